"""What a corpus's records are, by path; and the same as arrays over one store's path ids."""

import os
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Ints, spread
from ..semantics.units import Units
from ..storage.corpus import Corpus, corpus_of
from ..storage.snapshot import Snapshot
from . import priors, records
from .outline import Branch, outline
from .records import Role
from .shapes import pooled_shapes
from .titles import title_of

_LABEL_WORDS = 3.5


class PathFacts(NamedTuple):
    role: Role
    elements: int
    mean_size: float
    title: str | None  # of a record or a holder: the path of its title, from itself
    is_text: bool
    has_text: bool  # at or below it
    is_single: bool
    is_scrap: bool  # a record of a few words, such as a stage direction
    has_passage: bool  # of its own, outside the records below it


class Layout(NamedTuple):
    """Settled for a whole corpus, and handed to each of its shards."""

    paths: dict[str, PathFacts]
    is_chosen: bool  # by the user
    mean_words: float  # of an element, attributes included
    token: str  # tells it from every other, also in another process

    def records(self) -> dict[str, PathFacts]:
        return {path: facts for path, facts in self.paths.items() if facts.role is Role.RECORD}


def _totals(snapshot: Snapshot) -> tuple[int, int]:
    return snapshot.meta.words, snapshot.meta.elements


def settle(corpus: Corpus, chosen: tuple[str, ...] | None = None) -> Layout:
    branches = outline(pooled_shapes(corpus))
    roles = records.discover(branches) if chosen is None else records.chosen(branches, chosen)

    def facts(branch: Branch) -> PathFacts:
        title = title_of(branch, roles) if branch in roles else None
        return PathFacts(
            roles.get(branch, Role.PART),
            branch.count,
            branch.mean_size,
            title.path[len(branch.path) + 1 :] if title else None,
            branch.is_text,
            branch.words > 0,
            branch.is_single,
            branch in roles and branch.is_text and not branch.is_item,
            branch.passages >= 0.5 and branch.parent is not None,
        )

    paths = {branch.path: facts(branch) for branch in branches}
    words, elements = map(sum, zip(*corpus(_totals), strict=True))
    return Layout(paths, chosen is not None, words / max(elements, 1), os.urandom(8).hex())


def local_layout(snapshot: Snapshot, chosen: tuple[str, ...] | None = None) -> Layout:
    return snapshot.cached("layouts", chosen, lambda: settle(corpus_of(snapshot), chosen))


_UNKNOWN = PathFacts(
    Role.PART, 0, 0, None, False, False, True, False, False
)  # of removed documents


class RecordMap:
    """The arrays are by path id. A *unit* is a record or a holder, with its parts."""

    def __init__(self, snapshot: Snapshot, layout: Layout) -> None:
        self.layout, self._snapshot = layout, snapshot
        table, texts = snapshot.catalog.paths, snapshot.catalog.path_texts
        self.tags, self.parents = table.tags, table.parents.tolist()
        self.facts = [layout.paths.get(texts.get(n, ""), _UNKNOWN) for n in range(len(self.tags))]
        self.is_unit: Flags = np.array([bool(facts.role) for facts in self.facts])
        self.is_record: Flags = np.array([facts.role is Role.RECORD for facts in self.facts])
        self.is_scrap: Flags = np.array([facts.is_scrap for facts in self.facts])
        self.has_passage: Flags = np.array([facts.has_passage for facts in self.facts])
        self.mean_sizes = np.array([facts.mean_size for facts in self.facts])
        self.has_text: Flags = np.array([facts.has_text for facts in self.facts])
        self.has_units = np.zeros(len(self.tags), bool)  # below it
        for path in range(len(self.tags) - 1, 0, -1):
            self.has_units[self.parents[path]] |= self.is_unit[path] or self.has_units[path]
        self.titles = np.zeros(len(self.tags), np.int64)  # of a unit: the path of its title
        numbers = {text: number for number, text in texts.items()}
        for path in np.flatnonzero(self.is_unit).tolist():
            self.titles[path] = numbers.get(f"{texts[path]}/{self.facts[path].title}", 0)
        rows = np.array(self._inherited(set(self.titles.tolist()))).T
        steps, field_steps, group_steps = rows[:3]
        self.in_title, self.in_label, self.in_name, self.in_address = rows[3:] > 0
        self.is_group: Flags = group_steps == 0
        self.units = Units(snapshot, lambda ids: steps[snapshot.path(ids)])
        self.fields = Units(snapshot, lambda ids: field_steps[snapshot.path(ids)])
        self.groups = Units(snapshot, lambda ids: group_steps[snapshot.path(ids)])

    def _inherited(self, titles: set[int]) -> list[tuple[Any, ...]]:
        """For each path: the steps up to its unit, to its *field* (out of inline markup) and to its
        *group* (the outermost part that repeats, or else the unit). Then whether it is in a title,
        in a *label* (short, and once in its unit), in a *name* (short, and repeated), or in an
        address."""
        rows: list[tuple[Any, ...]] = [(0, 0, 0, False, False, False, False)]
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
                flags = [path in titles or flags[0], is_short and is_once, is_short and not is_once]
                rows.append((steps + 1, 0, group, *flags, priors.is_address(self.tags[path])))
        return rows

    def members(self, elements: Ints) -> tuple[Ints, Ints]:
        """Pairs of an index into the sorted elements and an element below it in the same unit."""
        snapshot = self._snapshot
        which, below = spread(elements, snapshot.last(elements) - elements + 1)
        is_own = self.units.of(below) == self.units.of(elements)[which]
        return which[is_own], below[is_own]


def record_map(snapshot: Snapshot, layout: Layout | None = None) -> RecordMap:
    settled = layout or local_layout(snapshot)
    return snapshot.cached("record maps", settled.token, lambda: RecordMap(snapshot, settled))
