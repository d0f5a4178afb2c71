"""Numbers the elements of a batch, and links them to their parents."""

from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Ints, by_level, ints, run_lengths, run_starts, stable_order
from .scan import Scan

NO_PATH = -1
WHOLE_LABEL_DEPTH = 32  # as in the view `xkws_nodes`


@dataclass
class OpenElement:
    """An element whose end tag comes in a later batch."""

    number: int
    path: int
    dewey: str
    position: int
    start: int
    words_before: int
    own_words: int = 0
    has_text: int = 0
    children: Counter[int] = field(default_factory=Counter)  # by path


class Paths:
    """Numbers the distinct sequences of tags."""

    def __init__(self) -> None:
        self.steps: list[tuple[int, str]] = []  # the parent's path and the tag
        self._numbers: dict[tuple[int, str], int] = {}

    def number(self, parent: int, tag: str) -> int:
        number = self._numbers.setdefault((parent, tag), len(self.steps))
        if number == len(self.steps):
            self.steps.append((parent, tag))
        return number


@lru_cache(maxsize=16)
def _steps(bits: int) -> NDArray[Any]:
    return np.array([f".{position}" for position in range(1 << bits)], object)


def _dewey_steps(positions: Ints) -> NDArray[Any]:
    highest = int(positions.max())
    if highest < 1 << 16:
        return _steps(highest.bit_length())[positions]
    return np.array([f".{position}" for position in positions.tolist()], object)


class Structure:
    """Arrays over *slots*: 0 is outside every root, then the open elements, then the new ones."""

    def __init__(self, scan: Scan, ancestors: list[OpenElement]) -> None:
        self.ancestors = ancestors
        self.first_new = first_new = len(ancestors) + 1
        self.start_marks = np.flatnonzero(scan.is_start_tag)
        self.size = size = first_new + len(self.start_marks)
        steps = (scan.is_start_tag & ~scan.is_empty_tag).astype(np.int64) - scan.is_end_tag
        run_depths = np.cumsum(np.append(len(ancestors), steps))
        latest_slots = np.cumsum(np.append(first_new - 1, scan.is_start_tag))
        self.depths = np.append(np.arange(first_new), run_depths[self.start_marks] + 1)
        self.levels = by_level(self.depths)

        # A run belongs to the latest element of the run's own depth.
        by_depth = np.concatenate(self.levels)
        keys = self.depths[by_depth] * size + by_depth
        self.run_owners: Ints = by_depth[
            keys.searchsorted(run_depths * size + latest_slots, "right") - 1
        ]
        self.parents = np.concatenate(
            [[0], np.arange(first_new - 1), self.run_owners[self.start_marks]]
        )

        self.end_marks = np.full(size, -1)
        end_tags = np.flatnonzero(scan.is_end_tag)
        self.end_marks[self.run_owners[end_tags]] = end_tags
        empty_tags = np.flatnonzero(scan.is_empty_tag)
        self.end_marks[latest_slots[empty_tags + 1]] = empty_tags
        self.is_closed = self.end_marks >= 0
        self.lasts: Ints = latest_slots[self.end_marks + 1]

    def carried(self, attribute: str, new: Any) -> Ints:
        """A value a slot: the open elements' `attribute`, and `new` for the others."""
        values = np.zeros(self.size, np.int64)
        values[1 : self.first_new] = [getattr(ancestor, attribute) for ancestor in self.ancestors]
        values[self.first_new :] = new
        return values

    def label(
        self, tags: Ints, tag_names: list[str], paths: Paths, all_whole: bool
    ) -> tuple[Ints, NDArray[Any]]:
        """The path number and the Dewey label of each slot, given the new elements' tags.

        A leaf or a deep element gets only its last step, unless `all_whole`. Sets `positions`.
        """
        is_leaf = self.is_closed & (self.lasts == np.arange(self.size))
        is_whole = (~is_leaf & (self.depths <= WHOLE_LABEL_DEPTH)) | all_whole
        numbers = self.carried("path", 0)
        numbers[0] = NO_PATH
        earlier = np.zeros(self.size, np.int64)
        earlier[1 : self.first_new] = [ancestor.children.total() for ancestor in self.ancestors]
        self.positions = self.carried("position", 1)
        deweys = np.full(self.size, "1", object)
        deweys[1 : self.first_new] = [ancestor.dewey for ancestor in self.ancestors]
        for depth, level in enumerate(self.levels):
            slots = level[level >= self.first_new]
            if not len(slots):
                continue
            parents = self.parents[slots]
            steps = numbers[parents] * len(tag_names) + tags[slots - self.first_new]
            order = stable_order(steps - steps.min())
            heads = np.flatnonzero(run_starts(steps[order]))
            kinds = (divmod(step, len(tag_names)) for step in steps[order[heads]].tolist())
            found = ints(paths.number(path, tag_names[tag]) for path, tag in kinds)
            numbers[slots[order]] = np.repeat(found, run_lengths(heads, len(slots)))
            if depth > 1:
                eldest = np.flatnonzero(run_starts(parents))
                ranks = np.arange(len(slots)) - np.repeat(eldest, run_lengths(eldest, len(slots)))
                self.positions[slots] = positions = ranks + earlier[parents] + 1
                deweys[slots] = _dewey_steps(positions)
                whole = slots[is_whole[slots]]
                deweys[whole] = deweys[self.parents[whole]] + deweys[whole]
        return numbers, deweys

    def families(self, paths: Ints) -> tuple[Ints, Ints, Ints]:
        """Among the new elements: a parent, a path, and how many of its children are on it."""
        new = slice(self.first_new, None)
        # In document order, the elements of one path are grouped by parent.
        order = stable_order(paths[new])
        parents, paths = self.parents[new][order], paths[new][order]
        heads = np.flatnonzero(run_starts(parents, paths))
        return parents[heads], paths[heads], run_lengths(heads, len(order))

    def common_ancestors(self, left: Ints, right: Ints) -> Ints:
        while (left != right).any():
            left, right = np.minimum(left, right), np.maximum(left, right)
            right = np.where(left == right, right, self.parents[right])
        return left
