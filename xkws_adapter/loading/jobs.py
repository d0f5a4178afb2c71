"""Feeds an indexer, in this process or in a helper.

Indexing holds the interpreter's lock for much of its time, and so does writing rows. Only a
second process lets the two use a core each.
"""

import os
import pickle
import subprocess
import sys
from collections import deque
from contextlib import suppress
from typing import NamedTuple

from ..errors import StoreError
from ..indexing.blocks import Compressor
from ..indexing.indexer import Indexed, Indexer
from ..indexing.segment import Segment

SEGMENT_POSTINGS = 3 << 20

_HELPER_SETTINGS = {
    # glibc would hand each large array back to the system, and fault it in again for the next.
    "MALLOC_TRIM_THRESHOLD_": str(1 << 27),
    "MALLOC_MMAP_THRESHOLD_": str(1 << 24),
    "OPENBLAS_NUM_THREADS": "1",  # its idle threads spin when NumPy is imported
}


class Job(NamedTuple):
    """Texts to index; or, without any, the end of a group, which is kept or not."""

    texts: list[bytes]
    offset: int = 0
    ends_document: bool = True
    keep: bool = True


class Outcome(NamedTuple):
    indexed: Indexed | None
    blocks: list[list[bytes]]  # for each text
    segment: Segment | None


class Worker:
    """Outcomes are received in the order in which the jobs were sent."""

    def __init__(self) -> None:
        self._indexer, self._compressor = Indexer(), Compressor()
        self._jobs: deque[Job] = deque()

    def send(self, job: Job) -> None:
        self._jobs.append(job)

    def receive(self) -> Outcome:
        job, indexer = self._jobs.popleft(), self._indexer
        if not job.texts:
            self._indexer, self._compressor = Indexer(), Compressor()
            has_postings = job.keep and indexer.pending_postings
            return Outcome(None, [], indexer.take_segment() if has_postings else None)
        indexed = indexer.index(job.texts, job.offset)
        blocks = [self._compressor.blocks(text, job.ends_document) for text in job.texts]
        is_full = indexer.pending_postings >= SEGMENT_POSTINGS
        return Outcome(indexed, blocks, indexer.take_segment() if is_full else None)


class HelperProcess(Worker):
    def __init__(self) -> None:
        path = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as jobs; jobs.serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_HELPER_SETTINGS | os.environ | path,
            start_new_session=True,  # Ctrl-C is for us; the helper ends when its input does
        )
        assert self._process.stdin and self._process.stdout
        self._to, self._from = self._process.stdin, self._process.stdout
        if sys.platform == "linux":
            import fcntl

            for pipe in (self._to, self._from):
                with suppress(OSError):
                    fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 20)

    def send(self, job: Job) -> None:
        with suppress(OSError, ValueError):  # `receive` reports a helper that is gone
            pickle.dump(job, self._to, pickle.HIGHEST_PROTOCOL)
            self._to.flush()

    def receive(self) -> Outcome:
        try:
            outcome: Outcome = pickle.load(self._from)
        except (EOFError, pickle.UnpicklingError):
            status = self._process.wait()
            raise StoreError(
                f"the indexing process ended with status {status}; out of memory?"
            ) from None
        return outcome

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._to, self._from):
            with suppress(OSError):
                pipe.close()


def start_helper() -> HelperProcess | None:
    """None without a second core, or without an interpreter to start, as in a frozen program."""
    is_python = os.path.basename(sys.executable or "").lower().startswith("python")
    if is_python and not getattr(sys, "frozen", False) and (os.cpu_count() or 1) > 1:
        with suppress(OSError):
            return HelperProcess()
    return None


def serve() -> None:
    """The helper's side."""
    worker = Worker()
    with suppress(EOFError, pickle.UnpicklingError, BrokenPipeError):
        while True:
            worker.send(pickle.load(sys.stdin.buffer))
            pickle.dump(worker.receive(), sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)
            sys.stdout.buffer.flush()
