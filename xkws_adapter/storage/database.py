"""One way to talk to a `sqlite3` or an `apsw` connection, ours or the user's."""

import inspect
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from enum import IntEnum
from functools import cached_property
from typing import Any

from ..errors import StoreError
from . import forking

Row = tuple[Any, ...]
Parameters = Sequence[Any] | Mapping[str, Any]


class Code(IntEnum):
    """SQLite's primary result codes."""

    BUSY = 5
    READONLY = 8
    INTERRUPT = 9
    IOERR = 10
    CORRUPT = 11
    FULL = 13
    CANTOPEN = 14
    NOTADB = 26


_EXPLANATIONS: dict[int | None, str] = {
    Code.BUSY: "another connection is writing to the store; try again when it is done",
    Code.NOTADB: "this file is not a SQLite database, so it is not a store",
    Code.FULL: "the disk or the database is full; the document being written was left out",
    Code.READONLY: "the store is read-only",
    Code.CORRUPT: "the database file is damaged",
    Code.IOERR: "the disk could not be read or written",
    Code.CANTOPEN: "the store or one of its files cannot be opened",
}
_ROWS_AT_ONCE = (4096, 512, 64, 8, 1)  # few sizes, so that the statements stay prepared


def code_of(error: BaseException | None) -> int | None:
    """Of SQLite's error, or of the one that caused this."""
    while error is not None:
        code = getattr(error, "sqlite_errorcode", None) or getattr(error, "result", None)
        if isinstance(code, int):
            return code & 0xFF
        error = error.__cause__
    return None


def plain_connection(target: Any) -> Any:
    connection = getattr(target, "conn", target)  # sqlite_utils
    if inspect.iscoroutinefunction(getattr(connection, "create_function", None)):
        raise StoreError(
            "a store cannot work on an asynchronous connection, such as aiosqlite's; open it "
            "from its path, and call it through asyncio.to_thread"
        )
    if not any(hasattr(connection, m) for m in ("create_function", "create_scalar_function")):
        raise StoreError(
            f"a store needs a path or a SQLite connection, not {type(target).__name__}"
        )
    return connection


class Database:
    """`lock` is held, and `is_pinned` set, by whoever is in the midst of using it."""

    def __init__(self, connection: Any, name: str = "") -> None:
        self._connection, self.name, self._process = connection, name, os.getpid()
        self.lock, self.is_pinned = threading.RLock(), False
        self.has_settings = False  # the user has set a pragma
        self.on_reconnect: Callable[[], None] | None = None
        self.is_apsw = hasattr(connection, "create_scalar_function")
        if not isinstance(getattr(connection, "text_factory", str)(b"text"), str):
            raise StoreError("a store needs a connection whose text_factory gives str")
        # Those of the connection's own module, which may be pysqlite3.
        self.errors: tuple[type[Exception], ...] = (
            __import__("apsw").Error if self.is_apsw else connection.Error,
        )
        forking.watch(self)

    @property
    def connection(self) -> Any:
        if self._process != os.getpid():
            self._adopt()
        return self._connection

    def _adopt(self) -> None:
        """Only a database in memory can be carried across a fork."""
        if self._connection is None or any(
            file for *_, file in self._plain_cursor().execute("PRAGMA database_list")
        ):
            raise forking.refusal(self.name)
        self._process = os.getpid()

    def before_fork(self) -> None:
        """The user's connection is not ours to close."""

    def after_fork(self, was_busy: bool) -> None:
        """In the child. `was_busy`: another thread was using it, and has left it in any state."""
        self.lock = threading.RLock() if was_busy else self.lock
        if was_busy:
            forking.abandon(self._connection)
            self._connection = None

    @cached_property
    def file(self) -> str:
        """Of its main database; empty if it has none."""
        return str(self.rows("PRAGMA database_list")[0][2] or "")

    def twin(self) -> "Database | None":
        """A second connection that can read while this one writes, if there can be one."""
        return None

    def refresh(self) -> None:
        """Before reading: a connection that takes no locks catches up with the file."""

    def verify(self) -> None:
        """After reading: raises if a writer got in the way of a connection without locks."""

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()

    def cursor(self) -> Any:
        """A cursor that gives tuples, whatever the user has asked of the connection."""
        return self._plain_cursor(self.connection)

    def _plain_cursor(self, connection: Any = None) -> Any:
        connection = connection or self._connection
        cursor = connection.cursor()
        if not self.is_apsw:
            cursor.row_factory = None
        elif connection.row_trace:
            cursor.row_trace = lambda _, row: row
        return cursor

    def failure(self, error: Exception) -> StoreError:
        known = _EXPLANATIONS.get(code_of(error))
        message = f"{known} ({error})" if known else str(error)
        return StoreError(f"{self.name}: {message}" if self.name else message)

    @property
    def is_open(self) -> bool:
        try:
            self.cursor()
        except self.errors:
            return False
        return True

    def is_trouble(self, error: Exception) -> bool:
        """Whether the fault is the database's or the connection's, and not the statement's."""
        return code_of(error) in _EXPLANATIONS or not self.is_open

    def rows(self, sql: str, parameters: Parameters = ()) -> list[Row]:
        try:
            return list(self.cursor().execute(sql, parameters))
        except self.errors as error:
            raise self.failure(error) from error

    def value(self, sql: str, parameters: Parameters = ()) -> Any:
        rows = self.rows(sql, parameters)
        return rows[0][0] if rows else None

    def stream(self, sql: str, parameters: Sequence[Any] = ()) -> Iterator[Row]:
        try:
            yield from self.cursor().execute(sql, parameters)
        except self.errors as error:
            raise self.failure(error) from error

    def table(self, sql: str, parameters: Any) -> tuple[list[str], list[Row]]:
        """The columns and rows of the user's own statement. Errors are left as they are."""
        cursor, columns = self.cursor(), list[str]()

        def note_columns(*_: object) -> bool:
            columns[:] = [column[0] for column in cursor.description or ()]
            return True

        if self.is_apsw:  # it forgets the columns as soon as the last row is read
            cursor.exec_trace = note_columns
        rows = list(cursor.execute(sql, parameters))
        if not self.is_apsw:
            note_columns()
        return columns, rows

    def run_many(self, sql: str, rows: Iterable[Sequence[Any]]) -> None:
        try:
            self.cursor().executemany(sql, rows)
        except self.errors as error:
            raise self.failure(error) from error

    def insert(
        self, table: str, width: int, values: list[Any], verb: str = "INSERT OR FAIL"
    ) -> None:
        """Inserts rows laid end to end. Many to a statement is twice as fast as `executemany`."""
        start = 0
        for count in _ROWS_AT_ONCE:
            size = count * width
            if len(values) - start >= size:
                sql = f"{verb} INTO {table} VALUES " + ",".join(
                    [f"({'?,' * (width - 1)}?)"] * count
                )
                while len(values) - start >= size:
                    self.rows(sql, values[start : start + size])
                    start += size

    @property
    def in_transaction(self) -> bool:
        try:
            return bool(self.connection.in_transaction)
        except self.errors as error:
            raise self.failure(error) from error

    @contextmanager
    def atomic(self) -> Iterator[None]:
        """All or nothing. Inside the user's transaction it commits nothing: that is up to them."""
        is_nested = self.in_transaction
        try:
            self.rows("SAVEPOINT xkws" if is_nested else "BEGIN IMMEDIATE")
            yield
            self.rows("RELEASE xkws" if is_nested else "COMMIT")
        except BaseException:
            # SQLite may have rolled back by itself, for instance on a full disk.
            with suppress(StoreError):
                for sql in ("ROLLBACK TO xkws", "RELEASE xkws") if is_nested else ("ROLLBACK",):
                    self.rows(sql)
            raise
