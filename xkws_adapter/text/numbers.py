"""Which texts are numbers with nothing lost."""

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
