"""Chooses the records and holders to write, and takes them a stretch of XML at a time."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Ints, distinct, inside, ints, member, slabs, union
from ..profiles.description import Role
from ..profiles.record_map import RecordMap
from ..profiles.sampling import elements_at
from ..storage import origins
from ..storage.snapshot import Snapshot
from ..text.names import storable
from .leftovers import Leftovers
from .tables import KindTables
from .target import Names, replacing

_SLAB_BYTES = 6 << 20

Progress = Callable[[int, int], object]


def _units(snapshot: Snapshot, records: RecordMap, answers: Ints, is_all: bool) -> Ints:
    """The answers' own and those around them. A root that has nothing of its own is left out."""
    found = [distinct(records.units.of(answers))]
    if is_all:
        every = elements_at(
            snapshot, [p for p, facts in records.profile.paths.items() if facts.role]
        )
        found = [every[~inside(every, *records.outdated)]]
    while len(found[-1]):
        above = distinct(records.units.above(found[-1]))
        found.append(above[above > 0])
    ids = union(found)
    for kind, places in records.by_kind(roots := ids[snapshot.parent(ids) == 0]):
        if kind.description.role is Role.HOLDER and not kind.fields:
            bare = [
                r
                for r in roots[places].tolist()
                if not Leftovers(snapshot, records, ints([r])).found()
            ]
            ids = ids[~member(ints(bare), ids)] if len(bare) == len(places) else ids
    return ids


def _source(snapshot: Snapshot) -> str:
    """The store's file; for one in memory, that of its first document."""
    if snapshot.database.file or not snapshot.catalog.documents:
        return snapshot.database.file
    first = snapshot.catalog.documents[0]
    origin = snapshot.meta.format > 1 and origins.of_document(snapshot.database, first.id)
    return storable(origin[0]) if origin else first.name


def extract(
    snapshot: Snapshot,
    records: RecordMap,
    answers: Ints,
    is_all: bool,
    target: Any,
    progress: Progress | None,
) -> dict[str, int]:
    """`is_all`: the answers stand for every record and holder."""
    ids = _units(snapshot, records, distinct(answers), is_all)
    by_kind, table_names = list(records.by_kind(ids)), Names()
    names = {kind: table_names.new(kind.name) for kind, _ in by_kind}
    by_number = np.array([*map(names.get, records.profile.kinds), None], object)

    def table_of(units: Ints) -> list[str | None]:
        numbers = np.where(member(ids, units), records.kind_numbers[records.path(units)], -1)
        return list(by_number.take(numbers))

    sizes = np.minimum(snapshot.length(ids), _SLAB_BYTES // 4)
    done, total, left = 0, int(sizes.sum()), list[str]()
    with replacing(target, _source(snapshot)) as tables:
        for kind, places in by_kind:
            own = KindTables(snapshot, records, kind, names[kind], tables, table_names, table_of)
            for slab in slabs(sizes[places], _SLAB_BYTES):
                own.write(ids[places[slab]])
                done += int(sizes[places[slab]].sum())
                if progress:
                    progress(done, total)
            left += filter(None, [own.leftovers])
    if left:
        warnings.warn(f"what no field holds whole is in {', '.join(left)}", stacklevel=3)
    return tables.counts
