"""Runs a generator ahead of its consumer, in a thread."""

import threading
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from queue import Empty, Queue
from typing import Any, TypeVar

Item = TypeVar("Item")
_END = object()


def ahead(items: Generator[Item, None, None], depth: int) -> Generator[Item, None, None]:
    """The same items and exceptions. Closing it stops the thread and waits for it."""
    queue: Queue[tuple[Any, BaseException | None]] = Queue(depth)
    stopping = threading.Event()

    def produce() -> None:
        try:
            with closing(items):
                for item in items:
                    queue.put((item, None))
                    if stopping.is_set():
                        return
            queue.put((_END, None))
        except BaseException as error:
            queue.put((_END, error))

    thread = threading.Thread(target=produce, name="xkws-load", daemon=True)
    thread.start()
    try:
        yield from _drain(queue)
    finally:
        stopping.set()
        while thread.is_alive():
            with suppress(Empty):
                queue.get_nowait()
            thread.join(0.01)


def _drain(queue: Queue[tuple[Any, BaseException | None]]) -> Iterator[Any]:
    while True:
        item, error = queue.get()
        if error:
            raise error
        if item is _END:
            return
        yield item
