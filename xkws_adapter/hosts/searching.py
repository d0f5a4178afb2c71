"""Starts a search for any host. It is here that `where` gets its XPath."""

from ..discovery.entities import corpus_of
from ..engine.engine import Engine
from ..engine.options import Options
from ..engine.results import Page, Results
from ..engine.search import Pooled, Search, parse_query
from ..storage.snapshot import Snapshot
from ..text.query import Query


def prepare(
    engine: Engine,
    snapshot: Snapshot,
    query: Query,
    options: Options,
    pooled: Pooled | None = None,
    time_limit: float | None = None,
) -> Search:
    passes = None
    if options.where:
        from .xpath.stored import Evaluation

        passes = Evaluation(engine, snapshot, time_limit=time_limit).predicate(options.where)
    if options.definition.needs != "records":
        return Search(snapshot, query, options, pooled, passes)
    from ..engine.record_search import RecordSearch

    return RecordSearch(snapshot, query, options, pooled, passes)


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
