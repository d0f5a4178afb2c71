"""The members of zip and tar archives. A member's name is only ever a name, never a path."""

import io
import os
import posixpath
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple, Self

from .slices import Opener, Shelf, Slices
from .unpacking import Allowance, check_expansion, unpacked

HEAD_BYTES = 1 << 13
_ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_EMPTY_TARS = 2 * tarfile.BLOCKSIZE, tarfile.RECORDSIZE  # so many zeros
_UTF_8_FLAG = 1 << 11
_DTD_SUFFIXES, _KEPT_BYTES = (".dtd", ".ent", ".mod"), 32 << 20

Step = str | tuple[int, int]  # into a zip by a member's name, or to a stretch of the unpacked bytes


class Member(NamedTuple):
    name: str
    size: int
    step: Step
    open: Opener
    peek: Opener  # cheaper, but good only once, and until the next member is listed


class Unfinished(EOFError):
    """The archive breaks off, but the members before that are sound."""


def normal_path(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/")).lstrip("/")


class Archive:
    """`path` is where it is, as if it were a folder."""

    is_epub = False

    def __init__(self, open_raw: Opener, size: int, path: Path, shelf: Shelf) -> None:
        self._open_raw, self._size, self.path, self._shelf = open_raw, size, path, shelf
        self.allowance = Allowance(size)

    def members(self) -> Iterator[Member]:
        raise NotImplementedError

    def _read(self, member: str) -> bytes | None:
        raise NotImplementedError

    def read(self, path: Path) -> bytes | None:
        normal = Path(os.path.normpath(path))
        is_inside = normal.is_relative_to(self.path)
        return self._read(normal.relative_to(self.path).as_posix()) if is_inside else None


def open_zip(stream: IO[bytes]) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(stream)
    except (RuntimeError, ValueError) as error:
        raise zipfile.BadZipFile(str(error)) from error


def open_zip_member(file: zipfile.ZipFile, name: str) -> IO[bytes]:
    try:
        check_expansion(file.getinfo(name).compress_size, file.getinfo(name).file_size)
        return file.open(name)
    except (RuntimeError, KeyError, ValueError) as error:  # a password, or an unknown method
        raise OSError(str(error)) from error


def _name_meant(info: zipfile.ZipInfo) -> str:
    """Many programs write UTF-8 without saying so."""
    with suppress(UnicodeError):
        if not info.flag_bits & _UTF_8_FLAG:
            return info.filename.encode("cp437").decode()
    return info.filename


class _Zip(Archive):
    _names: dict[str, str]  # as zipfile has them, by their normal paths

    def _file(self) -> zipfile.ZipFile:
        def opened(stack: ExitStack) -> zipfile.ZipFile:
            return open_zip(stack.enter_context(self._open_raw()))

        return self._shelf.get(self, opened)

    def _open(self, name: str) -> IO[bytes]:
        return open_zip_member(self._file(), name)

    def members(self) -> Iterator[Member]:
        infos = {_name_meant(info): info for info in self._file().infolist() if not info.is_dir()}
        self._names = {normal_path(name): info.filename for name, info in infos.items()}
        self.is_epub = {"mimetype", "META-INF/container.xml"} <= self._names.keys()
        self.is_epub |= self.path.suffix.lower() == ".epub"
        for name, info in sorted(infos.items()):
            opener = partial(self._open, info.filename)
            yield Member(name, info.file_size, info.filename, opener, opener)

    def _read(self, member: str) -> bytes | None:
        if member not in self._names:
            return None
        with self._open(self._names[member]) as stream:
            return stream.read()


class _Header(tarfile.TarInfo):
    """By itself, tarfile takes a damaged or missing header for the end of the archive."""

    @classmethod
    def fromtarfile(cls, file: tarfile.TarFile) -> Self:
        try:
            return super().fromtarfile(file)
        except tarfile.HeaderError as error:
            if type(error).__name__ in ("EOFHeaderError", "EmptyHeaderError"):
                raise
            raise tarfile.ReadError(f"a header is damaged or cut off ({error})") from None


def _refuse_sparse() -> IO[bytes]:
    raise OSError("it is a sparse member; unpack the archive yourself and load that")


class _Tar(Archive):
    def __init__(self, open_raw: Opener, size: int, path: Path, shelf: Shelf) -> None:
        super().__init__(open_raw, size, path, shelf)
        self._slices = Slices(open_raw, shelf)
        self._aside = Slices(open_raw, shelf)  # for what a document refers to
        self._places: dict[str, tuple[int, int]] = {}
        self._kept: dict[tuple[int, int], bytes] = {}  # or each part of a DTD would take a pass

    def members(self) -> Iterator[Member]:
        """Reads to the end, since only there does a checksum tell whether any of it is sound."""
        with self._open_raw() as raw:
            stream = unpacked(raw)
            try:
                yield from self._listed(stream, "r:" if stream is raw else "r|")
            except (tarfile.ReadError, EOFError) as error:
                with suppress(EOFError):
                    while stream is not raw and stream.read(1 << 20):
                        pass
                raise Unfinished(str(error)) from error

    def _listed(self, stream: IO[bytes], mode: str) -> Iterator[Member]:
        kept_bytes, end, has_hole = 0, 0, False
        with tarfile.open(None, mode, stream, tarinfo=_Header, ignore_zeros=True) as file:  # type: ignore[call-overload]
            while info := file.next():
                file.members.clear()
                has_hole |= info.offset > end
                name, end = posixpath.normpath(info.name).lstrip("/"), file.offset
                place = info.offset_data, info.size
                peek: Opener = partial(file.extractfile, info)
                if info.issparse():
                    yield Member(name, info.size, place, _refuse_sparse, _refuse_sparse)
                    continue
                if info.islnk() and (target := self._places.get(normal_path(info.linkname))):
                    place, peek = target, partial(self._aside.open, *target)
                elif not info.isreg():
                    continue
                elif (
                    name.endswith(_DTD_SUFFIXES)
                    and (kept_bytes := kept_bytes + info.size) < _KEPT_BYTES
                ):
                    self._kept[place] = file.extractfile(info).read()
                    peek = partial(io.BytesIO, self._kept[place])
                self._places[normal_path(name)] = place
                yield Member(name, place[1], place, partial(self._slices.open, *place), peek)
            if has_hole:
                raise EOFError(
                    "zeros stand amid its members: it is damaged, or is several archives"
                )
            if file.offset <= end:
                raise EOFError("the archive is cut off: it lacks the mark of its end")

    def _read(self, member: str) -> bytes | None:
        if (place := self._places.get(member)) is None:
            return None
        if place in self._kept:
            return self._kept[place]
        with self._aside.open(*place) as stream:
            return stream.read()


def kind_of_archive(
    raw_head: bytes, head: bytes, size: int
) -> Callable[[Opener, int, Path, Shelf], Archive] | None:
    """From the first bytes of a file, as they are and unpacked."""
    if raw_head.startswith(_ZIP_MAGIC):
        return _Zip
    if len(head) >= _EMPTY_TARS[0] and not head.strip(b"\0") and size <= _EMPTY_TARS[1]:
        return _Tar if head != raw_head or size in _EMPTY_TARS else None
    try:
        tarfile.TarInfo.frombuf(head[: tarfile.BLOCKSIZE], "utf-8", "replace")
    except tarfile.HeaderError:
        return None
    return _Tar
