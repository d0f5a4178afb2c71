"""Fragments: what is kept below an answer.

At each kept element the *candidates* are its children that hold some of the answer's keywords
but not all. A rule picks among them by the sets of keywords that they hold.
"""

from functools import partial

import numpy as np

from ..arrays import Flags, Ints, concat, run_numbers, run_starts, sort_rows, spread
from .duplicates import Tied, repeated_content
from .model import Answers, Fragments, Problem, Tree
from .subsets import maximal
from .walks import children_holding, held_masks


def pruned_answers(problem: Problem, ids: Ints) -> Answers:
    return Answers(ids, partial(prune, problem))


def whole_subtrees(tree: Tree, roots: Ints) -> Fragments:
    return Fragments(*spread(roots, tree.last(roots) - roots + 1))


def prune(problem: Problem, roots: Ints, keywords: Ints | None = None) -> Fragments:
    """Goes down from all roots at once, a level at a time, so what is pruned is never opened.

    `keywords` is a mask for each root, for answers to a part of the query.
    """
    tree, rule = problem.tree, problem.prune
    if rule == "none":
        return whole_subtrees(tree, roots)
    wanted = np.full(len(roots), problem.everything) if keywords is None else keywords
    answers, nodes, lasts, masks = np.arange(len(roots)), roots, tree.last(roots), wanted
    levels: list[Tied] = [Tied(answers, nodes, answers, answers)]
    while len(nodes):
        limits = (
            _first_of_lone_keyword(problem, nodes, lasts, masks) if rule == "tightest" else lasts
        )
        # With one keyword, every child that holds it is full.
        limits = np.where(np.bitwise_count(wanted[answers]) > 1, limits, 0)
        parents, nodes = children_holding(tree, nodes, limits, problem.matches)
        answers, lasts = answers[parents], tree.last(nodes)
        masks = held_masks(problem.matches, nodes, lasts) & wanted[answers]
        kept = np.flatnonzero((masks != 0) & (masks != wanted[answers]))
        ties = kept
        if rule != "paths":
            kept, ties = _choose(problem, kept, parents, nodes, masks)
        answers, nodes, lasts, masks = answers[kept], nodes[kept], lasts[kept], masks[kept]
        levels.append(Tied(answers, nodes, parents[kept], ties))
    if rule == "valid":
        levels = _without(levels, repeated_content(problem, levels))
    return Fragments(concat([at.answers for at in levels]), concat([at.nodes for at in levels]))


def _first_of_lone_keyword(problem: Problem, nodes: Ints, lasts: Ints, masks: Ints) -> Ints:
    """Below a node that holds one keyword, only the path to its first match can be kept."""
    limits = lasts.copy()
    for bit, matching in enumerate(problem.matches):
        lone = np.flatnonzero(masks == 1 << bit)
        first = matching.take(matching.searchsorted(nodes[lone], "right"), mode="clip")
        limits[lone] = np.minimum(first, lasts[lone])
    return limits


def _choose(
    problem: Problem, candidates: Ints, parents: Ints, nodes: Ints, masks: Ints
) -> tuple[Ints, Ints]:
    """The chosen candidates, and a number for each that it shares with those it is tied with."""
    rivals = [parents[candidates]]
    if problem.prune == "valid":
        rivals.append(problem.facts.tags(nodes[candidates]))
    # Siblings are listed in document order, which sorting by index keeps.
    *rivals, masks, candidates = sort_rows(*rivals, masks[candidates], candidates)
    groups = run_numbers(run_starts(*rivals))
    chosen, is_first = maximal(groups, masks), run_starts(groups, masks)
    if problem.prune == "tightest":
        chosen &= is_first
    return candidates[chosen], run_numbers(is_first)[chosen]


def _without(levels: list[Tied], dropped: list[Flags]) -> list[Tied]:
    """The levels without the dropped nodes and what lies below them."""
    result, gone = [], np.zeros(len(levels[0].nodes), bool)
    for level, drop in zip(levels, dropped, strict=True):
        gone = gone[level.parents] | drop
        result.append(Tied(*(column[~gone] for column in level)))
    return result
