"""Opens files without harm to SQLite's locks.

POSIX drops all of a process's locks on a file when it closes any descriptor of that file. So a
file that the process has open already, under whatever name, is recognised through the descriptor
that it has, and one of SQLite's is never opened again.
"""

import io
import os
import stat
import sys
import threading
from contextlib import suppress
from typing import IO

Identity = tuple[int, int]

SQLITE_HEADER = b"SQLite format 3\0"
COMPANIONS = ("-wal", "-shm", "-journal")
_COMPANION_STARTS = (
    b"\x37\x7f\x06\x82",
    b"\x37\x7f\x06\x83",
    b"\xd9\xd5\x05\xf9",
    (3007000).to_bytes(4, sys.byteorder),
)
_HEADER_BYTES = 20

# Held while a file is looked at or a database opened, so that neither comes amid the other.
lock = threading.RLock()


class DatabaseFile(OSError):
    def __init__(self) -> None:
        super().__init__("it is a file of a SQLite database, not XML")


def identity(file: str | os.PathLike[str] | int) -> Identity | None:
    try:
        status = os.stat(file)
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def open_files() -> dict[int, Identity]:
    """By descriptor. Windows lists none, and needs none: its locks belong to their handle."""
    for listing in ("/proc/self/fd", "/dev/fd"):
        with suppress(OSError):
            found = ((number, identity(number)) for number in map(int, os.listdir(listing)))
            return {number: file for number, file in found if file}
    return {}


def _header_if_open(path: str | os.PathLike[str]) -> bytes | None:
    wanted = identity(path)
    for number, file in open_files().items() if wanted else ():
        if file == wanted:
            with suppress(OSError):  # open for writing only, which SQLite's never are
                return os.pread(number, _HEADER_BYTES, 0)
    return None


def header(path: str | os.PathLike[str]) -> bytes:
    with lock:
        if (start := _header_if_open(path)) is not None:
            return start
        with open(path, "rb") as file:
            return file.read(_HEADER_BYTES)


def is_database(path: str | os.PathLike[str]) -> bool:
    try:
        return identity(path) is not None and header(path).startswith(SQLITE_HEADER)
    except OSError:
        return False


def belongs_to_database(path: str | os.PathLike[str]) -> bool:
    """Whether it is a SQLite database, or has the name of a file that SQLite keeps beside one."""
    real = os.path.realpath(path)
    return any(
        real.endswith(ending) and is_database(real.removesuffix(ending))
        for ending in ("", *COMPANIONS)
    )


def open_input(path: str | os.PathLike[str]) -> IO[bytes]:
    """Raises `DatabaseFile` for one of SQLite's."""
    if identity(path) is None:  # opening a pipe may wait, so not under the lock
        return open(path, "rb")
    with lock:
        start = _header_if_open(path)
        if start == b"":
            return io.BytesIO()
        # Zeros: SQLite has made the file, and is yet to write its header.
        if start and start.startswith((SQLITE_HEADER, *_COMPANION_STARTS, bytes(4))):
            raise DatabaseFile
        file = open(path, "rb")  # noqa: SIM115
        if file.peek(_HEADER_BYTES).startswith(SQLITE_HEADER):
            file.close()
            raise DatabaseFile
        return file
