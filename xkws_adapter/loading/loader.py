"""Loads sources into a store, a group of documents to a transaction."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple

from ..errors import InputError
from ..indexing.segment import Segment
from ..reading.settings import Settings
from ..reading.sources import Source
from ..reading.stream import GroupEnd, Part, Skipped, Unchanged, read_sources
from ..storage import origins, schema, segments
from ..storage.database import Database
from ..storage.writer import Writer
from . import keeping
from .finishing import finish
from .report import Report, doubled
from .steps import Progress, Ready, Step, indexed
from .upgrade import upgrade

_LARGE_BYTES = 4 << 20


class _Abandoned(Exception):
    """The group's only document turned out to be broken."""


class _Known(NamedTuple):
    id: int
    fingerprint: str
    origin: list[Any]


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
        self._unchanged: set[str] = set()
        self._outcome = Report()

    @property
    def is_large(self) -> bool:
        return self._total > _LARGE_BYTES

    def run(self, settings: Settings, in_parallel: bool = True) -> Report:
        upgrade(self._database)
        first_id = self._database.value("SELECT next_element FROM xkws_meta")
        if self.is_large:
            schema.postpone_indexes(self._database)
        known = dict(self._known(settings.recover))
        fingerprints = {name: document.fingerprint for name, document in known.items()}
        events = read_sources(self._sources, fingerprints, settings)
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
        for source in self._sources:
            if isinstance(source, Source) and source.name in self._loaded:
                self._account_for(source, known.get(source.name))
        self._renew_origins(known)
        return self._outcome

    def _known(self, recover: bool) -> Iterator[tuple[str, _Known]]:
        """A repaired document counts as changed unless repairs are allowed again."""
        sql = """SELECT id, iif(? OR repairs = '[]', fingerprint, ''), path, inner, details, address
                 FROM xkws_documents LEFT JOIN xkws_origins ON document_id = id WHERE name = ?"""
        for name in self._sizes:
            for number, fingerprint, *origin in self._database.rows(sql, [recover, name]):
                yield name, _Known(number, fingerprint, origin)

    def _account_for(self, source: Source, known: _Known | None) -> None:
        outcome, name, place = self._outcome, source.name, source.place
        outcome.names.append(name)
        if name in self._unchanged:
            return
        (outcome.replaced if known else outcome.added).append(name)
        if not place or source.renamed_from not in (None, name):  # the user chose the name
            return
        if known and known.origin[0] and (was := os.fsdecode(known.origin[0])) != place.path:
            outcome.displaced.append(
                f"{name} replaced a document of that name from another file, {was}"
            )
        if not known and (other := origins.other_name(self._database, source)):
            outcome.doubled.append(doubled(name, other))

    def _renew_origins(self, known: Mapping[str, _Known]) -> None:
        """Of the unchanged documents whose files were touched or moved."""
        moved = [
            source
            for source in self._sources
            if isinstance(source, Source) and source.name in self._unchanged
            if known[source.name].origin != origins.row_of(self._database, source)
        ]
        if moved:
            with self._database.atomic():
                for source in moved:
                    origins.record(self._database, known[source.name].id, source)
                origins.note_folders(self._database, moved)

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
            origins.note_folders(self._database, (p.parse.source for p in finished if p.parse))
            keeping.survey(self._database, writer.first_document)
            segments.tidy(self._database)
        for part in finished:
            self._loaded.add(part.name)
            if part.parse and part.parse.repairs:
                self._outcome.repairs.append(
                    f"{part.name} was repaired: {'; '.join(part.parse.repairs)}"
                )

    def _note(self, step: Step) -> None:
        if isinstance(step, Unchanged):
            self._loaded.add(step.name)
            self._unchanged.add(step.name)
            self._done += self._sizes[step.name]
            self._report(self._done)
        elif isinstance(step, Skipped):
            self._outcome.failures.append(step.error)

    def _advance(self, parts: list[Part]) -> None:
        self._done += sum(self._sizes[part.name] for part in parts if part.parse)
        self._report(self._done + (0 if parts[-1].parse else parts[-1].source_read))

    def _report(self, done: int) -> None:
        if self._progress:
            self._progress(min(done, self._total), self._total)
