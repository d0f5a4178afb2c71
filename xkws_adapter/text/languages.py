"""What languages.toml says."""

import tomllib
import unicodedata
from collections.abc import Mapping
from enum import IntEnum
from functools import cache
from pathlib import Path
from typing import NamedTuple

ENGLISH = "english"


class Claim(IntEnum):
    """Of a language to an element, the weakest first."""

    ALSO = 0
    DECLARED = 1
    MAIN = 2


class Language(NamedTuple):
    codes: list[str]
    tells: list[str]
    small: frozenset[str]
    by: list[str]
    kinds: list[str]
    script: str
    accents: Mapping[str, str]


@cache
def languages() -> Mapping[str, Language]:
    table = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    return {
        name: Language(
            entry.get("codes", "").split(),
            entry.get("tells", "").split(),
            frozenset(entry["small"].split()),
            entry.get("by", "").split(),
            entry.get("kinds", "").split(),
            entry.get("script", ""),
            entry.get("accents", {}),
        )
        for name, entry in table.items()
    }


def of_script(word: str) -> str | None:
    """The language that its very letters tell."""
    script = "" if word.isascii() else unicodedata.name(word[0], "").partition(" ")[0]
    return next((name for name, some in languages().items() if script == some.script != ""), None)


def small_in(word: str | None) -> frozenset[str]:
    return frozenset(name for name, some in languages().items() if word in some.small)


def leads_to_author(word: str | None) -> bool:
    return any(word in some.by for some in languages().values())


def are_kind_and_link(first: str | None, second: str | None) -> bool:
    """As `papers about` is."""
    return any(first in some.kinds and second in some.small for some in languages().values())
