"""Feeds an indexer, in this process or in a helper.

Indexing holds the interpreter's lock for much of its time, and so does writing rows. Only a
second process lets the two use a core each.
"""

import os
from collections import deque
from contextlib import suppress
from typing import NamedTuple

from .. import processes
from ..indexing.blocks import Compressor
from ..indexing.indexer import Indexed, Indexer
from ..indexing.segment import Segment
from ..storage.schema import FORMAT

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
        self._indexer, self._compressor = Indexer(FORMAT), Compressor()
        self._jobs: deque[Job] = deque()

    def send(self, job: Job) -> None:
        self._jobs.append(job)

    def receive(self) -> Outcome:
        return self(self._jobs.popleft())

    def __call__(self, job: Job) -> Outcome:
        indexer = self._indexer
        if not job.texts:
            self._indexer, self._compressor = Indexer(FORMAT), Compressor()
            has_postings = job.keep and indexer.pending_postings
            return Outcome(None, [], indexer.take_segment() if has_postings else None)
        indexed = indexer.index(job.texts, job.offset)
        blocks = [self._compressor.blocks(text, job.ends_document) for text in job.texts]
        is_full = indexer.pending_postings >= SEGMENT_POSTINGS
        return Outcome(indexed, blocks, indexer.take_segment() if is_full else None)


def start_helper() -> processes.Child | None:
    """A `Worker` in a process of its own; None without a second core or an interpreter."""
    if processes.can_start() and (os.cpu_count() or 1) > 1:
        with suppress(OSError):
            return processes.Child("the indexing process", Worker, _HELPER_SETTINGS)
    return None
