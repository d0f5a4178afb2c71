"""Loads sources into a store: one thread parses, one indexes, and the caller's writes."""

import warnings
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, RepairWarning, batch_error
from ..indexing.indexer import Indexed, Indexer
from ..indexing.segment import Segment
from ..reading.sources import Source
from ..reading.stream import Batch, Event, GroupEnd, Part, Skipped, Unchanged, read_sources
from . import segments
from .content import Compressor
from .database import Database
from .pipeline import ahead
from .writer import Writer

SEGMENT_POSTINGS = 3 << 20
_WORTH_THREADS = 1 << 18  # bytes

Progress = Callable[[int, int], object]


class _Ready(NamedTuple):
    parts: list[Part]
    indexed: Indexed


_Step = _Ready | Segment | Unchanged | Skipped | GroupEnd


class _Abandoned(Exception):
    """The group's only document turned out to be broken."""


def _index(events: Generator[Event, None, None]) -> Generator[_Step, None, None]:
    indexer = Indexer()
    with closing(events):
        for event in events:
            if isinstance(event, Batch):
                texts = [part.text for part in event.parts]
                yield _Ready(event.parts, indexer.index(texts, event.parts[0].offset))
                if indexer.pending_postings >= SEGMENT_POSTINGS:
                    yield indexer.take_segment()
                continue
            if isinstance(event, GroupEnd):
                if event.keep and indexer.pending_postings:
                    yield indexer.take_segment()
                indexer = Indexer()
            yield event


def conclude(names: list[str], failures: list[InputError], repairs: list[str]) -> list[str]:
    """How every load ends for its caller."""
    for repair in repairs:
        warnings.warn(repair, RepairWarning, stacklevel=4)
    if failures:
        raise batch_error(failures, names)
    return names


class Load:
    """`numbers` has ids for the documents, by name, where a larger corpus gives them out."""

    def __init__(
        self,
        database: Database,
        sources: Sequence[Source | InputError],
        progress: Progress | None = None,
        numbers: Mapping[str, int] | None = None,
    ) -> None:
        self._database, self._sources, self._progress = database, sources, progress
        self._numbers = numbers or {}
        self._sizes = {s.name: s.size for s in sources if isinstance(s, Source)}
        self._total, self._done = sum(self._sizes.values()), 0
        self._loaded: set[str] = set()
        self.failures: list[InputError] = []
        self.repairs: list[str] = []

    @property
    def names(self) -> list[str]:
        """The sources that are now in the store."""
        return [name for name in self._sizes if name in self._loaded]

    def run(self, dtd: Path | None, recover: bool, in_threads: bool = True) -> None:
        events = read_sources(self._sources, self._fingerprints(recover), dtd, recover)
        in_threads &= self._total > _WORTH_THREADS
        with closing(
            ahead(_index(ahead(events, 16)), 4) if in_threads else _index(events)
        ) as steps:
            for step in steps:
                if isinstance(step, _Ready):
                    with suppress(_Abandoned):
                        self._write_group(chain([step], steps))
                else:
                    self._note(step)
        self._report(self._total)

    def _fingerprints(self, recover: bool) -> dict[str, str]:
        """A repaired document counts as changed unless repairs are allowed again."""
        sql = "SELECT fingerprint FROM xkws_documents WHERE name = ? AND (? OR repairs = '[]')"
        return {name: self._database.value(sql, [name, recover]) for name in self._sizes}

    def _write_group(self, steps: Iterator[_Step]) -> None:
        finished: list[Part] = []
        with self._database.atomic():
            writer, compressor = Writer(self._database, self._numbers), Compressor()
            for step in steps:
                if isinstance(step, _Ready):
                    blocks = [compressor.blocks(p.text, p.parse is not None) for p in step.parts]
                    writer.write_batch(step.parts, blocks, step.indexed)
                    finished += [part._replace(text=b"") for part in step.parts if part.parse]
                    self._advance(step.parts)
                elif isinstance(step, Segment):
                    writer.write_segment(step)
                elif not isinstance(step, GroupEnd):
                    self._note(step)
                elif step.keep:
                    break
                else:
                    raise _Abandoned
            segments.tidy(self._database)
        for part in finished:
            self._loaded.add(part.name)
            if part.parse and part.parse.repairs:
                self.repairs.append(f"{part.name} was repaired: {'; '.join(part.parse.repairs)}")

    def _note(self, step: _Step) -> None:
        if isinstance(step, Unchanged):
            self._loaded.add(step.name)
            self._done += self._sizes[step.name]
            self._report(self._done)
        elif isinstance(step, Skipped):
            self.failures.append(step.error)

    def _advance(self, parts: list[Part]) -> None:
        self._done += sum(self._sizes[part.name] for part in parts if part.parse)
        self._report(self._done + (0 if parts[-1].parse else parts[-1].source_read))

    def _report(self, done: int) -> None:
        if self._progress:
            self._progress(min(done, self._total), self._total)
