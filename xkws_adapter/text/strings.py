"""Strings that say what they are, on their way into a query or out of one."""

from typing import Any


class XmlText(str):
    """A node that XQuery has serialised."""


class Untyped(str):
    """A parameter from the command line, which the query may use as a string or as a number."""


class Text(str):
    """It is never taken for a number."""


class Date(Text):
    """In ISO form."""


class Number(str):
    """A field's number, as it is written."""

    value: int | float

    def __new__(cls, text: str, value: float) -> "Number":
        number = super().__new__(cls, text)
        number.value = value
        return number


class Listed(list[Any]):
    """The items of a field that is a list, however few."""


def one_or_all(items: list[Any]) -> Any:
    """A list for a field that is one, and otherwise its value or None."""
    return list(items) if isinstance(items, Listed) or len(items) > 1 else next(iter(items), None)
