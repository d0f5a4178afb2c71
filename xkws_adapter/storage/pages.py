"""Arrays over element ids, kept in pages and read on demand."""

import json
from itertools import pairwise

import numpy as np

from .. import varint
from ..arrays import EMPTY, Ints, distinct, ints
from ..compression import compress, decompress
from ..errors import StoreError
from ..indexing.indexer import Columns
from .database import Database
from .schema import FORMAT

PAGE_BITS = 8
PAGE_SIZE = 1 << PAGE_BITS
CACHED_PAGES = (64 << 20) // 8 // PAGE_SIZE  # of each array
_PAGES_AT_ONCE = 256
_NOT_LOADED = 1 << 60

ARRAYS = Columns._fields
# These grow through a document, so they are stored as signed differences.
_CUMULATIVE = ("start", "words_before")


# Every search reads these, and so they are not compressed.
_PLAIN = ("parent", "last")


def _encode(name: str, values: Ints) -> Ints:
    return varint.zigzag(np.diff(values, axis=1, prepend=0)) if name in _CUMULATIVE else values


def _decode(name: str, data: list[bytes], is_plain: bool) -> Ints:
    values = varint.decode(b"".join(data) if is_plain or not data else decompress(*data))
    if len(values) != len(data) * PAGE_SIZE:
        raise StoreError(f"the store is damaged: a page of {name!r} has the wrong length")
    values = values.reshape(-1, PAGE_SIZE)
    return np.cumsum(varint.unzigzag(values), axis=1) if name in _CUMULATIVE else values


def _fetch(database: Database, name: str, pages: Ints, format: int = FORMAT) -> tuple[Ints, Ints]:
    """Those of the sorted pages that exist, and their values."""
    if pages[-1] - pages[0] < len(pages):
        where, given = "BETWEEN ? AND ?", [int(pages[0]), int(pages[-1])]
    else:
        where, given = "IN (SELECT value FROM json_each(?))", [json.dumps(pages.tolist())]  # type: ignore[list-item]
    sql = f"SELECT page, data FROM xkws_pages WHERE array = ? AND page {where} ORDER BY page"
    rows = database.rows(sql, [ARRAYS.index(name), *given])
    values = _decode(name, [data for _, data in rows], format == 1 or name in _PLAIN)
    return ints(page for page, _ in rows), values


def write(database: Database, ids: Ints, columns: Columns) -> None:
    """Sets the values of these ids, which are sorted."""
    if not len(ids):
        return
    pages = distinct(ids >> PAGE_BITS)
    cells = pages.searchsorted(ids >> PAGE_BITS), ids & (PAGE_SIZE - 1)
    tables = np.zeros((len(ARRAYS), len(pages), PAGE_SIZE), np.int64)
    for table, name, values in zip(tables, ARRAYS, columns, strict=True):
        found, stored = _fetch(database, name, pages)
        table[pages.searchsorted(found)] = stored
        table[cells] = values
        table[:] = _encode(name, table)
    data, ends = varint.encode(tables.ravel())
    spans = pairwise([0, *ends[PAGE_SIZE - 1 :: PAGE_SIZE].tolist()])
    keys = ((array, page) for array in range(len(ARRAYS)) for page in pages.tolist())
    rows: list[int | bytes] = []
    for (array, page), (start, end) in zip(keys, spans, strict=True):
        stored_as = bytes if ARRAYS[array] in _PLAIN else compress
        rows += array, page, stored_as(data[start:end])
    database.insert("xkws_pages", 3, rows, "REPLACE")


def delete(database: Database, first: int, last: int) -> None:
    """Deletes the pages that hold only ids of this range."""
    bounds = [(first + PAGE_SIZE - 1) >> PAGE_BITS, ((last + 1) >> PAGE_BITS) - 1]
    for array in range(len(ARRAYS)):
        sql = "DELETE FROM xkws_pages WHERE array = ? AND page BETWEEN ? AND ?"
        database.rows(sql, [array, *bounds])


def delete_unused(database: Database) -> None:
    database.rows(
        """DELETE FROM xkws_pages WHERE page << :bits > coalesce((SELECT last FROM xkws_documents
               WHERE root < (page + 1) << :bits ORDER BY root DESC LIMIT 1), -1)""",
        {"bits": PAGE_BITS},
    )


class PagedArray:
    """Call it with ids. `parent` and `last` give ids; 0 stands above all roots and spans all."""

    def __init__(self, database: Database, name: str, id_limit: int, format: int) -> None:
        self._database, self._name, self._format = database, name, format
        self._page_count = (id_limit >> PAGE_BITS) + 1
        self._clear(0)

    def _clear(self, capacity: int) -> None:
        # Memory is only committed as pages arrive.
        self._values = np.empty(capacity * PAGE_SIZE, np.int64)
        self._shifts = np.full(self._page_count, _NOT_LOADED)  # from an id to its place in _values
        self._used = 0

    def __call__(self, ids: Ints) -> Ints:
        if not len(ids):
            return EMPTY
        try:
            return self._loaded(ids)
        except IndexError:  # costs nothing while every page is there
            self._load(ids >> PAGE_BITS)
            return self._loaded(ids)

    def _loaded(self, ids: Ints) -> Ints:
        places: Ints = self._shifts.take(ids >> PAGE_BITS)
        places += ids
        return self._values.take(places)

    def one(self, element: int) -> int:
        shift = self._shifts.item(element >> PAGE_BITS)
        if shift == _NOT_LOADED:
            return int(self(np.array([element]))[0])
        return self._values.item(element + shift)

    def _load(self, needed: Ints) -> None:
        pages = distinct(needed[self._shifts[needed] == _NOT_LOADED])
        if (self._used + len(pages)) * PAGE_SIZE > len(self._values):
            pages = distinct(needed)
            self._clear(max(min(CACHED_PAGES, self._page_count), len(pages)))
        for start in range(0, len(pages), _PAGES_AT_ONCE):
            self._admit(pages[start : start + _PAGES_AT_ONCE])

    def _admit(self, pages: Ints) -> None:
        found, values = _fetch(self._database, self._name, pages, self._format)
        if len(found) < len(pages):
            if len(found) + (pages[0] == 0) < len(pages) or (len(found) and found[0] == 0):
                raise StoreError(f"the store is damaged: a page of {self._name!r} is missing")
            values = np.vstack([np.zeros(PAGE_SIZE, np.int64), values])
        start = self._used * PAGE_SIZE
        target = self._values[start : start + values.size].reshape(values.shape)
        if self._name in ("parent", "last"):
            np.add((pages << PAGE_BITS)[:, None], np.arange(PAGE_SIZE), out=target)
        if self._name == "parent":
            target -= values
            target *= values > 0
            if target.min() < 0:  # a climb from there would never end
                raise StoreError("the store is damaged: an element's parent does not exist")
        elif self._name == "last":
            target += values
            if pages[0] == 0:
                target[0, 0] = np.iinfo(np.int64).max >> 1
        else:
            target[:] = values
        self._shifts[pages] = start + ((np.arange(len(pages)) - pages) << PAGE_BITS)
        self._used += len(pages)
