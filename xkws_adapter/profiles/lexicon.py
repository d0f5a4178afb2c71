"""The classes of words.toml to which a name belongs."""

import re
import tomllib
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from ..text.names import name_parts

_SHORTEST_GLUED = 4  # `pubdate` has "date", but `valid` has no "id"
_CODE = re.compile(r"[^\W\d_].*(?:[_/@]|\.\w\w|\d)|\d.*[^\W\d_]{3}")  # and no date
_COMPOUND = re.compile(r"\w[-_./:]+\w")


@cache
def _file() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("words.toml").read_text("utf-8"))


@cache
def _classes() -> dict[str, frozenset[str]]:
    found: dict[str, frozenset[str]] = {}
    for name, words in _file().items():
        for word in words.split() if isinstance(words, str) else ():
            found[word] = found.get(word, frozenset()) | {name}
    return found


@lru_cache(maxsize=1 << 15)
def words_of(name: str) -> tuple[str, ...]:
    """Its parts, with a known word parted from what is glued to it."""
    known, found = _classes(), list[str]()
    for part in (part.rstrip("0123456789") or part for part in name_parts(name)):
        cuts = () if part in known else range(2, min(len(part) - 1, 24))
        ends = (
            n
            for n in cuts
            if part[n:] in known and (len(part) - n >= _SHORTEST_GLUED or part[:n] in known)
        )
        starts = (n for n in reversed(cuts) if n > _SHORTEST_GLUED and part[:n] in known)
        cut = next(ends, 0) or next(starts, 0)
        found += filter(None, (part[:cut], part[cut:]))
    return tuple(found)


def _of_word(word: str) -> frozenset[str]:
    return _classes().get(word, frozenset())


@lru_cache(maxsize=1 << 15)
def of_whole(name: str) -> frozenset[str]:
    return _of_word("".join(words_of(name)))


@lru_cache(maxsize=1 << 15)
def of_end(name: str) -> frozenset[str]:
    """Of its last part, which in most names says what the thing is."""
    return of_whole(name).union(*map(_of_word, words_of(name)[-1:]))


@lru_cache(maxsize=1 << 15)
def of_any(name: str) -> frozenset[str]:
    return of_whole(name).union(*map(_of_word, words_of(name)))


def is_heading(name: str) -> bool:
    return not of_end(name).isdisjoint(("title", "heading", "name"))


def is_address(name: str) -> bool:
    """Whether the values of a field are for machines."""
    return not of_end(name).isdisjoint(("id", "address")) or "doi" in words_of(name)


def is_identifier(value: str) -> bool:
    """Whether it is all things like `prov-Spain-12`."""
    return all(map(_COMPOUND.search, value[:200].split()))


def is_key(name: str, value: str) -> bool:
    """An identifier that is for machines, by its field's name or its look: not `Baden-Baden`."""
    return is_identifier(value) and (is_address(name) or bool(_CODE.match(value[:200])))


def spelt_out(word: str) -> str:
    return str(_file()["spelt_out"].get(word, word))


@cache
def given_names() -> frozenset[str]:
    return frozenset(_file()["people"]["given_names"].split())
