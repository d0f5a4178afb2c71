"""Verifies a store by indexing its stored XML again and comparing every table with the outcome."""

import json
import zlib
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from .. import varint
from ..arrays import Ints, ints
from ..errors import DAMAGE, StoreError
from ..indexing.indexer import Columns, Indexed, Indexer
from ..indexing.segment import Postings, Segment, unpack
from ..indexing.statistics import PathStatistics
from ..indexing.structure import NO_PATH
from .snapshot import Snapshot
from .writer import name_words, stem_rows

_DAMAGE = (StoreError, MemoryError, *DAMAGE)
_SEGMENT_POSTINGS = 1 << 20

_ROW_COUNTS = {
    "xkws_meta has wrong totals": """
        SELECT (elements, words) != (SELECT coalesce(sum(elements), 0), coalesce(sum(words), 0)
                                     FROM xkws_documents)
            OR next_element <= (SELECT coalesce(max(last), 0) FROM xkws_documents)
            OR next_document <= (SELECT coalesce(max(id), 0) FROM xkws_documents) FROM xkws_meta""",
    "xkws_elements has more or fewer rows than the documents have elements": """
        SELECT count(*) != (SELECT coalesce(sum(elements), 0) FROM xkws_documents)
        FROM xkws_elements""",
    "xkws_content has blocks of no document": """
        SELECT count(*) FROM xkws_content
        WHERE document_id NOT IN (SELECT id FROM xkws_documents)""",
    "xkws_postings has blocks of no segment": """
        SELECT count(*) FROM xkws_postings WHERE segment NOT IN (SELECT id FROM xkws_segments)""",
    "xkws_paths is inconsistent": """
        SELECT count(*) FROM xkws_paths AS p LEFT JOIN xkws_paths AS up ON up.id = p.parent
        WHERE p.path != coalesce(up.path, '') || '/' || p.tag
           OR p.depth != coalesce(up.depth, 0) + 1""",
}


def check(snapshot: Snapshot) -> list[str]:
    database, faults = snapshot.database, []
    try:
        faults += [
            f"SQLite: {text}" for (text,) in database.rows("PRAGMA integrity_check") if text != "ok"
        ]
        faults += [fault for fault, sql in _ROW_COUNTS.items() if database.value(sql)]
        faults += _Comparison(snapshot.afresh()).faults()
    except _DAMAGE as error:
        faults.append(f"the store cannot be read to the end: {error}")
    return list(dict.fromkeys(faults))


class _Comparison:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, self._database = snapshot, snapshot.database
        rows = self._database.rows("SELECT parent, tag, id FROM xkws_paths")
        self._paths = {(parent, tag): path for parent, tag, path in rows}
        self._names = dict(snapshot.catalog.names)
        # Stored postings are added and expected ones subtracted, by document. The extra last
        # sum takes the postings of no document.
        self._sums = np.zeros(len(snapshot.catalog.documents) + 1, np.uint64)

    def faults(self) -> Iterator[str]:
        documents = self._snapshot.catalog.documents
        for document in documents:
            try:
                yield from (f"{document.name}: {fault}" for fault in self._document(document.id))
            except _DAMAGE as error:
                yield f"{document.name}: cannot be read: {error}"
        if self._snapshot.postings.has_misfiled_block():
            yield "xkws_postings has a block filed under the wrong term"
        for segment in self._snapshot.postings.segments():
            for [postings] in self._snapshot.postings.slabs([segment]):
                if any(a >= b for a, b in pairwise(postings.terms)):
                    yield f"segment {segment.id} has its terms out of order"
                if postings.ids.max(initial=0) > segment.last:
                    yield f"segment {segment.id} has postings past its end"
                self._tally(postings, np.add)
        for index in np.flatnonzero(self._sums).tolist():
            if index < len(documents):
                yield f"{documents[index].name}: the postings do not match its content"
            else:
                yield "there are postings of no document"

    def _tally(self, postings: Postings, operation: np.ufunc) -> None:
        if len(postings.ids):
            hashes = np.repeat(ints(map(zlib.crc32, postings.terms)), postings.counts).view(
                np.uint64
            )
            for column in (postings.ids, postings.positions):
                hashes = (hashes ^ column.view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
                hashes ^= hashes >> np.uint64(29)
            documents = self._snapshot.catalog.index_of(postings.ids)
            documents[postings.ids > np.append(self._snapshot.catalog.lasts, 0)[documents]] = -1
            operation.at(self._sums, documents, hashes)

    def _document(self, document: int) -> Iterator[str]:
        sql = """SELECT root, last, elements, words, bytes, cuts, path_statistics
                 FROM xkws_documents WHERE id = ?"""
        root, *recorded, size, cuts, statistics = self._database.rows(sql, [document])[0]
        indexer, path_ids, summaries = Indexer(self._snapshot.meta.format), list[int](), []
        for start, end in pairwise([*varint.decode(cuts).tolist(), size]):
            batch = indexer.index([self._snapshot.xml.read(document, start, end)], start)
            for parent, tag in batch.new_paths:
                path_ids.append(self._paths[0 if parent == NO_PATH else path_ids[parent], tag])
            summaries += batch.parts
            yield from self._elements(document, root, batch, ints(path_ids))
            if end == size or indexer.pending_postings > _SEGMENT_POSTINGS:
                yield from self._words(root, indexer.take_segment())
        elements, words = sum(s.elements for s in summaries), sum(s.words for s in summaries)
        parts = [s.statistics._replace(paths=ints(path_ids)[s.statistics.paths]) for s in summaries]
        if recorded != [root + elements - 1, elements, words]:
            yield "its row in xkws_documents has wrong counts"
        if statistics != PathStatistics.pool(parts).encode():
            yield "its path statistics are wrong"

    def _elements(self, document: int, root: int, batch: Indexed, path_ids: Ints) -> Iterator[str]:
        ids = batch.numbers + root
        parents = np.where(batch.columns.parent, ids - batch.columns.parent, 0)
        expected = batch.columns._replace(
            parent=parents, last=ids + batch.columns.last, path=path_ids[batch.columns.path]
        )
        closed = batch.is_closed
        for name, values in zip(Columns._fields, expected, strict=True):
            if name == "position" and self._snapshot.meta.format == 1:
                continue
            if not np.array_equal(getattr(self._snapshot, name)(ids[closed]), values[closed]):
                yield f"the pages of {name!r} do not match its content"
        new = slice(batch.continued, None)
        columns = [column[new].tolist() for column in (ids, parents, expected.path)]
        rows = self._rows("id, coalesce(parent, 0), path_id, dewey, attributes", document, ids[new])
        ends = self._rows("id + descendants", document, ids[closed])
        if rows != list(zip(*columns, *batch.texts(), strict=True)) or (
            [last for (last,) in ends] != expected.last[closed].tolist()
        ):
            yield "its rows in xkws_elements do not match its content"

    def _rows(self, columns: str, document: int, ids: Ints) -> list[tuple[Any, ...]]:
        sql = f"""SELECT {columns} FROM xkws_elements
                  WHERE document_id = ? AND id IN (SELECT value FROM json_each(?)) ORDER BY id"""
        return self._database.rows(sql, [document, json.dumps(ids.tolist())])

    def _words(self, root: int, segment: Segment) -> Iterator[str]:
        self._tally(unpack(segment.blocks, segment.first + root), np.subtract)
        format = self._snapshot.meta.format
        if any(self._names.get(name) != name_words(name, format) for name in segment.names):
            yield "xkws_names lacks one of its names"
        if language := self._snapshot.meta.stem:
            sql = "SELECT 1 FROM xkws_stems WHERE stem = ? AND word = ?"
            if not all(self._database.rows(sql, row) for row in stem_rows(language, segment)):
                yield "xkws_stems lacks one of its words"
