"""Picks the candidates, from ids alone. The rarest keyword leads, and the others are read only
where it could reach."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import (
    EMPTY,
    Flags,
    Ints,
    Ranges,
    any_between,
    concat,
    distinct,
    inside,
    is_sorted,
    member,
    sort_rows,
    union,
    within,
)
from ..profiles import links
from .evidence import Seen, elements_of
from .names import Naming
from .places import Chosen
from .reach import headed
from .reading import Reading
from .terrain import MOST_STEPS, Terrain

BATCH = 1 << 14  # candidates, whose arrays then fit in the processor's cache


class Batch(NamedTuple):
    """Candidates, with all that their costs depend on."""

    ids: Ints
    is_named: Flags  # by path
    typed: Ints  # the elements that have a keyword for their type
    links: tuple[Ints, Ints]  # sources in order, and their targets
    chosen: Chosen


def _joined(*parts: Ranges) -> Ranges:
    lows, highs = map(concat, zip(*[p for p in parts if len(p[0])] or parts, strict=True))
    if not is_sorted(lows):
        lows, highs = sort_rows(lows, highs)
    return lows, highs


class Pool:
    """`span` confines the candidates to a range of ids. The *region* is where they can lie."""

    def __init__(self, terrain: Terrain, reading: Reading, span: tuple[int, int] | None) -> None:
        self._terrain, self._reading, self._snapshot = terrain, reading, terrain.snapshot
        self._units = terrain.records.units
        self._is_named = np.zeros(len(terrain.counts), bool)
        for naming in reading.namings:
            self._is_named |= naming.paths > 0
        self._gathers = terrain.gathers | (self._is_named & terrain.records.is_unit)
        self._needed = needed = [
            term for term in dict.fromkeys(reading.typed) if reading.terms[term].is_needed
        ]
        self._values = [term for term in needed if not reading.namings_of(term)]
        self._terms = sorted({*needed, *reading.telling})
        self.ids = EMPTY
        if all(map(reading.count, self._values)):
            self._leads = [min(self._values or needed, key=self._count)] if needed else self._terms
            self._fill(union(list(map(self._seeds, self._leads))), span)

    def _count(self, term: int) -> int:
        named = (self._terrain.counts[n.paths > 0].sum() for n in self._reading.namings_of(term))
        return self._reading.count(term) + int(sum(named))

    def _seeds(self, term: int) -> Ints:
        """Every answer is near one of these elements."""
        reading, elements = self._reading, elements_of(self._reading.seen(term))
        found = [elements, *(naming.signs for naming in reading.namings_of(term))]
        if any(naming.fields for naming in reading.namings_of(term)):
            found += [elements_of(reading.seen(other)) for other in self._terms]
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
        headings = headed(terrain, seeds)[1:]
        tops = self._subtrees(self._around(seeds, self._gathers))
        self._region = _joined(tops, headings)
        self._read()
        others = [term for term in self._values if term not in self._leads]
        if others:
            tops = self._with_every_keyword(tops, others)
            self._region = _joined(tops, headings)
        self._typed = self._typed_by_attribute()
        may_answer = self._gathers | terrain.is_rival | self._is_named
        if not len(headings[0]) and terrain.stand_alone(terrain.path(tops[0]), may_answer):
            subtrees, unchecked = tops, [term for term in self._needed if term not in self._values]
        else:
            found = [*self._signs.values(), *(naming.signs for naming in reading.namings)]
            anchors = union([ids[within(ids, *self._region)] for ids in found])
            ids = self._around(anchors, may_answer)
            subtrees, unchecked = self._subtrees(ids[ids > 0]), self._needed
        if len(self._typed):
            subtrees, unchecked = self._subtrees(union([subtrees[0], self._typed])), self._needed
        self.ids = self._with_every_keyword(subtrees, unchecked)[0]
        if terrain.records.profile.is_chosen:
            self.ids = self.ids[~terrain.is_holder[terrain.path(self.ids)]]
        self.ids = self.ids[terrain.is_current(self.ids)]

    def _read(self) -> None:
        """The keywords in the region, and in what is referred to from near it."""
        sources, targets = links.by_source(self._snapshot)
        rows = self._rows_near(sources) if len(sources) else EMPTY
        known, aloof = self._subtrees(distinct(targets[rows])), self._terrain.aloof
        scope = _joined(self._region, (aloof, aloof), known)
        self._seen = {term: self._reading.seen(term, scope) for term in set(self._reading.typed)}
        self._elements = {term: elements_of(self._seen[term]) for term in self._terms}
        has_one = np.zeros(len(known[0]), bool)
        for elements in self._elements.values():
            has_one |= any_between(elements, *known)
        rows = rows[member(known[0][has_one], targets[rows])]
        self._links = sources[rows], targets[rows]

    def _rows_near(self, elements: Ints) -> Ints:
        """In the region, or aloof."""
        return union([within(elements, *self._region), self._terrain.rows_aloof(elements)])

    @cached_property
    def _signs(self) -> dict[int, Ints]:
        """For each keyword, the elements that have it, or that refer to what has it."""
        sources, targets = self._links
        referred = self._subtrees(targets)
        return {
            term: union([elements, distinct(sources[any_between(elements, *referred)])])
            for term, elements in self._elements.items()
        }

    def _typed_by_attribute(self) -> Ints:
        """As `<url type="homepage">` is."""
        is_type = self._terrain.tells_type
        found = [
            rows.elements[is_type[rows.attributes]]
            for term in (self._terms if is_type.any() else ())
            for seen in self._seen[term]
            if is_type[seen.attributes].any()
            for rows in [seen.rows(within(seen.elements, *self._region), False)]
        ]
        return distinct(concat(found))

    def _may_have(self, subtrees: Ranges, signs: Ints) -> Flags:
        """In them, or in a unit or a heading around them."""
        has = any_between(signs, *subtrees)
        if not has.all():
            terrain, ids = self._terrain, subtrees[0]
            lends = terrain.around(terrain.path(ids[~has])) & terrain.records.is_unit
            is_flat = not (lends & self._gathers).any() and not terrain.records.heads_siblings.any()
            signs = signs[self._terrain.rows_aloof(signs) if is_flat else self._rows_near(signs)]
            has |= inside(ids, *self._subtrees(distinct(self._units.of(signs))))
            has |= inside(ids, *_joined(headed(terrain, signs)[1:]))
        return has

    def _may_be_named(self, subtrees: Ranges, naming: Naming) -> Flags:
        reading, path = self._reading, self._terrain.path
        has: Flags = any_between(naming.signs, *subtrees) | (naming.around[path(subtrees[0])] > 0)
        for place in (*reading.beside(naming.first, -1), *reading.beside(naming.last, 1)):
            values = self._signs[reading.typed[place]]
            if not naming.fields:
                values = values[(naming.under[path(values)] > 0) | member(naming.signs, values)]
            has |= self._may_have(subtrees, values)
        return has

    def _with_every_keyword(self, subtrees: Ranges, terms: list[int]) -> Ranges:
        """Those that could have a reading of each."""
        ids, lasts = subtrees
        for term in sorted(terms, key=self._count):
            has = self._may_have((ids, lasts), self._signs[term])
            for naming in self._reading.namings_of(term):
                has[~has] = self._may_be_named((ids[~has], lasts[~has]), naming)
            ids, lasts = ids[has], lasts[has]
        return ids, lasts

    def batches(self) -> Iterator[Batch]:
        """None parts a range of the region, so that hardly an occurrence is looked at twice."""
        cuts = self.ids[BATCH::BATCH]
        starts = self.ids.searchsorted(self._reach(cuts)[0]).tolist() if len(cuts) else []
        for start, end in pairwise(sorted({0, *starts, len(self.ids)})):
            yield self.batch(self.ids[start:end])

    @cached_property
    def _ends(self) -> Ints:
        return np.maximum.accumulate(self._region[1])

    def _reach(self, ids: Ints) -> Ranges:
        """From the first to the last id of the ranges of the region that each is in."""
        lows, ends = self._region[0], self._ends
        firsts = lows.take(ends.searchsorted(ids), mode="clip")
        lasts = ends.take(lows.searchsorted(ids, "right") - 1, mode="clip")
        return np.minimum(firsts, ids), np.maximum(lasts, ids)

    def batch(self, ids: Ints) -> Batch:
        """Of some of the candidates, in order."""
        subtrees = self._subtrees(ids)
        firsts, lasts = self._reach(ids[[0, -1]])
        span = firsts.item(0), max(lasts.item(1), int(subtrees[1].max()))
        sources, targets = self._links
        rows = self._surviving(sources, subtrees, span) if len(sources) else EMPTY
        referred = self._subtrees(distinct(targets[rows]))

        def chosen(seen: Seen) -> Ints:
            own = self._surviving(seen.elements, subtrees, span)
            own = union([own, within(seen.elements, *referred)]) if len(rows) else own
            return own[self._terrain.is_current(seen.elements, own)]

        found = {term: [(s, chosen(s)) for s in some] for term, some in self._seen.items()}
        return Batch(ids, self._is_named, self._typed, (sources[rows], targets[rows]), found)

    def _surviving(self, elements: Ints, subtrees: Ranges, span: tuple[int, int]) -> Ints:
        """The indexes of the sorted elements that could count for a candidate, and maybe more."""
        terrain, ids = self._terrain, subtrees[0]
        if terrain.records.heads_siblings.any():  # they reach beyond the span
            rows = self._rows_near(elements)
        else:
            start, end = elements.searchsorted((span[0], span[1] + 1)).tolist()
            rows, aloof = np.arange(start, end), self._terrain.rows_aloof(elements)
            if len(rows) <= 2 * len(ids) and len(aloof) <= len(ids):
                return union([rows, aloof])
            first, last = (
                self._ends.searchsorted(span[0]),
                self._region[0].searchsorted(span[1] + 1),
            )
            region = (bounds[first:last] for bounds in self._region)
            rows = union([within(elements, *region), aloof])
        near = elements[rows]
        kept = inside(near, *subtrees)
        if len(others := np.flatnonzero(~kept)):
            kept[others] = any_between(ids, *self._subtrees(self._units.of(near[others])))
            fields = terrain.records.fields.of(near[others])
            kept[others] |= terrain.records.heads_siblings[terrain.path(fields)]
        return rows[kept]
