"""How candidates come by what is found in a unit: as their own, from around them, or by a link."""

from typing import NamedTuple

import numpy as np

from ..arrays import EMPTY, Flags, Ints, any_between, distinct, find, inside, run_starts
from ..profiles.record_map import RecordMap
from ..storage.snapshot import Snapshot

NEVER = 1 << 20


class Offers(NamedTuple):
    """Sorted units, each with a cost."""

    units: Ints
    costs: Ints

    @classmethod
    def cheapest(cls, units: Ints, costs: Ints) -> "Offers":
        """From sorted units that may repeat."""
        if not len(units):
            return cls(EMPTY, EMPTY)
        heads = np.flatnonzero(run_starts(units))
        return cls(units[heads], np.minimum.reduceat(costs, heads))

    @classmethod
    def flat(cls, units: Ints, cost: int) -> "Offers":
        units = distinct(units)
        return cls(units, np.full(len(units), cost))

    def at(self, units: Ints) -> Ints:
        if not len(self.units):
            return np.full(len(units), NEVER)
        places, is_there = find(self.units, units)
        return np.where(is_there, self.costs[places], NEVER)


class Candidates:
    """Sorted units."""

    def __init__(self, snapshot: Snapshot, records: RecordMap, ids: Ints) -> None:
        self._snapshot, self._records = snapshot, records
        self.ids, self.paths = ids, records.path(ids)

    def __len__(self) -> int:
        return len(self.ids)

    def only(self, kept: Flags) -> "Candidates":
        return Candidates(self._snapshot, self._records, self.ids[kept])

    def enclosing(self, offers: Offers) -> Ints:
        """The cheapest offer of a unit around each."""
        costs = np.full(len(self), NEVER)
        lasts = self._snapshot.last(offers.units)
        for cost in distinct(offers.costs)[::-1].tolist():
            rows = offers.costs == cost
            costs[inside(self.ids, offers.units[rows] + 1, lasts[rows])] = cost
        return costs

    def below(self, offers: Offers) -> Ints:
        """The cheapest offer of a unit inside each."""
        costs = np.full(len(self), NEVER)
        for cost in distinct(offers.costs)[::-1].tolist():
            costs[self.hold(offers.units[offers.costs == cost])] = cost
        return costs

    def hold(self, elements: Ints) -> Flags:
        """Whether each has one of the sorted elements below it."""
        return any_between(elements, self.ids + 1, self._snapshot.last(self.ids))
