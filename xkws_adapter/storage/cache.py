"""A cache bounded by the size of what it holds."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Cache(Generic[Value]):
    """Drops the least recently used entries, but always keeps the latest."""

    def __init__(self, budget: int, size_of: Callable[[Value], int]) -> None:
        self._budget, self._size_of = budget, size_of
        self._entries: OrderedDict[Hashable, Value] = OrderedDict()
        self._sizes: dict[Hashable, int] = {}
        self._size = 0

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        if key in self._entries:
            self._entries.move_to_end(key)
            return self._entries[key]
        value = self._entries[key] = make()
        self.reweigh(key)
        return value

    def reweigh(self, key: Hashable) -> None:
        if key in self._entries:
            self._size -= self._sizes.get(key, 0)
            self._sizes[key] = self._size_of(self._entries[key])
            self._size += self._sizes[key]
        while self._size > self._budget and len(self._entries) > 1:
            self._size -= self._sizes.pop(self._entries.popitem(last=False)[0])
