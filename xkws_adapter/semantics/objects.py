"""The occurrences of objects, linked by nesting and by references."""

from functools import cached_property

import numpy as np

from ..arrays import Ints, distinct_rows, find, offsets, sort_rows, spread
from .matchtree import Forest
from .units import Units


class Edges:
    """From nodes to nodes, both by index."""

    def __init__(self, size: int, sources: Ints, targets: Ints) -> None:
        self.sources, self.targets = sort_rows(sources, targets)
        self._starts = offsets(np.bincount(sources, minlength=size))

    def leaving(self, nodes: Ints) -> tuple[Ints, Ints]:
        """Pairs of an index into `nodes` and a target."""
        starts = self._starts[nodes]
        which, places = spread(starts, self._starts[nodes + 1] - starts)
        return which, self.targets[places]

    def pull(self, masks: Ints) -> Ints:
        """For each node, the union of its targets' masks."""
        result, passed = np.zeros(len(masks), np.int64), masks[self.targets]
        rows = np.flatnonzero(passed)
        np.bitwise_or.at(result, self.sources[rows], passed[rows])
        return result


class ObjectGraph(Forest):
    """Nodes are the occurrences in document order. An object is the index of its first one."""

    def __init__(self, ids: Ints, objects: Ints, units: Units) -> None:
        self.ids, self.objects, self.units = ids, objects, units
        places, is_nested = find(ids, units.above(ids))
        super().__init__(np.where(is_nested, places, -1))
        nested = np.flatnonzero(is_nested)
        self.to_children = Edges(len(ids), self.parents[nested], nested)
        self.to_parent = Edges(len(ids), nested, self.parents[nested])
        self.to_targets = self.to_referrers = Edges(len(ids), nested[:0], nested[:0])

    @property
    def nbytes(self) -> int:
        return 128 * len(self.ids)

    @cached_property
    def to_occurrences(self) -> Edges:
        return Edges(len(self.ids), self.objects, np.arange(len(self.ids)))

    def nodes_of(self, elements: Ints) -> Ints:
        """The occurrence to which each element belongs, or -1."""
        places, found = find(self.ids, self.units.of(elements))
        return np.where(found, places, -1)

    def link(self, referring: Ints, referred: Ints, lasts: Ints) -> None:
        """Takes references between elements; `lasts` ends the subtree of each occurrence."""
        sources, targets = self.nodes_of(referring), self.nodes_of(referred)
        known = (sources >= 0) & (targets >= 0)
        which, targets = self.to_occurrences.leaving(self.objects[targets[known]])
        sources = sources[known][which]
        # A reference to an object that encloses the referrer only closes a cycle.
        onward = (self.ids[sources] < self.ids[targets]) | (self.ids[sources] > lasts[targets])
        onward &= self.objects[sources] != self.objects[targets]
        sources, targets = distinct_rows(sources[onward], targets[onward])
        self.to_targets = Edges(len(self.ids), sources, targets)
        self.to_referrers = Edges(len(self.ids), targets, sources)

    def per_object(self, masks: Ints) -> Ints:
        """For each occurrence, the union over all the occurrences of its object."""
        repeats = self._repeats
        merged = masks.copy()
        np.bitwise_or.at(merged, self.objects[repeats], masks[repeats])
        merged[repeats] = merged[self.objects[repeats]]
        return merged

    @cached_property
    def _repeats(self) -> Ints:
        return np.flatnonzero(self.objects != np.arange(len(self.ids)))
