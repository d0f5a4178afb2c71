"""What languages.toml says."""

import tomllib
import unicodedata
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

ENGLISH = "english"


class Language(NamedTuple):
    codes: list[str]
    tells: list[str]
    small: frozenset[str]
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
