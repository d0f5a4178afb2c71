"""What a corpus's records are. It is settled for the whole, and handed to each of its shards."""

import os
from collections.abc import Callable, Mapping
from copy import copy
from typing import NamedTuple

from ..errors import QueryError
from ..storage import scopes
from ..storage.corpus import Corpus, corpus_of
from ..storage.snapshot import Snapshot
from . import casting, kept, updates
from .casting import Unit
from .description import Description, Descriptions, Role, fits
from .kinds import Kind
from .outline import Branch, outline
from .parsing import parse_profile
from .paths import plain
from .roles import Leaning
from .shapes import pooled_shapes

_LINE_WORDS = 5


class PathFacts(NamedTuple):
    role: Role
    kind: int  # an index into the profile's; -1 for a part
    elements: int
    mean_size: float
    is_text: bool
    has_text: bool  # at or below it
    is_single: bool
    is_item: bool  # one of several things that could each be read alone
    leaning: Leaning | None
    attributes: Mapping[str, int]  # how many elements have each

    @property
    def repeats_like_lines(self) -> bool:
        return not self.is_single and self.mean_size >= _LINE_WORDS


def kept_text(snapshot: Snapshot) -> str | None:
    """The user's profile, if this store has it."""
    sql = "SELECT text FROM xkws_profile"
    text: str | None = snapshot.database.value(sql) if snapshot.meta.format > 2 else None
    return text


def _totals(snapshot: Snapshot) -> tuple[int, int]:
    return snapshot.meta.words, snapshot.meta.elements


def _named(branches: list[Branch], kinds: list[Kind], name: str) -> list[Branch]:
    paths = {path for kind in kinds if kind.name == name for path in kind.paths}
    found = [b for b in branches if name.strip("/") and fits(name, plain(b.path))]
    if not (found := found or [branch for branch in branches if branch.path in paths]):
        raise QueryError(f"records names {name!r}, but no element has that name or path")
    return found


def _kinds(corpus: Corpus, units: Mapping[Branch, Unit]) -> dict[Branch, Kind]:
    """Discovered paths are of one kind if they have the same tag and root."""
    groups: dict[object, tuple[Description, list[Branch]]] = {}
    for branch, (role, description) in units.items():
        key = id(description) if description else (branch.root, branch.tag, role)
        description = description or Description(branch.tag, role, (), discover=True)
        groups.setdefault(key, (description, []))[1].append(branch)

    def precedence(group: tuple[Description, list[Branch]]) -> tuple[bool, bool, int, int]:
        description, branches = group
        return (
            not description.paths,
            bool(description.vocabulary),
            description.role,
            -sum(b.count for b in branches),
        )

    found: dict[Branch, Kind] = {}
    taken = dict[str, int]()
    for description, branches in sorted(groups.values(), key=precedence):
        name = description.name
        while name in taken:
            taken[description.name] += 1
            name = f"{description.name}_{taken[description.name]}"
        taken[name] = 1
        found |= dict.fromkeys(
            branches, Kind(description._replace(name=name), branches, corpus, found)
        )
    return found


class Profile:
    """`chosen` names the only records. `text` stands in for the profile that the store keeps."""

    def __init__(
        self,
        corpus: Corpus,
        chosen: tuple[str, ...] | None = None,
        text: str | None = None,
        has_builtins: bool = True,
    ) -> None:
        if text is None:
            text = next(filter(None, corpus(kept_text)), "")
        self.given = parse_profile(text, is_trusted=True) if text else Descriptions()
        branches = outline(pooled_shapes(corpus))
        units, leanings = casting.cast(branches, self.given, has_builtins)
        kinds = _kinds(corpus, units)
        paths = [branch.path for branch in branches]
        self.key_rules = updates.rules_of(dict.fromkeys(kinds.values()), paths)
        self._outdated: updates.Outdated | None = None
        if chosen is not None:
            known = list(dict.fromkeys(kinds.values()))
            named = {branch: None for name in chosen for branch in _named(branches, known, name)}
            kinds = _kinds(corpus, units := casting.with_chosen(branches, units, named))
        self.kinds = list(dict.fromkeys(kinds.values()))
        numbers = {kind: number for number, kind in enumerate(self.kinds)}
        self.paths = {
            branch.path: PathFacts(
                units[branch].role if branch in units else Role.PART,
                numbers[kinds[branch]] if branch in units else -1,
                branch.count,
                branch.mean_size,
                branch.is_text,
                branch.words > 0,
                branch.is_single,
                branch.is_item,
                leanings.get(branch) if chosen is None else None,
                branch.shape.attributes,
            )
            for branch in branches
        }
        words, elements = map(sum, zip(*corpus(_totals), strict=True))
        self.mean_words = words / max(elements, 1)  # of an element, attributes included
        self.is_chosen, self._corpus = chosen is not None, corpus
        self.token = os.urandom(8).hex()  # tells it from every other, also in another process
        self._prefixes: dict[str, str | None] = {}

    def records(self) -> dict[str, PathFacts]:
        return {path: facts for path, facts in self.paths.items() if facts.role is Role.RECORD}

    def outdated(self) -> updates.Outdated:
        if self._outdated is None:
            self._outdated = updates.outdated(self._corpus, self.key_rules)
        return self._outdated

    def has_field(self, label: str) -> bool:
        return any(kind.labelled(label) for kind in self.kinds)

    def namespace_of(self, prefix: str) -> str | None:
        """As some element of the corpus declares it."""
        if prefix not in self._prefixes:
            self._prefixes[prefix] = next(
                filter(None, self._corpus(scopes.declaration_of, prefix)), None
            )
        return self._prefixes[prefix]

    def detached(self, is_needed: Callable[[str], bool]) -> "Profile":
        """A copy that can be pickled, with the types of the fields that are needed."""
        self.outdated()
        twin = copy(self)
        twin.kinds, twin._prefixes = (
            [k.detached(is_needed) for k in self.kinds],
            self._prefixes.copy(),
        )
        twin.token = os.urandom(8).hex()
        del twin._corpus
        return twin

    def attached(self, corpus: Corpus) -> "Profile":
        """In a worker, whose own shard then answers whatever was not foreseen."""
        if hasattr(self, "_corpus"):
            return self
        twin = copy(self)
        twin.kinds, twin._corpus = list(map(copy, self.kinds)), corpus
        for kind in twin.kinds:
            kind.corpus = corpus
        return twin


def local_profile(snapshot: Snapshot, chosen: tuple[str, ...] | None = None) -> Profile:
    given = snapshot.given_profile
    if isinstance(given, Profile) and chosen is None:
        return snapshot.kept("profiles", given.token, lambda: given.attached(corpus_of(snapshot)))
    text = given if isinstance(given, str) else None

    def settle() -> Profile:
        profile = Profile(corpus_of(snapshot), chosen, text)
        if chosen is None and text is None:
            kept.recall(snapshot, profile.kinds)
        return profile

    return snapshot.kept("profiles", (chosen, text), settle)
