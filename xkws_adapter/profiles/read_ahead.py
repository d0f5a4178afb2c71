"""Serves callers who ask about one element at a time, by reading on while they move forwards."""

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

import numpy as np

from ..arrays import Ints
from ..storage.snapshot import Snapshot

Result = TypeVar("Result")

_NEAR, _FURTHEST, _REMEMBERED = 1 << 11, 1 << 15, 1 << 14


class _ReadAhead(Generic[Result]):
    def __init__(self) -> None:
        self.known: dict[int, Result] = {}
        self._end, self._span = -_NEAR, 0

    def at(self, snapshot: Snapshot, element: int, read: Callable[[Ints], list[Result]]) -> Result:
        if element not in self.known:
            is_near = 0 < element - self._end < _NEAR
            self._span = min(self._span * 2 + 16, _FURTHEST) if is_near else 0
            self._end = min(element + self._span, snapshot.document_of(element).last)
            ids = np.arange(element, self._end + 1)
            ids = ids[snapshot.path(ids) == snapshot.path.one(element)]
            if len(self.known) > _REMEMBERED:
                self.known.clear()
            self.known.update(zip(ids.tolist(), read(ids), strict=True))
        return self.known[element]


def of_one(
    snapshot: Snapshot, key: Hashable, element: int, read: Callable[[Ints], list[Result]]
) -> Result:
    """`read` takes sorted elements. Raises if the element has gone."""
    reader: _ReadAhead[Result] = snapshot.kept("read ahead", key, _ReadAhead, 16)
    return reader.at(snapshot, element, read)


def of_many(
    snapshot: Snapshot, key: Hashable, ids: Ints, read: Callable[[Ints], list[Result]]
) -> None:
    known: dict[int, Result] = snapshot.kept("read ahead", key, _ReadAhead[Result], 16).known
    if len(known) > _REMEMBERED:
        known.clear()
    ids = ids.compress([element not in known for element in ids.tolist()])
    known.update(zip(ids.tolist(), read(ids), strict=True))
