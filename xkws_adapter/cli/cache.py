"""Keeps an index of each searched folder in the user's cache folder.

Locks are those of small SQLite files, which work on every system and end with their process.
"""

import glob
import hashlib
import os
import re
import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..descriptors import COMPANIONS
from ..errors import DAMAGE, StoreError
from ..loading.report import Report
from ..reading.listing import matches, stamp
from ..reading.settings import Settings
from ..storage.schema import FORMAT
from .terminal import counted, printable, progress_bar

if TYPE_CHECKING:
    from ..store import Store

DEFAULT_MEGABYTES = 4000
_POLL_SECONDS = 0.05
_SEAL = ".seal"  # beside an index: its stamp as we left it; its own time is that of the last use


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
    return [file for end in (*COMPANIONS, _SEAL, "") if (file := Path(f"{index}{end}")).exists()]


def _evict(folder: Path, limit: float) -> None:
    """The least recently used first, but none that is in use."""
    sizes: dict[Path, tuple[float, int]] = {}
    for index in folder.glob("*.db"):
        with suppress(OSError):
            found = [file.stat() for file in _files_of(index)]
            sizes[index] = (
                max((f.st_mtime for f in found), default=0),
                sum(f.st_size for f in found),
            )
    total = sum(size for _, size in sizes.values())
    for index in sorted(sizes, key=sizes.__getitem__):
        if total <= limit:
            return
        with _lock(index, "use", "EXCLUSIVE", waits=False) as is_free, suppress(OSError):
            for file in _files_of(index) if is_free else ():
                file.unlink()
            total -= sizes[index][1] * is_free


def _discard(index: Path) -> None:
    for file in _files_of(index):
        file.unlink()


def _synced(index: Path, paths: list[str], settings: Settings) -> Report:
    from ..store import Store

    if not index.exists():
        index.touch(0o600)
    with Store(index) as store, progress_bar("Indexing") as progress:
        return store._writable.sync(paths, settings, progress, is_cache=True)


def _update(index: Path, paths: list[str], settings: Settings) -> Report:
    """An index that anything else has written to, or that fails, is built again."""
    seal = Path(f"{index}{_SEAL}")
    with suppress(FileNotFoundError):
        if seal.read_bytes() not in (b"", repr(stamp(str(index))).encode()):
            _discard(index)
    seal.write_bytes(b"")
    try:
        report = _synced(index, paths, settings)
    except (StoreError, *DAMAGE):
        _discard(index)
        report = _synced(index, paths, settings)
    # While another command reads, a log is left, which that command will write into the index.
    seal.write_text("" if os.path.exists(f"{index}-wal") else repr(stamp(str(index))))
    return report


def _as_glob(paths: list[str]) -> list[str]:
    """The glob of which a shell has made these paths, if there is a plain one."""
    steps = [path.split(os.sep) for path in paths]
    is_in_order = paths in (
        sorted(paths),
        sorted(paths, key=lambda p: re.sub(r"\W|_", "", p.lower())),
    )
    if len(paths) > 1 and is_in_order and len(set(map(len, steps))) == 1:
        *folders, names = map(set, zip(*steps, strict=True))
        pattern = [glob.escape(min(some)) if len(some) == 1 else "*" for some in folders]
        start, suffix = os.path.commonprefix(paths).rpartition(os.sep)[2], Path(paths[0]).suffix  # noqa: RUF071
        start = start if all(name.startswith(start) for name in names) else ""
        for name in (
            f"*{suffix}",
            "*",
            *(f"{glob.escape(start[:n])}*{suffix}" for n in range(1, len(start) + 1)),
        ):
            if matches(whole := os.sep.join([*pattern, name])) == sorted(paths):
                return [whole]
    return paths


def _key(paths: list[str], settings: Settings) -> str:
    """The documents are named by the paths as typed, so those are part of it."""
    places = [(path, os.path.realpath(os.path.expanduser(path))) for path in _as_glob(paths)]
    return hashlib.sha256(ascii((FORMAT, places, tuple(settings))).encode()).hexdigest()[:32]


@contextmanager
def indexed(
    folder: Path, paths: list[str], settings: Settings, on_apsw: bool
) -> "Iterator[tuple[Store, Report]]":
    from ..storage import files
    from ..store import Store

    index, limit = folder / f"{_key(paths, settings)}.db", _limit()
    with _lock(index, "use", "DEFERRED"), ExitStack() as stack:
        with _lock(index, "update", "EXCLUSIVE"):
            report = _update(index, paths, settings)
            database = stack.enter_context(closing(files.connect(str(index), True, on_apsw)))
            store = stack.enter_context(Store(database, readonly=True))
            stack.enter_context(store.snapshot())  # before another command updates the index
        if report.names and len(report.added) == len(report.names):
            documents = counted(len(report.names), "document")
            click.echo(printable(f"Indexed {documents}; the cache is in {folder}"), err=True)
        _evict(folder, limit)
        try:
            yield store, report
        except StoreError as error:
            if "damaged" not in str(error):
                raise
            Path(f"{index}{_SEAL}").write_text("damaged")
            raise StoreError("the cached index is damaged; the next run builds it again") from error
