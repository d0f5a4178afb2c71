"""Comparisons and division, which elementpath leaves too much to Python, and `treat as`."""

import math
import operator
from collections.abc import Iterator
from copy import copy
from decimal import Decimal
from fractions import Fraction
from typing import Any

from elementpath.datatypes import AnyURI, ArithmeticProxy, Float, NumericProxy, UntypedAtomic
from elementpath.sequences import xlist
from elementpath.xpath_tokens import XPathToken

from ..tokens import subclass
from .atoms import double_of, is_number
from .calls import with_values


def _like(token: Any, text: str, other: Any) -> Any:
    """An untyped value, as it is compared with a typed one."""
    if is_number(other):
        return token.cast_to_double(text)
    if isinstance(other, str | AnyURI | bool):
        return UntypedAtomic(text)
    return type(other).make(text.strip(), parser=token.parser)


def _are_doubles(left: Any, right: Any) -> bool:
    return float in (type(left), type(right)) and is_number(left) and is_number(right)


def _pairs(self: Any, context: Any) -> Iterator[tuple[Any, Any]]:
    for left, right in XPathToken.iter_comparison_data(self, context):
        if type(left) is type(right) is UntypedAtomic:
            left, right = left.value, right.value
            # As in XPath 1.0, two untyped numbers are ordered as numbers.
            if self.symbol not in ("=", "!=") and None not in (
                numbers := (double_of(left), double_of(right))
            ):
                left, right = numbers
        elif type(left) is UntypedAtomic:
            left = _like(self, left.value, right)
        elif type(right) is UntypedAtomic:
            right = _like(self, right.value, left)
        yield (float(left), float(right)) if _are_doubles(left, right) else (left, right)


def _value_comparison(base: Any) -> Any:
    """elementpath takes doubles for equal if their first seven digits are."""

    def evaluate(self: Any, context: Any = None) -> Any:
        left, right = (operand.get_atomized_operand(context) for operand in self)
        if left is None or right is None:
            return []
        if _are_doubles(left, right) and Float not in (type(left), type(right)):
            return getattr(operator, self.symbol)(float(left), float(right))
        return base.evaluate(with_values(self, (left, right)), context)

    return evaluate


def _mod(self: Any, context: Any = None) -> Any:
    left, right = self.get_operands(context, cls=NumericProxy)
    if left is None:
        return []
    if isinstance(left, float) or isinstance(right, float):
        kind = float if float in (type(left), type(right)) else Float
        return kind(math.fmod(left, right) if right and math.isfinite(left) else math.nan)
    if not right:
        raise self.error("FOAR0001")
    rest = Fraction(left) - Fraction(right) * int(Fraction(left) / Fraction(right))
    are_integers = isinstance(left, int) and isinstance(right, int)
    return int(rest) if are_integers else Decimal(rest.numerator) / rest.denominator


def _idiv(self: Any, context: Any = None) -> Any:
    left, right = self.get_operands(context, cls=NumericProxy)
    if left is None:
        return []
    if not right:
        raise self.error("FOAR0001")
    if not isinstance(left, float) and not isinstance(right, float):
        return int(Fraction(left) / Fraction(right))
    if not math.isfinite(quotient := float(left) / float(right)):
        raise self.error("FOAR0002")
    return int(quotient)


def _div(base: Any) -> Any:
    def evaluate(self: Any, context: Any = None) -> Any:
        left, right = self.get_operands(context, cls=ArithmeticProxy)
        if left is None:
            return []
        if is_number(right) and isinstance(left, float) and math.isnan(left) and not right:
            return left
        return base.evaluate(with_values(self, (left, right)), context)

    return evaluate


def _treat(instance_of: Any) -> Any:
    """elementpath tests the context item, and not the operand."""

    def evaluate(self: Any, context: Any = None) -> Any:
        items = xlist(self[0].select(copy(context)))
        if not instance_of.evaluate(with_values(self, (items, None)), copy(context)):
            raise self.error("XPDY0050")
        return items

    return evaluate


def correct(parser: Any) -> None:
    for symbol in ("=", "!=", "<", "<=", ">", ">="):
        subclass(parser, symbol, iter_comparison_data=_pairs)
    for symbol in ("eq", "ne", "lt", "le", "gt", "ge"):
        subclass(parser, symbol, evaluate=_value_comparison(parser.symbol_table[symbol]))
    subclass(parser, "treat", evaluate=_treat(parser.symbol_table["instance"]))
    subclass(parser, "mod", evaluate=_mod)
    subclass(parser, "idiv", evaluate=_idiv)
    subclass(parser, "div", evaluate=_div(parser.symbol_table["div"]))
