"""A store's paths, kept apart by the vocabularies of their documents.

`/TEI/text/body/p` is a part in a letter and a record in a novel. So here a path starts with the
names of the vocabularies that its document has: `tei-letters/TEI/text/body/p`.
"""

import json
from collections.abc import Iterator

import numpy as np

from .. import varint
from ..arrays import Flags, Ints, distinct, ints, offsets
from ..storage.snapshot import Snapshot
from .vocabularies import Vocabulary, by_last_tag, vocabularies


def rows_by_document(blobs: list[bytes], width: int) -> tuple[Ints, Ints]:
    """From each document's blob of varints: rows of that width, after their documents' places."""
    data = b"".join(blobs)
    ends = offsets(np.frombuffer(data, np.uint8) < 0x80)[offsets(ints(map(len, blobs)))]
    return np.repeat(np.arange(len(blobs)), np.diff(ends) // width), varint.decode(data).reshape(
        -1, width
    )


def plain(path: str) -> str:
    return path[path.index("/") :]


def vocabularies_of(path: str) -> list[str]:
    return list(filter(None, path[: path.index("/")].split("+")))


class Paths:
    """Call it with elements. Its ids are the store's, unless a root has several vocabularies."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot, table, texts = snapshot, snapshot.catalog.paths, snapshot.catalog.path_texts
        rows = snapshot.database.rows(
            "SELECT path_statistics, namespaces FROM xkws_documents ORDER BY root"
        )
        self.documents, self.statistics = rows_by_document([row[0] for row in rows], 4)
        names, self._classes = self._recognise([row[1] for row in rows])
        self.tags, self.parents = table.tags.copy(), table.parents.tolist()
        self.stored = list(range(len(self.tags)))  # the store's own id of each
        present = distinct(self._classes[self.documents] * len(self.tags) + self.statistics[:, 0])
        pairs = [divmod(pair, len(self.tags)) for pair in present.tolist()]
        owners: dict[int, int] = {}  # the class that keeps each of the store's ids
        for number, path in pairs[::-1]:
            owners[path] = number
        for path, parent in enumerate(self.parents):
            owners[path] = owners[parent] if parent else owners.get(path, 0)
        self.texts = [names[owners[path]] + texts.get(path, "") for path in self.stored]
        others = [(number, path) for number, path in pairs if owners[path] != number]
        self._ids = np.tile(self.stored, (len(names), 1)) if others else None
        for number, path in others:
            assert self._ids is not None
            self._ids[number, path] = len(self.tags)
            self.tags.append(table.tags[path])
            self.parents.append(self._ids.item(number, table.parents[path]))
            self.texts.append(names[number] + texts[path])
            self.stored.append(path)
        self.numbers = {text: number for number, text in enumerate(self.texts)}

    def _recognise(self, namespaces: list[str | None]) -> tuple[list[str], Ints]:
        """The names of the classes of documents, and each document's class."""
        found = dict(self._recognised(namespaces))
        for one, flags in found.items():
            for other in (o for o in found if o.family == one.family and o.rank > one.rank):
                flags &= ~found[other]
        if not found:
            return [""], np.zeros(len(namespaces), np.int64)
        kinds, classes = np.unique(
            np.column_stack(list(found.values())), axis=0, return_inverse=True
        )
        names = [
            "+".join(v.name for v, has in zip(found, row, strict=True) if has) for row in kinds
        ]
        return names, classes.ravel()

    def _recognised(self, namespaces: list[str | None]) -> Iterator[tuple[Vocabulary, Flags]]:
        numbers = {text: number for number, text in self._snapshot.catalog.path_texts.items()}
        by_tag, count = by_last_tag(numbers), len(namespaces)
        for vocabulary in vocabularies().values():
            is_known = np.zeros(count, bool)
            for sign in vocabulary.signs:
                if not all(witnesses := sign.witnesses(by_tag)):
                    continue
                has = np.ones(count, bool)
                for paths in witnesses:
                    rows = np.isin(self.statistics[:, 0], [numbers[path] for path in paths])
                    has &= np.bincount(self.documents[rows], minlength=count) > 0
                if sign.namespace:
                    uris = {text: json.loads(text or "{}").values() for text in set(namespaces)}
                    has &= [
                        any(u.startswith(sign.namespace) for u in uris[text]) for text in namespaces
                    ]
                is_known |= has
            if is_known.any():
                yield vocabulary, is_known

    def in_documents(self, places: Ints, paths: Ints) -> Ints:
        """From the store's ids of paths, each in the document at that place."""
        return paths if self._ids is None else self._ids[self._classes[places], paths]

    def __call__(self, elements: Ints) -> Ints:
        paths = self._snapshot.path(elements)
        if self._ids is None:
            return paths
        return np.where(
            paths, self.in_documents(self._snapshot.catalog.index_of(elements), paths), 0
        )

    def one(self, element: int) -> int:
        return (
            self._snapshot.path.one(element) if self._ids is None else self(ints([element])).item()
        )


def paths_of(snapshot: Snapshot) -> Paths:
    return snapshot.kept("paths", None, lambda: Paths(snapshot))
