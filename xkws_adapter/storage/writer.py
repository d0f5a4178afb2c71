"""Writes indexed batches to the tables."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from .. import varint
from ..arrays import Ints, ints
from ..indexing.indexer import Columns, Indexed
from ..indexing.segment import Segment
from ..indexing.statistics import PathStatistics
from ..indexing.structure import NO_PATH
from ..indexing.summaries import PartSummary
from ..reading.stream import Part
from ..text import markup
from ..text.stemming import stems
from ..text.words import tokenizer_of
from . import maintenance, origins, page_rows, segments
from .database import Database
from .schema import FORMAT

_ELEMENTS = "xkws_elements (document_id, parent, descendants, path_id, dewey, attributes)"
_ELEMENT_WIDTH = 6


@dataclass
class Unfinished:
    id: int
    root: int
    elements: int = 0
    words: int = 0
    blocks: int = 0
    root_namespaces: dict[str, str] | None = None
    declares_namespaces: bool = False
    cuts: list[int] = field(default_factory=list)
    statistics: list[PathStatistics] = field(default_factory=list)


class Writer:
    """Lives for one transaction."""

    def __init__(self, database: Database, numbers: Mapping[str, int], first_id: int) -> None:
        self._database, self._numbers = database, numbers
        sql = "SELECT stem, max(next_element, ?), next_document FROM xkws_meta"
        self._stem, self._first_id, self._next_document = database.rows(sql, [first_id])[0]
        self._next_root = self._first_id
        self.first_document = self._next_document
        self._path_ids: list[int] = []
        self._document: Unfinished | None = None

    def write_batch(
        self, parts: Sequence[Part], blocks: Sequence[list[bytes]], batch: Indexed
    ) -> None:
        for parent, tag in batch.new_paths:
            self._path_ids.append(
                self._path_id(0 if parent == NO_PATH else self._path_ids[parent], tag)
            )
        path_ids = ints(self._path_ids)
        documents = [
            self._write_part(*part, path_ids)
            for part in zip(parts, blocks, batch.parts, strict=True)
        ]
        ids = batch.numbers + self._first_id
        columns = batch.columns._replace(path=path_ids[batch.columns.path])
        owners = np.repeat(documents, [part.elements for part in batch.parts])
        self._write_rows(ids, owners, columns, batch)
        changed = batch.is_closed.copy()
        changed[batch.continued :] = True
        page_rows.write(
            self._database, ids[changed], Columns(*(column[changed] for column in columns))
        )

    def _path_id(self, parent: int, tag: str) -> int:
        find = "SELECT id FROM xkws_paths WHERE parent = ? AND tag = ?"
        if (known := self._database.value(find, [parent, tag])) is None:
            self._database.rows(
                """INSERT INTO xkws_paths (parent, tag, depth, path)
                   SELECT :parent, :tag, coalesce(max(depth), 0) + 1,
                          coalesce(max(path), '') || '/' || :tag
                   FROM xkws_paths WHERE id = :parent""",
                {"parent": parent, "tag": tag},
            )
        return int(known or self._database.value(find, [parent, tag]))

    def _write_rows(self, ids: Ints, documents: Ints, columns: Columns, batch: Indexed) -> None:
        new = slice(batch.continued, None)
        parents = (ids - columns.parent)[new].tolist()
        for root in np.flatnonzero(columns.parent[new] == 0).tolist():
            parents[root] = None
        cells = [
            documents.tolist(),
            parents,
            columns.last[new].tolist(),
            columns.path[new].tolist(),
        ]
        values: list[object] = [None] * (len(parents) * _ELEMENT_WIDTH)
        for place, cell in enumerate([*cells, *batch.texts()]):
            values[place::_ELEMENT_WIDTH] = cell
        if values:  # SQLite numbers the other rows on from the first, and faster than we can
            first = [ids.item(batch.continued), *values[:_ELEMENT_WIDTH]]
            self._database.insert("xkws_elements", len(first), first)
            del values[:_ELEMENT_WIDTH]
            self._database.insert(_ELEMENTS, _ELEMENT_WIDTH, values)
        finished = np.flatnonzero(batch.is_closed[: batch.continued])
        self._database.run_many(
            "UPDATE xkws_elements SET descendants = ? WHERE id = ?",
            zip(columns.last[finished].tolist(), ids[finished].tolist(), strict=True),
        )

    def _write_part(
        self, part: Part, blocks: list[bytes], summary: PartSummary, path_ids: Ints
    ) -> int:
        if self._document is None:
            self._document = self._begin(part.name)
        document = self._document
        if document.root_namespaces is None and summary.elements:
            document.root_namespaces = (
                _root_namespaces(part.text) if summary.declares_namespaces else {}
            )
        self._database.run_many(
            "REPLACE INTO xkws_content VALUES (?, ?, ?)",
            [(document.id, number, data) for number, data in enumerate(blocks, document.blocks)],
        )
        document.blocks += len(blocks)
        document.elements += summary.elements
        document.words += summary.words
        document.declares_namespaces |= summary.declares_namespaces
        document.cuts.append(part.offset)
        document.statistics.append(
            summary.statistics._replace(paths=path_ids[summary.statistics.paths])
        )
        if part.is_last:
            self._document = None
            self._finish(document, part)
        return document.id

    def _begin(self, name: str) -> Unfinished:
        maintenance.delete(self._database, name)
        number = max(self._next_document, self._numbers.get(name, 0))
        self._next_document = number + 1
        return Unfinished(number, self._next_root)

    def _finish(self, document: Unfinished, part: Part) -> None:
        assert part.parse is not None
        self._next_root = document.root + document.elements
        row = [
            document.id,
            part.name,
            document.root,
            self._next_root - 1,
            document.elements,
            document.words,
            part.offset + len(part.text),
            json.dumps(part.parse.repairs),
            part.parse.fingerprint,
            json.dumps(document.root_namespaces) if document.declares_namespaces else None,
            json.dumps(part.parse.id_attributes, sort_keys=True),
            varint.encode(ints(document.cuts))[0],
            PathStatistics.pool(document.statistics).encode(),
        ]
        self._database.insert("xkws_documents", len(row), row)
        origins.record(self._database, document.id, part.parse.source)
        self._database.rows(
            """UPDATE xkws_meta SET state = random(), next_element = ?, next_document = ?,
               elements = elements + ?, words = words + ?""",
            [self._next_root, self._next_document, document.elements, document.words],
        )

    def write_segment(self, segment: Segment) -> None:
        first, last = segment.first + self._first_id, segment.last + self._first_id
        number = segments.create(self._database, first, last, segment.postings)
        segments.append(self._database, number, segment.blocks)
        self._database.rows("UPDATE xkws_meta SET state = random()")
        self._database.run_many(
            "INSERT OR IGNORE INTO xkws_names VALUES (?, ?)",
            [(n, name_words(n)) for n in segment.names],
        )
        if self._stem:
            self._database.run_many(
                "INSERT OR IGNORE INTO xkws_stems VALUES (?, ?)", stem_rows(self._stem, segment)
            )


def name_words(name: str, format: int = FORMAT) -> str:
    return f" {' '.join(tokenizer_of(format).words(name[1:]))} "


def stem_rows(language: str, segment: Segment) -> list[tuple[str, str]]:
    found = list(segment.words())
    pairs = zip(stems(language, found), found, strict=True)
    return sorted((stem, word) for stem, word in pairs if stem != word)


def _root_namespaces(text: bytes) -> dict[str, str]:
    tags = (mark[0] for mark in markup.MARKUP.finditer(text.decode()) if mark[0][1] not in "!?")
    return markup.start_tag(next(tags)).namespaces
