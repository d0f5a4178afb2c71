"""The other forms of a word, in the languages of the text around it."""

from collections import defaultdict
from collections.abc import Iterator
from enum import IntEnum
from functools import lru_cache

from ..storage.snapshot import Snapshot
from ..text.languages import ENGLISH, languages
from ..text.stemming import stems
from .tongues import tongues_of

_IRREGULAR = {"people": "person", "children": "child", "men": "man", "women": "woman"}
_IRREGULAR |= {"feet": "foot", "teeth": "tooth", "mice": "mouse", "geese": "goose"}
_PLURALS = (
    (0, "s"),
    (0, "es"),
    (1, "ies"),
    (1, "ves"),
    (2, "ves"),
    (2, "es"),
)  # letters cut, ending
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
        found.update(
            word[:-3] + end for end in {"ves": ("f", "fe"), "ses": ("sis",)}.get(word[-3:], ())
        )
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


def _same_stem(snapshot: Snapshot, word: str, language: str) -> Iterator[str]:
    stemmer = snapshot.meta.stem or language
    [wanted] = _stems(stemmer, [word])
    # A stemmer may change the last letter that it keeps: city and cities have `citi`.
    starts = {s[:-1] if len(s) > _SHORTEST_STEM or s[-1] in "eiy" else s for s in wanted}
    shared = (word[:n] for n in range(len(word), 1, -1))
    start = next((some for some in shared if all(s.startswith(some) for s in starts)), word[:2])
    near = sorted(snapshot.postings.words_starting(start))
    for stem in wanted if snapshot.meta.stem else ():
        near += snapshot.catalog.words_with_stem(stem)
    return (other for other, some in zip(near, _stems(stemmer, near), strict=True) if some & wanted)


def _numbers(word: str) -> set[str]:
    """Its English singulars and plurals."""
    plurals = (word[: len(word) - cut] + ending for cut, ending in _PLURALS)
    return {p for p in (*plurals, *_IRREGULAR) if word in singulars(p)} | singulars(word)


def forms(snapshot: Snapshot, word: str) -> dict[tuple[str, Form], list[str]]:
    """Each with the languages in which it is one; none for all. The store need not have them."""
    if not word.isalpha() or len(word) < _SHORTEST_STEM:
        return {}
    spoken = tongues_of(snapshot).of_word(word)
    # English words turn up in any text, so their plurals count everywhere.
    numbers = _numbers(word) if ENGLISH in spoken else set()
    found: defaultdict[tuple[str, Form], list[str]] = defaultdict(list)
    found.update({(other, Form.INFLECTED): [] for other in sorted(numbers - {word})})
    for language in spoken:
        for other in sorted(set(_same_stem(snapshot, word, language)) - numbers - {word}):
            found[other, Form.RELATED if language == ENGLISH else Form.INFLECTED].append(language)
    return found
