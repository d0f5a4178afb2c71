"""Takes what is read through the indexer: a thread parses, a helper indexes, the caller writes."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from typing import NamedTuple

from ..indexing.indexer import Indexed
from ..indexing.segment import Segment
from ..processes import Child
from ..reading.stream import Batch, Event, GroupEnd, Part, Skipped, Unchanged
from .jobs import Job, Worker, start_helper
from .pipeline import Pipeline

Progress = Callable[[int, int], object]


class Ready(NamedTuple):
    parts: list[Part]
    blocks: list[list[bytes]]
    indexed: Indexed


Step = Ready | Segment | Unchanged | Skipped | GroupEnd


def _sent(
    events: Generator[Event, None, None], worker: Worker | Child
) -> Generator[Event, None, None]:
    with closing(events):
        for event in events:
            if isinstance(event, Batch):
                texts, first = [part.text for part in event.parts], event.parts[0]
                worker.send(Job(texts, first.offset, ends_document=first.is_last))
            elif isinstance(event, GroupEnd):
                worker.send(Job([], keep=event.keep))
            yield event


def _received(
    events: Generator[Event, None, None], worker: Worker | Child
) -> Generator[Step, None, None]:
    with closing(events):
        for event in events:
            if isinstance(event, Batch | GroupEnd):
                batch, blocks, segment = worker.receive()
                if isinstance(event, Batch) and batch:
                    yield Ready(event.parts, blocks, batch)
                if segment:
                    yield segment
            if not isinstance(event, Batch):
                yield event


@contextmanager
def indexed(events: Generator[Event, None, None], in_parallel: bool) -> Iterator[Iterator[Step]]:
    helper = start_helper() if in_parallel else None
    if helper is None:
        worker = Worker()
        with closing(_received(_sent(events, worker), worker)) as steps:
            yield steps
        return
    with closing(helper), closing(Pipeline()) as stages:
        try:
            sent = stages.ahead(_sent(stages.ahead(events, 20), helper), 4)
            yield stages.ahead(_received(sent, helper), 12)
        finally:
            helper.kill()  # first, which frees the threads that wait at its pipes
