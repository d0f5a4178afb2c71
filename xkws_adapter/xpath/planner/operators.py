"""Constants, logic, comparisons and arithmetic."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Flags, Floats, Ints, any_between, join, union
from ...indexing import terms
from .dependence import Focal
from .frames import Condition, Expression, Frame
from .items import (
    ANY_ELEMENT,
    MOST_PAIRS,
    NUMERIC,
    Atoms,
    Items,
    Kind,
    Nodes,
    TooMany,
    Unplanned,
    is_untyped,
)
from .paths import Focus, Path, Texts
from .steps import Narrowed
from .witnesses import fewest, with_value

Operation = Callable[[Any, Any], Any]

GENERAL: dict[str, Operation] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
BY_VALUE = dict(zip(("eq", "ne", "lt", "le", "gt", "ge"), GENERAL.values(), strict=True))
ARITHMETIC: dict[str, Operation] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "div": operator.truediv,
    "mod": np.fmod,
}
MIRRORED = {"=": "=", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
LARGEST_EXACT = float(1 << 53)
_WORTH_WITNESSES, _MOST_STRINGS = 64, 32


@dataclass
class Constant(Expression):
    items: Atoms
    is_shared = True

    def __post_init__(self) -> None:
        self.may_be_number = self.items.kind in NUMERIC

    def evaluate(self, frame: Frame) -> Items:
        return self.items


@dataclass
class Foreign(Expression):
    """Left to elementpath: evaluated once if that is enough, and otherwise node by node."""

    token: Any
    focal: Focal
    may_be_number: bool

    def __post_init__(self) -> None:
        self.is_shared, self.is_opaque = self.focal is Focal.NOTHING, self.focal > Focal.DOCUMENT

    def evaluate(self, frame: Frame) -> Items:
        is_one = len(frame) == 1 and (frame.is_top or self.focal is not Focal.NODE)
        if not (self.is_shared or is_one):
            raise Unplanned
        return frame.run.items_of(self.token, frame)


@dataclass
class Logic(Condition):
    is_and: bool
    left: Expression
    right: Expression

    def __post_init__(self) -> None:
        self.is_opaque = self.left.is_opaque or self.right.is_opaque

    def witnesses(self, frame: Frame) -> Ints | None:
        left, right = self.left.witnesses(frame), self.right.witnesses(frame)
        if self.is_and:
            return fewest([left, right])
        return None if left is None or right is None else union([left, right])

    def truth(self, frame: Frame) -> Flags:
        flags = self.left.truth(frame).copy()
        rest = frame.only(rows := np.flatnonzero((flags == self.is_and) & ~frame.doubt))
        try:
            flags[rows] = self.right.truth(rest) if len(rows) else False
        except Unplanned:
            rest.doubt[:] = True
        frame.doubt[rows] = rest.doubt
        return flags


def numbers_of(frame: Frame, items: Items) -> Floats:
    """A row with a value that is no plain number is in doubt."""
    numbers = items.numbers()
    if is_untyped(items):
        frame.doubt |= frame.any_of(items, np.isnan(numbers))
    return numbers


def _comparable(frame: Frame, left: Items, right: Items, symbol: str) -> tuple[Any, Any]:
    kinds = {left.kind, right.kind}
    if kinds == {Kind.BOOLEAN} and isinstance(left, Atoms) and isinstance(right, Atoms):
        return left.data, right.data
    # Two untyped numbers are ordered as numbers, as in XPath 1.0. Other text is in doubt.
    is_order = symbol not in ("=", "!=") and is_untyped(left) and is_untyped(right)
    if is_order or kinds.intersection(NUMERIC):
        return numbers_of(frame, left), numbers_of(frame, right)
    return left.strings(), right.strings()


def _against_shared(symbol: str, own: Any, shared: Any) -> Flags:
    """For each of the own values, whether it compares so with some shared one."""
    if symbol == "=" and len(shared) > 1:
        wanted = {value for value in shared.tolist() if value == value}
        return np.fromiter(map(wanted.__contains__, own.tolist()), bool, len(own))
    if len(shared) > 2 and shared.dtype != bool:  # the extremes decide, and NaN only for `!=`
        is_known = shared == shared
        ends = [shared[is_known].min(), shared[is_known].max()] if is_known.any() else []
        shared = np.array([*ends, *shared[~is_known][:1]], shared.dtype)
    flags = np.zeros(len(own), bool)
    for value in shared.tolist():
        flags |= GENERAL[symbol](own, value)
    return flags


def _compare(frame: Frame, symbol: str, left: Items, right: Items) -> Flags:
    if not left.size or not right.size:
        return np.zeros(len(frame), bool)
    lefts, rights = _comparable(frame, left, right, symbol)
    if right.rows is None:
        return frame.any_of(left, _against_shared(symbol, lefts, rights))
    if left.rows is None:
        return frame.any_of(right, _against_shared(MIRRORED[symbol], rights, lefts))
    if (frame.counts(left) * frame.counts(right)).sum() > MOST_PAIRS:
        raise TooMany
    which, places = join(right.rows, left.rows)
    holds = GENERAL[symbol](lefts[which], rights[places]).astype(bool)
    return np.bincount(left.rows[which[holds]], minlength=len(frame)) > 0


def constant_strings(frame: Frame, expression: Expression) -> list[str] | None:
    """A few, if that is what it gives whatever the focus."""
    if not (
        isinstance(expression, Constant) or getattr(expression, "focal", None) is Focal.NOTHING
    ):
        return None
    try:
        items = expression.evaluate(frame.at(ANY_ELEMENT, np.zeros(1, np.int64)))
        return list(items.strings()) if items.size <= _MOST_STRINGS else None
    except Unplanned:
        return None


@dataclass
class Comparison(Condition):
    """If one side is shared, it is the right one."""

    symbol: str
    left: Expression
    right: Expression

    def __post_init__(self) -> None:
        self.is_opaque = self.left.is_opaque or self.right.is_opaque

    def truth(self, frame: Frame) -> Flags:
        right = self.right.evaluate(frame)
        if right.rows is not None or not isinstance(self.left, Path | Texts):
            return _compare(frame, self.symbol, self.left.evaluate(frame), right)
        if isinstance(self.left, Texts):
            return self.left.any_text(frame, lambda texts, at: self._of_texts(at, texts, right))

        def test(inner: Frame) -> Flags:
            return _compare(inner, self.symbol, inner.nodes(), right)

        among = self._having(frame) if len(frame) > _WORTH_WITNESSES else None
        if among is None:
            return self.left.satisfies(frame, test)
        if not (self.left.goes_down and isinstance(self.left.start, Path)):
            return self.left.satisfies(frame, Narrowed(test, among))
        # A long way down is taken only from the nodes that have the string's words below them.
        rows = np.flatnonzero(any_between(among, frame.ids, frame.run.snapshot.last(frame.ids)))
        flags, some = np.zeros(len(frame), bool), frame.only(rows)
        flags[rows] = self.left.satisfies(some, Narrowed(test, among))
        frame.doubt[rows] |= some.doubt
        return flags

    def _having(self, frame: Frame) -> Ints | None:
        """The nodes like those on the left that could equal one of the strings on the right."""
        type = self.left.step.type if isinstance(self.left, Path) else frame.type
        texts = constant_strings(frame, self.right) if self.symbol == "=" else None
        if texts is None or type.name is None:
            return None
        sign = terms.ATTRIBUTE if type.kind is Kind.ATTRIBUTE else terms.ELEMENT
        found = [with_value(frame.run.snapshot, sign + type.name.local, text) for text in texts]
        known = [some for some in found if some is not None]
        return union(known) if len(known) == len(found) else None

    def witnesses(self, frame: Frame) -> Ints | None:
        if not isinstance(self.left, Path | Focus):
            return self.left.witnesses(frame) if isinstance(self.left, Texts) else None
        own = self._having(frame) if self.left.goes_down else None
        return fewest([own, self.left.witnesses(frame)])

    def _of_texts(self, frame: Frame, texts: Nodes, right: Items) -> Flags:
        if not texts.size or not right.size:
            return np.zeros(texts.size, bool)
        return _against_shared(self.symbol, *_comparable(frame, texts, right, self.symbol))


@dataclass
class ValueComparison(Expression):
    symbol: str
    left: Expression
    right: Expression
    may_be_number = False

    def __post_init__(self) -> None:
        self.is_opaque = self.left.is_opaque or self.right.is_opaque

    def evaluate(self, frame: Frame) -> Items:
        sides = self.left.evaluate(frame), self.right.evaluate(frame)
        are_numbers = all(side.kind in NUMERIC for side in sides)
        (lefts, has_left), (rights, has_right) = (
            frame.single(side, side.numbers(), 0)
            if are_numbers
            else frame.single(side, side.strings(), "")
            for side in sides
        )
        rows = np.flatnonzero(has_left & has_right)
        return Atoms(rows, Kind.BOOLEAN, BY_VALUE[self.symbol](lefts, rights).astype(bool)[rows])


@dataclass
class Arithmetic(Expression):
    symbol: str
    left: Expression
    right: Expression

    def __post_init__(self) -> None:
        self.is_opaque = self.left.is_opaque or self.right.is_opaque

    def evaluate(self, frame: Frame) -> Items:
        sides = self.left.evaluate(frame), self.right.evaluate(frame)
        is_double = any(is_untyped(side) or side.kind is Kind.DOUBLE for side in sides)
        are_integers = all(side.kind is Kind.INTEGER for side in sides) and self.symbol != "div"
        if not (is_double or are_integers):
            raise Unplanned  # decimals are exact
        (lefts, has_left), (rights, has_right) = (
            frame.single(side, numbers_of(frame, side), 1) for side in sides
        )
        with np.errstate(all="ignore"):
            results = ARITHMETIC[self.symbol](lefts, rights)
            is_odd = ~(np.abs(results) < LARGEST_EXACT)
        frame.doubt |= is_odd
        rows = np.flatnonzero(has_left & has_right)
        return Atoms(rows, Kind.DOUBLE if is_double else Kind.INTEGER, results[rows])
