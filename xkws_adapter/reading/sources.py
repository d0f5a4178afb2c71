"""A source: a named stream of bytes that can be read more than once."""

import bz2
import gzip
import lzma
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, NamedTuple

from ..descriptors import DatabaseFile, open_input
from ..errors import InputError
from ..text.names import storable

READ_ERRORS = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)

_UNPACKERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}


class Origin(NamedTuple):
    """How another process finds a source: in a file that it can see too, or in these bytes."""

    name: str
    place: str | bytes
    member: str | None  # of an archive
    folder: Path


@dataclass(frozen=True)
class Source:
    name: str
    open_raw: Callable[[], AbstractContextManager[IO[bytes]]]
    folder: Path  # where its DTD is looked for
    size: int  # of the raw bytes
    path: str | None = None  # of its file or archive, if that is on a disk
    member: str | None = None
    archive: "Archive | None" = None
    renamed_from: str | None = None

    @property
    def place(self) -> str:
        """For messages: where to go and mend it, which a name given by the user does not say."""
        return self.renamed_from or self.name

    def origin(self) -> Origin:
        if self.path:
            return Origin(self.name, self.path, self.member, self.folder)
        with self.open_raw() as stream:
            return Origin(self.name, stream.read(), None, self.folder)

    @contextmanager
    def open(self) -> Iterator[tuple[IO[bytes], Callable[[], int]]]:
        """The bytes, decompressed if their first few say so, and how many raw ones are read."""
        with self.open_raw() as stream:
            magic = stream.read(6)
            stream.seek(0)
            unpack = next((u for start, u in _UNPACKERS.items() if magic.startswith(start)), None)
            yield unpack(stream) if unpack else stream, stream.tell

    def read_beside(self, path: Path) -> bytes | None:
        """A DTD's bytes, from this source's archive or else from the disk."""
        if self.archive and (packed := self.archive.read(path)) is not None:
            return packed
        with suppress(DatabaseFile):
            if os.path.isfile(path):
                with open_input(path) as file:
                    return file.read()
        return None


class Archive:
    def __init__(self, file: zipfile.ZipFile, path: Path) -> None:
        self.file, self.path = file, path

    def read(self, path: Path) -> bytes | None:
        try:
            return self.file.read(Path(os.path.normpath(path)).relative_to(self.path).as_posix())
        except (KeyError, ValueError):
            return None

    def open(self, member: str) -> IO[bytes]:
        try:
            return self.file.open(member)
        except RuntimeError as error:  # a password, or a method that Python lacks
            raise OSError(str(error)) from error


def read_error(error: Exception, name: str) -> InputError:
    return InputError(
        f"cannot be read: {getattr(error, 'strerror', None) or error}", storable(name)
    )
