"""Runs `find` on one store."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from ..arrays import EMPTY, Flags, Floats, Ints, distinct, member, union, within
from ..profiles import lexicon
from ..profiles.record_map import RecordMap
from ..profiles.sampling import elements_at
from ..storage.snapshot import Snapshot
from ..text.query import Query
from . import levels, ranking
from .costing import Costed, Costing
from .places import Places
from .pool import Pool
from .ranking import Census
from .reading import Reading
from .tariff import Tariff, fitted
from .terrain import terrain_of

# The least cost in each family: the documents of one root and vocabulary.
Least = Mapping[str, float]
Admit = Callable[[Ints], Ints]


class Finder:
    """`span` confines the answers to a range of ids."""

    def __init__(
        self,
        snapshot: Snapshot,
        records: RecordMap,
        query: Query,
        labels: bool,
        span: tuple[int, int] | None,
        tariff: Tariff | None = None,
    ) -> None:
        self._snapshot, self._records, self._span = snapshot, records, span
        self.terrain, self.tariff = terrain_of(snapshot, records), tariff or fitted()
        self.reading = Reading(self.terrain, query, labels)

    def matches(self) -> list[Ints]:
        """For each keyword, the elements that have it as a value; none for a small word."""
        terms = range(len(self.reading.terms))
        return [
            self.reading.elements(term) if term in self.reading.telling else EMPTY for term in terms
        ]

    def counts(self) -> tuple[int, ...]:
        """0 for a keyword that is needed, and occurs nowhere."""
        reading = self.reading
        return tuple(
            1 if not some.is_needed or reading.namings_of(term) else len(reading.elements(term))
            for term, some in enumerate(reading.terms)
        )

    def census(self, of_units: bool) -> Census:
        """Counting units takes a look at every occurrence; counting elements does not."""
        return {
            (term, number): len(
                distinct(self._records.units.of(e.elements) if of_units else e.elements)
            )
            for term in self.reading.telling
            for number, e in enumerate(self.reading.evidence(term))
        }

    def _confined(self, units: Ints) -> Ints:
        first, last = self._span or (1, self._snapshot.meta.next_element)
        units = units[within(units, np.array([first]), np.array([last]))]
        is_chosen = self._records.profile.is_chosen
        return units[self._records.is_record[self._records.path(units)]] if is_chosen else units

    def every_record(self) -> Ints:
        """But for empty passages, which only make space."""
        snapshot, records = self._snapshot, self._records
        ids = elements_at(snapshot, list(records.profile.records()))
        is_bare = (snapshot.content(ids) == 0) & (snapshot.last(ids) == ids)
        is_passage = self.terrain.by_tag(lambda tag: "paragraph" in lexicon.of_whole(tag))
        return self._confined(ids[~(is_bare & is_passage[records.path(ids)])])

    def having_any(self, census: Census, admit: Admit) -> tuple[Ints, Floats]:
        """Sorted, with their scores."""
        reading, terrain = self.reading, self.terrain
        telling = union([reading.elements(term) for term in self.reading.telling])
        places = Places(terrain, reading, lambda ids: np.flatnonzero(member(telling, ids)))
        units = admit(self._confined(distinct(places.units[places.is_telling])))
        scores = ranking.bm25(terrain, places, units, census)
        return units, scores + ranking.for_neighbours(terrain, reading, places, units, census)

    @cached_property
    def pool(self) -> Pool:
        return Pool(self.terrain, self.reading, self._span)

    @cached_property
    def _costing(self) -> Costing:
        return Costing(self.terrain, self.tariff, self.reading, self.pool)

    @cached_property
    def costed(self) -> Costed:
        """Every candidate that has a reading of every keyword."""
        if not len(self.pool.ids):
            return Costed(EMPTY, self.tariff.of(0, {}), EMPTY > 0, EMPTY > 0)
        return self._costing.costed()

    @cached_property
    def _plausible(self) -> tuple[Ints, Floats, Flags]:
        """Words that meet only by chance, in several records, are worse than no answer."""
        ids, costs, is_match, is_own = self.costed
        totals, limits = self.tariff.total(costs), self.tariff.limits
        ceiling = limits["ceiling"] + limits["ceiling for each keyword"] * len(self.reading.telling)
        kept = is_own | (totals <= ceiling)
        return ids[kept], totals[kept], is_match[kept]

    def _families(self, ids: Ints) -> tuple[list[str], Ints]:
        roots, places = np.unique(self.terrain.roots[self._records.path(ids)], return_inverse=True)
        return [self._records.path.texts[root] for root in roots.tolist()], places

    def least(self) -> Least:
        ids, costs, _ = self._plausible
        names, places = self._families(ids)
        return {name: float(costs[places == place].min()) for place, name in enumerate(names)}

    def having_all(
        self, census: Census, least: Least, only_closest: bool, admit: Admit
    ) -> tuple[Ints, Floats]:
        """Sorted, with their scores. `least` is that of the whole corpus."""
        ids, costs, is_match = self._plausible
        if not len(ids):
            return EMPTY, costs
        names, places = self._families(ids)
        floors = (
            min(least.values()) if only_closest else np.array([least[n] for n in names])[places]
        )
        kept = costs <= floors + self.tariff.limits["margin"]
        kept |= is_match & (not only_closest)
        kept[kept] = member(admit(ids[kept]), ids[kept])
        kept[kept] = ~levels.outdone(
            self.terrain, ids[kept], costs[kept], is_match[kept], not only_closest
        )
        scores = ranking.bm25(self.terrain, self._costing.places, ids[kept], census)
        return ids[kept], ranking.with_cost(scores, costs[kept], len(self.reading.typed))
