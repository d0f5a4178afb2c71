"""Maximal CLCAs (Li): the compact LCAs that no further keyword extends."""

from collections.abc import Iterator

import numpy as np

from .clca import compact_answers, largest_subsets
from .matchtree import MatchTree
from .model import Answers, Problem


def solve(problem: Problem) -> Iterator[Answers]:
    """Keyword k extends a CLCA with subset S if the lowest ancestor-or-self that holds k has a
    match of k outside all its children that hold S and k together."""
    tree = MatchTree(problem.tree.parent, problem.matches)
    held = tree.upward(tree.own)
    subsets = largest_subsets(tree, held)
    is_maximal = subsets != 0
    for keyword in (1 << bit for bit in range(len(problem.matches))):
        holds = held & keyword != 0
        holders = tree.nearest(np.flatnonzero(holds))
        # What every match of the keyword finds around it in its child; nothing, if it has none.
        company = tree.over_children(np.bitwise_and, np.where(holds, held, -1), -1)
        company[tree.own & keyword != 0] = 0
        extends = (subsets & keyword == 0) & (holders >= 0) & (subsets & ~company[holders] != 0)
        is_maximal &= ~extends
    yield compact_answers(problem, tree, subsets, is_maximal)
