"""What it costs to take each candidate for what the query means.

Each typed keyword pays for its cheapest reading, and the candidate for what it is.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Ints, any_between, distinct, least_of_each, picked
from .as_names import AsNames
from .levels import of_candidates
from .neighbours import Neighbours
from .places import SHORT_VALUE, Places
from .pool import Batch
from .reach import Found, Reach, Readings, Way, together
from .reading import Reading
from .tariff import Costs, Tariff
from .terrain import Terrain
from .tongues import tongues_of


class Costed(NamedTuple):
    """Sorted candidates."""

    ids: Ints
    costs: Costs
    is_match: Flags  # it has every keyword itself
    is_own: Flags  # the same, if pieces of identifiers count, and the records in a record


class Costing:
    def __init__(self, terrain: Terrain, tariff: Tariff, reading: Reading, batch: Batch) -> None:
        self._terrain, self._tariff, self._reading = terrain, tariff, reading
        self.places = places = Places(terrain, reading, batch.chosen)
        self._reach = Reach(terrain, tariff, batch.ids, batch.is_named, batch.typed)
        self._spelling = tariff.of(len(places), places.of_spelling())
        self._value = tariff.of(len(places), places.of_value())
        self._coverage = tariff.of(len(places), places.of_coverage())
        neighbours = Neighbours(terrain, reading, places)
        self._found = [self._as_value(place, neighbours) for place in range(len(reading.typed))]
        self._linked = [self._reach.linked(found, *batch.links) for found in self._found]
        self._names = AsNames(terrain, tariff, reading, places, self._reach, self._linked)

    def _as_value(self, place: int, neighbours: Neighbours) -> Found:
        places, (shares, company, features) = self.places, neighbours.at(place)
        rows = places.stretch(self._reading.typed[place])
        costs = self._spelling[rows] + self._value[rows] * shares[:, None]
        costs += self._coverage[rows] / np.maximum(company, 1 / shares)[:, None]
        after_by = places.in_author[rows] * shares * self._reading.follows_by(place)
        costs += self._tariff.of(
            len(costs), {**features, "an author, after a word like by": after_by}
        )
        flags = (
            np.where(places.is_piece[rows], Way.PIECE, Way.OWN),
            places.in_title[rows],
            places.sizes[rows] <= SHORT_VALUE,
        )
        return Found(places.elements[rows], costs, shares, *flags, places.paths[rows])

    def _is_written_in(self, languages: list[str], term: int) -> Flags:
        """A text of each candidate that has another keyword; failing any, the candidate itself."""
        snapshot, ids, places = self._terrain.snapshot, self._reach.ids, self.places
        if not languages:
            return np.zeros(len(ids), bool)
        mainly, lasts = tongues_of(snapshot).mainly, self._reach.lasts
        others = distinct(places.elements[places.terms != term])
        by_texts = any_between(others[mainly(others, languages)], ids, lasts)
        return by_texts | (mainly(ids, languages) & ~any_between(others, ids, lasts))

    def _readings(self, place: int) -> Iterator[Readings]:
        reach, reading, found = self._reach, self._reading, self._found[place]
        term = reading.terms[reading.typed[place]]
        spoken = self._is_written_in(term.small_in, reading.typed[place])
        yield reach.by_itself(
            np.flatnonzero(spoken | term.is_link), {"a small word, left out": 1}, Way.LEFT_OUT
        )
        if term.is_any_kind:
            records = np.flatnonzero(self._terrain.records.is_record[reach.paths])
            yield reach.by_itself(records, {"a word for records of any kind": 1}, Way.AROUND)
        yield from reach.everywhere(found, may_lend=True)
        yield from reach.everywhere(self._linked[place], may_lend=True)
        if self._terrain.tells_type.any():
            yield self._names.by_attribute(self.places.of(reading.typed[place]), found)
        for naming in reading.namings:
            yield from self._names.readings(naming) if naming.first <= place <= naming.last else ()

    def cheapest(self, place: int) -> tuple[Readings, Ints]:
        """For each candidate that has a reading; and the surest way of every candidate."""
        readings = together(list(self._readings(place)))
        surest = np.full(len(self._reach.ids), Way.AROUND)
        for way in np.bincount(readings.ways).nonzero()[0][::-1].tolist():
            surest[readings.candidates[readings.ways == way]] = way
        best = least_of_each(readings.candidates, self._tariff.total(readings.costs))
        return readings.take(best), surest

    def costed(self) -> Costed:
        terrain, ids, paths = self._terrain, self._reach.ids, self._reach.paths
        costs = self._tariff.of(len(ids), {})
        # A holder's passage that has every keyword is a better answer than the whole holder.
        is_passage = (terrain.is_passage & terrain.is_holder[terrain.unit_paths])[paths]
        loosest = np.where(terrain.records.is_unit[paths] | is_passage, Way.OWN, Way.AROUND)
        counts = np.zeros((len(Way), len(ids)), np.int64)  # of the cheapest readings
        is_anchored = np.zeros(len(ids), bool)
        for place in range(len(self._reading.typed)):
            best, surest = self.cheapest(place)
            costs[best.candidates] += best.costs
            counts[best.ways, best.candidates] += 1
            loosest = np.maximum(loosest, surest)
            if not self._reading.is_filler[place]:
                is_anchored[
                    best.candidates[(best.ways != Way.AROUND) & (best.ways != Way.LEFT_OUT)]
                ] = True
        is_typed = counts[Way.TYPE] + counts[Way.LIKE_TYPE] > 0
        kept = is_anchored & (terrain.records.is_unit[paths] | terrain.is_rival[paths] | is_typed)
        is_match = loosest <= Way.LEFT_OUT
        is_own = loosest <= np.where(terrain.records.is_record[paths], Way.BELOW, Way.PIECE)
        kept = is_own | (kept & (counts.sum(axis=0) == len(self._reading.typed)))
        ids, paths, costs, is_match, is_own = picked(kept, ids, paths, costs, is_match, is_own)
        features = of_candidates(terrain, ids, paths, counts.compress(kept, axis=1))
        return Costed(ids, costs + self._tariff.of(len(ids), features), is_match, is_own)
