"""The functions on strings and numbers that are written anew."""

import decimal
import math
import re
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Any

from elementpath.collations import UNICODE_CODEPOINT_COLLATION, CollationManager
from elementpath.datatypes import DateTime

from .calls import define

words = re.compile(r"[^ \t\r\n]+").findall
_EXACT = decimal.Context(prec=decimal.MAX_PREC)
_MOST_PLACES = 2000  # more than any double has


def normalize_space(text: str) -> str:
    return " ".join(words(text))


def _normalize_space(token: Any, context: Any, *text: str | None) -> str:
    given = text[0] if text else token.get_argument(context, default_to_context=True)
    return normalize_space(token.string_value(given))


def _substring(token: Any, context: Any, text: str | None, *numbers: float) -> str:
    first, *length = (float(math.floor(n + 0.5)) if math.isfinite(n) else n for n in numbers)
    end = first + length[0] if length else math.inf
    if not text or not first < end:
        return ""
    start, stop = (int(min(max(place - 1, 0), len(text))) for place in (first, end))
    return text[start:stop]


def _translate(token: Any, context: Any, text: str | None, old: str, new: str) -> str:
    table = {ord(old[place]): new[place : place + 1] for place in reversed(range(len(old)))}
    return (text or "").translate(table)


def _contains_token(token: Any, context: Any, texts: list[str], word: str, *named: str) -> bool:
    with CollationManager(named[0] if named else UNICODE_CODEPOINT_COLLATION, token) as collation:
        wanted = normalize_space(word)
        return any(collation.eq(found, wanted) for text in texts for found in words(text))


def rounded(number: Decimal, places: int, mode: str) -> Decimal:
    places = max(-_MOST_PLACES, min(places, _MOST_PLACES))
    if -places <= int(number.as_tuple().exponent):
        return number
    return number.quantize(Decimal(1).scaleb(-places), mode, _EXACT)


def _round(modes: tuple[str, str], token: Any, context: Any, number: Any, places: int = 0) -> Any:
    """`modes` are for a positive number and for a negative one."""
    if number is None:
        return []
    if isinstance(number, float) and not math.isfinite(number):
        return number
    result = rounded(Decimal(number), places, modes[number < 0])
    if isinstance(number, Decimal):
        return Decimal(format(result, "f"))
    return int(result) if isinstance(number, int) else type(number)(float(result))


def _seconds(token: Any, context: Any, time: Any) -> Any:
    """elementpath reads 5.05 as 5.5."""
    if time is not None and not isinstance(time, DateTime):
        raise token.error("XPTY0004", "an xs:dateTime is required")
    return [] if time is None else time.second + Decimal(time.microsecond) / 1_000_000


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "normalize-space": _normalize_space,
    "substring": _substring,
    "translate": _translate,
    "contains-token": _contains_token,
    "round": partial(_round, (decimal.ROUND_HALF_UP, decimal.ROUND_HALF_DOWN)),
    "round-half-to-even": partial(_round, (decimal.ROUND_HALF_EVEN,) * 2),
    "floor": partial(_round, (decimal.ROUND_FLOOR,) * 2),
    "ceiling": partial(_round, (decimal.ROUND_CEILING,) * 2),
    "seconds-from-dateTime": _seconds,
}


def correct(parser: Any) -> None:
    for symbol, action in _FUNCTIONS.items():
        define(parser, symbol, action)
