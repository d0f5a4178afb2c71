"""Tells a file that has gone from one that is only out of reach."""

import os
from collections.abc import Callable
from functools import cache

from ..errors import InputError
from ..reading.addresses import Address, device_of, folders_above
from ..reading.listing import Scope, holds_no_file
from ..text.names import storable

_MISSING = (FileNotFoundError, NotADirectoryError)


def _unreadable(path: str, cause: str | None) -> InputError:
    return InputError(f"cannot be read: {cause}", storable(path))


class Absence:
    """A folder that has held documents has `addresses_of`. `force` believes any empty one."""

    def __init__(
        self, scopes: list[Scope], addresses_of: Callable[[str], list[str]], force: bool
    ) -> None:
        self._scopes = scopes
        self._is_stand_in = cache(lambda f: not force and holds_no_file(f) and not addresses_of(f))

    def obstacle(self, address: Address) -> InputError | None:
        """Why the file may still be there. Raises if an empty folder stands in for its own."""
        for scope in self._scopes:
            if scope.covers(address.path, address.plain_steps) or scope.covers_resolved(
                address.path
            ):
                self._refuse_a_stand_in(scope.top or os.curdir)
        try:
            os.lstat(address.path)
        except OSError as error:
            if not isinstance(error, _MISSING):
                return _unreadable(address.path, error.strerror)
        for steps, folder in enumerate(folders_above(address.path), 1):
            was_linked = steps >= address.plain_steps
            try:
                os.scandir(folder).close()
            except _MISSING:
                if was_linked and os.path.islink(folder) and not os.path.exists(folder):
                    return _unreadable(folder, "the folder to which it links is missing")
            except OSError as error:
                return _unreadable(folder, error.strerror)
            else:
                is_unmounted = address.device not in (None, device_of(folder))
                if is_unmounted or (was_linked and os.path.islink(folder)):
                    self._refuse_a_stand_in(folder)
                break
        return None

    def _refuse_a_stand_in(self, folder: str) -> None:
        if self._is_stand_in(folder):
            raise InputError(
                "an empty folder has taken the place of the one that was synced, as when a drive "
                "is not mounted; force=True (--force) goes on, and removes its documents",
                storable(folder),
            )
