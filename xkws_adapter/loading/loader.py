"""Loads sources into a store, a group of documents to a transaction."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from pathlib import Path

from ..discovery import keeping
from ..errors import InputError, RepairWarning, batch_error
from ..indexing.segment import Segment
from ..reading.sources import Source
from ..reading.stream import GroupEnd, Part, Skipped, Unchanged, read_sources
from ..storage import schema, segments
from ..storage.database import Database
from ..storage.writer import Writer
from .finishing import finish
from .steps import Progress, Ready, Step, indexed
from .upgrade import upgrade

_LARGE_BYTES = 4 << 20


class _Abandoned(Exception):
    """The group's only document turned out to be broken."""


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
        upgrade(self._database)
        first_id = self._database.value("SELECT next_element FROM xkws_meta")
        if self.is_large:
            schema.postpone_indexes(self._database)
        events = read_sources(self._sources, self._fingerprints(recover), dtd, recover)
        with indexed(events, in_parallel and self.is_large) as steps:
            for step in steps:
                if isinstance(step, Ready):
                    with suppress(_Abandoned):
                        self._write_group(chain([step], steps))
                else:
                    self._note(step)
        finish(
            self._database, self._database.value("SELECT next_element FROM xkws_meta") - first_id
        )
        self._report(self._total)

    def _fingerprints(self, recover: bool) -> dict[str, str]:
        """A repaired document counts as changed unless repairs are allowed again."""
        sql = "SELECT fingerprint FROM xkws_documents WHERE name = ? AND (? OR repairs = '[]')"
        return {name: self._database.value(sql, [name, recover]) for name in self._sizes}

    def _write_group(self, steps: Iterator[Step]) -> None:
        finished: list[Part] = []
        with self._database.atomic():
            writer = Writer(self._database, self._numbers, self._first_id)
            for step in steps:
                if isinstance(step, Ready):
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
            keeping.survey(self._database, writer.first_document)
            segments.tidy(self._database)
        for part in finished:
            self._loaded.add(part.name)
            if part.parse and part.parse.repairs:
                self.repairs.append(f"{part.name} was repaired: {'; '.join(part.parse.repairs)}")

    def _note(self, step: Step) -> None:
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
