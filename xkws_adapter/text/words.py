"""The tokenizer that documents and queries share."""

import re
import sys
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

_ASCII_WORD = re.compile(r"[A-Za-z]++(?:\+\+|#(?![A-Za-z0-9]))|[A-Za-z0-9]+")
_PLAIN_LETTER = re.compile(r"LATIN SMALL LETTER (?:DOTLESS ([A-Z])|([A-Z]) WITH .*)")


class Span(NamedTuple):
    """A folded word, and where its original characters are."""

    word: str
    start: int
    end: int


class JoinedWord(NamedTuple):
    """A word that runs on through tags. It stands for `length` words from the `first`."""

    word: str
    first: int
    length: int
    first_piece: int
    last_piece: int


class _Patterns(NamedTuple):
    word: Any
    diacritics: Any
    invisible: Any


@cache
def _unicode() -> _Patterns:
    # Imported here because most queries are ASCII, and start-up time counts.
    import regex

    mark = r"[\p{M}\xad\uff9e\uff9f]"
    scripts = r"[\p{Han}\p{scx=Hiragana}\p{scx=Katakana}\p{Yi}\p{Bopomofo}\p{lb=SA}]"
    unspaced = rf"[[{scripts}&&[\p{{L}}\p{{Nl}}]]--{mark}]"
    letter = rf"[[\p{{L}}{mark}]--{unspaced}]"
    alphanumeric = rf"[[\p{{L}}\p{{N}}{mark}]--{unspaced}]"
    word = rf"{unspaced}{mark}*|{letter}++(?:[+＋]{{2}}|[#＃](?!{alphanumeric}))|{alphanumeric}+"
    return _Patterns(
        regex.compile(word, regex.V1),
        regex.compile(r"(?<=[\p{Latin}\p{Greek}])\p{M}+"),
        regex.compile(r"[\xad\p{Variation_Selector}]"),
    )


@lru_cache(maxsize=4096)
def _plain_letter(character: str) -> str:
    """ø, ł and ı have no decomposition, but their names tell the letter."""
    named = _PLAIN_LETTER.fullmatch(unicodedata.name(character, ""))
    return (named[1] or named[2]).lower() if named else character


def fold(text: str) -> str:
    """The form in which words and names are compared."""
    if text.isascii():
        return text.lower()
    patterns = _unicode()
    text = unicodedata.normalize("NFKD", patterns.invisible.sub("", text))
    # Diacritics go first: case folding would turn an iota subscript into a letter.
    text = patterns.diacritics.sub("", text).casefold()
    return unicodedata.normalize("NFKC", "".join(map(_plain_letter, text)))


def _refold(word: str) -> tuple[str, ...]:
    """Folding can leave no word (a lone soft hyphen) or several (½)."""
    return tuple(_unicode().word.findall(fold(word)))


_refold_short = lru_cache(maxsize=1 << 16)(_refold)


def spans(text: str) -> Iterator[Span]:
    if text.isascii():
        for found in _ASCII_WORD.finditer(text):
            yield Span(found[0].lower(), *found.span())
        return
    for found in _unicode().word.finditer(text):
        for word in (_refold_short if len(found[0]) < 64 else _refold)(found[0]):
            yield Span(word, *found.span())


def words(text: str) -> list[str]:
    if text.isascii():
        return _ASCII_WORD.findall(text.lower())
    found = _unicode().word.findall(text)
    return [w for word in found for w in (_refold_short if len(word) < 64 else _refold)(word)]


def joined_words(pieces: Sequence[str]) -> Iterator[JoinedWord]:
    """The words that appear only when these pieces of text are read as one."""
    bounds = [0, *accumulate(map(len, pieces))]
    parts = [
        (base + span.start, base + span.end)
        for base, piece in zip(bounds, pieces, strict=False)
        for span in spans(piece)
    ]
    starts, ends = [start for start, _ in parts], [end for _, end in parts]
    for word, start, end in spans("".join(pieces)):
        first_piece, last_piece = bisect_right(bounds, start) - 1, bisect_left(bounds, end) - 1
        first = bisect_right(ends, start)
        length = bisect_left(starts, end) - first
        if first_piece != last_piece and length > 0:
            yield JoinedWord(word, first, length, first_piece, last_piece)


def tokenizer_of(format: int) -> Any:
    return sys.modules[__name__]
