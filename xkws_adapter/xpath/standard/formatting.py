"""Prepares the arguments of `format-number` and of `format-date` and its like."""

import calendar
import datetime
import math
import re
from decimal import ROUND_HALF_EVEN, Decimal
from typing import Any

from .calls import define, with_values
from .functions import rounded

_PLAIN_PICTURE = re.compile(r"[^#\d.,]*([#\d,]*)(?:\.([#\d,]*))?[^#\d.,]*")
_DEFAULT_FORMS = {"M": "1", "F": "Nn", "E": "N"}
_MARKER = re.compile(r"\[\[|\]\]|\[\s*(\w)([^\]]*)\]|[\[\]]")


def _number(base: Any) -> Any:
    """elementpath rounds a half up, and writes a zero that the picture does not ask for."""

    def action(token: Any, context: Any, number: Any, picture: str, *named: str | None) -> Any:
        number, pictures = math.nan if number is None else number, picture.split(";")
        parts = _PLAIN_PICTURE.fullmatch(pictures[-1 if number < 0 else 0])
        is_fraction = False
        if parts and not any(named) and (not isinstance(number, float) or math.isfinite(number)):
            shift = 2 * ("%" in parts[0]) + 3 * ("‰" in parts[0])
            places = len((parts[2] or "").replace(",", "")) + shift
            nearest = rounded(Decimal(str(number)), places, ROUND_HALF_EVEN)
            is_fraction = abs(nearest.scaleb(shift)) < 1 and not parts[1].strip("#,")
            number = nearest
        values: list[Any] = [number, picture, *(name or [] for name in named)]
        text = base.evaluate(with_values(token, values), context)
        return text.replace("0.", ".", 1) if is_fraction else text

    return action


def _day_of_year(date: Any) -> int:
    year = 2000 if calendar.isleap(date.year) else 2001  # Python has only the years 1 to 9999
    return datetime.date(year, date.month, date.day).timetuple().tm_yday


def _date(base: Any) -> Any:
    """Without a language, elementpath writes numbers for names."""

    def action(token: Any, context: Any, value: Any, picture: str, *settings: str | None) -> Any:
        if value is None:
            return []

        language, *rest = settings or (None, None, None)
        given = [language or "en", *([] if setting is None else setting for setting in rest)]

        def formatted(marker: re.Match[str]) -> str:
            if marker[0] in ("[[", "]]"):
                return marker[0][0]
            if marker[1] in ("Z", "z") and value.tzinfo is None and marker[2] != "Z":
                return ""
            if marker[1] == "d" and token.symbol != "format-time" and not marker[2].strip("01"):
                return str(_day_of_year(value)).zfill(len(marker[2]))
            piece = marker[0]
            if marker[1] in _DEFAULT_FORMS and marker[2].strip()[:1] in ("", ","):
                piece = f"[{marker[1]}{_DEFAULT_FORMS[marker[1]]}{marker[2]}]"
            text: str = base.evaluate(with_values(token, [value, piece, *given]), context)
            return text.removeprefix(remark)

        # It says there if it falls back on another language or calendar.
        remark: str = base.evaluate(with_values(token, [value, "", *given]), context)
        return remark + _MARKER.sub(formatted, picture)

    return action


def correct(parser: Any) -> None:
    define(parser, "format-number", _number(parser.symbol_table["format-number"]))
    for symbol in ("format-date", "format-time", "format-dateTime"):
        define(parser, symbol, _date(parser.symbol_table[symbol]))
