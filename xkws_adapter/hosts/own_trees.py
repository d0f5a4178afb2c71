"""The functions on the user's own lxml or ElementTree tree."""

from functools import cached_property
from typing import Any, TypeVar

from elementpath import (
    DocumentNode,
    ElementNode,
    ElementPathError,
    XPathContext,
    XPathNode,
    get_node_tree,
)
from elementpath.xpath31 import XPath31Parser

from ..errors import QueryError
from ..functions import NAMESPACE
from ..reading.in_memory import serialise
from ..xpath.tokens import add_functions
from .calls import Calls
from .indexed_tree import IndexedTree, another_tree, elements_of

Parser = TypeVar("Parser")

_CONTEXT_OPTIONS = (
    *("uri", "fragment", "item", "position", "size", "axis"),
    *("variables", "current_dt", "timezone"),
)


class _TreeBinding:
    """The tree is indexed when a function first needs it."""

    def __init__(self, tree: Any) -> None:
        self._tree = tree

    @cached_property
    def indexed(self) -> IndexedTree:
        return IndexedTree(self._tree)

    def calls_in(self, context: Any) -> Calls:
        self.node_of(1, context)  # raises for another tree, which an empty answer would not
        return self.indexed.calls

    def id_of(self, node: XPathNode) -> int | None:
        element = node.getroot() if isinstance(node, DocumentNode) else node
        return self.indexed.id_of(element.value) if isinstance(element, ElementNode) else None

    def node_of(self, element: int, context: Any) -> XPathNode:
        root = context.root if context.root is not None else context.item.root_node
        node: XPathNode | None = root.elements.get(self.indexed.element(element))
        if node is None:
            raise another_tree()
        return node


def _extend(parser: Any, binding: _TreeBinding) -> None:
    parser.symbol_table = dict(parser.symbol_table)
    parser.namespaces.setdefault("xkws", NAMESPACE)
    parser.xkws_binding = binding
    add_functions(parser)


def extend_parser(parser: Parser, tree: Any) -> Parser:
    """Adds the functions, over this tree as it is now, to one elementpath parser."""
    binding = _TreeBinding(tree)
    binding.indexed = IndexedTree(tree)
    _extend(parser, binding)
    return parser


class _Prepared:
    """A tree's index and node tree, which take far longer to build than to find unchanged."""

    latest: "_Prepared | None" = None

    def __init__(self, tree: Any, state: tuple[Any, ...]) -> None:
        self.state, self.binding = state, _TreeBinding(tree)
        self.nodes: Any = None

    @classmethod
    def of(cls, tree: Any, *settings: Any) -> "_Prepared":
        state = (settings, type(tree), elements_of(tree), serialise(tree))
        prepared = cls.latest
        if prepared is None or prepared.state != state:
            prepared = cls.latest = cls(tree, state)
        return prepared


def select(tree: Any, expr: str, **options: Any) -> Any:
    """`elementpath.select` with the functions, on XPath 3.1 unless `parser` says otherwise."""
    namespaces = dict(options.pop("namespaces", None) or {})
    parser_class = options.pop("parser", None) or XPath31Parser
    dynamic = {name: options.pop(name) for name in _CONTEXT_OPTIONS if name in options}
    shape = namespaces, dynamic.get("uri"), dynamic.get("fragment")
    prepared = _Prepared.of(tree, shape, options.get("schema"))
    if prepared.nodes is None:
        prepared.nodes = get_node_tree(tree, *shape)
    parser = parser_class(namespaces, **options)
    _extend(parser, prepared.binding)
    try:
        context = XPathContext(prepared.nodes, namespaces, schema=options.get("schema"), **dynamic)
        return parser.parse(expr).get_results(context)
    except ElementPathError as error:
        raise QueryError(f"XPath: {error}") from error
