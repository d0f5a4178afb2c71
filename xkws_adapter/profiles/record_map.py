"""A profile as arrays over one store's paths."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Flags, Ints, Ranges, distinct, inside, ints, member, spread
from ..semantics.units import Units
from ..storage.snapshot import Snapshot
from . import lexicon, plain_paths, values
from .description import Field, Role
from .kinds import Kind
from .paths import paths_of
from .profile import PathFacts, Profile, local_profile

_LABEL_WORDS = 3.5
_UNKNOWN = PathFacts(
    Role.PART, -1, 0, 0, False, False, True, False, None, {}
)  # of removed documents


class RecordMap:
    """The arrays are by path id. A *unit* is a record or a holder, with its parts."""

    def __init__(self, snapshot: Snapshot, profile: Profile) -> None:
        self.profile, self._snapshot, self.path = profile, snapshot, paths_of(snapshot)
        self.tags, self.parents = self.path.tags, self.path.parents
        self.facts = [profile.paths.get(text, _UNKNOWN) for text in self.path.texts]
        self.kind_numbers: Ints = np.array([facts.kind for facts in self.facts])
        self.is_unit: Flags = np.array([bool(facts.role) for facts in self.facts])
        self.is_record: Flags = np.array([facts.role is Role.RECORD for facts in self.facts])
        self.mean_sizes = np.array([facts.mean_size for facts in self.facts])
        self.has_text: Flags = np.array([facts.has_text for facts in self.facts])
        rows = np.array(self._inherited()).T.copy()
        steps, field_steps, group_steps = rows[:3]
        self.in_label, self.in_name = rows[3:] > 0
        self.steps_to_unit, self.steps_to_field, self.is_inline = (
            steps,
            field_steps,
            field_steps > 0,
        )
        self._field_paths: dict[tuple[Kind, str], tuple[Flags, str] | None] = {}
        self.units = Units(snapshot, lambda ids: steps[self.path(ids)])
        self.fields = Units(snapshot, lambda ids: field_steps[self.path(ids)])
        self.groups = Units(snapshot, lambda ids: group_steps[self.path(ids)])

    @cached_property
    def heads_siblings(self) -> Flags:
        """As `h2` does, in a text that has no sections."""
        names = {
            t
            for t in set(self.tags)
            if "heading" in lexicon.of_end(t) or t.lower().strip("123456") == "h"
        }
        is_heading: Flags = np.array([tag in names for tag in self.tags])
        holds_units = np.bincount(self.parents, self.is_unit & ~is_heading, len(self.parents)) > 0
        flags: Flags = (
            is_heading & [not f.is_single for f in self.facts] & holds_units[self.parents]
        )
        return flags

    @cached_property
    def unit_kinds(self) -> Ints:
        numbers = self.kind_numbers.tolist()
        for path, parent in enumerate(self.parents):
            numbers[path] = numbers[path] if self.is_unit[path] else numbers[parent]
        return ints(numbers)

    @cached_property
    def holds_units(self) -> Flags:
        flags = [False] * len(self.parents)
        for path, parent in list(enumerate(self.parents))[:0:-1]:
            flags[parent] |= flags[path] or bool(self.is_unit[path])
        return np.array(flags)

    @cached_property
    def outdated(self) -> Ranges:
        """The subtrees that `find` passes over, since later records have taken their place."""
        return self.profile.outdated().of(self._snapshot)

    def attributes_at(self, paths: Ints) -> list[str]:
        present = np.bincount(paths).nonzero()[0].tolist()
        return sorted({name for path in present for name in self.facts[path].attributes})

    def kind_of(self, element: int) -> Kind | None:
        number = self.kind_numbers.item(self.path.one(element))
        return self.profile.kinds[number] if number >= 0 else None

    def given_kind_of(self, element: int) -> Kind | None:
        """None unless a profile gives its fields."""
        kind = self.kind_of(element)
        return kind if kind and not kind.description.discover else None

    def by_kind(self, ids: Ints) -> Iterator[tuple[Kind, Ints]]:
        """Each kind with the places of its elements. Parts are left out."""
        numbers = self.kind_numbers[self.path(ids)]
        for number in np.flatnonzero(np.bincount(numbers + 1)[1:]).tolist():
            yield self.profile.kinds[number], np.flatnonzero(numbers == number)

    def _by_path(self, kind: Kind, field: Field) -> tuple[list[int], str] | None:
        """The paths that hold a field, and its attribute; None unless they alone tell."""
        [path, *others] = plain_paths.parse(field.paths[0]) or [()]
        is_direct = all(
            step.axis in ("child", "attribute") and not step.predicates for step in path
        )
        if others or len(field.paths) > 1 or not path or not is_direct or "*" in field.paths[0]:
            return None
        below = "".join(f"/{step.local}" for step in path if step.axis == "child")
        attribute = path[-1].local * (path[-1].axis == "attribute")
        holders = tuple(f"{own}{below}/" for own in kind.paths)
        if attribute:
            return [n for path in holders if (n := self.path.numbers.get(path[:-1]))], attribute
        return [n for n, text in enumerate(self.path.texts) if f"{text}/".startswith(holders)], ""

    def holding(self, kind: Kind, name: str) -> tuple[Flags, str] | None:
        """As `_by_path`, for one of the main fields."""
        if (kind, name) not in self._field_paths:
            field = kind.main_fields.get(name)
            known = field and self._by_path(kind, field)
            is_own = self.unit_kinds == self.profile.kinds.index(kind)
            paths = np.arange(len(self.tags))
            self._field_paths[kind, name] = known and (np.isin(paths, known[0]) & is_own, known[1])
        return self._field_paths[kind, name]

    def in_field(
        self, name: str, paths: Ints, elements: Ints, attributes: Sequence[str], codes: Ints
    ) -> Flags:
        """Whether each is in that field of its unit. `codes` index `attributes`; -1 is text."""
        flags, snapshot = np.zeros(len(paths), bool), self._snapshot
        names, numbers = np.array([*attributes, ""]), self.unit_kinds.take(paths)
        for number in np.flatnonzero(np.bincount(numbers + 1)[1:]).tolist():
            kind = self.profile.kinds[number]
            if (field := kind.described(name)) is None:
                continue
            if held := self.holding(kind, name):
                flags |= held[0].take(paths) & (names == held[1]).take(codes)
                continue
            own = elements[rows := np.flatnonzero(numbers == number)]
            found = values.sources(snapshot, distinct(self.units.of(own)), field)
            for holder in {attribute for _, attribute in found}:
                ids = distinct(ints(element for element, attribute in found if attribute == holder))
                is_there = member(ids, own) if holder else inside(own, ids, snapshot.last(ids))
                flags[rows] |= is_there & (names == holder)[codes[rows]]
        return flags

    def _inherited(self) -> list[tuple[Any, ...]]:
        """For each path: the steps up to its unit, to its *field* (out of inline markup) and to its
        *group* (the outermost part that repeats, or else the unit). Then whether it is
        in a *label* (short, and once in its unit), or in a *name* (short, and repeated)."""
        rows: list[tuple[Any, ...]] = [(0, 0, 0, False, False)]
        for path, facts in list(enumerate(self.facts))[1:]:
            steps, field, group, *flags = rows[parent := self.parents[path]]
            if facts.role or not parent:
                rows.append(rows[0])
            elif field or self.facts[parent].is_text:
                rows.append((steps + 1, field + 1, group + 1, *flags))
            else:
                group = 0 if group == steps and not facts.is_single else group + 1
                is_short, is_once = facts.mean_size <= _LABEL_WORDS, group == steps + 1
                is_short &= facts.is_text
                flags = [is_short and is_once, is_short and not is_once]
                rows.append((steps + 1, 0, group, *flags))
        return rows

    def members(self, elements: Ints) -> tuple[Ints, Ints]:
        """Pairs of an index into the sorted elements and an element below it in the same unit."""
        snapshot = self._snapshot
        which, below = spread(elements, snapshot.last(elements) - elements + 1)
        is_own = self.units.of(below) == self.units.of(elements)[which]
        return which[is_own], below[is_own]


def record_map(snapshot: Snapshot, profile: Profile | None = None) -> RecordMap:
    settled = profile or local_profile(snapshot)
    return snapshot.kept("record maps", settled.token, lambda: RecordMap(snapshot, settled))
