"""An element of a store, as callers see it."""

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Ints
from ..display import notebook
from ..errors import QueryError, StoreError
from ..profiles import fields, naming
from ..profiles.record_map import RecordMap, record_map
from ..storage.scopes import standalone
from ..storage.snapshot import Snapshot
from ..text.markup import text_of
from ..text.trees import parse_xml
from . import lines
from .addresses import Addresses
from .engine import Engine

if TYPE_CHECKING:
    from lxml import etree


class Node:
    """An element. `id` holds until its document is replaced; `document` and `dewey` last."""

    def __init__(self, engine: Engine, element: int, addresses: Addresses) -> None:
        self._engine, self.id, self._addresses = engine, element, addresses

    @property
    def document(self) -> str:
        return self._addresses.document(self.id)

    @property
    def dewey(self) -> str:
        return self._addresses.dewey(self.id)

    @property
    def tag(self) -> str:
        return self._addresses.tag(self.id)

    @property
    def path(self) -> str:
        return self._addresses.path(self.id)

    def _records(self, snapshot: Snapshot) -> RecordMap:
        return record_map(snapshot)

    @property
    def title(self) -> str:
        """What a person would call it."""
        with self._engine as snapshot:
            return naming.title(snapshot, self._prepared(snapshot, naming.prepare_titles), self.id)

    @property
    def fields(self) -> dict[str, Any]:
        """Those that a record or a holder has, typed. A part has none."""
        with self._engine as snapshot:
            return fields.of_one(snapshot, self._prepared(snapshot, fields.prepare), self.id)

    def _prepared(
        self, snapshot: Snapshot, prepare: Callable[[Snapshot, RecordMap, Ints], None]
    ) -> RecordMap:
        """Whoever asks of one node is likely to ask of those that came with it."""
        records = self._records(snapshot)
        if (ids := self._addresses.once_beside(self.id, prepare)) is not None:
            with suppress(StoreError, QueryError):  # each says so itself
                prepare(snapshot, records, ids)
        return records

    @property
    def context(self) -> list[str]:
        """The titles of the records around it, outermost first."""
        with self._engine as snapshot:
            return naming.context(snapshot, self._records(snapshot), self.id)

    @property
    def line(self) -> int | None:
        """Of its start tag in its source file; None if that has changed or gone, or never was."""
        with self._engine as snapshot:
            found = lines.file_and_line(snapshot, self.id, lines.ANY_EFFORT)
        return found and found[1]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.tag} {self.dewey} in {self.document!r}>"

    def _repr_html_(self) -> str | None:
        return notebook.while_open(self._as_html)

    def _as_html(self) -> str:
        with self._engine as snapshot:
            start = snapshot.start.one(self.id)
            end = start + min(snapshot.length.one(self.id), notebook.XML_BYTES + 1)
            text = snapshot.xml.read(snapshot.document_of(self.id).id, start, end)
        return notebook.of_node(self.title, self, text)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Node) and (self.id, self.document) == (other.id, other.document)

    def __hash__(self) -> int:
        return hash((self.id, self.document))

    def xml(self) -> str:
        """The whole subtree, with the namespaces that it needs."""
        with self._engine as snapshot:
            return standalone(snapshot, self.id, snapshot.markup(self.id))

    def text(self) -> str:
        """All the text of the subtree, as XPath's `string()` gives it."""
        with self._engine as snapshot:
            return text_of(snapshot.markup(self.id))

    def element(self) -> "etree._Element":
        """A copy of the subtree in lxml."""
        return parse_xml(self.xml())


def quick_line(node: Node) -> tuple[str, int] | None:
    """Its file and line, unless finding them would hold up a list of hits."""
    with node._engine as snapshot:
        return lines.file_and_line(snapshot, node.id, lines.SMALL_EFFORT)


def nodes(engine: Engine, elements: Ints | list[int]) -> list[Node]:
    ids = np.asarray(elements, np.int64)
    with engine as snapshot:
        addresses = Addresses(snapshot, ids)
    return [Node(engine, element, addresses) for element in ids.tolist()]
