"""The table-valued `xkws_hits`, which only apsw can offer.

`apsw.ext.make_virtual_module` gives no rows when an argument comes from another table, hence a
module of our own. It takes over neither LIMIT nor ORDER BY: rows are made as they are read.
"""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import apsw

from ...errors import QueryError
from ...functions import HIT_COLUMNS, SQL_FUNCTIONS

if TYPE_CHECKING:
    from .sql_calls import SqlCalls

_PARAMETERS = {"query": None, "semantics": "slca", "options": "{}"}
_TYPES = {"id": "INTEGER", "score": "REAL"}
_SCHEMA = "CREATE TABLE x({}, {})".format(
    ", ".join(f"{column} {_TYPES.get(column, 'TEXT')}" for column in HIT_COLUMNS),
    ", ".join(f"{name} HIDDEN" for name in _PARAMETERS),
)


def add_hits_table(connection: apsw.Connection, calls: Callable[[], "SqlCalls"]) -> None:
    module: Any = _Table(calls)
    connection.create_module(
        "xkws_hits", module, use_bestindex_object=True, eponymous_only=True, read_only=True
    )


class _Table:
    """Serves as its own module."""

    def __init__(self, calls: Callable[[], "SqlCalls"]) -> None:
        self._calls = calls

    def Connect(self, *_: object) -> tuple[str, "_Table"]:
        return _SCHEMA, self

    def Disconnect(self) -> None:
        """There is nothing to release."""

    def Open(self) -> "_Cursor":
        return _Cursor(self._calls())

    def BestIndexObject(self, plan: apsw.IndexInfo) -> bool:
        """Refuses a plan in which an argument is not known yet; SQLite then reorders the join."""
        usable, mentioned = {}, set()
        for constraint in range(plan.nConstraint):
            parameter = plan.get_aConstraint_iColumn(constraint) - len(HIT_COLUMNS)
            if (
                parameter >= 0
                and plan.get_aConstraint_op(constraint) == apsw.SQLITE_INDEX_CONSTRAINT_EQ
            ):
                mentioned.add(parameter)
                if plan.get_aConstraint_usable(constraint):
                    usable[parameter] = constraint
        if mentioned != usable.keys():
            return False
        for place, parameter in enumerate(sorted(usable), 1):
            plan.set_aConstraintUsage_argvIndex(usable[parameter], place)
            plan.set_aConstraintUsage_omit(usable[parameter], True)
        plan.idxNum = sum(1 << parameter for parameter in usable)
        # Dear enough that SQLite does not run it once for each row of another table.
        plan.estimatedCost, plan.estimatedRows = 1e6 if 0 in usable else 1e30, 100
        return True


class _Cursor:
    def __init__(self, calls: "SqlCalls") -> None:
        self._calls = calls
        self._hits: Sequence[Any] = ()
        self._arguments: list[Any] = []
        self._row = 0

    def Filter(self, given: int, _: object, values: tuple[Any, ...]) -> None:
        from .sql_calls import from_sql

        if not given & 1:
            raise QueryError("xkws_hits needs a query: xkws_hits('cloud zhang')")
        remaining = iter(values)
        self._arguments = [
            next(remaining) if given >> place & 1 else default
            for place, default in enumerate(_PARAMETERS.values())
        ]
        function = SQL_FUNCTIONS["xkws_hits"]._replace(method="results")
        self._hits = self._calls.call(function, from_sql(function, self._arguments)) or ()
        self._row = 0

    def Eof(self) -> bool:
        return self._row >= len(self._hits)

    def Next(self) -> None:
        self._row += 1

    def Rowid(self) -> int:
        return int(self._hits[self._row].id)

    def Column(self, number: int) -> Any:
        if number >= len(HIT_COLUMNS):
            return self._arguments[number - len(HIT_COLUMNS)]
        return getattr(self._hits[self._row], HIT_COLUMNS[max(number, 0)])

    def Close(self) -> None:
        self._hits = ()
