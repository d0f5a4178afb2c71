"""Which languages are written where in a store. Where nothing tells, it is English."""

from collections.abc import Iterable

import numpy as np

from ..arrays import EMPTY, Flags, Ints, concat, distinct, inside, ints, run_starts, sort_rows
from ..indexing import terms
from ..storage.snapshot import Snapshot
from ..text.languages import ENGLISH, Claim, languages, of_script


class Tongues:
    """A *scope* is a root, or an element with `xml:lang`."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, stemmer = snapshot, snapshot.meta.stem
        self.given = stemmer and (ENGLISH if stemmer == "porter" else stemmer)
        self._names, rows = list(languages()), [(EMPTY, EMPTY, EMPTY)]
        for found in snapshot.postings.between(*terms.prefix_range(terms.LANGUAGE)):
            spelt = [terms.split(term)[0].removeprefix(terms.LANGUAGE) for term in found.terms]
            columns = ints(int(s[0]) for s in spelt), ints(self._names.index(s[1:]) for s in spelt)
            claims, numbers = (np.repeat(column, found.counts) for column in columns)
            rows.append((found.ids, claims, numbers))
        self._scopes, claims, self._numbers = sort_rows(*map(concat, zip(*rows, strict=True)))
        self._lasts = snapshot.last(self._scopes)
        self._main = np.flatnonzero(np.roll(run_starts(self._scopes), -1) & (claims > Claim.ALSO))
        self._present = [self._names[number] for number in distinct(self._numbers).tolist()]
        sizes = (self._lasts - self._scopes + 1)[self._main]
        shares = np.bincount(self._numbers[self._main], sizes, len(self._names))
        is_clear = shares.max() * 2 > snapshot.meta.elements
        self.commonest = self.given or (self._names[shares.argmax()] if is_clear else ENGLISH)

    def of_word(self, word: str) -> list[str]:
        """The languages that it could belong to here."""
        told = self.given or of_script(word)
        return [told] if told else list(dict.fromkeys([ENGLISH, *self._present]))

    def is_everywhere(self, some: list[str]) -> bool:
        """No language at all stands for any."""
        is_only = not some or (ENGLISH in some and self._present in ([], [ENGLISH]))
        return is_only or any(self.given or languages()[name].script for name in some)

    def mainly(self, elements: Ints, some: list[str]) -> Flags:
        """Whether the innermost scope of each has one of these for its main language."""
        if self.is_everywhere(some):
            return np.full(len(elements), bool(some))
        scopes, lasts = self._scopes[self._main], self._lasts[self._main]
        flags, rows = np.full(len(elements), ENGLISH in some), np.arange(len(elements))
        is_wanted = np.isin(self._numbers[self._main], list(map(self._names.index, some)))
        above = elements
        while len(rows) and len(scopes):
            is_covered = inside(above, scopes, lasts)
            rows, above = rows[is_covered], above[is_covered]
            places = scopes.searchsorted(above, "right") - 1
            is_found = above <= lasts[places]
            flags[rows[is_found]] = is_wanted[places[is_found]]
            rows, above = rows[~is_found], self._snapshot.parent(scopes[places[~is_found]])
        return flags

    def at_all(self, elements: Ints, some: Iterable[str]) -> Flags:
        """Whether one of these is written anywhere in a scope around each."""
        flags = self.mainly(elements, some := list(some))
        if not flags.all():
            rows = np.isin(self._numbers, list(map(self._names.index, some)))
            flags |= inside(elements, self._scopes[rows], self._lasts[rows])
        return flags


def tongues_of(snapshot: Snapshot) -> Tongues:
    return snapshot.kept("tongues", None, lambda: Tongues(snapshot))
