"""What a worker does with one shard. Arguments and results can be pickled."""

import os
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from ..arrays import Floats, Ints, ints
from ..engine.engine import Engine
from ..engine.options import Options
from ..engine.record_search import RecordSearch
from ..engine.search import Pooled, Search
from ..engine.sorting import Keys
from ..errors import StoreError
from ..finding.finder import Least
from ..finding.ranking import Census
from ..hosts.searching import prepare
from ..hosts.sql.registration import SqlHost
from ..loading.loader import Load
from ..loading.report import Report
from ..matching.labels import is_name
from ..matching.matcher import Matcher
from ..profiles.profile import Profile
from ..reading.gathering import Gatherer
from ..reading.settings import Settings
from ..reading.sources import Origin
from ..storage import files, origins
from ..storage.database import Database, Parameters
from ..storage.snapshot import Meta, Snapshot
from ..text.query import Query

_OPEN_SHARDS = 32


class Shipped(NamedTuple):
    """One shard's best answers, with what is needed to merge and to show them."""

    ids: Ints
    groups: Ints
    scores: Floats
    sort_keys: list[Ints | Floats]
    sort_values: list[Keys]  # for each entry of `sort`
    notes: list[str]
    kinds: list[str | None]
    fragments: tuple[Ints, Ints]  # pairs of a row and an element
    total: int
    is_complete: bool


def connect(path: str, readonly: bool = True) -> Engine:
    if not os.path.isfile(path):
        raise StoreError(f"{path}: this shard is missing")
    return Engine(files.connect(path, readonly), owns_connection=True)


@lru_cache(maxsize=_OPEN_SHARDS)
def _warm(path: str, *_identity: object) -> Engine:
    return connect(path)


def reader(path: str, purpose: str = "") -> Engine:
    """Stays open, with its caches, for as long as the file and the process are the same."""
    if not os.path.isfile(path):
        return connect(path)
    status = os.stat(path)
    return _warm(path, purpose, os.getpid(), status.st_ino, status.st_mtime_ns, status.st_size)


def perform(task: Callable[..., Any], path: str, arguments: tuple[Any, ...], _unique: str) -> Any:
    """Dask would take a repeated call for one that it has done, hence the last argument."""
    try:
        return task(path, *arguments)
    except StoreError as error:
        if path in str(error):
            raise
        raise StoreError(f"{path}: {error}") from error


def ask(path: str, question: Callable[..., Any], *arguments: Any) -> Any:
    with reader(path) as snapshot:
        return question(snapshot, *arguments)


def ask_here(path: str, question: Callable[..., Any], *arguments: Any) -> Any:
    """On a connection apart, since the caller may be amid reading a hit from the usual one."""
    with reader(path, "profile") as snapshot:
        return question(snapshot, *arguments)


def _writable(path: str, stack: ExitStack) -> Database:
    engine = stack.enter_context(closing(connect(path, readonly=False)))
    with engine:  # an emptied file must not pass for a new shard
        pass
    return stack.enter_context(engine.writing())


def change(path: str, operation: Callable[..., Any], *arguments: Any) -> Any:
    with ExitStack() as stack:
        return operation(_writable(path, stack), *arguments)


def load(path: str, sources: list[Origin], numbers: dict[str, int], settings: Settings) -> Report:
    """In one thread: the workers fill the cores."""
    with ExitStack() as stack, Gatherer(Settings()) as gatherer:
        job = Load(_writable(path, stack), list(gatherer.reopen(sources)), numbers=numbers)
        return job.run(settings, in_parallel=False)


def sql(
    path: str, statement: str, parameters: Parameters, profile: Profile | None
) -> tuple[list[str], list[tuple[Any, ...]]]:
    with closing(connect(path)) as engine:
        engine.given_profile = profile
        with engine:
            return SqlHost(engine.database, engine).run(statement, parameters)


def meta(snapshot: Snapshot) -> Meta:
    return snapshot.meta


def documents(snapshot: Snapshot) -> list[tuple[int, str]]:
    return [(document.id, document.name) for document in snapshot.catalog.documents]


def has_document(snapshot: Snapshot, name: str) -> bool:
    return snapshot.catalog.named(name) is not None


def from_files(snapshot: Snapshot) -> list[origins.Stored]:
    return [document for document in origins.documents(snapshot.database) if document.path]


def names_among(snapshot: Snapshot, labels: set[str]) -> set[str]:
    return {label for label in labels if is_name(snapshot, label)}


def counts(snapshot: Snapshot, query: Query, labels: bool) -> tuple[Meta, list[int]]:
    return snapshot.meta, [len(Matcher(snapshot, labels).matches(k)) for k in query.keywords]


def with_search(
    path: str, question: Callable[[Any], Any], query: Query, options: Options, pooled: Pooled
) -> Any:
    with (engine := reader(path)) as snapshot:
        from_start = replace(options, offset=0, limit=options.end)
        return question(prepare(engine, snapshot, query, from_start, pooled))


def census(found: RecordSearch) -> tuple[tuple[int, ...], Census]:
    return found.counts, found.census


def least(found: RecordSearch) -> Least:
    return found.least


def answers(found: Search) -> Shipped:
    snapshot, options = found.snapshot, found.options
    selection = found.run()
    selection = selection._replace(scores=found.scores(selection))
    assert selection.scores is not None
    # Documents are numbered across the shards, in the order in which they were added.
    numbers = ints(snapshot.document_of(element).id for element in selection.ids.tolist())
    rank_keys = found.rank_keys(selection) if options.order == "rank" else []
    return Shipped(
        selection.ids,
        selection.groups,
        selection.scores,
        [*rank_keys, numbers, selection.ids],
        found.sort_keys(selection.ids),
        found.notes,
        [group.kind for group in found.groups],
        found.kept(snapshot, selection),
        found.total,
        found.is_complete,
    )
