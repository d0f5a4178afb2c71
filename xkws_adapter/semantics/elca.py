"""Exclusive LCAs: the elements that are still full once their full children are set aside."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Ints, find
from .model import Answers, Problem, Tree
from .pruning import pruned_answers
from .slca import lowest_holders
from .walks import lowest, with_ancestors


def elca(tree: Tree, matches: Sequence[Ints]) -> Ints:
    """An ELCA is the lowest full ancestor of some match of the rarest keyword."""
    candidates, *others = sorted(matches, key=len)
    for matching in others:
        if len(candidates):
            candidates = lowest_holders(tree, candidates, matching)
    is_answer = lowest(tree, candidates)
    if is_answer.all():
        return candidates
    doubtful = candidates[~is_answer]
    full = with_ancestors(tree.parent, candidates)
    owners, is_child = find(doubtful, tree.parent(full))
    owners, children = owners[is_child], full[is_child]
    doubtful_ends, child_ends = tree.last(doubtful) + 1, tree.last(children) + 1
    stays_full = np.ones(len(doubtful), bool)
    for matching in others:
        held = matching.searchsorted(doubtful_ends) - matching.searchsorted(doubtful)
        taken = matching.searchsorted(child_ends) - matching.searchsorted(children)
        stays_full &= held > np.bincount(owners, taken, len(doubtful))
    is_answer[~is_answer] = stays_full
    return candidates[is_answer]


def solve(problem: Problem) -> Iterator[Answers]:
    yield pruned_answers(problem, elca(problem.tree, problem.matches))
