"""Le's query mappings: one matching object for each keyword. They are made on demand, since
their number is a product of list lengths."""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from ..arrays import Ints, distinct
from .connections import Connections

Mapping = tuple[int, ...]
Branches = set[int] | None  # the neighbours through which an object is reached; None for all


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
    # From above, the object itself is joined to any other by a path, so it sets nothing apart.
    branches_of: dict[int, Branches] = dict(through) | ({} if downward else {itself: None})
    return _without_shared_branch(choices, branches_of)


def _shared(one: Branches, other: Branches) -> Branches:
    return other if one is None else one if other is None else one & other


def _without_shared_branch(
    choices: list[list[int]], branches_of: dict[int, Branches]
) -> Iterator[Mapping]:
    """A search that gives up on a start as soon as no choice that is left can leave its branch."""
    unavoidable: list[Branches] = [None]
    for objects in reversed(choices):
        unavoidable.insert(0, reduce(_shared, map(branches_of.get, objects), unavoidable[0]))

    def extend(chosen: Mapping, shared: Branches) -> Iterator[Mapping]:
        if _shared(shared, unavoidable[len(chosen)]) != set():
            return
        if len(chosen) == len(choices):
            yield chosen
            return
        for node in choices[len(chosen)]:
            yield from extend((*chosen, node), _shared(shared, branches_of[node]))

    return extend((), None) if all(choices) else iter(())
