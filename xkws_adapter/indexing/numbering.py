"""Gives each distinct string the next number, without a Python call for each."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count, islice
from typing import Generic, TypeVar

import numpy as np

from ..arrays import Bytes, Ints, covered

PADDING = 16  # spare bytes that a buffer needs at its end
_SLOT_BITS = 18
_WORTH_TABLE = 2000
_BYTE_MASKS = np.array([(1 << 8 * size) - 1 for size in range(9)], np.uint64)
_MIXERS = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xC2B2AE3D27D4EB4F)

Key = TypeVar("Key", bytes, str)


class Numbering(Generic[Key]):
    def __init__(self) -> None:
        self._numbers: defaultdict[Key, int] = defaultdict(count().__next__)
        self._keys: list[Key] = []  # kept up only when they are asked for

    def __len__(self) -> int:
        return len(self._numbers)

    def of(self, keys: Sequence[Key]) -> Ints:
        return np.fromiter(map(self._numbers.__getitem__, keys), np.int64, len(keys))

    def since(self, start: int) -> list[Key]:
        """The keys numbered from `start` on."""
        return list(islice(reversed(self._numbers), len(self._numbers) - start))[::-1]

    def keys(self, numbers: Ints) -> list[Key]:
        self._keys += self.since(len(self._keys))
        return list(map(self._keys.__getitem__, numbers.tolist()))


class SpanNumbering(Numbering[bytes]):
    """Numbers stretches of a buffer. Most never become Python objects.

    A string of up to 16 bytes is two integers, which are looked up, and compared exactly, in a
    table of recent strings. Only what is not there goes to the dictionary.
    """

    def __init__(self) -> None:
        super().__init__()
        self._table = np.zeros((0, 3), np.uint64)  # the two halves, and the number

    def of_spans(self, buffer: Bytes, starts: Ints, ends: Ints) -> Ints:
        """The spans are in order, do not touch, and hold no white space."""
        if len(starts) < _WORTH_TABLE:
            return self.of(_cut_out(buffer, starts, ends))
        if not len(self._table):
            self._table = np.zeros((1 << _SLOT_BITS, 3), np.uint64)
        eights = np.ndarray(len(buffer) - 7, "<u8", buffer, strides=(1,))
        lengths = ends - starts
        low = eights[starts] & _BYTE_MASKS.take(lengths, mode="clip")
        high = eights[starts + 8] & _BYTE_MASKS.take(lengths - 8, mode="clip")
        slots = ((low * _MIXERS[0] + high * _MIXERS[1]) >> np.uint64(64 - _SLOT_BITS)).view(
            np.int64
        )
        rows = self._table.take(slots, axis=0)
        numbers: Ints = rows[:, 2].astype(np.int64)
        missed = np.flatnonzero((rows[:, 0] != low) | (rows[:, 1] != high) | (lengths > 16))
        numbers[missed] = self.of(_cut_out(buffer, starts[missed], ends[missed]))
        fit = missed[lengths[missed] <= 16]
        self._table[slots[fit]] = np.column_stack(
            [low[fit], high[fit], numbers[fit].view(np.uint64)]
        )
        return numbers


def _cut_out(buffer: Bytes, starts: Ints, ends: Ints) -> list[bytes]:
    if not len(starts):
        return []
    kept = buffer[covered(len(buffer), starts, ends + 1)]
    kept[np.cumsum(ends + 1 - starts) - 1] = ord(" ")
    return kept.tobytes().split()
