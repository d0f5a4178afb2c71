"""From a word of a query to the words of the store, and their posting lists."""

import re
from collections.abc import Iterable

from ..errors import QueryError
from ..indexing import terms
from ..storage.postings import PostingList
from ..storage.snapshot import Snapshot
from ..text.query import FUZZY, PART, PATTERN, PREFIX, SYMBOL, Word, allowed_edits
from ..text.stemming import stems
from ..text.word_tests import word_test

MAX_SPELLINGS = 20_000  # of one wildcard
_WORTH_A_PASS = 256


def vocabulary(snapshot: Snapshot) -> list[str]:
    return snapshot.cached("vocabulary", None, snapshot.postings.words)


def lists(snapshot: Snapshot, word: Word, positions: bool) -> Iterable[tuple[str, PostingList]]:
    """By field; a field may come more than once."""
    read = snapshot.postings.lists
    if word.operator == PREFIX:
        return read(*terms.prefix_range(word.text), positions).items()
    spelt = _spellings(snapshot, word)
    if len(spelt) > _WORTH_A_PASS:
        low, high = terms.word_range(min(spelt))[0], terms.word_range(max(spelt))[1]
        return read(low, high, positions, only={text.encode() for text in spelt}).items()
    return (item for text in spelt for item in read(*terms.word_range(text), positions).items())


def is_ever_joined(snapshot: Snapshot, word: Word) -> bool:
    """Whether the store has it in pieces somewhere. Most words are spared the search for those."""

    def look() -> bool:
        if word.operator or snapshot.meta.stem:
            return any(f.startswith(terms.JOINED) for f, _ in lists(snapshot, word, False))
        return bool(snapshot.postings.runs(*terms.prefix_range(f"{word.text} {terms.JOINED}")))

    return snapshot.cached("joined", word, look)


def _spellings(snapshot: Snapshot, word: Word) -> list[str]:
    if word.operator == SYMBOL:
        return [terms.OTHER + word.text]
    if word.operator == PART:
        return [terms.PART + word.text]
    if word.operator == PATTERN:
        return _fitting(snapshot, word)
    if word.operator == FUZZY:
        from rapidfuzz import process
        from rapidfuzz.distance import Levenshtein

        known, edits = vocabulary(snapshot), allowed_edits(word.text)
        close = process.extract(
            word.text, known, scorer=Levenshtein.distance, score_cutoff=edits, limit=None
        )
        return [text for text, *_ in close]
    if language := snapshot.meta.stem:
        [stem] = stems(language, [word.text])
        is_own_stem = stems(language, [stem]) == [stem]
        return snapshot.catalog.words_with_stem(stem) + [stem] * is_own_stem
    return [word.text]


def _fitting(snapshot: Snapshot, word: Word) -> list[str]:
    start, *others = re.split("[*?]", word.text)
    known = snapshot.postings.words_starting(start) if start else vocabulary(snapshot)
    longest = max(others, key=len)
    found = list(filter(word_test(word, None), [text for text in known if longest in text]))
    if len(found) > MAX_SPELLINGS:
        raise QueryError(
            f"{word.text} stands for {len(found):,} words; the limit is {MAX_SPELLINGS:,}"
        )
    return found
