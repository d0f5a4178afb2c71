"""Runs a task for each shard, on the user's executor or on processes of our own."""

import multiprocessing
import os
import secrets
import signal
import threading
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import (
    Executor,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    as_completed,
    wait,
)
from typing import Any

from ..errors import StoreError, XkwsError
from . import tasks

MAX_PROCESSES = 61  # what a pool can wait for on Windows


def _start_worker() -> None:
    """Ctrl-C is for the parent, and a worker does not outlive it."""

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()


class Workers:
    """`shard_count` is called when processes have to be started."""

    def __init__(self, executor: Any, shard_count: Callable[[], int]) -> None:
        self._given: Executor | None = (
            executor.get_executor() if hasattr(executor, "get_executor") else executor
        )
        self._shard_count = shard_count
        self._own: ProcessPoolExecutor | None = None
        self._process = os.getpid()

    def _executor(self) -> Executor:
        if self._given:
            return self._given
        if self._own is None or self._process != os.getpid():  # a pool does not survive a fork
            size = min(os.cpu_count() or 1, self._shard_count(), MAX_PROCESSES)
            self._own = ProcessPoolExecutor(size, initializer=_start_worker)
            self._process = os.getpid()
        return self._own

    def close(self, at_once: bool = False) -> None:
        own, self._own = self._own, None
        if own and self._process == os.getpid():
            for worker in list(own._processes.values()) if at_once else ():
                worker.kill()  # SQLite rolls back what it was writing
            own.shutdown(cancel_futures=True)

    def run(
        self,
        task: Callable[..., Any],
        jobs: Mapping[str, tuple[Any, ...]],
        on_done: Callable[[str], object] | None = None,
    ) -> list[Any]:
        """One result for each shard in `jobs`, or an error: never fewer."""
        executor, path = self._executor(), ""
        futures: dict[Future[Any], str] = {}
        try:
            for path, arguments in jobs.items():
                unique = secrets.token_hex(8)
                futures[executor.submit(tasks.perform, task, path, arguments, unique)] = path
            for future in as_completed(futures):
                path = futures[future]
                future.result()
                if on_done:
                    on_done(path)
        except Exception as error:
            self._settle(executor, futures)
            if isinstance(error, XkwsError):
                raise
            raise StoreError(f"{path}: the work on this shard failed: {error!r}") from error
        except BaseException:
            for future in futures if self._given else ():
                future.cancel()
            self.close(at_once=True)
            raise
        return [future.result() for future in futures]

    def _settle(self, executor: Executor, futures: Collection[Future[Any]]) -> None:
        """Leaves no task running, so that a rerun meets no writer of this one."""
        # Dask's `cancel` succeeds on a running task, which then goes on unseen.
        can_cancel = isinstance(executor, ProcessPoolExecutor | ThreadPoolExecutor)
        wait([future for future in futures if not (can_cancel and future.cancel())])
        self.close()
