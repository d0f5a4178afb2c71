"""What an expression gives for each row of a frame."""

from collections.abc import Callable, Iterator
from enum import Enum, auto
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ...arrays import Floats, Ints, distinct, ints
from ...storage.snapshot import Snapshot
from . import columns
from .columns import Name, Objects, Source, as_numbers, objects

MOST_PAIRS = 4 << 20  # of a row and an item


class Unplanned(Exception):
    """The data has a shape that the plan does not cover."""


class TooMany(Unplanned):
    """Fewer rows at once may do."""


class Kind(Enum):
    DOCUMENT = auto()  # by the id of its root
    ELEMENT = auto()
    ATTRIBUTE = auto()
    TEXT = auto()
    UNTYPED = auto()
    STRING = auto()
    BOOLEAN = auto()
    INTEGER = auto()
    DECIMAL = auto()
    DOUBLE = auto()


NUMERIC = (Kind.INTEGER, Kind.DECIMAL, Kind.DOUBLE)


class NodeType(NamedTuple):
    kind: Kind
    name: Name | None = None  # where all the nodes have it; for text, its parent's


ANY_ELEMENT = NodeType(Kind.ELEMENT)


class Atoms(NamedTuple):
    rows: Ints | None  # sorted: the row of each item; None if every row has them all
    kind: Kind
    data: Any  # an array: of strings, floats or flags
    has_subtypes: bool = False  # such as `xs:int`, which `data` does not tell

    @property
    def size(self) -> int:
        return len(self.data)

    def take(self, rows: Ints, places: Ints) -> "Atoms":
        return Atoms(rows, self.kind, self.data[places], self.has_subtypes)

    def strings(self) -> Objects:
        if self.kind not in (Kind.STRING, Kind.UNTYPED):
            raise Unplanned
        data: Objects = self.data
        return data

    def numbers(self) -> Floats:
        if self.kind not in (*NUMERIC, Kind.UNTYPED):
            raise Unplanned
        return as_numbers(self.data.tolist()) if self.kind is Kind.UNTYPED else self.data


class Nodes(NamedTuple):
    """An attribute goes by the id of its element, and so does a text node."""

    rows: Ints | None
    type: NodeType
    ids: Ints
    snapshot: Snapshot
    texts: Objects | None = None  # of text nodes

    @property
    def kind(self) -> Kind:
        return self.type.kind

    @property
    def size(self) -> int:
        return len(self.ids)

    def take(self, rows: Ints, places: Ints) -> "Nodes":
        texts = None if self.texts is None else self.texts[places]
        return self._replace(rows=rows, ids=self.ids[places], texts=texts)

    def _sources(self, of_tag: Callable[[Snapshot, str], Source]) -> Iterator[tuple[Source, Any]]:
        """Each with the rows that it serves."""
        snapshot, name = self.snapshot, self.type.name
        if name and self.kind is Kind.ATTRIBUTE:
            yield columns.attribute_values(snapshot, name), slice(None)
        elif name:
            yield of_tag(snapshot, name.local), slice(None)
        else:
            table = snapshot.catalog.paths
            tags = table.tag_numbers[snapshot.path(self.ids)]
            for tag in distinct(tags).tolist():
                yield of_tag(snapshot, table.tags[tag]), tags == tag

    def read(self, of_tag: Callable[[Snapshot, str], Source]) -> Objects:
        found = np.empty(self.size, object)
        for source, rows in self._sources(of_tag) if self.size else ():
            found[rows] = source.values(self.ids[rows])
        return found

    def strings(self) -> Objects:
        return self.read(columns.string_values) if self.texts is None else self.texts

    def numbers(self) -> Floats:
        if self.texts is not None:
            return as_numbers(self.texts.tolist())
        found = np.empty(self.size)
        for source, rows in self._sources(columns.string_values) if self.size else ():
            found[rows] = source.numbers(self.ids[rows])
        return found

    def text_nodes(self) -> "Nodes":
        """Of these elements."""
        assert self.rows is not None
        split = [text.split("\0") if text else () for text in self.read(columns.text_nodes)]
        counts, texts = ints(map(len, split)), objects([text for some in split for text in some])
        rows, ids = np.repeat(self.rows, counts), np.repeat(self.ids, counts)
        return Nodes(rows, NodeType(Kind.TEXT), ids, self.snapshot, texts)


Items: TypeAlias = Atoms | Nodes


def is_untyped(items: Items) -> bool:
    return isinstance(items, Nodes) or items.kind is Kind.UNTYPED


def each(kind: Kind, data: Any) -> Atoms:
    """One for each row."""
    return Atoms(np.arange(len(data)), kind, data)
