"""The expressions that give nodes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Flags, Ints, concat, distinct, distinct_rows, ints, run_starts
from ...semantics.walks import lowest
from .frames import Expression, Frame, Test
from .items import ANY_ELEMENT, Items, Kind, Nodes, NodeType, Unplanned
from .predicates import Predicate, in_groups
from .steps import DOWNWARDS, Step
from .witnesses import fewest

DOCUMENTS = NodeType(Kind.DOCUMENT)


def owned(frame: Frame, items: Items) -> tuple[Nodes, Ints]:
    """Nodes that a step can start from, and the row of each."""
    if not isinstance(items, Nodes) or items.texts is not None:
        raise Unplanned
    if items.rows is not None:
        return items, items.rows
    if len(frame) > 1:
        raise Unplanned
    return items, np.zeros(items.size, np.int64)


def _on_distinct(frame: Frame, test: Test) -> Flags:
    if len(frame) < 2 or (frame.ids[1:] > frame.ids[:-1]).all():
        return test(frame)
    return Expression.satisfies(Focus(), frame, test)


def _everything(frame: Frame) -> Flags:
    return np.ones(len(frame), bool)


class Selection(Expression):
    may_be_number = False

    def truth(self, frame: Frame) -> Flags:
        return self.satisfies(frame, _everything)


class Focus(Selection):
    goes_down = True

    def evaluate(self, frame: Frame) -> Items:
        return frame.nodes()

    def satisfies(self, frame: Frame, test: Test) -> Flags:
        return _on_distinct(frame, test)


class Root(Selection):
    def evaluate(self, frame: Frame) -> Items:
        snapshot, ids = frame.run.snapshot, distinct(frame.ids)
        if len(ids) and not ids[0]:
            if not frame.run.is_over_documents:
                raise Unplanned
            roots = snapshot.catalog.roots
            return Nodes(np.zeros(len(roots), np.int64), DOCUMENTS, roots, snapshot)
        roots = ints(document.root for document, _ in snapshot.by_document(ids))
        own = roots[roots.searchsorted(frame.ids, "right") - 1]
        return Nodes(np.arange(len(frame)), DOCUMENTS, own, snapshot)


class Collection(Selection):
    is_shared = True

    def evaluate(self, frame: Frame) -> Items:
        snapshot = frame.run.snapshot
        return Nodes(None, DOCUMENTS, snapshot.catalog.roots, snapshot)


@dataclass
class Answers(Selection):
    """A keyword function with arguments that are the same everywhere."""

    token: Any
    is_shared = True

    def evaluate(self, frame: Frame) -> Items:
        found = frame.run.call(self.token, frame) or []
        return Nodes(None, ANY_ELEMENT, np.array(found, np.int64), frame.run.snapshot)


@dataclass
class Path(Selection):
    start: Expression
    step: Step

    def __post_init__(self) -> None:
        self.is_shared = self.start.is_shared
        self.is_opaque = self.start.is_opaque or any(
            predicate.expression.is_opaque for predicate in self.step.predicates
        )
        self.goes_down = self.start.goes_down and self.step.axis in DOWNWARDS

    def then(self, step: Step) -> "Path":
        """The steps so far learn of this one, so that its tests can narrow them down."""
        if step.axis not in DOWNWARDS or not step.predicates:
            return Path(self, step)
        line: list[Step] = []
        start: Expression = self
        while isinstance(start, Path) and (not line or line[-1].axis in DOWNWARDS):
            line.append(start.step)
            start = start.start
        for earlier in line[::-1]:
            start = Path(start, replace(earlier, later=(*earlier.later, step)))
        return Path(start, step)

    def witnesses(self, frame: Frame) -> Ints | None:
        own = self.step.witnesses(frame) if self.goes_down else None
        return fewest([own, self.start.witnesses(frame)])

    def count(self, frame: Frame) -> Ints:
        if len(frame) < 2 or not isinstance(self.start, Focus):
            return super().count(frame)
        origins = frame.at(frame.type, distinct(frame.ids))
        _, starts, ends = self.step.spans(origins)
        places = origins.ids.searchsorted(frame.ids)
        frame.doubt |= origins.doubt[places]
        return (ends - starts).take(places)

    def evaluate(self, frame: Frame) -> Items:
        start, rows = owned(frame, self.start.evaluate(frame))
        origins = frame.at(start.type, distinct(start.ids))
        if len(frame) == 1:
            ids = self.step.nodes(origins)
            rows, frame.doubt[0] = (
                np.zeros(len(ids), np.int64),
                frame.doubt[0] | origins.doubt.any(),
            )
        else:
            places = origins.ids.searchsorted(start.ids)
            which, ids = self.step.spans(origins).pairs(places)
            frame.doubt[rows[origins.doubt[places]]] = True
            rows = rows[which]
            rows, ids = (rows, ids) if isinstance(self.start, Focus) else distinct_rows(rows, ids)
        return Nodes(rows, self.step.type, ids, start.snapshot)

    def satisfies(self, frame: Frame, test: Test) -> Flags:
        return self.start.satisfies(frame, lambda origins: self.step.satisfies(origins, test))


@dataclass
class Texts(Selection):
    """`/text()`"""

    parents: Expression

    def __post_init__(self) -> None:
        self.is_shared, self.is_opaque = self.parents.is_shared, self.parents.is_opaque

    def witnesses(self, frame: Frame) -> Ints | None:
        return self.parents.witnesses(frame)

    def evaluate(self, frame: Frame) -> Items:
        parents, rows = owned(frame, self.parents.evaluate(frame))
        if parents.kind is not Kind.ELEMENT:
            raise Unplanned
        rows, ids = distinct_rows(rows, parents.ids)
        # Where one parent holds another, their texts interleave.
        frame.doubt[rows[~lowest(parents.snapshot, ids) & ~np.roll(run_starts(rows), -1)]] = True
        return parents._replace(rows=rows, ids=ids).text_nodes()

    def truth(self, frame: Frame) -> Flags:
        return self.any_text(frame, lambda texts, _: np.ones(texts.size, bool))

    def any_text(self, frame: Frame, test: Any) -> Flags:
        """`test` takes the text nodes of a frame's elements, and that frame."""

        def of_parents(parents: Frame) -> Flags:
            if parents.type.kind is not Kind.ELEMENT:
                raise Unplanned
            texts = parents.nodes().text_nodes()
            return parents.any_of(texts, test(texts, parents))

        return self.parents.satisfies(frame, of_parents)


@dataclass
class Filter(Selection):
    """Predicates on a whole sequence, as in `(a | b)[1]`."""

    base: Expression
    predicate: Predicate

    def __post_init__(self) -> None:
        self.is_shared, self.may_be_number = self.base.is_shared, self.base.may_be_number
        self.is_opaque = self.base.is_opaque or self.predicate.expression.is_opaque

    def evaluate(self, frame: Frame) -> Items:
        base, rows = owned(frame, self.base.evaluate(frame))
        rows, ids, doubted = in_groups(frame, base.type, rows, base.ids, [self.predicate])
        frame.doubt[doubted] = True
        return base._replace(rows=rows, ids=ids)


@dataclass
class Combination(Selection):
    """`union`, `intersect` or `except`."""

    symbol: str
    left: Expression
    right: Expression

    def __post_init__(self) -> None:
        self.is_shared = self.left.is_shared and self.right.is_shared
        self.is_opaque = self.left.is_opaque or self.right.is_opaque

    def evaluate(self, frame: Frame) -> Items:
        (left, left_rows), (right, right_rows) = (
            owned(frame, side.evaluate(frame)) for side in (self.left, self.right)
        )
        if left.type != right.type and not left.kind is right.kind is Kind.ELEMENT:
            raise Unplanned
        sides = np.repeat([1, 2], [left.size, right.size])
        rows, ids, sides = distinct_rows(
            concat([left_rows, right_rows]), concat([left.ids, right.ids]), sides
        )
        heads = np.flatnonzero(run_starts(rows, ids))
        if self.symbol in ("intersect", "except") and len(heads):
            heads = heads[np.add.reduceat(sides, heads) == (1 if self.symbol == "except" else 3)]
        type = left.type if left.type == right.type else ANY_ELEMENT
        return Nodes(rows[heads], type, ids[heads], left.snapshot)
