"""Tells entities from the statistics of paths."""

from collections.abc import Callable, Collection
from typing import Any, Protocol, TypeVar

import numpy as np

from ..arrays import Flags
from ..indexing.statistics import HAS_ATTRIBUTES, HAS_CHILDREN, HAS_TEXT
from ..semantics.units import Units
from ..storage.snapshot import Snapshot

Result = TypeVar("Result")


class Corpus(Protocol):
    def __call__(self, question: Callable[..., Result], /, *arguments: Any) -> list[Result]:
        """`question(snapshot, *arguments)` for each store of the corpus."""


def corpus_of(snapshot: Snapshot) -> Corpus:
    return lambda question, *arguments: [question(snapshot, *arguments)]


def _path_statistics(snapshot: Snapshot) -> list[tuple[str, int, int, int]]:
    texts = snapshot.catalog.path_texts
    rows = np.column_stack(snapshot.catalog.statistics).tolist()
    return [(texts[path], count, most, traits) for path, count, most, traits in rows]


def pooled_paths(corpus: Corpus) -> dict[str, tuple[int, int, int]]:
    """For each path: its elements, the most that one parent has, and their traits."""
    pooled: dict[str, tuple[int, int, int]] = {}
    for rows in corpus(_path_statistics):
        for path, count, most, traits in rows:
            before = pooled.get(path, (0, 0, 0))
            pooled[path] = before[0] + count, max(before[1], most), before[2] | traits
    return pooled


def entity_paths(corpus: Corpus, alpha: int) -> dict[str, int]:
    """The paths that repeat more than `alpha` times and hold records, with their sizes."""
    return {
        path: count
        for path, (count, most, traits) in sorted(pooled_paths(corpus).items())
        if most > alpha
        and (traits & HAS_CHILDREN or traits & (HAS_ATTRIBUTES | HAS_TEXT) == HAS_ATTRIBUTES)
    }


def flag_paths(snapshot: Snapshot, paths: Collection[str]) -> Flags:
    """By path id."""
    flags = np.zeros(len(snapshot.catalog.paths.tags), bool)
    flags[[number for number, text in snapshot.catalog.path_texts.items() if text in paths]] = True
    return flags


def units_at(snapshot: Snapshot, paths: Collection[str], with_roots: bool) -> Units:
    table, is_unit = snapshot.catalog.paths, flag_paths(snapshot, paths)
    steps = np.zeros(len(is_unit), np.int64)
    for path, parent in enumerate(table.parents.tolist()):
        if path and not is_unit[path] and (parent or not with_roots):
            steps[path] = steps[parent] + 1
    return Units(snapshot, lambda elements: steps[snapshot.path(elements)])
