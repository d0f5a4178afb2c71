"""What a large store keeps of its profile: how its kinds were settled, and columns of the fields
that lists are sorted and narrowed by. Both can always be worked out again."""

import json
import zlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Ints, inside, ints, is_sorted, run_starts, slabs
from ..storage import columns
from ..storage.snapshot import Snapshot
from . import plain_paths, values
from .kinds import Kind
from .sampling import elements_at

FEWEST_RECORDS, PART_RECORDS = 5000, 1 << 19
_MOST_KINDS, _SLAB_BYTES = 64, 16 << 20


@cache
def _edition() -> int:
    """Another release may discover other fields."""
    files = sorted(f for f in Path(__file__).parent.rglob("*.*") if f.suffix != ".pyc")
    return zlib.crc32(b"".join(file.read_bytes() for file in files))


def _commonest(kinds: list[Kind]) -> list[Kind]:
    return sorted(kinds, key=lambda kind: -kind.count)[:_MOST_KINDS]


def row_of_kinds(snapshot: Snapshot, kinds: list[Kind]) -> list[Any]:
    settled = {kind.name: kind.summary() for kind in _commonest(kinds)}
    return [snapshot.meta.state, _edition(), json.dumps(settled)]


def recall(snapshot: Snapshot, kinds: list[Kind]) -> None:
    sql = "SELECT edition, settled FROM xkws_kinds WHERE state = ?"
    rows = snapshot.database.rows(sql, [snapshot.meta.state]) if snapshot.meta.format > 2 else []
    if rows and rows[0][0] == _edition():
        settled = json.loads(rows[0][1])
        for kind in (kind for kind in kinds if kind.name in settled):
            kind.recall(settled[kind.name])


def wanted_columns(kinds: list[Kind]) -> dict[str, list[str]]:
    """For each key, the paths of its records."""
    found: dict[str, list[str]] = {}
    for kind in (kind for kind in _commonest(kinds) if kind.count >= FEWEST_RECORDS):
        fields = filter(None, map(kind.field, ["date", "year", "author", *kind.facets]))
        plain = (field for field in fields if all(map(plain_paths.parse, field.paths)))
        for key in dict.fromkeys(map(values.key_of, plain)):
            found.setdefault(key, []).extend(kind.paths)
    return found


def _rows(snapshot: Snapshot, keys: list[str], records: Ints) -> Iterator[list[Any]]:
    """The fields take turns at each stretch of XML, while its blocks are at hand."""
    readers = {key: values.Reader(snapshot, values.field_of(key)) for key in keys}
    for slab in slabs(snapshot.length(records), _SLAB_BYTES):
        for reader in readers.values():
            reader.add(records[slab])
    return (_row(snapshot, key, readers.pop(key), records) for key in keys)


def _row(snapshot: Snapshot, key: str, reader: values.Reader, records: Ints) -> list[Any]:
    found = reader.found()
    table = snapshot.catalog.paths
    tags = {table.tags[path] for path in np.bincount(snapshot.path(found.elements)).nonzero()[0]}
    is_in_order = is_sorted(found.elements) and run_starts(found.elements).all()
    tag = tags.pop() if len(tags) == 1 and is_in_order and found.attributes == [""] else ""
    last = int(snapshot.last(records).max())
    return columns.row_of(key, tag, records, last, found, ints(sorted(reader.altered)))


def new_columns(snapshot: Snapshot, wanted: dict[str, list[str]]) -> Iterator[list[Any]]:
    """Rows for the records that have come since each column's last part."""
    alike: dict[tuple[int, tuple[str, ...]], list[str]] = {}
    for key, paths in wanted.items():
        done = max((row.last for row in columns.listed(snapshot) if row.key == key), default=0)
        alike.setdefault((done, tuple(paths)), []).append(key)
    for (done, own), keys in alike.items():
        records = elements_at(snapshot, own, after=done)
        if len(records) >= FEWEST_RECORDS:
            for some in np.array_split(records, -(-len(records) // PART_RECORDS)):
                yield from _rows(snapshot, keys, some)


def faults(snapshot: Snapshot) -> Iterator[str]:
    for key, first, *_ in columns.listed(snapshot):
        part = columns.part(snapshot, key, first)
        assert part is not None
        catalog = snapshot.catalog
        ids = part.records[inside(part.records, catalog.roots, catalog.lasts)]
        kept, read = part.of(ids)[1], values.of_xml(snapshot, ids, values.field_of(key))
        if not np.array_equal(kept.rows, read.rows) or values.listed(kept) != values.listed(read):
            yield "xkws_columns does not match the documents"
