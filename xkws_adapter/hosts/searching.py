"""Starts a search for any host. It is here that `where` and columns get their XPath."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from ..arrays import Flags, Ints
from ..engine.engine import Engine
from ..engine.hits import Page
from ..engine.options import Options
from ..engine.results import Results
from ..engine.search import Pooled, Search
from ..matching.parsing import parse_query
from ..storage.corpus import corpus_of
from ..storage.snapshot import Snapshot
from ..text.query import Query

if TYPE_CHECKING:
    from .store_xpath import StoreEvaluation


class _XPath(NamedTuple):
    engine: Engine
    time_limit: float | None

    def _evaluation(self, snapshot: Snapshot) -> "StoreEvaluation":
        from .store_xpath import StoreEvaluation

        return StoreEvaluation(self.engine, snapshot, time_limit=self.time_limit)

    def predicate(self, snapshot: Snapshot, expression: str) -> Callable[[Ints], Flags]:
        return self._evaluation(snapshot).predicate(expression)

    def column(self, snapshot: Snapshot, expression: str, ids: Ints) -> list[list[Any]]:
        return self._evaluation(snapshot).column(expression, ids)


def prepare(
    engine: Engine,
    snapshot: Snapshot,
    query: Query,
    options: Options,
    pooled: Pooled | None = None,
    time_limit: float | None = None,
) -> Search:
    xpath = _XPath(engine, time_limit)
    if options.definition.needs != "records":
        return Search(snapshot, query, options, pooled, xpath)
    from ..engine.record_search import RecordSearch

    return RecordSearch(snapshot, query, options, pooled, xpath)


def search(engine: Engine, text: str, options: Options, time_limit: float | None = None) -> Results:
    def suggest() -> list[str]:
        from ..engine.suggesting import suggestions

        with engine as snapshot:
            return suggestions(
                text,
                found.query.absent(found.counts),
                corpus_of(snapshot),
                lambda other: bool(search(engine, other, options.first_only(), time_limit)),
            )

    with engine as snapshot:
        query = parse_query(snapshot, text, options.synonyms)
        found = prepare(engine, snapshot, query, options, None, time_limit)
        return Results(Page(engine, found, found.run()), suggest)
