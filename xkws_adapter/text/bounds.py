"""Ranges of numbers and of ISO dates: `2000..2005`, `<9.5`, `>=2020-06`."""

import operator
import re
from decimal import Decimal
from typing import NamedTuple

from .dates import read_date, year_of

_NUMBER = r"[+-]?(?:[0-9]++(?:\.[0-9]++)?|\.[0-9]++)(?:[eE][+-]?[0-9]{1,3})?"
_TIME = r"[T ][0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]++)?)?"
_DATE = rf"[0-9]{{4}}(?:-(?:0[1-9]|1[0-2])(?:-[0-3][0-9](?:{_TIME})?)?)?"
_ZONE = r"(?:Z|[+-][0-9]{2}:[0-9]{2})?"
_VALUE = f"{_DATE}{_ZONE}|{_NUMBER}"
_TYPED = re.compile(
    rf"(?:(?P<sign>[<>]=?)(?P<only>{_VALUE})|(?P<low>{_VALUE})?\.\.(?P<high>{_VALUE})?)[,;)\]]*"
)
_IS_NUMBER, _IS_DATE = re.compile(_NUMBER), re.compile(f"({_DATE}){_ZONE}")
_START_OF_A_YEAR = "0000-01-01T00:00:00."
_COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Bound(NamedTuple):
    sign: str
    limit: str

    def admits(self, value: str) -> bool:
        """A date is compared as far as the limit goes, so that `<=2020-06` has all of June."""
        compare = _COMPARISONS[self.sign]
        if _IS_NUMBER.fullmatch(value) and _IS_NUMBER.fullmatch(self.limit):
            return bool(compare(Decimal(value), Decimal(self.limit)))
        date, limit = _IS_DATE.fullmatch(value), _IS_DATE.fullmatch(self.limit)
        if not date or not limit:
            return False
        padded = date[1].replace(" ", "T") + _START_OF_A_YEAR[len(date[1]) :]
        return bool(compare(padded.ljust(len(limit[1]), "0")[: len(limit[1])], limit[1]))

    def admits_date(self, iso: str) -> bool:
        """A whole number is a year, unless it is a date like `20080115`."""
        if limit := read_date(self.limit) if _IS_NUMBER.fullmatch(self.limit) else self.limit:
            return self.sign[0] == "<" if iso[0] == "-" else Bound(self.sign, limit).admits(iso)
        return self.admits(str(year_of(iso)))


def bounds_in(typed: str) -> tuple[Bound, ...]:
    """None if this is no range."""
    found = _TYPED.fullmatch(typed)
    if found is None:
        return ()
    pairs = (found["sign"], found["only"]), (">=", found["low"]), ("<=", found["high"])
    return tuple(Bound(sign, limit) for sign, limit in pairs if limit)
