"""Finds documents that stand end to end in one file, each with its declaration."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import IO, NamedTuple

from .slices import Shelf, Slices
from .sources import Source
from .unpacking import READ_ERRORS

READ_BYTES = 1 << 21
_BEHIND, _AHEAD = 1 << 10, 1 << 14
_MARK = "\ufeff".encode()
_OPENING = re.compile(rb"<(?:!--|!\[CDATA\[|\?xml\s+version)")
_CLOSING = {b"<!--": b"-->", b"<![CDATA[": b"]]>"}
_ROOT = re.compile(
    rb"(?s)(?:%b)?(?:\s++|<!--.*?-->|<\?.*?\?>)*+<(?:!DOCTYPE\s+)?([^\s/>\[]+)" % _MARK
)


class _Start(NamedTuple):
    offset: int
    line: int
    root: bytes | None
    before: bytes


def _root(text: bytes, at: int) -> bytes | None:
    found = _ROOT.match(text, at, at + _AHEAD)
    return found[1] if found else None


def _declarations(stream: IO[bytes]) -> Iterator[_Start]:
    """The start; each declaration outside comments and CDATA; and the end."""
    window, origin, at, line, counted = b"", 0, 0, 1, 0
    closing, has_started = b"", False
    while True:
        data = stream.read(READ_BYTES)
        window += data
        limit = len(window) - _AHEAD * bool(data)
        if limit >= 0 and not has_started:
            has_started = True
            yield _Start(0, 1, _root(window, 0), b"")
        while at < limit:
            if closing:
                end = window.find(closing, at)
                at, closing = (limit, closing) if end < 0 else (end + len(closing), b"")
            elif (found := _OPENING.search(window, at)) and found.start() < limit:
                at, closing = found.end(), _CLOSING.get(found[0], b"")
                if not closing:
                    start = found.start() - len(_MARK) * window.endswith(_MARK, 0, found.start())
                    line, counted = line + window.count(b"\n", counted, start), start
                    before = window[max(start - _BEHIND, 0) : start]
                    yield _Start(origin + start, line, _root(window, start), before)
            else:
                at = limit
        if not data:
            yield _Start(origin + len(window), 0, None, b"")
            return
        done = max(at - _BEHIND, 0)
        line, counted = line + window.count(b"\n", counted, done), max(counted - done, 0)
        window, origin, at = window[done:], origin + done, at - done


def _boundaries(stream: IO[bytes]) -> list[tuple[int, int]]:
    """Offsets and lines. A declaration that was pasted inside another root starts no document."""
    found, root = list[tuple[int, int]](), None
    for offset, line, next_root, before in _declarations(stream):
        has_ended = root and re.search(rb"</%b\s*>|<%b\b[^<]*/>" % ((re.escape(root),) * 2), before)
        if not found or not line or (before.strip() and root and (has_ended or next_root == root)):
            found.append((offset, line))
            root = next_root
    return found


def documents_in(source: Source, shelf: Shelf) -> list[Source]:
    """They are named `file#1`, `file#2` and so on. A source that is one document stays itself."""
    try:
        with source.open() as (stream, _):
            boundaries = _boundaries(stream)
    except READ_ERRORS:  # loading it will say so
        return [source]
    if len(boundaries) <= 2:
        return [source]
    slices, found = Slices(source.open_raw, shelf), []
    for number, ((start, line), (end, _)) in enumerate(pairwise(boundaries), 1):
        place, step = source.place, (start, end - start)
        found.append(
            replace(
                source,
                name=f"{source.name}#{number}",
                renamed_from=source.renamed_from and f"{source.renamed_from}#{number}",
                open_raw=partial(slices.open, *step),
                size=end - start,
                place=place and place._replace(route=(*place.route, step), part=number),
                first_line=line,
            )
        )
    return found
