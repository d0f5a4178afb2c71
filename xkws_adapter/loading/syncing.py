"""`sync`: makes a store follow its files. An unchanged file is told by its size and times."""

import json
import os
import re
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..reading.listing import Listed, Scope, Stamp, resolved, stamp
from ..reading.settings import Settings
from ..storage import origins, schema
from ..storage.database import Database
from ..text.names import storable
from .report import Report

if TYPE_CHECKING:
    from .adding import Loader

_SECOND = 10**9


def _scopes(given: Any) -> list[Scope]:
    is_many = isinstance(given, Iterable) and not isinstance(given, str | bytes)
    paths = list(given) if is_many and not hasattr(given, "read") else [given]
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError("sync takes folders, globs and files, by their paths")
    return [Scope(os.fsdecode(path)) for path in paths]


def _is_settled(found: Stamp | None, now: int) -> bool:
    """A file that is written again within one tick of its clock keeps its time."""
    tick = 2 * _SECOND if found and found[1] % _SECOND == 0 else _SECOND // 50
    return found is None or not 0 <= now - found[1] < tick


def _has_gone(path: str) -> bool:
    """Not if it only cannot be reached."""
    try:
        os.stat(path)
    except OSError as error:
        return isinstance(error, FileNotFoundError | NotADirectoryError)
    return False


class Sync:
    """With `drops_broken`, a document goes when its file no longer loads."""

    def __init__(self, given: Any, settings: Settings, drops_broken: bool = False) -> None:
        self._scopes, self._settings, self._drops_broken = _scopes(given), settings, drops_broken
        self._chosen = repr(tuple(settings))
        self._stamp: Callable[[str], Stamp | None] = cache(stamp)
        self._report, self._began = Report(), time.time_ns()

    def run(self, database: Database, load: "Loader") -> Report:
        if database.value("SELECT format FROM xkws_meta") < schema.FORMAT:
            from .upgrade import upgrade

            upgrade(database)
        files: dict[str, Listed] = {}
        for scope in self._scopes:
            found, errors = scope.files()
            files |= {file.path: file for file in found if file.path not in files}
            self._report.failures += errors
        seen, stored = origins.seen_files(database), defaultdict[str, dict[str, str]](dict)
        for name, path, inner in origins.from_files(database):
            stored[path].setdefault(inner, name)
        changed = []
        for file in files.values():
            if self._is_as_seen(file.path, seen.get(file.path)):
                self._report.names += stored[file.path].values()
            else:
                changed.append(file)
        notes = self._load(changed, stored, load) if changed else []
        unlisted = (path for path in {*seen, *stored} if path not in files or not self._stamp(path))
        gone = {path for path in unlisted if self._is_covered(path) and _has_gone(path)}
        if gone:
            self._report.removed += (d.name for d in origins.from_files(database) if d.path in gone)
        older = origins.of_unknown_origin(database)
        self._report.removed += filter(self._is_named_after_a_gone_file, older)
        self._write(database, notes, gone)
        return self._report

    def _is_covered(self, path: str) -> bool:
        return any(scope.covers(path) for scope in self._scopes)

    def _is_named_after_a_gone_file(self, name: str) -> bool:
        """A member of an archive that is still there is "not a directory" away, and stays."""
        is_named_so = any(name.startswith(os.path.join(s.given, "")) for s in self._scopes)
        if not is_named_so or not self._is_covered(resolved(name)):
            return False
        try:
            os.stat(name)
        except (OSError, ValueError) as error:
            return isinstance(error, FileNotFoundError)
        return False

    def _is_as_seen(self, path: str, seen: str | None) -> bool:
        own = self._stamp(path)  # before it is read, so that a later change is never missed
        if seen is None:
            return False
        chosen, recorded, others, failures = json.loads(seen)
        if (chosen, tuple(recorded)) != (self._chosen, own) or any(
            self._stamp(other) != (was and tuple(was)) for other, was in others.items()
        ):
            return False
        self._report.failures += (InputError(*failure) for failure in failures)
        return True

    def _load(
        self, files: list[Listed], stored: dict[str, dict[str, str]], load: "Loader"
    ) -> list[tuple[str, str]]:
        """Returns the rows of `xkws_files`."""
        from ..reading.gathering import Entry, Gatherer
        from ..reading.sources import UNREADABLE, Source
        from .adding import load_all

        sources: defaultdict[str, list[Source]] = defaultdict(list)

        def under_known_names(entries: list[Entry]) -> Report:
            """So that `./roms` follows what was added as `roms`."""
            for index, entry in enumerate(entries):
                if isinstance(entry, Source) and (place := entry.place):
                    name = stored[place.path].get(place.inner, entry.name)
                    entries[index] = entry = replace(entry, name=name, renamed_from=entry.label)
                    sources[place.path].append(entry)
            return load(entries)

        with Gatherer(self._settings) as gatherer:
            found = {file.path: list(gatherer.of_file(file)) for file in files}
            entries = [entry for some in found.values() for entry in some]
            report = load_all(gatherer, entries, self._settings, under_known_names)
        self._report.extend(report)
        loaded, failed, notes = set(report.names), {f.file: f for f in report.failures}, []
        passed_over = set(map(storable, report.skipped))
        for name, path, _ in files:
            failures = [entry for entry in found[path] if isinstance(entry, InputError)]
            failures += [failed[s.label] for s in sources[path] if s.label in failed]
            for inner, known in stored[path].items():
                member = re.sub(r"#\d+$", "", inner)
                label = storable(f"{name}/{member}".rstrip("/"))
                is_unread = failures or not found[path] or label in passed_over
                if known not in loaded and (self._drops_broken or not is_unread):
                    self._report.removed.append(known)
            others = {p: was for source in sources[path] for p, was in source.consulted.items()}
            stamps = [self._stamp(path), *others.values()]
            is_lasting = not any(failure.reason.startswith(UNREADABLE) for failure in failures)
            if stamps[0] and is_lasting and all(_is_settled(s, self._began) for s in stamps):
                seen = [self._chosen, stamps[0], others, [failure.args for failure in failures]]
                notes.append((path, json.dumps(seen)))
        return notes

    def _write(self, database: Database, notes: list[tuple[str, str]], gone: set[str]) -> None:
        removed = self._report.removed = list(dict.fromkeys(self._report.removed))
        if removed:
            from .changes import remove_all

            remove_all(database, removed)
        if notes or gone:
            with database.atomic():
                origins.note_files(database, notes, gone)
