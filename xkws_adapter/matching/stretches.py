"""Where words stand: phrases, which may skip an aside or a branch, and words near each other.

A position counts words. Those of text are comparable through a document, across its tags.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..arrays import (
    EMPTY,
    Ints,
    concat,
    distinct_rows,
    find,
    join,
    run_starts,
    sort_rows,
    stable_order,
)
from ..indexing import terms
from ..storage.snapshot import Snapshot
from ..text.query import Word
from . import spellings

DOCUMENT_BITS, VALUE_BITS = 36, 24
_MOST_SKIPS = 16  # in a row


class Stretches(NamedTuple):
    starts: Ints
    ends: Ints  # the position after the last word
    firsts: Ints  # the element of the first word
    lasts: Ints

    def take(self, rows: Ints) -> "Stretches":
        return Stretches(*(column[rows] for column in self))


NONE = Stretches(EMPTY, EMPTY, EMPTY, EMPTY)


def together(parts: list[Stretches]) -> Stretches:
    return Stretches(*map(concat, zip(NONE, *parts, strict=True)))


def origins_of(snapshot: Snapshot, ids: Ints) -> Ints:
    return snapshot.words_before(ids) + (snapshot.catalog.index_of(ids) << DOCUMENT_BITS)


def of_word(snapshot: Snapshot, word: Word) -> dict[str, Stretches]:
    """By field. A joined word takes up the positions of all its pieces."""
    parts: defaultdict[str, list[Stretches]] = defaultdict(list)
    for filed_under, (ids, positions) in spellings.lists(snapshot, word, positions=True):
        field, length = terms.split_field(filed_under)
        starts = positions + (ids << VALUE_BITS if field else origins_of(snapshot, ids))
        parts[field].append(Stretches(starts, starts + length, ids, ids))
    return {field: together(found) for field, found in parts.items()}


def _extents(snapshot: Snapshot, term: str) -> tuple[Ints, Ints, Ints]:
    """Sorted elements, and the positions at which each starts and ends."""
    found = snapshot.postings.lists(*terms.word_range(term), positions=True)
    ids, counts = sort_rows(*found.get(terms.TEXT, (EMPTY, EMPTY)))
    starts = origins_of(snapshot, ids)
    return ids, starts, starts + counts


def _skips(snapshot: Snapshot) -> list[list[Ints]]:
    """Sorted jumps from a position to a later one: first out of a branch, then into one.

    In that order, a phrase cannot skip every branch of a choice. An aside is in both lists.
    """
    _, *asides = _extents(snapshot, terms.ASIDE)
    choices, choice_starts, choice_ends = _extents(snapshot, terms.CHOICE)
    above, starts, ends = _extents(snapshot, terms.BRANCH)
    while (is_below := ~find(choices, above)[1] & (above > 0)).any():
        above = np.where(is_below, snapshot.parent(above), above)
    places = find(choices, above)[0]
    first, last = choice_starts[places], choice_ends[places]
    omitted = first[starts == ends], last[starts == ends]
    jumps = []
    for branches in ((ends, last), (first, starts)):
        origins, targets = map(concat, zip(asides, omitted, branches, strict=True))
        jumps.append(distinct_rows(origins[origins < targets], targets[origins < targets]))
    return jumps


def _onward(snapshot: Snapshot, positions: Ints) -> tuple[Ints, Ints]:
    """Pairs of an index into the positions, and a position at which a reader may go on."""
    rows = np.arange(len(positions))
    for origins, targets in snapshot.cached("skips", None, lambda: _skips(snapshot)):
        found = [(rows, positions)]
        while len(origins) and len(found) <= _MOST_SKIPS and len(rows):
            which, places = join(origins, positions)
            rows, positions = distinct_rows(rows[which], targets[places])
            found.append((rows, positions))
        rows, positions = map(concat, zip(*found, strict=True))
    return rows, positions


def following(snapshot: Snapshot, ends: Ints, starts: Ints, in_text: bool) -> tuple[Ints, Ints]:
    """Pairs of indexes, where a reader goes on from that end at that start."""
    order = np.argsort(starts, kind="stable")  # they come in a few sorted runs
    rows, positions = _onward(snapshot, ends) if in_text else (np.arange(len(ends)), ends)
    which, places = join(starts[order], positions)
    return rows[which], order[places]


def in_a_row(snapshot: Snapshot, words: tuple[Word, ...]) -> dict[str, Stretches]:
    """By field."""
    occurrences = {word: of_word(snapshot, word) for word in set(words)}
    found = {}
    for field in sorted(set.intersection(*map(set, occurrences.values()))):
        row = occurrences[words[0]][field]
        for word in words[1:]:
            later = occurrences[word][field]
            lefts, rights = following(snapshot, row.ends, later.starts, in_text=not field)
            left, right = row.take(lefts), later.take(rights)
            row = Stretches(left.starts, right.ends, left.firsts, right.lasts)
            row = row.take(np.argsort(row.starts, kind="stable"))
            row = row if run_starts(row.starts).all() else Stretches(*distinct_rows(*row))
        found[field] = row
    return found


def near(parts: list[tuple[Stretches, int]], slack: int) -> Stretches:
    """The shortest spans that have each part as often as asked, and at most `slack` other words.

    From each occurrence on, a span takes the next occurrences of every part.
    """
    ordered = [(found.take(stable_order(found.starts)), times) for found, times in parts]
    anchors = together([found for found, _ in ordered])
    anchors = anchors.take(stable_order(anchors.starts))
    for found, times in ordered:
        has_enough = found.starts.searchsorted(anchors.starts) + times <= len(found.starts)
        anchors = anchors.take(np.flatnonzero(has_enough))
    ends, lasts, covered = anchors.starts, anchors.firsts, np.zeros(len(anchors.starts), np.int64)
    for found, times in ordered:
        for later in range(times):
            chosen = found.take(found.starts.searchsorted(anchors.starts) + later)
            covered += chosen.ends - chosen.starts
            lasts = np.where(chosen.ends > ends, chosen.lasts, lasts)
            ends = np.maximum(chosen.ends, ends)
    others = ends - anchors.starts - covered
    spans = Stretches(anchors.starts, ends, anchors.firsts, lasts)
    spans = spans.take(np.flatnonzero((others >= 0) & (others <= slack)))
    return spans.take(np.flatnonzero(np.diff(spans.ends, append=-1)))
