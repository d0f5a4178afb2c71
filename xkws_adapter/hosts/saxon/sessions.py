"""Keeps Saxon's process, and the documents that it has parsed, while the store is unchanged."""

import os
import selectors
import socket
import weakref
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from typing import Any

from ...errors import missing_extra
from ...processes import Child
from ...storage.catalog import Document
from ...storage.snapshot import Snapshot
from ..calls import Calls
from . import modules
from .documents import base_uri, exported
from .server import Server
from .worker import Saxon

KEPT_BYTES = 256 << 20  # of XML; Saxon takes about six times as much

_sessions: "weakref.WeakSet[Session]" = weakref.WeakSet()


def _end(child: Child, server: Server) -> None:
    child.close()
    server.server_close()


class Session:
    """One process and its listener. It runs one job at a time."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.meta, self._server = snapshot.meta, Server()
        try:
            self._child = Child("Saxon", Saxon)
        except BaseException:
            self._server.server_close()
            raise
        self.close = weakref.finalize(self, _end, self._child, self._server)
        self._has_library, self._parsed = False, dict[int, int]()
        _sessions.add(self)

    @property
    def is_usable(self) -> bool:
        held = sum(self._parsed.values()) + sum(self._server.served.values())
        return self.close.alive and self._child.is_running and held <= KEPT_BYTES

    def run(
        self, snapshot: Snapshot, calls: Calls, job: dict[str, Any], source: Document | None = None
    ) -> Any:
        """A `source` is parsed under its own base URI. The outcome has what Saxon `said`."""
        server = self._server
        if source and source.id not in self._parsed:
            text = b"".join(exported(snapshot, source)).decode()
            job, self._has_library = (
                job | {"parse": (source.id, base_uri(snapshot, source), text)},
                False,
            )
            self._parsed[source.id] = source.size
        if not self._has_library:
            job = (
                job | server.addresses() | {"library": modules.library(snapshot.catalog.documents)}
            )
            self._has_library = True
            server.served.clear()
        with server.answering(snapshot, calls):
            outcome = self._exchange(job)
        return outcome | {"said": self._child.said()}

    def _exchange(self, job: dict[str, Any]) -> Any:
        """Answers Saxon's questions in this thread, while another waits for its reply."""
        waking, woken = socket.socketpair()
        with waking, woken, selectors.DefaultSelector() as ready, ThreadPoolExecutor(1) as waiter:
            try:
                waiter.submit(self._child.send, job)
                reply = waiter.submit(self._child.receive)
                waiter.submit(waking.send, b".")
                for source in (woken, self._server.socket):
                    ready.register(source, selectors.EVENT_READ)
                while not reply.done():
                    if any(key.fileobj is not woken for key, _ in ready.select(timeout=0.5)):
                        self._server.handle_request()
            except BaseException:
                self._child.kill()  # which frees the waiter
                raise
        return reply.result()

    def disown(self) -> None:
        """In a forked copy of the parent, which must neither use, end nor prolong it."""
        if self.close.detach():
            self._child.abandon()
            self._server.server_close()


class Sessions:
    """Those of one store. A thread that finds the idle one taken starts another."""

    def __init__(self) -> None:
        self._idle: list[Session] = []
        self._is_closed = False

    @contextmanager
    def one(self, snapshot: Snapshot, feature: str) -> Iterator[Session]:
        if find_spec("saxonche") is None:
            raise missing_extra(feature, "saxon")
        session = self._take(snapshot) or Session(snapshot)
        try:
            yield session
        except BaseException:
            session.close()
            raise
        self._close_idle()
        self._idle.append(session)
        if self._is_closed or not session.is_usable:
            self._close_idle()

    def _take(self, snapshot: Snapshot) -> Session | None:
        try:
            session = self._idle.pop()
        except IndexError:
            return None
        if session.meta == snapshot.meta and session.is_usable:
            return session
        session.close()
        return None

    def close(self) -> None:
        self._is_closed = True
        self._close_idle()

    def _close_idle(self) -> None:
        with suppress(IndexError):  # another thread may take one at any time
            while True:
                self._idle.pop().close()


def _after_fork() -> None:
    for session in list(_sessions):
        session.disown()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
