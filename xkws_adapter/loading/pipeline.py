"""Runs generators ahead of their consumers, each in a thread."""

import threading
import time
from collections.abc import Generator
from contextlib import closing, suppress
from queue import Empty, Full, Queue
from typing import Any, TypeVar

Item = TypeVar("Item")
_Channel = Queue[tuple[Any, BaseException | None]]

_END = object()
_POLL_SECONDS, _PATIENCE_SECONDS = 0.05, 0.5


class _Stopped(Exception):
    pass


class Pipeline:
    """All the stages stop on one signal, so that none has to wait for another."""

    def __init__(self) -> None:
        self._stopping = threading.Event()
        self._threads: list[threading.Thread] = []

    def ahead(self, items: Generator[Item, None, None], depth: int) -> Generator[Item, None, None]:
        """The same items and exceptions."""
        channel: _Channel = Queue(depth)
        thread = threading.Thread(
            target=self._produce, args=(items, channel), name="xkws-load", daemon=True
        )
        thread.start()
        self._threads.append(thread)
        return self._consume(channel)

    def _produce(self, items: Generator[Any, None, None], channel: _Channel) -> None:
        with suppress(_Stopped):
            try:
                with closing(items):
                    for item in items:
                        self._put(channel, item)
                self._put(channel, _END)
            except BaseException as error:
                self._put(channel, _END, error)

    def _put(self, channel: _Channel, item: Any, error: BaseException | None = None) -> None:
        while not self._stopping.is_set():
            with suppress(Full):
                return channel.put((item, error), timeout=_POLL_SECONDS)
        raise _Stopped

    def _consume(self, channel: _Channel) -> Generator[Any, None, None]:
        while not self._stopping.is_set():
            try:
                item, error = channel.get(timeout=_POLL_SECONDS)
            except Empty:
                continue
            if error:
                raise error
            if item is _END:
                return
            yield item
        raise _Stopped

    def close(self) -> None:
        """A stage that is amid a long step is left to end by itself; none of them writes."""
        self._stopping.set()
        deadline = time.monotonic() + _PATIENCE_SECONDS
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))
