"""The namespaces that are in scope at an element."""

import json
import re

from ..arrays import Ints, concat, distinct
from ..text import markup
from . import values
from .snapshot import Snapshot

_LONGEST_TAG = 1 << 16


def inherited_namespaces(snapshot: Snapshot, element: int) -> dict[str, str]:
    document = snapshot.document_of(element)
    if document.root_namespaces is None or element == document.root:
        return {}
    declared: dict[str, str] = {}
    while (element := snapshot.parent.one(element)) != document.root:
        declared = markup.start_tag(snapshot.start_tag(element)).namespaces | declared
    return dict(json.loads(document.root_namespaces)) | declared


def standalone(snapshot: Snapshot, element: int, text: str) -> str:
    return markup.declare(text, inherited_namespaces(snapshot, element))


def with_scopes(snapshot: Snapshot, ids: Ints) -> list[tuple[str, dict[str, str]]]:
    """The start tag of each, and the namespaces in scope there."""
    line = _with_ancestors(snapshot, ids)
    found = {0: ("", {"xml": markup.XML_NAMESPACE})}
    tags = values.start_tags(snapshot, line)
    for element, parent, tag in zip(
        line.tolist(), snapshot.parent(line).tolist(), tags, strict=True
    ):
        scope = found[parent][1]
        found[element] = tag, scope | markup.start_tag(tag).namespaces if "xmlns" in tag else scope
    return [found[element] for element in ids.tolist()]


def _with_ancestors(snapshot: Snapshot, ids: Ints) -> Ints:
    levels = [ids]
    while len(levels[-1]):
        parents = distinct(snapshot.parent(levels[-1]))
        levels.append(parents[parents > 0])
    return distinct(concat(levels))


def namespaces_of(snapshot: Snapshot, ids: Ints) -> list[str]:
    """Those of the sorted elements themselves."""
    return [
        scope.get(start[1:].partition(" ")[0].rpartition(":")[0], "")
        for start, scope in with_scopes(snapshot, ids)
    ]


def declaration_of(snapshot: Snapshot, prefix: str) -> str | None:
    """The first namespace that any element binds to the prefix."""
    pattern = re.compile(rb'<[^<>]*? xmlns:%b="([^"]*)"' % re.escape(prefix.encode()))
    sign = f" xmlns:{prefix}=".encode()
    for document in (d for d in snapshot.catalog.documents if d.root_namespaces is not None):
        rest = b""
        for piece in snapshot.xml.export(document.id, document.size):
            text = rest + piece
            if sign in text and (found := pattern.search(text)):
                return markup.unescape(found[1].decode())
            rest = text[max(text.rfind(b"<"), len(text) - _LONGEST_TAG, 0) :]
    return None
