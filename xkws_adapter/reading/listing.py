"""Lists the files that a path stands for. It opens none, so an unchanged folder costs little."""

import glob
import os
import re
from fnmatch import fnmatchcase
from typing import NamedTuple

from ..errors import InputError
from ..text.names import storable
from .addresses import absolute

Stamp = tuple[int, int, int]  # the size, and the times of the last write and change

_GLOB = re.compile(r"[*?[]")


class Listed(NamedTuple):
    name: str  # as it was given or found
    path: str  # the same for every way to spell its folder
    relative: str | None  # to the folder in which it was found; None if it was named


def stamp(path: str) -> Stamp | None:
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def resolved(name: str) -> str:
    """A link to a file counts as being where the link is."""
    folder, file = os.path.split(name)
    return os.path.join(os.path.realpath(folder), file)


def is_glob(path: str) -> bool:
    return not os.path.exists(path) and bool(_GLOB.search(path))


def matches(pattern: str) -> list[str]:
    return sorted(glob.glob(os.path.expanduser(pattern), recursive=True))


def in_folder(folder: str) -> tuple[list[Listed], list[InputError]]:
    """At any depth, hidden folders aside; and what could not be listed."""
    unreadable: list[OSError] = []
    found, real = [], os.path.realpath(folder)
    for parent, folders, files in os.walk(folder, onerror=unreadable.append):
        folders[:] = [name for name in folders if not name.startswith(".")]
        below = parent[len(folder) :].lstrip(os.sep)
        given, actual, relative = (
            os.path.join(top, "") for top in (parent, os.path.join(real, below), below)
        )
        found += [Listed(given + name, actual + name, relative + name) for name in files]
    errors = [InputError(f"cannot be read: {e.strerror}", storable(e.filename)) for e in unreadable]
    return sorted(found), errors


class Scope:
    """A folder, a glob or a file: the files that are there, and the paths that could be."""

    def __init__(self, given: str) -> None:
        self.given, self._pattern = given, list[str]()
        top = os.path.expanduser(given) if is_glob(given) else given
        while is_glob(top):
            top, step = os.path.split(top)
            self._pattern.insert(0, step)
        if not os.path.exists(top or os.curdir):
            raise InputError("no such file or folder", storable(top))
        self.top, self.address = top, absolute(top)
        self._real = os.path.realpath(top) if os.path.isdir(top or os.curdir) else resolved(top)

    def files(self) -> tuple[list[Listed], list[InputError]]:
        found, errors = list[Listed](), list[InputError]()
        for name in matches(self.given) if self._pattern else [self.given]:
            some, failed = (
                in_folder(name)
                if os.path.isdir(name)
                else ([Listed(name, resolved(name), None)], [])
            )
            found += some
            errors += failed
        return found, errors

    def covers(self, address: str, plain_steps: int) -> bool:
        """Whether a file would be listed at that address, as far as its links allow."""
        return self._reaches(self.address, address, plain_steps)

    def covers_resolved(self, path: str) -> bool:
        return self._reaches(self._real, path, len(path))

    def _reaches(self, top: str, path: str, plain_steps: int) -> bool:
        if path != top and not path.startswith(os.path.join(top, "")):
            return False
        steps = list(filter(None, path[len(top) :].split(os.sep)))
        return _fits(list(filter(None, self._pattern)), steps, plain_steps)


def _fits(pattern: list[str], steps: list[str], plain_steps: int) -> bool:
    """Whether the path is matched, or a folder from which `in_folder` gets there."""
    if not pattern:
        return len(steps) <= plain_steps and not any(step[0] == "." for step in steps[:-1])
    if not steps:
        return False
    is_hidden = steps[0][0] == "." and pattern[0][0] != "."
    if pattern[0] == "**":
        return _fits(pattern[1:], steps, plain_steps) or (
            not is_hidden and _fits(pattern, steps[1:], plain_steps)
        )
    return (
        not is_hidden
        and fnmatchcase(steps[0], pattern[0])
        and _fits(pattern[1:], steps[1:], plain_steps)
    )


def holds_no_file(folder: str) -> bool:
    """Hidden and empty ones aside, such as a mark that says NOT_MOUNTED."""
    for parent, folders, files in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        stamps = (stamp(os.path.join(parent, name)) for name in files if name[0] != ".")
        if any(found is None or found[0] for found in stamps):
            return False
    return os.path.isdir(folder)
