"""The namespaces that are in scope at an element."""

import json

from ..text import markup
from .snapshot import Snapshot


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
