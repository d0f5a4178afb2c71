"""Numbers as they are written, and which texts are numbers with nothing lost."""

import re
from collections.abc import Collection
from decimal import Decimal

_LARGEST_EXACT = 1 << 53
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_FLOAT = re.compile(r"-?(?:0|[1-9][0-9]*)?\.[0-9]+(?:[eE][+-]?[0-9]{1,2})?")


def exact_number(text: str) -> int | float | None:
    """None for `007`, `+49` and `-0`, and for more digits than a float has."""
    if _INTEGER.fullmatch(text):
        return int(text)
    if not _FLOAT.fullmatch(text):
        return None
    number = float(text)
    return number if len(text) < 16 or Decimal(repr(number)) == Decimal(text) else None


def as_numbers(texts: Collection[str]) -> dict[str, int | float] | None:
    """Of distinct texts, in one type; None if that would change one, or merge two."""
    found = {}
    for text in texts:
        if (number := exact_number(text)) is None:
            return None
        found[text] = number
    if any(isinstance(number, float) for number in found.values()):
        if any(
            isinstance(number, int) and abs(number) > _LARGEST_EXACT for number in found.values()
        ):
            return None
        found = {text: float(number) for text, number in found.items()}
    return found if len(set(found.values())) == len(found) > 0 else None


def _spelling(decimal: str, groups: str) -> re.Pattern[str]:
    whole = (
        rf"[1-9][0-9]{{0,2}}(?P<group>[{groups}'’ \xa0\u202f])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
    )
    return re.compile(
        rf"[-−+]?(?=[{decimal}]?[0-9])(?:{whole}|[0-9]*)(?:[{decimal}][0-9]+)?(?:[eE][-+]?[0-9]{{1,2}})?"
    )


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
DECIMALS = tuple(_SPELLINGS)


def plainly(text: str, decimal: str) -> str | None:
    """`1.234,50` is `1234.50`, if `decimal` is a comma. None if it is no number."""
    if not (found := _SPELLINGS[decimal].fullmatch(text)):
        return None
    return text.replace(found["group"] or "\0", "").replace(decimal, ".").replace("−", "-")


def amount(text: str, decimal: str) -> str | None:
    """For comparing, where a sign of currency or per cent does no harm."""
    return plainly(text.strip("$€£¥% \xa0"), decimal)


def settled_decimal(texts: Collection[str]) -> str:
    """The one under which most are numbers; a point, unless a comma does better."""
    if not any("," in text or text.count(".") > 1 for text in texts):
        return "."
    return max(DECIMALS, key=lambda decimal: sum(amount(t, decimal) is not None for t in texts))
