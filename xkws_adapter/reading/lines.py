"""The line of each element, found by reading its source again."""

import io
import re
from collections.abc import Generator, Iterator
from contextlib import ExitStack, suppress
from itertools import chain
from typing import IO, NamedTuple

import numpy as np

from ..arrays import EMPTY, Flags, Ints, concat, inside, ints
from ..descriptors import open_input
from ..errors import InputError
from .archives import Step, open_zip, open_zip_member
from .decoding import to_utf8
from .unpacking import READ_ERRORS, unpacked

_READ_BYTES = 1 << 18  # small enough to stay in the processor's cache
_UNPACKING_EFFORT = 4  # against that of reading a byte
_LITERAL = rb""""[^"]*+"|'[^']*+'"""
# Where a `<` starts no element. The declarations of a DTD are taken one by one.
_NO_TAGS = re.compile(
    rb"(?s)<(?:!--.*?-->|\?.*?\?>|!\[CDATA\[.*?]]>|![A-Z](?:%b|[^\"'>\[])*+[>\[])" % _LITERAL
)
_ENTITY = re.compile(rf"<!ENTITY\s+([^\s%]+)\s+({_LITERAL.decode()})")


class _Stretch(NamedTuple):
    """Of the source. Most are only passed through, so their lines are counted on demand."""

    text: bytes
    tags: Ints  # where its start tags are
    first_line: int
    is_break: Flags

    def lines(self) -> Ints:
        return self.first_line + np.flatnonzero(self.is_break).searchsorted(self.tags)


_END = _Stretch(b"", EMPTY, 0, EMPTY > 0)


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


def _stretches(chunks: Iterator[bytes], line: int) -> Iterator[_Stretch]:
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
        yield _Stretch(text[:end], tags, line, is_break)
        line, rest = line + int(np.count_nonzero(is_break)), text[end:]


def element_lines(path: str, route: list[Step], first_line: int, size: int, effort: int) -> Ints:
    """Of each start tag, in a document of about `size` bytes; none if it cannot be read."""
    try:
        with ExitStack() as stack:
            chunks = to_utf8(_chunks(path, route, size, effort, stack), None)
            return concat([stretch.lines() for stretch in _stretches(chunks, first_line)])
    except _UNREACHED:
        return EMPTY


class Source:
    """Goes forwards through a document's source, from one start tag to the next."""

    def __init__(self, path: str, route: list[Step], first_line: int) -> None:
        def stretches() -> Generator[_Stretch, None, None]:
            with suppress(*_UNREACHED), ExitStack() as stack:
                yield from _stretches(
                    to_utf8(_chunks(path, route, 0, 1 << 62, stack), None), first_line
                )

        self._stretches, self._passed = stretches(), 0
        self._stretch, self._text, self._tags = _END, b"", EMPTY
        self._lines: Ints | None = None
        self.may_gain_elements = False  # when it is parsed, by what has been read so far
        self.entities: dict[str, str] = {}  # those that the document itself declares

    def close(self) -> None:
        self._stretches.close()

    def _advance(self) -> bool:
        self._passed += len(self._tags)
        self._stretch, self._lines = next(self._stretches, _END), None
        self._text, self._tags, *_ = self._stretch
        self.may_gain_elements |= b"/2001/XInclude" in self._text
        if not self._passed:
            prolog = self._text[: self._tags[0]] if len(self._tags) else self._text
            self.may_gain_elements |= b"<!ENTITY" in prolog
            declared = _ENTITY.findall(prolog.decode(errors="replace"))
            self.entities = {f"&{name};": text[1:-1] for name, text in declared} | self.entities
        return self._stretch is not _END

    def from_tag(self, number: int) -> tuple[int, str] | None:
        """The line of that start tag, counted from 0, and the source from there to the next."""
        while number >= self._passed + len(self._tags):
            if not self._advance():
                return None
        place = number - self._passed
        self._lines = self._stretch.lines() if self._lines is None else self._lines
        line, start = self._lines.item(place), self._tags.item(place)
        if place + 1 < len(self._tags):
            return line, self._text[start : self._tags[place + 1]].decode(errors="replace")
        parts = [self._text[start:]]
        while self._advance():
            parts.append(self._text[: self._tags[0]] if len(self._tags) else self._text)
            if len(self._tags):
                break
        return line, b"".join(parts).decode(errors="replace")
