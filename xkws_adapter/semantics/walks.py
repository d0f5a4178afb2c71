"""Walks over the tree that several semantics share."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Flags, Ints, any_between, concat, distinct_rows, run_starts, spread
from .model import Lookup, Tree

_SIBLING_HOPS = _LONGEST_CLIMB = 16


def held_masks(matches: Sequence[Ints], firsts: Ints, lasts: Ints) -> Ints:
    """Which keywords match within each range of ids."""
    masks = np.zeros(len(firsts), np.int64)
    for bit, matching in enumerate(matches):
        masks |= any_between(matching, firsts, lasts).astype(np.int64) << bit
    return masks


def lowest(tree: Tree, nodes: Ints) -> Flags:
    """Which of the sorted nodes have none of the others below them."""
    flags = np.ones(len(nodes), bool)
    np.greater(nodes[1:], tree.last(nodes[:-1]), out=flags[:-1])
    return flags


def highest(tree: Tree, nodes: Ints) -> Flags:
    """Which of the sorted nodes have none of the others above them."""
    flags = np.ones(len(nodes), bool)
    np.greater(nodes[1:], np.maximum.accumulate(tree.last(nodes[:-1])), out=flags[1:])
    return flags


def with_ancestors(parent: Lookup, nodes: Ints) -> Ints:
    """The sorted nodes and all their ancestors, sorted.

    Each node contributes the ancestors that come after the node before it, so none comes twice.
    """
    found, previous = [nodes], np.append(0, nodes[:-1])
    while len(nodes):
        nodes = parent(nodes)
        is_new = nodes > previous
        nodes, previous = nodes[is_new], previous[is_new]
        found.append(nodes)
    return np.sort(concat(found), kind="stable")


def common_ancestors(tree: Tree, left: Ints, right: Ints) -> Ints:
    """The lowest of each pair; 0 for a pair in two documents."""
    result, later = np.minimum(left, right), np.maximum(left, right)
    pending = np.flatnonzero(result != later)
    while len(pending := pending[tree.last(result[pending]) < later[pending]]):
        result[pending] = tree.parent(result[pending])
    return result


def children_holding(
    tree: Tree, parents: Ints, limits: Ints, matches: Sequence[Ints]
) -> tuple[Ints, Ints]:
    """Pairs of a parent's index and a child that starts by the parent's limit, in no set order.

    Every child that holds a match up to the limit is among them.
    """
    indexes, children = np.arange(len(parents)), parents + 1
    found_indexes, found = [], []
    for _ in range(_SIBLING_HOPS):
        within = children <= limits[indexes]
        indexes, children = indexes[within], children[within]
        found_indexes.append(indexes)
        found.append(children)
        if not len(children):
            return concat(found_indexes), concat(found)
        children = tree.last(children) + 1
    # What is left are wide parents: climb from the matches instead of visiting every child.
    firsts, lasts = children, limits[indexes]
    climbed = [_climb(tree, parents, indexes, firsts, lasts, matching) for matching in matches]
    if all(climbed):
        indexes, children = distinct_rows(*map(concat, zip(*filter(None, climbed), strict=True)))
    else:
        which, nodes = spread(firsts, np.maximum(lasts - firsts + 1, 0))
        is_child = tree.parent(nodes) == parents[indexes[which]]
        indexes, children = indexes[which[is_child]], nodes[is_child]
    return concat([*found_indexes, indexes]), concat([*found, children])


def _climb(
    tree: Tree, parents: Ints, indexes: Ints, firsts: Ints, lasts: Ints, matching: Ints
) -> tuple[Ints, Ints] | None:
    """None if the matches lie so deep that climbing at every level would be quadratic."""
    starts = matching.searchsorted(firsts)
    which, places = spread(starts, np.maximum(matching.searchsorted(lasts, "right") - starts, 0))
    indexes, nodes = indexes[which], matching[places]
    found_indexes, found = [], []
    for _ in range(_LONGEST_CLIMB):
        above = tree.parent(nodes)
        arrived = above == parents[indexes]
        found_indexes.append(indexes[arrived])
        found.append(nodes[arrived])
        onward = ~arrived & run_starts(above, indexes)
        indexes, nodes = indexes[onward], above[onward]
        if not len(nodes):
            return concat(found_indexes), concat(found)
    return None


def connectors(tree: Tree, owners: Ints, nodes: Ints) -> tuple[Ints, Ints]:
    """The further pairs that join each owner's nodes into one tree. The rows must be sorted."""
    is_first = run_starts(owners)
    heads = np.flatnonzero(is_first)
    tops = common_ancestors(tree, nodes[heads], nodes[np.append(heads[1:], len(nodes)) - 1])
    previous = np.append(0, nodes[:-1])
    previous[heads] = tops - 1
    found_owners, found = [], []
    while len(nodes):
        nodes = tree.parent(nodes)
        is_new = nodes > previous
        owners, nodes, previous = owners[is_new], nodes[is_new], previous[is_new]
        found_owners.append(owners)
        found.append(nodes)
    return concat(found_owners), concat(found)
