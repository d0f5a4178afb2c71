"""From a keyword to the elements that match it."""

from collections import Counter

import numpy as np

from ..arrays import Ints, any_between, distinct, union
from ..indexing import terms
from ..semantics.slca import slca
from ..semantics.walks import common_ancestors
from ..storage.snapshot import Snapshot
from ..text.query import Alternative, Between, Group, Keyword, Near, Phrase, Word
from ..text.word_tests import word_test
from . import labels, spellings, stretches
from .stretches import Stretches


class Matcher:
    def __init__(self, snapshot: Snapshot, labels: bool = True) -> None:
        self.snapshot, self._labels = snapshot, labels
        self._cache_key: object = labels

    def matches(self, keyword: Keyword) -> Ints:
        """Sorted. Like pages, these lists are cached for as long as the store is unchanged."""

        def read() -> Ints:
            return union([ids for some in keyword.alternatives for _, ids in self.by_field(some)])

        found = self.snapshot.cached("matches", (keyword.alternatives, self._cache_key), read)
        found.flags.writeable = False
        return found

    def by_field(self, wanted: Alternative) -> list[tuple[str, Ints]]:
        """Each list comes with the attribute's name that it is in, if any."""
        if isinstance(wanted, Group):
            return [(terms.TEXT, self._group(wanted))]
        if isinstance(wanted, Between):
            return labels.with_values(self.snapshot, wanted)
        if isinstance(wanted, Phrase) and len(wanted.words) == 1:
            lists = spellings.lists(self.snapshot, wanted.words[0], positions=False)
            found = [(terms.split_field(field)[0], distinct(ids)) for field, (ids, _) in lists]
        else:
            found = [(f, distinct(tops)) for f, (tops, _) in self.stretches(wanted).items()]
        if self._labels and isinstance(wanted, Phrase):
            found += [(name, self.snapshot.named(name)) for name in self._names_with(wanted.words)]
        return labels.confined(self.snapshot, wanted.label, found) if wanted.label else found

    def _group(self, group: Group) -> Ints:
        found = slca(self.snapshot, [self.matches(keyword) for keyword in group.keywords])
        for keyword in group.excluded:
            found = found[~any_between(self.matches(keyword), found, self.snapshot.last(found))]
        return found

    def _names_with(self, wanted: tuple[Word, ...]) -> list[str]:
        stem, catalog = self.snapshot.meta.stem, self.snapshot.catalog
        if not stem and not any(word.operator for word in wanted):
            return catalog.names_with(" ".join(word.text for word in wanted))
        tests = [word_test(word, stem) for word in wanted]
        return [
            name
            for name, spelt in ((name, words.split()) for name, words in catalog.names)
            for start in range(len(spelt) - len(tests) + 1)
            if all(test(word) for test, word in zip(tests, spelt[start:], strict=False))
        ]

    def stretches(self, wanted: Phrase | Near) -> dict[str, tuple[Ints, Stretches]]:
        """By field: where it stands, after the lowest element that contains each occurrence."""

        def read() -> dict[str, tuple[Ints, Stretches]]:
            found = {}
            for field, some in self._stretches(wanted).items():
                tops = common_ancestors(self.snapshot, some.firsts, some.lasts)
                rows = np.flatnonzero(some.firsts == some.lasts if field else tops)
                found[field] = tops[rows], some.take(rows)
            return found

        return self.snapshot.cached("stretches", wanted, read)

    def _stretches(self, wanted: Phrase | Near) -> dict[str, Stretches]:
        if isinstance(wanted, Phrase):
            return stretches.in_a_row(self.snapshot, wanted.words)
        parts = [
            (stretches.in_a_row(self.snapshot, words), times)
            for words, times in Counter(wanted.parts).items()
        ]
        return {
            field: stretches.near([(found[field], times) for found, times in parts], wanted.slack)
            for field in sorted(set.intersection(*(set(found) for found, _ in parts)))
        }
