"""Reads a query as a person means it.

A keyword may be a value; the type wanted (`rivers spain`); a field that qualifies the value beside
it (`editor jia zhang`), that is asked for (`poland language`) or that flags a record (`skipped`).
This module only notes what each could be. The costs decide, for each candidate.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from ..arrays import Ranges
from ..text.languages import ENGLISH, are_kind_and_link, leads_to_author, of_script, small_in
from ..text.query import SYMBOL, Keyword, Phrase, Query, Word
from ..text.words import SECTION_SIGNS
from .evidence import Evidence, Seen, evidence_of, inflected_word
from .forms import singulars
from .names import Naming, namings
from .terrain import Terrain
from .tongues import tongues_of

_MOST_TYPED = 64  # beyond it, a keyword that is typed again counts once
_LONGEST_NAME = 3  # words
_SIGNS = [(Phrase((Word(sign, SYMBOL),)),) for sign in SECTION_SIGNS]


class Term(NamedTuple):
    keyword: Keyword
    word: str | None  # if it is one word, with no operator
    small_in: list[str]  # the languages in which it may be left out
    is_sign: bool  # `§`, which may always be left out
    is_link: bool  # `about`, in `letters about rome`, whatever the language of the letters
    is_any_kind: bool  # `papers`, in `papers by ullman`

    @property
    def is_needed(self) -> bool:
        return not (self.small_in or self.is_sign or self.is_link or self.is_any_kind)


def _plain_word(keyword: Keyword) -> str | None:
    [first, *others] = keyword.alternatives
    return None if others else inflected_word(keyword, first)


def _as_name(keyword: Keyword) -> str:
    phrases = [phrase for phrase in keyword.phrases if phrase.is_plain]
    is_name = phrases and not keyword.is_quoted and len(keyword.alternatives) == 1
    return "".join(word.text for word in phrases[0].words) if is_name else ""


def _small_in(words: list[str | None], are_signs: list[bool]) -> list[frozenset[str]]:
    """For each word, the languages in which it is small while some other word is not."""
    found = list(map(small_in, words))
    others = [some for some, is_sign in zip(found, are_signs, strict=True) if not is_sign]
    return [some - frozenset.intersection(*others) for some in found]


def _link_and_kind(typed: list[str | None]) -> tuple[str, str]:
    """`about` and `papers`, of `papers about owls`; empty where the query does not start so."""
    if len(typed) < 3:
        return "", ""
    first, second = typed[0] or "", typed[1] or ""
    is_link = len(singulars(first)) > 1 and ENGLISH in small_in(second)
    is_kind = (
        are_kind_and_link(first, second) and typed.count(first) == 1 and not small_in(typed[-1])
    )
    return second * is_link, first * is_kind


class Reading:
    """A *place* is an index into `typed`. Without `labels`, no keyword is taken for a name."""

    def __init__(self, terrain: Terrain, query: Query, labels: bool) -> None:
        self._terrain, self._labels = terrain, labels
        words = list(map(_plain_word, query.keywords))
        are_signs = [keyword.alternatives in _SIGNS for keyword in query.keywords]
        are_signs = [is_sign and not all(are_signs) for is_sign in are_signs]
        small = _small_in(words, are_signs)
        link, kind = _link_and_kind([words[term] for term in query.typed])
        spoken = tongues_of(terrain.snapshot).of_word
        self.terms = [
            Term(
                keyword,
                word,
                [name for name in spoken(word or "") if name in languages],
                is_sign,
                is_link=word == link,
                is_any_kind=word == kind,
            )
            for keyword, word, languages, is_sign in zip(
                query.keywords, words, small, are_signs, strict=True
            )
        ]
        typed = (
            query.typed if len(query.typed) <= _MOST_TYPED else tuple(dict.fromkeys(query.typed))
        )
        self.typed = [term for term in typed if not self.terms[term].is_sign]
        self.signed = {
            b: self.terms[a].keyword.typed for a, b in pairwise(typed) if self.terms[a].is_sign
        }
        # Whatever the store's languages, so that another document changes no cost.
        self.is_filler = [ENGLISH in small[term] for term in self.typed]
        self._is_small = [bool(small[term]) for term in self.typed]
        self.telling = sorted({term for term in self.typed if ENGLISH not in small[term]})
        self._evidence = [
            evidence_of(terrain.snapshot, terrain.records, term.keyword) for term in self.terms
        ]

    def evidence(self, term: int) -> list[Evidence]:
        """For each alternative."""
        return self._evidence[term]

    def count(self, term: int) -> int:
        """Of its occurrences as a value."""
        return sum(map(len, self._evidence[term]))

    def seen(self, term: int, scope: Ranges | None = None) -> list[Seen]:
        return [evidence.seen(scope) for evidence in self._evidence[term]]

    @cached_property
    def namings(self) -> list[Naming]:
        words = [_as_name(self.terms[term].keyword) for term in self.typed]
        return namings(self._terrain, words, self.is_filler) if self._labels else []

    def namings_of(self, term: int) -> list[Naming]:
        return [n for n in self.namings if term in self.typed[n.first : n.last + 1]]

    def is_minor(self, term: int) -> bool:
        """Whether it is too small a word to be marked on its own."""
        commonest, some = tongues_of(self._terrain.snapshot).commonest, self.terms[term]
        return some.is_link or any(
            n in (ENGLISH, commonest, of_script(some.word or "")) for n in some.small_in
        )

    def follows_by(self, place: int) -> bool:
        before = self.typed[max(place - _LONGEST_NAME, 0) : place]
        return any(leads_to_author(self.terms[term].word) for term in before)

    def beside(self, place: int, step: int) -> Iterator[int]:
        """The places on one side, out to the first that is no small word."""
        while 0 <= (place := place + step) < len(self.typed):
            if not self.is_filler[place]:
                yield place
            if not self._is_small[place]:
                return
