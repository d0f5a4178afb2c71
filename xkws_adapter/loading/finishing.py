"""What is left to do once the documents of a load are in."""

from collections.abc import Generator
from contextlib import closing, suppress

from ..errors import StoreError
from ..objects import kept_objects
from ..storage import schema
from ..storage.database import Database
from ..storage.snapshot import Snapshot
from . import keeping
from .pipeline import Pipeline


def _discovered(twin: Database) -> Generator[list[int | str | bytes], None, None]:
    with closing(twin):
        twin.rows("BEGIN")
        yield kept_objects.row_to_keep(Snapshot.of_writer(twin))


def finish(database: Database, added: int) -> None:
    """The store works without any of this, so a failure here is no failed load."""
    with suppress(StoreError), closing(Pipeline()) as beside:
        is_due = keeping.is_worth_refreshing(database, added)
        twin = database.twin() if is_due else None
        rows = beside.ahead(_discovered(twin), 1) if twin else iter([None])
        schema.restore_indexes(database)
        if is_due:
            [row] = rows
            with database.atomic():
                keeping.refresh_objects(database, row)
