"""Words that people write in more than one way: `U.S.C.`, ISBNs, DOIs and camelCase."""

import re
from collections.abc import Iterator
from urllib.parse import unquote

_LETTER = r"[^\W\d_]"
_COMPOUND = re.compile(
    rf"(?<![^\W_])(?:{_LETTER}{{1,2}}(?:\.{_LETTER}{{1,2}})+|[0-9]+(?:-[0-9]+)*-[0-9]*[0-9Xx])"
    r"(?![^\W_])"
)
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]+")
_DASHES = re.compile(r"(?<=[0-9])[\u2010-\u2015\u2212](?=[0-9Xx])")
DOI_RESOLVER = r"(?:https?://)?(?:dx\.|www\.)?doi\.org/"
_DOI = re.compile(rf"(?:{DOI_RESOLVER}|\bdoi:)(10\.\S+)", re.IGNORECASE)
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z0-9])(?=[A-Z][a-z]{2})")
FEWEST_DIGITS = 9  # so that no date is such a number


def _is_issn(groups: list[str]) -> bool:
    """The check digit tells it from most spans of pages or years."""
    digits = [10 if digit in "Xx" else int(digit) for digit in "".join(groups)]
    has_shape = list(map(len, groups)) == [4, 4]
    return has_shape and sum(digit * (8 - place) for place, digit in enumerate(digits)) % 11 == 0


def _joined(found: re.Match[str]) -> str:
    """Empty if it is no compound after all."""
    pieces = re.split(r"[.-]", found[0])
    whole = "".join(pieces)
    if "." in found[0]:
        return whole * (min(map(len, pieces)) == 1)
    is_long = len(pieces) > 2 and len(whole) >= FEWEST_DIGITS and not _DATE.fullmatch(found[0])
    return whole * (is_long or _is_issn(pieces))


def compounds(text: str) -> Iterator[tuple[str, int, int]]:
    """Abbreviations without their dots and numbers without their hyphens, with their places."""
    return ((word, *found.span()) for found in _COMPOUND.finditer(text) if (word := _joined(found)))


def respelt(text: str) -> str:
    """With its compounds in one piece, and its DOIs bare."""
    if "doi" in text.lower() and (bare := _DOI.sub(lambda found: unquote(found[1]), text)) != text:
        return bare
    joined = _COMPOUND.sub(
        lambda found: _joined(found) or found[0], plain := _DASHES.sub("-", text)
    )
    return text if joined == plain else joined


def camel_parts(word: str) -> list[str]:
    """Nothing for a word in one piece."""
    parts = _HUMP.split(word)
    return parts * (len(parts) > 1)


def as_part(folded: str) -> str:
    """The `case` of `testCase1`; empty for a part that is too short to search for."""
    letters = folded.rstrip("0123456789")
    return letters * (len(letters) > 1)
