"""A cache bounded by the size of what it holds."""

import os
from collections import OrderedDict
from collections.abc import Callable, Hashable
from itertools import islice
from typing import Generic, TypeVar

from ..errors import StoreError

Value = TypeVar("Value")

_DEFAULT_MEGABYTES, _FEWEST_MEGABYTES = 512, 1
_ENTRY_BYTES, _OBJECT_BYTES, _WEIGHED_ITEMS = 400, 48, 8


def budget() -> int:
    """In bytes, for all that is cached of one open store."""
    given = os.environ.get("XKWS_MEMORY_MB") or str(_DEFAULT_MEGABYTES)
    if not (given.isascii() and given.isdigit() and int(given) >= _FEWEST_MEGABYTES):
        raise StoreError(f"XKWS_MEMORY_MB must be a whole number of megabytes, not {given!r}")
    return int(given) << 20


def _bytes_of(value: object) -> int:
    if (own := getattr(value, "nbytes", None)) is not None:
        return _OBJECT_BYTES + int(own)
    if isinstance(value, str | bytes):
        return _OBJECT_BYTES + len(value)
    if not isinstance(value, tuple | list | set | frozenset | dict) or not value:
        return _OBJECT_BYTES
    items = value.items() if isinstance(value, dict) else value
    first = list(map(_bytes_of, islice(items, _WEIGHED_ITEMS)))
    return _OBJECT_BYTES + len(value) * (8 + sum(first) // len(first))


def weight(value: object) -> int:
    """About its bytes. A collection is judged by its first items; an object tells by `nbytes`."""
    return _ENTRY_BYTES + _bytes_of(value)


class Cache(Generic[Value]):
    """Drops the least recently used entries. One that is too large for the budget does not push
    the others out: it is kept beside them until the next of its size comes."""

    def __init__(self, budget: int, size_of: Callable[[Value], int] = weight) -> None:
        self.budget, self._size_of = budget, size_of
        self._entries: OrderedDict[Hashable, Value] = OrderedDict()
        self._sizes: dict[Hashable, int] = {}
        self._outsize: dict[Hashable, Value] = {}
        self.size = 0

    def __contains__(self, key: Hashable) -> bool:
        return key in self._entries or key in self._outsize

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        if key in self._entries:
            self._entries.move_to_end(key)
            return self._entries[key]
        if key in self._outsize:
            return self._outsize[key]
        value = self._entries[key] = make()
        self.reweigh(key)
        return value

    def reweigh(self, key: Hashable) -> None:
        """For an entry that has grown."""
        if key in self._entries:
            self.size -= self._sizes.pop(key, 0)
            if (size := self._size_of(self._entries[key])) > self.budget:
                self._outsize = {key: self._entries.pop(key)}
            else:
                self._sizes[key], self.size = size, self.size + size
        while self.size > max(self.budget, 0):
            self.size -= self._sizes.pop(self._entries.popitem(last=False)[0])

    def give_up(self, room: int) -> None:
        """Some of the budget, to another cache."""
        self.budget -= room
        self.reweigh(None)

    def drop(self, is_unwanted: Callable[[Hashable], bool]) -> None:
        for key in list(filter(is_unwanted, self._entries)):
            del self._entries[key]
            self.size -= self._sizes.pop(key)
        self._outsize = {k: v for k, v in self._outsize.items() if not is_unwanted(k)}
