"""Runs `find` on one store."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import EMPTY, Flags, Floats, Ints, distinct, ints, member, picked, union, within
from ..profiles import lexicon
from ..profiles.record_map import RecordMap
from ..profiles.sampling import elements_at
from ..storage.snapshot import Snapshot
from ..text.query import Query
from . import levels, ranking
from .costing import Costing
from .evidence import elements_of
from .places import Places
from .pool import Pool
from .ranking import Census, Key
from .reading import Reading
from .tariff import Tariff, fitted
from .terrain import terrain_of

# The least cost in each family: the documents of one root and vocabulary.
Least = Mapping[str, float]
Admit = Callable[[Ints], Ints]


class _Plausible(NamedTuple):
    ids: Ints
    roots: Ints  # the path of each one's root
    costs: Floats
    is_match: Flags
    saturated: Floats  # for BM25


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

    def matches(self, first: int, last: int) -> list[Ints]:
        """For each keyword, the elements in a range that have it; none for a small word."""
        reading, span = self.reading, (ints([first]), ints([last]))
        found = (
            elements_of(reading.seen(term, span)) if term in reading.telling else EMPTY
            for term in range(len(reading.terms))
        )
        return [ids[within(ids, *span)] for ids in found]

    def counts(self) -> tuple[int, ...]:
        """0 for a keyword that is needed, and occurs nowhere."""
        reading = self.reading
        return tuple(
            1 if not some.is_needed or reading.namings_of(term) else reading.count(term)
            for term, some in enumerate(reading.terms)
        )

    @cached_property
    def _keys(self) -> list[Key]:
        reading = self.reading
        return [(t, number) for t in reading.telling for number in range(len(reading.evidence(t)))]

    def census(self, of_units: bool) -> Census:
        """Counting units takes a look at every occurrence; counting those does not."""
        found = {key: self.reading.evidence(key[0])[key[1]] for key in self._keys}
        if not of_units:
            return {key: len(evidence) for key, evidence in found.items()}
        units = self._records.units.of
        return {key: len(distinct(units(e.seen().elements))) for key, e in found.items()}

    def _confined(self, units: Ints) -> Ints:
        first, last = self._span or (1, self._snapshot.meta.next_element)
        units = units[within(units, np.array([first]), np.array([last]))]
        units = units[self.terrain.is_current(units)]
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
        telling = union([elements_of(reading.seen(term)) for term in reading.telling])
        telling = telling[terrain.is_current(telling)]
        chosen = {
            term: [(s, np.flatnonzero(member(telling, s.elements))) for s in reading.seen(term)]
            for term in reading.typed
        }
        places = Places(terrain, reading, chosen)
        units = admit(self._confined(distinct(places.units[places.is_telling])))
        saturated = ranking.saturations(terrain, places, units, self._keys)
        scores = ranking.bm25(terrain, saturated, self._keys, census)
        return units, scores + ranking.for_neighbours(terrain, reading, places, units, census)

    @cached_property
    def pool(self) -> Pool:
        return Pool(self.terrain, self.reading, self._span)

    def costings(self) -> Iterator[Costing]:
        return (Costing(self.terrain, self.tariff, self.reading, b) for b in self.pool.batches())

    @cached_property
    def _plausible(self) -> _Plausible:
        """Words that meet only by chance, in several records, are worse than no answer."""
        terrain, limits = self.terrain, self.tariff.limits
        ceiling = limits["ceiling"] + limits["ceiling for each keyword"] * len(self.reading.telling)
        parts = [_Plausible(EMPTY, EMPTY, np.zeros(0), EMPTY > 0, np.zeros((0, len(self._keys))))]
        for costing in self.costings():
            ids, costs, is_match, is_own = costing.costed()
            totals = self.tariff.total(costs)
            ids, totals, is_match = picked(is_own | (totals <= ceiling), ids, totals, is_match)
            saturated = ranking.saturations(terrain, costing.places, ids, self._keys)
            roots = terrain.roots.take(terrain.path(ids))
            parts.append(_Plausible(ids, roots, totals, is_match, saturated))
        return _Plausible(*map(np.concatenate, zip(*parts, strict=True)))

    def _families(self) -> Iterator[tuple[str, Flags]]:
        roots = self._plausible.roots
        for root in self.terrain.flagged(roots).nonzero()[0].tolist():
            yield self._records.path.texts[root], roots == root

    def least(self) -> Least:
        costs = self._plausible.costs
        return {name: float(costs[is_in].min()) for name, is_in in self._families()}

    def having_all(
        self, census: Census, least: Least, only_closest: bool, admit: Admit
    ) -> tuple[Ints, Floats]:
        """Sorted, with their scores. `least` is that of the whole corpus."""
        ids, _, costs, is_match, saturated = self._plausible
        kept = is_match & (not only_closest)
        for name, is_in in self._families():
            floor = min(least.values()) if only_closest else least[name]
            kept |= is_in & (costs <= floor + self.tariff.limits["margin"])
        columns = picked(kept, ids, costs, is_match, saturated)
        if len(admitted := admit(columns[0])) < len(columns[0]):
            columns = picked(member(admitted, columns[0]), *columns)
        is_outdone = levels.outdone(
            self.terrain, columns[0], columns[1], columns[2], not only_closest
        )
        ids, costs, _, saturated = picked(~is_outdone, *columns)
        scores = ranking.bm25(self.terrain, saturated, self._keys, census)
        return ids, ranking.with_cost(scores, costs, len(self.reading.typed))
