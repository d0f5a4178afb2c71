"""Stored markup as a tree of lxml's, which is imported only then."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lxml import etree


def parse_xml(text: str) -> "etree._Element":
    from lxml import etree

    # recover: a repaired document may have a namespace that is no valid URI.
    return etree.fromstring(text, etree.XMLParser(huge_tree=True, collect_ids=False, recover=True))
