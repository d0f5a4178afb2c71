"""Writes what a new indexing of stored documents gives, in place of what an older one gave."""

from typing import Any

from .. import varint
from ..arrays import Ints, ints
from ..indexing.indexer import Columns, Indexed
from ..indexing.statistics import PathStatistics
from ..reading.stream import Part
from .catalog import Document
from .database import Database
from .writer import Unfinished, Writer


class Rewriter(Writer):
    """For documents whose ids follow on each other. No public row is deleted or inserted, so
    that the user's foreign keys and triggers have nothing to act on."""

    def __init__(self, database: Database, documents: list[Document]) -> None:
        super().__init__(database, {}, 0)
        self._first_id, self._documents = documents[0].root, iter(documents)

    def _begin(self, name: str) -> Unfinished:
        document = next(self._documents)
        return Unfinished(document.id, document.root)

    def _write_rows(self, ids: Ints, documents: Ints, columns: Columns, batch: Indexed) -> None:
        labels = zip(batch.texts()[0], ids[batch.continued :].tolist(), strict=True)
        self._database.run_many(
            "UPDATE xkws_elements SET dewey = ? WHERE id = ?",
            (row for row in labels if row[0][0] == "."),
        )

    def _finish(self, document: Unfinished, part: Part) -> None:
        new: dict[str, Any] = {
            "id": document.id,
            "words": document.words,
            "cuts": varint.encode(ints(document.cuts))[0],
            "statistics": PathStatistics.pool(document.statistics).encode(),
        }
        self._database.rows(
            """UPDATE xkws_documents SET words = :words, cuts = :cuts, path_statistics = :statistics
               WHERE id = :id AND (words, cuts, path_statistics) != (:words, :cuts, :statistics)""",
            new,
        )
