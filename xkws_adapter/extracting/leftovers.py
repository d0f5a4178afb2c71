"""The texts and attributes of some records that none of their fields holds whole."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ..arrays import EMPTY, Flags, Ints, concat, distinct, inside, member, ranges, union
from ..indexing import terms
from ..profiles.record_map import RecordMap
from ..semantics.walks import highest
from ..storage import values
from ..storage.columns import Coded
from ..storage.elements import children, own_content
from ..storage.snapshot import Snapshot
from ..text import markup
from ..text.plain import collapsed, whole_text

_OF_XML = ("id", "lang", "space", "base")  # their prefix needs no declaration


class Leftover(NamedTuple):
    element: int
    attribute: str  # as it is written; empty for text
    value: str


def own_elements(snapshot: Snapshot, records: RecordMap, units: Ints) -> Ints:
    """The units with their parts, in order. The records in a holder are not gone through."""
    found, level = list[Ints](), units
    while len(level):
        is_open = records.holds_units[records.path(level)]
        found += (
            level[is_open],
            ranges(level[~is_open], (snapshot.last(level) - level + 1)[~is_open]),
        )
        below = concat([children(snapshot, element) for element in level[is_open].tolist()])
        level = below[~records.is_unit[records.path(below)]]
    return distinct(concat(found))


class Leftovers:
    def __init__(self, snapshot: Snapshot, records: RecordMap, units: Ints) -> None:
        self._snapshot, self._records = snapshot, records
        self._ids = own_elements(snapshot, records, units)
        self._held: defaultdict[str, list[Ints]] = defaultdict(list)  # by attribute

    def note(self, found: Coded, is_whole: Flags) -> None:
        for holder, name in enumerate(found.attributes):
            self._held[name].append(found.elements[is_whole & (found.holders == holder)])

    def _texts(self) -> Iterator[Leftover]:
        snapshot, held = self._snapshot, distinct(concat(self._held[""]))
        ids = self._ids[snapshot.content(self._ids) & 1 > 0]
        ids = ids[~member(held, ids)]
        ids = ids[~inside(ids, held, snapshot.last(held))] if len(ids) else ids
        is_open = self._records.holds_units[self._records.path(ids)]
        for element in ids[is_open].tolist():
            own = (part for part in own_content(snapshot, element) if isinstance(part, str))
            yield Leftover(element, "", collapsed(markup.text_of(" ".join(own))))
        tops = ids[~is_open][highest(snapshot, ids[~is_open])]
        written = (text.decode() for slab in values.markups(snapshot, tops) for text in slab)
        yield from (
            Leftover(e, "", whole_text(w)) for e, w in zip(tops.tolist(), written, strict=True)
        )

    def _attributes(self) -> Iterator[Leftover]:
        snapshot, known, doubtful = self._snapshot, dict[str, Ints](), [EMPTY]
        span = self._ids.item(0), self._ids.item(-1)
        for name in self._records.attributes_at(self._records.path(self._ids)):
            having = snapshot.named_near(terms.ATTRIBUTE + name, *span)
            having = having[slice(*having.searchsorted((span[0], span[1] + 1)))]
            having, known[name] = (
                having[member(self._ids, having)],
                distinct(concat(self._held[name])),
            )
            may_be_twice = snapshot.catalog.has_namespaces or name in _OF_XML
            doubtful.append(having if may_be_twice else having[~member(known[name], having)])
        ids = union(doubtful)
        held = {name: set(ids[member(some, ids)].tolist()) for name, some in known.items()}
        for element, some in zip(
            ids.tolist(), snapshot.catalog.attributes(ids.tolist()), strict=True
        ):
            names = list(map(markup.local_name, some))
            for (written, value), name in zip(some.items(), names, strict=True):
                if element not in held.get(name, ()) or names.count(name) > 1:
                    yield Leftover(element, written, value)

    def found(self) -> list[Leftover]:
        return sorted([*self._texts(), *self._attributes()])
