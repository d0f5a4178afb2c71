"""The functions for lxml's XPath 1.0 and XSLT."""

import gc
from collections.abc import Callable
from functools import partial
from typing import Any

from lxml import etree

from ..functions import (
    NAMESPACE,
    XPATH_FUNCTIONS,
    Function,
    Type,
    not_an_element,
    not_one_item,
    options_from_json,
    wrong_arity,
)
from ..text.trees import parse_xml
from .indexed_tree import IndexedTree, another_tree

_DOCUMENT = etree._Document  # type: ignore[attr-defined]


def lxml_extensions(tree: Any) -> dict[tuple[str, str], Callable[..., Any]]:
    """For `extensions=` of lxml's `xpath`, `XPath` and `XSLT`. Indexes the tree once, now."""
    indexed = IndexedTree(tree)
    return {(NAMESPACE, name): partial(_call, indexed, f) for name, f in XPATH_FUNCTIONS.items()}


def _documents(holder: object) -> list[object]:
    """lxml's own `context_node` fails on all but elements, and can crash in a stylesheet."""
    return [part for part in gc.get_referents(holder) if isinstance(part, _DOCUMENT)]


def _call(tree: IndexedTree, function: Function, context: object, *values: Any) -> Any:
    if _documents(context) != _documents(tree.elements[0]):
        raise another_tree()
    if len(values) not in function.arities:
        raise wrong_arity(function, len(values))
    pairs = zip(function.parameters, values, strict=False)
    result = tree.calls.call(function, [_argument(tree, function, *pair) for pair in pairs])
    if result is None:
        return False if function.result is Type.FLAG else []
    if function.result is Type.NODES:
        return [tree.element(number) for number in result]
    if function.result is Type.NODE:
        return [tree.element(result)]
    if function.result is Type.ITEMS:  # XPath 1.0 has no sequences, but lxml makes nodes of texts
        return result[0] if len(result) == 1 else list(map(_string, result))
    return [parse_xml(result)] if function.result is Type.XML else result


def _argument(tree: IndexedTree, function: Function, kind: Type, value: Any) -> Any:
    if kind in (Type.TEXT, Type.OPTIONS):
        text = _string(value)
        return options_from_json(text) if kind is Type.OPTIONS and text is not None else text
    if not isinstance(value, list) or not all(isinstance(item, etree._Element) for item in value):
        raise not_an_element(function)
    ids = [tree.id_of(item) for item in value]
    if kind is Type.NODE and len(ids) > 1:
        raise not_one_item(function, len(ids))
    return ids if kind is Type.NODES else next(iter(ids), None)


def _string(value: Any) -> str | None:
    """As XPath 1.0 converts, but None for an empty node-set."""
    if isinstance(value, list):
        return _string(value[0]) if value else None
    if isinstance(value, etree._Element):
        return str(value.xpath("string()"))
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)
