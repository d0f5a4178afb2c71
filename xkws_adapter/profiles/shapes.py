"""Measures each path of a corpus. All the measures are sums, so documents can come and go."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import varint
from ..arrays import Ints, concat, run_starts, stable_order
from ..storage.catalog import Document
from ..storage.corpus import Corpus, pooled_paths
from ..storage.snapshot import Snapshot

_SLAB_ELEMENTS = 1 << 18
_WIDTH = 5  # of a row: a path, and the last four of `Shape`


class Shape(NamedTuple):
    elements: int
    most_siblings: int
    traits: int
    with_text: int  # elements that have text of their own
    words: int  # of text, from each start tag to the next
    attribute_leaves: int  # elements that have nothing but attributes
    places: int  # how many ids they stand after their parents, summed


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
    rows = _summed(concat(parts))
    bounds = rows[:, 0].searchsorted(np.arange(1, len(documents) + 1) * width)
    rows[:, 0] %= width
    data, ends = varint.encode(rows.ravel())
    cuts = ends[bounds * _WIDTH - 1].tolist()
    return (data[start:end] for start, end in zip([0, *cuts], cuts, strict=False))


def _of_store(snapshot: Snapshot) -> list[tuple[str, list[int]]]:
    if snapshot.meta.format > 1:
        blobs = [data for (data,) in snapshot.database.rows("SELECT data FROM xkws_shapes")]
    else:
        blobs = [data for run in snapshot.catalog.runs() for data in measure(snapshot, run)]
    rows = _summed(varint.decode(b"".join(blobs)).reshape(-1, _WIDTH)).tolist()
    return [(snapshot.catalog.path_texts[path], sums) for path, *sums in rows]


def pooled_shapes(corpus: Corpus) -> dict[str, Shape]:
    """By path, in sorted order, so that a parent comes before its children."""
    pooled: dict[str, list[int]] = {}
    for rows in corpus(_of_store):
        for path, sums in rows:
            before = pooled.get(path)
            pooled[path] = [a + b for a, b in zip(before, sums, strict=True)] if before else sums
    counted = pooled_paths(corpus)
    return {path: Shape(*counted[path], *pooled[path]) for path in sorted(pooled)}
