"""Arrays over element ids, read a page at a time into slots that they all share."""

from collections.abc import Callable

import numpy as np

from ..arrays import EMPTY, Ints, distinct, offsets
from . import page_rows
from .database import Database
from .page_rows import ARRAYS, CUMULATIVE, ESCAPE, GROUP_BITS, GROUPS, PAGE_BITS, PAGE_SIZE, Codes

_PAGES_AT_ONCE, _FEWEST_SLOTS = 64, 4
_NOT_LOADED = 1 << 60


class Slots:
    """When they are full, pages give way at random. Queries sweep through the arrays again and
    again, and dropping the least recently used would then drop each page just before its turn.

    `charge` is told of the bytes that are taken up.
    """

    def __init__(self, id_limit: int, most_bytes: int, charge: Callable[[int], None]) -> None:
        pages, self._charge = (id_limit >> PAGE_BITS) + 1, charge
        self.count = min(max(most_bytes // (2 * PAGE_SIZE), _FEWEST_SLOTS), pages * len(ARRAYS))
        self.codes = np.empty((self.count, PAGE_SIZE), np.uint16)  # committed as pages arrive
        self.shifts = np.full((len(ARRAYS), pages), _NOT_LOADED)  # from an id to its code's place
        self._owners = np.zeros(self.count, np.int64)  # places in `shifts`
        self._used = 0

    def free(self, count: int, spared: Ints) -> Ints:
        """So many slots, but none of those that are spared."""
        fresh = np.arange(self._used, min(self._used + count, self.count))
        if len(fresh) < count:
            others = np.delete(np.arange(self._used), spared)
            taken = np.random.default_rng().choice(others, count - len(fresh), replace=False)
            self._vacate(taken)
        else:
            taken = EMPTY
        self._used += len(fresh)
        self._charge(len(fresh) * 2 * PAGE_SIZE)
        return np.concatenate([fresh, taken])

    def _vacate(self, slots: Ints) -> None:
        """One whose page could not be read still names its owner before, who may have moved."""
        shifts, owners = self.shifts.ravel(), self._owners[slots]
        is_here = shifts[owners] == (slots - owners % self.shifts.shape[1]) << PAGE_BITS
        shifts[owners[is_here]] = _NOT_LOADED

    def fill(self, slots: Ints, array: int, pages: Ints, codes: Codes) -> None:
        self.codes[slots], self._owners[slots] = codes, array * self.shifts.shape[1] + pages
        self.shifts[array, pages] = (slots - pages) << PAGE_BITS


class PagedArray:
    """Call it with ids. `parent` and `last` give ids; 0 stands above all roots and spans all."""

    def __init__(self, database: Database, name: str, slots: Slots, format: int) -> None:
        self._database, self._name, self._slots, self._format = database, name, slots, format
        self._codes, self._shifts = slots.codes.ravel(), slots.shifts[ARRAYS.index(name)]
        self._bases = GROUPS * (name in CUMULATIVE)
        self._direction = {"parent": -1, "last": 1}.get(name, 0)
        # The side tables are small, and stay when their pages go.
        self._sides, self._side_size, self._has_wide = EMPTY, 0, False
        self._side_starts, self._side_sums = np.full((2, len(self._shifts)), -1)

    def __call__(self, ids: Ints) -> Ints:
        if not len(ids):
            return EMPTY
        pages = ids >> PAGE_BITS
        try:
            return self._loaded(ids, pages)
        except IndexError:  # costs nothing while every page is there
            needed = distinct(pages)
        if len(needed) <= self._slots.count // 8 or self._is_all_room(needed):
            self._load(needed)
            return self._loaded(ids, pages)
        values, is_early = np.empty(len(ids), np.int64), pages < needed[len(needed) // 2]
        values[is_early], values[~is_early] = self(ids[is_early]), self(ids[~is_early])
        return values

    def _is_all_room(self, needed: Ints) -> bool:
        return len(needed) == 1 or self._slots.count == self._slots.shifts.size

    def _loaded(self, ids: Ints, pages: Ints) -> Ints:
        places: Ints = self._shifts.take(pages)
        places += ids
        codes = self._codes.take(places)
        if self._bases:
            values: Ints = self._side_starts.take(pages)
            values += (ids >> GROUP_BITS) & (GROUPS - 1)
            values = self._sides.take(values)
            values += codes
        else:
            values = places
            values[:] = codes
            if self._direction:
                (np.add if self._direction > 0 else np.subtract)(ids, values, out=values)
        if self._has_wide and len(rows := (codes >= ESCAPE).nonzero()[0]):
            starts = self._side_starts.take(pages.take(rows)) + (self._bases - ESCAPE)
            values[rows] = self._sides.take(starts + codes.take(rows))
        return values

    def one(self, element: int) -> int:
        shift = self._shifts.item(page := element >> PAGE_BITS)
        if shift == _NOT_LOADED:
            return int(self(np.array([element]))[0])
        code: int = self._codes.item(element + shift)
        if code >= ESCAPE:
            return self._sides.item(self._side_starts.item(page) + self._bases + code - ESCAPE)
        if self._bases:
            group = (element >> GROUP_BITS) & (GROUPS - 1)
            return self._sides.item(self._side_starts.item(page) + group) + code
        return element + self._direction * code if self._direction else code

    def _load(self, needed: Ints) -> None:
        is_there = (shifts := self._shifts[needed]) != _NOT_LOADED
        missing, spared = needed[~is_there], ((shifts >> PAGE_BITS) + needed)[is_there]
        slots = self._slots.free(len(missing), spared)
        for start in range(0, len(missing), _PAGES_AT_ONCE):
            some = slice(start, start + _PAGES_AT_ONCE)
            found = page_rows.read(self._database, self._name, missing[some], self._format)
            self._keep_sides(missing[some], found.sides, found.side_sizes)
            self._slots.fill(slots[some], ARRAYS.index(self._name), missing[some], found.codes)

    def _keep_sides(self, pages: Ints, sides: Ints, sizes: Ints) -> None:
        """A page that is read again may have changed, if the store has."""
        sums = np.diff(offsets(sides)[offsets(sizes)]) + sizes
        is_new = (self._side_starts[pages] < 0) | (self._side_sums[pages] != sums)
        self._side_sums[pages] = sums
        sides, start = sides[np.repeat(is_new, sizes)], self._side_size
        self._side_size += len(sides)
        if self._side_size > len(self._sides):
            self._sides = np.concatenate([self._sides[:start], np.empty(self._side_size, np.int64)])
        if len(sides):
            self._sides[start : self._side_size] = sides
        self._side_starts[pages[is_new]] = start + offsets(sizes[is_new])[:-1]
        self._has_wide |= bool((sizes > self._bases).any())
