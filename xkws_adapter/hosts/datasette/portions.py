"""Cuts an element that is too large for one page into parts. None needs a pass over the rest."""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from ...arrays import Ints, concat, ints
from ...errors import QueryError
from ...storage.snapshot import Snapshot
from ...text.markup import closed

WHOLE_BYTES, PART_BYTES = 1 << 20, 1 << 18


class Portion(NamedTuple):
    ids: Ints  # of the elements that start in the markup
    markup: str
    number: int = 1
    parts: int = 1
    previous: int | None = None  # one long text may fill several parts
    next: int | None = None


class Portions:
    """A part has what starts in its stretch of bytes. Nothing of half that size is cut."""

    def __init__(self, snapshot: Snapshot, root: int) -> None:
        self._snapshot, self._root, self._end = snapshot, root, snapshot.last.one(root) + 1
        self._origin, self._size = snapshot.start.one(root), snapshot.length.one(root)

    def _block(self, element: int) -> int:
        snapshot = self._snapshot
        while (
            element > self._root
            and snapshot.length.one(snapshot.parent.one(element)) <= PART_BYTES // 2
        ):
            element = snapshot.parent.one(element)
        return element

    def number_of(self, element: int) -> int:
        if self._size <= WHOLE_BYTES:
            return 1
        return (self._snapshot.start.one(self._block(element)) - self._origin) // PART_BYTES + 1

    def _first_of(self, number: int) -> int:
        return self._root + bisect_left(range(self._root, self._end), number, key=self.number_of)

    def part(self, number: int) -> Portion:
        snapshot, parts = self._snapshot, self.number_of(self._end - 1)
        if not 1 <= number <= parts:
            raise QueryError(f"The part must be a number from 1 to {parts}.")
        if parts == 1:
            return Portion(np.arange(self._root, self._end), snapshot.markup(self._root))
        number = self.number_of(self._first_of(number + 1) - 1)
        first, end, above = self._first_of(number), self._first_of(number + 1), list[int]()
        while (inner := above[0] if above else first) > self._root:
            above.insert(0, snapshot.parent.one(inner))
        stop = snapshot.start.one(end) if end < self._end else self._origin + self._size
        text = snapshot.xml.read(snapshot.document_of(first).id, snapshot.start.one(first), stop)
        return Portion(
            concat([ints(above), np.arange(first, end)]),
            closed("".join(map(snapshot.start_tag, above)) + text.decode()),
            number,
            parts,
            self.number_of(first - 1) if first > self._root else None,
            self.number_of(end) if end < self._end else None,
        )
