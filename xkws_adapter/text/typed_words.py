"""The words of a piece of a query, with their wildcards and other signs."""

import re

from .compounds import as_in_address, respelt
from .joins import JOINERS
from .query import PATTERN, Word
from .words import Span, Tokenizer

_OPERATOR = re.compile(r"[*~](?!\w)")
_WILDCARDS = "*?"
_TRAILING = re.compile(r"[*?]*\*")  # a question mark at the very end is punctuation
_WITHOUT_JOINERS = dict.fromkeys(map(ord, JOINERS))


def _literal(text: str, spans: list[Span]) -> tuple[Word, ...]:
    operators = ((word, _OPERATOR.match(text, end)) for word, _, end in spans)
    return tuple(Word(word, operator[0] if operator else "") for word, operator in operators)


def _with_wildcards(text: str, spans: list[Span], tokenizer: Tokenizer) -> tuple[Word, ...]:
    """Where each character is a word, as in Chinese, there is nothing for a wildcard to fill."""
    words: list[Word] = []
    previous = Span("", 0, 0)
    for span, literal in zip(spans, _literal(text, spans), strict=True):
        between = text[previous.end : span.start]
        before = between[len(between.rstrip(_WILDCARDS)) :]
        after = trailing[0] if (trailing := _TRAILING.match(text, span.end)) else ""
        if not before or not tokenizer.are_one_word("a", span.word):
            words.append(literal)
        elif words and before == between and tokenizer.are_one_word(previous.word, span.word):
            stem = words[-1].text.rstrip(_WILDCARDS)
            words[-1] = Word(stem + before + span.word + after, PATTERN)
        else:
            words.append(Word(before + span.word + after, PATTERN))
        previous = span
    return tuple(words)


def readings(text: str, tokenizer: Tokenizer) -> list[tuple[Word, ...]]:
    """The likeliest first. `2*3` and `page?id` may be meant as they stand."""
    spans = tokenizer.spans(text)
    if not spans:
        return []
    found = [_with_wildcards(text, spans, tokenizer)]
    found += [_literal(text, spans)] * (len(spans) > 1)
    if tokenizer.reads and (plain := text.translate(_WITHOUT_JOINERS)) != text:
        found += readings(plain, tokenizer)
    if tokenizer.respells:
        bare = respelt(text)
        for other in sorted({bare, as_in_address(bare)} - {text}):
            found.append(_with_wildcards(other, tokenizer.spans(other), tokenizer))
    return list(dict.fromkeys(found))
