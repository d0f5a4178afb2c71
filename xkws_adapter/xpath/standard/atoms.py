"""Numbers to and from text, and the function conversion rules.

elementpath reads numbers as Python does, which takes `1_0`, and converts an untyped argument
only where the function's author thought of it.
"""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np
from elementpath import XPathNode
from elementpath.datatypes import AnyURI, ArithmeticProxy, Float, NumericProxy, UntypedAtomic
from elementpath.xpath_tokens import XPathArray, XPathToken

from ..tokens import subclass

SPACE = " \t\r\n"
_DOUBLE = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|INF)|NaN", re.ASCII)
_NUMERIC_TYPE = re.compile(
    r"double|float|decimal|numeric|\w*[iI]nteger|long|int|short|byte|unsigned\w+"
)
_OPERAND_TYPES = {NumericProxy: "xs:double", ArithmeticProxy: "xs:double", int: "xs:integer"}


def is_number(value: Any) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def double_of(text: str) -> float | None:
    return float(text) if _DOUBLE.fullmatch(text.strip(SPACE)) else None


def _cast(token: Any, text: str, name: str) -> Any:
    if name in ("double", "numeric"):
        return token.cast_to_double(text)
    constructor = token.parser.symbol_table[name](token.parser)
    constructor.span = token.span
    try:
        return constructor.cast(text)
    except (TypeError, ValueError):
        raise token.error("FORG0001", f"{text!r} is not an xs:{name}") from None


def converted(token: Any, items: Iterable[Any], sequence_type: str) -> list[Any]:
    """The items as a parameter of an atomic type takes them. Other mismatches are left in."""
    name, values = sequence_type.removeprefix("xs:").rstrip("?*+"), []
    for value in (value for item in items for value in token.atomize_item(item)):
        if isinstance(value, UntypedAtomic | AnyURI) and name == "string":
            value = value.value
        elif isinstance(value, UntypedAtomic):
            is_kept = name in ("anyAtomicType", "untypedAtomic", "QName")
            value = value if is_kept else _cast(token, value.value, name)
        elif name == "double" and is_number(value):
            value = float(value)
        values.append(value)
    return values


def _string_value(self: Any, item: Any) -> str:
    if not isinstance(item, float) or not math.isfinite(item):
        return XPathToken.string_value(self, abs(item) if _is_decimal_zero(item) else item)
    number = np.float32(item) if isinstance(item, Float) else np.float64(item)
    if item == 0 or 1e-6 <= abs(item) < 1e6:
        return np.format_float_positional(number, trim="-")
    digits, _, exponent = np.format_float_scientific(number, trim="0").partition("e")
    return f"{digits}E{int(exponent)}"


def _is_decimal_zero(item: Any) -> bool:
    return isinstance(item, Decimal) and not item


def _number_value(self: Any, item: Any) -> float:
    if isinstance(item, Float):
        return float(np.float32(item))
    if not isinstance(item, XPathNode | UntypedAtomic | str):
        return XPathToken.number_value(self, item)
    number = double_of(self.string_value(item))
    return math.nan if number is None else number


def _cast_to_double(self: Any, value: Any) -> float:
    if isinstance(value, str | UntypedAtomic) and double_of(str(value)) is None:
        raise self.error("FORG0001", f"{str(value)!r} is not a number")
    return XPathToken.cast_to_double(self, value)


def _validated_value(self: Any, item: Any, cls: Any, *rest: Any, **named: Any) -> Any:
    if cls in _OPERAND_TYPES and isinstance(item, XPathNode | UntypedAtomic | XPathArray):
        values = converted(self, [item], _OPERAND_TYPES[cls])
        item = values[0] if len(values) == 1 else item
    return XPathToken.validated_value(self, item, cls, *rest, **named)


def _numeric_cast(base: Any) -> Any:
    def cast(self: Any, value: Any) -> Any:
        if isinstance(value, str | UntypedAtomic):
            self.cast_to_double(value)  # whose syntax takes in that of every other number
        return base.cast(self, value)

    return cast


def correct(parser: Any) -> None:
    for symbol, base in list(parser.symbol_table.items()):
        if XPathToken in base.__mro__:  # `issubclass` is slow on so many abstract classes
            subclass(
                parser,
                symbol,
                string_value=_string_value,
                number_value=_number_value,
                cast_to_double=_cast_to_double,
                validated_value=_validated_value,
                **{"cast": _numeric_cast(base)} if _NUMERIC_TYPE.fullmatch(symbol) else {},
            )
    subclass(parser, "untypedAtomic", cast=lambda self, v: UntypedAtomic(self.string_value(v)))
