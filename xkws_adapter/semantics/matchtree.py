"""The part of the tree that holds a keyword, as small arrays of its own."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..arrays import Ints, by_level, lower_bounds, run_starts, union
from .model import Lookup
from .walks import with_ancestors


class Forest:
    """Nodes by index, parents before children. A root's parent is -1."""

    def __init__(self, parents: Ints) -> None:
        self.parents = parents
        depths, ancestors = (parents >= 0).astype(np.int64), parents.copy()
        while len(climbing := np.flatnonzero(ancestors >= 0)):  # the stride doubles each round
            above = ancestors[climbing]
            depths[climbing] += depths[above]
            ancestors[climbing] = ancestors[above]
        self._levels = [(level, parents[level]) for level in by_level(depths)[1:]]

    @cached_property
    def _families(self) -> list[tuple[Ints, Ints, Ints]]:
        """Deepest level first: its nodes, where each set of siblings starts, their parents."""
        heads = (np.flatnonzero(run_starts(above)) for _, above in self._levels)
        levels = zip(self._levels, heads, strict=True)
        return [(level, head, above[head]) for (level, above), head in levels][::-1]

    def upward(self, masks: Ints, stop_at: int | None = None) -> Ints:
        """Each mask with those below it. A node that reaches `stop_at` passes nothing up."""
        masks = masks.copy()
        for level, heads, above in self._families:
            passed = masks[level]
            if stop_at is not None:
                passed[passed == stop_at] = 0
            masks[above] |= np.bitwise_or.reduceat(passed, heads)
        return masks

    def downward(self, masks: Ints) -> Ints:
        """Each mask with those above it."""
        masks = masks.copy()
        for level, above in self._levels:
            masks[level] |= masks[above]
        return masks

    def of_parents(self, values: Ints) -> Ints:
        """The parent's value; 0 for a root."""
        return np.append(values, 0)[self.parents]

    def over_children(self, operation: np.ufunc, values: Ints, childless: int) -> Ints:
        result = np.full(len(values), childless)
        for level, heads, above in self._families:
            result[above] = operation.reduceat(values[level], heads)
        return result

    def nearest(self, flagged: Ints) -> Ints:
        """The nearest ancestor-or-self among the flagged indexes, or -1."""
        result = np.full(len(self.parents), -1)
        result[flagged] = flagged
        for level, above in self._levels:
            result[level] = np.maximum(result[level], result[above])
        return result


class MatchTree(Forest):
    """The matches and their ancestors, in document order."""

    def __init__(self, parent: Lookup, matches: Sequence[Ints]) -> None:
        self.ids = with_ancestors(parent, union(matches))
        above = parent(self.ids)
        super().__init__(np.where(above > 0, lower_bounds(self.ids, above), -1))
        self.own = np.zeros(len(self.ids), np.int64)
        for bit, matching in enumerate(matches):
            self.own[self.ids.searchsorted(matching)] |= 1 << bit
