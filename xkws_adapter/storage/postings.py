"""Reads posting lists."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from .. import varint
from ..arrays import EMPTY, Flags, Ints, inside, ints, offsets
from ..compression import decompress, inflated_size
from ..indexing import terms
from ..indexing.segment import Postings, unpack
from .cache import Cache
from .database import Database
from .schema import FORMAT
from .shelves import Run, StoredBlock, runs_in

_SLAB_BYTES, _RECENT_RANGES, _FEW_BLOCKS = 1 << 20, 16, 8

# In each segment, the blocks from the one in which :low would be, up to :high.
_BLOCKS_BETWEEN = """
    SELECT s.first, s.last, p.terms, p.sizes, p.ids, p.positions
    FROM xkws_segments AS s CROSS JOIN xkws_postings AS p
    WHERE {} AND p.segment = s.id AND p.first_term < :high AND p.first_term >= coalesce(
        (SELECT max(first_term) FROM xkws_postings WHERE segment = s.id AND first_term <= :low),
        :low)
"""
_IN_ALL = _BLOCKS_BETWEEN.format("true")
_IN_SPAN = _BLOCKS_BETWEEN.format("s.last >= :first AND s.first <= :last")
_IN_SEGMENT = _BLOCKS_BETWEEN.format("s.id = :segment") + "ORDER BY p.first_term"


class SegmentRow(NamedTuple):
    id: int
    first: int
    last: int
    postings: int


class PostingList(NamedTuple):
    """In no set order; an id repeats for each occurrence. Positions are empty unless asked for."""

    ids: Ints
    positions: Ints


class PostingStore:
    def __init__(
        self,
        database: Database,
        format: int = FORMAT,
        cache: Cache[list[StoredBlock]] | None = None,
    ) -> None:
        self._database, self._cache = database, cache or Cache(0)
        self._inflate: Callable[[bytes], bytes] = decompress if format > 1 else bytes
        self._recent: deque[tuple[bytes, bytes]] = deque(maxlen=_RECENT_RANGES)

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

    def _blocks(self, sql: str, **bounds: bytes | int) -> list[StoredBlock]:
        return [StoredBlock(self._inflate, *row) for row in self._database.rows(sql, bounds)]

    def _around(self, low: bytes, high: bytes) -> list[StoredBlock]:
        """A word's forms stand side by side, so one reading of the blocks serves them all."""
        for wider in self._recent:
            if wider[0] <= low and high <= wider[1] and ("words", wider) in self._cache:
                low, high = wider
                break

        def read() -> list[StoredBlock]:
            blocks = self._blocks(_IN_ALL, low=low, high=high)
            if len(blocks) <= _FEW_BLOCKS * len({block.first for block in blocks}):
                self._recent.appendleft((low, high))
            return sorted(blocks, key=lambda block: block.first)

        return self._cache.get(("words", (low, high)), read)

    def runs(
        self, low: bytes, high: bytes, span: tuple[int, int] | None = None
    ) -> dict[bytes, list[Run]]:
        """Of each term in a range, in the segments that reach into `span`."""
        blocks = (
            self._blocks(_IN_SPAN, low=low, high=high, first=span[0], last=span[1])
            if span
            else self._around(low, high)
        )
        by_term: defaultdict[bytes, list[Run]] = defaultdict(list)
        for run in runs_in(blocks, low, high):
            by_term[run.term].append(run)
        return by_term

    def lists(
        self,
        low: bytes,
        high: bytes,
        positions: bool = False,
        span: tuple[int, int] | None = None,
        only: set[bytes] | None = None,
    ) -> dict[str, PostingList]:
        """The postings of a range of terms, by field. With `only`, of just those words."""
        by_field: defaultdict[bytes, list[Run]] = defaultdict(list)
        for term, runs in self.runs(low, high, span).items():
            word, _, field = term.partition(b" ")
            if only is None or word in only:
                by_field[field] += runs
        found = {}
        for field, runs in by_field.items():
            ids, live = self.ids_of(runs)
            found[field.decode()] = PostingList(
                ids, self.positions_of(runs)[live] if positions else EMPTY
            )
        return found

    def ids_of(self, runs: Sequence[Run]) -> tuple[Ints, Flags | slice]:
        """Those of the documents that exist; and which of the stored postings these are."""
        ids = varint.decode_gaps([run.data() for run in runs], [run.block.first for run in runs])[1]
        return (ids, slice(None)) if (live := self._live(ids)) is None else (ids[live], live)

    def positions_of(self, runs: Sequence[Run]) -> Ints:
        """Of all the stored postings."""
        return varint.decode(b"".join([run.data(positions=True) for run in runs]))

    def count_of(self, runs: Sequence[Run]) -> int:
        """Only the lists of segments that have lost documents need decoding."""
        firsts, lasts = self._removed
        spans = ints(run.block.first for run in runs), ints(run.block.last for run in runs)
        has_lost = (firsts.searchsorted(spans[1], "right") > lasts.searchsorted(spans[0])).tolist()
        doubtful = list(compress(runs, has_lost))
        whole = b"".join([run.data() for run, lost in zip(runs, has_lost, strict=True) if not lost])
        return varint.count(whole) + (len(self.ids_of(doubtful)[0]) if doubtful else 0)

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
        listed = (
            block.terms[places.start : places.stop]
            for block in self._around(low, high)
            if (places := block.places(low, high))
        )
        return set(terms.words_in(b"\n".join(map(b"\n".join, listed))))

    def between(self, low: bytes, high: bytes) -> Iterator[Postings]:
        """The lists of a range of terms, a block at a time, without their positions."""
        for block in self._around(low, high):
            if places := block.places(low, high):
                yield self._only_live(unpack([block.trimmed(places, False)], block.first))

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
        blocks = self._blocks(_IN_SEGMENT, low=low, high=high, segment=segment.id)
        kept = [b.trimmed(places, positions) for b in blocks if (places := b.places(low, high))]
        return self._only_live(unpack(kept, segment.first))

    def _only_live(self, found: Postings) -> Postings:
        live = self._live(found.ids)
        if live is None or not found.terms:
            return found
        counts = np.add.reduceat(live, offsets(found.counts)[:-1], dtype=np.int64)
        positions = found.positions[live] if len(found.positions) else found.positions
        return Postings(found.terms, counts, found.ids[live], positions)
