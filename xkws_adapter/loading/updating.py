"""After a load, of one store or of shards: what `profiles/updates.py` needs to stay quick."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..errors import QueryError, StoreError
from ..profiles import updates
from ..profiles.profile import Profile
from ..storage.corpus import Corpus
from ..storage.database import Database
from ..storage.snapshot import Meta, Snapshot
from ..text.names import without_part
from . import keeping

Change = Callable[..., Any]  # calls a function with each store's database, and further arguments


def _meta(snapshot: Snapshot) -> Meta:
    return snapshot.meta


def _files_since(snapshot: Snapshot, first_document: int) -> list[tuple[str, int]]:
    sql = """SELECT name, id FROM xkws_documents JOIN xkws_origins ON document_id = id
             WHERE id >= ? AND path NOTNULL"""
    rows = snapshot.database.rows(sql, [first_document])
    return [(without_part(name), number) for name, number in rows]


def _keep_ranks(database: Database, ranks: list[tuple[int, int]]) -> None:
    with database.atomic():
        sql = "REPLACE INTO xkws_ranks SELECT id, ?2 FROM xkws_documents WHERE id = ?1"
        database.run_many(sql, ranks)


def after_load(corpus: Corpus, change: Change, before: list[Meta]) -> None:
    """The files of one load count in the order of their names, in whatever order they came."""
    first = max(meta.next_document for meta in before)
    by_name = [
        number for _, number in sorted(f for some in corpus(_files_since, first) for f in some)
    ]
    if ranks := [pair for pair in zip(by_name, sorted(by_name), strict=True) if pair[0] != pair[1]]:
        change(_keep_ranks, ranks)
    sizes = (sum(meta.next_element for meta in metas) for metas in (before, corpus(_meta)))
    if len({size // keeping.LARGE_CHANGE for size in sizes}) > 1:
        keep_keys(corpus, change)


def keep_keys(corpus: Corpus, change: Change) -> None:
    """Queries do without, so a failure here is no failed write."""
    with suppress(StoreError, QueryError):
        states = {meta.state for meta in corpus(_meta)}
        rules = Profile(corpus).key_rules
        if rules:
            change(updates.keep_repeats, sorted(updates.newly_repeated(corpus, rules)))
        change(updates.move_marks, rules, states)
