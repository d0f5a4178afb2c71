"""Standard functions that elementpath gets wrong on a store, or that need what the store knows."""

import re
from collections.abc import Iterator
from copy import copy
from decimal import Decimal
from typing import Any

from elementpath import AttributeNode, XPathNode
from elementpath.datatypes import QName
from elementpath.xpath31 import XPath31Parser
from elementpath.xpath_tokens import XPathArray, XPathMap

from ..storage.identifiers import with_identifiers
from ..text.markup import XML_NAMESPACE
from .nodes import NoDocument, StoredDocument, StoredElement
from .standard.calls import with_values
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


def _unwrapped(parser: Any, value: Any) -> Any:
    """For JSON. elementpath takes any sequence for an array, and keeps two places of a decimal."""
    if isinstance(value, list):
        items = [_unwrapped(parser, item) for item in value]
        return items[0] if len(items) == 1 else items or None
    if isinstance(value, float | Decimal):
        number = float(value)
        return int(number) if number.is_integer() and abs(number) < 1e6 else number
    if isinstance(value, XPathMap):
        return XPathMap(parser, [(key, _unwrapped(parser, item)) for key, item in value.items()])
    if isinstance(value, XPathArray):
        return XPathArray(parser, [_unwrapped(parser, member) for member in value.items()])
    return value


def _serialize(self: Any, context: Any = None) -> Any:
    context = self.context or context
    items = list(self[0].select(copy(context)))
    options = self.get_argument(context, 1)
    method = options("method") if isinstance(options, XPathMap) else None
    if method == "text":
        items = [item.string_value if isinstance(item, XPathNode) else item for item in items]
    elif method == "json":
        items = [_unwrapped(self.parser, item) for item in items]
    call = with_values(self, [items, None][: len(self)])
    # elementpath registers every prefix with lxml, which takes no empty one.
    namespaces = self.parser.namespaces
    self.parser.namespaces = {
        p: u for p, u in namespaces.items() if p and not re.match(r"ns\d+$", p)
    }
    try:
        return _BASE["serialize"].evaluate(call, context)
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
