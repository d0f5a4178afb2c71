"""Keeps an index of each searched folder in the user's cache folder.

Locks are those of small SQLite files, which work on every system and end with their process.
"""

import hashlib
import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import click

from ..descriptors import COMPANIONS
from ..errors import StoreError
from ..loading.report import Report
from ..reading.settings import Settings
from ..storage.schema import FORMAT
from .terminal import counted, printable, progress_bar

DEFAULT_MEGABYTES = 4000
_POLL_SECONDS = 0.05


def _limit() -> float:
    given = os.environ.get("XKWS_CACHE_MB") or DEFAULT_MEGABYTES
    try:
        return float(given) * 1e6
    except ValueError:
        raise click.UsageError(f"XKWS_CACHE_MB must be a number, not {given!r}") from None


def private_folder() -> Path:
    """Raises OSError unless it can be made, and is the user's alone."""
    from platformdirs import user_cache_path

    folder = user_cache_path("xkws", appauthor=False)
    folder.mkdir(0o700, parents=True, exist_ok=True)
    status = folder.stat()
    if hasattr(os, "geteuid") and status.st_uid != os.geteuid():
        raise PermissionError(f"{folder} belongs to another user")
    if status.st_mode & 0o077:
        folder.chmod(0o700)
    (folder / "locks").mkdir(0o700, exist_ok=True)
    if not os.access(folder, os.W_OK):
        raise PermissionError(f"{folder} is read-only")
    return folder


@contextmanager
def _lock(index: Path, purpose: str, mode: str, waits: bool = True) -> Iterator[bool]:
    """Indexes share a fixed number of lock files, so that none need ever be deleted."""
    file = index.parent / "locks" / f"{index.name[:2]}.{purpose}"
    with closing(sqlite3.connect(file, timeout=0, isolation_level=None)) as connection:
        while True:
            try:
                connection.executescript(f"BEGIN {mode}; SELECT * FROM sqlite_master")
                break
            except sqlite3.OperationalError as error:
                connection.rollback()
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise StoreError(f"{file}: {error}") from error
                if not waits:
                    break
                time.sleep(_POLL_SECONDS)
        yield connection.in_transaction


def _files_of(index: Path) -> list[Path]:
    return [file for end in (*COMPANIONS, "") if (file := Path(f"{index}{end}")).exists()]


def _evict(folder: Path, limit: float) -> None:
    """The least recently used first, but none that is in use."""
    sizes: dict[Path, tuple[float, int]] = {}
    for index in folder.glob("*.db"):
        with suppress(OSError):
            sizes[index] = index.stat().st_mtime, sum(f.stat().st_size for f in _files_of(index))
    total = sum(size for _, size in sizes.values())
    for index in sorted(sizes, key=sizes.__getitem__):
        if total <= limit:
            return
        with _lock(index, "use", "EXCLUSIVE", waits=False) as is_free, suppress(OSError):
            for file in _files_of(index) if is_free else ():
                file.unlink()
            total -= sizes[index][1] * is_free


def _update(index: Path, paths: list[str], settings: Settings) -> Report:
    from ..store import Store

    index.touch(0o600)
    with Store(index) as store, progress_bar("Indexing") as progress:
        return store._writable.sync(paths, settings, progress, drops_broken=True)


@contextmanager
def indexed(folder: Path, paths: list[str], settings: Settings) -> Iterator[tuple[Path, Report]]:
    """The documents are named by the paths as typed, so those are part of the key."""
    places = [(path, os.path.realpath(os.path.expanduser(path))) for path in paths]
    digest = hashlib.sha256(ascii((FORMAT, places, tuple(settings))).encode())
    index, limit = folder / f"{digest.hexdigest()[:32]}.db", _limit()
    with _lock(index, "use", "DEFERRED"):
        with _lock(index, "update", "EXCLUSIVE"):
            is_new = not index.exists()
            try:
                report = _update(index, paths, settings)
            except StoreError:  # damaged, perhaps; it is only a cache
                for file in _files_of(index):
                    file.unlink()
                report = _update(index, paths, settings)
        if is_new and report.names:
            documents = counted(len(report.names), "document")
            click.echo(printable(f"Indexed {documents}; the cache is in {folder}"), err=True)
        _evict(folder, limit)
        yield index, report
