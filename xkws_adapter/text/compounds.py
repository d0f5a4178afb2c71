"""Words that people write in more than one way: `U.S.C.`, ISBNs, DOIs and camelCase."""

import re
from collections.abc import Iterator
from urllib.parse import unquote

from .languages import ENGLISH, languages

_LETTER = r"[^\W\d_]"
_DASH = "[-\u2010-\u2013]"
_COMPOUND = re.compile(
    rf"(?<![^\W_])(?:{_LETTER}{{1,2}}(?:\.{_LETTER}{{1,2}})+"
    rf"|[0-9]+(?:{_DASH}[0-9]+)*{_DASH}[0-9]*[0-9Xx])(?![^\W_])"
)
DOI_RESOLVER = r"(?:https?://)?(?:dx\.|www\.)?doi\.org/"
_DOI = re.compile(rf"(?:{DOI_RESOLVER}|\bdoi:)(10\.\S+)|\bis[bs]n:(\d\S+)", re.IGNORECASE)
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z0-9])(?=[A-Z][a-z]{2})")
FEWEST_DIGITS = 9  # so that no date is such a number


def _is_issn(groups: list[str]) -> bool:
    """The check digit tells it from most spans of pages or years."""
    digits = [10 if digit in "Xx" else int(digit) for digit in "".join(groups)]
    has_shape = list(map(len, groups)) == [4, 4]
    return has_shape and sum(digit * (8 - place) for place, digit in enumerate(digits)) % 11 == 0


def _joined(found: re.Match[str]) -> str:
    """Empty if it is no compound after all."""
    pieces = re.split(rf"\.|{_DASH}", found[0])
    whole, lengths = "".join(pieces), list(map(len, pieces))
    if "." in found[0]:
        return whole * (min(lengths) == 1)
    is_grouped = len(pieces) > 2 and not (len(pieces) == 3 and lengths[:2] == [4, 2])  # no date
    is_isbn = lengths in ([3, 10], [9, 1], [12, 1])
    return whole * ((is_grouped and len(whole) >= FEWEST_DIGITS) or is_isbn or _is_issn(pieces))


def compounds(text: str) -> Iterator[tuple[str, int, int]]:
    """Abbreviations without their dots and numbers without their hyphens, with their places."""
    return ((word, *found.span()) for found in _COMPOUND.finditer(text) if (word := _joined(found)))


def respelt(text: str) -> str:
    """With its identifiers bare, and its compounds in one piece. `I.T.` does not become `it`."""

    def joined(found: re.Match[str]) -> str:
        word = _joined(found)
        return word if word and word.lower() not in languages()[ENGLISH].small else found[0]

    return _COMPOUND.sub(joined, _DOI.sub(lambda found: unquote(found[1] or found[2]), text))


def as_in_address(text: str) -> str:
    """A DOI may have its slash escaped there."""
    return re.sub(r"\b(10\.\d{4,})/", r"\1%2F", text)


def camel_parts(word: str) -> list[str]:
    """Nothing for a word in one piece."""
    parts = _HUMP.split(word)
    return parts * (len(parts) > 1)


def as_part(folded: str) -> str:
    """The `case` of `testCase1`; empty for a part that is too short to search for."""
    letters = folded.rstrip("0123456789")
    return letters * (len(letters) > 1)
