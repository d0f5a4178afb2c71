"""The readings of a keyword as a name: a type, a wrapper, a qualifier or a flag."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..arrays import Flags, Ints, concat, distinct, member
from ..indexing import terms
from .evidence import attribute_names
from .names import Fit, Naming
from .places import Places
from .reach import Found, Reach, Readings, Way
from .reading import Reading
from .tariff import Features, Tariff
from .terrain import Terrain

_FLAG_SHARE = 0.5  # a field that fewer records have is a flag
_NAME_SHARE = 0.25  # of the cost of borrowing, which its value pays in full
_SWITCHES = ("true", "yes"), ("false", "no")


def _of_fit(fits: Ints) -> Features:
    return {
        "a name in another number": fits == Fit.NUMBER,
        "the end of a name": fits == Fit.END,
        "a part of a name": fits == Fit.PART,
        "a name that starts alike": fits == Fit.ALIKE,
    }


class AsNames:
    """`linked` gives, for a typed place, the elements that refer to what has that keyword."""

    def __init__(
        self,
        terrain: Terrain,
        tariff: Tariff,
        reading: Reading,
        places: Places,
        reach: Reach,
        linked: list[Found],
    ) -> None:
        self._terrain, self._tariff, self._reading = terrain, tariff, reading
        self._places, self._reach, self._linked = places, reach, linked

    def _found(self, naming: Naming, elements: Ints, features: Features, is_sure: Flags) -> Found:
        size = len(elements)
        shares, is_short = np.full(size, 1 / (naming.last - naming.first + 1)), np.ones(size, bool)
        costs = self._tariff.of(size, features) * shares[:, None]
        ways = np.where(is_sure, Way.OWN, Way.LOOSE)
        return Found(
            elements,
            costs,
            shares * _NAME_SHARE,
            ways,
            ~is_short,
            is_short,
            self._terrain.path(elements),
        )

    def _shared(self, naming: Naming, readings: Readings) -> Readings:
        """Several words pay once for being one name."""
        return readings._replace(costs=readings.costs / (naming.last - naming.first + 1))

    def _as_type(self, naming: Naming) -> Readings:
        terrain, typed = self._terrain, self._reading.typed
        candidates = np.flatnonzero(naming.paths[self._reach.paths])
        paths = self._reach.paths[candidates]
        fits, is_part = naming.paths[paths], ~terrain.records.is_unit[paths]
        is_first, is_last = naming.first == 0, naming.last == len(typed) - 1
        is_led_on = not is_last and self._reading.is_filler[naming.last + 1]
        features = {
            **_of_fit(fits),
            "its type": ~is_part,
            "its type, in the plural": ~is_part & naming.is_plural,
            "its type, amid other words": ~is_part & (not is_first and not is_last),
            "a field asked for": is_part,
            "a field asked for, at the start": is_part & (is_first and not is_last),
            "a field asked for, at the end": is_part & (is_last and not is_first),
            "a field asked for, and nothing else": is_part & (is_first and is_last),
            "several fields asked for": is_part & naming.is_plural & ~terrain.is_single[paths],
            "a type before a small word": is_led_on,
            "a type of several words": naming.last > naming.first,
        }
        ways = np.where(fits >= Fit.END, Way.TYPE, Way.LIKE_TYPE)
        return self._shared(naming, self._reach.by_itself(candidates, features, ways))

    def _as_wrapper(self, naming: Naming) -> Readings:
        terrain, candidates = self._terrain, np.flatnonzero(naming.around[self._reach.paths])
        paths = self._reach.paths[candidates]
        wrappers = naming.around[paths]
        features = {
            **_of_fit(naming.paths[wrappers]),
            "the name of a wrapper": ~terrain.records.is_unit[wrappers],
            "the type of what is around": terrain.records.is_unit[wrappers],
        }
        return self._shared(naming, self._reach.by_itself(candidates, features, Way.AROUND))

    def _qualifying(self, naming: Naming, place: int) -> Iterator[Found]:
        """At the occurrences of the keyword at that place."""
        terrain, places, comes_after = self._terrain, self._places, place < naming.first
        rows = places.of(self._reading.typed[place])
        named = naming.under[places.paths[rows]]
        by_attribute = naming.attributes[places.attributes[rows]]
        fits = np.maximum(naming.paths[named], by_attribute)
        for name in naming.fields:
            fits[places.in_field(name, rows)] = Fit.WHOLE
        is_type = terrain.records.is_unit[named] & (fits == naming.paths[named])
        is_near = (not comes_after) & (
            terrain.depths[places.paths[rows]] - terrain.depths[named] <= 1
        )
        kept = (fits > 0) & (~is_type | (is_near & (places.in_title[rows] | places.is_whole[rows])))
        rows, fits, is_type = rows[kept], fits[kept], is_type[kept]
        features = {
            **_of_fit(fits),
            "the field of the next word": ~is_type & (not comes_after),
            "the field of the word before": ~is_type & comes_after,
            "the field of the title before": ~is_type & places.in_title[rows] & comes_after,
            "the field of its neighbour, in the plural": ~is_type & naming.is_plural,
            "the field of a whole value": ~is_type & places.is_whole[rows],
            "the field of a piece of an identifier": places.is_piece[rows],
            "the type that its neighbour names": is_type,
        }
        is_sure = (fits >= Fit.END) & ~places.is_piece[rows]
        yield self._found(naming, places.elements[rows], features, is_sure)
        sources = self._linked[place].elements
        named = naming.under[terrain.path(sources)]
        fits = naming.paths[named] * ~terrain.records.is_unit[named]
        for code, holders in naming.holders() if len(sources) else ():
            fits = np.maximum(fits, member(holders, sources) * naming.attributes[code])
        features = {**_of_fit(fits[fits > 0]), "the field that refers to its neighbour": 1}
        yield self._found(naming, sources[fits > 0], features, np.zeros((fits > 0).sum(), bool))

    def _say(self, ids: Ints, code: int | None, words: tuple[str, ...]) -> Flags:
        """Whether each has just one of the words, for its text or in that attribute."""
        snapshot = self._terrain.snapshot
        field = terms.TEXT if code is None else terms.ATTRIBUTE + attribute_names(snapshot)[code]

        def read() -> Ints:
            lists = (snapshot.postings.lists(*terms.word_range(word)).get(field) for word in words)
            return distinct(concat([found.ids for found in lists if found]))

        says = member(snapshot.cached("switches", (words, field), read), ids)
        if code is None:
            says[says] = self._terrain.sizes(ids[says]) <= 1
        return says

    def _flags(self, naming: Naming) -> Iterator[Found]:
        terrain, snapshot = self._terrain, self._terrain.snapshot
        is_all = naming.last - naming.first + 1 == len(self._reading.typed)
        for code, ids in [(None, naming.elements), *naming.holders()]:
            ids = self._reach.reached(ids)
            ids = ids[~terrain.records.is_unit[terrain.path(ids)]] if code is None else ids
            paths = terrain.path(ids)
            fits = (
                naming.paths[paths] if code is None else np.full(len(ids), naming.attributes[code])
            )
            shares = terrain.shares[paths]
            if code is not None:
                shares = shares * terrain.shares_having(attribute_names(snapshot)[code])[paths]
            is_on, is_off = (self._say(ids, code, words) for words in _SWITCHES)
            is_flag = is_on | ((shares < _FLAG_SHARE) & ~is_off)
            features = {
                **_of_fit(fits),
                "a field that it has": 1,
                "a field that most records have": np.where(is_off, 1, shares * ~is_on),
                "a flag that it has": is_flag,
                "a flag, and nothing else": is_flag & is_all,
                "an attribute that it has": code is not None,
                "an empty field that it has": ~terrain.records.has_text[paths] & (code is None),
            }
            yield self._found(naming, ids, features, is_flag & (fits >= Fit.END))

    def readings(self, naming: Naming) -> Iterator[Readings]:
        reach, reading = self._reach, self._reading
        checked = partial(self._unless_named, naming)
        yield self._as_type(naming)
        yield checked(self._as_wrapper(naming))
        for place in (*reading.beside(naming.first, -1), *reading.beside(naming.last, 1)):
            for found in self._qualifying(naming, place):
                yield from map(checked, reach.everywhere(found, may_lend=True))
        for found in self._flags(naming):
            yield from map(checked, reach.everywhere(found, may_lend=False))

    def _unless_named(self, naming: Naming, readings: Readings) -> Readings:
        """What has the name itself has it as its type; for a part, that is the only reading."""
        paths = self._reach.paths[readings.candidates]
        is_named = naming.paths[paths] > 0
        ways = np.where(is_named & (readings.ways == Way.OWN), Way.TYPE, readings.ways)
        return readings._replace(ways=ways).take(
            np.flatnonzero(self._terrain.records.is_unit[paths] | ~is_named)
        )

    def by_attribute(self, rows: Ints, found: Found) -> Readings:
        """Of values, as `<url type="homepage">` has its type in one."""
        places = self._places
        is_type = self._terrain.tells_type[places.attributes[rows]]
        candidates, is_there = self._reach.index.find(found.elements)
        kept = is_type & is_there & places.is_whole[rows]
        is_part = ~self._terrain.records.is_unit[places.paths[rows[kept]]]
        features: Features = {
            "its type, by an attribute": 1,
            "a field asked for, by an attribute": is_part,
        }
        costs = (
            found.costs[kept] + self._tariff.of(len(is_part), features) * found.shares[kept, None]
        )
        return Readings(
            candidates[kept], costs, np.full(len(costs), Way.TYPE), found.elements[kept]
        )
