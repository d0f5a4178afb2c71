"""Which words of a document a word of a query matches."""

import fnmatch
import re
from collections.abc import Callable
from functools import lru_cache

from .query import FUZZY, PART, PATTERN, PREFIX, Word, allowed_edits
from .stemming import stems


def word_test(wanted: Word, stem: str | None) -> Callable[[str], object]:
    """True for a word of a document that this word of a query matches."""
    text = wanted.text
    if wanted.operator == PREFIX:
        return lambda word: word.startswith(text)
    if wanted.operator == PART:  # a folded word no longer shows where its parts are
        return lambda word: text in word
    if wanted.operator == PATTERN:  # fnmatch's expressions do not backtrack over each star
        return re.compile(fnmatch.translate(text)).match
    if wanted.operator == FUZZY:
        from rapidfuzz.distance import Levenshtein

        edits = allowed_edits(text)
        return lambda word: Levenshtein.distance(word, text, score_cutoff=edits) <= edits
    if stem is None:
        return text.__eq__
    root = stems(stem, [text])
    return lru_cache(1 << 16)(lambda word: stems(stem, [word]) == root)
