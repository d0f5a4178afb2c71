"""Converts between SQL values and the functions' types, and adds those that run XPath."""

import json
import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from ...engine.options import whole_number
from ...errors import QueryError
from ...functions import Function, Type, options_from_json
from ...storage.snapshot import Snapshot
from ...text.strings import one_or_all
from ..calls import Calls, Ids

if TYPE_CHECKING:
    from ..store_xpath import StoreEvaluation
    from .row_values import RowValues

_LOWEST_INTEGER, _ID_BYTES = -(1 << 63), 8


def _element(value: Any) -> int:
    if type(value) is int:
        return value
    if isinstance(value, bytes) and len(value) == _ID_BYTES:
        return _elements(value)[0]
    is_digits = isinstance(value, str) and value.isdecimal() and len(value) < 19
    return whole_number("an element's id", int(value) if is_digits else value, _LOWEST_INTEGER)


def _elements(value: Any) -> list[int]:
    if isinstance(value, bytes) and not len(value) % _ID_BYTES:  # as `sqlite3` binds NumPy's ids
        return memoryview(value).cast("q").tolist()
    if not (isinstance(value, str) and value.lstrip().startswith("[")):
        return [_element(value)]
    try:
        return [_element(item) for item in json.loads(value) if item is not None]
    except (ValueError, RecursionError):
        raise QueryError(f"a scope must be an id or a JSON array of ids, not {value!r}") from None


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


_FROM_SQL: dict[Type, Callable[[Any], Any]] = {
    Type.TEXT: _text,
    Type.NODE: _element,
    Type.NODES: _elements,
    Type.OPTIONS: lambda value: options_from_json(_text(value)),
}


def from_sql(function: Function, values: Sequence[Any]) -> list[Any]:
    pairs = zip(function.parameters, values, strict=False)
    return [None if value is None else _FROM_SQL[kind](value) for kind, value in pairs]


class SqlCalls(Calls):
    def call_from_sql(self, function: Function, values: Sequence[Any]) -> Any:
        result = self.call(function, from_sql(function, values))
        if function.result is Type.ITEMS:
            result = one_or_all(result) if result else None
        if not isinstance(result, list | dict):
            return result
        return (
            result.json
            if isinstance(result, Ids)
            else json.dumps(result, default=float, ensure_ascii=False)
        )

    def _items(
        self, snapshot: Snapshot, element: int, expression: str, limit: int | None
    ) -> list[Any]:
        def evaluation() -> "StoreEvaluation":
            from ..store_xpath import StoreEvaluation

            return StoreEvaluation(self.engine, snapshot, time_limit=self.time_limit)

        def start() -> "RowValues":
            from .row_values import RowValues

            return RowValues(snapshot, expression)

        return snapshot.kept("row values", expression, start, 8).at(element, evaluation, limit)

    def xpath(self, snapshot: Snapshot, element: int, expression: str) -> Any:
        [value, *_] = self._items(snapshot, element, expression, 1) or [None]
        if isinstance(value, dict | list):
            return json.dumps(value, default=float, ensure_ascii=False)
        is_too_large = isinstance(value, int) and value.bit_length() > 63
        return float(value) if isinstance(value, Decimal) or is_too_large else value

    def xpath_all(self, snapshot: Snapshot, element: int, expression: str) -> list[Any]:
        items = self._items(snapshot, element, expression, None)
        return [None if isinstance(v, float) and not math.isfinite(v) else v for v in items]

    def select(self, snapshot: Snapshot, expression: str, document: str | None = None) -> Ids:
        from ..store_xpath import StoreEvaluation

        def run() -> Ids:
            return Ids(
                StoreEvaluation(self.engine, snapshot, document, self.time_limit).ids(expression)
            )

        return snapshot.cached("selections", (expression, document), run)
