"""Decompression, told by content. A file is read to its very end, or that is an error."""

import bz2
import io
import lzma
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from functools import partial
from typing import IO, Any

import zstandard

READ_ERRORS: tuple[type[Exception], ...] = (
    OSError,
    EOFError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
    zstandard.ZstdError,
)
if sys.version_info >= (3, 14):  # whose zipfile reads Zstandard
    with suppress(ImportError):
        from compression.zstd import ZstdError

        READ_ERRORS += (ZstdError,)

MOST_EXPANSION, FREE_BYTES = 500, 32 << 20
_FED_BYTES, _PIECE_BYTES = 1 << 12, 1 << 20  # few are fed, since each may unpack to thousands
_LONGEST_MAGIC = 6
_LARGEST_BLOCK = 1 << 20  # of bzip2, which gives nothing before it has read a whole one


class Bomb(OSError):
    def __init__(self) -> None:
        super().__init__(
            f"it unpacks to over {MOST_EXPANSION} times its size, like a bomb; "
            "if you trust it, unpack it yourself and load that"
        )


def check_expansion(packed: int, size: int) -> None:
    if size > max(FREE_BYTES, MOST_EXPANSION * packed):
        raise Bomb


class Allowance:
    """What the compressed members of one archive may unpack to between them."""

    def __init__(self, archive_size: int) -> None:
        self._archive_size, self._total = archive_size, 0
        self._sizes: dict[Hashable, int] = {}  # a member is read more than once

    def note(self, member: Hashable, size: int) -> None:
        if (more := size - self._sizes.get(member, 0)) > 0:
            self._sizes[member], self._total = size, self._total + more
        check_expansion(self._archive_size, self._total)


_DECOMPRESSORS: dict[bytes, Callable[[], Any]] = {
    b"\x1f\x8b": partial(zlib.decompressobj, 16 + zlib.MAX_WBITS),
    b"BZh": bz2.BZ2Decompressor,
    b"\xfd7zXZ\0": partial(lzma.LZMADecompressor, lzma.FORMAT_XZ),
    **dict.fromkeys(
        # And the frames to skip, with one of which pzstd starts.
        (b"\x28\xb5\x2f\xfd", *(b"%c\x2a\x4d\x18" % first for first in range(0x50, 0x60))),
        lambda: zstandard.ZstdDecompressor(max_window_size=1 << 31).decompressobj(),  # --long
    ),
}


def _decompressor_for(head: bytes) -> Callable[[], Any] | None:
    return next((make for magic, make in _DECOMPRESSORS.items() if head.startswith(magic)), None)


def _pieces(stream: IO[bytes], make: Callable[[], Any]) -> Iterator[bytes]:
    """Streams may follow each other, with zeros between. The standard library's own readers
    take padding or a damaged later stream for the end."""
    frame, data = make(), b""
    while data := data or stream.read(_FED_BYTES):
        if frame.eof and not (data := data.lstrip(b"\0\r\n")):
            continue
        if frame.eof:
            data += stream.read(_FED_BYTES * (len(data) < _LONGEST_MAGIC))
            if not _decompressor_for(data):
                raise EOFError("what follows its compressed data is damaged, or is something else")
            frame = make()
        if hasattr(frame, "needs_input"):
            yield frame.decompress(data, _PIECE_BYTES)
            while not (frame.eof or frame.needs_input):
                yield frame.decompress(b"", _PIECE_BYTES)
        else:
            yield frame.decompress(data)
        data = frame.unused_data if frame.eof else b""
    if not frame.eof:
        raise EOFError("the compressed file ends before its data does")


def _guarded(
    stream: IO[bytes], make: Callable[[], Any], note: Callable[[int], None] | None
) -> Iterator[bytes]:
    size, is_measured = 0, False
    for piece in _pieces(stream, make):
        size += len(piece)
        if note:
            note(size)
        if not is_measured and size > MOST_EXPANSION * stream.tell():
            _measure(stream, make)
            is_measured = True
        yield piece


def _measure(stream: IO[bytes], make: Callable[[], Any]) -> None:
    """A dry run, so that a bomb is refused before much of it is loaded."""
    at, packed, size = stream.tell(), stream.seek(0, io.SEEK_END), 0
    stream.seek(0)
    with suppress(EOFError):
        for piece in _pieces(stream, make):
            check_expansion(packed, size := size + len(piece))
    stream.seek(at)


class _Unpacked(io.RawIOBase):
    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces, self._at, self._ready = pieces, 0, io.BytesIO()
        self._failure: Exception | None = None

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Forwards only."""
        target = offset + self._at * (whence == io.SEEK_CUR)
        while self._at < target and self.read(min(target - self._at, _PIECE_BYTES)):
            pass
        return self._at

    def readinto(self, buffer: Any) -> int:
        while not (count := self._ready.readinto(buffer)):
            if self._failure:
                raise self._failure
            try:
                self._ready = io.BytesIO(next(self._pieces))
            except StopIteration:
                return 0
            except READ_ERRORS as error:  # reading on must not find a clean end
                self._failure = error
        self._at += count
        return count


def unpacked(stream: IO[bytes], note: Callable[[int], None] | None = None) -> IO[bytes]:
    """The stream itself, unless its first bytes say that it is compressed.

    `note` is told how much has been unpacked so far.
    """
    make = _decompressor_for(stream.read(_LONGEST_MAGIC))
    stream.seek(0)
    if make is None:
        return stream
    return io.BufferedReader(_Unpacked(_guarded(stream, make, note)))


def unpacked_head(stream: IO[bytes], size: int) -> bytes:
    """The start of what a stream gives, without going back in it."""
    head = stream.read(size)
    if (make := _decompressor_for(head)) is None:
        return head
    found = b""
    for piece in _pieces(io.BytesIO(head + stream.read(_LARGEST_BLOCK)), make):
        if len(found := found + piece) >= size:
            break
    return found[:size]
