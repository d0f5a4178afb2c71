"""Finds the characters that a query matches."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..text.query import Query
from ..text.word_tests import word_test
from ..text.words import joined_words, spans, words

Range = tuple[int, int]


class Piece(NamedTuple):
    """A text node, an attribute value or a name."""

    text: str
    labels: Collection[str]  # the folded names at and above it
    runs_on: bool = False  # a word may continue into it from the piece before
    follows: bool = True  # a phrase may


class _Occurrence(NamedTuple):
    word: str
    following: int  # the position of the next word
    start: tuple[int, int]  # a piece and an offset
    end: tuple[int, int]


def _occurrences(pieces: Sequence[Piece]) -> dict[int, list[_Occurrence]]:
    """By position."""
    found: defaultdict[int, list[_Occurrence]] = defaultdict(list)
    firsts, position = [], 0
    for index, piece in enumerate(pieces):
        position += not piece.follows
        firsts.append(position)
        for word, start, end in spans(piece.text):
            found[position].append(_Occurrence(word, position + 1, (index, start), (index, end)))
            position += 1
    breaks = [index for index, piece in enumerate(pieces) if index == 0 or not piece.runs_on]
    for first, end in pairwise([*breaks, len(pieces)]):
        for joined in (
            joined_words([piece.text for piece in pieces[first:end]]) if end - first > 1 else ()
        ):
            at = firsts[first] + joined.first
            after = at + joined.length
            found[at].append(
                _Occurrence(joined.word, after, found[at][0].start, found[after - 1][0].end)
            )
    return dict(found)


class Highlighter:
    def __init__(self, query: Query, stem: str | None, labels: bool) -> None:
        self.labels, self.keyword_count = labels, len(query.keywords)
        typed = [w.text for k in query.typed for w in query.keywords[k].alternatives[0].words]
        # The words as they were typed, which is the best passage where it occurs.
        self.quotation = (
            re.compile(r"\b{}\b".format(r"\W+".join(map(re.escape, typed))), re.IGNORECASE)
            if len(typed) > 1
            else None
        )
        self._first_words = [
            [word_test(phrase.words[0], stem) for phrase in keyword.alternatives]
            for keyword in query.keywords
        ]
        self._phrases = [
            (phrase.label, [word_test(word, stem) for word in phrase.words])
            for keyword in query.keywords
            for phrase in keyword.alternatives
        ]

    def keywords_in(self, text: str) -> int:
        """A quick look at how many may match, to skip most of a very long text."""
        found = set(words(text))
        return sum(any(test(w) for test in tests for w in found) for tests in self._first_words)

    def ranges(self, pieces: Sequence[Piece]) -> list[list[Range]]:
        """For each piece, the matched ranges of its text, in order and apart."""
        found: list[list[Range]] = [[] for _ in pieces]
        for (first, start), (last, end) in self._matches(pieces):
            for index in range(first, last + 1):
                text = pieces[index].text
                low = start if index == first else len(text) - len(text.lstrip())
                high = end if index == last else len(text.rstrip())
                if low < high:
                    found[index].append((low, high))
        return [_merged(ranges) for ranges in found]

    def _matches(self, pieces: Sequence[Piece]) -> Iterator[tuple[Range, Range]]:
        by_position = _occurrences(pieces)
        for label, (first_test, *tests) in self._phrases:
            for first in (o for at in by_position.values() for o in at if first_test(o.word)):
                ends = {first}
                for test in tests:
                    ends = {
                        o for e in ends for o in by_position.get(e.following, ()) if test(o.word)
                    }
                for last in ends:
                    spanned = pieces[first.start[0] : last.end[0] + 1]
                    if not label or all(label in piece.labels for piece in spanned):
                        yield first.start, last.end


def _merged(ranges: list[Range]) -> list[Range]:
    merged: list[Range] = []
    for start, end in sorted(ranges):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return merged
