"""The members of zip and tar archives. A member's name is only ever a name, never a path."""

import io
import os
import posixpath
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from .unpacking import READ_ERRORS, Opener, Shelf, Slices, unpacked

HEAD_BYTES = 1 << 13
_ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_DTD_SUFFIXES, _KEPT_BYTES = (".dtd", ".ent", ".mod"), 32 << 20

Step = str | tuple[int, int]  # into a zip by a member's name, or to a stretch of the unpacked bytes


class Member(NamedTuple):
    name: str
    size: int
    step: Step
    open: Opener
    head: Callable[[], bytes]  # good only until the next member is listed


class Archive:
    """`path` is where it is, as if it were a folder."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def members(self) -> Iterator[Member]:
        raise NotImplementedError

    def _read(self, member: str) -> bytes | None:
        raise NotImplementedError

    def read(self, path: Path) -> bytes | None:
        normal = Path(os.path.normpath(path))
        is_inside = normal.is_relative_to(self.path)
        return self._read(normal.relative_to(self.path).as_posix()) if is_inside else None


def open_zip_member(file: zipfile.ZipFile, name: str) -> IO[bytes]:
    try:
        return file.open(name)
    except (RuntimeError, KeyError) as error:  # a password, or a method that Python lacks
        raise OSError(str(error)) from error


class _Zip(Archive):
    def __init__(self, open_raw: Opener, path: Path, shelf: Shelf) -> None:
        super().__init__(path)
        self._open_raw, self._shelf = open_raw, shelf

    def _file(self) -> zipfile.ZipFile:
        return self._shelf.get(
            self, lambda stack: zipfile.ZipFile(stack.enter_context(self._open_raw()))
        )

    def _open(self, name: str) -> IO[bytes]:
        return open_zip_member(self._file(), name)

    def _head(self, name: str) -> bytes:
        try:
            with self._open(name) as stream:
                return stream.read(HEAD_BYTES)
        except READ_ERRORS:
            return b""

    def members(self) -> Iterator[Member]:
        for info in sorted(self._file().infolist(), key=lambda info: info.filename):
            if not info.is_dir():
                name = info.filename
                yield Member(
                    name, info.file_size, name, partial(self._open, name), partial(self._head, name)
                )

    def _read(self, member: str) -> bytes | None:
        if member not in self._file().NameToInfo:
            return None
        with self._open(member) as stream:
            return stream.read()


class _Tar(Archive):
    def __init__(self, open_raw: Opener, path: Path, shelf: Shelf) -> None:
        super().__init__(path)
        self._open_raw, self._slices = open_raw, Slices(open_raw, shelf)
        self._aside = Slices(open_raw, shelf)  # for what a document refers to
        self._places: dict[str, tuple[int, int]] = {}
        self._kept: dict[str, bytes] = {}  # going back for each part of a DTD would take a pass

    def members(self) -> Iterator[Member]:
        kept_bytes = 0
        with self._open_raw() as raw:
            stream = unpacked(raw)
            with tarfile.open(fileobj=stream, mode="r:" if stream is raw else "r|") as file:
                while info := file.next():
                    file.members.clear()  # type: ignore[attr-defined]
                    if not info.isreg() or info.issparse():
                        continue
                    name, place = (
                        posixpath.normpath(info.name).lstrip("/"),
                        (info.offset_data, info.size),
                    )
                    self._places[name], data = place, file.extractfile(info)
                    assert data is not None
                    head = partial(data.read, HEAD_BYTES)
                    if (
                        name.endswith(_DTD_SUFFIXES)
                        and (kept_bytes := kept_bytes + info.size) < _KEPT_BYTES
                    ):
                        self._kept[name] = data.read()
                        head = partial(io.BytesIO(self._kept[name]).read, HEAD_BYTES)
                    yield Member(name, info.size, place, partial(self._slices.open, *place), head)

    def _read(self, member: str) -> bytes | None:
        if member in self._kept or member not in self._places:
            return self._kept.get(member)
        with self._aside.open(*self._places[member]) as stream:
            return stream.read()


def kind_of_archive(
    raw_head: bytes, head: bytes
) -> Callable[[Opener, Path, Shelf], Archive] | None:
    """From the first bytes of a file, as they are and unpacked."""
    if raw_head.startswith(_ZIP_MAGIC):
        return _Zip
    try:
        tarfile.TarInfo.frombuf(head[: tarfile.BLOCKSIZE], "utf-8", "replace")
    except tarfile.HeaderError:
        return None
    return _Tar
