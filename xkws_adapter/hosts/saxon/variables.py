"""Python values on their way into Saxon, and items on their way back."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

from ...errors import QueryError
from ...text.strings import Untyped, XmlText
from .rewrite import literal

_ATOMS: dict[str, Callable[[str], Any]] = {
    "string": str,
    "xml": XmlText,
    "boolean": "true".__eq__,
    "integer": int,
    "decimal": Decimal,
    "float": float,
}


def expressions(variables: Mapping[str, Any]) -> dict[str, str]:
    for name in variables:
        if not isinstance(name, str) or not re.fullmatch(r"[^\W\d][\w.\-]*", name):
            raise QueryError(f"{name!r} is not a name for a variable")
    return {name: _expression(value) for name, value in variables.items()}


def _expression(value: Any) -> str:
    if isinstance(value, str):
        return (
            f"xs:untypedAtomic({literal(value)})" if isinstance(value, Untyped) else literal(value)
        )
    if isinstance(value, bool):
        return "true()" if value else "false()"
    if isinstance(value, int):
        return f"({value})"
    if isinstance(value, float):
        return f'xs:double("{repr(value).replace("inf", "INF").replace("nan", "NaN")}")'
    if isinstance(value, Decimal):
        return f'xs:decimal("{value:f}")'
    if isinstance(value, Mapping):
        entries = (f"{_expression(key)}: {_expression(item)}" for key, item in value.items())
        return f"map {{ {', '.join(entries)} }}"
    if value is None or isinstance(value, list | tuple):
        return f"({', '.join(map(_expression, value or ()))})"
    raise QueryError(f"Saxon cannot take a variable of type {type(value).__name__}")


def values(items: list[list[Any]]) -> list[Any]:
    return [_value(*item) for item in items]


def _entry(items: list[list[Any]]) -> Any:
    return _value(*items[0]) if len(items) == 1 else values(items)


def _value(kind: str, content: Any) -> Any:
    if kind == "map":
        return {_entry(key): _entry(value) for key, value in content}
    return [_entry(member) for member in content] if kind == "array" else _ATOMS[kind](content)
