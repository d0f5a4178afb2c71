"""The words of given elements, which ValidRTF compares.

For a few elements their XML is indexed again; for many, the posting lists are turned round.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Ints, concat, ints, member, offsets, spread, stable_order
from ..indexing import terms
from ..indexing.indexer import Indexer
from ..indexing.numbering import Numbering
from ..indexing.segment import Postings, unpack
from ..storage.postings import SegmentRow
from ..storage.snapshot import Snapshot
from ..text.words import Tokenizer

# Indexing this many bytes again takes as long as going through one stored posting.
_BYTES_PER_POSTING = 0.05
_BYTES_PER_ELEMENT = 500
_MOST_CACHED = 6 << 20  # postings of one segment


class _Inverted(NamedTuple):
    """The terms of each element, from the `first` on."""

    first: int
    starts: Ints
    term_numbers: NDArray[np.int32]
    terms: list[bytes]


def element_words(snapshot: Snapshot, elements: Ints, labels: bool) -> tuple[Ints, Ints]:
    """Pairs of an index into the sorted elements and a word's number."""
    segments = [
        segment
        for segment in snapshot.postings.segments()
        if elements.searchsorted(segment.first) < elements.searchsorted(segment.last, "right")
    ]
    text_cost = int(snapshot.length(elements).sum()) + len(elements) * _BYTES_PER_ELEMENT
    if text_cost < _BYTES_PER_POSTING * sum(segment.postings for segment in segments):
        found = _from_text(snapshot, elements)
    else:
        found = _from_index(snapshot, segments, elements)
    numbering: Numbering[bytes] = Numbering()
    spelling = partial(_spelling, snapshot.tokenizer if labels else None)
    parts = [_words(inverted, ids, spelling, numbering) for inverted, ids in found]
    return concat([part[0] for part in parts]), concat([part[1] for part in parts])


def _from_index(
    snapshot: Snapshot, segments: list[SegmentRow], elements: Ints
) -> Iterator[tuple[_Inverted, Ints]]:
    def invert(segment: SegmentRow, only: Ints | None) -> _Inverted:
        slabs = (postings for [postings] in snapshot.postings.slabs([segment], positions=False))
        return _invert(slabs, only)

    for segment in segments:
        if segment.postings > _MOST_CACHED:
            inverted = invert(segment, elements)
        else:
            whole = partial(invert, segment, None)
            inverted = snapshot.cached("inverted", segment.id, whole)
        yield inverted, elements


def _from_text(snapshot: Snapshot, elements: Ints) -> Iterator[tuple[_Inverted, Ints]]:
    """Each element is indexed as if it were a document."""
    indexer = Indexer(snapshot.meta.format)
    indexer.index([snapshot.markup(element).encode() for element in elements.tolist()], 0)
    segment = indexer.take_segment()
    roots = offsets(snapshot.last(elements) - elements + 1)[:-1]
    yield _invert([unpack(segment.blocks, segment.first)], roots), roots


def _invert(slabs: Iterable[Postings], only: Ints | None) -> _Inverted:
    ids, numbers, listed = [], [], list[bytes]()
    for postings in slabs:
        kept = slice(None) if only is None else member(only, postings.ids)
        known = np.arange(len(listed), len(listed) + len(postings.terms), dtype=np.int32)
        ids.append(postings.ids[kept])
        numbers.append(np.repeat(known, postings.counts)[kept])
        listed += postings.terms
    owners = concat(ids)
    first = int(owners.min()) if len(owners) else 0
    by_owner = np.concatenate(numbers)[stable_order(owners - first)]
    return _Inverted(first, offsets(np.bincount(owners - first)), by_owner, listed)


def _words(
    inverted: _Inverted,
    ids: Ints,
    spelling: Callable[[bytes], list[bytes]],
    numbering: Numbering[bytes],
) -> tuple[Ints, Ints]:
    starts = inverted.starts.take(ids - inverted.first, mode="clip")
    indexes, places = spread(
        starts, inverted.starts.take(ids - inverted.first + 1, mode="clip") - starts
    )
    found = inverted.term_numbers[places]
    used = np.flatnonzero(np.bincount(found))
    spelt = [spelling(inverted.terms[term]) for term in used.tolist()]
    numbers = numbering.of([word for some in spelt for word in some])
    counts = np.zeros(len(inverted.terms), np.int64)
    counts[used] = ints(map(len, spelt))
    which, places = spread(offsets(counts)[found], counts[found])
    return indexes[which], numbers[places]


def _spelling(of_names: Tokenizer | None, term: bytes) -> list[bytes]:
    word = term.partition(b" ")[0]
    if not word.startswith(terms.NAME_SIGNS):
        return [] if word.startswith(terms.OTHER.encode()) else [word]
    return [part.encode() for part in of_names.words(word[1:].decode())] if of_names else []
