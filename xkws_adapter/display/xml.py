"""Gives elements and fragments back as XML."""

import re
from typing import NamedTuple

import numpy as np

from ..arrays import Ints
from ..storage.snapshot import Snapshot
from ..text import markup
from .passage import DROPPED_TEXT, HIDDEN

_LONGEST_INDENT, _LONGEST_BLANK = 200, 2048
_SIGN = re.compile(f"<{HIDDEN}[^>]*>|{DROPPED_TEXT}")
_SOME_TEXT = re.compile(rb">\s*+[^<\s]")


def without_signs(text: str) -> str:
    return _SIGN.sub("", text)


class _Open(NamedTuple):
    last: int
    end: int
    end_tag: str
    is_mixed: bool


def pruned(snapshot: Snapshot, ids: Ints) -> str:
    """The markup of a tree of sorted ids, with a sign wherever something was dropped.

    In mixed content the text of dropped children stays, so that sentences stay whole.
    """
    root = ids.item(0)
    document = snapshot.document_of(root).id
    if snapshot.last.one(root) - root + 1 == len(ids):
        return snapshot.markup(root)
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


def _hidden(mark: re.Match[str]) -> str:
    return f"<{HIDDEN}!>" if mark[0][1] in "!?" else f"<{HIDDEN}{mark[0][1:]}"


def _dropped(snapshot: Snapshot, document: int, start: int, end: int, is_mixed: bool) -> str:
    """Tags that stand between two words are hidden, not dropped: they tell how the text reads."""
    if is_mixed:
        return markup.MARKUP.sub(_hidden, snapshot.xml.read(document, start, end).decode())
    is_short = end - start <= _LONGEST_BLANK
    tail = snapshot.xml.read(document, start if is_short else end - _LONGEST_INDENT, end)
    indent = tail[len(tail.rstrip(b" \t\n")) :][-_LONGEST_INDENT:].decode()
    if is_short and not _SOME_TEXT.search(tail):
        return "".join(map(_hidden, markup.MARKUP.finditer(tail.decode()))) + indent
    return DROPPED_TEXT + indent
