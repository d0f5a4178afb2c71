"""Measures each path of a corpus. All the measures are sums, so documents can come and go."""

import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .. import varint
from ..arrays import Ints, concat, ints, run_starts, stable_order
from ..indexing import terms
from ..indexing.statistics import PathStatistics
from ..storage.catalog import Document
from ..storage.corpus import Corpus
from ..storage.snapshot import Snapshot
from .paths import paths_of, rows_by_document

Survey = Callable[[Snapshot, list[Document]], Iterator[bytes]]

_SLAB_ELEMENTS, _SPAN_ELEMENTS = 1 << 18, 1 << 23
_WORDS = "@"
_WIDTH = 5  # of a row: a path, and four sums of `Shape`


class Shape(NamedTuple):
    elements: int
    most_siblings: int
    traits: int
    with_text: int  # elements that have text of their own
    words: int  # of text, from each start tag to the next
    attribute_leaves: int  # elements that have nothing but attributes
    places: int  # how many ids they stand after their parents, summed
    attributes: dict[str, int]  # how many have each, by its local name
    attribute_words: int = 0  # in those of the elements that have no text


def _summed(rows: Ints) -> Ints:
    """One row for each value of the first column, in order."""
    rows = rows[stable_order(rows[:, 0])]
    heads = np.flatnonzero(run_starts(rows[:, 0]))
    sums: Ints = np.add.reduceat(rows, heads) if len(rows) else rows
    sums[:, 0] = rows[heads, 0]
    return sums


def _slab(snapshot: Snapshot, ids: Ints, roots: Ints, lasts: Ints, width: int) -> Ints:
    documents = roots.searchsorted(ids, "right") - 1
    content, parents = snapshot.content(ids), snapshot.parent(ids)
    has_text, before = content & 1, snapshot.words_before(ids)
    following = snapshot.words_before(np.minimum(ids + 1, lasts[documents]))
    words = np.where(ids < lasts[documents], following - before, (content >> 1) * has_text)
    is_attribute_leaf = (content > 0) & (has_text == 0) & (snapshot.last(ids) == ids)
    keys = (documents - documents[0]) * width + snapshot.path(ids)
    if keys.max() < _SLAB_ELEMENTS * 4:
        used, rows = None, keys
    else:
        used, rows = np.unique(keys, return_inverse=True)
    present = np.flatnonzero(np.bincount(rows))
    columns = has_text, words, is_attribute_leaf, np.where(parents, ids - parents, 0)
    sums = [np.bincount(rows, column)[present].astype(np.int64) for column in columns]
    return np.column_stack([(present if used is None else used) + documents[0] * width, *sums])


def measure(snapshot: Snapshot, documents: list[Document]) -> Iterator[bytes]:
    """For each of the documents, whose ids follow on each other, its encoded rows."""
    roots, lasts = np.array([(d.root, d.last) for d in documents]).T
    width = snapshot.database.value("SELECT max(id) + 1 FROM xkws_paths")
    end = lasts[-1] + 1
    parts = [
        _slab(snapshot, np.arange(start, min(start + _SLAB_ELEMENTS, end)), roots, lasts, width)
        for start in range(roots[0], end, _SLAB_ELEMENTS)
    ]
    return _by_document(_summed(concat(parts)), width, len(documents))


def _by_document(rows: Ints, width: int, count: int) -> Iterator[bytes]:
    """From sorted rows that start with a document's place times `width`, plus a path."""
    bounds = rows[:, 0].searchsorted(np.arange(1, count + 1) * width)
    rows[:, 0] %= width
    data, ends = varint.encode(rows.ravel())
    cuts = np.append(0, ends)[bounds * rows.shape[1]].tolist()
    return (data[start:end] for start, end in pairwise([0, *cuts]))


def _number_of(name: str) -> int:
    return zlib.crc32(name.encode())


def count_attributes(snapshot: Snapshot, documents: list[Document]) -> Iterator[bytes]:
    """As `measure`: rows of a path, the number of an attribute's name, and how many have it.

    In place of a name, `_WORDS` counts the words in attributes.
    """
    roots, span = ints(d.root for d in documents), (documents[0].root, documents[-1].last)
    width = snapshot.database.value("SELECT max(id) + 1 FROM xkws_paths")
    parts = [np.empty((0, 3), np.int64)]

    def count(name: str, ids: Ints, amounts: Ints) -> None:
        keys = (roots.searchsorted(ids, "right") - 1) * width + snapshot.path(ids)
        parts.append(
            np.insert(_summed(np.column_stack([keys, amounts])), 1, _number_of(name), axis=1)
        )

    names = sorted(name for name, _ in snapshot.catalog.names if name[0] == terms.ATTRIBUTE)
    for first in range(span[0], span[1] + 1, _SPAN_ELEMENTS):
        has_any = np.zeros(min(_SPAN_ELEMENTS, span[1] + 1 - first), bool)
        for name in names:
            if len(ids := snapshot.named_between(name, first, first + len(has_any) - 1)):
                count(name, ids, np.ones_like(ids))
                has_any[ids - first] = True
        if len(ids := np.flatnonzero(has_any) + first):
            content = snapshot.content(ids)
            count(_WORDS, ids, (content >> 1) * (1 - (content & 1)))
    rows = concat(parts)
    return _by_document(rows[stable_order(rows[:, 0])], width, len(documents))


def _kept(snapshot: Snapshot, table: str, since: int, make: Survey, width: int) -> Ints:
    """The rows of all the documents. An older format has them made now."""
    if snapshot.meta.format >= since:
        sql = f"SELECT data FROM xkws_documents JOIN {table} ON document_id = id ORDER BY root"
        blobs = [data for (data,) in snapshot.database.rows(sql)]
    else:
        blobs = [data for run in snapshot.catalog.runs() for data in make(snapshot, run)]
    documents, rows = rows_by_document(blobs, width)
    rows[:, 0] = paths_of(snapshot).in_documents(documents, rows[:, 0])
    return rows


def _of_store(snapshot: Snapshot) -> dict[str, Shape]:
    paths = paths_of(snapshot)
    ids = paths.in_documents(paths.documents, paths.statistics[:, 0])
    counted = np.column_stack(PathStatistics(ids, *paths.statistics.T[1:]).pooled())
    sums = _summed(_kept(snapshot, "xkws_shapes", 2, measure, _WIDTH))
    rows = zip(counted.tolist(), sums[:, 1:].tolist(), strict=True)
    shapes = {
        paths.texts[path]: Shape._make([*counts, *more, {}, 0]) for (path, *counts), more in rows
    }
    names = {_number_of(name): name[1:] for name, _ in [*snapshot.catalog.names, (_WORDS, "")]}
    found = _kept(snapshot, "xkws_attributes", 3, count_attributes, 3)
    for key, count in _summed(
        np.column_stack([found[:, 0] << 32 | found[:, 1], found[:, 2]])
    ).tolist():
        shapes[paths.texts[key >> 32]].attributes[names[key & 0xFFFFFFFF]] = count
    return {p: s._replace(attribute_words=s.attributes.pop("", 0)) for p, s in shapes.items()}


def _pooled(one: Shape, other: Shape) -> Shape:
    sums = (a + b for a, b in zip(one[3:-2], other[3:-2], strict=True))
    attributes = Counter(one.attributes) + Counter(other.attributes)
    most, traits = max(one.most_siblings, other.most_siblings), one.traits | other.traits
    words = one.attribute_words + other.attribute_words
    return Shape._make([one.elements + other.elements, most, traits, *sums, attributes, words])


def pooled_shapes(corpus: Corpus) -> dict[str, Shape]:
    """By path, in sorted order, so that a parent comes before its children."""
    pooled: dict[str, Shape] = {}
    for shapes in corpus(_of_store):
        for path, shape in shapes.items():
            pooled[path] = _pooled(pooled[path], shape) if path in pooled else shape
    return dict(sorted(pooled.items()))
