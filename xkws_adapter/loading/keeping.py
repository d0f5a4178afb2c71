"""Keeps what is discovered up to date, inside the transaction of a write."""

import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from ..errors import QueryError
from ..objects import kept_objects
from ..profiles import kept, links, shapes, updates
from ..profiles.profile import local_profile
from ..storage.catalog import Document
from ..storage.database import Database
from ..storage.snapshot import Snapshot

# `ncon` judges the corpus as a whole, in memory. A smaller store takes no time to discover, and a
# larger one, or a small change to any, is left to `optimize`.
_FEWEST_ELEMENTS, _MOST_ELEMENTS, _LEAST_CHANGE = 20_000, 4_000_000, 0.2
LARGE_CHANGE = 50_000  # elements


class OfProfile(NamedTuple):
    """Rows that are worked out from one state of the store."""

    kinds: list[Any]
    keys: list[str]  # of the columns that are wanted
    columns: Iterable[list[Any]]


def _rows(
    make: shapes.Survey, snapshot: Snapshot, run: list[Document]
) -> Iterator[tuple[int, bytes]]:
    return zip((document.id for document in run), make(snapshot, run), strict=True)


_SURVEYS: dict[str, Callable[[Snapshot, list[Document]], Iterator[tuple[int, bytes]]]] = {
    "xkws_shapes": partial(_rows, shapes.measure),
    "xkws_attributes": partial(_rows, shapes.count_attributes),
    "xkws_links": links.blocks,
}


def survey(database: Database, first_document: int) -> None:
    """Of the documents from that id on."""
    snapshot = Snapshot.of_writer(database)
    for run in snapshot.catalog.runs(first_document):
        for table, rows in _SURVEYS.items():
            database.run_many(f"INSERT INTO {table} VALUES (?, ?)", list(rows(snapshot, run)))


def faults(snapshot: Snapshot) -> list[str]:
    """Of format 2, only the shapes are still as they would be made now."""
    tables = list(_SURVEYS)[: {1: 0, 2: 1}.get(snapshot.meta.format)]
    runs = list(snapshot.catalog.runs())
    of_keys = updates.faults(snapshot, local_profile(snapshot).key_rules)
    return list(dict.fromkeys([*kept.faults(snapshot), *of_keys])) + [
        f"{table} does not match the documents"
        for table in tables
        if dict(snapshot.database.rows(f"SELECT * FROM {table}"))
        != {key: data for run in runs for key, data in _SURVEYS[table](snapshot, run)}
    ]


def is_worth_refreshing(database: Database, changed: int) -> bool:
    """After a change to so many elements. It is references that make discovery slow."""
    if not database.rows("SELECT 1 FROM xkws_links LIMIT 1"):
        return False
    size = database.value("SELECT elements FROM xkws_meta")
    return bool(_FEWEST_ELEMENTS <= size <= _MOST_ELEMENTS and changed >= _LEAST_CHANGE * size)


def refresh_objects(database: Database, row: list[int | str | bytes] | None = None) -> None:
    """`row` is what another connection has discovered already."""
    snapshot = Snapshot.of_writer(database)
    database.rows("DELETE FROM xkws_objects")
    if snapshot.meta.elements >= _FEWEST_ELEMENTS:
        row = row or kept_objects.row_to_keep(snapshot)
        database.insert("xkws_objects", len(row), row)


def _planned(snapshot: Snapshot) -> OfProfile:
    """The columns are read as they are taken."""
    kinds = local_profile(snapshot).kinds
    wanted = kept.wanted_columns(kinds)
    return OfProfile(
        kept.row_of_kinds(snapshot, kinds), list(wanted), kept.new_columns(snapshot, wanted)
    )


def of_profile(snapshot: Snapshot) -> OfProfile:
    found = _planned(snapshot)
    return found._replace(columns=list(found.columns))


def refresh_profile(database: Database, found: OfProfile | None = None) -> None:
    """`found` is what another connection has worked out already."""
    snapshot = Snapshot.of_writer(database)
    database.rows("DELETE FROM xkws_kinds")
    if snapshot.meta.elements < LARGE_CHANGE:
        database.rows("DELETE FROM xkws_columns")
        return
    with suppress(QueryError):  # a field of the user's that fails will say so when it is read
        if found is None or found.kinds[0] != snapshot.meta.state:
            found = _planned(snapshot)
        database.insert("xkws_kinds", len(found.kinds), found.kinds)
        unwanted = "DELETE FROM xkws_columns WHERE key NOT IN (SELECT value FROM json_each(?))"
        database.rows(unwanted, [json.dumps(found.keys)])
        for row in found.columns:
            database.insert("xkws_columns", len(row), row, "REPLACE")
