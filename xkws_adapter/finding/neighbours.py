"""Words typed side by side cost less where they stand side by side."""

from enum import IntEnum
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import EMPTY, Flags, Floats, Ints, concat, distinct, member
from ..matching.stretches import following
from .evidence import NO_POSITION
from .forms import Form
from .places import Places
from .reading import Reading
from .tariff import Features
from .terrain import Terrain

_NEAR, _SENTENCE = 3, 15  # words between


class _Gap(IntEnum):
    NONE = 0
    TURNED = 1
    NEAR = 2
    SENTENCE = 3
    TEXT = 4
    ELEMENT = 5  # as a key and its value are
    ITEM = 6
    OTHER_FIELD = 7
    TWO_NAMES = 8  # `jian yang` as a Jian and a Yang among the authors


class Closeness(NamedTuple):
    """For the rows of one typed keyword."""

    shares: Floats  # words that stand in a row pay once for where they stand
    company: Ints  # and those in one value gain once by covering it
    features: Features


def in_a_row(terrain: Terrain, places: Places, lefts: Ints, rights: Ints) -> tuple[Ints, Ints]:
    """Pairs of indexes into the two lists of rows."""
    starts, found = places.starts, [(EMPTY, EMPTY)]
    for in_text in (True, False):
        some, others = (
            np.flatnonzero((places.in_text[rows] == in_text) & (starts[rows] != NO_POSITION))
            for rows in (lefts, rights)
        )
        if len(some) and len(others):
            is_part = places.forms[lefts[some]] == Form.PART  # the next part has the same position
            ends = starts[lefts[some]] + places.lengths[lefts[some]] * ~is_part
            a, b = following(terrain.snapshot, ends, starts[rights[others]], in_text)
            found.append((some[a], others[b]))
    a, b = map(concat, zip(*found, strict=True))
    kept = places.passages[lefts[a]] == places.passages[rights[b]]
    return a[kept], b[kept]


class Neighbours:
    def __init__(self, terrain: Terrain, reading: Reading, places: Places) -> None:
        self._terrain, self._reading, self._places = terrain, reading, places
        self._rows = rows = [places.of(term) for term in reading.typed]
        pairs = [in_a_row(terrain, places, *both) for both in pairwise(rows)]
        self._before, self._after = ([np.zeros(len(some), np.int64) for some in rows] for _ in "ab")
        for place, (lefts, rights) in enumerate(pairs):
            self._before[place + 1][rights] = self._before[place][lefts] + 1
        for place, (lefts, rights) in reversed(list(enumerate(pairs))):
            self._after[place][lefts] = self._after[place + 1][rights] + 1

    @cached_property
    def _company(self) -> Ints:
        """For each row, how many of the typed keywords its value has."""
        size, places = self._places.numbered_values
        counts = np.zeros(size, np.int64)
        for rows in self._rows:
            counts[places[rows]] += 1
        return counts.take(places)

    def _in_passage(self, rows: Ints, others: Ints, step: int, skipped: int) -> Ints:
        """`others` were typed after these if `step` is 1, with so many small words between."""
        places, gaps = self._places, np.full(len(rows), _Gap.OTHER_FIELD)
        starts, passages, lengths = places.starts, places.passages, places.lengths
        gaps[member(distinct(passages[others]), passages[rows])] = _Gap.TEXT
        others = others[starts[others] != NO_POSITION]
        others = others[np.argsort(starts[others], kind="stable")]
        for side in (1, -1) if len(others) else ():
            at = starts[others].searchsorted(starts[rows], "right" if side > 0 else "left")
            nearest = others.take(at - (side < 0), mode="clip")
            left, right = (rows, nearest)[::side]
            between = starts[right] - starts[left] - lengths[left]
            levels = _Gap.NEAR + np.searchsorted((_NEAR, _SENTENCE), between)
            levels[between <= skipped] = _Gap.NONE if side == step else _Gap.TURNED
            is_there = (passages[nearest] == passages[rows]) & (starts[rows] != NO_POSITION)
            is_there &= between >= -(places.forms[rows] == Form.PART).astype(np.int64)
            gaps[is_there] = np.minimum(gaps, levels)[is_there]
        return gaps

    def _items(self, rows: Ints) -> Ints:
        """The repeated part that holds each; failing that, its field."""
        places = self._places
        groups = self._terrain.records.groups.of(places.elements[rows])
        return np.where(groups == places.units[rows], places.fields[rows], groups)

    def _gaps(self, rows: Ints, others: Ints, step: int, skipped: int) -> Ints:
        places, gaps = self._places, self._in_passage(rows, others, step, skipped)
        apart = np.flatnonzero(gaps == _Gap.OTHER_FIELD)
        if not len(apart):
            return gaps
        rows = rows[apart]
        in_name: Flags = self._terrain.records.in_name[places.paths[rows]] & places.in_text[rows]
        elsewhere = others[~self._terrain.records.in_name[places.paths[others]]]
        in_name &= ~member(distinct(places.units[elsewhere]), places.units[rows])
        groups = self._terrain.records.groups.of
        lists = [
            places.units[some] * len(self._terrain.counts)
            + self._terrain.path(groups(places.elements[some]))
            for some in (rows, others)
        ]
        gaps[apart[in_name & member(distinct(lists[1]), lists[0])]] = _Gap.TWO_NAMES
        gaps[apart[member(distinct(self._items(others)), self._items(rows))]] = _Gap.ITEM
        gaps[apart[member(distinct(places.elements[others]), places.elements[rows])]] = _Gap.ELEMENT
        return gaps

    def at(self, place: int) -> Closeness:
        reading, rows = self._reading, self._rows[place]
        run = self._before[place] + 1 + self._after[place]
        counts = np.zeros((len(_Gap), len(rows)))
        for step, in_row in ((-1, self._before[place]), (1, self._after[place])):
            others = [] if reading.is_filler[place] else list(reading.beside(place, step))
            found = [self._gaps(rows, self._rows[o], step, abs(o - place) - 1) for o in others]
            if found:
                gaps = np.where(
                    in_row >= abs(others[0] - place), _Gap.NONE, np.minimum.reduce(found)
                )
                counts[gaps, np.arange(len(rows))] += 0.5
        in_prose = self._places.sizes[rows] > _SENTENCE
        is_all = run == len(reading.typed)
        return Closeness(
            1 / run,
            self._company[rows],
            {
                "next to its neighbour, but turned": counts[_Gap.TURNED],
                "a few words from its neighbour": counts[_Gap.NEAR],
                "a sentence from its neighbour": counts[_Gap.SENTENCE],
                "far from its neighbour": counts[_Gap.TEXT],
                "in one element with its neighbour": counts[_Gap.ELEMENT],
                "in one item with its neighbour": counts[_Gap.ITEM],
                "apart from its neighbour": counts[_Gap.OTHER_FIELD],
                "apart from its neighbour, in prose": counts[_Gap.OTHER_FIELD] * in_prose,
                "in another name than its neighbour": counts[_Gap.TWO_NAMES],
                "the whole query, of two words": (is_all & (run == 2)) / run,
                "the whole query, as a quotation": (is_all & (run > 2)) / run,
                "a small word on its own": reading.is_filler[place] & (run == 1),
            },
        )
