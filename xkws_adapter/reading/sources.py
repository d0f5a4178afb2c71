"""A source: a named stream of bytes that can be read more than once."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from ..descriptors import DatabaseFile, open_input
from ..errors import InputError
from ..text.names import storable
from .addresses import Address
from .archives import Archive, Step
from .listing import Stamp, stamp
from .slices import Opener
from .unpacking import unpacked

UNREADABLE = "cannot be read"


class Place(NamedTuple):
    """Where on a disk a document is."""

    path: str  # of its file or archive
    stamp: Stamp | None
    route: tuple[Step, ...] = ()  # from that file to the document
    member: str = ""  # of an archive
    part: int = 0  # from 1, among documents that stand end to end

    @property
    def inner(self) -> str:
        return storable(self.member) + f"#{self.part}" * bool(self.part)


class Origin(NamedTuple):
    """How another process finds a source: in a file that it can see too, or in these bytes."""

    name: str
    place: Place | bytes
    folder: Path
    first_line: int


@dataclass(frozen=True)
class Source:
    name: str
    open_raw: Opener
    folder: Path  # where its DTD is looked for
    size: int  # of the raw bytes
    place: Place | None = None
    archive: Archive | None = None
    address: Address | None = None  # of its file or archive, unless the user has named it
    renamed_from: str | None = None
    first_line: int = 1
    is_doubtful: bool = False  # if it turns out not to be XML, that is no failure
    is_nameless: bool = False  # and so its folder is only the current one
    consulted: dict[str, Stamp | None] = field(default_factory=dict)  # other files, there or not

    @property
    def label(self) -> str:
        """For messages: where to go and mend it, which a name given by the user does not say."""
        return self.renamed_from or self.name

    def origin(self) -> Origin:
        if self.place:
            return Origin(self.name, self.place, self.folder, self.first_line)
        with self.open_raw() as stream:
            return Origin(self.name, stream.read(), self.folder, self.first_line)

    @contextmanager
    def open(self) -> Iterator[tuple[IO[bytes], Callable[[], int]]]:
        """The bytes, decompressed if their first few say so, and how many raw ones are read."""
        note = partial(self.archive.allowance.note, self.open_raw) if self.archive else None
        with self.open_raw() as stream:
            yield unpacked(stream, note), stream.tell

    def read_beside(self, path: Path) -> bytes | None:
        """Another file's bytes, from this source's archive or else from the disk."""
        if self.archive and (packed := self.archive.read(path)) is not None:
            return packed
        if not self.archive or not Path(os.path.normpath(path)).is_relative_to(self.archive.path):
            self.consulted.setdefault(str(path), stamp(str(path)))
        with suppress(DatabaseFile):
            if os.path.isfile(path):
                with open_input(path) as file:
                    return file.read()
        return None


def read_error(error: Exception, name: str) -> InputError:
    return InputError(f"{UNREADABLE}: {getattr(error, 'strerror', None) or error}", storable(name))
