"""What the words of a query name: tags, attributes, kinds of record and their fields."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import IntEnum
from functools import cached_property

import numpy as np

from ..arrays import Ints, ints, union
from ..indexing import terms
from ..profiles import lexicon, plain_paths
from ..profiles.sampling import elements_at
from ..text.names import name_parts
from .evidence import attribute_names
from .forms import singulars
from .terrain import Terrain

_LONGEST_NAME, _SHORTEST_ABBREVIATION, _STEM = 4, 3, 6  # words; letters; letters
_TAG, _ATTRIBUTE, _KIND, _FIELD = range(4)


class Fit(IntEnum):
    """Of a word to a name."""

    NONE = 0
    ALIKE = 1  # parameter, to `param`; directed, to `director`
    PART = 2  # pubmed, to `PubmedArticle`
    END = 3  # article, to the same
    NUMBER = 4  # whole, but in the plural for the singular, or the other way round
    WHOLE = 5


Fits = dict[tuple[int, str], Fit]  # by the sort of name, and the name


def _spellings(name: str) -> Iterator[tuple[str, Fit]]:
    for parts in (name_parts(name), list(lexicon.words_of(name))):
        for spelt in (parts, [lexicon.spelt_out(part.rstrip("0123456789")) for part in parts]):
            yield "".join(spelt), Fit.WHOLE
            yield from ((part, Fit.END) for part in spelt[-1:])
            yield from ((part, Fit.PART) for part in spelt[:-1])


def _index(terrain: Terrain) -> dict[str, Fits]:
    kinds = terrain.records.profile.kinds
    names = {(_TAG, tag) for tag in terrain.records.tags}
    names |= {(_ATTRIBUTE, name) for name in attribute_names(terrain.snapshot)}
    names |= {(_KIND, kind.name) for kind in kinds}
    names |= {(_FIELD, name) for kind in kinds for name in kind.description.fields}
    names |= {(_FIELD, name) for name in ("title", "author", "date", "year")}
    index: defaultdict[str, Fits] = defaultdict(dict)
    for key in names:
        for spelt, fit in _spellings(key[1]):
            for form in singulars(spelt) if len(spelt) > 1 or fit is Fit.WHOLE else ():
                own = fit if form == spelt else min(fit, Fit.NUMBER)
                index[form][key] = max(own, index[form].get(key, Fit.NONE))
            if fit is Fit.WHOLE and len(spelt) > _STEM and key[0] != _FIELD:
                index[f"{spelt[:_STEM]}*"][key] = Fit.ALIKE
    return index


def _fits(index: dict[str, Fits], word: str, is_alone: bool) -> Fits:
    """Several words together must be a whole name."""
    starts = range(_SHORTEST_ABBREVIATION, len(word) - 1) if is_alone else ()
    found = {
        key: Fit.ALIKE
        for length in starts
        for key, fit in index.get(word[:length], {}).items()
        if fit is Fit.WHOLE and key[0] == _TAG
    }
    found |= index.get(f"{word[:_STEM]}*", {}) if is_alone and len(word) > _STEM else {}
    for form in singulars(word):
        if is_alone and not lexicon.of_whole(form).isdisjoint(("author", "maker")):
            found[_FIELD, "author"] = Fit.WHOLE
        for key, fit in index.get(form, {}).items():
            if fit >= Fit.NUMBER or (is_alone and key[0] != _FIELD):
                found[key] = max(
                    fit if form == word else min(fit, Fit.NUMBER), found.get(key, Fit.NONE)
                )
    return found


class Naming:
    """The typed words from `first` to `last`, as a name. The arrays are of `Fit`s."""

    def __init__(self, terrain: Terrain, first: int, last: int, word: str, fits: Fits) -> None:
        self._terrain, self.first, self.last = terrain, first, last
        self.is_plural, records = len(singulars(word)) > 1, terrain.records
        kinds = ints([*(fits.get((_KIND, kind.name), 0) for kind in records.profile.kinds), 0])
        tags = ints(fits.get((_TAG, tag), 0) for tag in records.tags)
        self.paths = np.maximum(tags, kinds[records.kind_numbers]) * (terrain.counts > 0)
        names = attribute_names(terrain.snapshot)
        self.attributes = ints([*(fits.get((_ATTRIBUTE, name), 0) for name in names), 0])
        self.fields = sorted(name for sort, name in fits if sort == _FIELD and self._is_plain(name))

    def _is_plain(self, name: str) -> bool:
        """Any other XPath would be evaluated for each record."""
        fields = (kind.main_fields.get(name) for kind in self._terrain.records.profile.kinds)
        paths = [path for field in fields if field for path in field.paths]
        return bool(paths) and all(map(plain_paths.parse, paths))

    def __bool__(self) -> bool:
        return bool(self.paths.any() or self.attributes.any() or self.fields)

    @cached_property
    def under(self) -> Ints:
        """By path: the nearest named one at or above it in its unit, or 0."""
        return self._terrain.inherited((np.arange(len(self.paths)) * (self.paths > 0)).tolist())

    @cached_property
    def around(self) -> Ints:
        """By path: the nearest named one above it, or 0."""
        own = (np.arange(len(self.paths)) * (self.paths > 0)).tolist()
        return self._terrain.inherited(own, stops_at_units=False)[self._terrain.parents]

    @cached_property
    def elements(self) -> Ints:
        texts = self._terrain.path.texts
        return elements_at(self._terrain.snapshot, [texts[p] for p in np.flatnonzero(self.paths)])

    def holders(self) -> Iterator[tuple[int, Ints]]:
        """Each named attribute, and the elements that have it."""
        snapshot = self._terrain.snapshot
        for code in np.flatnonzero(self.attributes).tolist():
            yield code, snapshot.named(terms.ATTRIBUTE + attribute_names(snapshot)[code])

    @cached_property
    def signs(self) -> Ints:
        return union([self.elements, *(ids for _, ids in self.holders())])


def namings(terrain: Terrain, words: Sequence[str], are_small: Sequence[bool]) -> list[Naming]:
    """`words` are those typed; empty for a keyword that can be no name."""
    token = terrain.records.profile.token
    index = terrain.snapshot.kept("names", token, lambda: _index(terrain))
    found = []
    for first in range(len(words)):
        for last in range(first, min(first + _LONGEST_NAME, len(words))):
            spelt, is_alone = words[first : last + 1], first == last
            if all(spelt) and not all(are_small[first : last + 1]):
                fits = _fits(index, "".join(spelt), is_alone)
                found += [Naming(terrain, first, last, spelt[-1], fits)] if fits else []
    return list(filter(None, found))
