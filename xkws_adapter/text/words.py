"""The tokenizer that documents and queries share. Each format of the store has its own."""

import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Sequence
from functools import cache, cached_property, lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

_ASCII_WORD = re.compile(r"[A-Za-z]++(?:\+\+|#(?![A-Za-z0-9]))|[A-Za-z0-9]+")
_PLAIN_LETTER = re.compile(r"LATIN SMALL LETTER (?:DOTLESS ([A-Z])|([A-Z]) WITH .*)")
_FEW_WORDS = 8

_APOSTROPHES = "\u02b9\u02bb-\u02bf\u02c8\ua78b\ua78c"  # that Unicode counts as letters
_HANGUL_SYLLABLE = r"(?:[\u1100-\u115f]+[\u1160-\u11a7]+|[\uac00-\ud7a3])[\u11a8-\u11ff]*"
_ALEF, _OTHER_ALEFS = "\u0627", "[\u0671-\u0673]|\u0627[\u0653-\u0655]+"
# Hamza on a letter other than alef makes another letter, and stays.
_VOWEL_MARKS = r"[[\u0591-\u06ff\u08ca-\u08ff\ufb1e]&&\p{Mn}--[\u0653-\u0655]]|\u0640"
_SYMBOL = r"\p{Regional_Indicator}{2}|[\p{Extended_Pictographic}\p{Sc}]"
SECTION_SIGNS = "§¶"
_SYMBOL_OR_SIGN = f"{_SYMBOL}|[{SECTION_SIGNS}]"
_RESPELT = (("\u0435\u0308", "\u0435"), ("œ", "oe"), ("æ", "ae"))  # the first is ё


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


@cache
def _compiled(pattern: str) -> Any:
    # Imported here because most queries are ASCII, and start-up time counts.
    import regex

    return regex.compile(pattern, regex.V1)


@lru_cache(maxsize=4096)
def _plain_letter(character: str) -> str:
    """ø, ł and ı have no decomposition, but their names tell the letter."""
    named = _PLAIN_LETTER.fullmatch(unicodedata.name(character, ""))
    return (named[1] or named[2]).lower() if named else character


class Tokenizer:
    """Format 2 added the rules for a reader's view of text, and format 3 those for spellings."""

    def __init__(self, format: int) -> None:
        self.format, self.reads, self.respells = format, format > 1, format > 2
        self._refold_short = lru_cache(maxsize=1 << 16)(self._refold)

    @cached_property
    def _word(self) -> Any:
        mark = r"[\p{M}\xad\uff9e\uff9f]"
        scripts = r"\p{Han}\p{scx=Hiragana}\p{scx=Katakana}\p{Yi}\p{Bopomofo}\p{lb=SA}"
        scripts += r"\p{Hangul}" * self.reads
        unspaced = rf"[[[{scripts}]&&[\p{{L}}\p{{Nl}}]]--{mark}]"
        others = rf"[{unspaced}{_APOSTROPHES * self.reads}]"
        letter = rf"[[\p{{L}}{mark}]--{others}]"
        alphanumeric = rf"[[\p{{L}}\p{{N}}{mark}]--{others}]"
        return _compiled(
            f"{_HANGUL_SYLLABLE}{mark}*|" * self.reads
            + rf"{unspaced}{mark}*|{letter}++(?:[+＋]{{2}}|[#＃](?!{alphanumeric}))|{alphanumeric}+"
        )

    def fold(self, text: str) -> str:
        """The form in which words and names are compared."""
        if text.isascii():
            return text.lower()
        text = unicodedata.normalize(
            "NFKD", _compiled(r"[\xad\p{Variation_Selector}]").sub("", text)
        )
        # Diacritics go first: case folding would turn an iota subscript into a letter.
        text = _compiled(r"(?<=[\p{Latin}\p{Greek}])\p{M}+").sub("", text).casefold()
        if self.reads and not text.isascii():
            text = _compiled(_OTHER_ALEFS).sub(_ALEF, _compiled(_VOWEL_MARKS).sub("", text))
        for letter, plain in _RESPELT if self.respells else ():
            text = text.replace(letter, plain)
        return unicodedata.normalize("NFKC", "".join(map(_plain_letter, text)))

    def _refold(self, word: str) -> tuple[str, ...]:
        """Folding can leave no word (a lone soft hyphen) or several (½)."""
        return tuple(self._word.findall(self.fold(word)))

    def _folded(self, word: str) -> tuple[str, ...]:
        return (self._refold_short if len(word) < 64 else self._refold)(word)

    def spans(self, text: str) -> list[Span]:
        if text.isascii():
            return [Span(found[0], *found.span()) for found in _ASCII_WORD.finditer(text.lower())]
        return [
            Span(word, *found.span())
            for found in self._word.finditer(text)
            for word in self._folded(found[0])
        ]

    def words(self, text: str) -> list[str]:
        if text.isascii():
            return _ASCII_WORD.findall(text.lower())
        return [word for found in self._word.findall(text) for word in self._folded(found)]

    def spans_of(self, wanted: Collection[str], text: str) -> Iterator[Span]:
        """Those of `spans` that have one of these words, in no set order."""
        if len(wanted) > _FEW_WORDS or not text.isascii():
            yield from (span for span in self.spans(text) if span.word in wanted)
            return
        text = text.lower()
        for word in wanted:
            at = text.find(word)
            while at >= 0:
                found = not text[at - 1 : at].isalnum() and _ASCII_WORD.match(text, at)
                if found and found[0] == word:
                    yield Span(word, *found.span())
                at = text.find(word, at + 1)

    def symbols(self, text: str) -> list[Span]:
        """Emoji, and signs of currencies and sections. They take no position among the words."""
        if not self.reads or (text.isascii() and "$" not in text):
            return []
        return [
            Span(plain if len(plain) == 1 and not plain.isalnum() else found[0], *found.span())
            for found in _compiled(_SYMBOL_OR_SIGN if self.respells else _SYMBOL).finditer(text)
            for plain in [unicodedata.normalize("NFKC", found[0])]
        ]

    def are_one_word(self, *pieces: str) -> bool:
        return len(self.words("".join(pieces))) == 1

    def joined_words(self, pieces: Sequence[str]) -> Iterator[JoinedWord]:
        """The words that appear only when these pieces of text are read as one."""
        bounds = [0, *accumulate(map(len, pieces))]
        parts = [
            (base + span.start, base + span.end)
            for base, piece in zip(bounds, pieces, strict=False)
            for span in self.spans(piece)
        ]
        starts, ends = [start for start, _ in parts], [end for _, end in parts]
        for word, start, end in self.spans("".join(pieces)):
            first_piece, last_piece = bisect_right(bounds, start) - 1, bisect_left(bounds, end) - 1
            first = bisect_right(ends, start)
            length = bisect_left(starts, end) - first
            if first_piece != last_piece and length > 0:
                yield JoinedWord(word, first, length, first_piece, last_piece)


@cache
def tokenizer_of(format: int) -> Tokenizer:
    return Tokenizer(format)


@cache
def may_be_symbol(character: str) -> bool:
    return bool(_compiled(_SYMBOL_OR_SIGN).match(character * 2))
