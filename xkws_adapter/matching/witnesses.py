"""A phrase or a group matches at the element that contains it. These are the elements below that
one in which its words stand, so that a fragment can keep them."""

from typing import cast

import numpy as np

from ..arrays import (
    EMPTY,
    Ints,
    concat,
    distinct,
    distinct_rows,
    ints,
    join,
    member,
    run_starts,
    spread,
)
from ..indexing import terms
from ..semantics.model import Facts, Problem
from ..semantics.pruning import prune
from ..storage import values
from ..storage.snapshot import Snapshot
from ..text.query import Alternative, Between, Group, Keyword, Phrase
from . import spellings
from .matcher import Matcher
from .stretches import DOCUMENT_BITS, Stretches

_MOST_OCCURRENCES = 32  # under one element

Pairs = tuple[Ints, Ints]


def widened(
    matcher: Matcher, keywords: tuple[Keyword, ...], kept: Pairs, first_only: bool
) -> Pairs:
    """`kept` pairs an answer with each element of its fragment."""
    found, (answers, elements) = [kept], kept
    for keyword in keywords:
        for wanted in (some for some in keyword.alternatives if _may_span(matcher.snapshot, some)):
            rows = np.flatnonzero(member(matcher.matches(keyword), elements))
            tops, below = _below(matcher, wanted, distinct(elements[rows]), first_only)
            which, places = join(tops, elements[rows])
            found += [(answers[rows[which]], below[places])] * bool(len(which))
    if len(found) == 1:
        return kept
    answers, elements = distinct_rows(*map(concat, zip(*found, strict=True)))
    return answers, elements


def _may_span(snapshot: Snapshot, wanted: Alternative) -> bool:
    if not isinstance(wanted, Phrase) or len(wanted.words) > 1:
        return not isinstance(wanted, Between)
    return snapshot.tokenizer.reads and spellings.is_ever_joined(snapshot, wanted.words[0])


def _below(matcher: Matcher, wanted: Alternative, tops: Ints, first_only: bool) -> Pairs:
    """Sorted pairs of one of the tops and an element under it."""
    snapshot = matcher.snapshot
    if isinstance(wanted, Group):
        tops = tops[member(matcher.matches(Keyword((wanted,), "")), tops)]
        matches = [matcher.matches(keyword) for keyword in wanted.keywords]
        rule = "tightest" if first_only else "paths"
        rows, elements, _ = prune(Problem(snapshot, matches, rule, 0, cast(Facts, None)), tops)
        pairs = widened(matcher, wanted.keywords, (tops[rows], elements), first_only)
        tops, elements = distinct_rows(*pairs)
        return tops, elements
    assert not isinstance(wanted, Between)
    if terms.TEXT not in (by_field := matcher.stretches(wanted)):
        return EMPTY, EMPTY
    holders, found = by_field[terms.TEXT]
    is_wanted = member(tops, holders)
    if isinstance(wanted, Phrase) and len(wanted.words) == 1:  # mixed content keeps its text anyway
        is_wanted &= snapshot.content(holders) & 1 == 0
    rows = np.flatnonzero(is_wanted)
    rows = rows[np.lexsort((found.starts[rows], holders[rows]))]
    places = np.arange(len(rows))
    ranks = places - np.maximum.accumulate(places * run_starts(holders[rows]))
    rows = rows[ranks < (1 if first_only else _MOST_OCCURRENCES)]
    return _with_paths(snapshot, *_holding(snapshot, holders[rows], found.take(rows)))


def _first_from(snapshot: Snapshot, tops: Ints, positions: Ints) -> Ints:
    """Under each top, the first element that starts at or after a position; by bisection."""
    low, high = tops + 1, snapshot.last(tops) + 1
    positions = positions & ((1 << DOCUMENT_BITS) - 1)
    while len(rows := np.flatnonzero(low < high)):
        middle = (low[rows] + high[rows]) // 2
        is_before = snapshot.words_before(middle) < positions[rows]
        low[rows[is_before]], high[rows[~is_before]] = middle[is_before] + 1, middle[~is_before]
    return low


def _holding(snapshot: Snapshot, tops: Ints, found: Stretches) -> Pairs:
    """The element of the first word, and those with text that start before the last one."""
    lows, highs = (_first_from(snapshot, tops, at) for at in (found.starts, found.ends))
    which, elements = spread(lows, highs - lows)
    has_text = snapshot.content(elements) & 1 > 0
    # A joined word is filed under what contains it; its first piece is in the latest text.
    firsts = found.firsts.copy()
    rows = np.flatnonzero(snapshot.content(firsts) & 1 == 0)
    firsts[rows] = _first_from(snapshot, firsts[rows], found.starts[rows] + 1) - 1
    while len(
        rows := rows[(snapshot.content(firsts[rows]) & 1 == 0) & (firsts[rows] > tops[rows])]
    ):
        firsts[rows] -= 1
    firsts = _lowest_with(snapshot, firsts, found.starts)
    return concat([tops, tops[which[has_text]]]), concat([firsts, elements[has_text]])


def _lowest_with(snapshot: Snapshot, elements: Ints, positions: Ints) -> Ints:
    """In mixed content too, a joined word may start inside a child."""
    latest = _first_from(snapshot, elements, positions + 1) - 1
    places = (positions & ((1 << DOCUMENT_BITS) - 1)) - snapshot.words_before(latest)
    rows = np.flatnonzero((latest > elements) & (snapshot.content(latest) >> 1 > places))
    read = distinct(latest[rows])
    sizes = ints(len(snapshot.tokenizer.words(text)) for text in values.texts(snapshot, read))
    rows = rows[sizes[read.searchsorted(latest[rows])] > places[rows]]
    elements[rows] = latest[rows]
    return elements


def _with_paths(snapshot: Snapshot, tops: Ints, elements: Ints) -> Pairs:
    found = [(EMPTY, EMPTY)]
    while (is_below := elements > tops).any():
        found.append((tops[is_below], elements[is_below]))
        tops, elements = distinct_rows(tops[is_below], snapshot.parent(elements[is_below]))
    tops, elements = distinct_rows(*map(concat, zip(*found, strict=True)))
    return tops, elements
