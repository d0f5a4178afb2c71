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
# The letters that may stand in a word where its English stem ends with another.
_ENGLISH_ENDS = {"e": "aeio", "i": "iy", "l": "il"}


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


def _stems(language: str, words: list[str]) -> Iterator[tuple[str, str]]:
    """Folding has taken the accents that some stemmers go by, so a word may come with several."""
    yield from zip(words, stems(language, words), strict=True)
    for plain, accented in languages()[language].accents.items() if language in languages() else ():
        some = [word for word in words if word.endswith(plain)]
        spelt = [word[: -len(plain)] + accented for word in some]
        yield from zip(some, stems(language, spelt), strict=True)


def _starts(word: str, wanted: set[str], stemmer: str) -> list[str]:
    """Of the words with one of these stems. A stemmer may change the last letter that it keeps:
    city and cities have `citi`."""
    if stemmer == ENGLISH and word.startswith((stem := min(wanted))[:-1]):
        letters = _ENGLISH_ENDS.get(stem[-1], stem[-1])
        if len(stem) > 1 and (len(letters) == 1 or len(stem) <= _SHORTEST_STEM + 1):
            return [stem[:-1] + letter for letter in letters]
    starts = {s[:-1] if len(s) > _SHORTEST_STEM or s[-1] in "eiy" else s for s in wanted}
    shared = (word[:n] for n in range(len(word), 1, -1))
    return [next((some for some in shared if all(s.startswith(some) for s in starts)), word[:2])]


def _same_stem(snapshot: Snapshot, word: str, language: str) -> Iterator[str]:
    stemmer = snapshot.meta.stem or language
    wanted = {stem for _, stem in _stems(stemmer, [word])}
    starts = _starts(word, wanted, stemmer)
    near = [other for start in starts for other in snapshot.postings.words_starting(start)]
    for stem in wanted if snapshot.meta.stem else ():
        near += snapshot.catalog.words_with_stem(stem)
    return (other for other, stem in _stems(stemmer, near) if stem in wanted)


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
