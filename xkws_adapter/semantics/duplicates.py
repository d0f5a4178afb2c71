"""ValidRTF's last test: of siblings with the same tag, keywords and content, the first stays.

A candidate's content is the set of all words of the matching elements in its subtree.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import (
    Flags,
    Ints,
    concat,
    distinct_rows,
    inside,
    offsets,
    ranges,
    run_numbers,
    run_starts,
    slabs,
    sort_rows,
    spread,
    union,
)
from .model import Problem

_SLAB_WORDS = 1 << 21


class Tied(NamedTuple):
    """The kept nodes of one level of the fragments."""

    answers: Ints
    nodes: Ints
    parents: Ints  # indexes into the level above
    ties: Ints  # ascending; equal for siblings that only their content can tell apart


def repeated_content(problem: Problem, levels: list[Tied]) -> list[Flags]:
    """For each level, which nodes repeat an earlier sibling."""
    tied = [np.flatnonzero(_has_rival(level.ties)) for level in levels]
    dropped = [np.zeros(len(level.nodes), bool) for level in levels]
    suspects = np.sort(
        concat([level.nodes[rows] for level, rows in zip(levels, tied, strict=True)])
    )
    if not len(suspects):
        return dropped
    lasts = problem.tree.last(suspects)
    matching = union([found[inside(found, suspects, lasts)] for found in problem.matches])
    owners, words = sort_rows(*problem.facts.words(matching))
    word_starts = offsets(np.bincount(owners, minlength=len(matching)))
    for level, rows, drop in zip(levels, tied, dropped, strict=True):
        nodes = level.nodes[rows]
        starts = word_starts[matching.searchsorted(nodes)]
        ends = word_starts[matching.searchsorted(problem.tree.last(nodes), "right")]
        drop[rows] = _repeats(level.ties[rows], starts, ends - starts, words)
    return dropped


def _has_rival(ties: Ints) -> Flags:
    is_first = run_starts(ties)
    return np.logical_not(is_first & np.roll(is_first, -1))


def _repeats(ties: Ints, starts: Ints, counts: Ints, words: Ints) -> Flags:
    """Whether each slice of `words` has the same set as an earlier one with the same tie."""
    sizes, contents = [], []
    for slab in slabs(counts, _SLAB_WORDS):
        rows, places = spread(starts[slab], counts[slab])
        rows, content = distinct_rows(rows, words[places])
        sizes.append(np.bincount(rows, minlength=slab.stop - slab.start))
        contents.append(content)
    size, content = concat(sizes), concat(contents)
    bounds = offsets(size)
    signatures = np.diff(offsets((content * 0x9E3779B1 >> 7) ** 2)[bounds])
    # Each round compares every row exactly with the first that has its signature.
    repeats, pending = np.zeros(len(ties), bool), np.lexsort((signatures, size, ties))
    while len(pending):
        is_first = run_starts(ties[pending], size[pending], signatures[pending])
        firsts = pending[is_first][run_numbers(is_first)][~is_first]
        pending = pending[~is_first]
        rows, places = spread(bounds[pending], size[pending])
        differs = np.zeros(len(pending), bool)
        differs[rows[content[places] != content[ranges(bounds[firsts], size[pending])]]] = True
        repeats[pending[~differs]] = True
        pending = pending[differs]
    return repeats
