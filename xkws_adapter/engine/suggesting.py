"""Corrects and completes words, from those that a corpus has."""

from collections import Counter
from collections.abc import Callable
from itertools import islice, product

from ..indexing import terms
from ..matching.spellings import vocabulary
from ..storage.corpus import Corpus
from ..storage.snapshot import Snapshot
from ..text.words import Tokenizer, tokenizer_of

_MOST_SUGGESTIONS, _MOST_TRIES, _MOST_UNKNOWN = 3, 12, 4
_OPERATORS = ("AND", "OR", "NOT", "NEAR")
_NEAR_WORDS = 4  # tried for each unknown one


def _format(snapshot: Snapshot) -> int:
    return snapshot.meta.format


def tokenizer_for(corpus: Corpus) -> Tokenizer:
    return tokenizer_of(min(corpus(_format)))


def _near(snapshot: Snapshot, word: str) -> Counter[str]:
    """The words and names that are a slip or two away, with how often each occurs."""
    from rapidfuzz import process
    from rapidfuzz.distance import OSA

    known = vocabulary(snapshot)
    edits = 1 if len(word) < 6 else 2
    found: Counter[str] = Counter()
    for near, *_ in process.extract(
        word, known, scorer=OSA.distance, score_cutoff=edits, limit=None
    ):
        found += snapshot.postings.occurrences(*terms.word_range(near))
    for name, spelt in snapshot.catalog.names:
        for part in spelt.split():
            if OSA.distance(word, part, score_cutoff=edits) <= edits:
                found[part] += len(snapshot.named(name))
    return +found


def _corrections(corpus: Corpus, word: str) -> list[str]:
    """The nearest first, then the commonest; none if the word is known."""
    from rapidfuzz.distance import OSA

    counts = sum(corpus(_near, word), Counter[str]())
    ranked = sorted(counts, key=lambda near: (OSA.distance(word, near), -counts[near], near))
    return [] if word in counts else ranked[:_NEAR_WORDS]


def suggestions(
    text: str, absent: list[str], corpus: Corpus, has_answers: Callable[[str], bool]
) -> list[str]:
    """The query with its unknown words replaced, and all else as typed."""
    tokenizer = tokenizer_for(corpus)
    typed = (word for keyword in absent for word in tokenizer.words(keyword))
    doubted = sorted({word for word in typed if not word.isdigit()})
    if len(doubted) > _MOST_UNKNOWN * 2:
        return []
    choices = {word: found for word in doubted if (found := _corrections(corpus, word))}
    if not 0 < len(choices) <= _MOST_UNKNOWN:
        return []

    def corrected(ranks: tuple[int, ...]) -> str:
        chosen = {word: choices[word][rank] for word, rank in zip(choices, ranks, strict=True)}
        result = text
        for word, start, end in reversed(tokenizer.spans(text)):
            if word in chosen and text[start:end] not in _OPERATORS:
                result = result[:start] + chosen[word] + result[end:]
        return result

    tries = sorted(product(*(range(len(found)) for found in choices.values())), key=sum)
    return list(islice(filter(has_answers, map(corrected, tries[:_MOST_TRIES])), _MOST_SUGGESTIONS))


def _starting(snapshot: Snapshot, prefix: str) -> Counter[str]:
    return snapshot.postings.occurrences(*terms.prefix_range(prefix))


def completions(corpus: Corpus, prefix: str, limit: int) -> list[str]:
    """Of the last word, in the folded form in which words are compared."""
    typed = tokenizer_for(corpus).words(prefix)
    counts = sum(corpus(_starting, typed[-1]), Counter[str]()) if typed else Counter()
    return sorted(counts, key=lambda word: (-counts[word], word))[:limit]
