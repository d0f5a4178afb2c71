"""One way to talk to a `sqlite3` or an `apsw` connection, ours or the user's."""

import sqlite3
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from ..errors import StoreError

Row = tuple[Any, ...]

_EXPLANATIONS = {
    "database is locked": "another connection is writing to the store; try again when it is done",
    "is not a database": "this file is not a SQLite database, so it is not a store",
    "disk is full": "the disk or the database is full; the document being written was left out",
    "readonly database": "the store is read-only",
    "malformed": "the database file is damaged",
}
_ROWS_AT_ONCE = (4096, 512, 64, 8, 1)  # few sizes, so that the statements stay prepared


class Database:
    def __init__(self, connection: Any, name: str = "") -> None:
        self.connection, self.name = connection, name
        self.is_apsw = hasattr(connection, "create_scalar_function")
        if not isinstance(getattr(connection, "text_factory", str)(b"text"), str):
            raise StoreError("a store needs a connection whose text_factory gives str")
        self.errors: tuple[type[Exception], ...] = (
            sys.modules["apsw"].Error if self.is_apsw else sqlite3.Error,
        )

    def cursor(self) -> Any:
        """A cursor that gives tuples, whatever the user has asked of the connection."""
        cursor = self.connection.cursor()
        if not self.is_apsw:
            cursor.row_factory = None
        elif self.connection.row_trace:
            cursor.row_trace = lambda _, row: row
        return cursor

    def failure(self, error: Exception) -> StoreError:
        text = str(error)
        known = next((said for sign, said in _EXPLANATIONS.items() if sign in text), None)
        message = f"{known} ({text})" if known else text
        return StoreError(f"{self.name}: {message}" if self.name else message)

    def rows(self, sql: str, parameters: Sequence[Any] = ()) -> list[Row]:
        try:
            return list(self.cursor().execute(sql, parameters))
        except self.errors as error:
            raise self.failure(error) from error

    def value(self, sql: str, parameters: Sequence[Any] = ()) -> Any:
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
