"""Sorts occurrences into posting lists, and packs the lists into blocks."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import varint
from ..arrays import (
    EMPTY,
    Ints,
    concat,
    ints,
    offsets,
    run_lengths,
    run_starts,
    slabs,
    sort_rows,
    stable_order,
)
from .occurrences import Occurrences
from .terms import names_in, words_in
from .vocabulary import Vocabulary

BLOCK_BYTES = 3000
_SLAB_POSTINGS = 1 << 18


class Block(NamedTuple):
    """Neighbouring posting lists. A long list has a block to itself."""

    first_term: bytes
    terms: bytes  # one a line
    sizes: bytes  # of each list's ids and positions, in bytes: two 32-bit integers a term
    ids: bytes  # varints: the gap from the id before, or from the segment's first id
    positions: bytes  # varints, one for each id


class Postings(NamedTuple):
    """Lists end to end, in term order. An id repeats for each occurrence in the element."""

    terms: list[bytes]
    counts: Ints
    ids: Ints
    positions: Ints


class Segment(NamedTuple):
    first: int
    last: int
    postings: int
    blocks: list[Block]
    names: list[str]

    def words(self) -> set[str]:
        return {word for block in self.blocks for word in words_in(block.terms)}


def pack(postings: Postings, first_id: int) -> Iterator[Block]:
    bounds = offsets(postings.counts)
    for slab in slabs(postings.counts, _SLAB_POSTINGS):
        rows = slice(bounds[slab.start], bounds[slab.stop])
        ids, ends = postings.ids[rows], bounds[slab.start + 1 : slab.stop + 1] - rows.start
        gaps, heads = np.diff(ids, prepend=0), np.append(0, ends[:-1])
        gaps[heads] = ids[heads] - first_id
        yield from _blocks(postings.terms[slab], ends, gaps, postings.positions[rows])


def _blocks(terms: list[bytes], ends: Ints, gaps: Ints, positions: Ints) -> Iterator[Block]:
    (id_data, id_ends), (position_data, position_ends) = map(varint.encode, (gaps, positions))
    bounds = np.zeros((len(terms) + 1, 2), np.int64)
    bounds[1:, 0], bounds[1:, 1] = id_ends[ends - 1], position_ends[ends - 1]
    sizes = np.diff(bounds, axis=0).astype("<u4")
    weights = sizes[:, 0] + ints(map(len, terms)) + 8
    starts = run_starts(offsets(weights)[:-1] // BLOCK_BYTES) | (weights > BLOCK_BYTES)
    cuts = [*np.flatnonzero(starts).tolist(), len(terms)]
    spans = pairwise(bounds[cuts].tolist())
    for (start, end), (low, high) in zip(pairwise(cuts), spans, strict=True):
        yield Block(
            terms[start],
            b"\n".join(terms[start:end]),
            sizes[start:end].tobytes(),
            id_data[low[0] : high[0]],
            position_data[low[1] : high[1]],
        )


def unpack(blocks: Sequence[Block], first_id: int) -> Postings:
    """The positions are empty if the blocks were read without them."""
    if not blocks:
        return Postings([], EMPTY, EMPTY, EMPTY)
    _, terms, sizes, ids, positions = zip(*blocks, strict=True)
    starts = offsets(np.frombuffer(b"".join(sizes), "<u4")[0::2])[:-1]
    return Postings(
        b"\n".join(terms).split(b"\n"),
        *varint.sum_gaps(b"".join(ids), starts, first_id),
        varint.decode(b"".join(positions)),
    )


def _ranked(keys: list[bytes]) -> tuple[NDArray[Any], NDArray[np.int32]]:
    """The keys in order, and the place there of each."""
    # Python's sort has little left to do once NumPy has ordered the keys by their first bytes.
    rough = stable_order(np.array(keys, "S4").view(">u4").astype(np.uint32))
    order = ints(sorted(rough.tolist(), key=keys.__getitem__))
    ranks = np.empty(len(keys), np.int32)
    ranks[order] = np.arange(len(keys))
    return np.array(keys, object)[order], ranks


class SegmentBuilder:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.size = 0
        self._columns: tuple[list[NDArray[Any]], ...] = ([], [], [], [])

    def add(self, occurrences: Occurrences) -> None:
        self.size += len(occurrences.words)
        for parts, values in zip(self._columns, occurrences, strict=True):
            parts.append(values.astype(np.min_scalar_type(values.max(initial=0))))

    def build(self) -> Segment:
        spellings, word_ranks = _ranked(self.vocabulary.words.since(0))
        suffixes, field_ranks = _ranked([b" " + f for f in self.vocabulary.fields.since(0)])
        words, fields, ids, positions = (concat(parts) for parts in self._columns)
        self._columns = ([], [], [], [])
        words, fields, ids, positions = sort_rows(
            word_ranks[words], field_ranks[fields], ids, positions
        )
        heads = np.flatnonzero(run_starts(words, fields))
        terms = (spellings[words[heads]] + suffixes[fields[heads]]).tolist()
        first, last = int(ids.min()), int(ids.max())
        postings = Postings(terms, run_lengths(heads, len(ids)), ids, positions)
        return Segment(first, last, len(ids), list(pack(postings, first)), names_in(terms))


def combine(parts: Sequence[Postings]) -> Postings:
    """One list a term, without those that are empty."""
    terms = sorted({term for part in parts for term in part.terms})
    rank = dict(zip(terms, range(len(terms)), strict=True))
    ranks, ids, positions = sort_rows(
        concat([np.repeat(ints(map(rank.__getitem__, p.terms)), p.counts) for p in parts]),
        concat([part.ids for part in parts]),
        concat([part.positions for part in parts]),
    )
    heads = np.flatnonzero(run_starts(ranks))
    kept = [terms[rank] for rank in ranks[heads].tolist()]
    return Postings(kept, run_lengths(heads, len(ids)), ids, positions)
