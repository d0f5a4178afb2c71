"""Loads the changed files of a `sync` under the right names, and tells what that has outdated."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from ..errors import InputError
from ..reading.gathering import Entry, Gatherer
from ..reading.listing import Listed, Stamp
from ..reading.settings import Settings
from ..reading.sources import UNREADABLE, Place, Source
from ..text.names import storable, without_part
from .adding import Loader, load_all
from .ownership import Owned, Ownership
from .report import Report

_NO_XML = (
    "is no longer XML, or cannot be read; its document stays until you remove that or the file"
)


class Outcome(NamedTuple):
    """Of one file."""

    names: list[str]  # its documents, loaded or kept
    failures: list[InputError]
    consulted: dict[str, Stamp | None]

    @property
    def is_lasting(self) -> bool:
        """Whether another try would end the same."""
        return not any(UNREADABLE in failure.reason for failure in self.failures)


class Reload:
    """`gone` are the names of the documents whose files have gone."""

    def __init__(self, owners: Ownership, gone: Iterable[str], is_cache: bool) -> None:
        self._owners, self._is_cache = owners, is_cache
        kept = {*owners.others, *(document.name for document in owners.unlisted)}.difference(gone)
        self._users: dict[str, str | None] = dict.fromkeys(kept)  # of each name: its file
        self._known: defaultdict[tuple[str, str | None], list[Owned]] = defaultdict(list)
        for path, documents in owners.of_file.items():
            for document in documents:
                self._users[document.name] = path
                self._known[path, document.inner].append(document)
        self._sources: defaultdict[str, list[Source]] = defaultdict(list)
        self._notices: list[str] = []
        self.outcomes: dict[str, Outcome] = {}

    def run(self, files: list[Listed], settings: Settings, load: Loader) -> Report:
        with Gatherer(settings) as gatherer:
            found = {file.path: list(gatherer.of_file(file)) for file in files}
            entries = [entry for some in found.values() for entry in some]
            report = load_all(gatherer, entries, settings, partial(self._renamed, load))
        report.displaced = self._notices
        self._loaded, self._failed = set(report.names), {f.file: f for f in report.failures}
        self._skipped, self._unasked = (
            set(map(storable, s)) for s in (report.skipped, gatherer.unasked)
        )
        for file in files:
            errors = [entry for entry in found[file.path] if isinstance(entry, InputError)]
            self.outcomes[file.path] = self._conclude(file, errors, report)
        return report

    def _renamed(self, load: Loader, entries: list[Entry]) -> Report:
        """Of two members with one name, the later counts."""
        named: dict[object, Entry] = {}
        for entry in entries:
            if isinstance(entry, Source) and entry.place:
                for source in self._under_its_names(entry, entry.place):
                    named[source.name] = source
                    self._sources[entry.place.path].append(source)
            else:
                named[id(entry)] = entry
        return load(list(named.values()))

    def _under_its_names(self, source: Source, place: Place) -> Iterator[Source]:
        """One for each address, so that `./roms` follows what was added as `roms`."""
        label, own = source.label, source.address
        assert own is not None
        known = sorted(self._known[place.path, place.inner], key=lambda d: d.name == label)
        by_address = {document.address.path: document for document in known}
        for path, document in by_address.items():
            address = own if path == own.path else document.address
            yield replace(source, name=document.name, renamed_from=label, address=address)
        if not known:
            name = label
            if self._users.setdefault(name, place.path) != place.path:
                name = storable(own.path) + "/" * bool(place.member) + place.inner
                while self._users.setdefault(name, place.path) != place.path:
                    name += "~"
                self._notices.append(
                    f"{label} is the name of another document, so it is added as {name}"
                )
            yield replace(source, name=name, renamed_from=label)

    def _conclude(self, file: Listed, errors: list[InputError], report: Report) -> Outcome:
        sources = self._sources[file.path]
        names = {source.name for source in sources} & self._loaded
        failures = [*errors, *(self._failed[s.label] for s in sources if s.label in self._failed)]
        broken = {without_part(s.label) for s in sources if s.label in self._failed}
        last_parts = {without_part(source.label): source for source in sources}
        whole = storable(file.name)
        for document in self._owners.of_file[file.path]:
            if document.name in self._loaded:
                continue
            label = _label(whole, document)
            if not self._unasked.isdisjoint((whole, label)):
                stays = True
            elif skipped := self._skipped & {whole, label}:
                stays = True
                if not self._is_cache:
                    failures.append(InputError(_NO_XML, min(skipped)))
                    report.failures.append(failures[-1])
            elif (last := last_parts.get(label)) and last.place and last.name in self._loaded:
                # The end of a bulk file is sound, so what lay past it is not merely cut off.
                stays = label in broken and _part(document) <= last.place.part
            else:
                stays = bool(errors or broken & {whole, label})
            if stays and not self._is_cache:
                names.add(document.name)
            else:
                report.removed.append(document.name)
        consulted = {path: was for source in sources for path, was in source.consulted.items()}
        return Outcome(list(names), failures, consulted)


def _label(file: str, document: Owned) -> str:
    """Of its file or member, as that is spelt now."""
    if document.inner is None:
        return without_part(document.name) if document.name.startswith(file) else file
    member = without_part(document.inner)
    return f"{file}/{member}" if member else file


def _part(document: Owned) -> int:
    return int(document.name[len(without_part(document.name)) + 1 :] or 0)
