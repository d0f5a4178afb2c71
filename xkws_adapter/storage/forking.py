"""Keeps SQLite's connections from crossing a fork.

A child inherits SQLite's record of the locks that its parent holds, but not the locks. Even a new
connection there would trust that record, and could write to a log that the parent has deleted. So
our idle connections are closed before a fork, and each side opens its own when it next needs one.
A file that had to stay open is refused in the child.
"""

import os
import threading
import time
from contextlib import suppress
from typing import TYPE_CHECKING
from weakref import WeakSet

from .. import descriptors
from ..descriptors import Identity
from ..errors import StoreError

if TYPE_CHECKING:
    from .database import Database

_PATIENCE_SECONDS = 1.0  # for the queries of other threads

_databases: "WeakSet[Database]" = WeakSet()
_inherited: dict[int, Identity] = {}  # by descriptor
_locked: set[Identity | None] = set()  # the files that were in use at the fork


class _Fork(threading.local):
    idle: "list[Database]"


_fork = _Fork()


def watch(database: "Database") -> None:
    with descriptors.lock:
        _databases.add(database)


def refusal(name: str) -> StoreError:
    return StoreError(
        f"{name or 'the store'} was open on a connection of your own, or in use, when this process"
        " was forked, and SQLite's locks do not survive that; fork before opening it or between"
        " its uses, or start the process with 'spawn'"
    )


def abandon(connection: object, file: Identity | None = None) -> None:
    """Never closes it, not even at exit: that would roll back the parent's transaction."""
    import ctypes

    ctypes.pythonapi.Py_IncRef(ctypes.py_object(connection))
    _locked.add(file)


def is_inherited(path: str, in_wal_mode: bool) -> bool:
    """Whether SQLite wrongly believes that it has a lock on it. In WAL mode it always has one."""
    for number, file in list(_inherited.items()):
        if descriptors.identity(number) != file:
            del _inherited[number]
    wanted = descriptors.identity(path)
    return wanted in _inherited.values() and (in_wal_mode or wanted in _locked)


def _before() -> None:
    with descriptors.lock:
        databases = list(_databases)
    _fork.idle, deadline = [], time.monotonic() + _PATIENCE_SECONDS
    for database in databases:
        if database.lock.acquire(timeout=max(deadline - time.monotonic(), 0)):
            _fork.idle.append(database)
            with suppress(StoreError):  # it stays open, and so the child is refused
                database.before_fork()
    descriptors.lock.acquire()


def _release() -> None:
    descriptors.lock.release()
    while _fork.idle:
        _fork.idle.pop().lock.release()


def _in_child() -> None:
    _inherited.update(descriptors.open_files())
    for database in list(_databases):
        database.after_fork(was_busy=database not in _fork.idle)
    _release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before, after_in_parent=_release, after_in_child=_in_child)
