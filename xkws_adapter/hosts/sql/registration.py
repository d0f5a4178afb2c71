"""Adds the functions to a `sqlite3` or `apsw` connection. NumPy is imported at the first call."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from ...errors import QueryError, StoreError, XkwsError
from ...storage.database import Database
from ..functions import SQL_FUNCTIONS, Function

if TYPE_CHECKING:
    from ...engine.engine import Engine
    from .sql_calls import SqlCalls

Parameters = Sequence[Any] | Mapping[str, Any]

_READS = re.compile(r"(?:\s|--[^\n]*|/\*.*?\*/)*+(?:SELECT|WITH|VALUES)\b", re.I | re.S)
_BINDING_ERRORS = (OverflowError, KeyError, TypeError, UnicodeError)
_STORE_TROUBLE = re.compile(r"locked|readonly|malformed|disk|not a database|closed")


class SqlHost:
    """`sqlite3` replaces our exceptions with its own, so `last_error` keeps the real one."""

    def __init__(
        self,
        database: Database,
        engine: "Engine | None" = None,
        *,
        time_limit: float | None = None,
        on_error: Callable[[BaseException], object] | None = None,
    ) -> None:
        self._database, self._time_limit, self._on_error = database, time_limit, on_error
        self.last_error: BaseException | None = None
        if engine is not None:
            self.engine = engine
        connection = database.connection
        for name, function in SQL_FUNCTIONS.items():
            for arity in function.arities:
                if database.is_apsw:
                    connection.create_scalar_function(name, partial(self._call, function), arity)
                else:
                    connection.create_function(name, arity, partial(self._call, function))
        if database.is_apsw:
            from .hits_table import add_hits_table

            add_hits_table(connection, lambda: self.calls)

    @cached_property
    def engine(self) -> "Engine":
        from ...engine.engine import Engine

        return Engine(self._database)

    @cached_property
    def calls(self) -> "SqlCalls":
        from .sql_calls import SqlCalls

        return SqlCalls(self.engine, self._time_limit)

    def _call(self, function: Function, *values: Any) -> Any:
        try:
            return self.calls.call_from_sql(function, values)
        except BaseException as error:
            self.last_error = error
            if self._on_error:
                self._on_error(error)
            raise

    def run(self, sql: str, parameters: Parameters) -> tuple[list[str], list[tuple[Any, ...]]]:
        """The names of the columns, and the rows."""
        database = self._database
        with self.engine.lock, ExitStack() as stack:
            if _READS.match(sql):
                with suppress(StoreError):  # the statement may not need a store at all
                    stack.enter_context(self.engine)
            self.last_error = None
            try:
                columns, rows = database.table(sql, parameters)
                return _distinct_names(columns), rows
            except XkwsError:
                raise
            except database.errors + _BINDING_ERRORS as error:
                if self.last_error:
                    raise self.last_error from None
                if _STORE_TROUBLE.search(str(error).partition('"')[0]):
                    raise database.failure(error) from error
                reason = (
                    f"no value for the parameter {error}" if isinstance(error, KeyError) else error
                )
                raise QueryError(f"SQL: {reason}") from error


def as_dicts(columns: list[str], rows: list[tuple[Any, ...]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _distinct_names(columns: list[str]) -> list[str]:
    """A repeated name gets a number (`id`, `id_2`), so that no column is lost."""
    names: list[str] = []
    for column in columns:
        name, number = column, 1
        while name in names or (number > 1 and name in columns):
            number += 1
            name = f"{column}_{number}"
        names.append(name)
    return names
