"""Reads posting lists."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .. import varint
from ..arrays import Flags, Ints, inside, ints, offsets
from ..compression import decompress, inflated_size
from ..indexing import terms
from ..indexing.segment import Block, Postings, list_sizes, unpack
from .database import Database
from .schema import FORMAT

_SLAB_BYTES = 1 << 20
_EVERYWHERE = (0, 1 << 62)

# In each segment, the blocks from the one in which :low would be, up to :high.
_BLOCKS_BETWEEN = """
    SELECT s.first, p.first_term, p.terms, p.sizes, p.ids, {positions}
    FROM xkws_segments AS s CROSS JOIN xkws_postings AS p
    WHERE {segments} AND p.segment = s.id AND p.first_term < :high AND p.first_term >= coalesce(
        (SELECT max(first_term) FROM xkws_postings WHERE segment = s.id AND first_term <= :low),
        :low)
"""


class SegmentRow(NamedTuple):
    id: int
    first: int
    last: int
    postings: int


class PostingList(NamedTuple):
    """In no set order; an id repeats for each occurrence. Positions are empty unless asked for."""

    ids: Ints
    positions: Ints


def _blocks_sql(positions: bool, one_segment: bool = False) -> str:
    return _BLOCKS_BETWEEN.format(
        positions="p.positions" if positions else "x''",
        segments="s.id = :segment" if one_segment else "s.last >= :first AND s.first <= :last",
    )


def _trim(block: Block, low: bytes, high: bytes) -> Block | None:
    """The block without the lists outside a range of terms."""
    listed = block.terms.split(b"\n")
    start, end = bisect_left(listed, low), bisect_left(listed, high)
    if start == end or end - start == len(listed):
        return block if start < end else None
    sizes = list_sizes(block)[:end].tolist()
    ids, positions = zip(*sizes, strict=True)
    return Block(
        listed[start],
        b"\n".join(listed[start:end]),
        block.sizes[start * 8 : end * 8],
        block.ids[sum(ids[:start]) : sum(ids)],
        block.positions[sum(positions[:start]) : sum(positions)],
    )


class PostingStore:
    def __init__(self, database: Database, format: int = FORMAT) -> None:
        self._database = database
        self._inflate: Callable[[bytes], bytes] = decompress if format > 1 else bytes

    def _block(self, first_term: bytes, *columns: bytes) -> Block:
        return Block(first_term, *(column and self._inflate(column) for column in columns))

    def segments(self) -> list[SegmentRow]:
        rows = self._database.rows("SELECT * FROM xkws_segments ORDER BY last, first, id")
        return [SegmentRow(*row) for row in rows]

    @cached_property
    def _removed(self) -> tuple[Ints, Ints]:
        rows = self._database.rows("SELECT first, last FROM xkws_removed ORDER BY first")
        return ints(row[0] for row in rows), ints(row[1] for row in rows)

    def _live(self, ids: Ints) -> Flags | None:
        """None if no document has been removed."""
        return ~inside(ids, *self._removed) if len(self._removed[0]) else None

    def _between(
        self, low: bytes, high: bytes, positions: bool, span: tuple[int, int] = _EVERYWHERE
    ) -> Iterator[tuple[int, Block]]:
        """The lists of a range of terms, each block with its segment's first id."""
        bounds = {"low": low, "high": high, "first": span[0], "last": span[1]}
        for first, *row in self._database.rows(_blocks_sql(positions), bounds):
            if block := _trim(self._block(*row), low, high):
                yield first, block

    def lists(
        self,
        low: bytes,
        high: bytes,
        positions: bool = False,
        span: tuple[int, int] = _EVERYWHERE,
        only: set[bytes] | None = None,
    ) -> dict[str, PostingList]:
        """The postings of a range of terms, by field, from the segments that reach into `span`.

        With `only`, of just those words.
        """
        by_field: defaultdict[bytes, list[tuple[int, bytes, bytes]]] = defaultdict(list)
        for first, block in self._between(low, high, positions, span):
            id_at = position_at = 0
            listed = zip(block.terms.split(b"\n"), list_sizes(block).tolist(), strict=True)
            for term, (id_size, position_size) in listed:
                ids = block.ids[id_at : (id_at := id_at + id_size)]
                places = block.positions[position_at : (position_at := position_at + position_size)]
                word, _, field = term.partition(b" ")
                if only is None or word in only:
                    by_field[field].append((first, ids, places))
        return {field.decode(): self._decode(parts) for field, parts in by_field.items()}

    def _decode(self, parts: list[tuple[int, bytes, bytes]]) -> PostingList:
        firsts, id_data, position_data = zip(*parts, strict=True)
        ids = varint.decode_gaps(id_data, firsts)[1]
        positions = varint.decode(b"".join(position_data))
        live = self._live(ids)
        if live is None:
            return PostingList(ids, positions)
        return PostingList(ids[live], positions[live] if len(positions) else positions)

    def words(self) -> list[str]:
        """Every word, perhaps with some that only removed documents had."""
        found: set[str] = set()
        for (listed,) in self._database.stream("SELECT terms FROM xkws_postings"):
            found.update(terms.words_in(self._inflate(listed)))
        return list(found)

    def has_misfiled_block(self) -> bool:
        rows = self._database.stream("SELECT first_term, terms FROM xkws_postings")
        return any(self._inflate(listed).partition(b"\n")[0] != first for first, listed in rows)

    def words_starting(self, prefix: str) -> set[str]:
        """As `words`."""
        low, high = terms.prefix_range(prefix)
        sql = _blocks_sql(positions=False).replace("p.sizes, p.ids,", "")
        bounds = {"low": low, "high": high, "first": _EVERYWHERE[0], "last": _EVERYWHERE[1]}
        listed = (self._inflate(row[2]) for row in self._database.rows(sql, bounds))
        return {word for some in listed for word in terms.words_in(some) if word.startswith(prefix)}

    def between(self, low: bytes, high: bytes) -> Iterator[Postings]:
        """The lists of a range of terms, a block at a time, without their positions."""
        for first, block in self._between(low, high, positions=False):
            yield self._only_live(unpack([block], first))

    def occurrences(self, low: bytes, high: bytes) -> Counter[str]:
        """How often each word of a range of terms occurs."""
        counts: Counter[str] = Counter()
        for found in self.between(low, high):
            for term, count in zip(found.terms, found.counts.tolist(), strict=True):
                counts[terms.split(term)[0]] += count
        return +counts

    def slabs(self, segments: list[SegmentRow], positions: bool = True) -> Iterator[list[Postings]]:
        """All the live postings of these segments, a bounded range of terms at a time."""
        sql = """SELECT first_term, length(ids) + length(terms), substr(ids, 1, 18)
                 FROM xkws_postings WHERE segment = ?"""
        sizes = sorted(
            (term, size + inflated_size(head))
            for segment in segments
            for term, size, head in self._database.rows(sql, [segment.id])
        )
        totals = offsets(ints(size for _, size in sizes))[:-1] // _SLAB_BYTES
        cuts = {sizes[at][0] for at in (np.flatnonzero(np.diff(totals)) + 1).tolist()}
        bounds = [b"", *sorted(cuts), terms.AFTER_ALL]
        for low, high in pairwise(bounds):
            yield [self._slab(segment, low, high, positions) for segment in segments]

    def _slab(self, segment: SegmentRow, low: bytes, high: bytes, positions: bool) -> Postings:
        sql = _blocks_sql(positions, one_segment=True) + "ORDER BY p.first_term"
        bounds = {"low": low, "high": high, "segment": segment.id}
        blocks = [self._block(*row[1:]) for row in self._database.rows(sql, bounds)]
        ends = [_trim(block, low, high) for block in blocks[:1] + blocks[1:][-1:]]
        kept = [block for block in ends[:1] + blocks[1:-1] + ends[1:] if block]
        return self._only_live(unpack(kept, segment.first))

    def _only_live(self, found: Postings) -> Postings:
        live = self._live(found.ids)
        if live is None or not found.terms:
            return found
        counts = np.add.reduceat(live, offsets(found.counts)[:-1], dtype=np.int64)
        positions = found.positions[live] if len(found.positions) else found.positions
        return Postings(found.terms, counts, found.ids[live], positions)
