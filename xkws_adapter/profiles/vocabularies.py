"""The built-in profiles, and the paths at which each of them starts."""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

from .description import Description, Patterns, as_regex, fits, steps_of
from .parsing import parse_profile

FOLDER = Path(__file__).with_name("builtin")
_FIRST_TABLE = re.compile(r"^\[", re.MULTILINE)


class Sign(NamedTuple):
    """An element by which a vocabulary is known."""

    path: str
    has: tuple[str, ...] = ()  # all of these, below it
    namespace: str = ""  # the start of one that the document's root declares

    def witnesses(self, by_tag: Mapping[str, list[str]]) -> list[dict[str, str]]:
        """For the element and each thing that it must have: their paths, with the element's."""
        own = by_tag.get(steps_of(self.path)[-1], ())
        found = [{path: path for path in own if fits(self.path, path)}]
        for below in self.has if found[0] else ():
            steps = steps_of(f"/{below}")
            pattern = re.compile(f"({as_regex(steps_of(self.path))}){as_regex(steps)}")
            found.append(
                {p: m[1] for p in by_tag.get(steps[-1], ()) if (m := pattern.fullmatch(p))}
            )
        return found


class Vocabulary:
    """Only its head is read until it is recognised. Of one `family`, the highest rank counts."""

    def __init__(self, file: Path) -> None:
        self.name, self._text = file.stem, file.read_text("utf-8")
        head = tomllib.loads(_FIRST_TABLE.split(self._text, 1)[0])
        self.signs = [
            Sign(s["path"], tuple(s.get("has", ())), s.get("namespace", ""))
            for s in head["recognise"]
        ]
        self.family, self.rank = head.get("family", (self.name, 0))

    @cached_property
    def kinds(self) -> list[Description]:
        kinds = parse_profile(self._text, f"{self.name}.toml", is_trusted=True).kinds
        return [kind._replace(vocabulary=self.name) for kind in kinds]

    @cached_property
    def patterns(self) -> Patterns:
        return Patterns([kind.paths for kind in self.kinds])

    def anchors(self, by_tag: Mapping[str, list[str]]) -> set[str]:
        found = (sign.witnesses(by_tag) for sign in self.signs)
        return {p for some in found for p in set.intersection(*(set(w.values()) for w in some))}


@cache
def vocabularies() -> dict[str, Vocabulary]:
    return {file.stem: Vocabulary(file) for file in sorted(FOLDER.glob("*.toml"))}


def by_last_tag(paths: Iterable[str]) -> dict[str, list[str]]:
    found = defaultdict(list)
    for path in paths:
        found[path.rpartition("/")[2]].append(path)
    return found
