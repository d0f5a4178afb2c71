"""Corrects a query's words, from those that a corpus has."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice, product

from ..indexing import terms
from ..matching.spellings import vocabulary
from ..storage.corpus import Corpus
from ..storage.snapshot import Snapshot
from ..text.words import Span, Tokenizer, tokenizer_of
from .spelling import as_written

_MOST_SUGGESTIONS, _MOST_TRIES, _MOST_DOUBTED, _NEAR_WORDS = 3, 24, 8, 8
_MOST_WORDS = 20_000_000
_EXCLUDED = re.compile(r'(?<![^\s(])(?:-|NOT\s+)(?:\([^)]*\)|"[^"]*"|\S+)')
_OPERATORS = ("AND", "OR", "NOT", "NEAR")
# A word that occurs is doubted if it is this long and rare, and a near one so much commoner:
# where the query has no answers, and where it has some.
_SHORTEST_DOUBTED, _RARE, _COMMONER = 5, 50, (4, 20)

Count = Callable[[str], int]  # the answers to a query, under the filters of the one that was typed


def _format(snapshot: Snapshot) -> int:
    return snapshot.meta.format


def tokenizer_for(corpus: Corpus) -> Tokenizer:
    return tokenizer_of(min(corpus(_format)))


def _occurrences(snapshot: Snapshot, word: str) -> int:
    named = (len(snapshot.named(name)) for name in snapshot.catalog.names_with(word))
    lists = snapshot.postings.runs(*terms.word_range(word)).values()
    return sum(map(snapshot.postings.count_of, lists)) + sum(named)


def _near(snapshot: Snapshot, word: str, is_known: bool) -> Counter[str]:
    """The words and names that are a slip or two away, with how often each occurs.

    A word that occurs is not worth a pass over the whole vocabulary; nor is any, in a huge store.
    """
    from rapidfuzz import process
    from rapidfuzz.distance import OSA

    if is_known or snapshot.meta.words > _MOST_WORDS:
        starts = set(word[: 1 if is_known else 2])
        known = [other for start in starts for other in snapshot.postings.words_starting(start)]
    else:
        known = vocabulary(snapshot)
    names = list({part for _, spelt in snapshot.catalog.names for part in spelt.split()})
    edits = 1 if len(word) < (9 if is_known else 6) else 2
    close = process.extract(
        word, known + names, scorer=OSA.distance, score_cutoff=edits, limit=None
    )
    return +Counter({near: _occurrences(snapshot, near) for near in {near for near, *_ in close}})


def _corrections(corpus: Corpus, word: str, own: int, times: int) -> list[str]:
    """The nearest first, then the commonest. `own` is how often the word itself is to be had."""
    from rapidfuzz.distance import OSA

    if own and (own > _RARE or len(word) < _SHORTEST_DOUBTED):
        return []
    counts = sum(corpus(_near, word, own > 0), Counter[str]())
    found = [
        near
        for near, count in counts.items()
        if near != word
        and not (own and (count < own * times or near.startswith(word) or word.startswith(near)))
    ]
    found.sort(key=lambda near: (OSA.distance(word, near), -counts[near], near))
    return [as_written(corpus, near) or near for near in found[:_NEAR_WORDS]]


def _plain_words(text: str, tokenizer: Tokenizer) -> Iterator[Span]:
    """But for operators, labels, numbers, wildcards and what is excluded."""
    for span in tokenizer.spans(_EXCLUDED.sub(lambda found: " " * len(found[0]), text)):
        word, start, end = span
        is_marked = text[end : end + 1] in (":", "*", "~") or text[:start].endswith("*")
        if not (is_marked or word.isdigit() or text[start:end] in _OPERATORS):
            yield span


def suggestions(
    text: str, total: int, is_filtered: bool, corpus: Corpus, count: Count
) -> list[str]:
    """The query with its doubtful words replaced, and all else as typed. `total` is its answers."""
    spans = list(_plain_words(text, tokenizer_for(corpus)))
    words = {
        word: sum(corpus(_occurrences, word)) for word in sorted({span.word for span in spans})
    }
    if sum(own <= _RARE for own in words.values()) > _MOST_DOUBTED:
        return []
    choices = {}
    for word, own in words.items():
        is_filtered_out = own and is_filtered and not total and not count(word)
        if found := _corrections(corpus, word, 0 if is_filtered_out else own, _COMMONER[total > 0]):
            choices[word] = [word] * bool(own and not is_filtered_out) + found

    def corrected(ranks: tuple[int, ...]) -> str:
        chosen = {word: choices[word][rank] for word, rank in zip(choices, ranks, strict=True)}
        result = text
        for word, start, end in reversed(spans):
            if chosen.get(word, word) != word:
                result = result[:start] + chosen[word] + result[end:]
        return result

    depth = _NEAR_WORDS if len(choices) <= 4 else 2
    tries = sorted(product(*(range(min(len(some), depth)) for some in choices.values())), key=sum)
    # With `match="any"` a query has answers although a word is unknown, and gains only a few.
    enough = 2 * total + 1 if all(words.values()) else 1
    others = (other for other in map(corrected, tries[:_MOST_TRIES]) if other != text)
    return list(islice((other for other in others if count(other) >= enough), _MOST_SUGGESTIONS))
