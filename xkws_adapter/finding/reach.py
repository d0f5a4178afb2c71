"""How candidates come by what is found in an element: as their own, from below, or from around."""

from collections.abc import Iterator
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import (
    EMPTY,
    Flags,
    Floats,
    Index,
    Ints,
    distinct,
    find,
    join,
    least_of_each,
    member,
    picked,
    spread,
    union,
    within,
)
from ..profiles.sampling import elements_at
from .tariff import Costs, Features, Tariff
from .terrain import Terrain


class Way(IntEnum):
    """In which a candidate has a keyword. The first three are enough to keep it."""

    OWN = 0
    TYPE = 1
    LEFT_OUT = 2
    PIECE = 3  # of an identifier of its own
    BELOW = 4  # in a record below it
    LIKE_TYPE = 5  # it has a name that the keyword only resembles
    LOOSE = 6  # in what it refers to, or as the name of a usual field
    AROUND = 7


class Found(NamedTuple):
    """Elements at which a keyword can be read, each with what that costs there."""

    elements: Ints
    costs: Costs
    shares: Floats  # of the further costs
    ways: Ints  # for the record that it stands in
    in_title: Flags
    is_short: Flags
    paths: Ints


class Readings(NamedTuple):
    """Of one keyword, for candidates."""

    candidates: Ints  # indexes
    costs: Costs
    ways: Ints
    elements: Ints  # where it stands; 0 for nowhere

    def take(self, rows: Ints) -> "Readings":
        return Readings._make(column.take(rows, axis=0) for column in self)


def headed(terrain: Terrain, elements: Ints) -> tuple[Ints, Ints, Ints]:
    """For those in a heading among siblings: their indexes, and the ranges that they head."""
    if not terrain.records.heads_siblings.any():
        return EMPTY, EMPTY, EMPTY
    snapshot, fields = terrain.snapshot, terrain.records.fields.of(elements)
    rows = np.flatnonzero(terrain.records.heads_siblings[terrain.path(fields)])
    headings, paths = fields[rows], terrain.path(fields[rows])
    ends = snapshot.last(snapshot.parent(headings))
    for path in distinct(paths).tolist():
        alike = np.append(
            elements_at(snapshot, [terrain.path.texts[path]]), snapshot.meta.next_element
        )
        own = paths == path
        ends[own] = np.minimum(ends[own], alike[alike.searchsorted(headings[own], "right")] - 1)
    return rows, snapshot.last(headings) + 1, ends


class Reach:
    """`is_named` is by path; `typed` are the elements that have a keyword for their type."""

    def __init__(
        self, terrain: Terrain, tariff: Tariff, ids: Ints, is_named: Flags, typed: Ints
    ) -> None:
        self._terrain, self._tariff, self._is_named = terrain, tariff, is_named
        self.ids, self.paths, self._is_typed = ids, terrain.path(ids), member(typed, ids)
        self._to_candidates = terrain.steps_to(terrain.flagged(self.paths))
        self.lasts, self.index = terrain.snapshot.last(ids), Index(ids)

    def _charged(self, found: Found, rows: Ints, features: Features) -> Costs:
        return found.costs[rows] + self._tariff.of(len(rows), features) * found.shares[rows, None]

    def reached(self, elements: Ints) -> Ints:
        """Those of the sorted elements that a candidate could have as its own, or from below."""
        terrain = self._terrain
        gathers = (terrain.gathers[terrain.unit_paths] | self._is_named).take(self.paths)
        rows = within(elements, *picked(gathers, self.ids, self.lasts))
        return elements[rows if gathers.all() else union([rows, terrain.rows_aloof(elements)])]

    def inside(self, found: Found) -> Readings:
        terrain, is_record = self._terrain, self._terrain.records.is_record
        rows, above = terrain.upwards(found.elements, self._to_candidates, found.paths)
        candidates, is_candidate = self.index.find(above)
        rows, candidates = picked(is_candidate, rows, candidates)
        inner, outer = found.paths[rows], self.paths[candidates]
        levels = terrain.levels[inner] - terrain.levels[outer]
        kept = (levels == 0) | terrain.gathers[outer] | self._is_named[outer]
        rows, candidates, inner, outer, levels = picked(
            kept, rows, candidates, inner, outer, levels
        )
        below, unit = levels > 0, terrain.unit_paths[inner]
        steps, in_part = (
            terrain.depths[inner] - terrain.depths[outer],
            ~terrain.records.is_unit[outer],
        )
        features = {
            "steps down to it": np.log(np.maximum(steps, 1)) * ~found.in_title[rows],
            "in the heading of a part": in_part & (steps == 1) & terrain.is_heading[inner],
            "in one of a holder's passages": terrain.is_holder[outer]
            & ~below
            & terrain.is_passage[inner],
            "in a record below": below,
            "in the title of a record below": below & found.in_title[rows],
            "in a doubtful record below": below * terrain.doubts[unit],
            "further below": np.log(np.maximum(levels, 1)),
            "below the type that is named": below & self._is_named[outer],
            "below a holder": below & ~is_record[outer],
        }
        ways = np.maximum(found.ways[rows], Way.BELOW * below)
        return Readings(
            candidates, self._charged(found, rows, features), ways, found.elements[rows]
        )

    @cached_property
    def _lenders(self) -> tuple[Ints, Ints]:
        """Sorted ancestors, and the candidate below each."""
        candidates, above = self._terrain.upwards(self.ids, self._terrain.anywhere, self.paths)
        order = np.flatnonzero(above != self.ids[candidates])
        order = order[np.argsort(above[order], kind="stable")]
        return above[order], candidates[order]

    @cached_property
    def _to_lenders(self) -> Ints:
        terrain = self._terrain
        return terrain.steps_to(terrain.around(self.paths)) & terrain.in_unit

    def _lent(self, found: Found) -> Readings:
        terrain, records, (lenders, borrowers) = self._terrain, self._terrain.records, self._lenders
        rows, above = terrain.upwards(found.elements, self._to_lenders, found.paths)
        is_lender = member(lenders, above)
        rows, above = rows[is_lender], above[is_lender]
        paths, own = terrain.path(above), found.paths[rows]
        in_title = found.in_title[rows]
        is_root = (terrain.is_root & terrain.is_holder)[terrain.unit_paths[paths]]
        features = {
            "in the title of what is around": in_title,
            "in a text of what is around": ~in_title & ~found.is_short[rows],
            "in another item of what is around": terrain.in_item[own] & records.is_unit[paths],
            "in the header of the document": is_root & ~in_title,
            "of a record around": records.is_record[paths],
            "of a part around": ~records.is_unit[paths],
        }
        costs = self._charged(found, rows, features)
        best = least_of_each(above, self._tariff.total(costs))
        which, places = join(lenders, above[best])
        best, candidates = best[which], borrowers[places]
        ids, elements = self.ids[candidates], found.elements[rows[best]]
        is_outside = (elements < ids) | (elements > self.lasts[candidates])
        best, candidates, elements = best[is_outside], candidates[is_outside], elements[is_outside]
        levels = terrain.levels[self.paths[candidates]] - terrain.levels[paths[best]]
        is_rival = ~(self._is_named[self.paths] | self._is_typed | records.is_unit[self.paths])[
            candidates
        ]
        features = {
            "in the record that it is a part of": levels == 0,
            "in what is around it": levels > 0,
            "borrowed by a part that is not asked for": is_rival & ~found.in_title[rows[best]],
            "further around": np.log(np.maximum(levels, 1)),
            "around the type that is named": (levels > 0) & self._is_named[self.paths[candidates]],
        }
        costs = costs[best] + self._tariff.of(len(best), features) * found.shares[rows[best], None]
        return Readings(candidates, costs, np.full(len(best), Way.AROUND), elements)

    def _headed(self, found: Found) -> Readings:
        rows, lows, highs = headed(self._terrain, found.elements)
        starts = self.ids.searchsorted(lows)
        which, candidates = spread(
            starts, np.maximum(self.ids.searchsorted(highs, "right") - starts, 0)
        )
        costs = self._charged(found, rows, {"in a heading before it": 1})[which]
        return Readings(
            candidates, costs, np.full(len(which), Way.AROUND), found.elements[rows[which]]
        )

    def everywhere(self, found: Found, may_lend: bool) -> Iterator[Readings]:
        if len(found.elements):
            yield self.inside(found)
            if may_lend and self._to_lenders.take(found.paths).any():
                yield self._lent(found)
            if may_lend and self._terrain.records.heads_siblings.any():
                yield self._headed(found)

    def linked(self, found: Found, sources: Ints, targets: Ints) -> Found:
        """At the elements that refer to what has it in a title or a short value."""
        terrain, is_telling = self._terrain, found.in_title | found.is_short
        if not len(sources):
            return Found._make(column[:0] for column in found)
        found = Found._make(picked(is_telling, *found))
        rows, above = terrain.upwards(found.elements, terrain.in_unit, found.paths)
        features: Features = {
            "in what it refers to": 1,
            "not in the title of what it refers to": ~found.in_title[rows],
        }
        costs = self._charged(found, rows, features)
        best = least_of_each(above, self._tariff.total(costs))
        places, is_there = find(above[best], targets)
        best = best[places[is_there]] if len(best) else EMPTY
        never = np.zeros(len(best), bool)
        return Found(
            sources[is_there],
            costs[best],
            found.shares[rows[best]],
            np.full(len(best), Way.LOOSE),
            never,
            ~never,
            terrain.path(sources[is_there]),
        )

    def by_itself(self, candidates: Ints, features: Features, way: Ints | Way) -> Readings:
        size = len(candidates)
        ways = np.full(size, way, np.int64)
        return Readings(candidates, self._tariff.of(size, features), ways, np.zeros(size, np.int64))


def together(parts: list[Readings]) -> Readings:
    parts = [part for part in parts if len(part.candidates)] or parts[:1]
    if len(parts) == 1:
        return parts[0]
    candidates, costs, ways, elements = (np.concatenate(c) for c in zip(*parts, strict=True))
    return Readings(candidates, costs, ways, elements)
