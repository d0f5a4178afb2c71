"""What a profile says: of kinds of record, and of their fields."""

import re
from collections.abc import Mapping, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple

COMMON = ("id", "title", "author", "date", "year")
TYPES = ("text", "name", "date", "year", "integer", "number", "reference")


class Role(IntEnum):
    PART = 0
    RECORD = 1
    HOLDER = 2


class Field(NamedTuple):
    """What is None is settled by the store's values."""

    paths: tuple[str, ...]  # the first XPath that gives something counts
    type: str | None = None
    list: bool | None = None
    join: str | None = None  # makes one value of several
    pattern: str | None = None  # keeps its match, or its first group
    trim: str | None = None  # characters to take off the end
    decimal: str | None = None
    order: str | None = None
    namespaces: tuple[tuple[str, str], ...] = ()

    @classmethod
    def from_json(cls, found: Sequence[Any]) -> "Field":
        paths, *rest, namespaces = found
        return cls._make([tuple(paths), *rest, tuple(map(tuple, namespaces))])


class Description(NamedTuple):
    """Of one kind. docs/profiles.md says what each key means."""

    name: str
    role: Role
    paths: tuple[str, ...]
    fields: Mapping[str, Field] = {}
    show: tuple[str, ...] | None = None
    facets: tuple[str, ...] | None = None
    discover: bool = False
    vocabulary: str | None = None
    passage: bool = False
    holder_if_alone: bool = False
    holder_over: int | None = None
    key: str | None = None
    deleted: str | None = None
    deletions: tuple[str, ...] = ()


class Descriptions(NamedTuple):
    kinds: tuple[Description, ...] = ()
    parts: tuple[str, ...] = ()


def steps_of(pattern: str) -> list[str]:
    """Local names; an empty one stands for any number of steps."""
    steps = [step.rpartition(":")[2] for step in pattern.rstrip("/").split("/")]
    return steps[1:] if pattern.startswith("/") else ["", *steps]


def as_regex(steps: list[str]) -> str:
    return "".join({"": "(?:/[^/]++)*", "*": "/[^/]++"}.get(s) or f"/{re.escape(s)}" for s in steps)


@lru_cache(maxsize=1 << 12)
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(as_regex(steps_of(pattern)))


def fits(pattern: str, path: str) -> bool:
    """A tag, the end of a path, or a whole path; `*` is any one step, and `//` any number."""
    if "*" in pattern or "//" in pattern or ":" in pattern:
        return bool(_compiled(pattern).fullmatch(path))
    pattern = pattern.rstrip("/")
    return path == pattern if pattern.startswith("/") else path.endswith(f"/{pattern}")


class Patterns:
    """Finds those that fit a path, without trying each."""

    def __init__(self, groups: list[tuple[str, ...]]) -> None:
        self._by_tag: dict[str, list[tuple[int, str]]] = {}
        for number, patterns in enumerate(groups):
            for pattern in patterns:
                self._by_tag.setdefault(steps_of(pattern)[-1], []).append((number, pattern))

    def fitting(self, path: str) -> list[int]:
        """The numbers of the groups. One that names the tag comes before a `*`."""
        some = (*self._by_tag.get(path.rpartition("/")[2], ()), *self._by_tag.get("*", ()))
        return [number for number, pattern in some if fits(pattern, path)]
