"""Words typed side by side cost less where they stand side by side in one field."""

from typing import NamedTuple

import numpy as np

from ..arrays import EMPTY, Flags, Ints, concat, distinct, member
from ..profiles import links
from ..profiles.record_map import RecordMap
from ..storage.snapshot import Snapshot
from .evidence import Evidence
from .reach import NEVER, Candidates, Offers
from .reading import Reading

APART = 4
TWO_NAMES = 10  # `jian yang` as a Jian and a Yang among the authors
NOT_THE_QUOTATION = 4  # unless a query of three words or more stands whole


def in_a_row(row: list[Evidence]) -> Ints:
    """The sorted units that have these one after the other."""
    units = distinct(min(row, key=len).units)
    spots = EMPTY
    for place, found in enumerate(row):
        own_spots, own_units = found.spots(np.flatnonzero(member(units, found.units)))
        follows = member(spots, own_spots - 1) if place else np.ones(len(own_spots), bool)
        spots, units = distinct(own_spots[follows]), distinct(own_units[follows])
    return units


class Closeness(NamedTuple):
    costs: Ints
    in_phrase: dict[int, Flags]  # for each term, whether it stands beside a neighbour
    borrowed: dict[tuple[int, int], Flags]  # for each pair, whether it does so in another record


def closeness(
    snapshot: Snapshot,
    records: RecordMap,
    reading: Reading,
    evidence: list[list[Evidence]],
    candidates: Candidates,
) -> Closeness:
    ids = candidates.ids
    result = Closeness(
        np.zeros(len(ids), np.int64), {i: np.zeros(len(ids), bool) for i in reading.typed}, {}
    )
    for left, right in reading.pairs():
        pairs = [[a, b] for a in evidence[left][:8] for b in evidence[right][:8]]
        units = distinct(concat([in_a_row(pair) for pair in pairs]))
        together = member(units, ids)
        for term in (left, right):
            result.in_phrase[term] |= together
        borrowed = member(distinct(records.units.of(links.referrers(snapshot, units))), ids)
        borrowed |= candidates.enclosing(Offers.flat(units, 0)) < NEVER
        result.borrowed[left, right], together = borrowed, together | borrowed
        costs = np.where(member(_in_two_names(snapshot, records, *pairs[0]), ids), TWO_NAMES, APART)
        result.costs[~together] += costs[~together]
    if len(reading.typed) > 2:
        whole = in_a_row([evidence[term][0] for term in reading.typed])
        result.costs[~member(whole, ids)] += NOT_THE_QUOTATION
    return result


def _in_two_names(snapshot: Snapshot, records: RecordMap, left: Evidence, right: Evidence) -> Ints:
    """The units that have the two only in different short values of one repeated field."""
    units = distinct(left.units[records.in_name[left.paths]])
    units = units[member(right.units, units)]
    groups, kinds = [], []
    for found in (left, right):
        rows = np.flatnonzero(member(units, found.units))
        groups.append(records.groups.of(found.elements[rows]))
        is_name = records.in_name[found.paths[rows]] & (found.fields[rows] < 0)
        kinds.append((found.units[rows], np.where(is_name, records.path(groups[-1]), 0)))
    owners, paths = map(concat, zip(*kinds, strict=True))
    places = units.searchsorted(owners)
    lowest, highest = np.full(len(units), NEVER), np.zeros(len(units), np.int64)
    np.minimum.at(lowest, places, paths)
    np.maximum.at(highest, places, paths)
    shared = distinct(kinds[0][0][member(distinct(groups[1]), groups[0])])
    are_two: Flags = (lowest == highest) & (lowest > 0) & ~member(shared, units)
    return units[are_two]
