"""Adds the functions to a `sqlite3` or `apsw` connection. NumPy is imported at the first call."""

import json
import re
from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any
from weakref import WeakValueDictionary

from ...errors import QueryError, StoreError, XkwsError
from ...functions import SQL_FUNCTIONS, Function
from ...storage.database import Database, Parameters

if TYPE_CHECKING:
    from ...engine.engine import Engine
    from .sql_calls import SqlCalls

_COMMENTS = r"(?:\s|--[^\n]*|/\*.*?\*/)*+"
_READS = re.compile(rf"{_COMMENTS}(?:SELECT|WITH|VALUES)\b", re.I | re.S)
_SETS = re.compile(rf"{_COMMENTS}PRAGMA\b[^=]*=", re.I | re.S)
_OUTER_JOIN = re.compile(
    r"""'[^']*'|"[^"]*"|`[^`]*`|\[[^]]*]|--[^\n]*|/\*.*?\*/
    |(?P<join>\bLEFT\s+(?:OUTER\s+)?JOIN\s+)xkws_nodes\b(?=(?P<no_alias>\s+(?:ON|USING)\b)?)""",
    re.I | re.S | re.X,
)
_HITS_AS_TABLE = re.compile(r"no such table: (?:\w+\.)?xkws_hits", re.I)
_OUTER_NODES = """SELECT id, document_id, parent, id + descendants AS last,
    (SELECT depth FROM xkws_paths AS p WHERE p.id = e.path_id) AS depth,
    (SELECT dewey FROM xkws_nodes AS n WHERE n.id = e.id) AS dewey,
    (SELECT tag FROM xkws_paths AS p WHERE p.id = e.path_id) AS tag,
    (SELECT path FROM xkws_paths AS p WHERE p.id = e.path_id) AS path,
    (SELECT attributes FROM xkws_nodes AS n WHERE n.id = e.id) AS attributes
    FROM xkws_elements AS e"""
_NO_HITS_TABLE = (
    "xkws_hits is a table only on apsw; here write json_each(xkws_hits(…)) with "
    "json_extract(value, '$.id'), or json_each(xkws_find(…)), whose value is an id"
)
_BINDING_ERRORS = (OverflowError, KeyError, TypeError, UnicodeError)

# By the id of the connection, whose functions keep the host alive.
_registered: "WeakValueDictionary[int, SqlHost]" = WeakValueDictionary()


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
        self._successor: SqlHost | None = None
        self._register()
        database.on_reconnect = self._register

    def _register(self) -> None:
        database = self._database
        connection = database.connection
        try:
            for name, function in SQL_FUNCTIONS.items():
                for arity in function.arities:
                    call = partial(self._call, function)
                    if database.is_apsw:
                        connection.create_scalar_function(name, call, arity)
                    else:
                        connection.create_function(name, arity, call)
        except database.errors as error:
            # SQLite replaces no function while a statement is open, so those hand over to us.
            earlier = _registered.get(id(connection))
            if earlier is None or not database.is_open:
                raise database.failure(error) from error
            earlier._successor = self
            return
        _registered[id(connection)] = self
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

        return SqlCalls(self.engine, time_limit=self._time_limit)

    def _call(self, function: Function, *values: Any) -> Any:
        if self._successor:
            return self._successor._call(function, *values)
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
        with database.lock, ExitStack() as stack:
            database.has_settings |= bool(_SETS.match(sql))
            if _READS.match(sql):
                with suppress(StoreError):  # the statement may not need a store at all
                    stack.enter_context(self.engine.held())
                    with self.engine as snapshot:
                        sql = _for_outer_joins(sql) if snapshot.meta.format > 1 else sql
            self.last_error = None
            try:
                columns, rows = database.table(sql, _bindable(parameters))
                return _distinct_names(columns), rows
            except XkwsError:
                raise
            except database.errors + _BINDING_ERRORS as error:
                if self.last_error:
                    raise self.last_error from None
                if database.is_trouble(error):
                    raise database.failure(error) from error
                reason = (
                    f"no value for the parameter {error}" if isinstance(error, KeyError) else error
                )
                raise QueryError(f"SQL: {_with_advice(str(reason))}") from error


def _with_advice(reason: str) -> str:
    return f"{reason}; {_NO_HITS_TABLE}" if _HITS_AS_TABLE.search(reason) else reason


def _for_outer_joins(sql: str) -> str:
    """SQLite copies all of a view that is a join before a LEFT JOIN to it, but not this form."""

    def replaced(found: re.Match[str]) -> str:
        if not found["join"]:
            return found[0]
        return f"{found['join']}({_OUTER_NODES})" + " AS xkws_nodes" * bool(found["no_alias"])

    return _OUTER_JOIN.sub(replaced, sql)


def _bindable(parameters: Parameters) -> Parameters:
    """SQLite would take NumPy's numbers for blobs. An array becomes JSON, like a set of ids."""

    def plain(value: Any) -> Any:
        if type(value).__module__ != "numpy":
            return value
        return json.dumps(value.tolist()) if value.ndim else value.item()

    if isinstance(parameters, Mapping):
        return {name: plain(value) for name, value in parameters.items()}
    return list(map(plain, parameters))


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
