"""The blocks of posting lists around some terms. They are inflated only as far as is needed."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ..indexing.segment import Block

_SIZES, _IDS, _POSITIONS = range(3)


class StoredBlock:
    """`first` and `last` are the ids that its segment spans."""

    def __init__(
        self, inflate: Callable[[bytes], bytes], first: int, last: int, terms: bytes, *rest: bytes
    ) -> None:
        self.first, self.last, self._inflate = first, last, inflate
        self.terms = inflate(terms).split(b"\n")
        self._stored, self._inflated = rest, dict[int, bytes]()
        self._ends: dict[int, list[int]] = {}
        self.nbytes = 64 * len(self.terms) + 3 * sum(map(len, rest))

    def _column(self, column: int) -> bytes:
        if column not in self._inflated:
            self._inflated[column] = self._stored[column] and self._inflate(self._stored[column])
        return self._inflated[column]

    def places(self, low: bytes, high: bytes) -> range:
        return range(bisect_left(self.terms, low), bisect_left(self.terms, high))

    def _bounds(self, column: int) -> list[int]:
        if column not in self._ends:
            sizes = np.frombuffer(self._column(_SIZES), "<u4")[column - _IDS :: 2]
            self._ends[column] = [0, *accumulate(sizes.tolist())]
        return self._ends[column]

    def data(self, places: range, positions: bool = False) -> bytes:
        column = _POSITIONS if positions else _IDS
        if len(places) == len(self.terms):
            return self._column(column)
        bounds = self._bounds(column)
        return self._column(column)[bounds[places.start] : bounds[places.stop]]

    def trimmed(self, places: range, positions: bool) -> Block:
        return Block(
            self.terms[places.start],
            b"\n".join(self.terms[places.start : places.stop]),
            self._column(_SIZES)[places.start * 8 : places.stop * 8],
            self.data(places),
            self.data(places, positions=True) if positions else b"",
        )


class Run(NamedTuple):
    """The list of one term in one segment."""

    block: StoredBlock
    place: int

    @property
    def term(self) -> bytes:
        return self.block.terms[self.place]

    def data(self, positions: bool = False) -> bytes:
        return self.block.data(range(self.place, self.place + 1), positions)


def runs_in(blocks: Sequence[StoredBlock], low: bytes, high: bytes) -> Iterator[Run]:
    return (Run(block, place) for block in blocks for place in block.places(low, high))
