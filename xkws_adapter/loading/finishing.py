"""What is left to do once the documents of a load are in."""

from collections.abc import Callable, Generator
from contextlib import closing, suppress
from typing import Any

from ..errors import QueryError, StoreError
from ..objects import kept_objects
from ..storage import schema
from ..storage.database import Database
from ..storage.snapshot import Snapshot
from . import keeping
from .pipeline import Pipeline

_MOST_BESIDE = (
    30_000_000  # elements; beyond it, what a thread holds meanwhile takes too much memory
)


def _beside(twin: Database, work: Callable[[Snapshot], Any]) -> Generator[Any, None, None]:
    with closing(twin):
        twin.rows("BEGIN")
        yield work(Snapshot.of_writer(twin))


def finish(database: Database, added: int) -> None:
    """The store works without any of this, so a failure here is no failed load."""
    due: list[tuple[Callable[[Snapshot], Any], Callable[[Database, Any], None]]] = []
    with suppress(StoreError, QueryError), closing(Pipeline()) as threads:
        if keeping.is_worth_refreshing(database, added):
            due.append((kept_objects.row_to_keep, keeping.refresh_objects))
        if added >= keeping.LARGE_CHANGE:
            due.append((keeping.of_profile, keeping.refresh_profile))
        outcomes = [
            threads.ahead(_beside(twin, work), 1)
            if (twin := added < _MOST_BESIDE and database.twin())
            else iter([None])
            for work, _ in due
        ]
        schema.restore_indexes(database)
        for (_, keep), [outcome] in zip(due, outcomes, strict=True):
            with database.atomic():
                keep(database, outcome)
