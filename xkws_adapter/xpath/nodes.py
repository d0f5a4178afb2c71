"""elementpath nodes that read themselves from a store, one attribute at a time.

A node's `position` is its element's id in the high bits. Text, comments and instructions take
the id of the last element that started before them, and below it a number that grows as the
tree gets shallower.
"""

import time
from collections import Counter
from collections.abc import Hashable, Iterator
from functools import cached_property
from typing import Any

from elementpath import CommentNode, ProcessingInstructionNode, TextNode, XPathNode
from elementpath.datatypes import UntypedAtomic
from elementpath.xpath_nodes import EtreeDocumentNode, EtreeElementNode, XPathNodeTree

from ..errors import QueryError
from ..storage.catalog import Document
from ..storage.elements import own_content
from ..storage.scopes import standalone
from ..storage.snapshot import Snapshot
from ..text import markup
from ..text.trees import parse_xml
from .namespaces import no_context

_ID_SHIFT, _DEPTH_SHIFT, _DEEPEST = 64, 40, 1 << 12


class StoredNodes:
    """The nodes of one evaluation; each is made once, so that identity holds."""

    def __init__(self, snapshot: Snapshot, time_limit: float | None) -> None:
        self.snapshot = snapshot
        self.is_planning = True  # tests turn it off, to compare
        self.needs_subtrees = False  # whether a function will look into `value`
        self.runs: Counter[int] = Counter()  # of each token, by its id
        self.latest: dict[Hashable, tuple[Hashable, list[Any], Any]] = {}  # see `Run.once`
        self.time_limit = time_limit
        self._deadline = None if time_limit is None else time.monotonic() + time_limit
        self._elements: dict[int, StoredElement] = {}
        self._documents: dict[int, StoredDocument] = {}

    def check_time(self) -> None:
        if self._deadline is not None and time.monotonic() > self._deadline:
            raise QueryError(f"XPath: stopped at the time limit of {self.time_limit:g} s")

    def element(self, element: int) -> "StoredElement":
        node = self._elements.get(element)
        if node is None:
            self.check_time()
            node = self._elements[element] = StoredElement(self, element)
        return node

    def document(self, row: Document) -> "StoredDocument":
        if row.id not in self._documents:
            self._documents[row.id] = StoredDocument(self, row)
        return self._documents[row.id]

    def documents(self) -> list["StoredDocument"]:
        return list(map(self.document, self.snapshot.catalog.documents))


class _StartTag:
    """As much of an element as elementpath reads for its name, attributes and namespaces."""

    text = tail = None

    def __init__(self, tag: markup.StartTag, inherited: dict[str | None, str]) -> None:
        declared = {prefix or None: uri for prefix, uri in tag.namespaces.items()}
        self.nsmap = (
            {p: uri for p, uri in (inherited | declared).items() if uri} if declared else inherited
        )
        self.prefix, self.tag = (
            tag.name.rpartition(":")[0],
            self._expand(tag.name, self.nsmap.get(None)),
        )
        self.attrib = {self._expand(name, None): value for name, value in tag.attributes.items()}
        self.get = self.attrib.get

    def _expand(self, name: str, default: str | None) -> str:
        prefix, _, local = name.rpartition(":")
        uri = (
            markup.XML_NAMESPACE
            if prefix == "xml"
            else self.nsmap.get(prefix)
            if prefix
            else default
        )
        return f"{{{uri}}}{local}" if uri else local


def _add_markup(parent: Any, text: str, position: int) -> None:
    """The nodes append themselves to their parent."""
    for at, token in enumerate(markup.tokens(text), position):
        if token.startswith("<!--"):
            CommentNode(token[4:-3], parent, at)
        elif token.startswith("<?"):
            target, _, content = token[2:-2].partition(" ")
            ProcessingInstructionNode(target, content, parent, at)
        elif isinstance(parent, StoredElement):
            TextNode(markup.unescape(token), parent, at)


def _position_after(element: int, depth: int) -> int:
    return (element << _ID_SHIFT) + ((_DEEPEST - depth) << _DEPTH_SHIFT)


class _Lazy:
    """An unset slot `x` is filled by `_load_x`."""

    __slots__ = ()

    def __getattr__(self, name: str) -> Any:
        load = getattr(type(self), f"_load_{name}", None)
        if load is None:
            raise AttributeError(name)
        setattr(self, name, value := load(self))
        return value

    def __bool__(self) -> bool:
        return True  # or `__len__` would load the children


class StoredElement(_Lazy, EtreeElementNode):
    __slots__ = ("document", "id", "nodes", "start_tag")
    document: "StoredDocument"
    start_tag: _StartTag

    def __init__(self, nodes: StoredNodes, element: int) -> None:
        self.nodes, self.id, self.position = nodes, element, element << _ID_SHIFT
        self.xsd_type = self.xsd_element = self._nsmap = None

    def __repr__(self) -> str:
        return f"element {self.name}"

    @property
    def last(self) -> int:
        return self.nodes.snapshot.last.one(self.id)

    def _load_document(self) -> "StoredDocument":
        return self.nodes.document(self.nodes.snapshot.document_of(self.id))

    def _load_tree(self) -> XPathNodeTree:
        return self.document.tree

    def _load_parent(self) -> XPathNode:
        above = self.nodes.snapshot.parent.one(self.id)
        return self.nodes.element(above) if above else self.document

    def _load_name(self) -> str:
        if self.document.has_namespaces:
            return self.start_tag.tag
        snapshot = self.nodes.snapshot
        return snapshot.catalog.paths.tags[snapshot.path.one(self.id)]

    def _load_start_tag(self) -> _StartTag:
        """From the highest ancestor whose tag is unread down, so that nothing recurses."""
        chain, inherited = [self], {}
        while self.document.has_namespaces and isinstance(above := chain[-1].parent, StoredElement):
            try:
                inherited = object.__getattribute__(above, "start_tag").nsmap
                break
            except AttributeError:
                chain.append(above)
        for node in reversed(chain):
            node.start_tag = _StartTag(
                markup.start_tag(self.nodes.snapshot.start_tag(node.id)), inherited
            )
            inherited = node.start_tag.nsmap
        return self.start_tag

    def _load_value(self) -> Any:
        if not self.nodes.needs_subtrees:
            return self.start_tag
        snapshot = self.nodes.snapshot
        return parse_xml(standalone(snapshot, self.id, snapshot.markup(self.id)))

    def _load_children(self) -> list[Any]:
        snapshot, latest = self.nodes.snapshot, self.id
        depth = snapshot.catalog.paths.depths.item(snapshot.path.one(self.id))
        self.children = []
        for item in own_content(snapshot, self.id):
            if isinstance(item, str):
                _add_markup(self, item, _position_after(latest, depth))
            else:
                self.children.append(child := self.nodes.element(item))
                child.parent, latest = self, child.last
        return self.children

    @property
    def string_value(self) -> str:
        self.nodes.check_time()
        return markup.text_of(self.nodes.snapshot.markup(self.id))

    compat_string_value = string_value

    @property
    def iter_typed_values(self) -> Iterator[Any]:
        yield UntypedAtomic(self.string_value)

    def match_name(self, name: str, default_namespace: str | None = None) -> bool:
        return super(EtreeElementNode, self).match_name(name, default_namespace)


class StoredDocument(_Lazy, EtreeDocumentNode):
    def __init__(self, nodes: StoredNodes, row: Document) -> None:
        self.nodes, self.row = nodes, row
        self.has_namespaces = row.root_namespaces is not None
        self.name = self.parent = None
        self.position = _position_after(row.root - 1, -1)
        self.tree = XPathNodeTree(self, uri=row.name)

    def __repr__(self) -> str:
        return f"document {self.row.name!r}"

    def getroot(self) -> StoredElement:
        return self.nodes.element(self.row.root)

    @property
    def document_uri(self) -> str:
        return self.row.name

    @cached_property
    def _markup(self) -> tuple[str, str]:
        """What comes before the root, and after it."""
        snapshot, row = self.nodes.snapshot, self.row
        start = snapshot.start.one(row.root)
        spans = (0, start), (start + snapshot.length.one(row.root), row.size)
        before, after = (
            snapshot.xml.read(row.id, a, b).decode() if a < b else "" for a, b in spans
        )
        return before, after

    def _load_value(self) -> Any:
        return parse_xml(
            self.nodes.snapshot.xml.read(self.row.id, 0, self.row.size).decode()
        ).getroottree()

    def _load_children(self) -> list[Any]:
        self.children = []
        _add_markup(self, self._markup[0], self.position + 1)
        self.children.append(self.getroot())
        _add_markup(self, self._markup[1], _position_after(self.row.last, 0))
        return self.children

    @property
    def string_value(self) -> str:
        return self.getroot().string_value

    compat_string_value = string_value


class NoDocument(_Lazy, EtreeDocumentNode):
    """The context item of a store that has not exactly one document. `/` leads to them all."""

    def __init__(self, count: int) -> None:
        self.name = self.parent = None
        self.position, self.tree = 0, XPathNodeTree(self)
        self.error = QueryError(no_context(count) + ", or from /" * bool(count))

    def _load_children(self) -> Any:
        raise self.error

    _load_value = _load_children
