"""Completes the last word of a query, from those that a corpus has."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..arrays import Ints, concat, distinct, member
from ..indexing import terms
from ..profiles import lexicon
from ..profiles.record_map import record_map
from ..storage import values
from ..storage.corpus import Corpus
from ..storage.snapshot import Snapshot
from .suggesting import Count, tokenizer_for

_TRIES, _SAMPLES = 10, 6  # for each completion that is wanted; of each word
_LONGEST_SAMPLE = 1 << 16  # bytes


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


def _samples(snapshot: Snapshot, word: str) -> Iterator[tuple[str, str]]:
    """Values that have the word, each with its name: one from each of a few paths."""
    tags = snapshot.catalog.paths.tags
    for filed_under, (ids, _) in snapshot.postings.lists(*terms.word_range(word)).items():
        ids = ids[snapshot.length(ids) <= _LONGEST_SAMPLE] if len(ids) < 100 else ids[:1000]
        ids = distinct(ids[np.unique(snapshot.path(ids), return_index=True)[1][:_SAMPLES]])
        if name := terms.split_field(filed_under)[0][1:]:
            found = values.attribute_values(snapshot, ids, values.ANY_PREFIX + re.escape(name))
            yield from ((name, value or "") for value in found)
        else:
            names = [tags[path] for path in snapshot.path(ids).tolist()]
            yield from zip(names, values.texts(snapshot, ids), strict=True)


def _spellings(snapshot: Snapshot, word: str) -> list[str]:
    """As it is written, in lower case; nothing if it is only ever a piece of a key."""
    found = []
    for name, value in _samples(snapshot, word):
        if snapshot.tokenizer.words(value[:200]) != [word] and lexicon.is_key(name, value):
            continue
        tokens = (token for token in value.split() if "://" not in token)
        spans = (
            token[a:b] for token in tokens for _, a, b in snapshot.tokenizer.spans_of({word}, token)
        )
        spelt = next(spans, word if "://" not in value else "").lower()
        found += [spelt if snapshot.tokenizer.words(spelt) == [word] else word] * bool(spelt)
    return found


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
            spellings = [spelt for some in corpus(_spellings, word) for spelt in some]
            if spellings and (not earlier or count(prefix[:start] + word)):
                yield max(spellings)  # with its accents, if some have them

    return list(islice(completed(), limit))
