"""What is the same for many nodes is evaluated once for them all."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Flags, Ints, distinct, spread
from .dependence import Focal
from .frames import Expression, Frame, Test
from .items import MOST_PAIRS, Items, Kind, TooMany, Unplanned


@dataclass(eq=False)
class Once(Expression):
    """Once for the store, for each document or for each parent; and for these variables."""

    inner: Expression
    focal: Focal
    variables: tuple[str, ...]

    def __post_init__(self) -> None:
        self.may_be_number, self.is_opaque = self.inner.may_be_number, self.inner.is_opaque
        self.is_shared = self.focal is not Focal.PARENT

    def _groups(self, frame: Frame) -> Ints:
        """A number for each node, or one for them all."""
        snapshot, ids = frame.run.snapshot, frame.ids
        if self.focal is Focal.NOTHING or not ids.item(0):
            return np.zeros(1, np.int64)
        if self.focal is Focal.PARENT:
            if frame.type.kind is not Kind.ELEMENT:
                raise Unplanned
            return np.where(parents := snapshot.parent(ids), parents, -ids)
        document = snapshot.document_of(ids.item(0))
        if document.root <= ids.min() and ids.max() <= document.last:
            return np.array([document.root])
        return snapshot.catalog.roots[snapshot.catalog.index_of(ids)]

    def _for_one(self, frame: Frame) -> Items | None:
        try:
            items = self.inner.evaluate(frame)
        except Unplanned:
            return None
        return None if frame.doubt[0] else items._replace(rows=None)

    def evaluate(self, frame: Frame) -> Items:
        if not len(frame):
            raise Unplanned
        groups = self._groups(frame)
        if (groups == groups[0]).all():
            first, key = frame.only(slice(1)), (groups.item(0), frame.is_top)
            items = frame.run.once(self, key, self.variables, lambda: self._for_one(first))
            if items is None:
                raise Unplanned
            return items
        different, firsts = distinct(groups), np.empty(len(frame), np.int64)
        places = different.searchsorted(groups)
        firsts[places] = np.arange(len(frame))
        some = frame.only(firsts[: len(different)])
        try:
            items = self.inner.evaluate(some)
        except Unplanned:
            raise TooMany from None  # those of one group may yet have a plan
        frame.doubt |= some.doubt[places]
        if items.rows is None:
            return items
        counts = some.counts(items)
        if counts[places].sum() > MOST_PAIRS:
            raise TooMany
        return items.take(*spread((counts.cumsum() - counts)[places], counts[places]))

    def satisfies(self, frame: Frame, test: Test) -> Flags:
        if self.is_shared:
            return super().satisfies(frame, test)
        return self.inner.satisfies(frame, test)
