"""Loads sources into a store: a thread parses, a helper indexes, and the caller's thread writes."""

import warnings
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, RepairWarning, batch_error
from ..indexing.indexer import Indexed
from ..indexing.segment import Segment
from ..processes import Child
from ..reading.sources import Source
from ..reading.stream import Batch, Event, GroupEnd, Part, Skipped, Unchanged, read_sources
from ..storage import segments
from ..storage.database import Database
from ..storage.writer import Writer
from .jobs import Job, Worker, start_helper
from .pipeline import Pipeline

_LARGE_BYTES = 4 << 20

Progress = Callable[[int, int], object]


class _Ready(NamedTuple):
    parts: list[Part]
    blocks: list[list[bytes]]
    indexed: Indexed


_Step = _Ready | Segment | Unchanged | Skipped | GroupEnd


class _Abandoned(Exception):
    """The group's only document turned out to be broken."""


def _sent(
    events: Generator[Event, None, None], worker: Worker | Child
) -> Generator[Event, None, None]:
    with closing(events):
        for event in events:
            if isinstance(event, Batch):
                texts, first = [part.text for part in event.parts], event.parts[0]
                worker.send(Job(texts, first.offset, ends_document=first.parse is not None))
            elif isinstance(event, GroupEnd):
                worker.send(Job([], keep=event.keep))
            yield event


def _received(
    events: Generator[Event, None, None], worker: Worker | Child
) -> Generator[_Step, None, None]:
    with closing(events):
        for event in events:
            if isinstance(event, Batch | GroupEnd):
                indexed, blocks, segment = worker.receive()
                if isinstance(event, Batch) and indexed:
                    yield _Ready(event.parts, blocks, indexed)
                if segment:
                    yield segment
            if not isinstance(event, Batch):
                yield event


@contextmanager
def _steps(events: Generator[Event, None, None], in_parallel: bool) -> Iterator[Iterator[_Step]]:
    helper = start_helper() if in_parallel else None
    if helper is None:
        worker = Worker()
        with closing(_received(_sent(events, worker), worker)) as steps:
            yield steps
        return
    with closing(helper), closing(Pipeline()) as stages:
        try:
            sent = stages.ahead(_sent(stages.ahead(events, 20), helper), 4)
            yield stages.ahead(_received(sent, helper), 12)
        finally:
            helper.kill()  # first, which frees the threads that wait at its pipes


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
        first_id: int = 1,
    ) -> None:
        self._database, self._sources, self._progress = database, sources, progress
        self._numbers, self._first_id = numbers or {}, first_id
        self._sizes = {s.name: s.size for s in sources if isinstance(s, Source)}
        self._total, self._done = sum(self._sizes.values()), 0
        self._loaded: set[str] = set()
        self.failures: list[InputError] = []
        self.repairs: list[str] = []

    @property
    def is_large(self) -> bool:
        return self._total > _LARGE_BYTES

    @property
    def names(self) -> list[str]:
        """The sources that are now in the store."""
        return [name for name in self._sizes if name in self._loaded]

    def run(self, dtd: Path | None, recover: bool, in_parallel: bool = True) -> None:
        events = read_sources(self._sources, self._fingerprints(recover), dtd, recover)
        with _steps(events, in_parallel and self.is_large) as steps:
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
            writer = Writer(self._database, self._numbers, self._first_id)
            for step in steps:
                if isinstance(step, _Ready):
                    writer.write_batch(*step)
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
