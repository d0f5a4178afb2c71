"""The words of given elements, which ValidRTF compares. Two ways lead to the same sets."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Ints, concat, find, ints, offsets, spread
from ..indexing import terms
from ..indexing.indexer import Indexer
from ..indexing.segment import Postings, unpack
from ..indexing.vocabulary import Numbering
from ..storage.postings import SegmentRow
from ..storage.snapshot import Snapshot
from ..text.words import words

# Indexing this many bytes again takes as long as going through one stored posting.
_BYTES_PER_POSTING = 0.2
_BYTES_PER_ELEMENT = 2000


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
    numbering: Numbering[str] = Numbering()
    parts = [_words(postings, indexes, labels, numbering) for postings, indexes in found]
    return concat([part[0] for part in parts]), concat([part[1] for part in parts])


def _from_index(
    snapshot: Snapshot, segments: list[SegmentRow], elements: Ints
) -> Iterator[tuple[Postings, Ints]]:
    """Postings, each with the index of its element among those wanted, or -1."""
    for segment in segments:
        index_of = np.full(segment.last - segment.first + 1, -1)
        within = np.flatnonzero((elements >= segment.first) & (elements <= segment.last))
        index_of[elements[within] - segment.first] = within
        for [postings] in snapshot.postings.slabs([segment], positions=False):
            yield postings, index_of[postings.ids - segment.first]


def _from_text(snapshot: Snapshot, elements: Ints) -> Iterator[tuple[Postings, Ints]]:
    """Indexes each element again, as if it were a document."""
    indexer = Indexer()
    indexer.index([snapshot.markup(element).encode() for element in elements.tolist()], 0)
    segment = indexer.take_segment()
    postings = unpack(segment.blocks, segment.first)
    places, is_root = find(offsets(snapshot.last(elements) - elements + 1)[:-1], postings.ids)
    yield postings, np.where(is_root, places, -1)


def _words(
    postings: Postings, indexes: Ints, labels: bool, numbering: Numbering[str]
) -> tuple[Ints, Ints]:
    rows = np.flatnonzero(indexes >= 0)
    counts = np.diff(rows.searchsorted(offsets(postings.counts)))
    used = np.flatnonzero(counts)
    spelt = [_spelling(postings.terms[term], labels) for term in used.tolist()]
    numbers = numbering.of([word for found in spelt for word in found])
    sizes = ints(map(len, spelt))
    term_of = np.repeat(np.arange(len(used)), counts[used])
    which, places = spread(offsets(sizes)[term_of], sizes[term_of])
    return indexes[rows[which]], numbers[places]


def _spelling(term: bytes, labels: bool) -> list[str]:
    word, _ = terms.split(term)
    if not terms.is_name(word):
        return [word]
    return words(word[1:]) if labels else []
