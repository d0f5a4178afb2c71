"""The other forms of a word, whatever the store's stemmer."""

from enum import IntEnum
from functools import lru_cache

from ..storage.snapshot import Snapshot
from ..text.stemming import stems

_IRREGULAR = {"people": "person", "children": "child", "men": "man", "women": "woman"}
_IRREGULAR |= {"feet": "foot", "teeth": "tooth", "mice": "mouse", "geese": "goose"}
_SHORTEST_STEM = 3


class Form(IntEnum):
    EXACT = 0
    NUMBER = 1  # singular for plural, or the other way round
    RELATED = 2  # any other word with the same stem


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


def forms(snapshot: Snapshot, word: str) -> dict[str, Form]:
    """The store need not have them all."""
    found = dict.fromkeys((p for p, s in _IRREGULAR.items() if s == word), Form.NUMBER)
    found |= dict.fromkeys(singulars(word) & {_IRREGULAR.get(word)}, Form.NUMBER)
    if word.isalpha() and len(word) >= _SHORTEST_STEM:
        language = snapshot.meta.stem or "english"
        [stem] = stems(language, [word])
        # A stemmer may change the last letter that it keeps: city and cities have `citi`.
        near = sorted(snapshot.postings.words_starting(word[: max(len(stem) - 1, _SHORTEST_STEM)]))
        near += snapshot.catalog.words_with_stem(stem) if snapshot.meta.stem else []
        for other, other_stem in zip(near, stems(language, near), strict=True):
            if other in singulars(word) or word in singulars(other):
                found[other] = Form.NUMBER
            elif other_stem == stem:
                found[other] = Form.RELATED
    return found | {word: Form.EXACT}
