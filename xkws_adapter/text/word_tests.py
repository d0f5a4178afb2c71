"""Which words of a document a word of a query matches."""

from collections.abc import Callable
from functools import cache

from .query import FUZZY, PREFIX, Word, allowed_edits
from .stemming import stems


def word_test(wanted: Word, stem: str | None) -> Callable[[str], bool]:
    """Whether a word of a document is one that this word of a query matches."""
    text = wanted.text
    if wanted.operator == PREFIX:
        return lambda word: word.startswith(text)
    if wanted.operator == FUZZY:
        from rapidfuzz.distance import Levenshtein

        edits = allowed_edits(text)
        return lambda word: Levenshtein.distance(word, text, score_cutoff=edits) <= edits
    if stem is None:
        return text.__eq__
    root = stems(stem, [text])
    return cache(lambda word: stems(stem, [word]) == root)
