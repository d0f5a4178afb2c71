"""How keywords flow up and down the graph of objects.

Masks are propagated once for each number of references followed. This takes the place of Le's
reversed tree and of the walk over query mappings.
"""

from functools import cached_property

import numpy as np

from ..arrays import Flags, Ints, concat, distinct, distinct_rows, member, run_starts
from .model import Fragments, Problem
from .objects import Edges


class Connections:
    """`below[h]` and `above[h]` are the keywords on the paths from and to each occurrence that
    follow at most h references."""

    def __init__(self, problem: Problem) -> None:
        self.graph = graph = problem.facts.objects()
        self.hops = problem.hops if len(graph.to_targets.sources) else 0
        self.keywords, self._everything = len(problem.matches), problem.everything
        self._itself = np.zeros(len(graph.ids), np.int64)
        for bit, matching in enumerate(problem.matches):
            nodes = graph.nodes_of(matching)
            self._itself[nodes[nodes >= 0]] |= 1 << bit
        self.own = graph.per_object(self._itself)
        self.below, self.above = [graph.upward(self.own)], [graph.downward(self.own)]
        for _ in range(self.hops):
            self.below.append(graph.upward(self.own | graph.to_targets.pull(self.below[-1])))
            self.above.append(graph.downward(self.own | graph.to_referrers.pull(self.above[-1])))

    @cached_property
    def joining(self) -> Ints:
        """The occurrences that hold everything, and match a keyword or join two child objects."""
        graph, full = self.graph, np.flatnonzero(self.below[-1] == self._everything)
        joins: Flags = self.own[full] != 0
        if self._everything > 1:
            which, children, _ = self.steps(full, np.full(len(full), self.hops), downward=True)
            which, _ = distinct_rows(which, graph.objects[children])
            joins[which[~run_starts(which)]] = True
        return full[joins]

    def steps(self, nodes: Ints, hops: Ints, downward: bool) -> tuple[Ints, Ints, Ints]:
        """One edge on from each node, towards keywords: its index, the neighbour, the hops left."""
        graph = self.graph
        nested, linked, ahead = (
            (graph.to_children, graph.to_targets, self.below)
            if downward
            else (graph.to_parent, graph.to_referrers, self.above)
        )
        parts = [
            _step(edges, nodes, np.flatnonzero(hops == left + cost), ahead[left], left)
            for left in range(self.hops + 1)
            for edges, cost in ((nested, 0), (linked, 1))
        ]
        which, neighbours, hops = (concat(column) for column in zip(*parts, strict=True))
        return which, neighbours, hops

    def reach(self, owners: Ints, nodes: Ints, hops: Ints, downward: bool) -> tuple[Ints, Ints]:
        """Pairs of an owner and an occurrence on a path between its nodes and a keyword."""
        found_owners, found = [owners], [nodes]
        while len(nodes):
            which, nodes, hops = self.steps(nodes, hops, downward)
            owners, nodes, hops = distinct_rows(owners[which], nodes, hops)
            found_owners.append(owners)
            found.append(nodes)
        return concat(found_owners), concat(found)

    def gathering(self, ruled_out: Ints) -> Ints:
        """The objects whose paths match everything only together, and are the highest that do.

        An object above counts if it passes the whole query down within the number of references
        that the lower one needs. So two objects that refer to each other do not cancel out.
        """
        graph, size = self.graph, len(self.graph.ids)
        is_highest = np.zeros(size, bool)
        gathered, passed = np.zeros(size, bool), np.zeros(size, np.int64)
        for above in self.above:
            gathers = graph.per_object(above) == self._everything
            referred = graph.to_referrers.pull(passed)
            passed = graph.downward(gathers | referred)
            outranked = graph.per_object(graph.of_parents(passed) | referred) != 0
            is_highest |= gathers & ~gathered & ~outranked
            gathered = gathers
        nodes = np.flatnonzero(is_highest)
        nodes = nodes[~member(ruled_out, graph.objects[nodes])]
        objects = distinct(graph.objects[nodes])
        return objects[~member(distinct(graph.objects[nodes[self._one_path_does(nodes)]]), objects)]

    def _one_path_does(self, nodes: Ints) -> Flags:
        result = np.zeros(len(nodes), bool)
        owners, hops = np.arange(len(nodes)), np.full(len(nodes), self.hops)
        masks, above = self.own[nodes], np.stack(self.above)
        while len(nodes):
            result[owners[masks == self._everything]] = True
            hopeful = ~result[owners] & (masks | above[hops, nodes] == self._everything)
            which, nodes, hops = self.steps(nodes[hopeful], hops[hopeful], downward=False)
            owners, masks = owners[hopeful][which], masks[hopeful][which] | self.own[nodes]
            owners, nodes, hops, masks = distinct_rows(owners, nodes, hops, masks)
        return result

    def ancestor_fragments(self, ids: Ints) -> Fragments:
        """The first occurrence that joins the keywords, with the paths down to them."""
        objects, nodes = distinct_rows(self.graph.objects[self.joining], self.joining)
        nodes = nodes[objects.searchsorted(self.graph.ids.searchsorted(ids))]
        return self._fragments(ids, np.arange(len(ids)), nodes, downward=True)

    def descendant_fragments(self, ids: Ints) -> Fragments:
        """Every occurrence, with the paths that lead to it from the keywords."""
        owners, nodes = self.graph.to_occurrences.leaving(self.graph.ids.searchsorted(ids))
        reached = self.above[-1][nodes] != 0
        return self._fragments(ids, owners[reached], nodes[reached], downward=False)

    def _fragments(self, ids: Ints, owners: Ints, nodes: Ints, downward: bool) -> Fragments:
        graph = self.graph
        owners, nodes = self.reach(owners, nodes, np.full(len(nodes), self.hops), downward)
        # Where an object matches through another of its occurrences, show that one too.
        borrows = np.flatnonzero(self.own[nodes] != self._itself[nodes])
        which, lenders = graph.to_occurrences.leaving(graph.objects[nodes[borrows]])
        lends = self._itself[lenders] & ~self._itself[nodes[borrows][which]] != 0
        owners, nodes = distinct_rows(
            concat([np.arange(len(ids)), owners, owners[borrows][which][lends]]),
            concat([graph.ids.searchsorted(ids), nodes, lenders[lends]]),
        )
        return Fragments(owners, graph.ids[nodes], graph.units)


def _step(edges: Edges, nodes: Ints, rows: Ints, ahead: Ints, left: int) -> tuple[Ints, Ints, Ints]:
    which, neighbours = edges.leaving(nodes[rows])
    useful = np.flatnonzero(ahead[neighbours])
    return rows[which[useful]], neighbours[useful], np.full(len(useful), left)
