"""Le's query mappings: one matching object for each keyword. They are made on demand, since
their number is a product of list lengths."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ..arrays import Ints, distinct
from .connections import Connections

Mapping = tuple[int, ...]


def mappings(found: Connections, answer: int) -> Iterator[Mapping]:
    """The mappings whose lowest common ancestor or highest common descendant is this object."""
    graph = found.graph
    _, occurrences = graph.to_occurrences.leaving(graph.ids.searchsorted([answer]))
    groups = [(node[None], True) for node in occurrences] + [(occurrences, False)]
    seen: set[Mapping] = set()
    for nodes, downward in groups:
        for mapping in _meeting_at(found, nodes, downward):
            if mapping not in seen:
                seen.add(mapping)
                yield tuple(graph.ids[list(mapping)].tolist())


def _meeting_at(found: Connections, nodes: Ints, downward: bool) -> Iterator[Mapping]:
    """The mappings that these occurrences reach, and that no one neighbouring object reaches."""
    graph = found.graph
    _, neighbours, hops = found.steps(nodes, np.full(len(nodes), found.hops), downward)
    branches, reached = found.reach(graph.objects[neighbours], neighbours, hops, downward)
    through: dict[int, set[int]] = {int(graph.objects[nodes[0]]): set()}
    itself = next(iter(through))
    for branch, node in zip(branches.tolist(), graph.objects[reached].tolist(), strict=True):
        if node != itself:
            through.setdefault(node, set()).add(branch)
    objects = distinct(np.array(list(through)))
    choices = [
        objects[found.own[objects] >> bit & 1 != 0].tolist() for bit in range(found.keywords)
    ]
    for mapping in product(*choices):
        # From above, an object that is itself mapped is joined by a path, so it is no descendant.
        others = [through[node] for node in mapping if downward or node != itself]
        if others and not set.intersection(*others):
            yield mapping
