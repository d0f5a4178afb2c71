"""Which of a store's documents came from the source of a `sync`, and of which of its files."""

import os
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from ..reading.addresses import Address, absolute, folders_above
from ..reading.listing import Listed, Scope
from ..storage.origins import Stored
from ..text.names import storable, without_part


class Owned(NamedTuple):
    name: str
    inner: str | None  # None if only its name tells what it is
    address: Address
    is_current: bool  # its recorded origin still holds


class Ownership:
    """A document is the source's if the source covers its address, which a link's new target
    does not change; or the place to which that address now leads. `home` is the store's folder.
    """

    def __init__(self, scopes: list[Scope], files: Iterable[Listed], home: str) -> None:
        self._scopes, self._home = scopes, home
        self._by_path = {file.path: file for file in files}
        self._by_address = {absolute(file.name): file for file in self._by_path.values()}
        self._by_name = {storable(file.name): file for file in self._by_path.values()}
        self._real_folder = cache(os.path.realpath)
        self.of_file: defaultdict[str, list[Owned]] = defaultdict(list)
        self.unlisted: list[Owned] = []
        self.others: list[str] = []

    def sort(self, document: Stored) -> None:
        found = self._by_its_name(document) if document.home is None else None
        for address in self._addresses(document):
            found = found or self._at(address)
        if found is None:
            self.others.append(document.name)
            return
        address, file = found
        has_moved = address != document.address
        inner = None if has_moved and os.path.isabs(document.name) else document.inner
        is_current = bool(file) and (file and file.path, self._home) == (
            document.path,
            document.home,
        )
        owned = Owned(document.name, inner, address, is_current)
        (self.of_file[file.path] if file else self.unlisted).append(owned)

    def _at(self, address: Address) -> tuple[Address, Listed | None] | None:
        if any(scope.covers(address.path, address.plain_steps) for scope in self._scopes):
            return address, self._by_address.get(address.path)
        folder, name = os.path.split(address.path)
        path = os.path.join(self._real_folder(folder), name)
        if path in self._by_path or any(scope.covers_resolved(path) for scope in self._scopes):
            return address, self._by_path.get(path)
        return None

    def _addresses(self, document: Stored) -> Iterable[Address]:
        """Its own; then where it is if it has come along with the store."""
        if (address := document.address) is None:
            return
        yield address
        if not self._home or document.home in (self._home, "", None):
            return
        assert document.home
        for path in filter(None, (address.path, document.path)):
            moved = _rebased(path, document.home, self._home)
            tops = (_rebased(scope.address, self._home, document.home) for scope in self._scopes)
            is_named_so = absolute(document.name).startswith(storable(moved))
            if is_named_so or any(
                path.startswith(top) and not os.path.lexists(top) for top in tops
            ):
                yield address._replace(path=moved)

    def _by_its_name(self, document: Stored) -> tuple[Address, Listed | None] | None:
        """Format 1 kept nothing else."""
        name = without_part(document.name)
        for spelt in (document.name, name, *folders_above(name)):
            if file := self._by_name.get(spelt):
                return Address(absolute(file.name), len(name), None), file
        is_named_so = any(s.top and name.startswith(os.path.join(s.top, "")) for s in self._scopes)
        if is_named_so and "\0" not in name and not os.path.lexists(name):
            return self._at(Address(absolute(name), len(name), None))
        return None


def _rebased(path: str, old: str, new: str) -> str:
    try:
        return os.path.normpath(os.path.join(new, os.path.relpath(path, old)))
    except ValueError:  # on another drive
        return path
