"""Where a file is as its user spells it, links and all; and what tells one folder from another."""

import os
import struct
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

_STATX_BTIME, _STATX_BYTES, _BTIME_OFFSET, _AT_FDCWD = 0x800, 256, 80, -100


class Address(NamedTuple):
    path: str  # absolute
    plain_steps: int  # how many of its last steps come after any linked folder
    device: int | None  # of its folder


def absolute(name: str) -> str:
    """Links stay as they are, unless a `..` goes back out of one."""
    if os.pardir not in (steps := name.split(os.sep)):
        return os.path.abspath(name)
    cut = len(steps) - steps[::-1].index(os.pardir)
    return os.path.normpath(os.path.join(os.path.realpath(os.sep.join(steps[:cut])), *steps[cut:]))


def folders_above(path: str) -> Iterator[str]:
    """The nearest first."""
    while (folder := os.path.dirname(path)) != path:
        yield (path := folder)


class Addresses:
    """Remembers what it has learnt of each folder, and so serves one load."""

    def __init__(self) -> None:
        self._folders: dict[str, tuple[int, int | None]] = {}

    def of(self, name: str) -> Address:
        path = absolute(name)
        if (folder := os.path.dirname(path)) not in self._folders:
            above = list(folders_above(path))
            plain = next((n for n, f in enumerate(above, 1) if os.path.islink(f)), len(above))
            self._folders[folder] = plain, device_of(folder)
        return Address(path, *self._folders[folder])


def device_of(folder: str) -> int | None:
    with suppress(OSError, ValueError):
        return os.stat(folder).st_dev
    return None


def _birth(folder: str, status: os.stat_result) -> object:
    if sys.platform != "linux":
        return getattr(status, "st_birthtime", None)
    import ctypes

    found = ctypes.create_string_buffer(_STATX_BYTES)
    statx = getattr(ctypes.CDLL(None), "statx", None)
    if not statx or statx(_AT_FDCWD, os.fsencode(folder), 0, _STATX_BTIME, found):
        return None
    is_known = struct.unpack_from("I", found)[0] & _STATX_BTIME
    return struct.unpack_from("qI", found, _BTIME_OFFSET) if is_known else None


def identity_of(folder: str) -> str | None:
    """It lasts when the folder is moved. A new folder often gets the number of one just deleted."""
    with suppress(OSError, ValueError):
        status = os.stat(folder)
        return f"{status.st_ino} {_birth(folder, status) or status.st_dev}"
    return None
