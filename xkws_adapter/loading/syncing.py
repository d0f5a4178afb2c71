"""`sync`: makes a store follow its files. An unchanged file is told by its size and times.

After a sync that succeeds, the source's documents are those of a fresh load. What cannot be read
is an error, and loses nothing. Documents from elsewhere are untouched.
"""

import hashlib
import json
import os
import time
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..reading.listing import Listed, Scope, Stamp, stamp
from ..reading.settings import Settings
from ..storage import origins, schema
from ..storage.database import Database
from .absence import Absence
from .ownership import Ownership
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


def _digest(names: Iterable[str]) -> str:
    return hashlib.sha256(ascii(sorted(names)).encode()).hexdigest()[:16]


class Sync:
    """With `is_cache`, the store has nothing of its own to lose: only what loads now stays."""

    def __init__(self, given: Any, settings: Settings, force: bool, is_cache: bool) -> None:
        self._scopes, self._settings = _scopes(given), settings
        self._force, self._is_cache = force, is_cache
        self._chosen = repr(tuple(settings))
        self._stamp: Callable[[str], Stamp | None] = cache(stamp)
        self._report, self._began = Report(), time.time_ns()

    def run(self, database: Database, load: "Loader") -> Report:
        if database.value("SELECT format FROM xkws_meta") < schema.FORMAT:
            from .upgrade import upgrade

            upgrade(database)
        report, files = self._report, self._files()
        owners = Ownership(self._scopes, files.values(), database)
        for document in origins.documents(database):
            owners.sort(document)
        report.removed += self._gone(database, owners)
        seen = origins.seen_files(database)
        changed = [f for f in files.values() if not self._is_as_seen(f, seen.get(f.path), owners)]
        notes = self._load(changed, owners, load) if changed else []
        unlisted = [path for path in seen if path not in files and self._is_covered(path)]
        loaded = set(report.names)
        report.removed = [name for name in report.removed if name not in loaded]
        report.failures = list({failure.args: failure for failure in report.failures}.values())
        self._write(database, notes, unlisted)
        return report

    def _files(self) -> dict[str, Listed]:
        files: dict[str, Listed] = {}
        for scope in self._scopes:
            found, errors = scope.files()
            for file in found:
                files.setdefault(file.path, file)
            self._report.failures += errors
        return files

    def _is_covered(self, path: str) -> bool:
        return self._is_cache or any(scope.covers_resolved(path) for scope in self._scopes)

    def _gone(self, database: Database, owners: Ownership) -> list[str]:
        if self._is_cache:
            return [*owners.others, *(document.name for document in owners.unlisted)]
        addresses_of = partial(origins.addresses_of, database)
        obstacle, gone = cache(Absence(self._scopes, addresses_of, self._force).obstacle), []
        for document in owners.unlisted:
            if error := obstacle(document.address):
                self._report.failures.append(error)
            else:
                gone.append(document.name)
        return gone

    def _is_as_seen(self, file: Listed, seen: str | None, owners: Ownership) -> bool:
        own = self._stamp(file.path)  # before it is read, so that a later change is never missed
        documents = owners.of_file[file.path]
        if seen is None or not all(document.is_current for document in documents):
            return False
        chosen, recorded, digest, others, failures = json.loads(seen)
        names = [document.name for document in documents]
        if (chosen, tuple(recorded), digest) != (self._chosen, own, _digest(names)) or any(
            self._stamp(other) != (was and tuple(was)) for other, was in others.items()
        ):
            return False
        self._report.failures += (InputError(*failure) for failure in failures)
        self._report.names += names
        return True

    def _load(
        self, files: list[Listed], owners: Ownership, load: "Loader"
    ) -> list[tuple[str, str]]:
        """Returns the rows of `xkws_files`."""
        from .reloading import Reload

        reload, notes = Reload(owners, self._report.removed, self._is_cache), []
        self._report.extend(reload.run(files, self._settings, load))
        for path, outcome in reload.outcomes.items():
            stamps = [self._stamp(path), *outcome.consulted.values()]
            if (
                stamps[0]
                and outcome.is_lasting
                and all(_is_settled(s, self._began) for s in stamps)
            ):
                failures = [failure.args for failure in outcome.failures]
                seen = [
                    self._chosen,
                    stamps[0],
                    _digest(outcome.names),
                    outcome.consulted,
                    failures,
                ]
                notes.append((path, json.dumps(seen)))
        return notes

    def _write(self, database: Database, notes: list[tuple[str, str]], unlisted: list[str]) -> None:
        if self._report.removed:
            from .changes import remove_all

            remove_all(database, self._report.removed)
        if notes or unlisted:
            with database.atomic():
                origins.note_files(database, notes, unlisted)
