"""Dates as people and programs write them, read as ISO text that is as exact as its source."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime
from functools import cache

from .words import tokenizer_of

ORDERS = ("dmy", "mdy")

# In English, German, French, Spanish, Italian, Dutch, Portuguese, Polish and Russian; folded.
_MONTHS = """
    january januar janner janvier enero gennaio januari janeiro stycznia января январь
    february februar fevrier febrero febbraio februari fevereiro lutego февраля февраль
    march marz maerz mrz mars marzo maart marco marca марта март
    april avril abril aprile kwietnia апреля апрель
    may mai mayo maggio mei maio maja мая май
    june juni juin junio giugno junho czerwca июня июнь
    july juli juillet julio luglio julho lipca июля июль
    august aout agosto augustus sierpnia августа август
    september septembre septiembre settembre setembro wrzesnia сентября сентябрь
    october oktober octobre octubre ottobre outubro pazdziernika октября октябрь
    november novembre noviembre novembro listopada ноября ноябрь
    december dezember decembre diciembre dicembre dezembro grudnia декабря декабрь"""
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch"
_WEEKDAYS += (
    " donnerstag freitag samstag sonntag lundi mardi mercredi jeudi vendredi samedi dimanche"
)
_FILLERS = {"st", "nd", "rd", "th", "er", "of", "the", "at", "de", "del", "le", "den", "г", "года"}

_ZONE = r"(?P<zone>Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)"
_CLOCK = r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?(?: ?(?P<half>[AP]M))?"
_TIME = rf"(?:[T ,]+{_CLOCK})?(?: ?{_ZONE})?"
_YEAR_FIRST = [
    re.compile(pattern, re.ASCII | re.IGNORECASE)
    for pattern in (
        rf"(?P<year>-?\d{{4}})([-/.])(?P<month>\d\d?)\2(?P<day>\d\d?){_TIME}",
        r"(?P<year>-?\d{4})[-/](?P<month>\d\d)",
        r"(?P<month>\d\d)/(?P<year>\d{4})",
        r"(?P<year>1\d{3}|20\d\d)(?P<month>\d\d)(?P<day>\d\d)"
        rf"(?:T?(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)? ?{_ZONE}?)?",
        r"(?P<year>\d{4}) ?[年년] ?(?:(?P<month>\d\d?) ?[月월] ?(?:(?P<day>\d\d?) ?[日일])?)?",
    )
]
_YEAR_LAST = re.compile(
    rf"(?P<a>\d\d?)(?P<mark>[-/.]) ?(?P<b>\d\d?)(?P=mark) ?(?P<year>\d{{4}}){_TIME}",
    re.ASCII | re.IGNORECASE,
)
_RFC_822 = re.compile(r"(?:\w+, ?)?\d\d? [A-Za-z]{3} \d{2,4} \d\d?:\d\d(:\d\d)? ?[-+\w]*", re.ASCII)
_ANY_TIME = re.compile(rf"{_CLOCK}(?: ?(?:{_ZONE}|(?-i:[A-Z]{{1,3}}T)))?", re.ASCII | re.IGNORECASE)
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
_SOME_YEAR = re.compile(r"(?<![\d.])(?:1\d{3}|20\d\d)(?!\d)", re.ASCII)
_SOME_DAY = re.compile(r"(?<!\d)(?:1\d{3}|20\d\d)-\d\d-\d\d(?!\d)", re.ASCII)
_BARE_YEAR, _EPOCH = re.compile(r"-?\d{3,4}", re.ASCII), re.compile(r"(1\d{9})(?:\d{3})?", re.ASCII)
_ISO = re.compile(r"(-?\d+)-?(\d*)-?(\d*)T?([\d:.]*)(?:([+-])(\d\d):(\d\d))?")
_VERSION = re.compile(r"(?i)\b[a-z]\d+(?:\.\d+)+|\b\d+\.\d+\b(?![.:])")
_LONGEST = 64


@cache
def _month_numbers() -> dict[str, int]:
    """By each name, and by each of its starts that no other month shares."""
    found: dict[str, set[int]] = {}
    for number, line in enumerate(_MONTHS.strip().splitlines(), 1):
        for name in line.split():
            for length in {3, 4, len(name)}:
                found.setdefault(name[:length], set()).add(number)
    return {name: min(numbers) for name, numbers in found.items() if len(numbers) == 1}


def _zone(text: str) -> str:
    digits = text[1:].replace(":", "").ljust(4, "0")
    return f"{text[0]}{digits[:2]}:{digits[2:]}" if text[0] in "+-" else "Z"


def _iso(parts: dict[str, str | None]) -> str | None:
    year, month, day = (int(parts.get(name) or 0) for name in ("year", "month", "day"))
    try:
        date(2000 + year % 4, month or int(not day), day or 1)
    except ValueError:
        return None
    text = f"{year:0{4 + (year < 0)}}" + f"-{month:02}" * bool(month) + f"-{day:02}" * bool(day)
    if not day or not (written := parts.get("hour")):
        return text
    hour, half = int(written), (parts.get("half") or "").upper()
    hour = hour % 12 + 12 * (half == "PM") if half else hour
    if hour > 24 or int(parts["minute"] or 0) > 59:
        return None
    clock = filter(None, (f"{hour:02}", parts["minute"], parts.get("second")))
    return f"{text}T{':'.join(clock)}{_zone(zone) if (zone := parts.get('zone')) else ''}"


def _rfc_822(text: str, has_seconds: bool) -> str | None:
    from email.utils import parsedate_to_datetime

    with suppress(ValueError, OverflowError):
        return parsedate_to_datetime(text).isoformat(
            timespec="seconds" if has_seconds else "minutes"
        )
    return None


def _with_a_name(text: str, is_strict: bool) -> str | None:
    """Of a span such as `2012 Nov-Dec`, which only a lenient reading takes, the start."""
    time = _ANY_TIME.search(text)
    parts = time.groupdict() if time else {}
    for token in _TOKEN.findall(tokenizer_of(1).fold(text.replace(time[0], " ") if time else text)):
        if token.isdigit():
            name = {1: "day", 2: "day", 4: "year"}.get(len(token), "")
        elif month := _month_numbers().get(token):
            name, token = "month", str(month)
        elif token in _FILLERS or re.search(rf"\b{token}", _WEEKDAYS):
            continue
        else:
            name = ""
        if is_strict and (not name or name in parts):
            return None
        if name == "month" and name in parts and "day" not in parts:
            parts["day"] = None
        parts.setdefault(name, token)
    return _iso(parts) if parts.get("year") and parts.get("month") else None


def read_date(text: str, order: str | None = None) -> str | None:
    """None unless all of the text is a date; a bare year is a number."""
    if len(text) > _LONGEST:
        return None
    for pattern in _YEAR_FIRST:
        if found := pattern.fullmatch(text):
            parts = found.groupdict()
            return _iso(parts) if parts.get("day") or int(parts["month"] or 1) else None
    if found := _YEAR_LAST.fullmatch(text):
        own = (
            _order_of(found)
            or order
            or ("dmy" if found["mark"] == "." or found["a"] == found["b"] else None)
        )
        day, month = ("a", "b") if own == "dmy" else ("b", "a")
        return own and _iso(found.groupdict() | {"day": found[day], "month": found[month]})
    if (found := _RFC_822.fullmatch(text)) and (iso := _rfc_822(text, bool(found[1]))):
        return iso
    return _with_a_name(text, is_strict=True) if _SOME_YEAR.search(text) else None


def date_in(text: str, order: str | None = None) -> str | None:
    """For a field that is known to be a date: also `c1999.`, `1894-1992` or a count of seconds."""
    if _BARE_YEAR.fullmatch(text):
        return _iso({"year": text}) if int(text) else None
    if found := _EPOCH.fullmatch(text):
        return datetime.fromtimestamp(int(found[1]), UTC).isoformat()
    first = text.partition("/")[0] if text[:4].isdigit() and "-" in text else text  # ISO's spans
    if iso := read_date(text, order) or read_date(first, order):
        return iso
    if (found := _SOME_DAY.search(text)) and (iso := read_date(found[0])):
        return iso
    year = _SOME_YEAR.search(text.replace(".", " "))
    named = year and len(text) <= _LONGEST and _with_a_name(_VERSION.sub("", text), False)
    return named if named and year and named.startswith(year[0]) else year and year[0]


def from_parts(year: str, month: str, day: str) -> str | None:
    number = (
        month
        if month.isascii() and month.isdigit()
        else _month_numbers().get(tokenizer_of(1).fold(month).rstrip("."))
    )
    if not (known := date_in(year)) or not number:
        return known
    parts: dict[str, str | None] = {"year": str(year_of(known)), "month": str(number)[:3]}
    return (
        _iso(parts | {"day": day if re.fullmatch(r"[0-9]{1,2}", day) else None})
        or _iso(parts)
        or known
    )


def _order_of(found: re.Match[str]) -> str | None:
    return "dmy" if int(found["a"]) > 12 else "mdy" if int(found["b"]) > 12 else None


def orders_shown(texts: Iterable[str]) -> set[str]:
    """Those that some of the texts can only have."""
    return {
        order for text in texts if (f := _YEAR_LAST.fullmatch(text)) and (order := _order_of(f))
    }


def year_of(iso: str) -> int:
    return int(iso[: 4 + iso.startswith("-")])


def moment_of(iso: str) -> float:
    """A number that orders dates, whatever their zones. One without a zone is taken as UTC."""
    found = _ISO.match(iso)
    assert found is not None
    year, month, day, time, sign, hours, minutes = found.groups()
    cycles, within = divmod(int(year), 400)  # after which the calendar repeats
    days = cycles * 146_097 + date(400 + within, int(month or 1), 1).toordinal() + int(day or 1)
    seconds = sum(
        float(n) * unit
        for n, unit in zip(filter(None, time.split(":")), (3600, 60, 1), strict=False)
    )
    shift = (int(hours) * 3600 + int(minutes) * 60) * (1 if sign == "+" else -1) if sign else 0
    return days * 86_400 + seconds - shift


def has_year_last(text: str) -> bool:
    return bool(_YEAR_LAST.fullmatch(text))


def in_years(iso: str) -> float:
    """Orders dates as `moment_of` does, and among bare years: 1999 is just before all its days."""
    year = year_of(iso)
    return year + (moment_of(iso) - moment_of(str(year)) + (len(iso) > 5)) / (366 * 86_400)
