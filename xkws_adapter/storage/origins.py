"""Where on a disk the documents came from, and what `sync` has seen there."""

import json
import os
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from ..reading.addresses import Address, folders_above, identity_of
from .database import Database

if TYPE_CHECKING:
    from ..reading.sources import Source

_NAMED = "FROM xkws_origins JOIN xkws_documents ON id = document_id"


class Stored(NamedTuple):
    name: str
    path: str | None
    inner: str | None  # None unless it came from a file, in format 2 or later
    address: Address | None
    home: (
        str | None
    )  # the store's own file when it was loaded; None if it has an older format's origin


def _address(database: Database, address: Address | None) -> str | None:
    return address and json.dumps([*address, database.file])


def row_of(database: Database, source: "Source") -> list[Any]:
    """The columns after the document's id."""
    address = _address(database, source.address)
    if (place := source.place) is None:
        return [None, "", "[]", address]
    details = [place.stamp and place.stamp[:2], place.route, source.first_line]
    return [os.fsencode(place.path), place.inner, json.dumps(details), address]


def record(database: Database, document: int, source: "Source") -> None:
    row = [document, *row_of(database, source)]
    database.rows("REPLACE INTO xkws_origins VALUES (?, ?, ?, ?, ?)", row)


def add_addresses(database: Database, schema: str) -> None:
    """Format 2 had none. Its documents get theirs from their next load or `sync`."""
    database.rows(f"ALTER TABLE {schema}.xkws_origins ADD COLUMN address TEXT")
    database.rows("UPDATE xkws_origins SET address = '[null]' WHERE path NOTNULL")
    database.rows("DELETE FROM xkws_files")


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
    name: str | None = database.value(sql, [*row_of(database, source)[:2], source.name])
    return name


def documents(database: Database) -> Iterator[Stored]:
    sql = """SELECT name, path, inner, address FROM xkws_documents
             LEFT JOIN xkws_origins ON id = document_id ORDER BY id"""
    for name, path, inner, text in database.rows(sql):
        *address, home = json.loads(text) if text else [None if inner is None else ""]
        path, inner = (os.fsdecode(path), inner) if path else (None, None)
        yield Stored(name, path, inner, Address(*address) if address else None, home)


def note_folders(database: Database, sources: "Iterable[Source]") -> None:
    parents = {os.path.dirname(s.address.path): s.address.path for s in sources if s.address}
    folders = {folder for path in parents.values() for folder in folders_above(path)}
    rows = ([identity, os.fsencode(f)] for f in folders if (identity := identity_of(f)))
    database.run_many("INSERT OR IGNORE INTO xkws_folders VALUES (?, ?)", rows)


def addresses_of(database: Database, folder: str) -> list[str]:
    """Those at which this very folder has been, while documents came from under it."""
    sql = "SELECT address FROM xkws_folders WHERE identity = ?"
    return [os.fsdecode(address) for (address,) in database.rows(sql, [identity_of(folder)])]


def seen_files(database: Database) -> dict[str, str]:
    return {os.fsdecode(path): seen for path, seen in database.rows("SELECT * FROM xkws_files")}


def note_files(database: Database, seen: Iterable[tuple[str, str]], gone: Iterable[str]) -> None:
    database.run_many("DELETE FROM xkws_files WHERE path = ?", ([os.fsencode(p)] for p in gone))
    rows = ((os.fsencode(path), text) for path, text in seen)
    database.run_many("REPLACE INTO xkws_files VALUES (?, ?)", rows)
