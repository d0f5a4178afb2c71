"""Compact LCAs (Li): the elements that are an ELCA for some non-empty subset of the query."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Flags, Ints
from .matchtree import MatchTree
from .model import Answers, Problem
from .pruning import prune


def largest_subsets(tree: MatchTree, held: Ints) -> Ints:
    """For each node, the largest set of keywords for which it is an ELCA; 0 if there is none.

    Start from what the node holds, and keep only the keywords that it matches itself or that a
    child holds without holding the whole set. The set shrinks, so each keyword costs one round.
    """
    subsets = held
    while True:
        of_parent = tree.of_parents(subsets)
        offered = np.where(held & of_parent == of_parent, 0, held)
        smaller = subsets & (tree.own | tree.over_children(np.bitwise_or, offered, 0))
        if (smaller == subsets).all():
            return subsets
        subsets = smaller


def compact_answers(problem: Problem, tree: MatchTree, subsets: Ints, chosen: Flags) -> Answers:
    """The fragment of each is its RTF for its own subset."""
    ids, keywords = tree.ids[chosen], subsets[chosen]
    return Answers(ids, lambda some: prune(problem, some, keywords[ids.searchsorted(some)]))


def solve(problem: Problem) -> Iterator[Answers]:
    tree = MatchTree(problem.tree.parent, problem.matches)
    subsets = largest_subsets(tree, tree.upward(tree.own))
    yield compact_answers(problem, tree, subsets, subsets != 0)
