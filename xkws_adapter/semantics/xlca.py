"""The SLCAs, then the SLCAs of what is left when their subtrees are cut off, and so on (Xu)."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..arrays import Ints, find
from .matchtree import MatchTree
from .model import Answers, Fragments, Problem
from .pruning import whole_subtrees


class Leftovers:
    """One pass from the leaves up does every round: an answer passes no keyword to its parent."""

    def __init__(self, tree: MatchTree, everything: int) -> None:
        self._tree = tree
        self._left = tree.upward(tree.own, stop_at=everything)
        self._answers = np.flatnonzero(self._left == everything)
        self.ids: Ints = tree.ids[self._answers]

    def fragments(self, ids: Ints) -> Fragments:
        """The paths to the matches that no lower answer took."""
        takers = self._tree.nearest(self._answers)
        nodes = np.flatnonzero((self._left != 0) & (takers >= 0))
        answers, is_asked = find(ids, self._tree.ids[takers[nodes]])
        return Fragments(answers[is_asked], self._tree.ids[nodes[is_asked]])


def solve(problem: Problem) -> Iterator[Answers]:
    found = Leftovers(MatchTree(problem.tree.parent, problem.matches), problem.everything)
    whole = partial(whole_subtrees, problem.tree)
    yield Answers(found.ids, whole if problem.prune == "none" else found.fragments)
