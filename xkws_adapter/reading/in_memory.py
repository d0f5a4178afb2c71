"""Trees that the user has in memory."""

from typing import Any
from xml.etree import ElementTree

from lxml import etree

from .old_libxml2 import normalised


def serialise(tree: Any) -> bytes:
    """An lxml or ElementTree tree or element, as XML."""
    if isinstance(tree, etree._Element | etree._ElementTree):
        return normalised(etree.tostring(tree, encoding="utf-8", with_tail=False))
    root = tree.getroot() if isinstance(tree, ElementTree.ElementTree) else tree
    tailless = root.makeelement(root.tag, root.attrib)
    tailless.text = root.text
    tailless.extend(root)
    return bytes(ElementTree.tostring(tailless, encoding="utf-8"))


def is_tree(value: object) -> bool:
    kinds = (etree._Element, etree._ElementTree, ElementTree.Element, ElementTree.ElementTree)
    return isinstance(value, kinds)
