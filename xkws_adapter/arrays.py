"""The index tricks that the vectorised code shares."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.float64]
Bytes: TypeAlias = NDArray[np.uint8]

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


def distinct(values: Ints) -> Ints:
    """Sorted, without repeats. Several times faster than `np.unique`, which hashes."""
    if len(values) < 2:
        return values
    values = np.sort(values)
    return values[run_starts(values)]


def union(parts: Sequence[Ints]) -> Ints:
    """The union of arrays that are each sorted and distinct."""
    filled = [part for part in parts if len(part)]
    return filled[0] if len(filled) == 1 else distinct(concat(filled))


def find(ordered: Ints, values: Ints) -> tuple[Ints, Flags]:
    """Where each value is in `ordered`, and whether it is there at all."""
    if not len(ordered):
        return np.zeros(len(values), np.int64), np.zeros(len(values), bool)
    places = np.minimum(ordered.searchsorted(values), len(ordered) - 1)
    return places, ordered[places] == values


def member(ordered: Ints, values: Ints) -> Flags:
    return find(ordered, values)[1]


def any_between(ordered: Ints, lows: Ints, highs: Ints) -> Flags:
    """Whether `ordered` has a value in each inclusive range."""
    if not len(ordered):
        return np.zeros(len(lows), bool)
    following = ordered.take(ordered.searchsorted(lows), mode="clip")
    return (following >= lows) & (following <= highs)


def inside(values: Ints, lows: Ints, highs: Ints) -> Flags:
    """Whether each value is in one of the inclusive ranges, which are sorted by `lows`."""
    if not len(lows):
        return np.zeros(len(values), bool)
    before = lows.searchsorted(values, "right") - 1
    return (before >= 0) & (values <= np.maximum.accumulate(highs)[before])


def offsets(counts: NDArray[Any]) -> Ints:
    """Where each of the runs of these lengths starts, and where the last one ends."""
    result = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=result[1:])
    return result


def ranges(starts: Ints, counts: Ints) -> Ints:
    """`arange(start, start + count)` for each pair, end to end."""
    bounds = offsets(counts)
    return np.arange(bounds[-1]) + np.repeat(starts - bounds[:-1], counts)


def spread(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """As `ranges`, after an array that says which range each value came from."""
    return np.repeat(np.arange(len(counts)), counts), ranges(starts, counts)


def join(ordered: Ints, values: Ints) -> tuple[Ints, Ints]:
    """Every pair of indexes (i, j) with `values[i] == ordered[j]`."""
    starts = ordered.searchsorted(values)
    return spread(starts, ordered.searchsorted(values, "right") - starts)


def run_lengths(starts: Ints, total: int) -> Ints:
    return np.diff(starts, append=total)


def sort_rows(*columns: NDArray[Any]) -> list[Ints]:
    """Sorts the rows of non-negative columns, by the first column, then the second, and so on."""
    widths = [int(column.max(initial=0)).bit_length() for column in columns]
    if sum(widths) > 63:
        order = np.lexsort(columns[::-1])
        return [column[order].astype(np.int64) for column in columns]
    # Sorting one packed integer is about ten times faster than lexsort.
    packed = np.zeros(len(columns[0]), np.int64)
    for column, width in zip(columns, widths, strict=True):
        packed <<= width
        packed |= column
    packed.sort()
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
    order = np.argsort(depths.astype(np.uint16), kind="stable")
    return np.split(order, np.flatnonzero(run_starts(depths[order]))[1:])


def slabs(sizes: Ints, limit: int) -> Iterator[slice]:
    """Consecutive slices of about `limit` in total size, to bound temporary arrays."""
    cuts = np.flatnonzero(run_starts(offsets(sizes)[:-1] // limit)).tolist()
    return (slice(start, end) for start, end in pairwise([*cuts, len(sizes)]))
