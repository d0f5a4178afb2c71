"""Stored markup as a tree: a light one of our own, or lxml's, which is imported only then."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from .markup import MARKUP, local_name, start_tag

if TYPE_CHECKING:
    from lxml import etree

_DEEPEST_KEPT = 16  # or deep markup would be copied once for each level


def parse_xml(text: str) -> "etree._Element":
    from lxml import etree

    # recover: a repaired document may have a namespace that is no valid URI.
    return etree.fromstring(text, etree.XMLParser(huge_tree=True, collect_ids=False, recover=True))


@dataclass(slots=True)
class Element:
    name: str  # as written
    attributes: dict[str, str]
    markup: str = ""
    has_text: bool = False  # of its own
    children: "list[Element]" = field(default_factory=list)

    @property
    def tag(self) -> str:
        return local_name(self.name)


def light_tree(markup: str) -> Element:
    """The markup may be cut off. An element whose end is missing then has none of its own."""
    stack, at = [(Element("", {}), 0)], 0
    for found in MARKUP.finditer(markup):
        tag, (start, end) = found[0], found.span()
        if at < start and not markup[at:start].isspace():
            stack[-1][0].has_text = True
        at = end
        if tag[1] not in "/!?":
            name, attributes, _ = (
                start_tag(tag) if " " in tag else (tag[1:-1].rstrip("/"), {}, None)
            )
            stack[-1][0].children.append(element := Element(name, attributes))
            stack.append((element, start))
        if tag[1] == "/" or (tag[-2] == "/" and tag[1] not in "!?"):
            element, first = stack.pop()
            element.markup = markup[first:end] if len(stack) <= _DEEPEST_KEPT else ""
    return stack[0][0].children[0]
