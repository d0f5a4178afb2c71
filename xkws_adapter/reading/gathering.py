"""Turns what `add` was given into a list of sources."""

import glob
import hashlib
import io
import os
import sys
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import replace
from functools import partial
from itertools import filterfalse
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from lxml import etree

from ..descriptors import belongs_to_database, open_input
from ..errors import InputError
from ..text.names import storable
from .in_memory import is_tree, serialise
from .sources import READ_ERRORS, Archive, Origin, Source, read_error

_XML_SUFFIXES = {".xml", ".nxml", ".tei", ".xhtml", ".rdf", ".rss", ".atom", ".dita", ".dbk"}
_PACKED_SUFFIXES = {".gz", ".bz2", ".xz"}
_SPOOL_BYTES = 1 << 24
_ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")


def gather(given: Any, name: str | None, stack: ExitStack) -> list[Source | InputError]:
    """One entry a document, or the error that takes its place. `stack` closes archives."""
    found = list(_expand(given, stack))
    if name is None:
        by_name = {entry.name if isinstance(entry, Source) else entry: entry for entry in found}
        return list(by_name.values())
    if not isinstance(name, str) or not name:
        raise InputError(f"a document's name must be a non-empty string, not {name!r}")
    if len(found) > 1:
        raise InputError(f"one name was given for {len(found)} documents")
    return [
        replace(e, name=storable(name), renamed_from=e.path and e.name)
        if isinstance(e, Source)
        else e
        for e in found
    ]


def reopen(origins: Iterable[Origin], stack: ExitStack) -> list[Source | InputError]:
    found: list[Source | InputError] = []
    opened: dict[str | bytes, dict[str | None, Source | InputError]] = {}
    for name, place, member, folder in origins:
        if place not in opened:
            entries = _from_file(place, stack) if isinstance(place, str) else _expand(place, stack)
            opened[place] = {getattr(entry, "member", None): entry for entry in entries}
        entry = opened[place].get(member) or opened[place].get(None)
        if isinstance(entry, Source):
            found.append(replace(entry, name=name, folder=folder))
        else:
            found.append(
                InputError(entry.reason if entry else "it has gone from its archive", name)
            )
    return found


def _expand(given: Any, stack: ExitStack) -> Iterator[Source | InputError]:
    if isinstance(given, str | os.PathLike):
        yield from _from_path(os.fsdecode(given), stack)
    elif isinstance(given, bytes | bytearray | memoryview):
        yield from _from_stream(io.BytesIO(given), None, stack)
    elif is_tree(given):
        url = given.docinfo.URL if isinstance(given, etree._ElementTree) else None
        yield from _from_stream(io.BytesIO(serialise(given)), url, stack)
    elif isinstance(given, io.TextIOBase):
        raise InputError("open the file in binary mode ('rb'), so that its encoding can be read")
    elif hasattr(given, "read"):
        path = getattr(given, "name", None)
        is_file = isinstance(path, str) and os.path.isfile(path)
        yield from _from_stream(given, path if is_file else None, stack)
    elif isinstance(given, Iterable):
        for item in given:
            yield from _expand(item, stack)
    else:
        raise InputError(f"cannot load a value of type {type(given).__name__}")


def _from_stream(
    stream: IO[bytes], path: str | None, stack: ExitStack
) -> Iterator[Source | InputError]:
    """Copies the stream aside, since a source is read once to compare and once to load."""
    copy = stack.enter_context(SpooledTemporaryFile(_SPOOL_BYTES))  # noqa: SIM115
    digest = hashlib.sha256()
    try:
        while data := stream.read(1 << 20):
            copy.write(data)
            digest.update(data)
    except READ_ERRORS as error:
        yield read_error(error, path or "the stream")
        return
    # Named by content, so that one nameless document never replaces another.
    name = path or f"document-{digest.hexdigest()[:12]}.xml"

    size = copy.tell()

    def rewound() -> AbstractContextManager[IO[bytes]]:
        copy.seek(0)
        return nullcontext(copy)

    with rewound():
        is_zip = copy.read(4) in _ZIP_MAGIC
    if is_zip:
        yield from _from_zip(copy, name, stack)
    else:
        yield Source(storable(name), rewound, Path(name).absolute().parent, size)


def _from_path(path: str, stack: ExitStack) -> Iterator[Source | InputError]:
    if path == "-":
        yield from _from_stream(sys.stdin.buffer, None, stack)
    elif os.path.isdir(path):
        yield from _from_folder(path, stack)
    elif os.path.exists(path):
        yield from _from_file(path, stack)
    elif path.lstrip().startswith("<"):
        yield InputError("a string is taken as a path; pass XML as bytes")
    elif "://" in path:
        yield InputError("loading never uses the network; download the file first", path)
    elif matches := sorted(glob.glob(os.path.expanduser(path), recursive=True)):
        for match in filterfalse(belongs_to_database, matches):
            yield from (_from_folder if os.path.isdir(match) else _from_file)(match, stack)
    else:
        yield InputError("no such file or folder", storable(path))


def _looks_like_xml(name: str) -> bool:
    stem, suffix = os.path.splitext(os.path.basename(name).lower())
    if suffix in _PACKED_SUFFIXES:
        suffix = os.path.splitext(stem)[1]
    return suffix in _XML_SUFFIXES and not stem.startswith(".")


def _from_folder(folder: str, stack: ExitStack) -> Iterator[Source | InputError]:
    unreadable: list[OSError] = []
    paths = []
    for parent, folders, files in os.walk(folder, onerror=unreadable.append):
        folders[:] = [name for name in folders if not name.startswith(".")]
        wanted = (name for name in files if _looks_like_xml(name) or name.lower().endswith(".zip"))
        paths += [os.path.join(parent, name) for name in wanted]
    yield from (read_error(error, error.filename) for error in unreadable)
    if not paths and not unreadable:
        yield InputError("the folder holds no XML files; name other files with a glob", folder)
    for path in sorted(paths):
        yield from _from_file(path, stack)


def _from_file(path: str, stack: ExitStack) -> Iterator[Source | InputError]:
    file = Path(path)
    try:
        with open_input(file) as stream:
            if not file.is_file():  # a pipe
                yield from _from_stream(stream, None, stack)
                return
            is_zip, size = stream.read(4) in _ZIP_MAGIC, file.stat().st_size
    except OSError as error:
        yield read_error(error, path)
        return
    if is_zip:
        yield from _from_zip(file, path, stack)
    else:
        yield Source(
            storable(path),
            partial(open_input, file),
            file.absolute().parent,
            size,
            str(file.absolute()),
        )


def _from_zip(file: Path | IO[bytes], name: str, stack: ExitStack) -> Iterator[Source | InputError]:
    try:
        archive = Archive(stack.enter_context(zipfile.ZipFile(file)), Path(os.path.abspath(name)))
    except READ_ERRORS as error:
        yield read_error(error, name)
        return
    members = sorted(filter(_looks_like_xml, archive.file.namelist()))
    if not members:
        yield InputError("the archive holds no XML files", name)
    path = str(file.absolute()) if isinstance(file, Path) else None
    for member in members:
        folder = (archive.path / member).parent
        opener, size = partial(archive.open, member), archive.file.getinfo(member).file_size
        yield Source(storable(f"{name}/{member}"), opener, folder, size, path, member, archive)
