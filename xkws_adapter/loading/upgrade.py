"""Brings a store of an older format to the current one, from the XML that it holds."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from .. import varint
from ..errors import StoreError
from ..indexing.segment import Segment
from ..reading.stream import Part, batched
from ..storage import origins, schema, segments
from ..storage.catalog import Document
from ..storage.database import Database
from ..storage.rewriter import Rewriter
from ..storage.snapshot import Snapshot
from . import keeping
from .steps import Progress, Ready, indexed

_DERIVED = ("pages", "postings", "segments", "removed", "names", "stems")
_SURVEYED = ("shapes", "links")  # since format 2


def _is_current(database: Database) -> bool:
    return bool(database.value("SELECT format FROM xkws_meta") == schema.FORMAT)


def upgrade(database: Database, progress: Progress | None = None) -> bool:
    """In one transaction. False if there was nothing to do."""
    if _is_current(database):
        return False
    with database.atomic():
        if _is_current(database):  # another process was quicker
            return False
        old = Snapshot.of_writer(database)
        for table in _DERIVED + _SURVEYED * (old.meta.format > 1):
            database.rows(f"DELETE FROM xkws_{table}")
        _renew_schema(database)
        _index_again(old, progress)
        with suppress(StoreError):  # SQLite drops nothing while the user has a statement open
            database.rows("DROP TABLE xkws_pages")
        if old.meta.format == 2:
            origins.add_addresses(database, schema.home(database) or "main")
        database.rows(
            """UPDATE xkws_meta SET format = ?, state = random(),
               words = (SELECT coalesce(sum(words), 0) FROM xkws_documents)""",
            [schema.FORMAT],
        )
        keeping.survey(database, first_document=0)
        keeping.refresh_objects(database)
        keeping.refresh_profile(database)
    return True


def _renew_schema(database: Database) -> None:
    home = schema.home(database) or "main"
    sql = f"SELECT sql FROM {home}.sqlite_master WHERE type = 'trigger' AND tbl_name LIKE ?"
    triggers = database.rows(sql, ["xkws_nodes"])  # the user's, which go with the view
    database.rows(f"DROP VIEW IF EXISTS {home}.xkws_nodes")
    schema.create(database, home)
    for (trigger,) in triggers:
        database.rows(trigger.replace("CREATE TRIGGER ", f"CREATE TRIGGER {home}.", 1))


def _parts(old: Snapshot, documents: list[Document]) -> Iterator[Part]:
    for document in documents:
        cuts = old.database.value("SELECT cuts FROM xkws_documents WHERE id = ?", [document.id])
        for start, end in pairwise([*varint.decode(cuts).tolist(), document.size]):
            text = old.xml.read(document.id, start, end)
            yield Part(document.name, text, start, end, end == document.size)


def _index_again(old: Snapshot, progress: Progress | None) -> None:
    done, total = 0, sum(document.size for document in old.catalog.documents)
    for run in old.catalog.runs():
        writer = Rewriter(old.database, run)
        # Not in parallel: the text comes through the connection that is writing.
        with indexed(batched(_parts(old, run)), in_parallel=False) as steps:
            for step in steps:
                if isinstance(step, Ready):
                    writer.write_batch(*step)
                    done += sum(len(part.text) for part in step.parts)
                    if progress:
                        progress(done, total)
                elif isinstance(step, Segment):
                    writer.write_segment(step)
        segments.tidy(old.database)
