"""Minimal information units (Xu): whole records, in three kinds of falling quality."""

from collections.abc import Iterator
from functools import partial, reduce

import numpy as np

from ..arrays import Ints, concat, distinct, member
from .matchtree import MatchTree
from .model import Answers, Fragments, Problem
from .xlca import Leftovers


def _chains(tree: MatchTree, everything: int, ids: Ints) -> tuple[Ints, Ints, Ints]:
    """From each unit up to the nearest that completes the query: answers, units, and the tops."""
    answers, nodes = np.arange(len(ids)), tree.ids.searchsorted(ids)
    masks = np.zeros(len(ids), np.int64)
    found_answers, found, tops = [], [], []
    while len(nodes):
        found_answers.append(answers)
        found.append(nodes)
        masks = masks | tree.own[nodes]
        lacking = masks != everything
        tops.append(nodes[~lacking])
        answers, nodes, masks = answers[lacking], tree.parents[nodes[lacking]], masks[lacking]
    return concat(found_answers), tree.ids[concat(found)], tree.ids[concat(tops)]


def solve(problem: Problem) -> Iterator[Answers]:
    """A later kind is computed only if the caller asks for more."""
    units, everything = problem.facts.units(), problem.everything
    matches = sorted((distinct(units.of(matching)) for matching in problem.matches), key=len)
    optimal = reduce(lambda kept, matching: kept[member(matching, kept)], matches)
    yield Answers(optimal, lambda ids: Fragments(np.arange(len(ids)), ids, units), "optimal")

    tree = MatchTree(units.above, matches)
    gathered = tree.downward(tree.own)
    completes = (gathered == everything) & (tree.of_parents(gathered) != everything)
    linear = tree.ids[completes & (tree.own != everything)]
    chains = partial(_chains, tree, everything)
    yield Answers(linear, lambda ids: Fragments(*chains(ids)[:2], units), "linear")

    leftovers = Leftovers(tree, everything)
    reported = distinct(concat([optimal, linear, chains(linear)[2]]))
    nonlinear = leftovers.ids[~member(reported, leftovers.ids)]
    yield Answers(
        nonlinear, lambda ids: leftovers.fragments(ids)._replace(units=units), "nonlinear"
    )
