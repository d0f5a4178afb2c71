"""Standard functions that elementpath gets wrong on a store, or that need what the store knows."""

import re
from collections.abc import Iterator
from copy import copy
from typing import Any

from elementpath import AttributeNode, XPathNode
from elementpath.datatypes import QName
from elementpath.xpath31 import XPath31Parser

from ...storage.identifiers import with_identifiers
from ...text.markup import XML_NAMESPACE
from .nodes import NoDocument, StoredDocument, StoredElement
from .tokens import subclass

_BASE: dict[str, Any] = dict(XPath31Parser.symbol_table)


def _node_name(self: Any, context: Any = None) -> Any:
    """With the prefix that the document uses, which the expression need not know."""
    node = self.get_argument(self.context or context, default_to_context=True)
    if not isinstance(node, StoredElement | AttributeNode) or not node.name:
        return _BASE["node-name"].evaluate(self, context)
    uri, _, local = node.name.lstrip("{").rpartition("}")
    if isinstance(node, StoredElement):
        prefix = node.start_tag.prefix
    else:
        scope = {**node.parent.nsmap, "xml": XML_NAMESPACE}  # type: ignore[union-attr]
        prefix = next((prefix for prefix, bound in scope.items() if prefix and bound == uri), "")
    return QName(uri, f"{prefix}:{local}" if prefix else local)


def _serialize(self: Any, context: Any = None) -> Any:
    """elementpath registers every prefix with lxml, which takes no empty one."""
    namespaces = self.parser.namespaces
    self.parser.namespaces = {
        p: u for p, u in namespaces.items() if p and not re.match(r"ns\d+$", p)
    }
    try:
        return _BASE["serialize"].evaluate(self, context)
    finally:
        self.parser.namespaces = namespaces


def _identified(self: Any, context: Any = None) -> Iterator[Any]:
    """`id` gives elements, and `idref` the attributes that refer; both know the DTD's."""
    context = self.context or context
    if context is None:
        raise self.missing_context()
    given = [self.string_value(item) for item in self[0].select(copy(context))]
    node = self.get_argument(copy(context), index=1) if len(self) > 1 else context.item
    if isinstance(node, NoDocument):
        raise node.error
    if not isinstance(node, XPathNode):
        raise self.error("XPTY0004", "a node is required")
    if not isinstance(document := node.root_node, StoredDocument):
        yield from _BASE[self.symbol].select(self, context)
        return
    is_reference = self.symbol == "idref"
    found = with_identifiers(document.nodes.snapshot, document.row, given, is_reference)
    for element, local in found:
        holder = document.nodes.element(element)
        if is_reference:
            yield from (a for a in holder.attributes if (a.name or "").rpartition("}")[2] == local)
        else:
            yield holder


def correct(parser: Any) -> None:
    subclass(parser, "node-name", evaluate=_node_name)
    subclass(parser, "serialize", evaluate=_serialize)
    for symbol in ("id", "element-with-id", "idref"):
        subclass(parser, symbol, select=_identified)
