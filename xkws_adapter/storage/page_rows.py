"""The arrays over element ids as they are stored: in pages of 16-bit codes, which need no decoding.

A code says how far back the parent is, how far on the last descendant, how far above the *base* of
its 64 neighbours an offset lies, or else it is the value. What does not fit is *wide*: the value
itself stands in a table beside the page, and the code is ESCAPE plus its place there.
"""

import json
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import varint
from ..arrays import EMPTY, Ints, any_between, distinct, ints, offsets, ranges
from ..compression import compress, decompress
from ..errors import StoreError
from ..indexing.indexer import Columns
from .catalog import Catalog
from .database import Database

PAGE_BITS, GROUP_BITS = 12, 6
PAGE_SIZE, GROUPS = 1 << PAGE_BITS, 1 << (PAGE_BITS - GROUP_BITS)
ESCAPE = (1 << 16) - PAGE_SIZE
ARRAYS = Columns._fields
CUMULATIVE = ("start", "words_before")  # they grow through a document

_OLD_BITS = 8  # of a page in formats 1 and 2
_SPANS_ALL = np.iinfo(np.int64).max >> 1
_CELLS = np.arange(PAGE_SIZE)

Codes = NDArray[np.uint16]


class Pages(NamedTuple):
    codes: Codes  # a row for each
    sides: Ints  # end to end: each page's bases, if it has any, and then its wide values
    side_sizes: Ints


def _key(name: str, page: int) -> int:
    return page * len(ARRAYS) + ARRAYS.index(name)


def _packed(name: str, page: int, values: Ints) -> tuple[Codes, Ints]:
    """From values as `Columns` has them."""
    bases, narrow = EMPTY, values
    if name in CUMULATIVE:
        bases = values.reshape(GROUPS, -1).min(axis=1)
        narrow = values - np.repeat(bases, PAGE_SIZE // GROUPS)
    is_wide = narrow >= ESCAPE
    if name == "parent":
        is_wide |= values == 0
        values = (page * PAGE_SIZE + _CELLS - values) * (values > 0)
    elif name == "last":
        values = page * PAGE_SIZE + _CELLS + values
        if page == 0:
            is_wide[0], values[0] = True, _SPANS_ALL
    codes, wide = narrow.astype(np.uint16), distinct(values[is_wide])
    codes[is_wide] = ESCAPE + wide.searchsorted(values[is_wide])
    return codes, np.concatenate([bases, wide])


def _unpacked(name: str, page: int, codes: Codes, side: Ints) -> Ints:
    values, bases = codes.astype(np.int64), GROUPS * (name in CUMULATIVE)
    rows = np.flatnonzero(codes >= ESCAPE)
    wide, ids = side[values[rows] - ESCAPE + bases], page * PAGE_SIZE + rows
    if bases:
        values += np.repeat(side[:bases], PAGE_SIZE // GROUPS)
    if name == "parent":
        wide = (ids - wide) * (wide > 0)
    values[rows] = wide - ids if name == "last" else wide
    return values


def _row(name: str, codes: Codes, side: Ints) -> bytes:
    """The low bytes, the high bytes and the side table. Offsets compress far better as steps."""
    if name in CUMULATIVE:
        codes = np.diff(codes.reshape(GROUPS, -1), prepend=np.uint16(0)).ravel()
    planes = codes.astype("<u2").view(np.uint8).reshape(-1, 2).T
    return compress(planes.tobytes() + side.astype("<i8").tobytes())


def _of_rows(name: str, rows: list[bytes]) -> Pages:
    inflated, size = list(map(decompress, rows)), 2 * PAGE_SIZE
    if any(len(data) < size or len(data) % 8 for data in inflated):
        raise StoreError(f"the store is damaged: a page of {name!r} has the wrong length")
    planes = np.frombuffer(b"".join([data[:size] for data in inflated]), np.uint8)
    planes = planes.reshape(-1, 2, PAGE_SIZE)
    codes = planes[:, 1].astype(np.uint16)
    codes <<= 8
    codes |= planes[:, 0]
    if name in CUMULATIVE:
        groups = codes.reshape(len(rows) * GROUPS, PAGE_SIZE // GROUPS)
        np.cumsum(groups, axis=1, out=groups)
    sides = np.frombuffer(b"".join([data[size:] for data in inflated]), "<i8")
    return Pages(codes, sides, (ints(map(len, inflated)) - size) // 8)


def _stored(database: Database, name: str, pages: list[int]) -> list[bytes | None]:
    sql = "SELECT data FROM json_each(?) LEFT JOIN xkws_arrays AS a ON a.page = value"
    return [data for (data,) in database.rows(sql, [json.dumps([_key(name, p) for p in pages])])]


def _missing(name: str) -> StoreError:
    return StoreError(f"the store is damaged: a page of {name!r} is missing")


def read(database: Database, name: str, pages: Ints, format: int) -> Pages:
    """Page 0 need not be stored, and yet has the id 0."""
    if format < 3 and database.value("SELECT format FROM xkws_meta") < 3:  # not upgraded since
        packed = list(_of_old_pages(database, name, pages, format))
        codes, sides = zip(*packed, strict=True)
        return Pages(np.array(codes), np.concatenate(sides), ints(map(len, sides)))
    rows = _stored(database, name, pages.tolist())
    if pages[0] == 0 and rows[0] is None and not Catalog(database).has_any_below(PAGE_SIZE):
        rows[0] = _row(name, *_packed(name, 0, np.zeros(PAGE_SIZE, np.int64)))
    if None in rows:
        raise _missing(name)
    return _of_rows(name, [row for row in rows if row is not None])


def _of_old_pages(
    database: Database, name: str, pages: Ints, format: int
) -> Iterator[tuple[Codes, Ints]]:
    """Those held 256 varints each; the cumulative ones as signed differences."""
    each = PAGE_SIZE >> _OLD_BITS
    wanted = ranges(pages * each, np.full(len(pages), each))
    sql = """SELECT page, data FROM xkws_pages
             WHERE array = ? AND page IN (SELECT value FROM json_each(?)) ORDER BY page"""
    rows = database.rows(sql, [ARRAYS.index(name), json.dumps(wanted.tolist())])
    data, places = [data for _, data in rows], wanted.searchsorted(ints(page for page, _ in rows))
    is_plain = format == 1 or name in ("parent", "last") or not data
    found = varint.decode(b"".join(data) if is_plain else decompress(*data))
    if len(found) != len(data) << _OLD_BITS:
        raise StoreError(f"the store is damaged: a page of {name!r} has the wrong length")
    if len(absent := np.delete(wanted, places) << _OLD_BITS):
        catalog, ends = Catalog(database), absent + (1 << _OLD_BITS) - 1
        if (
            any(map(catalog.holding, absent.tolist()))
            or any_between(catalog.roots, absent, ends).any()
        ):
            raise _missing(name)
    found = found.reshape(-1, 1 << _OLD_BITS)
    values = np.zeros((len(wanted), 1 << _OLD_BITS), np.int64)
    values[places] = np.cumsum(varint.unzigzag(found), axis=1) if name in CUMULATIVE else found
    for page, own in zip(pages.tolist(), values.reshape(-1, PAGE_SIZE), strict=True):
        if name == "parent" and (own > page * PAGE_SIZE + _CELLS).any():  # a climb would never end
            raise StoreError("the store is damaged: an element's parent does not exist")
        yield _packed(name, page, own)


def write(database: Database, ids: Ints, columns: Columns) -> None:
    """Sets the values of these ids, which are sorted."""
    pages, counts = np.unique(ids >> PAGE_BITS, return_counts=True)
    bounds, rows = offsets(counts).tolist(), list[int | bytes]()
    for place, page in enumerate(pages.tolist()):
        own = slice(bounds[place], bounds[place + 1])
        for name, column in zip(ARRAYS, columns, strict=True):
            values = column[own]
            if len(values) < PAGE_SIZE:
                values = _present(database, name, page)
                values[ids[own] - page * PAGE_SIZE] = column[own]
            rows += _key(name, page), _row(name, *_packed(name, page, values))
    database.insert("xkws_arrays", 2, rows, "REPLACE")


def _present(database: Database, name: str, page: int) -> Ints:
    data = database.value("SELECT data FROM xkws_arrays WHERE page = ?", [_key(name, page)])
    if data is None:
        return np.zeros(PAGE_SIZE, np.int64)
    codes, side, _ = _of_rows(name, [data])
    return _unpacked(name, page, codes[0], side)


def delete(database: Database, first: int, last: int) -> None:
    """Deletes the pages that hold only ids of this range."""
    bounds = (first + PAGE_SIZE - 1) >> PAGE_BITS, (last + 1) >> PAGE_BITS
    sql = "DELETE FROM xkws_arrays WHERE page >= ? AND page < ?"
    database.rows(sql, [page * len(ARRAYS) for page in bounds])


def delete_unused(database: Database) -> None:
    database.rows(
        """DELETE FROM xkws_arrays WHERE page / :arrays << :bits > coalesce(
               (SELECT last FROM xkws_documents WHERE root < (page / :arrays + 1) << :bits
                ORDER BY root DESC LIMIT 1), -1)""",
        {"bits": PAGE_BITS, "arrays": len(ARRAYS)},
    )
