"""Constants, logic, comparisons and arithmetic."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Flags, Floats, any_between, join
from .frames import Condition, Expression, Frame
from .items import NUMERIC, Atoms, Items, Kind, Nodes, Unplanned, is_untyped
from .paths import Focus, Path, Texts
from .steps import Equality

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
_MOST_PAIRS = 4 << 20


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
    is_shared: bool
    may_be_number: bool

    def __post_init__(self) -> None:
        self.is_opaque = not self.is_shared

    def evaluate(self, frame: Frame) -> Items:
        if not (self.is_shared or (frame.is_top and len(frame) == 1)):
            raise Unplanned
        return frame.run.items_of(self.token, frame)


@dataclass
class Once(Expression):
    """What is the same at all the nodes of a document, or of the store."""

    inner: Expression
    is_shared = True

    def __post_init__(self) -> None:
        self.may_be_number, self.is_opaque = self.inner.may_be_number, self.inner.is_opaque

    def evaluate(self, frame: Frame) -> Items:
        if not len(frame):
            raise Unplanned
        if not self.inner.is_shared and frame.ids.item(0):
            document = frame.run.snapshot.document_of(frame.ids.item(0))
            if frame.ids.min() < document.root or frame.ids.max() > document.last:
                raise Unplanned
        items = self.inner.evaluate(first := frame.only(slice(1)))
        if first.doubt[0]:
            raise Unplanned
        return items._replace(rows=None)


@dataclass
class Logic(Condition):
    is_and: bool
    left: Expression
    right: Expression

    def __post_init__(self) -> None:
        self.is_opaque = self.left.is_opaque or self.right.is_opaque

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
    if len(shared) * len(own) > _MOST_PAIRS and len(shared) > 1:
        raise Unplanned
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
    if (frame.counts(left) * frame.counts(right)).sum() > _MOST_PAIRS:
        raise Unplanned
    which, places = join(right.rows, left.rows)
    holds = GENERAL[symbol](lefts[which], rights[places]).astype(bool)
    return np.bincount(left.rows[which[holds]], minlength=len(frame)) > 0


def _goes_down(path: Expression) -> bool:
    """And cannot fail on the way, so that no error is lost where it is not taken."""
    if not isinstance(path, Path):
        return isinstance(path, Focus)
    tests = (predicate.expression for predicate in path.step.predicates)
    return (
        path.step.axis in ("self", "child", "descendant", "descendant-or-self")
        and _goes_down(path.start)
        and all(
            isinstance(test, Comparison)
            and _goes_down(test.left)
            and isinstance(test.right, Constant)
            and test.right.items.kind is Kind.STRING
            for test in tests
        )
    )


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

        is_one_string = right.size == 1 and right.kind not in (*NUMERIC, Kind.BOOLEAN)
        is_lookup = self.symbol == "=" and is_one_string
        if is_lookup:
            return self._look_up(frame, self.left, Equality(test, right.strings()[0]))
        return self.left.satisfies(frame, test)

    def _look_up(self, frame: Frame, path: Path, equality: Equality) -> Flags:
        """A long way down is taken only from the nodes that have the string's word below them."""
        having = (
            path.step.with_word_of(frame.run.snapshot, equality.text) if self._is_deep else None
        )
        if having is None or frame.type.kind is not Kind.ELEMENT:
            return path.satisfies(frame, equality)
        rows = np.flatnonzero(any_between(having, frame.ids, frame.run.snapshot.last(frame.ids)))
        flags, some = np.zeros(len(frame), bool), frame.only(rows)
        flags[rows] = path.satisfies(some, equality)
        frame.doubt[rows] |= some.doubt
        return flags

    @cached_property
    def _is_deep(self) -> bool:
        return (
            isinstance(self.left, Path)
            and _goes_down(self.left)
            and isinstance(self.left.start, Path)
        )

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
