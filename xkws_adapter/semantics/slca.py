"""Smallest lowest common ancestors: the full elements that have no full child."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Ints, concat, distinct
from .model import Answers, Problem, Tree
from .pruning import pruned_answers
from .walks import lowest

_NEVER = np.iinfo(np.int64).max


def lowest_holders(tree: Tree, nodes: Ints, matching: Ints) -> Ints:
    """For the sorted nodes, the lowest ancestors-or-self that hold a match; sorted, distinct.

    A subtree around a node holds a match if it reaches the match before or the one after it.
    """
    places = matching.searchsorted(nodes)
    next_match, previous_match = matching.take(places, mode="clip"), matching.take(places - 1)
    next_match[places.searchsorted(len(matching)) :] = _NEVER
    previous_match[: places.searchsorted(1)] = 0
    found = []
    while len(nodes):
        holds = (nodes <= previous_match) | (tree.last(nodes) >= next_match)
        found.append(nodes[holds])
        rest = (~holds).nonzero()[0]
        nodes = tree.parent(nodes[rest])
        previous_match, next_match = previous_match[rest], next_match[rest]
    holders = distinct(concat(found))
    return holders[1:] if len(holders) and holders[0] == 0 else holders


def slca(tree: Tree, matches: Sequence[Ints]) -> Ints:
    candidates, *others = sorted(matches, key=len)
    for matching in others:
        if len(candidates):
            candidates = lowest_holders(tree, candidates[lowest(tree, candidates)], matching)
    return candidates[lowest(tree, candidates)]


def solve(problem: Problem) -> Iterator[Answers]:
    yield pruned_answers(problem, slca(problem.tree, problem.matches))
