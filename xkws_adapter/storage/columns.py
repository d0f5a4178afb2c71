"""Columns: the values of one field for many records, each as a number in a dictionary.

They only spare a reader the XML. Whatever no column has is read from there.
"""

import json
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import varint
from ..arrays import EMPTY, Flags, Ints, concat, distinct, find, offsets, spread, stable_order
from ..compression import compress, decompress
from .database import Database
from .snapshot import Snapshot

_WORTH_LOADING = 4000  # a part is loaded to save reading one record in so many
_BYTES_PER_TEXT = 64


class Coded(NamedTuple):
    """Values, by row and then in order."""

    rows: Ints
    elements: Ints
    codes: Ints  # indexes into `texts`
    texts: list[str]
    holders: Ints  # indexes into `attributes`
    attributes: list[str]  # an empty one for the element's text

    def take(self, which: Ints | Flags) -> "Coded":
        rows, elements, codes, texts, holders, attributes = self
        return Coded(rows[which], elements[which], codes[which], texts, holders[which], attributes)


NONE = Coded(EMPTY, EMPTY, EMPTY, [], EMPTY, [])


def together(parts: list[Coded]) -> Coded:
    """A text may then have several codes."""
    if len(parts := [part for part in parts if len(part.rows)]) < 2:
        return parts[0] if parts else NONE
    texts, attributes, codes, holders = list[str](), list[str](), [], []
    for part in parts:
        codes.append(part.codes + len(texts))
        holders.append(part.holders + len(attributes))
        texts += part.texts
        attributes += part.attributes
    rows, elements = concat([p.rows for p in parts]), concat([p.elements for p in parts])
    return Coded(rows, elements, concat(codes), texts, concat(holders), attributes).take(
        stable_order(rows)
    )


def renumbered(codes: Ints, size: int) -> tuple[Ints, Ints]:
    """The codes that are used, and the place of each among those."""
    if len(codes) * 16 < size:
        return (used := distinct(codes)), used.searchsorted(codes)
    is_used = np.zeros(size, bool)
    is_used[codes] = True
    return is_used.nonzero()[0], (is_used.cumsum() - 1).take(codes)


def _narrow(values: Ints) -> NDArray[Any]:
    return values.astype(np.min_scalar_type(values.max(initial=0)).newbyteorder("<"))


def row_of(key: str, tag: str, records: Ints, last: int, found: Coded, altered: Ints) -> list[Any]:
    """`tag` is that of all the elements, if they are in order. `altered` are the codes of the
    texts that are not, in some element, just its string value."""
    order = np.array(sorted(range(len(found.texts)), key=found.texts.__getitem__), np.int64)
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order))
    columns = (
        np.diff(records, prepend=records[0]),
        np.bincount(found.rows, minlength=len(records)),
        varint.zigzag(found.elements - records[found.rows]),
        found.holders,
        ranks[found.codes],
        ranks[altered],
    )
    arrays = list(map(_narrow, columns))
    layout = json.dumps([found.attributes, [(a.dtype.str, len(a)) for a in arrays]])
    texts = "\0".join(map(found.texts.__getitem__, order.tolist())).encode()
    data = compress(b"".join(array.tobytes() for array in arrays))
    return [key, records.item(0), last, len(records), tag, layout, data, compress(texts)]


class Part:
    """One row of a column."""

    def __init__(self, first: int, layout: str, data: bytes, texts: bytes) -> None:
        self._attributes, shapes = json.loads(layout)
        data, arrays, at = decompress(data), [], 0
        for dtype, size in shapes:
            arrays.append(np.frombuffer(data, dtype, size, at))
            at += arrays[-1].nbytes
        gaps, counts, self._distances, self._holders, self._codes, self._altered = arrays
        self.records, self._starts = gaps.cumsum(dtype=np.int64) + first, _narrow(offsets(counts))
        self._spelt = decompress(texts)
        self._size = self._spelt.count(b"\0") + 1
        self.nbytes = (
            at
            + 12 * len(gaps)
            + 8 * len(self._codes)
            + 2 * len(self._spelt)
            + _BYTES_PER_TEXT * self._size
        )

    @cached_property
    def _texts(self) -> NDArray[Any]:
        return np.fromiter(self._spelt.decode().split("\0"), object, self._size)

    def _spelling(self, places: Ints) -> tuple[Ints, list[str]]:
        used, codes = renumbered(self._codes.take(places).astype(np.int64), self._size)
        return codes, self._texts.take(used).tolist()

    def of(self, ids: Ints) -> tuple[Flags, Coded]:
        """Which of the sorted records it has, and their values."""
        at, is_there = find(self.records, ids)
        starts = self._starts.take(at).astype(np.int64)
        rows, places = spread(starts, (self._starts.take(at + 1) - starts) * is_there)
        elements = ids.take(rows) + varint.unzigzag(self._distances.take(places).astype(np.int64))
        holders = self._holders.take(places).astype(np.int64)
        return is_there, Coded(rows, elements, *self._spelling(places), holders, self._attributes)

    @cached_property
    def _elements(self) -> Ints:
        owners: Ints = self.records.repeat(np.diff(self._starts).astype(np.int64))
        owners += varint.unzigzag(self._distances.astype(np.int64))
        return owners

    def string_values(self, ids: Ints) -> tuple[Flags, Ints, list[str]]:
        """Which of the sorted elements it has the string value of, and those."""
        elements = self._elements
        start = int(elements.searchsorted(ids[0]))
        if np.array_equal(elements[start : start + len(ids)], ids):
            places, is_there = np.arange(start, start + len(ids)), np.ones(len(ids), bool)
        else:
            places, is_there = find(elements[start : elements.searchsorted(ids[-1], "right")], ids)
            places = (places + start).clip(max=len(elements) - 1)
        if len(self._altered) and len(elements):
            is_there &= ~np.isin(self._codes.take(places), self._altered)
        return is_there, *self._spelling(places[is_there])


class _Listed(NamedTuple):
    key: str
    first: int
    last: int
    records: int
    tag: str


def listed(snapshot: Snapshot) -> list[_Listed]:
    def read() -> list[_Listed]:
        sql = "SELECT key, first, last, records, tag FROM xkws_columns ORDER BY first"
        rows = snapshot.database.rows(sql) if snapshot.meta.format > 2 else []
        return [_Listed(*row) for row in rows]

    return snapshot.kept("columns", None, read)


def part(snapshot: Snapshot, key: str, first: int) -> Part | None:
    """None if it has been dropped since it was listed."""

    def read() -> Part | None:
        sql = "SELECT first, layout, data, texts FROM xkws_columns WHERE key = ? AND first = ?"
        return next((Part(*row) for row in snapshot.database.rows(sql, [key, first])), None)

    return snapshot.cached("column", (key, first), read)


def _parts(snapshot: Snapshot, rows: list[_Listed], ids: Ints) -> Iterator[tuple[Part, slice]]:
    for key, first, last, records, _ in rows:
        start, end = ids.searchsorted((first, last + 1)).tolist()
        is_worth_it = (end - start) * _WORTH_LOADING >= records
        is_worth_it |= start < end and ("column", (key, first)) in snapshot.cache
        if is_worth_it and (found := part(snapshot, key, first)):
            yield found, slice(start, end)


def of_records(snapshot: Snapshot, key: str, ids: Ints) -> tuple[Flags, list[Coded]]:
    """Which of the sorted records a column has, and their values."""
    is_known, found = np.zeros(len(ids), bool), []
    for some, rows in _parts(snapshot, [r for r in listed(snapshot) if r.key == key], ids):
        is_there, values = some.of(ids[rows])
        is_known[rows] |= is_there
        found.append(values._replace(rows=values.rows + rows.start))
    return is_known, found


def string_values(
    snapshot: Snapshot, tag: str, ids: Ints
) -> Iterator[tuple[Ints, Ints, list[str]]]:
    """Of those of the sorted elements that a column has: their rows, codes, and the texts."""
    is_known = np.zeros(len(ids), bool)
    for some, rows in _parts(snapshot, [r for r in listed(snapshot) if r.tag == tag], ids):
        if len(unknown := np.flatnonzero(~is_known[rows]) + rows.start):
            is_there, codes, texts = some.string_values(ids[unknown])
            is_known[unknown[is_there]] = True
            yield unknown[is_there], codes, texts


def drop_dead(database: Database) -> None:
    database.rows(
        """DELETE FROM xkws_columns AS c WHERE c.first > coalesce(
               (SELECT last FROM xkws_documents
                WHERE root <= c.last ORDER BY root DESC LIMIT 1), 0)"""
    )
