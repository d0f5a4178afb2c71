"""The index tricks that the vectorised code shares."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.float64]
Ranges: TypeAlias = tuple[Ints, Ints]  # inclusive, and sorted by their starts
Bytes: TypeAlias = NDArray[np.uint8]

_WORTH_RADIX, _WORTH_TABLE = 1 << 11, 1 << 14
_TABLE_PER_VALUE = 32  # so many bytes of a table take as long as one step of a sort or a search

EMPTY: Ints = np.empty(0, np.int64)
EMPTY.flags.writeable = False


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def concat(parts: Sequence[Ints]) -> Ints:
    if len(parts) == 1:
        return parts[0]
    return np.concatenate(parts) if parts else EMPTY


def run_starts(first: NDArray[Any], *others: NDArray[Any]) -> Flags:
    """True for each row that differs from the row before it."""
    starts = np.empty(len(first), bool)
    starts[:1] = True
    np.not_equal(first[1:], first[:-1], out=starts[1:])
    for column in others:
        starts[1:] |= column[1:] != column[:-1]
    return starts


def is_sorted(values: NDArray[Any]) -> bool:
    return not (values[1:] < values[:-1]).any()


def distinct(values: Ints) -> Ints:
    """Sorted, without repeats. Several times faster than `np.unique`, which hashes."""
    if len(values) < 2:
        return values
    if len(values) > _WORTH_RADIX and not is_sorted(values):
        low = int(values.min())
        if (span := int(values.max()) - low + 1) < _TABLE_PER_VALUE * len(values):
            is_there = np.zeros(span, bool)
            is_there[values - low] = True
            return is_there.nonzero()[0] + low
    values = values.copy()
    values.sort(kind="stable")  # ids mostly come in sorted runs
    starts = run_starts(values)
    return values if starts.all() else values[starts]


def picked(flags: Flags, *columns: NDArray[Any]) -> tuple[Any, ...]:
    """The flagged rows of each. Far faster than indexing each by the flags."""
    if len(rows := flags.nonzero()[0]) == len(flags):
        return columns
    return tuple(column.take(rows, axis=0) for column in columns)


def union(parts: Sequence[Ints]) -> Ints:
    """The union of arrays that are each sorted and distinct."""
    filled = [part for part in parts if len(part)]
    return filled[0] if len(filled) == 1 else distinct(concat(filled))


def lower_bounds(ordered: Ints, values: Ints) -> Ints:
    """`ordered.searchsorted(values)`, through a table when there are very many values."""
    is_worth_it = len(values) > _WORTH_TABLE and len(ordered)
    span = ordered.item(-1) - ordered.item(0) if is_worth_it else None  # hashes would overflow
    if span is None or span > 16 * len(values):
        return ordered.searchsorted(values)
    table: NDArray[np.int32] = np.repeat(
        np.arange(len(ordered) + 1, dtype=np.int32),
        np.diff(ordered, prepend=ordered[0] - 1, append=ordered[-1] + 1),
    )
    return table.take(values - ordered.item(0), mode="clip").astype(np.int64)


def find(ordered: Ints, values: Ints) -> tuple[Ints, Flags]:
    """Where each value is in `ordered`, and whether it is there at all."""
    if not len(ordered):
        return np.zeros(len(values), np.int64), np.zeros(len(values), bool)
    places = np.minimum(lower_bounds(ordered, values), len(ordered) - 1)
    return places, ordered[places] == values


class Index:
    """As `find`, again and again among the same values. Once that has paid for it, by a table."""

    def __init__(self, ordered: Ints) -> None:
        self._ordered, self._asked = ordered, 0
        self._table: NDArray[np.int32] | None = None

    def find(self, values: Ints) -> tuple[Ints, Flags]:
        ordered, self._asked = self._ordered, self._asked + len(values)
        span = ordered.item(-1) - ordered.item(0) + 3 if len(ordered) else None
        if span is None or self._asked < _WORTH_RADIX or span > _TABLE_PER_VALUE * self._asked:
            return find(ordered, values)
        before = ordered.item(0) - 1
        if self._table is None:
            self._table = np.zeros(span, np.int32)
            self._table[ordered - before] = np.arange(1, len(ordered) + 1)
        places = self._table.take(values - before, mode="clip").astype(np.int64)
        return np.maximum(places - 1, 0), places > 0


def member(ordered: Ints, values: Ints) -> Flags:
    return find(ordered, values)[1]


def any_between(ordered: Ints, lows: Ints, highs: Ints) -> Flags:
    """Whether `ordered` has a value in each inclusive range."""
    if not len(ordered):
        return np.zeros(len(lows), bool)
    following = ordered.take(lower_bounds(ordered, lows), mode="clip")
    return (following >= lows) & (following <= highs)


def inside(values: Ints, lows: Ints, highs: Ints) -> Flags:
    """Whether each value is in one of the inclusive ranges, which are sorted by `lows`."""
    return overlap(lows, highs, values, values)


def overlap(lows: Ints, highs: Ints, firsts: Ints, lasts: Ints) -> Flags:
    """Whether each range from a first to a last meets one of the `Ranges`."""
    if not len(lows):
        return np.zeros(len(firsts), bool)
    before = lows.searchsorted(lasts, "right") - 1
    return (before >= 0) & (firsts <= np.maximum.accumulate(highs)[before])


def covered(size: int, starts: Ints, ends: Ints) -> Flags:
    """Marks the places in half-open ranges that are in order and do not overlap."""
    bounds = np.empty(2 * len(starts) + 2, np.int64)
    bounds[0], bounds[1:-1:2], bounds[2:-1:2], bounds[-1] = 0, starts, ends, size
    is_inside = np.zeros(len(bounds) - 1, bool)
    is_inside[1::2] = True
    return np.repeat(is_inside, np.diff(bounds))


def offsets(counts: NDArray[Any]) -> Ints:
    """Where each of the runs of these lengths starts, and where the last one ends."""
    result = np.zeros(len(counts) + 1, np.int64)
    counts.cumsum(out=result[1:])
    return result


def ranges(starts: Ints, counts: Ints) -> Ints:
    """`arange(start, start + count)` for each pair, end to end."""
    bounds = offsets(counts)
    return np.arange(bounds[-1]) + np.repeat(starts - bounds[:-1], counts)


def spread(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """As `ranges`, after an array that says which range each value came from."""
    return np.repeat(np.arange(len(counts)), counts), ranges(starts, counts)


def within(ordered: Ints, lows: Ints, highs: Ints) -> Ints:
    """The indexes of the values in the inclusive ranges, which are sorted by `lows`. The work
    follows the ranges and the result, not the values."""
    starts = ordered.searchsorted(lows)
    if len(lows) > _WORTH_RADIX and len(ordered):  # most ranges are likely to have none
        starts, highs = picked(ordered.take(starts, mode="clip") <= highs, starts, highs)
    ends = ordered.searchsorted(highs, "right")
    starts[1:] = np.maximum(starts[1:], np.maximum.accumulate(ends[:-1]))
    return ranges(starts, np.maximum(ends - starts, 0))


def least_of_each(keys: Ints, values: Floats) -> Ints:
    """For each key in order, the index of its least value; of equal ones, the first."""
    if not len(keys):
        return EMPTY
    if (keys[1:] > keys[:-1]).all():
        return np.arange(len(keys))
    order = stable_order(keys)
    is_first = run_starts(keys[order])
    least = np.minimum.reduceat(values[order], np.flatnonzero(is_first))
    order = order[values[order] == least[run_numbers(is_first)]]
    firsts: Ints = order[run_starts(keys[order])]
    return firsts


def join(ordered: Ints, values: Ints) -> tuple[Ints, Ints]:
    """Every pair of indexes (i, j) with `values[i] == ordered[j]`."""
    starts = ordered.searchsorted(values)
    return spread(starts, ordered.searchsorted(values, "right") - starts)


def run_numbers(starts: Flags) -> Ints:
    """For each row, the number of its run, given where runs start."""
    return np.cumsum(starts, dtype=np.int64) - 1


def run_lengths(starts: Ints, total: int) -> Ints:
    lengths = np.empty_like(starts)
    np.subtract(starts[1:], starts[:-1], out=lengths[:-1])
    lengths[-1:] = total - starts[-1:]
    return lengths


def stable_order(keys: NDArray[Any]) -> Ints:
    """Sorts non-negative keys by radix, 16 bits at a time, unless they are nearly in order."""
    if len(keys) < _WORTH_RADIX or _is_nearly_sorted(keys):
        return np.argsort(keys, kind="stable")
    order = np.argsort(keys.astype(np.uint16), kind="stable")
    for shift in range(16, bits := int(keys.max()).bit_length(), 16):
        digits = (keys >> shift).astype(np.uint8 if bits - shift <= 8 else np.uint16)
        order = order[np.argsort(digits[order], kind="stable")]
    return order


def _is_nearly_sorted(keys: NDArray[Any]) -> bool:
    return bool(np.count_nonzero(keys[1:] < keys[:-1]) * 64 < len(keys))


def sort_rows(*columns: NDArray[Any]) -> list[Ints]:
    """Sorts the rows of non-negative columns, by the first column, then the second, and so on.

    The rows are packed into one integer each. Once those are ordered by the first column, they
    are in long runs, which a merge sort takes several times faster than NumPy's default.
    """
    widths = [int(column.max(initial=0)).bit_length() for column in columns]
    if sum(widths) > 63:
        order = np.lexsort(columns[::-1])
        return [column[order].astype(np.int64) for column in columns]
    packed = columns[0].astype(np.int64)
    for column, width in zip(columns[1:], widths[1:], strict=True):
        packed <<= width
        packed |= column
    if len(packed) >= _WORTH_RADIX and not _is_nearly_sorted(columns[0]):
        packed = packed[stable_order(columns[0])]
    packed.sort(kind="stable")
    result = []
    for width in widths[:0:-1]:
        result.append(packed & ((1 << width) - 1))
        packed >>= width
    return [packed, *result[::-1]]


def distinct_rows(*columns: Ints) -> list[Ints]:
    ordered = sort_rows(*columns)
    starts = run_starts(*ordered)
    return [column[starts] for column in ordered]


def by_level(depths: Ints) -> list[Ints]:
    """The indexes of each depth that occurs, shallowest first, each in ascending order."""
    if not len(depths):
        return []
    order = stable_order(depths)
    return np.split(order, np.flatnonzero(run_starts(depths[order]))[1:])


def slabs(sizes: Ints, limit: int) -> Iterator[slice]:
    """Consecutive slices of about `limit` in total size, to bound temporary arrays."""
    cuts = np.flatnonzero(run_starts(offsets(sizes)[:-1] // limit)).tolist()
    return (slice(start, end) for start, end in pairwise([*cuts, len(sizes)]))
