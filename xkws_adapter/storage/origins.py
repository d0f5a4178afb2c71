"""Where on a disk the documents came from, and what `sync` has seen there."""

import json
import os
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from .database import Database

if TYPE_CHECKING:
    from ..reading.sources import Source

_NAMED = "FROM xkws_origins JOIN xkws_documents ON id = document_id"


class Stored(NamedTuple):
    name: str
    path: str
    inner: str


def row_of(source: "Source") -> list[Any]:
    """The columns after the document's id."""
    if (place := source.place) is None:
        return [None, "", "[]"]
    details = [place.stamp and place.stamp[:2], place.route, source.first_line]
    return [os.fsencode(place.path), place.inner, json.dumps(details)]


def record(database: Database, document: int, source: "Source") -> None:
    database.rows("REPLACE INTO xkws_origins VALUES (?, ?, ?, ?)", [document, *row_of(source)])


def forget(database: Database, document: int) -> None:
    """The next `sync` will look at its file again."""
    its_path = "SELECT path FROM xkws_origins WHERE document_id = ?"
    database.rows(f"DELETE FROM xkws_files WHERE path = ({its_path})", [document])
    database.rows("DELETE FROM xkws_origins WHERE document_id = ?", [document])


def of_document(database: Database, document: int) -> tuple[str, str, list[Any]] | None:
    """Its file; its place in there; and the file's size and time, the route, and its first line."""
    sql = "SELECT path, inner, details FROM xkws_origins WHERE document_id = ? AND path NOTNULL"
    rows = database.rows(sql, [document])
    return (os.fsdecode(rows[0][0]), rows[0][1], json.loads(rows[0][2])) if rows else None


def other_name(database: Database, source: "Source") -> str | None:
    """Under which the store has the same document of the same file too."""
    sql = f"SELECT name {_NAMED} WHERE path = ? AND inner = ? AND name != ?"
    name: str | None = database.value(sql, [*row_of(source)[:2], source.name])
    return name


def from_files(database: Database) -> Iterator[Stored]:
    for name, path, inner in database.rows(f"SELECT name, path, inner {_NAMED} ORDER BY id"):
        if path is not None:
            yield Stored(name, os.fsdecode(path), inner)


def of_unknown_origin(database: Database) -> list[str]:
    """Format 1 kept only their names."""
    sql = "SELECT name FROM xkws_documents WHERE id NOT IN (SELECT document_id FROM xkws_origins)"
    return [name for (name,) in database.rows(sql)]


def seen_files(database: Database) -> dict[str, str]:
    return {os.fsdecode(path): seen for path, seen in database.rows("SELECT * FROM xkws_files")}


def note_files(database: Database, seen: Iterable[tuple[str, str]], gone: Iterable[str]) -> None:
    database.run_many("DELETE FROM xkws_files WHERE path = ?", ([os.fsencode(p)] for p in gone))
    rows = ((os.fsencode(path), text) for path, text in seen)
    database.run_many("REPLACE INTO xkws_files VALUES (?, ?)", rows)
