"""The other forms of a word, in the languages of the text around it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from enum import IntEnum
from functools import lru_cache

import numpy as np

from ..arrays import EMPTY, Flags, Ints, concat, distinct, inside, offsets
from ..indexing import terms
from ..storage.snapshot import Snapshot
from ..text.languages import ENGLISH, languages, of_script
from ..text.stemming import stems

_IRREGULAR = {"people": "person", "children": "child", "men": "man", "women": "woman"}
_IRREGULAR |= {"feet": "foot", "teeth": "tooth", "mice": "mouse", "geese": "goose"}
_SHORTEST_STEM = 3


class Form(IntEnum):
    EXACT = 0
    INFLECTED = 1  # in English, singular for plural or the other way round
    RELATED = 2  # any other word with the same stem
    PART = 3  # of a camelCase word


@lru_cache(maxsize=1 << 14)
def singulars(word: str) -> frozenset[str]:
    """The word, and whatever it could be the English plural of."""
    found = {word, _IRREGULAR.get(word, word)}
    if len(word) > _SHORTEST_STEM and word.endswith("s") and not word.endswith("ss"):
        found.add(word[:-1])
        if word.endswith("ies"):
            found.add(word[:-3] + "y")
        elif word.endswith(("ses", "xes", "zes", "ches", "shes", "oes")):
            found.add(word[:-2])
    return frozenset(found)


def _stems(language: str, words: list[str]) -> list[set[str]]:
    """Folding has taken the accents that some stemmers go by, so each word may have several."""
    found = [{stem} for stem in stems(language, words)]
    for plain, accented in languages()[language].accents.items() if language in languages() else ():
        rows = [row for row, word in enumerate(words) if word.endswith(plain)]
        spelt = [words[row][: -len(plain)] + accented for row in rows]
        for row, stem in zip(rows, stems(language, spelt), strict=True):
            found[row].add(stem)
    return found


class Languages:
    """Of one store. Where nothing tells a text's language, it is English."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, stemmer = snapshot, snapshot.meta.stem
        self._given = stemmer and (ENGLISH if stemmer == "porter" else stemmer)
        lists = defaultdict(list)
        for found in snapshot.postings.between(*terms.prefix_range(terms.LANGUAGE)):
            for term, ids in zip(
                found.terms, np.split(found.ids, offsets(found.counts)[1:]), strict=False
            ):
                lists[terms.split(term)[0].removeprefix(terms.LANGUAGE)].append(ids)
        self._scopes = {
            name: ids for name in sorted(lists) if len(ids := distinct(concat(lists[name])))
        }
        self._foreign = distinct(concat([ids for n, ids in self._scopes.items() if n != ENGLISH]))
        self._lasts: dict[str, Ints] = {}

    def of_word(self, word: str) -> list[str]:
        """Those that it could belong to here."""
        if told := self._given or of_script(word):
            return [told]
        return list(dict.fromkeys([ENGLISH, *self._scopes]))

    def _inside(self, elements: Ints, name: str) -> Flags:
        scopes = self._scopes.get(name, EMPTY) if name else self._foreign
        if name not in self._lasts:
            self._lasts[name] = self._snapshot.last(scopes)
        return inside(elements, scopes, self._lasts[name])

    def spoken_at(self, elements: Ints, some: Iterable[str]) -> Flags:
        """Whether each is in one of these languages, which `of_word` gave."""
        flags = np.zeros(len(elements), bool)
        for name in some:
            if (
                self._given
                or languages()[name].script
                or (name == ENGLISH and not len(self._foreign))
            ):
                return ~np.zeros(len(elements), bool)
            flags |= self._inside(elements, name)
            flags |= name == ENGLISH and ~self._inside(elements, "")
        return flags

    def _same_stem(self, word: str, language: str) -> Iterator[str]:
        snapshot, stemmer = self._snapshot, self._snapshot.meta.stem or language
        [wanted] = _stems(stemmer, [word])
        # A stemmer may change the last letter that it keeps: city and cities have `citi`.
        starts = {s[:-1] if len(s) > _SHORTEST_STEM or s[-1] in "eiy" else s for s in wanted}
        start = next(
            word[:n]
            for n in range(len(word), -1, -1)
            if all(s.startswith(word[:n]) for s in starts)
        )
        near = sorted(snapshot.postings.words_starting(start if len(start) > 1 else word[:2]))
        for stem in wanted if self._given else ():
            near += snapshot.catalog.words_with_stem(stem)
        return (
            other for other, some in zip(near, _stems(stemmer, near), strict=True) if some & wanted
        )

    def forms(self, word: str) -> dict[tuple[str, Form], list[str]]:
        """Each with the languages in which it is one. The store need not have them all."""
        found: defaultdict[tuple[str, Form], list[str]] = defaultdict(list)
        for language in (
            self.of_word(word) if word.isalpha() and len(word) >= _SHORTEST_STEM else ()
        ):
            numbers = set[str]()
            if language == ENGLISH:
                plurals = (f"{word}s", f"{word}es", f"{word[:-1]}ies", *_IRREGULAR)
                numbers = {plural for plural in plurals if word in singulars(plural)} | singulars(
                    word
                )
            for other in sorted({*self._same_stem(word, language), *numbers} - {word}):
                is_related = language == ENGLISH and other not in numbers
                found[other, Form.RELATED if is_related else Form.INFLECTED].append(language)
        return found


def languages_of(snapshot: Snapshot) -> Languages:
    return snapshot.cached("languages", None, lambda: Languages(snapshot))
