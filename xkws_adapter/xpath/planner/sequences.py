"""The planned functions of a whole sequence: totals, `distinct-values`, `string-join`, `sort`."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ...arrays import Floats, Ints, ints, run_starts
from .columns import objects
from .frames import Expression, Frame
from .items import NUMERIC, Atoms, Items, Kind, Nodes, Unplanned, each, is_untyped
from .operators import LARGEST_EXACT, numbers_of
from .paths import owned


def _in_rows(frame: Frame, argument: Expression) -> tuple[Items, Ints]:
    items = argument.evaluate(frame)
    if isinstance(items, Atoms) and items.has_subtypes:  # the result would have to keep them
        raise Unplanned
    if items.rows is None:
        if len(frame) > 1:  # a call whose arguments are all shared is made only once
            raise Unplanned
        items = items._replace(rows=np.zeros(items.size, np.int64))
    assert items.rows is not None
    return items, items.rows


def _numbers(frame: Frame, argument: Expression) -> tuple[Floats, Ints, Kind]:
    items, rows = _in_rows(frame, argument)
    if not is_untyped(items) and items.kind not in (Kind.INTEGER, Kind.DOUBLE):
        raise Unplanned
    numbers = numbers_of(frame, items)
    frame.doubt |= frame.any_of(items, np.isnan(numbers))
    return numbers, rows, Kind.INTEGER if items.kind is Kind.INTEGER else Kind.DOUBLE


def total(frame: Frame, argument: Expression) -> Items:
    numbers, rows, kind = _numbers(frame, argument)
    if kind is Kind.INTEGER and np.abs(numbers).sum() >= LARGEST_EXACT:
        raise Unplanned
    return each(kind, np.bincount(rows, numbers, len(frame)).astype(float))


def mean(frame: Frame, argument: Expression) -> Items:
    numbers, rows, kind = _numbers(frame, argument)
    if kind is Kind.INTEGER:
        raise Unplanned  # it is an exact decimal
    counts = np.bincount(rows, minlength=len(frame))
    having = counts.nonzero()[0]
    return Atoms(having, kind, np.bincount(rows, numbers, len(frame))[having] / counts[having])


def extreme(pick: np.ufunc) -> Callable[[Frame, Expression], Items]:
    def evaluate(frame: Frame, argument: Expression) -> Items:
        numbers, rows, kind = _numbers(frame, argument)
        heads = run_starts(rows).nonzero()[0]
        return Atoms(rows[heads], kind, pick.reduceat(numbers, heads) if len(rows) else numbers)

    return evaluate


def _by_row(rows: Ints, values: list[Any], count: int) -> list[list[Any]]:
    bounds = rows.searchsorted(np.arange(count + 1)).tolist()
    return [values] if count == 1 else [values[start:end] for start, end in pairwise(bounds)]


def distinct_values(frame: Frame, argument: Expression) -> Items:
    items, rows = _in_rows(frame, argument)
    is_numeric = items.kind in NUMERIC
    values = items.numbers() if is_numeric else items.strings()
    if is_numeric and np.isnan(values).any():
        raise Unplanned
    found = [dict.fromkeys(some) for some in _by_row(rows, values.tolist(), len(frame))]
    flat = [value for some in found for value in some]
    return Atoms(
        np.arange(len(frame)).repeat(ints(map(len, found))),
        Kind.UNTYPED if is_untyped(items) else items.kind,
        np.array(flat, float) if is_numeric else objects(flat),
    )


def string_join(frame: Frame, argument: Expression, separator: Expression | None = None) -> Items:
    items, rows = _in_rows(frame, argument)
    between = objects([""] * len(frame))
    if separator is not None:
        given = separator.evaluate(frame)
        between, has_one = frame.single(given, given.strings(), "")
        frame.doubt |= ~has_one
    is_whole = items.kind is Kind.INTEGER
    texts = (
        list(map(str, items.numbers().astype(np.int64))) if is_whole else items.strings().tolist()
    )
    return each(
        Kind.STRING, objects(list(map(str.join, between, _by_row(rows, texts, len(frame)))))
    )


def _ranks(items: Items) -> Floats:
    """From 0. NaN is least."""
    if items.kind in NUMERIC:
        numbers = items.numbers()
        ranks: Floats = np.where(
            np.isnan(numbers), 0, np.unique(numbers, return_inverse=True)[1] + 1
        )
        return ranks
    texts = items.strings().tolist()
    places = {text: place for place, text in enumerate(sorted(set(texts)))}
    return np.fromiter(map(places.__getitem__, texts), float, len(texts))


def in_order(frame: Frame, argument: Expression, key: Expression | None = None) -> Items:
    """`key` is evaluated at each of the nodes."""
    items, rows = _in_rows(frame, argument)
    if key is None:
        ranks = _ranks(items)
    else:
        nodes = owned(frame, items)[0]
        keys = key.evaluate(inner := frame.at(nodes.type, nodes.ids))
        ranks = inner.single(keys, _ranks(keys), -1)[0]
        frame.doubt[rows[inner.doubt]] = True
    order = np.lexsort((ranks, rows))
    return items.take(rows[order], order)


@dataclass
class Each(Expression):
    """A function at each of some nodes: `author/string()`, or `author ! string()`."""

    base: Expression
    call: Expression

    def __post_init__(self) -> None:
        self.is_opaque = self.base.is_opaque or self.call.is_opaque
        self.may_be_number = self.call.may_be_number

    def evaluate(self, frame: Frame) -> Items:
        nodes, rows = owned(frame, self.base.evaluate(frame))
        if not nodes.size:
            return Atoms(rows, Kind.UNTYPED, objects([]))
        items = self.call.evaluate(inner := frame.at(nodes.type, nodes.ids))
        if items.rows is None or isinstance(items, Nodes):
            raise Unplanned
        frame.doubt[rows[inner.doubt]] = True
        return items._replace(rows=rows[items.rows])
