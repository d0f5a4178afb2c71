"""What stands in a table's cell for a node: its text on one line, separate children apart."""

from typing import Any

from elementpath import ElementNode, XPathNode
from lxml import etree

from ..arrays import distinct
from ..storage import values
from ..storage.snapshot import Snapshot
from ..text.plain import collapsed, whole_text
from .nodes import StoredDocument, StoredElement
from .planner.items import Items, Kind, Nodes
from .planner.running import python_values


def of_items(items: Items) -> list[Any]:
    if not isinstance(items, Nodes):
        return python_values(items)
    snapshot, ids = items.snapshot, items.ids
    if items.kind not in (Kind.ELEMENT, Kind.DOCUMENT) or (snapshot.last(ids) == ids).all():
        return list(map(collapsed, items.strings()))
    ordered = distinct(ids)
    texts = [whole_text(m.decode()) for slab in values.markups(snapshot, ordered) for m in slab]
    return [texts[place] for place in ordered.searchsorted(ids).tolist()]


def of_node(snapshot: Snapshot, node: XPathNode) -> str:
    if isinstance(node, StoredElement | StoredDocument):
        return whole_text(
            snapshot.markup(node.id if isinstance(node, StoredElement) else node.row.root)
        )
    if isinstance(node, ElementNode) and isinstance(node.value, etree._Element):
        return whole_text(etree.tostring(node.value, encoding="unicode", with_tail=False))
    return collapsed(node.string_value)


def asks_for_strings(token: Any) -> bool:
    """As `string(a)`, `a/string()` and `xs:string(a)` do."""
    while len(token) and token.symbol in ("/", "//", "!", ":", "(", "cast"):
        token = token[-1]
    return bool(token.symbol == "string" and token.label != "name")


def as_string(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return collapsed(str(int(value) if isinstance(value, float) and value.is_integer() else value))
