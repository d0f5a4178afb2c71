"""An element of a store, as callers see it."""

from typing import TYPE_CHECKING, NamedTuple

from ..discovery.layout import RecordMap, record_map
from ..display import titles
from ..display.xml import standalone
from ..storage.snapshot import Snapshot
from ..text.markup import text_of
from .engine import Engine

if TYPE_CHECKING:
    from lxml import etree


class Address(NamedTuple):
    document: str
    dewey: str
    tag: str
    path: str


def addresses(snapshot: Snapshot, elements: list[int]) -> list[Address]:
    names = [snapshot.document_of(element).name for element in elements]
    found = snapshot.catalog.addresses(elements)
    return [Address(name, *found[element]) for name, element in zip(names, elements, strict=True)]


def parse_xml(text: str) -> "etree._Element":
    from lxml import etree

    # recover: a repaired document may have a namespace that is no valid URI.
    return etree.fromstring(text, etree.XMLParser(huge_tree=True, collect_ids=False, recover=True))


class Node:
    """An element. `id` holds until its document is replaced; `document` and `dewey` last."""

    def __init__(self, engine: Engine, element: int, address: Address) -> None:
        self._engine = engine
        self.id = element
        self.document, self.dewey, self.tag, self.path = address

    def _records(self, snapshot: Snapshot) -> RecordMap:
        return record_map(snapshot)

    @property
    def title(self) -> str:
        """What a person would call it."""
        with self._engine as snapshot:
            return titles.title(snapshot, self._records(snapshot), self.id)

    @property
    def context(self) -> list[str]:
        """The titles of the records around it, outermost first."""
        with self._engine as snapshot:
            return titles.context(snapshot, self._records(snapshot), self.id)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.tag} {self.dewey} in {self.document!r}>"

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


def nodes(engine: Engine, elements: list[int]) -> list[Node]:
    with engine as snapshot:
        found = addresses(snapshot, elements)
    return [Node(engine, *pair) for pair in zip(elements, found, strict=True)]
