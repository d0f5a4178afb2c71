"""Replaces how elementpath enters a collation.

Its own sets the process's locale under a lock, and keeps that lock when the locale is missing, or
while a lazy result is unread, so that the next use hangs. Here the lock is held for one comparison.
Where the system lacks a locale, a UCA collation compares letters, then accents, then case.
"""

import locale
import threading
import unicodedata
from collections.abc import Callable
from functools import partial
from typing import Any
from urllib.parse import parse_qs, urlsplit

from elementpath.collations import CollationManager
from elementpath.exceptions import xpath_error

_LEVELS = {"primary": 1, "1": 1, "secondary": 2, "2": 2}
_lock = threading.Lock()


def _in_locale(name: Any, action: Callable[..., Any], *texts: str) -> Any:
    with _lock:
        before = locale.setlocale(locale.LC_COLLATE)
        locale.setlocale(locale.LC_COLLATE, name)
        try:
            return action(*texts)
        finally:
            locale.setlocale(locale.LC_COLLATE, before)


def _key(levels: int, text: str) -> list[str]:
    accented = unicodedata.normalize("NFD", text.casefold())
    letters = "".join(character for character in accented if not unicodedata.combining(character))
    return [letters, accented, unicodedata.normalize("NFD", text.swapcase())][:levels]


def _compare(levels: int, left: str, right: str) -> int:
    first, second = _key(levels, left), _key(levels, right)
    return (first > second) - (first < second)


def _has_locale(name: Any) -> bool:
    try:
        _in_locale(name, str)
    except (locale.Error, ValueError):
        return False
    return True


def _enter(self: Any) -> Any:
    if self.lc_collate is None:
        return self
    settings = parse_qs(urlsplit(self.collation).query, separator=";")
    levels = _LEVELS.get(settings.get("strength", [""])[-1], 3)
    if levels == 3 and _has_locale(self.lc_collate):
        self.strcoll = partial(_in_locale, self.lc_collate, locale.strcoll)
    elif self.fallback:
        self.strcoll = partial(_compare, levels)
    else:
        raise xpath_error("FOCH0002", f"Unsupported collation {self.collation!r}", self.token)
    self.strxfrm = lambda text: _key(levels, text)[-1]  # for substrings, so not a sort key
    return self


def install() -> None:
    CollationManager.__enter__ = _enter  # type: ignore[method-assign]
