"""Turns what `add` was given into a list of sources."""

import hashlib
import io
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from functools import partial
from itertools import filterfalse
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from lxml import etree

from ..descriptors import DatabaseFile, belongs_to_database, open_input
from ..errors import InputError
from ..text.names import storable
from . import listing
from .addresses import Addresses
from .archives import HEAD_BYTES, Archive, Member, Step, Unfinished, kind_of_archive, normal_path
from .decoding import decoded_head
from .in_memory import is_tree, serialise
from .listing import Listed
from .settings import Settings, is_named_as_archive, is_named_as_xml, suffix_of
from .slices import SPOOL_BYTES, Shelf, View
from .sources import Origin, Place, Source, read_error
from .splitting import documents_in
from .unpacking import READ_ERRORS, check_expansion, unpacked_head

Entry = Source | InputError  # a document, or the error that takes its place

_XML_START = re.compile(
    r"(?:\s++|<!--.*?(?:-->|\Z)|<\?.*?\?>)*+(?:<!DOCTYPE\s|<[^\W\d][\w.:-]*+[\s/>]|(?<=\S)\Z)",
    re.DOTALL,
)
_NO_DOCUMENT = re.compile(r"^\.|\.(?:dtd|ent|mod|db|sqlite3?)$|-(?:wal|shm|journal)$")
_HINT = "name other files with include= (--include)"


def _doubt(head: bytes) -> bool | None:
    """None unless it starts like a document; true if it might yet be HTML, or any other text."""
    text = decoded_head(head)
    return not text.lstrip().startswith("<?xml") if _XML_START.match(text) else None


class Gatherer(ExitStack):
    """Closing it closes the archives. `skipped` names what was passed over, and `unasked` what of
    that was never looked at."""

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings, self._shelf, self._addresses = settings, Shelf(), Addresses()
        self._takes_every_member = False
        self.skipped: list[str] = []
        self.unasked: set[str] = set()
        self.callback(self._shelf.close)

    def gather(self, given: Any, name: str | None = None) -> list[Entry]:
        found = list(self._expand(given))
        if name is None:
            return list({e.name if isinstance(e, Source) else e: e for e in found}.values())
        if not isinstance(name, str) or not name:
            raise InputError(f"a document's name must be a non-empty string, not {name!r}")
        if len(found) > 1:
            raise InputError(f"one name was given for {len(found)} documents")
        return [
            replace(e, name=storable(name), renamed_from=e.name if e.place else None, address=None)
            if isinstance(e, Source)
            else e
            for e in found
        ]

    def split(self, source: Source) -> list[Source]:
        return documents_in(source, self._shelf)

    def reopen(self, origins: Iterable[Origin]) -> Iterator[Entry]:
        """What another process has gathered."""
        self._takes_every_member = True
        files: dict[str, dict[str, Entry]] = {}
        parts: dict[tuple[str, str], list[Source]] = {}
        for name, place, folder, first_line in origins:
            if isinstance(place, bytes):
                entry: Entry | None = next(self._expand(place))
            else:
                if place.path not in files:
                    whole = Listed(place.path, place.path, None)
                    files[place.path] = {
                        e.place.member if isinstance(e, Source) and e.place else "": e
                        for e in self.of_file(whole)
                    }
                entry = files[place.path].get(place.member) or files[place.path].get("")
                if place.part and isinstance(entry, Source):
                    if (key := (place.path, place.member)) not in parts:
                        parts[key] = self.split(entry)
                    entry = next(iter(parts[key][place.part - 1 :]), None)
            if isinstance(entry, Source):
                yield replace(entry, name=name, folder=folder, first_line=first_line)
            else:
                yield InputError(entry.reason if entry else "it has gone from its archive", name)

    def _expand(self, given: Any) -> Iterator[Entry]:
        if isinstance(given, str | os.PathLike):
            yield from self._of_path(os.fsdecode(given))
        elif isinstance(given, bytes | bytearray | memoryview):
            yield from self._of_stream(io.BytesIO(given), None)
        elif is_tree(given):
            url = given.docinfo.URL if isinstance(given, etree._ElementTree) else None
            yield from self._of_stream(io.BytesIO(serialise(given)), url)
        elif isinstance(given, io.TextIOBase):
            raise InputError(
                "open the file in binary mode ('rb'), so that its encoding can be read"
            )
        elif hasattr(given, "read"):
            path = getattr(given, "name", None)
            is_file = isinstance(path, str) and os.path.isfile(path)
            yield from self._of_stream(given, path if is_file else None)
        elif isinstance(given, Iterable):
            for item in given:
                yield from self._expand(item)
        else:
            raise InputError(f"cannot load a value of type {type(given).__name__}")

    def _of_stream(self, stream: IO[bytes], path: str | None) -> Iterator[Entry]:
        """Copies the stream aside, since a source is read once to compare and once to load."""
        copy = self.enter_context(SpooledTemporaryFile(SPOOL_BYTES))  # noqa: SIM115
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

        def rewound() -> AbstractContextManager[IO[bytes]]:
            return io.BufferedReader(View(copy))

        folder = Path(name).absolute().parent
        address = self._addresses.of(path) if path else None
        source = Source(
            storable(name), rewound, folder, copy.tell(), address=address, is_nameless=not path
        )
        yield from self._of_source(source, name, None)

    def _of_path(self, path: str) -> Iterator[Entry]:
        if path == "-":
            yield from self._of_stream(sys.stdin.buffer, None)
        elif os.path.isdir(path):
            files, errors = listing.in_folder(path)
            found = [*errors, *(entry for file in files for entry in self.of_file(file))]
            yield from found or [InputError(f"the folder holds no XML files; {_HINT}", path)]
        elif os.path.exists(path):
            yield from self.of_file(Listed(path, listing.resolved(path), None))
        elif path.lstrip().startswith("<"):
            yield InputError("a string is taken as a path; pass XML as bytes")
        elif "://" in path:
            yield InputError("loading never uses the network; download the file first", path)
        elif matches := listing.matches(path):
            for match in filterfalse(belongs_to_database, matches):
                if os.path.isdir(match):
                    yield from self._of_path(match)
                else:
                    yield from self.of_file(Listed(match, listing.resolved(match), None))
        else:
            yield InputError("no such file or folder", storable(path))

    def of_file(self, file: Listed) -> Iterator[Entry]:
        settings, (name, path, relative) = self._settings, file
        is_required = is_named_as_xml(name) or (relative is None and not settings.by_content)
        if relative is not None and not self._is_worth_a_look(relative):
            self.skipped += [name] * (not _NO_DOCUMENT.search(os.path.basename(name)))
            self.unasked.add(name)
            return
        try:
            if os.path.isfile(name):
                place = Place(path, listing.stamp(name))
                opener, folder = partial(open_input, path), Path(name).absolute().parent
                size, address = os.path.getsize(name), self._addresses.of(name)
                source = Source(storable(name), opener, folder, size, place, address=address)
                yield from self._of_source(source, name, relative, is_required)
            elif is_required and not (settings.by_content and os.path.exists(name)):
                with open_input(name) as pipe:
                    yield from self._of_stream(pipe, None)
            else:
                self.skipped.append(name)
        except OSError as error:
            if is_required or not isinstance(error, DatabaseFile):
                yield read_error(error, name)

    def _is_worth_a_look(self, relative: str) -> bool:
        if self._settings.include:
            return self._settings.includes(relative) or is_named_as_archive(relative)
        return (
            self._settings.by_content
            or is_named_as_xml(relative)
            or relative.lower().endswith(".zip")
        )

    def _of_source(
        self, source: Source, name: str, relative: str | None, is_required: bool = True
    ) -> Iterator[Entry]:
        with source.open_raw() as stream:
            raw_head = stream.read(HEAD_BYTES)
            stream.seek(0)
            try:
                head = unpacked_head(stream, HEAD_BYTES)
            except READ_ERRORS:  # loading it will say so
                head, is_required = b"", is_required or is_named_as_archive(name)
        if kind := kind_of_archive(raw_head, head, source.size):
            archive = kind(source.open_raw, source.size, Path(os.path.abspath(name)), self._shelf)
            is_chosen = relative is not None and self._settings.includes(relative)
            found = list(self._of_archive(archive, source, name, is_chosen))
            is_in_passing = self._settings.by_content or (relative and self._settings.include)
            if not found and not is_in_passing:
                yield InputError(f"the archive holds no XML files; {_HINT}", storable(name))
            yield from found
        elif is_required or (
            relative and not self._settings.include and not self._settings.by_content
        ):
            yield source
        elif (doubt := _doubt(head)) is None:
            self.skipped.append(name)
        else:
            yield replace(source, is_doubtful=doubt)

    def _of_archive(
        self, archive: Archive, whole: Source, name: str, is_chosen: bool
    ) -> Iterator[Entry]:
        """From an archive that `include` has chosen by its own name, whatever is XML is taken."""
        found, failures = list[tuple[Member, bool]](), list[InputError]()
        looks: dict[Step, bool | None] = {}  # hard links share one
        try:
            for member in archive.members():
                label = f"{name}/{member.name}"
                if not self._is_asked_for(normal_path(member.name), is_chosen):
                    self.unasked.add(label)
                    self.skipped.append(label)
                elif (doubt := self._doubt_of_member(archive, member, looks)) is None:
                    self.skipped.append(label)
                else:
                    found.append((member, doubt))
            check_expansion(whole.size, sum(member.size for member, _ in found))
        except READ_ERRORS as error:
            found, failures = found * isinstance(error, Unfinished), [read_error(error, name)]
        if found and not isinstance(found[0][0].step, str):  # a tar is read in one pass
            found.sort(key=lambda pair: pair[0].step)
        for member, doubt in found:
            place = whole.place and whole.place._replace(route=(member.step,), member=member.name)
            yield Source(
                storable(f"{name}/{member.name}"),
                member.open,
                (archive.path / normal_path(member.name)).parent,
                member.size,
                place,
                archive,
                whole.address,
                is_doubtful=doubt,
            )
        yield from failures

    def _is_asked_for(self, member: str, is_chosen: bool) -> bool:
        settings = self._settings
        is_hidden = settings.by_content and re.search(r"(?:^|/)\.[^/.][^/]*/", member)
        return not is_hidden and (is_chosen or not settings.include or settings.includes(member))

    def _doubt_of_member(
        self, archive: Archive, member: Member, looks: dict[Step, bool | None]
    ) -> bool | None:
        settings, path = self._settings, normal_path(member.name)
        if not member.size:
            return None
        is_chapter = archive.is_epub and suffix_of(path) in (".html", ".htm")
        if self._takes_every_member or is_chapter or is_named_as_xml(path, in_archive=True):
            return False
        if (settings.by_content or settings.include) and member.step not in looks:
            try:
                with member.peek() as stream:
                    looks[member.step] = _doubt(unpacked_head(stream, HEAD_BYTES))
            except READ_ERRORS:  # if it was asked for, loading it will say so
                return False if settings.includes(path) else None
        return looks.get(member.step)
