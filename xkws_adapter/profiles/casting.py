"""Gives each path a role and a description: the user's, else a built-in one, else discovery's."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from functools import cache
from typing import NamedTuple

from .description import Description, Descriptions, Patterns, Role
from .outline import Branch
from .paths import plain, vocabularies_of
from .roles import Judge, Leaning
from .vocabularies import Vocabulary, by_last_tag, vocabularies

_LONGEST_RECORD = 1000  # words, of one that discovery took for a holder


class Unit(NamedTuple):
    role: Role
    description: Description | None  # None if it is discovered


class _Around(NamedTuple):
    """What the children of a path inherit."""

    unit: Branch | None = None
    in_record: bool = False
    vocabulary: Vocabulary | None = None
    is_inline: bool = False
    is_closed: bool = False  # the user has made a record of what a vocabulary takes for less


def _anchors(branches: list[Branch]) -> dict[Branch, Vocabulary]:
    classes: dict[str, dict[str, Branch]] = {}
    for branch in (branch for branch in branches if branch.path[0] != "/"):
        classes.setdefault(branch.path.partition("/")[0], {})[plain(branch.path)] = branch
    return {
        by_path[path]: vocabulary
        for names, by_path in classes.items()
        for by_tag in [by_last_tag(by_path)]
        for vocabulary in map(vocabularies().__getitem__, vocabularies_of(f"{names}/"))
        for path in vocabulary.anchors(by_tag)
    }


def _wraps_one(branch: Branch) -> bool:
    """Whether it is nothing but one thing with fields. A root may have a version or the like."""
    inner = [child for child in branch.children if not child.is_leaf]
    if branch.is_text or len(inner) != 1:
        return False
    [child], others = inner, len(branch.children) - 1
    is_bare = not (others or branch.attributes) or (not branch.parent and others <= 1)
    is_always_one = child.count == branch.count and child.shape.most_siblings == 1
    is_named = any(other.is_heading for other in branch.children)
    return is_bare and is_always_one and not is_named and child.fields >= 2


class _Casting:
    def __init__(self, branches: list[Branch], given: Descriptions, has_builtins: bool) -> None:
        self._branches, self._given, self._judge = branches, given, Judge(branches)
        self._patterns, self._parts = (
            Patterns([k.paths for k in given.kinds]),
            Patterns([given.parts]),
        )
        self._leaning = cache(self._judge.leaning)  # a second round asks much the same
        self.leanings: dict[Branch, Leaning] = {}
        self._anchors = _anchors(branches) if has_builtins else {}
        self.records: dict[tuple[Branch, str], Branch] = {}  # the commonest path of each tag
        self.promoted: set[Branch] = set()  # parts that are to be records after all
        self._wrappers: set[Branch] = set()
        self._counts = Counter[tuple[str, str]]()
        self._anchored = Counter[Branch]()  # the size of the vocabularies below
        for branch in reversed(branches):
            self._counts[branch.root.path.partition("/")[0], branch.tag] += branch.count
            if branch.parent:
                self._anchored[branch.parent] += (
                    branch.size if branch in self._anchors else self._anchored[branch]
                )

    def _described(
        self, kinds: Iterable[Description], branch: Branch, in_record: bool
    ) -> Unit | None:
        """A passage inside a record is a part of that."""
        kind = next((k for k in kinds if not (k.passage and in_record)), None)
        if kind is None:
            return None
        is_alone = self._counts[branch.root.path.partition("/")[0], branch.tag] == 1
        is_long = kind.holder_over is not None and self._judge.mean_size(branch) > kind.holder_over
        return Unit(
            Role.HOLDER if is_long or (kind.holder_if_alone and is_alone) else kind.role, kind
        )

    def _is_like_a_record(self, branch: Branch) -> bool:
        """As a country's own cities are like the commoner ones of its provinces."""
        like = self.records.get((branch.root, branch.tag))
        tags = {child.tag for child in branch.children}
        shared = like and tags.intersection(child.tag for child in like.children)
        return bool(like and shared and like.count > branch.count and len(shared) > 0.7 * len(tags))

    def _cast(self, branch: Branch, around: _Around) -> tuple[Unit | None, _Around]:
        path = plain(branch.path)
        if branch in self._anchors and not around.in_record:
            around = around._replace(vocabulary=self._anchors[branch], is_closed=False)
        built_in, vocabulary = None, around.vocabulary
        if vocabulary and not around.is_closed:
            kinds = map(vocabulary.kinds.__getitem__, vocabulary.patterns.fitting(path))
            built_in = self._described(kinds, branch, around.in_record)
        is_part = bool(around.unit and self._parts.fitting(path))
        # Also where the user has decided, so that a printed profile changes no answer.
        if not (vocabulary or around.is_inline or is_part):
            self.leanings[branch] = self._leaning(branch, around.unit, around.in_record)
        own = (self._given.kinds[number] for number in self._patterns.fitting(path))
        own = (kind for kind in own if kind.vocabulary in (None, vocabulary and vocabulary.name))
        if unit := self._described(own, branch, around.in_record):
            is_new = unit.role is Role.RECORD and not (built_in and built_in.role is Role.RECORD)
            return unit, around._replace(is_closed=around.is_closed or is_new)
        if is_part:
            return None, around
        if vocabulary:
            return built_in or (None if around.unit else Unit(Role.HOLDER, None)), around
        role = Role.PART if around.is_inline else self.leanings[branch].role
        if (
            not role
            and not around.is_inline
            and branch.parent is around.unit
            and self._is_like_a_record(branch)
        ):
            role = Role.RECORD
        if branch in self.promoted or (branch.parent in self._wrappers and not branch.is_leaf):
            role = role or Role.RECORD
        if role is Role.RECORD and _wraps_one(branch):
            self._wrappers.add(branch)
            role = Role.PART if around.unit else Role.HOLDER
        if role is Role.RECORD and self._anchored[branch] * 2 > branch.size:  # a wrapper
            role = Role.HOLDER
        return Unit(role, None) if role else None, around

    def units(self, emptied: Collection[Branch]) -> dict[Branch, Unit]:
        """`emptied` are holders that have turned out to hold nothing, and so are records."""
        found: dict[Branch, Unit] = {}
        inherited: dict[Branch | None, _Around] = {None: _Around()}
        for branch in self._branches:
            unit, around = self._cast(branch, inherited[branch.parent])
            if unit:
                found[branch] = unit = (
                    unit._replace(role=Role.RECORD) if branch in emptied else unit
                )
                around = around._replace(
                    unit=branch, in_record=unit.role is Role.RECORD, is_inline=False
                )
            inherited[branch] = around._replace(is_inline=around.is_inline or branch.is_text)
        return found


def _holding_nothing(branches: list[Branch], units: Mapping[Branch, Unit]) -> set[Branch]:
    holding: set[Branch | None] = set()
    for branch in reversed(branches):
        if branch in units or branch in holding:
            holding.add(branch.parent)
    return {b for b, unit in units.items() if unit.role is Role.HOLDER and b not in holding}


def _likeliest_records(holder: Branch, leanings: Mapping[Branch, Leaning]) -> list[Branch]:
    """Of a holder that holds nothing, and is too long to be a record itself."""
    below, pending = (
        list[Branch](),
        list(holder.children if holder.mean_size > _LONGEST_RECORD else ()),
    )
    while pending:
        if (branch := pending.pop()) in leanings and branch.size:
            below.append(branch)
            pending += branch.children
    readable = [branch for branch in below if branch.mean_size <= _LONGEST_RECORD]
    weighty = (leanings[b].to_unit for b in readable if b.size * 20 >= holder.size)
    least = max(weighty, default=math.inf) - 0.5
    return [branch for branch in readable if leanings[branch].to_unit >= least]


def cast(
    branches: list[Branch], given: Descriptions, has_builtins: bool
) -> tuple[dict[Branch, Unit], dict[Branch, Leaning]]:
    """Only the paths that are open to discovery have a leaning."""
    casting = _Casting(branches, given, has_builtins)
    units = casting.units(())
    records = (branch for branch, unit in units.items() if unit.role is Role.RECORD)
    casting.records = {(b.root, b.tag): b for b in sorted(records, key=lambda b: b.count)}
    emptied = _holding_nothing(branches, units)
    for holder in [holder for holder in emptied if units[holder].description is None]:
        casting.promoted.update(found := _likeliest_records(holder, casting.leanings))
        emptied -= {holder} if found else set()
    has_others = any(b not in units and (b.root, b.tag) in casting.records for b in branches)
    if emptied or casting.promoted or has_others:
        units = casting.units(emptied)
    return units, casting.leanings


def with_chosen(
    branches: list[Branch], units: Mapping[Branch, Unit], chosen: Collection[Branch]
) -> dict[Branch, Unit]:
    """The chosen paths are the only records. What is around them holds them."""
    inside: set[Branch | None] = set()
    for branch in branches:
        if branch in chosen or branch.parent in inside:
            inside.add(branch)
    found = {b: unit._replace(role=Role.HOLDER) for b, unit in units.items() if b not in inside}
    return found | {
        b: Unit(Role.RECORD, units[b].description if b in units else None) for b in chosen
    }
