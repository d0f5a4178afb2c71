"""Compares the keyword sets of siblings."""

import numpy as np

from ..arrays import Flags, Ints, run_lengths, run_numbers, run_starts, slabs, spread

_PAIRWISE_LIMIT = 128


def maximal(groups: Ints, masks: Ints) -> Flags:
    """Which masks are a proper subset of no other in their group. The rows must be sorted."""
    is_first = run_starts(groups, masks)
    groups, masks = groups[is_first], masks[is_first]
    heads = np.flatnonzero(run_starts(groups))
    sizes = run_lengths(heads, len(groups))
    is_maximal = np.ones(len(masks), bool)
    # A superset is the larger number, so only the rest of the group needs a look.
    later = np.repeat(heads + sizes, sizes) - np.arange(1, len(masks) + 1)
    later[np.repeat(sizes > _PAIRWISE_LIMIT, sizes)] = 0
    for slab in slabs(later, 1 << 20):
        rows, others = spread(np.arange(slab.start, slab.stop) + 1, later[slab])
        rows += slab.start
        is_maximal[rows[masks[rows] & ~masks[others] == 0]] = False
    for group in np.flatnonzero(sizes > _PAIRWISE_LIMIT).tolist():
        rows_of_group = slice(heads[group], heads[group] + sizes[group])
        is_maximal[rows_of_group] = _maximal_of_many(masks[rows_of_group])
    return is_maximal[run_numbers(is_first)]


def _maximal_of_many(masks: Ints) -> list[bool]:
    """The supersets of a mask are the intersection, over its bits, of the masks with that bit."""
    having = [
        int.from_bytes(np.packbits(masks >> bit & 1, bitorder="little").tobytes(), "little")
        for bit in range(int(masks.max()).bit_length())
    ]
    result = []
    for place, mask in enumerate(masks.tolist()):
        supersets = -1 << place + 1
        while mask and supersets:
            bit = mask.bit_length() - 1
            supersets &= having[bit]
            mask ^= 1 << bit
        result.append(not supersets)
    return result
