"""One store or several, asked as one."""

from collections.abc import Callable, Collection
from typing import Any, Protocol, TypeVar

import numpy as np

from ..arrays import Flags
from .snapshot import Snapshot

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


def flag_paths(snapshot: Snapshot, paths: Collection[str]) -> Flags:
    """By path id."""
    flags = np.zeros(len(snapshot.catalog.paths.tags), bool)
    flags[[number for number, text in snapshot.catalog.path_texts.items() if text in paths]] = True
    return flags
