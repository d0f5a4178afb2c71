"""From a keyword to the elements that match it."""

from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

from ..arrays import (
    EMPTY,
    Ints,
    concat,
    distinct,
    distinct_rows,
    inside,
    join,
    stable_order,
    union,
)
from ..indexing import terms
from ..semantics.walks import common_ancestors
from ..storage.postings import PostingList
from ..storage.snapshot import Snapshot
from ..text.query import FUZZY, PREFIX, Keyword, Phrase, Word, allowed_edits
from ..text.stemming import stems
from ..text.word_tests import word_test
from ..text.words import fold

_POSITION_BITS = 36


class _Found(NamedTuple):
    """Where a word, or the start of a phrase, occurs. Positions are comparable across a field."""

    positions: Ints
    following: Ints
    elements: Ints


class Matcher:
    def __init__(self, snapshot: Snapshot, labels: bool = True) -> None:
        self._snapshot, self._labels = snapshot, labels

    def matches(self, keyword: Keyword) -> Ints:
        """Sorted. Like pages, these lists are cached for as long as the store is unchanged."""
        key = keyword.alternatives, self._labels
        found = self._snapshot.cached_ids(
            key, lambda: union([self._phrase(phrase) for phrase in keyword.alternatives])
        )
        found.flags.writeable = False
        return found

    def is_name(self, label: str) -> bool:
        return any(len(self._snapshot.named(name)) for name in self._names_folding_to(label))

    def _names_folding_to(self, label: str) -> list[str]:
        def by_label() -> dict[str, list[str]]:
            names = defaultdict(list)
            for name, _ in self._snapshot.catalog.names:
                names[fold(name[1:])].append(name)
            return names

        return self._snapshot.cached("labels", None, by_label).get(label, [])

    def _phrase(self, phrase: Phrase) -> Ints:
        return union([ids for _, ids in self.by_field(phrase)])

    def by_field(self, phrase: Phrase) -> list[tuple[str, Ints]]:
        """Each list comes with the attribute's name that it is in, if any."""
        found = self._single(phrase.words[0]) if len(phrase.words) == 1 else self._row(phrase.words)
        if self._labels:
            found += [(name, self._snapshot.named(name)) for name in self._names_with(phrase.words)]
        if not phrase.label:
            return found
        names = self._names_folding_to(phrase.label)
        scopes = union([self._snapshot.named(name) for name in names if name[0] == terms.ELEMENT])
        lasts = self._snapshot.last(scopes)
        attributes = {name for name in names if name[0] == terms.ATTRIBUTE}
        return [
            (at, ids if at in attributes else ids[inside(ids, scopes, lasts)]) for at, ids in found
        ]

    def _names_with(self, wanted: tuple[Word, ...]) -> list[str]:
        stem, catalog = self._snapshot.meta.stem, self._snapshot.catalog
        if not stem and not any(word.operator for word in wanted):
            return catalog.names_with(" ".join(word.text for word in wanted))
        tests = [word_test(word, stem) for word in wanted]
        return [
            name
            for name, spelt in ((name, words.split()) for name, words in catalog.names)
            for start in range(len(spelt) - len(tests) + 1)
            if all(test(word) for test, word in zip(tests, spelt[start:], strict=False))
        ]

    def _lists(self, word: Word, positions: bool) -> Iterable[tuple[str, PostingList]]:
        """By field; a field may come more than once."""
        read = partial(self._snapshot.postings.lists, positions=positions)
        if word.operator == PREFIX:
            return read(*terms.prefix_range(word.text)).items()
        return (
            item for text in self._spellings(word) for item in read(*terms.word_range(text)).items()
        )

    def _spellings(self, word: Word) -> list[str]:
        snapshot = self._snapshot
        if word.operator == FUZZY:
            from rapidfuzz import process
            from rapidfuzz.distance import Levenshtein

            known = snapshot.cached("vocabulary", None, snapshot.postings.words)
            edits = allowed_edits(word.text)
            close = process.extract(
                word.text, known, scorer=Levenshtein.distance, score_cutoff=edits, limit=None
            )
            return [text for text, *_ in close]
        if language := snapshot.meta.stem:
            [stem] = stems(language, [word.text])
            return snapshot.catalog.words_with_stem(stem) + [stem] * (
                stems(language, [stem]) == [stem]
            )
        return [word.text]

    def _single(self, word: Word) -> list[tuple[str, Ints]]:
        return [(field, distinct(found.ids)) for field, found in self._lists(word, positions=False)]

    def _row(self, words: tuple[Word, ...]) -> list[tuple[str, Ints]]:
        """For each field, the lowest elements that contain the words in a row."""
        occurrences = {word: self._occurrences(word) for word in set(words)}
        fields = set.intersection(*(set(by_field) for by_field in occurrences.values()))
        return [
            (f, self._chain([occurrences[word][f] for word in words], f)) for f in sorted(fields)
        ]

    def _occurrences(self, word: Word) -> dict[str, _Found]:
        """Joined words count as text, and take up the positions of all their pieces."""
        parts: defaultdict[str, list[_Found]] = defaultdict(list)
        for field, (ids, positions) in self._lists(word, positions=True):
            length = 1
            if field.startswith(terms.JOINED):
                field, length = terms.TEXT, int(field[1:])
            if field == terms.TEXT:
                documents = self._snapshot.catalog.index_of(ids)
                positions = (
                    positions + self._snapshot.words_before(ids) + (documents << _POSITION_BITS)
                )
            parts[field].append(_Found(positions, positions + length, ids))
        return {f: _Found(*map(concat, zip(*found, strict=True))) for f, found in parts.items()}

    def _chain(self, row: list[_Found], field: str) -> Ints:
        if field != terms.TEXT:  # positions in values are per element: give each its own stretch
            shared = distinct(concat([found.elements for found in row]))
            bases = [shared.searchsorted(found.elements) << _POSITION_BITS for found in row]
            row = [
                _Found(f.positions + at, f.following + at, f.elements)
                for f, at in zip(row, bases, strict=True)
            ]
        following, firsts, lasts = row[0].following, row[0].elements, EMPTY
        for found in row[1:]:
            order = stable_order(found.positions)
            which, places = join(found.positions[order], following)
            rows = order[places]
            following, firsts, lasts = distinct_rows(
                found.following[rows], firsts[which], found.elements[rows]
            )
        return distinct(common_ancestors(self._snapshot, firsts, lasts))
