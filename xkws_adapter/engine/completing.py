"""Completes the last word of a query, from those that a corpus has."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..arrays import Ints, concat, distinct, member
from ..indexing import terms
from ..profiles import lexicon
from ..profiles.record_map import record_map
from ..storage.corpus import Corpus
from ..storage.snapshot import Snapshot
from .spelling import as_written
from .suggesting import Count, tokenizer_for

_TRIES = 10  # for each completion that is wanted


def _units_with(snapshot: Snapshot, words: list[str]) -> Ints | None:
    """Those that have the rarest of the words; None if none of them is a value."""
    lists = (snapshot.postings.lists(*terms.word_range(word)).values() for word in words)
    found = [concat([ids for ids, _ in some]) for some in lists if some]
    return distinct(record_map(snapshot).units.of(min(found, key=len))) if found else None


def _counts(
    snapshot: Snapshot, prefix: str, earlier: list[str]
) -> tuple[Counter[str], Counter[str]]:
    """How often each word stands in one unit with the earlier ones, and how often at all."""
    together, overall = Counter[str](), Counter[str]()
    units = _units_with(snapshot, earlier)
    for found in snapshot.postings.between(*terms.prefix_range(prefix)):
        lists = np.repeat(np.arange(len(found.terms)), found.counts)
        if units is not None:
            lists = lists[member(units, record_map(snapshot).units.of(found.ids))]
        near = np.bincount(lists, minlength=len(found.terms)).tolist()
        for term, count, near_count in zip(found.terms, found.counts.tolist(), near, strict=True):
            word, field = terms.split(term)
            if not lexicon.is_address(terms.split_field(field)[0][1:]):
                together[word] += near_count
                overall[word] += count
    return together, +overall


def completions(corpus: Corpus, prefix: str, limit: int, count: Count) -> list[str]:
    """Of the last word: those that have answers with what stands before it, the commonest first."""
    if not (spans := tokenizer_for(corpus).spans(prefix)):
        return []
    *earlier, (last, start, _) = spans
    found = corpus(_counts, last, [span.word for span in earlier])
    together, overall = (sum(counts, Counter[str]()) for counts in zip(*found, strict=True))
    ranked = sorted(overall, key=lambda word: (-together[word], -overall[word], word))

    def completed() -> Iterator[str]:
        for word in ranked[: limit * _TRIES + _TRIES]:
            if (spelt := as_written(corpus, word)) and (
                not earlier or count(prefix[:start] + word)
            ):
                yield spelt

    return list(islice(completed(), limit))
