"""Reads many sources into one stream of batches, in groups that are each committed as one."""

from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple

from ..errors import InputError
from .parse import Parse, StartAgain
from .settings import Settings
from .sources import Source

BATCH_BYTES = 1 << 20
GROUP_BYTES = 24 << 20
HELD_BYTES = 8 << 20


class Part(NamedTuple):
    """A piece of one document's normalised XML."""

    name: str
    text: bytes
    offset: int
    source_read: int
    is_last: bool
    parse: Parse | None = None  # on the last part of a document that comes from a source


class Batch(NamedTuple):
    """Either whole documents, or a single part of one."""

    parts: list[Part]


class Unchanged(NamedTuple):
    name: str


class Skipped(NamedTuple):
    error: InputError


class GroupEnd(NamedTuple):
    keep: bool = True


Event = Batch | Unchanged | Skipped | GroupEnd


@dataclass
class _Group:
    size: int = 0
    small: list[Part] = field(default_factory=list)
    small_size: int = 0

    def add(self, part: Part) -> Iterator[Event]:
        self.size += len(part.text)
        if part.offset or not part.is_last:
            yield from self._flush()
            yield Batch([part])
            return
        self.small.append(part)
        self.small_size += len(part.text)
        if self.small_size >= BATCH_BYTES:
            yield from self._flush()

    def _flush(self) -> Iterator[Event]:
        if self.small:
            yield Batch(self.small)
        self.small, self.small_size = [], 0

    def end(self, keep: bool = True) -> Iterator[Event]:
        yield from self._flush()
        if self.size:
            yield GroupEnd(keep)
        self.size = 0


def _parts(name: str, parse: Parse) -> Iterator[Part]:
    offset, size, waiting = 0, 0, list[bytes]()
    for piece in filter(None, parse.pieces()):
        if size >= BATCH_BYTES:
            yield Part(name, b"".join(waiting), offset, parse.source_read, False)
            offset, size, waiting = offset + size, 0, []
        waiting.append(piece)
        size += len(piece)
    yield Part(name, b"".join(waiting), offset, parse.source_read, True, parse)


def _read(source: Source, parse: Parse, group: _Group) -> Iterator[Event]:
    """A failure undoes the whole group, so a document either starts one or is held until read."""
    parts, held = _parts(source.name, parse), []
    if source.size > HELD_BYTES:
        yield from group.end()
    if group.size:
        for part in parts:
            held.append(part)
            if part.offset > HELD_BYTES:
                yield from group.end()
                break
    try:
        for part in chain(held, parts):
            yield from group.add(part)
    except InputError:
        yield from group.end(keep=False)
        raise


def batched(parts: Iterable[Part]) -> Generator[Event, None, None]:
    """As one group."""
    group = _Group()
    for part in parts:
        yield from group.add(part)
    yield from group.end()


def read_sources(
    sources: Sequence[Source | InputError],
    fingerprints: Mapping[str, str],
    settings: Settings,
) -> Generator[Event, None, None]:
    """`fingerprints` has those of the documents that are in the store already."""
    group = _Group()
    for source in sources:
        if isinstance(source, InputError):
            yield Skipped(source)
            continue
        try:
            known = fingerprints.get(source.name)
            if known and known == Parse(source, settings).current_fingerprint():
                yield Unchanged(source.name)
                continue
            try:
                yield from _read(source, Parse(source, settings), group)
            except StartAgain:
                yield from _read(source, Parse(source, settings, is_second=True), group)
        except InputError as error:
            yield Skipped(error)
        if group.size >= GROUP_BYTES:
            yield from group.end()
    yield from group.end()
