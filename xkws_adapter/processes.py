"""A Python child process that answers messages: the indexing helper, and Saxon."""

import os
import pickle
import signal
import subprocess
import sys
import weakref
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib import import_module
from tempfile import TemporaryFile
from typing import Any

from .errors import StoreError

_READY = b"xkws child ready\n"
_PIPE_BYTES = 1 << 20
_SHOWN_CHARACTERS = 400
_LIFELINE = "XKWS_LIFELINE"

_children: "weakref.WeakSet[Child]" = weakref.WeakSet()


def can_start() -> bool:
    """A frozen program, or one that embeds Python, has no interpreter to start."""
    is_python = os.path.basename(sys.executable or "").lower().startswith("python")
    return is_python and not getattr(sys, "frozen", False)


class Child:
    """`handler` is a class whose instance, in the child, is called with each message.

    One thread may send while another receives. The child ends when its parent does.
    """

    def __init__(self, name: str, handler: type, settings: Mapping[str, str] | None = None) -> None:
        self._name, self._is_ready, self._log_read = name, False, 0
        self._log = TemporaryFile("a+b")  # noqa: SIM115
        watched, held = os.pipe()
        self._lifeline = open(held, "wb", buffering=0)  # noqa: SIM115
        own = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        script = f"import {__name__} as p; p.serve({handler.__module__!r}, {handler.__name__!r})"
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", script],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env={**(settings or {}), **os.environ, **own, _LIFELINE: str(watched)},
                pass_fds=[watched] if os.name == "posix" else [],
                start_new_session=True,  # Ctrl-C is for the parent
            )
        finally:
            os.close(watched)
        assert self._process.stdin and self._process.stdout
        self._to, self._from = self._process.stdin, self._process.stdout
        _children.add(self)
        if sys.platform == "linux":
            import fcntl

            for pipe in (self._to, self._from):
                with suppress(OSError):
                    fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)

    def send(self, message: object) -> None:
        with suppress(OSError, ValueError):  # `receive` reports a child that is gone
            pickle.dump(message, self._to, pickle.HIGHEST_PROTOCOL)
            self._to.flush()

    def receive(self) -> Any:
        try:
            # Whatever Python printed as it started up comes first.
            while not self._is_ready and (line := self._from.readline()):
                self._is_ready = line.endswith(_READY)
            reply, failure = pickle.load(self._from)
        except (EOFError, pickle.UnpicklingError):
            raise StoreError(f"{self._name} ended {self._last_words()}") from None
        if failure:
            raise StoreError(f"{self._name} failed: {failure}")
        return reply

    def said(self) -> str:
        """What the child has printed since the last call."""
        self._log.seek(self._log_read)
        text = self._log.read()
        self._log_read += len(text)
        return text.decode(errors="replace")

    def _last_words(self) -> str:
        status = self._process.wait()
        if status < 0:
            how = f"by signal {-status} ({signal.strsignal(-status)})"
            how += ", as when memory runs out" * (-status == signal.SIGKILL)
        else:
            how = f"with status {status}"
        said = " ".join(self.said().split())[-_SHOWN_CHARACTERS:]
        return f"{how}: {said}" if said else how

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    def abandon(self) -> None:
        """In a forked copy of the parent. Another thread may have held the pipes' buffers."""
        null = os.open(os.devnull, os.O_RDWR)
        for pipe in (self._to, self._from):
            os.dup2(null, pipe.fileno(), inheritable=False)
        os.close(null)
        self._process.returncode = 0  # it is not this process's child

    def kill(self) -> None:
        """Frees the threads that are sending or receiving."""
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.kill()
        for file in (self._to, self._from, self._lifeline, self._log):
            with suppress(OSError):
                file.close()


def _disown() -> None:
    """A forked copy of the parent must not keep the children alive."""
    for child in list(_children):
        child._lifeline.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown)


def _end_with_parent() -> None:
    """The pipe's closing raises SIGIO, which ends even a process that is busy in native code."""
    if sys.platform != "win32":
        import fcntl

        lifeline = int(os.environ[_LIFELINE])
        signal.signal(signal.SIGIO, signal.SIG_DFL)
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def serve(module: str, name: str) -> None:
    """The child's side. Standard output becomes the log, so that no `print` can get in the way."""
    _end_with_parent()
    with open(os.dup(1), "wb") as replies, suppress(EOFError, BrokenPipeError):
        os.dup2(2, 1)
        replies.write(_READY)
        handle: Callable[[Any], Any] = getattr(import_module(module), name)()
        while True:
            message = pickle.load(sys.stdin.buffer)
            reply = failure = None
            try:
                reply = handle(message)
            except Exception as error:
                failure = f"{type(error).__name__}: {error}"
            pickle.dump((reply, failure), replies, pickle.HIGHEST_PROTOCOL)
            replies.flush()
