"""Strings that say what they are, on their way into a query or out of one."""


class XmlText(str):
    """A node that XQuery has serialised."""


class Untyped(str):
    """A parameter from the command line, which the query may use as a string or as a number."""


class Text(str):
    """It is never taken for a number."""
