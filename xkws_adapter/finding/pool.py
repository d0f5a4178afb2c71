"""Picks the candidates, from ids alone. The rarest keyword leads, and the others are looked at
only where it could reach."""

from copy import copy

import numpy as np

from ..arrays import (
    EMPTY,
    Flags,
    Ints,
    any_between,
    concat,
    distinct,
    inside,
    sort_rows,
    union,
    within,
)
from ..profiles import lexicon, links
from ..profiles.sampling import elements_at
from .evidence import attribute_names
from .reach import headed
from .reading import Reading
from .terrain import Terrain

Ranges = tuple[Ints, Ints]  # inclusive, and sorted by their starts


def tells_type(attribute: str) -> bool:
    return attribute.lower().endswith(("type", "kind", "role", "rel", "class")) or (
        "pair" in lexicon.of_whole(attribute)
    )


class Pool:
    """`span` confines the candidates to a range of ids."""

    def __init__(self, terrain: Terrain, reading: Reading, span: tuple[int, int] | None) -> None:
        self._terrain, self._reading, self._snapshot = terrain, reading, terrain.snapshot
        self._units = terrain.records.units
        self.is_named = np.zeros(len(terrain.counts), bool)
        for naming in reading.namings:
            self.is_named |= naming.paths > 0
        self._gathers = terrain.gathers | (self.is_named & terrain.records.is_unit)
        needed = [term for term in dict.fromkeys(reading.typed) if reading.terms[term].is_needed]
        self._values = [term for term in needed if not reading.namings_of(term)]
        self._terms = sorted({*needed, *reading.telling})
        self.ids, self.typed, self.links = EMPTY, EMPTY, (EMPTY, EMPTY)
        if all(len(reading.elements(term)) for term in self._values):
            leads = [min(self._values or needed, key=self._count)] if needed else self._terms
            self._fill(union(list(map(self._seeds, leads))), span)

    def only(self, element: int) -> "Pool":
        twin = copy(self)
        twin.ids = self.ids[self.ids == element]
        return twin

    def _count(self, term: int) -> int:
        named = (self._terrain.counts[n.paths > 0].sum() for n in self._reading.namings_of(term))
        return len(self._reading.elements(term)) + int(sum(named))

    def _seeds(self, term: int) -> Ints:
        """Every answer is near one of these elements."""
        reading, elements = self._reading, self._reading.elements(term)
        found = [elements, *(naming.signs for naming in reading.namings_of(term))]
        if any(naming.fields for naming in reading.namings_of(term)):
            found += [reading.elements(other) for other in self._terms]
        if links.exist(self._snapshot):
            targets = distinct(self._terrain.upwards(elements, to_unit=True)[1])
            found.append(distinct(links.referrers(self._snapshot, targets)))
        return union(found)

    def _subtrees(self, elements: Ints) -> Ranges:
        return elements, self._snapshot.last(elements)

    def _around(self, elements: Ints, is_wanted: Flags) -> Ints:
        """Their units, and those of their ancestors that have such a path."""
        above = distinct(self._terrain.upwards(elements)[1])
        return union(
            [distinct(self._units.of(elements)), above[is_wanted[self._terrain.path(above)]]]
        )

    def _fill(self, seeds: Ints, span: tuple[int, int] | None) -> None:
        terrain, reading = self._terrain, self._reading
        if span:
            seeds = seeds[within(seeds, np.array(span[:1]), np.array(span[1:]))]
        tops = self._around(seeds, self._gathers)
        _, *headings = headed(terrain, seeds)
        lows, highs = sort_rows(*map(concat, zip(self._subtrees(tops), headings, strict=True)))
        self._region = lows, highs
        self._note_links()
        signs = {term: self._near(term) for term in self._terms}
        named = [n.signs[within(n.signs, lows, highs)] for n in reading.namings]
        anchors = union([ids[within(ids, lows, highs)] for ids in signs.values()] + named)
        may_answer = self._gathers | terrain.is_rival | self.is_named
        self.typed = self._typed_by_attribute()
        ids = union([self._around(anchors, may_answer), self.typed])
        if terrain.records.profile.is_chosen:
            ids = ids[~terrain.is_holder[terrain.path(ids)]]
        self.ids = ids[ids > 0]
        for term in sorted(self._values, key=self._count):
            self.ids = self.ids[self._may_have(signs[term])]
        (sources, targets), self.links = self.links, (EMPTY, EMPTY)
        self.links = sources[rows := self.surviving(sources)], targets[rows]

    def _note_links(self) -> None:
        """Those from the region, and from the holders around it."""
        sources, targets = links.by_source(self._snapshot)
        rows = self._rows_near(sources) if len(sources) else EMPTY
        self.links = sources[rows], targets[rows]

    def _rows_near(self, elements: Ints) -> Ints:
        """In the region, in a heading, or in a holder that is too large to be in the region."""
        terrain = self._terrain
        paths = np.flatnonzero(
            (~terrain.gathers[terrain.unit_paths] | terrain.heads_siblings) & (terrain.counts > 0)
        )
        aloof = elements_at(self._snapshot, [terrain.path.texts[path] for path in paths])
        return union([within(elements, *self._region), within(elements, aloof, aloof)])

    def _near(self, term: int) -> Ints:
        """The elements that have it, or that refer to what has it."""
        elements, (sources, targets) = self._reading.elements(term), self.links
        referring = sources[any_between(elements, *self._subtrees(targets))]
        return union([elements[self._rows_near(elements)], distinct(referring)])

    def _typed_by_attribute(self) -> Ints:
        """As `<url type="homepage">` is."""
        is_type = np.array([*map(tells_type, attribute_names(self._snapshot)), False])
        found = [
            rows.elements[is_type[rows.attributes]]
            for term in (self._terms if is_type.any() else ())
            for evidence in self._reading.evidence(term)
            for rows in [evidence.rows(within(evidence.elements, *self._region), False)]
        ]
        return distinct(concat(found))

    def _may_have(self, signs: Ints) -> Flags:
        ids, terrain = self.ids, self._terrain
        has = any_between(signs, *self._subtrees(ids))
        if not has.all():
            has |= inside(ids, *self._subtrees(distinct(self._units.of(signs))))
            has |= inside(ids, *headed(terrain, signs)[1:])
        return has

    def surviving(self, elements: Ints) -> Ints:
        """The indexes of those of the sorted elements that could count for a candidate."""
        terrain, rows = self._terrain, self._rows_near(elements)
        near = elements[rows]
        kept = inside(near, *self._subtrees(self.ids))
        others = np.flatnonzero(~kept)
        kept[others] = any_between(self.ids, *self._subtrees(self._units.of(near[others])))
        kept[others] |= terrain.heads_siblings[
            terrain.path(terrain.records.fields.of(near[others]))
        ]
        return union([rows[kept], within(elements, *self._subtrees(distinct(self.links[1])))])
