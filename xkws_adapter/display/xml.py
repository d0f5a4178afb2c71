"""Gives elements and fragments back as XML."""

import json
from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from ..storage.snapshot import Snapshot
from ..text import markup
from .marked import DROPPED_TAG, DROPPED_TEXT

_LONGEST_INDENT = 200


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


class _Open(NamedTuple):
    last: int
    end: int
    end_tag: str
    is_mixed: bool


def pruned(snapshot: Snapshot, ids: Ints) -> str:
    """The markup of a tree of sorted ids, with a sign wherever something was dropped.

    In mixed content the text of dropped children stays, so that sentences stay whole.
    """
    document = snapshot.document_of(int(ids[0])).id
    lasts, starts = snapshot.last(ids), snapshot.start(ids)
    after = ids.searchsorted(lasts, "right")
    is_whole = after - np.arange(len(ids)) == lasts - ids + 1
    columns = [
        ids,
        lasts,
        starts,
        starts + snapshot.length(ids),
        after,
        is_whole,
        snapshot.content(ids) & 1,
    ]
    rows = np.column_stack(columns)
    parts: list[str] = []
    stack: list[_Open] = []
    index = at = 0

    def skip_to(end: int) -> None:
        if stack and at < end:
            parts.append(_dropped(snapshot, document, at, end, stack[-1].is_mixed))

    while index < len(rows) or stack:
        if stack and (index == len(rows) or rows.item(index, 0) > stack[-1].last):
            skip_to(stack[-1].end - len(stack[-1].end_tag.encode()))
            parts.append(stack[-1].end_tag)
            at = stack.pop().end
            continue
        element, last, start, end, following, whole, is_mixed = rows[index].tolist()
        skip_to(start)
        if whole:
            parts.append(snapshot.xml.read(document, start, end).decode())
            index, at = following, end
        else:
            parts.append(tag := snapshot.start_tag(element))
            stack.append(_Open(last, end, markup.end_tag(tag), is_mixed))
            index, at = index + 1, start + len(tag.encode())
    return "".join(parts)


def _dropped(snapshot: Snapshot, document: int, start: int, end: int, is_mixed: bool) -> str:
    if is_mixed:
        return markup.MARKUP.sub(DROPPED_TAG, snapshot.xml.read(document, start, end).decode())
    tail = snapshot.xml.read(document, max(start, end - _LONGEST_INDENT), end)
    indent = tail[len(tail.rstrip(b" \t\n")) :].decode()
    return indent if len(indent) == end - start else DROPPED_TEXT + indent
