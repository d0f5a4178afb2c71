"""The line of each element, found by reading its source again."""

import io
import re
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from typing import IO

import numpy as np

from ..arrays import EMPTY, Ints, concat, inside, ints
from ..descriptors import open_input
from ..errors import InputError
from .archives import Step, open_zip, open_zip_member
from .decoding import to_utf8
from .unpacking import READ_ERRORS, unpacked

_READ_BYTES = 1 << 20
_UNPACKING_EFFORT = 4  # against that of reading a byte
_LITERAL = rb""""[^"]*+"|'[^']*+'"""
# Where a `<` starts no element. The declarations of a DTD are taken one by one.
_NO_TAGS = re.compile(
    rb"(?s)<(?:!--.*?-->|\?.*?\?>|!\[CDATA\[.*?]]>|![A-Z](?:%b|[^\"'>\[])*+[>\[])" % _LITERAL
)


class TooFar(Exception):
    """Reaching the document would take more than the effort allowed."""


_UNREACHED: tuple[type[Exception], ...] = (*READ_ERRORS, InputError, TooFar)


def _chunks(
    path: str, route: list[Step], size: int, effort: int, stack: ExitStack
) -> Iterator[bytes]:
    stream: IO[bytes] = stack.enter_context(open_input(path))
    file, left = stream, 1 << 62
    for step in route:
        if isinstance(step, str):
            stream = stack.enter_context(open_zip_member(open_zip(stream), step))
            continue
        if left < 1 << 62:  # documents end to end in a member of a tar
            stream = io.BytesIO(stream.read(left))
        stream = unpacked(stream)
        if (effort := effort - step[0] * _UNPACKING_EFFORT * (stream is not file)) < size:
            raise TooFar
        stream.seek(step[0])
        left = step[1]
    if left < 1 << 62:
        stream = io.BytesIO(stream.read(left))
    stream = unpacked(stream)
    if effort < size * (1 if stream is file else _UNPACKING_EFFORT):
        raise TooFar
    return iter(lambda: stream.read(_READ_BYTES), b"")


def _lines(chunks: Iterator[bytes], line: int) -> Iterator[Ints]:
    rest = b""
    for chunk in chain(filter(None, chunks), [b""]):
        text = rest + chunk
        view = np.frombuffer(text + b"\0", np.uint8)
        opens = np.flatnonzero(view == ord("<"))
        second, end, skipped = view[opens + 1], len(text) - bool(chunk), [(-1, -1)]
        for start in opens[(second == ord("!")) | (second == ord("?"))].tolist():
            if start > skipped[-1][1]:
                if found := _NO_TAGS.match(text, start):
                    skipped.append((start, found.end() - 1))
                elif chunk:  # it ends in a later chunk
                    end = start
                    break
        end = max(end, skipped[-1][1] + 1)
        tags = opens[(second != ord("/")) & (opens < end)]
        tags = tags[~inside(tags, *(ints(bounds) for bounds in zip(*skipped, strict=True)))]
        is_break = view[:end] == ord("\n")
        if b"\r" in text:
            is_break |= (view[:end] == ord("\r")) & (view[1 : end + 1] != ord("\n"))
        breaks = np.flatnonzero(is_break)
        yield line + breaks.searchsorted(tags)
        line, rest = line + len(breaks), text[end:]


def element_lines(path: str, route: list[Step], first_line: int, size: int, effort: int) -> Ints:
    """Of each start tag, in a document of about `size` bytes; none if it cannot be read."""
    try:
        with ExitStack() as stack:
            chunks = to_utf8(_chunks(path, route, size, effort, stack), None)
            return concat(list(_lines(chunks, first_line)))
    except _UNREACHED:
        return EMPTY
