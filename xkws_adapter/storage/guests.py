"""Reads a store in WAL mode without making its -wal and -shm files.

A guest cannot make them, or would own them and so lock the store's owner out. While a writer has
them, the guest shares them. Otherwise it reads the file alone, without locks, and compares the
file's stamp before and after each query.
"""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from .. import descriptors
from ..errors import StoreError

Stamp = tuple[int, int, int]

_CLOCK_TICK_NS = 20_000_000  # two changes this close may leave the same time on a file
_TRIES = 20
_WAL_VERSIONS = b"\2\2"


def is_in_wal_mode(path: str) -> bool:
    return descriptors.is_database(path) and descriptors.header(path)[18:20] == _WAL_VERSIONS


def _may_write(path: str) -> bool:
    return os.access(path, os.W_OK, effective_ids=os.access in os.supports_effective_ids)


def _is_ours(path: str) -> bool:
    """SQLite gives what root makes to the database's owner."""
    return not hasattr(os, "geteuid") or os.geteuid() in (0, os.stat(path).st_uid)


def is_guest(path: str, readonly: bool) -> bool:
    may_write = _may_write(path) and _may_write(os.path.dirname(path))
    return not may_write or (readonly and not _is_ours(path))


def has_log(path: str) -> bool:
    try:
        return os.stat(f"{path}-wal").st_size > 0 or os.path.exists(f"{path}-shm")
    except OSError:
        return False


def stamp(path: str) -> Stamp | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def visit(path: str, connect: Callable[[str], Any]) -> tuple[Any, Stamp | None]:
    """A connection, and the file's stamp if it takes no locks. `connect` takes a URI's mode."""
    for _ in range(_TRIES):
        before = stamp(path)
        if has_log(path):
            if connection := _share_log(path, connect):
                return connection, None
        elif before and abs(time.time_ns() - before[0]) > _CLOCK_TICK_NS:
            return connect("ro&immutable=1"), before
        time.sleep(_CLOCK_TICK_NS / 1e9)
    raise StoreError(
        f"{path} has a -wal file that this user cannot read through; "
        "let someone who may write to the store open it once"
    )


def _share_log(path: str, connect: Callable[[str], Any]) -> Any:
    """None if the writer left meanwhile, and took its files along."""
    connection = connect("rw" if _may_write(path) else "ro&readonly_shm=1")
    try:
        connection.execute("PRAGMA schema_version").fetchall()
    except Exception:
        connection.close()
        with suppress(OSError):  # SQLite has made a -wal file before it found no -shm
            log = f"{path}-wal"
            if _is_ours(log) and not _may_write(path) and not has_log(path):
                os.unlink(log)
        return None
    return connection
