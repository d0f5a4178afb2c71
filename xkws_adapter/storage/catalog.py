"""The documents and paths of a store."""

import json
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Ints, ints
from ..errors import StoreError
from ..indexing.statistics import PathStatistics
from ..text.names import storable
from .database import Database

_DOCUMENT = "SELECT id, name, root, last, bytes, namespaces FROM xkws_documents"


class Document(NamedTuple):
    id: int
    name: str
    root: int
    last: int
    size: int
    root_namespaces: str | None  # JSON; None if no element of it declares any


class PathTable(NamedTuple):
    """Indexed by path id; a parent's id is lower than its children's."""

    parents: Ints
    depths: Ints
    tags: list[str]
    tag_numbers: Ints  # equal for equal tags
    number_of_tag: dict[str, int]


def no_such_document(name: str) -> StoreError:
    return StoreError(f"the store has no document named {name!r}")


class Catalog:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._latest: Document | None = None

    def _where(self, condition: str, *given: Any) -> list[Document]:
        return [Document(*row) for row in self._database.rows(f"{_DOCUMENT} {condition}", given)]

    @cached_property
    def documents(self) -> list[Document]:
        return self._where("ORDER BY root")

    @cached_property
    def roots(self) -> Ints:
        return ints(document.root for document in self.documents)

    @cached_property
    def lasts(self) -> Ints:
        return ints(document.last for document in self.documents)

    def runs(self, first_document: int = 0) -> Iterator[list[Document]]:
        """The documents from that id on, parted where removed ones have left a gap in the ids."""
        found = sorted(self._where("WHERE id >= ?", first_document), key=lambda d: d.root)
        gaps = (at for at, (a, b) in enumerate(pairwise(found), 1) if a.last + 1 != b.root)
        return (found[a:b] for a, b in pairwise([0, *gaps, len(found)]) if a < b)

    def named(self, name: str) -> Document | None:
        return next(iter(self._where("WHERE name = ?", storable(name))), None)

    def require(self, name: str) -> Document:
        document = self.named(name)
        if document is None:
            raise no_such_document(name)
        return document

    def numbered(self, number: int) -> Document:
        return self._where("WHERE id = ?", number)[0]

    def only(self) -> Document | None:
        """The document, if there is exactly one."""
        found = self._where("LIMIT 2")
        return found[0] if len(found) == 1 else None

    def holding(self, element: int) -> Document | None:
        if self._latest and self._latest.root <= element <= self._latest.last:
            return self._latest
        if not 0 < element < 1 << 62:
            return None
        found = self._where("WHERE root <= ? ORDER BY root DESC LIMIT 1", element)
        if not found or found[0].last < element:
            return None
        self._latest = found[0]
        return found[0]

    def has_any_below(self, element: int) -> bool:
        return bool(self._where("WHERE root < ? LIMIT 1", element))

    def index_of(self, elements: Ints) -> Ints:
        """For each element, the place of its document in `documents`."""
        return self.roots.searchsorted(elements, "right") - 1

    @cached_property
    def root_namespaces(self) -> list[dict[str, str]]:
        """The distinct sets of declarations on the roots."""
        sql = "SELECT namespaces FROM xkws_documents GROUP BY namespaces ORDER BY min(id)"
        return [json.loads(text or "{}") for (text,) in self._database.rows(sql)]

    def id_attributes(self, document: Document | None = None) -> dict[str, str]:
        where, given = ("WHERE id = ?", [document.id]) if document else ("", [])
        sql = f"SELECT DISTINCT id_attributes FROM xkws_documents {where} ORDER BY 1"
        rows = self._database.rows(sql, given)
        return {field: kind for (text,) in rows for field, kind in json.loads(text).items()}

    @cached_property
    def paths(self) -> PathTable:
        rows = self._database.rows("SELECT id, parent, depth, tag FROM xkws_paths ORDER BY id")
        size = rows[-1][0] + 1 if rows else 1
        parents, depths, numbers = np.zeros((3, size), np.int64)
        table = PathTable(parents, depths, [""] * size, numbers, {})
        for path, parent, depth, tag in rows:
            parents[path], depths[path], table.tags[path] = parent, depth, tag
            numbers[path] = table.number_of_tag.setdefault(tag, path)
        return table

    @cached_property
    def path_texts(self) -> dict[int, str]:
        return dict(self._database.rows("SELECT id, path FROM xkws_paths"))

    @cached_property
    def statistics(self) -> PathStatistics:
        rows = self._database.rows("SELECT path_statistics FROM xkws_documents")
        return PathStatistics.decode(b"".join(data for (data,) in rows)).pooled()

    @cached_property
    def _tag_counts(self) -> Ints:
        numbers = self.paths.tag_numbers[self.statistics.paths]
        return np.bincount(numbers, self.statistics.counts, len(self.paths.tags)).astype(np.int64)

    def count_of(self, tag: str) -> int:
        return self._tag_counts.item(self.paths.number_of_tag.get(tag, 0))

    @cached_property
    def has_namespaces(self) -> bool:
        return bool(
            self._database.rows("SELECT 1 FROM xkws_documents WHERE namespaces NOTNULL LIMIT 1")
        )

    def deweys(self, elements: list[int]) -> list[str]:
        sql = "SELECT dewey FROM json_each(?) CROSS JOIN xkws_nodes AS n ON n.id = value"
        return [dewey for (dewey,) in self._database.rows(sql, [json.dumps(elements)])]

    def attributes(self, elements: list[int]) -> list[dict[str, str]]:
        sql = "SELECT attributes FROM json_each(?) CROSS JOIN xkws_nodes AS n ON n.id = value"
        rows = self._database.rows(sql, [json.dumps(elements)])
        return list(json.loads(f"[{','.join(text for (text,) in rows)}]"))

    def names_with(self, words: str) -> list[str]:
        """The names (`<title`, `@id`) that have these space-separated words in a row."""
        sql = "SELECT name FROM xkws_names WHERE instr(words, ?)"
        return [name for (name,) in self._database.rows(sql, [f" {words} "])]

    @cached_property
    def names(self) -> list[tuple[str, str]]:
        """Each name with its words."""
        return self._database.rows("SELECT name, words FROM xkws_names")

    def words_with_stem(self, stem: str) -> list[str]:
        rows = self._database.rows("SELECT word FROM xkws_stems WHERE stem = ?", [stem])
        return [word for (word,) in rows]
