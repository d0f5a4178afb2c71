"""The database that is written to. Of its tables, only those that we made are ever replaced."""

import os
import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Any

import sqlite_utils

from .. import descriptors
from ..errors import StoreError
from ..storage.database import Database, plain_connection
from ..storage.files import WAIT_SECONDS

_LEDGER = "xkws_extracted"
_WIDEST_BULK = 7  # columns; SQLite limits the parameters of a statement


class Names:
    """Hands out names that need no escaping, and that SQLite, which ignores case, tells apart."""

    def __init__(self, *taken: str) -> None:
        self._taken = set(taken)

    def new(self, wanted: str) -> str:
        start = re.sub(r"\W+", "_", wanted)
        start = f"_{start}" if start.lower().startswith(("sqlite_", "xkws_")) else start
        name, number = start, 1
        while name.lower() in self._taken:
            name = f"{start}_{(number := number + 1)}"
        self._taken.add(name.lower())
        return name


class Target:
    """`source` names the store, whose earlier tables all go."""

    def __init__(self, database: Database, source: str) -> None:
        self._database, self._source = database, source
        self._tables = sqlite_utils.Database(
            database.connection, recursive_triggers=False, execute_plugins=False
        )
        self.counts: dict[str, int] = {}
        self._indexes: list[tuple[str, str]] = []
        self._users: list[tuple[str, str]] = []  # the user's indexes and triggers on our tables
        database.rows(
            f"CREATE TABLE IF NOT EXISTS {_LEDGER} (name TEXT PRIMARY KEY, source TEXT, sql TEXT)"
        )
        sql = f"SELECT name, source FROM {_LEDGER} JOIN sqlite_master USING (name, sql)"
        self._ours = {name.lower(): (name, origin) for name, origin in database.rows(sql)}
        for name in [name for name, origin in self._ours.values() if origin == source]:
            self._drop(name)

    def _drop(self, name: str) -> None:
        self._users += self._database.rows(
            """SELECT name, sql FROM sqlite_master WHERE lower(tbl_name) = lower(?)
               AND type != 'table' AND sql NOTNULL AND name NOT LIKE 'xkws!_%' ESCAPE '!'""",
            [name],
        )
        self._database.rows(f'DROP TABLE "{name}"')
        self._database.rows(f"DELETE FROM {_LEDGER} WHERE lower(name) = lower(?)", [name])
        del self._ours[name.lower()]

    def _drop_with_dependants(self, name: str) -> None:
        """Of another store. What refers to it would point at the wrong rows."""
        if name.lower() in self._ours:
            self._drop(name)
            sql = 'SELECT 1 FROM pragma_foreign_key_list(?) WHERE "table" = ? COLLATE NOCASE'
            for other in [
                other for other, _ in self._ours.values() if self._database.rows(sql, [other, name])
            ]:
                self._drop_with_dependants(other)

    def create(self, name: str, columns: dict[str, type], key: str | None = None) -> None:
        self._drop_with_dependants(name)
        sql = "SELECT type FROM sqlite_master WHERE name = ? COLLATE NOCASE AND type != 'trigger'"
        if kind := self._database.value(sql, [name]):
            reason = f"it has a {kind} {name!r} that is yours, or that you have altered"
            advice = "rename that, choose another file, or rename the kind in a profile"
            raise self._database.failure(StoreError(f"{reason}; {advice}"))
        self._database.rows(self._tables.create_table_sql(name, columns, pk=key))
        self.counts[name] = 0

    def add_reference(self, name: str, column: str, other: str, key: str) -> None:
        """The other table may be yet to come, which sqlite-utils does not allow."""
        self._database.rows(
            f'ALTER TABLE "{name}" ADD COLUMN "{column}" INTEGER REFERENCES "{other}"("{key}")'
        )
        self._indexes.append((name, column))

    def insert(self, name: str, columns: dict[str, Sequence[Any]]) -> None:
        table = '"{}" ("{}")'.format(name, '", "'.join(columns))
        count, width = len(next(iter(columns.values()))), len(columns)
        if width > _WIDEST_BULK:
            sql = f"INSERT INTO {table} VALUES ({', '.join('?' * width)})"
            self._database.run_many(sql, zip(*columns.values(), strict=True))
        else:
            values: list[Any] = [None] * (count * width)
            for place, column in enumerate(columns.values()):
                values[place::width] = column
            self._database.insert(table, width, values)
        self.counts[name] += count

    def finish(self) -> None:
        database = self._database
        for name, column in self._indexes:
            database.rows(f'CREATE INDEX "xkws_{name}.{column}" ON "{name}" ("{column}")')
        for name, sql in self._users:
            try:
                database.rows(sql)
            except StoreError as error:
                reason = f"your index or trigger {name!r} does not fit the new tables ({error})"
                raise StoreError(f"{reason}; drop it first") from None
        sql = f"REPLACE INTO {_LEDGER} SELECT name, ?, sql FROM sqlite_master WHERE name = ?"
        database.run_many(f"{sql} AND type = 'table'", ((self._source, n) for n in self.counts))


def _connected(target: Any, stack: ExitStack) -> Database:
    if not isinstance(target, str | os.PathLike):
        return Database(plain_connection(target))
    path = os.path.expanduser(os.fspath(target))
    if path in ("", ":memory:"):
        raise StoreError(f"extract needs a file to write to, not {path!r}")
    if os.path.isfile(path) and os.path.getsize(path) and not descriptors.is_database(path):
        raise StoreError(f"{path} is not a SQLite database; it was left as it is")
    try:
        connection = sqlite3.connect(path, WAIT_SECONDS, isolation_level=None)
    except (sqlite3.Error, ValueError) as error:
        raise StoreError(f"{path}: cannot be opened ({error})") from None
    if not os.path.isfile(path) or not os.path.getsize(path):
        stack.callback(_remove_if_empty, path)
    return stack.enter_context(closing(Database(connection, path)))


def _remove_if_empty(path: str) -> None:
    with suppress(OSError):
        if os.path.isfile(path) and not os.path.getsize(path):
            os.unlink(path)


@contextmanager
def replacing(target: Any, source: str) -> Iterator[Target]:
    """In one transaction. `target` is a path, or a connection of sqlite3 or sqlite-utils."""
    with ExitStack() as stack:
        database = _connected(target, stack)
        if database.is_apsw:
            raise StoreError("extract writes to a path, or through sqlite3 or sqlite-utils")
        if database.value(
            "PRAGMA foreign_keys"
        ):  # a dropped table would take the user's rows along
            if database.in_transaction:
                raise StoreError("extract cannot run in a transaction that enforces foreign keys")
            database.rows("PRAGMA foreign_keys = OFF")
            stack.callback(database.rows, "PRAGMA foreign_keys = ON")
        with database.atomic():
            yield (tables := Target(database, source))
            tables.finish()
