"""Non-negative integers in seven-bit groups, highest first; a clear top bit ends a value."""

from collections.abc import Sequence

import numpy as np

from .arrays import Ints, ints, offsets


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


def decode(data: bytes) -> Ints:
    groups = np.frombuffer(data, np.uint8)
    is_final = groups < 0x80
    values = groups[is_final].astype(np.int64)
    places = np.flatnonzero(~is_final)
    if len(places):
        owners = places - np.arange(len(places))
        # Each round takes, for every value, the lowest of its groups that is still left.
        lowest = np.append(owners[1:] != owners[:-1], True)
        places, owners, shift = places[lowest], owners[lowest], 7
        while len(places):
            values[owners] |= (groups[places] & 0x7F).astype(np.int64) << shift
            more = ~is_final[places - 1]
            places, owners, shift = places[more] - 1, owners[more], shift + 7
    return values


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
    counts = np.add.reduceat(np.frombuffer(data, np.uint8) < 0x80, starts, dtype=np.int64)
    gaps, heads = decode(data), offsets(counts)[:-1]
    gaps[heads] += origins
    gaps[heads[1:]] -= np.add.reduceat(gaps, heads)[:-1]
    return counts, np.cumsum(gaps, out=gaps)
