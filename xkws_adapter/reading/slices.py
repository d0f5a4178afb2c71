"""Stretches of a stream that can only be read forwards, and the files kept open for them."""

import io
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import IO, Any, TypeVar

from .unpacking import unpacked

SPOOL_BYTES = 1 << 24
_COPY_BYTES, _OPEN_AT_ONCE = 1 << 20, 16

Value = TypeVar("Value")
Opener = Callable[[], AbstractContextManager[IO[bytes]]]


class View(io.RawIOBase):
    """A position of its own in a file that several read."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._at = file, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._file.seek(self._at)
        self._at = self._file.seek(offset, whence)
        return self._at

    def readinto(self, buffer: Any) -> int:
        self._file.seek(self._at)
        data = self._file.read(len(buffer))
        buffer[: len(data)], self._at = data, self._at + len(data)
        return len(data)


class Shelf:
    """Keeps the last few archives open: a folder may have more than a process may open at once."""

    def __init__(self) -> None:
        self._open: dict[object, tuple[Any, ExitStack]] = {}

    def get(self, owner: object, make: Callable[[ExitStack], Value]) -> Value:
        entry = self._open.pop(owner, None)
        if entry is None:
            with ExitStack() as stack:
                entry = make(stack), stack.pop_all()
        self._open[owner] = entry
        while len(self._open) > _OPEN_AT_ONCE:
            self.drop(next(iter(self._open)))
        value: Value = entry[0]
        return value

    def drop(self, owner: object) -> None:
        if entry := self._open.pop(owner, None):
            entry[1].close()

    def close(self) -> None:
        for owner in list(self._open):
            self.drop(owner)


class Slices:
    """Stretches of one unpacked stream. Taken in order, they cost one pass in all.

    The latest is kept in a nameless file, since a source is read more than once.
    """

    def __init__(self, open_raw: Opener, shelf: Shelf) -> None:
        self._open_raw, self._shelf = open_raw, shelf
        self._at, self._kept = 0, (0, 0)

    def _copy(self, offset: int, size: int, stack: ExitStack) -> IO[bytes]:
        if offset < self._at:
            self._shelf.drop(self)
        stream = self._shelf.get(self, lambda s: unpacked(s.enter_context(self._open_raw())))
        self._at = 1 << 62  # unknown, until the stretch has been read whole
        stream.seek(offset)
        copy = stack.enter_context(SpooledTemporaryFile(SPOOL_BYTES))  # noqa: SIM115
        while (left := size - copy.tell()) > 0:
            if not copy.write(stream.read(min(left, _COPY_BYTES))):
                raise EOFError("the file ends before this document does")
        self._at = offset + size
        return copy

    def open(self, offset: int, size: int) -> AbstractContextManager[IO[bytes]]:
        if self._kept != (offset, size):
            self._shelf.drop((self, self._kept))
        self._kept = offset, size
        copy = self._shelf.get((self, self._kept), partial(self._copy, offset, size))
        return io.BufferedReader(View(copy))
