"""Non-negative integers in seven-bit groups, highest first; a clear top bit ends a value."""

from collections.abc import Sequence

import numpy as np

from .arrays import Ints, ints, offsets, run_lengths


def encode(values: Ints) -> tuple[bytes, Ints]:
    """The bytes, and the offset at which each value ends."""
    widths = np.ones(len(values), np.uint8)
    for shift in range(7, int(values.max(initial=0)).bit_length(), 7):
        widths += values >= 1 << shift
    ends = np.cumsum(widths, dtype=np.int64)
    data = np.empty(ends[-1] if len(ends) else 0, np.uint8)
    places = ends - 1
    data[places] = values.astype(np.uint8) & 0x7F
    while len(longer := np.flatnonzero(values > 0x7F)):
        values, places = values[longer] >> 7, places[longer] - 1
        data[places] = values.astype(np.uint8) | 0x80
    return data.tobytes(), ends


def count(data: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) < 0x80))


def _decoded(data: bytes) -> tuple[Ints, Ints | None]:
    """The values, and the place of the last byte of each; None if each has only one."""
    groups = np.frombuffer(data, np.uint8)
    if not (goes_on := groups >= 0x80).any():
        return groups.astype(np.int64), None
    ends, bits = (~goes_on).nonzero()[0], groups & 0x7F
    pairs = bits.astype(np.uint16)  # nearly all values have one group or two
    pairs[1:] |= (bits * goes_on)[:-1].astype(np.uint16) << 7
    values = pairs.take(ends).astype(np.int64)
    if (goes_on[1:] & goes_on[:-1]).any():
        widths = np.diff(ends, prepend=-1)
        rows, back = (widths > 2).nonzero()[0], 2
        while len(rows):
            values[rows] |= bits[ends[rows] - back].astype(np.int64) << 7 * back
            back += 1
            rows = rows[widths[rows] > back]
    return values, ends


def decode(data: bytes) -> Ints:
    return _decoded(data)[0]


def zigzag(values: Ints) -> Ints:
    """Signed integers as small non-negative ones."""
    return (values << 1) ^ (values >> 63)


def unzigzag(values: Ints) -> Ints:
    return (values >> 1) ^ -(values & 1)


def decode_gaps(lists: Sequence[bytes], origins: Sequence[int]) -> tuple[Ints, Ints]:
    """The length of each list of gaps, and the values that they add up to, end to end."""
    return sum_gaps(b"".join(lists), offsets(ints(map(len, lists)))[:-1], ints(origins))


def sum_gaps(data: bytes, starts: Ints, origins: Ints | int) -> tuple[Ints, Ints]:
    """As `decode_gaps`, for lists that begin at `starts` in `data`."""
    gaps, ends = _decoded(data)
    heads = starts if ends is None else ends.searchsorted(starts)
    gaps[heads] += origins
    gaps[heads[1:]] -= np.add.reduceat(gaps, heads)[:-1]
    return run_lengths(heads, len(gaps)), gaps.cumsum(out=gaps)
