"""Keeps the number of segments small, and drops the postings of removed documents."""

from collections.abc import Iterable

from ..compression import compress
from ..errors import DAMAGE, damaged
from ..indexing.segment import Block, combine, pack
from .database import Database
from .postings import PostingStore, SegmentRow

FAN_IN = 8
SETTLED_POSTINGS = 1 << 20  # a segment of this size is merged only by `optimize`


def create(database: Database, first: int, last: int, postings: int) -> int:
    number = database.value("SELECT coalesce(max(id), 0) + 1 FROM xkws_segments")
    database.rows("INSERT INTO xkws_segments VALUES (?, ?, ?, ?)", [number, first, last, postings])
    return int(number)


def append(database: Database, segment: int, blocks: Iterable[Block]) -> None:
    rows = ((segment, first_term, *map(compress, columns)) for first_term, *columns in blocks)
    database.run_many("INSERT INTO xkws_postings VALUES (?, ?, ?, ?, ?, ?)", rows)


def _drop(database: Database, segment: int) -> None:
    database.rows("DELETE FROM xkws_postings WHERE segment = ?", [segment])
    database.rows("DELETE FROM xkws_segments WHERE id = ?", [segment])


def merge(database: Database, segments: list[SegmentRow]) -> None:
    """Replaces neighbouring segments by one."""
    first, last = min(s.first for s in segments), max(s.last for s in segments)
    merged, count = create(database, first, last, 0), 0
    try:
        for parts in PostingStore(database).slabs(segments):
            postings = combine(parts)
            append(database, merged, pack(postings, first))
            count += len(postings.ids)
    except DAMAGE as error:
        raise damaged(error) from error
    database.rows("UPDATE xkws_segments SET postings = ? WHERE id = ?", [count, merged])
    for segment in segments:
        _drop(database, segment.id)
    database.rows(
        """DELETE FROM xkws_removed WHERE first >= ? AND last <= ? AND NOT EXISTS (
               SELECT 1 FROM xkws_segments AS s WHERE s.id != ?
               AND s.first <= xkws_removed.last AND s.last >= xkws_removed.first)""",
        [first, last, merged],
    )


def drop_dead(database: Database) -> None:
    """Drops the segments in which no document is left, and what only they needed."""
    if not database.rows("SELECT 1 FROM xkws_removed LIMIT 1"):
        return
    dead = database.rows(
        """SELECT id FROM xkws_segments AS s WHERE s.first > coalesce(
               (SELECT last FROM xkws_documents
                WHERE root <= s.last ORDER BY root DESC LIMIT 1), 0)"""
    )
    for (segment,) in dead:
        _drop(database, segment)
    if dead:
        database.rows(
            """DELETE FROM xkws_removed WHERE NOT EXISTS (SELECT 1 FROM xkws_segments AS s
               WHERE s.first <= xkws_removed.last AND s.last >= xkws_removed.first)"""
        )


def tidy(database: Database) -> None:
    """Merges the newest segments once there are FAN_IN of about one size.

    A posting is thus rewritten a logarithmic number of times.
    """
    drop_dead(database)
    while run := _mergeable(PostingStore(database).segments()):
        merge(database, run)


def _mergeable(segments: list[SegmentRow]) -> list[SegmentRow]:
    """The shortest tail in which no segment is most of the whole."""
    total = largest = 0
    for count, segment in enumerate(reversed(segments), 1):
        if segment.postings >= SETTLED_POSTINGS:
            break
        total, largest = total + segment.postings, max(largest, segment.postings)
        if count >= FAN_IN and largest * 4 <= total:
            return segments[-count:]
    return []
