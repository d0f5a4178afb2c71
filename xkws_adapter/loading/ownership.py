"""Which of a store's documents came from the source of a `sync`, and of which of its files."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from ..reading.addresses import Address, Addresses, absolute, folders_above
from ..reading.listing import Listed, Scope
from ..storage import origins
from ..storage.database import Database
from ..storage.origins import Stored
from ..text.names import storable, without_part

_PARENTS = re.compile(r"^(?:\.\.[/\\])+")


class Owned(NamedTuple):
    name: str
    inner: str | None  # None if its name is not to be kept
    address: Address
    is_current: bool  # its recorded origin still holds


class Ownership:
    """A document is the source's if the source covers its address, which a link's new target
    does not change; or the place to which that address now leads; or that to which it has moved.
    """

    def __init__(self, scopes: list[Scope], files: Iterable[Listed], database: Database) -> None:
        self._scopes, self._database = scopes, database
        self._by_path = {file.path: file for file in files}
        self._by_address = {absolute(file.name): file for file in self._by_path.values()}
        self._real_folder, self._moves = cache(os.path.realpath), cache(self._moves_since)
        self._addresses = Addresses()
        self.of_file: defaultdict[str, list[Owned]] = defaultdict(list)
        self.unlisted: list[Owned] = []
        self.others: list[str] = []

    def sort(self, document: Stored) -> None:
        is_older = document.home is None
        for address in self._guessed(document) if is_older else self._recorded(document):
            folder, name = os.path.split(address.path)
            if any(scope.covers(address.path, address.plain_steps) for scope in self._scopes):
                file = self._by_address.get(address.path)
            else:
                path = os.path.join(self._real_folder(folder), name)
                file = self._by_path.get(path)
                if not file and not any(scope.covers_resolved(path) for scope in self._scopes):
                    continue
            is_named_so = absolute(document.name).startswith(storable(address.path))
            keeps_name = is_older or address == document.address or is_named_so
            origin = file and (file.path, address, self._database.file)
            is_current = origin == (document.path, document.address, document.home)
            owned = Owned(
                document.name, document.inner if keeps_name else None, address, is_current
            )
            (self.of_file[file.path] if file else self.unlisted).append(owned)
            return
        self.others.append(document.name)

    def _recorded(self, document: Stored) -> Iterator[Address]:
        if address := document.address:
            yield address
            for old, new in self._moves(document.home):
                if address.path == old or address.path.startswith(os.path.join(old, "")):
                    yield address._replace(path=new + address.path[len(old) :])

    def _moves_since(self, home: str) -> list[tuple[str, str]]:
        """Where a source was and is: the very folder, or one that has come along with the store.

        A store that has left without its folder has not taken it along. One that was copied may
        have, and then the original loses nothing.
        """
        moves, here = [], self._database.file
        for scope in self._scopes:
            for folder in (scope.address, *folders_above(scope.address)):
                known = origins.addresses_of(self._database, folder)
                below = scope.address[len(folder) :]
                moves += [(old + below, scope.address) for old in known if not os.path.lexists(old)]
            if home and here and home != here:
                old = _rebased(scope.address, os.path.dirname(here), os.path.dirname(home))
                if not os.path.lexists(old) or (
                    os.path.exists(home) and not os.path.isabs(scope.given)
                ):
                    moves.append((old, scope.address))
        return moves

    def _guessed(self, document: Stored) -> Iterator[Address]:
        """Format 1 kept only a name, and format 2 also a resolved path."""
        name, path = without_part(document.name), document.path
        if member := without_part(document.inner or ""):
            name = name.removesuffix(f"/{member}")
        if "\0" in name or (path and storable(os.path.basename(path)) != os.path.basename(name)):
            return
        is_named_so = any(name.startswith(os.path.join(s.top, "")) for s in self._scopes if s.top)
        for spelt in (name, *folders_above(name)):  # a member of an archive is below its file
            if (file := self._by_address.get(absolute(spelt))) and file.name == spelt:
                name, is_named_so = spelt, True
        address = self._addresses.of(name)._replace(device=None)
        is_covered = any(s.covers(address.path, address.plain_steps) for s in self._scopes)
        if is_covered and (self._may_have_been(address, path) if path else is_named_so):
            yield address
        if path and storable(path).endswith(_PARENTS.sub("", os.path.normpath(name))):
            yield Address(path, len(path), None)

    def _may_have_been(self, address: Address, path: str) -> bool:
        """Not if its folder is another, which still stands; unless a link may have led there."""
        folder, old = os.path.dirname(address.path), os.path.dirname(path)
        return folder == old or self._real_folder(folder) != folder or not os.path.isdir(old)


def _rebased(path: str, old: str, new: str) -> str:
    try:
        return os.path.normpath(os.path.join(new, os.path.relpath(path, old)))
    except ValueError:  # on another drive
        return path
