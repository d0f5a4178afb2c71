"""XPath for SQL's rows, which ask one at a time: once calls repeat, neighbours are done too."""

from collections.abc import Callable
from typing import Any

from ...errors import QueryError
from ...indexing import terms
from ...storage.snapshot import Snapshot
from ...xpath.stored import Evaluation

_CALLS_BEFORE_BULK, _NEIGHBOURS = 8, 512
_REMEMBERED_BYTES, _BYTES_PER_ROW = 16 << 20, 150


class RowValues:
    """The values of one expression. An error arises only for a row that is asked about."""

    def __init__(self, snapshot: Snapshot, expression: str) -> None:
        self._snapshot, self._expression = snapshot, expression
        self._known: dict[int, list[Any] | None] = {}
        self._calls = self._size = 0

    def at(
        self, element: int, evaluation: Callable[[], Evaluation], limit: int | None
    ) -> list[Any]:
        if element not in self._known:
            self._calls += 1
            if self._calls > _CALLS_BEFORE_BULK:
                self._learn(element, evaluation())
        known = self._known.get(element)
        return evaluation().at(self._expression, element, limit) if known is None else known

    def _learn(self, element: int, evaluation: Evaluation) -> None:
        snapshot = self._snapshot
        named = snapshot.named(
            terms.ELEMENT + snapshot.catalog.paths.tags[snapshot.path.one(element)]
        )
        start = int(named.searchsorted(element)) // _NEIGHBOURS * _NEIGHBOURS
        ids = named[start : start + _NEIGHBOURS]
        try:
            found = evaluation.where_planned(self._expression, ids)
        except QueryError:
            found = [None] * len(ids)
        if self._size > _REMEMBERED_BYTES:
            self._known, self._size = {}, 0
        self._known.update(zip(ids.tolist(), found, strict=True))
        texts = (value for values in found if values for value in values if isinstance(value, str))
        self._size += len(ids) * _BYTES_PER_ROW + sum(map(len, texts))
