"""Picks the candidates, from ids alone. The rarest keyword leads, and the others are looked at
only where it could reach."""

from copy import copy
from functools import cached_property

import numpy as np

from ..arrays import (
    EMPTY,
    Flags,
    Ints,
    any_between,
    concat,
    distinct,
    inside,
    member,
    sort_rows,
    union,
    within,
)
from ..profiles import links
from ..profiles.sampling import elements_at
from .names import Naming
from .reach import headed
from .reading import Reading
from .terrain import MOST_STEPS, Terrain

Ranges = tuple[Ints, Ints]  # inclusive, and sorted by their starts


class Pool:
    """`span` confines the candidates to a range of ids."""

    def __init__(self, terrain: Terrain, reading: Reading, span: tuple[int, int] | None) -> None:
        self._terrain, self._reading, self._snapshot = terrain, reading, terrain.snapshot
        self._units = terrain.records.units
        self.is_named = np.zeros(len(terrain.counts), bool)
        for naming in reading.namings:
            self.is_named |= naming.paths > 0
        self._gathers = terrain.gathers | (self.is_named & terrain.records.is_unit)
        self._needed = needed = [
            term for term in dict.fromkeys(reading.typed) if reading.terms[term].is_needed
        ]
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
            targets = distinct(self._terrain.upwards(elements, self._terrain.in_unit)[1])
            found.append(distinct(links.referrers(self._snapshot, targets)))
        return union(found)

    def _subtrees(self, elements: Ints) -> Ranges:
        return elements, self._snapshot.last(elements)

    def _around(self, elements: Ints, is_wanted: Flags) -> Ints:
        """Their units, and those of their ancestors that have such a path."""
        terrain, steps = self._terrain, self._terrain.records.steps_to_unit
        to_unit = np.where(steps <= MOST_STEPS, 1 << steps.clip(max=MOST_STEPS), 0)
        return distinct(terrain.upwards(elements, terrain.steps_to(is_wanted) | to_unit)[1])

    def _fill(self, seeds: Ints, span: tuple[int, int] | None) -> None:
        terrain, reading = self._terrain, self._reading
        if span:
            seeds = seeds[within(seeds, np.array(span[:1]), np.array(span[1:]))]
        _, *headings = headed(terrain, seeds)
        tops = self._around(seeds, self._gathers)
        self._confine(tops, headings)
        self._note_links()
        self._signs = {term: self._near(term) for term in self._terms}
        self._confine(self._with_every_keyword(tops, self._values), headings)
        found = [*self._signs.values(), *(naming.signs for naming in reading.namings)]
        anchors = union([ids[within(ids, *self._region)] for ids in found])
        self.typed = self._typed_by_attribute()
        may_answer = self._gathers | terrain.is_rival | self.is_named
        ids = union([self._around(anchors, may_answer), self.typed])
        if terrain.records.profile.is_chosen:
            ids = ids[~terrain.is_holder[terrain.path(ids)]]
        self.ids = self._with_every_keyword(ids[ids > 0], self._needed)
        (sources, targets), self.links = self.links, (EMPTY, EMPTY)
        self.links = sources[rows := self.surviving(sources)], targets[rows]

    def _confine(self, tops: Ints, headings: list[Ints]) -> None:
        lows, highs = sort_rows(*map(concat, zip(self._subtrees(tops), headings, strict=True)))
        self._region = lows, highs

    def _note_links(self) -> None:
        """Those from near the region to what has a keyword."""
        sources, targets = links.by_source(self._snapshot)
        rows = self._rows_near(sources) if len(sources) else EMPTY
        known = distinct(targets[rows])
        has_one, subtrees = np.zeros(len(known), bool), self._subtrees(known)
        for term in self._terms:
            has_one |= any_between(self._reading.elements(term), *subtrees)
        rows = rows[member(known[has_one], targets[rows])]
        self.links = sources[rows], targets[rows]

    @cached_property
    def _aloof(self) -> Ints:
        """The headings, and the elements of the holders that are too large to be in the region."""
        terrain = self._terrain
        is_aloof = ~terrain.gathers[terrain.unit_paths] | terrain.records.heads_siblings
        paths = np.flatnonzero(is_aloof & (terrain.counts > 0))
        return elements_at(self._snapshot, [terrain.path.texts[path] for path in paths])

    def _rows_near(self, elements: Ints) -> Ints:
        """In the region, or aloof."""
        aloof = self._aloof
        is_aloof = (
            within(elements, aloof, aloof)
            if len(aloof) < len(elements)
            else np.flatnonzero(member(aloof, elements))
        )
        return union([within(elements, *self._region), is_aloof])

    def _near(self, term: int) -> Ints:
        """The elements that have it, or that refer to what has it."""
        elements, (sources, targets) = self._reading.elements(term), self.links
        referring = sources[any_between(elements, *self._subtrees(targets))]
        return union([elements[self._rows_near(elements)], distinct(referring)])

    def _typed_by_attribute(self) -> Ints:
        """As `<url type="homepage">` is."""
        is_type = self._terrain.tells_type
        found = [
            rows.elements[is_type[rows.attributes]]
            for term in (self._terms if is_type.any() else ())
            for evidence in self._reading.evidence(term)
            for rows in [evidence.rows(within(evidence.elements, *self._region), False)]
        ]
        return distinct(concat(found))

    def _may_have(self, ids: Ints, signs: Ints) -> Flags:
        """In them, or in a unit or a heading around them."""
        has = any_between(signs, *self._subtrees(ids))
        if not has.all():
            has |= inside(ids, *self._subtrees(distinct(self._units.of(signs))))
            has |= inside(ids, *headed(self._terrain, signs)[1:])
        return has

    def _may_be_named(self, ids: Ints, naming: Naming) -> Flags:
        reading, path = self._reading, self._terrain.path
        has: Flags = any_between(naming.signs, *self._subtrees(ids)) | (
            naming.around[path(ids)] > 0
        )
        for place in (*reading.beside(naming.first, -1), *reading.beside(naming.last, 1)):
            values = self._signs[reading.typed[place]]
            if not naming.fields:
                values = values[(naming.under[path(values)] > 0) | member(naming.signs, values)]
            has |= self._may_have(ids, values)
        return has

    def _with_every_keyword(self, ids: Ints, terms: list[int]) -> Ints:
        """Those that could have a reading of each."""
        for term in sorted(terms, key=self._count):
            has = self._may_have(ids, self._signs[term])
            for naming in self._reading.namings_of(term):
                has[~has] = self._may_be_named(ids[~has], naming)
            ids = ids[has]
        return ids

    def surviving(self, elements: Ints) -> Ints:
        """The indexes of those of the sorted elements that could count for a candidate."""
        terrain, rows = self._terrain, self._rows_near(elements)
        near = elements[rows]
        kept = inside(near, *self._subtrees(self.ids))
        others = np.flatnonzero(~kept)
        kept[others] = any_between(self.ids, *self._subtrees(self._units.of(near[others])))
        kept[others] |= terrain.records.heads_siblings[
            terrain.path(terrain.records.fields.of(near[others]))
        ]
        return union([rows[kept], within(elements, *self._subtrees(distinct(self.links[1])))])
