"""Starts a search for any host. It is here that `where` and columns get their XPath."""

from functools import partial
from typing import TYPE_CHECKING

from ..engine.engine import Engine
from ..engine.hits import Page
from ..engine.options import Options
from ..engine.results import Results
from ..engine.search import Chooser, Pooled, Search
from ..matching.parsing import parse_query
from ..profiles.profile import local_profile
from ..storage.corpus import corpus_of
from ..storage.snapshot import Snapshot
from ..text.query import Query

if TYPE_CHECKING:
    from ..xpath.at_answers import AtAnswers


def _at_answers(
    engine: Engine, time_limit: float | None, search: Search, snapshot: Snapshot, expression: str
) -> "AtAnswers":
    from ..xpath.at_answers import AtAnswers
    from .calls import Calls

    def declared(prefix: str) -> str | None:
        return search.records(snapshot).profile.namespace_of(prefix)

    calls, namespaces = (
        Calls(engine, None, time_limit, search.records),
        dict(search.options.namespaces),
    )
    return AtAnswers(snapshot, calls, expression, namespaces, declared, time_limit)


def parsed_for(snapshot: Snapshot, text: str, options: Options) -> Query:
    """For `find`, the names of fields are labels too."""

    def is_field(label: str) -> bool:
        return options.definition.needs == "records" and local_profile(
            snapshot, options.records
        ).has_field(label)

    return parse_query(snapshot, text, options.synonyms, is_field)


def prepare(
    engine: Engine,
    snapshot: Snapshot,
    query: Query,
    options: Options,
    pooled: Pooled | None = None,
    time_limit: float | None = None,
) -> Search:
    xpath = partial(_at_answers, engine, time_limit)
    if options.definition.needs != "records":
        return Search(snapshot, query, options, pooled, xpath)
    from ..engine.record_search import RecordSearch

    return RecordSearch(snapshot, query, options, pooled, xpath)


def complete(engine: Engine, prefix: str, limit: int, options: Options) -> list[str]:
    from ..engine.completing import completions

    with engine as snapshot:
        count = partial(_count, engine, options, None)
        return completions(corpus_of(snapshot), prefix, limit, count)


def _count(engine: Engine, options: Options, time_limit: float | None, text: str) -> int:
    with engine as snapshot:
        query = parsed_for(snapshot, text, options)
        found = prepare(engine, snapshot, query, options.first_only(), None, time_limit)
        found.run()
        return found.total


def search(
    engine: Engine,
    text: str,
    options: Options,
    time_limit: float | None = None,
    choose: Chooser | None = None,
) -> Results:
    """Whoever chooses sees the search, and so must tell of its notes."""

    def suggest() -> list[str]:
        from ..engine.suggesting import suggestions

        with engine as snapshot:
            count = partial(_count, engine, options, time_limit)
            return suggestions(text, found.total, options.is_filtered, corpus_of(snapshot), count)

    with engine as snapshot:
        query = parsed_for(snapshot, text, options)
        found = prepare(engine, snapshot, query, options, None, time_limit)
        found.choose = choose
        results = Results(Page(engine, found, found.run()), suggest)
    if not choose:
        found.warn()
    return results
