"""Opens a store's file, without changing one that turns out not to be ours."""

import os
import sqlite3
import time
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

from .. import descriptors
from ..errors import StoreError
from . import forking, guests
from .database import Code, Database, code_of

MEMORY = ":memory:"
WAIT_SECONDS = 10.0
_STEPS_BETWEEN_SIGNALS = 1_000_000


def connect(path: str, readonly: bool, on_apsw: bool = False, name: str = "") -> Database:
    if path == MEMORY:
        return Database(_connection(path, on_apsw))
    file, name = Path(os.path.realpath(path)), name or path
    if file.is_dir():
        raise StoreError(f"{name} is a folder, not a store")
    if not (file if readonly else file.parent).exists():
        raise StoreError(f"{name}: no such {'store' if readonly else 'folder'}")
    return _FileDatabase(str(file), name, readonly, on_apsw)


def file_uri(path: str, separator: str = os.sep) -> str:
    r"""With an empty authority, the only kind that SQLite takes, also for `\\server\share`."""
    slashed = path.replace(separator, "/")
    return "file://" + quote(os.fsencode(slashed if slashed[0] == "/" else f"/{slashed}"), "/:")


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


class _FileDatabase(Database):
    """A connection of ours, which we may close and open again."""

    def __init__(self, path: str, name: str, readonly: bool, on_apsw: bool) -> None:
        self._path, self._readonly, self.name, self.is_apsw = path, readonly, name, on_apsw
        self._stamp: guests.Stamp | None = None  # of the file, while it is read without locks
        self._refusal: StoreError | None = None
        super().__init__(self._open("rw" if readonly else "rwc"), name)

    def _open(self, mode: str) -> Any:
        try:
            with descriptors.lock:
                in_wal_mode = guests.is_in_wal_mode(self._path)
                if forking.is_inherited(self._path, in_wal_mode):
                    raise forking.refusal(self.name)
                if in_wal_mode and guests.is_guest(self._path, self._readonly):
                    connection, self._stamp = guests.visit(self._path, self._open_as)
                else:
                    connection, self._stamp = self._open_as(mode), None
            # Python sees Ctrl-C only when it runs, so let it run amid a long statement.
            connection.set_progress_handler(lambda: False, _STEPS_BETWEEN_SIGNALS)
            if self._readonly:
                # Unlike mode=ro, this lets the last reader clear away the -wal and -shm files.
                connection.execute("PRAGMA query_only = ON")
        except StoreError:
            raise
        except Exception as error:
            raise self.failure(error) from error
        self._identity = descriptors.identity(self._path)
        return connection

    def _open_as(self, mode: str) -> Any:
        return _connection(f"{file_uri(self._path)}?mode={mode}", self.is_apsw)

    @property
    def connection(self) -> Any:
        if self._refusal:
            raise StoreError(*self._refusal.args)
        if self._connection is None:
            self._connection, self._process = self._open("rw"), os.getpid()
            if self.on_reconnect:
                self.on_reconnect()
        return super().connection

    def _disconnect(self) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            connection.close()

    def _has_state(self) -> bool:
        """Whether a new connection would differ from this one."""
        return bool(
            self.is_pinned
            or self.has_settings
            or self.in_transaction
            or descriptors.identity(self._path) != self._identity
            or {name for _, name, _ in self.rows("PRAGMA database_list")} - {"main", "temp"}
            or self.rows("SELECT 1 FROM temp.sqlite_master")
        )

    def before_fork(self) -> None:
        if self._connection is not None and not self._has_state():
            self._disconnect()

    def after_fork(self, was_busy: bool) -> None:
        if self._connection is not None:
            forking.abandon(self._connection, self._identity)
            self._connection, self._refusal = None, forking.refusal(self.name)
        super().after_fork(was_busy)

    def twin(self) -> Database | None:
        if self.in_transaction or self.value("PRAGMA journal_mode") != "wal":
            return None
        return _FileDatabase(self._path, self.name, True, self.is_apsw)

    def is_trouble(self, error: Exception) -> bool:
        return code_of(error) == Code.INTERRUPT or super().is_trouble(error)

    def failure(self, error: Exception) -> StoreError:
        if code_of(error) == Code.INTERRUPT:  # `sqlite3` drops what a progress handler raises
            raise KeyboardInterrupt from None
        return super().failure(error)

    def refresh(self) -> None:
        if self._stamp and (guests.has_log(self._path) or self._has_changed()):
            self._disconnect()

    def _has_changed(self) -> bool:
        return guests.stamp(self._path) not in (self._stamp, None)

    def verify(self) -> None:
        if self._stamp and self._has_changed():
            reason = "another user changed the store while it was being read; try again"
            raise self.failure(StoreError(reason))

    def close(self) -> None:
        self._refusal = StoreError("the store is closed")
        self._disconnect()


def use_wal(database: Database) -> None:
    """WAL mode lets readers go on during a load."""
    deadline = time.monotonic() + WAIT_SECONDS
    while True:
        try:
            database.rows("PRAGMA journal_mode = WAL")
            return
        except StoreError as error:  # this pragma does not wait for a lock by itself
            if code_of(error) != Code.BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def shrink_wal(database: Database) -> None:
    """A large load leaves a log of its own size. Gives that back, unless a reader is in the way."""
    database.rows("PRAGMA busy_timeout = 0")
    with suppress(StoreError):
        database.rows("PRAGMA wal_checkpoint(TRUNCATE)")
    database.rows(f"PRAGMA busy_timeout = {int(WAIT_SECONDS * 1000)}")
