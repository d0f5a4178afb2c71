"""Reads a query as a person means it.

A keyword may be a value; the type wanted (`rivers spain`); a field that qualifies the value beside
it (`editor jia zhang`); or a field asked for (`poland language`). This module only notes what each
could be. The costs decide, for each record.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Flags
from ..profiles import lexicon
from ..profiles.record_map import RecordMap
from ..text.names import name_parts
from ..text.query import Alternative, Keyword, Phrase, Query
from .forms import singulars

_SMALL_WORDS = """a about an and any are as at be been by can could did do does for from had has
    have how i if in into is it its me my no not of on or should so some such than that the their
    them there these this those to was we were what when where which who whom whose why will with
    would you"""
SMALL_WORDS = frozenset(_SMALL_WORDS.split())


class Names(NamedTuple):
    """The paths and attributes that a keyword names. The flags are by path id."""

    paths: Flags
    whole: Flags  # by its whole name, and not by a part
    under: Flags  # at or below such a path, in the same unit
    wrapped: Flags  # below such a path that is no unit of its own
    attributes: frozenset[str]
    is_type: bool  # it names a kind of record, or what holds some, anywhere in the corpus


class Term(NamedTuple):
    keyword: Keyword
    word: str | None  # if it is one word, with no operator
    is_optional: bool
    names: Names | None


class Reading(NamedTuple):
    terms: list[Term]  # one for each keyword of the query
    typed: tuple[int, ...]  # indexes of terms, in the order typed

    @property
    def required(self) -> list[int]:
        return [index for index, term in enumerate(self.terms) if not term.is_optional]

    def pairs(self) -> list[tuple[int, int]]:
        """The terms that were typed side by side."""
        return list(dict.fromkeys(pairwise(self.typed)))

    def beside(self, index: int) -> Iterator[tuple[int, bool]]:
        """The required terms next to this one, each with whether it comes after."""
        for left, right in pairwise(i for i in self.typed if not self.terms[i].is_optional):
            if left != right and index in (left, right):
                yield (right, True) if index == left else (left, False)


def plain_word(keyword: Keyword) -> str | None:
    return (
        inflected_word(keyword, keyword.alternatives[0]) if len(keyword.alternatives) == 1 else None
    )


def inflected_word(keyword: Keyword, some: Alternative) -> str | None:
    """The word of an alternative whose other forms match too."""
    is_word = isinstance(some, Phrase) and some.is_word and not keyword.is_quoted
    return some.words[0].text if is_word and isinstance(some, Phrase) else None


def _is_called(name: str, wanted: set[str]) -> bool:
    """By its whole name or by a part of it, in the singular or the plural."""
    parts = name_parts(name)
    spellings = {"".join(parts), *(lexicon.spelt_out(p.rstrip("0123456789")) for p in parts)}
    return any(len(s) > 1 and not wanted.isdisjoint(singulars(s)) for s in spellings | {*parts})


def _names(keyword: Keyword, records: RecordMap, attributes: list[str]) -> Names | None:
    wanted = {
        form
        for phrase in keyword.phrases
        if phrase.is_plain
        for form in singulars("".join(word.text for word in phrase.words))
    }
    roles = records.profile.paths
    tags = {tag for tag in {path.rpartition("/")[2] for path in roles} if _is_called(tag, wanted)}
    named = frozenset(name for name in attributes if _is_called(name, wanted))
    if not tags and not named:
        return None
    paths = [tag in tags for tag in records.tags]
    under, wrapped = paths.copy(), [False] * len(paths)
    for path, parent in list(enumerate(records.parents))[1:]:
        under[path] |= under[parent] and not records.facts[path].role
        is_wrapper = not records.facts[parent].role or not records.parents[parent]
        wrapped[path] = wrapped[parent] or (paths[parent] and is_wrapper)
    is_type = any(
        facts.role and not tags.isdisjoint(p.split("/")[2:]) for p, facts in roles.items()
    )
    is_type |= any(p.partition("/")[2] in tags and facts.elements > 1 for p, facts in roles.items())
    whole = [t in tags and bool(wanted & singulars("".join(name_parts(t)))) for t in records.tags]
    return Names(
        np.array(paths), np.array(whole), np.array(under), np.array(wrapped), named, is_type
    )


def read(query: Query, records: RecordMap, attributes: list[str] | None) -> Reading:
    """Without `attributes`, the store's names of them, no keyword is taken for a name."""
    words = [plain_word(keyword) for keyword in query.keywords]
    has_others = not SMALL_WORDS.issuperset(words)
    terms = [
        Term(
            keyword,
            word,
            has_others and word in SMALL_WORDS,
            None
            if attributes is None or word in SMALL_WORDS or keyword.is_quoted
            else _names(keyword, records, attributes),
        )
        for keyword, word in zip(query.keywords, words, strict=True)
    ]
    return Reading(terms, query.typed)
