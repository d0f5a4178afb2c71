"""Query syntax. Every string is a query."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..errors import QueryError
from .words import fold, spans

MAX_KEYWORDS = 60  # a set of keywords is the bits of one integer
MAX_WORDS = 1000

PREFIX, FUZZY = "*", "~"

_QUOTES = '"“”„'
_CHUNK = re.compile(
    rf"""(?P<bar>\|)
    | [(\[]*+ (?P<minus>(?<![^\s(\[])-(?!-))? (?:(?P<label>[^\s{_QUOTES}|:]++):(?=[^\s|]))?
      (?P<body> [{_QUOTES}][^{_QUOTES}]*+[{_QUOTES}] | [^\s{_QUOTES}|]+ )
    | [(\[]+""",
    re.VERBOSE,
)
_OPERATOR = re.compile(r"[*~](?!\w)")


class Word(NamedTuple):
    text: str
    operator: str = ""


class Phrase(NamedTuple):
    """Words in a row, perhaps confined to the elements and attributes of one (folded) name."""

    words: tuple[Word, ...]
    label: str = ""

    @property
    def is_plain(self) -> bool:
        return not self.label and not any(word.operator for word in self.words)

    @property
    def is_word(self) -> bool:
        return self.is_plain and len(self.words) == 1


@dataclass(frozen=True, order=True)
class Keyword:
    """Matches where any of its alternatives does."""

    alternatives: tuple[Phrase, ...]
    typed: str = field(compare=False)

    @property
    def is_quoted(self) -> bool:
        return any(quote in self.typed for quote in _QUOTES)


class Query(NamedTuple):
    keywords: tuple[Keyword, ...]
    excluded: tuple[Keyword, ...]
    typed: tuple[int, ...] = ()  # indexes into `keywords`, in the order typed

    def absent(self, counts: Sequence[int]) -> list[str]:
        """The keywords, as typed, that have no match."""
        return [k.typed for k, count in zip(self.keywords, counts, strict=True) if not count]


class _Chunk(NamedTuple):
    typed: str
    phrase: Phrase | None  # None for a bar
    negated: bool = False


def _words(text: str) -> tuple[Word, ...]:
    operators = ((word, _OPERATOR.match(text, end)) for word, _, end in spans(text))
    return tuple(Word(word, operator[0] if operator else "") for word, operator in operators)


def _chunks(text: str, is_name: Callable[[str], bool]) -> Iterator[_Chunk]:
    count = 0
    for found in _CHUNK.finditer(text):
        if found["bar"]:
            yield _Chunk("|", None)
        elif found["body"]:
            label, words = found["label"] or "", _words(found["body"])
            if label and not (words and is_name(fold(label))):
                label, words = "", _words(label) + words
            count += len(words)
            if count > MAX_WORDS:
                raise QueryError(f"the query has more than {MAX_WORDS:,} words")
            if words:
                yield _Chunk(found[0], Phrase(words, fold(label)), bool(found["minus"]))


def parse(text: str, is_name: Callable[[str], bool]) -> Query:
    """`is_name` tells a label (`author:`) from plain text (`12:30`)."""
    chunks = list(_chunks(text, is_name))
    groups: list[list[_Chunk]] = []
    joining = False
    for chunk, following in zip(chunks, [*chunks[1:], None], strict=False):
        can_join = bool(groups) and following is not None and not following.negated
        if chunk.phrase is None or (chunk.typed == "OR" and can_join and not joining):
            joining = can_join
        elif joining:
            groups[-1].append(chunk)
            joining = False
        else:
            groups.append([chunk])
    wanted, excluded = _keywords(groups, negated=False), _keywords(groups, negated=True)
    # In a fixed order, so that neither order nor repeats can change a score.
    keywords = tuple(sorted(set(wanted)))
    query = Query(keywords, tuple(sorted(set(excluded))), tuple(map(keywords.index, wanted)))
    if len(query.keywords) > MAX_KEYWORDS:
        count = len(query.keywords)
        raise QueryError(f"the query has {count} keywords; the limit is {MAX_KEYWORDS}")
    return query


def _keywords(groups: list[list[_Chunk]], negated: bool) -> list[Keyword]:
    return [
        Keyword(
            tuple(sorted({chunk.phrase for chunk in group if chunk.phrase})),
            "|".join(chunk.typed for chunk in group),
        )
        for group in groups
        if group[0].negated == negated
    ]


def allowed_edits(word: str) -> int:
    return 2 if len(word) >= 8 else 1
