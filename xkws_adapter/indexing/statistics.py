"""What each path of a document looks like, from which entities are told."""

from typing import NamedTuple

import numpy as np

from .. import varint
from ..arrays import Ints, concat, run_starts, stable_order

HAS_CHILDREN, HAS_ATTRIBUTES, HAS_TEXT = 1, 2, 4


class PathStatistics(NamedTuple):
    paths: Ints
    counts: Ints
    most_siblings: Ints  # the most children on this path that one parent has
    traits: Ints  # what some element on the path has

    def pooled(self) -> "PathStatistics":
        """One row a path, in order."""
        order = stable_order(self.paths)
        heads = np.flatnonzero(run_starts(self.paths[order]))
        return PathStatistics(
            self.paths[order][heads],
            np.add.reduceat(self.counts[order], heads),
            np.maximum.reduceat(self.most_siblings[order], heads),
            np.bitwise_or.reduceat(self.traits[order], heads),
        )

    def encode(self) -> bytes:
        return varint.encode(np.column_stack(self).ravel())[0]

    @staticmethod
    def decode(data: bytes) -> "PathStatistics":
        return PathStatistics(*varint.decode(data).reshape(-1, 4).T)

    @staticmethod
    def pool(parts: "list[PathStatistics]") -> "PathStatistics":
        return PathStatistics(*(concat([p[column] for p in parts]) for column in range(4))).pooled()
