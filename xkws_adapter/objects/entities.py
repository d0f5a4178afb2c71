"""Tells entities from the statistics of paths."""

from collections.abc import Collection

import numpy as np

from ..indexing.statistics import HAS_ATTRIBUTES, HAS_CHILDREN, HAS_TEXT
from ..semantics.units import Units
from ..storage.corpus import Corpus, flag_paths, pooled_paths
from ..storage.snapshot import Snapshot


def entity_paths(corpus: Corpus, alpha: int) -> dict[str, int]:
    """The paths that repeat more than `alpha` times and hold records, with their sizes."""
    return {
        path: count
        for path, (count, most, traits) in sorted(pooled_paths(corpus).items())
        if most > alpha
        and (traits & HAS_CHILDREN or traits & (HAS_ATTRIBUTES | HAS_TEXT) == HAS_ATTRIBUTES)
    }


def units_at(snapshot: Snapshot, paths: Collection[str], with_roots: bool) -> Units:
    table, is_unit = snapshot.catalog.paths, flag_paths(snapshot, paths)
    steps = np.zeros(len(is_unit), np.int64)
    for path, parent in enumerate(table.parents.tolist()):
        if path and not is_unit[path] and (parent or not with_roots):
            steps[path] = steps[parent] + 1
    return Units(snapshot, lambda elements: steps[snapshot.path(elements)])
