"""Opens a store's file, without changing one that turns out not to be ours."""

import os
import sqlite3
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import StoreError
from .database import Database

MEMORY = ":memory:"
WAIT_SECONDS = 10.0
_SQLITE_HEADER = b"SQLite format 3\0"


def is_database_file(path: str) -> bool:
    """Only for files that this process has not opened: closing one would drop SQLite's locks."""
    with open(path, "rb") as file:
        return file.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER


def connect(path: str, readonly: bool, on_apsw: bool = False, name: str = "") -> Database:
    if path == MEMORY:
        return Database(_connection(path, on_apsw))
    file, path = Path(path).absolute(), name or path
    if file.is_dir():
        raise StoreError(f"{path} is a folder, not a store")
    if not (file if readonly else file.parent).exists():
        raise StoreError(f"{path}: no such {'store' if readonly else 'folder'}")
    mode = "rw" if readonly else "rwc"
    if file.exists() and not os.access(file.parent, os.W_OK) and not os.path.exists(f"{file}-wal"):
        # Reading in WAL mode needs two more files, which cannot be made here.
        mode = "ro&immutable=1"
    try:
        database = Database(_connection(f"{file.as_uri()}?mode={mode}", on_apsw), path)
    except Exception as error:
        raise StoreError(f"{path}: {error}") from error
    if readonly:
        # Unlike mode=ro, this lets the last reader clear away the -wal and -shm files.
        database.rows("PRAGMA query_only = ON")
    return database


def _connection(uri: str, on_apsw: bool) -> Any:
    if not on_apsw:
        return sqlite3.connect(
            uri, timeout=WAIT_SECONDS, uri=True, isolation_level=None, check_same_thread=False
        )
    import apsw

    flags = apsw.SQLITE_OPEN_READWRITE | apsw.SQLITE_OPEN_CREATE | apsw.SQLITE_OPEN_URI
    connection = apsw.Connection(uri, flags)
    connection.set_busy_timeout(int(WAIT_SECONDS * 1000))
    return connection


def use_wal(database: Database) -> None:
    """WAL mode lets readers go on during a load."""
    deadline = time.monotonic() + WAIT_SECONDS
    while True:
        try:
            database.rows("PRAGMA journal_mode = WAL")
            return
        except StoreError as error:  # this pragma does not wait for a lock by itself
            if "locked" not in str(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def shrink_wal(database: Database) -> None:
    """A large load leaves a log of its own size. Gives that back, unless a reader is in the way."""
    database.rows("PRAGMA busy_timeout = 0")
    with suppress(StoreError):
        database.rows("PRAGMA wal_checkpoint(TRUNCATE)")
    database.rows(f"PRAGMA busy_timeout = {int(WAIT_SECONDS * 1000)}")
