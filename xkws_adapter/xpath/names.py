"""The names in an expression, and the same expression with some of them replaced."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from ..functions import NAMESPACE
from ..text.names import prefixes_in, without_literals
from .parser import StoreParser
from .stored import query_errors

_CALL = re.compile(r"([^\W\d][\w.:-]*)\s*[(#]")
_NEW_FOCUS = ("/", "//", "!", "[")
_NO_ELEMENT_NAMES = ("@", "attribute", "namespace", "$", ":", "Q{", "#")
_OF_TYPES = ("instance", "treat", "cast", "castable", "?")


class Name(NamedTuple):
    """A test of an element's name that has no prefix."""

    text: str
    start: int
    is_bare: bool  # a whole path, from the expression's own focus
    has_axis: bool


def functions_called(expression: str, namespaces: Mapping[str, str]) -> list[str]:
    """Raises if it does not parse. A prefix that the documents may declare is no fault."""
    bound = dict.fromkeys(prefixes_in(expression), "urn:any") | {"xkws": NAMESPACE, **namespaces}
    with query_errors():
        StoreParser(bound).parse(expression)
    return [name.removeprefix("fn:") for name in _CALL.findall(without_literals(expression))]


def names_in(token: Any, is_bare: bool = True, has_axis: bool = False) -> Iterator[Name]:
    symbol = token.symbol
    if symbol == "(name)":
        yield Name(token.value, token.span[0], is_bare, has_axis)
    elif symbol == ":" and "function" in str(token[1].label):
        yield from names_in(token[1], is_bare)
    elif symbol in _NEW_FOCUS and len(token):
        if len(token) == 2:
            yield from names_in(token[0], is_bare and symbol in "![")
        yield from names_in(token[-1], False)
    elif symbol not in _NO_ELEMENT_NAMES and token.label != "kind test":
        is_axis = token.label == "axis"
        for operand in token[: len(token) - 1] if symbol in _OF_TYPES else token:
            yield from names_in(operand, is_bare and not is_axis, is_axis)


def replaced(expression: str, texts: Mapping[Name, str]) -> str:
    for name in sorted(texts, key=lambda name: -name.start):
        if expression.startswith(name.text, name.start):
            expression = (
                expression[: name.start] + texts[name] + expression[name.start + len(name.text) :]
            )
    return expression
