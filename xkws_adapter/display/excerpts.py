"""Chooses the part of an answer that is worth showing, and marks its matches."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import EMPTY, Ints, concat, distinct, member, ranges
from ..semantics.walks import lowest, with_ancestors
from ..storage.elements import children
from ..storage.scopes import standalone
from ..storage.snapshot import Snapshot
from .fragments import MarkedFragment
from .highlight import Highlighter
from .xml import pruned

SNIPPET_WIDTH = 200
_SMALL_SUBTREE = 64  # elements
_MOST_ANCHORS = 10_000
_NEIGHBOURS, _NEIGHBOUR_ELEMENTS, _OPENED_ELEMENTS = 4, 16, 300


class Located(NamedTuple):
    """For each keyword its matches from one id to another; and for some of those, the elements
    that have their words."""

    matches: Callable[[int, int], list[Ints]]
    with_witnesses: Callable[[Ints], Ints]


def marked_markup(
    snapshot: Snapshot, root: int, markup: str, highlighter: Highlighter, shorten: bool
) -> MarkedFragment:
    path = snapshot.catalog.path_texts[snapshot.path.one(root)]
    return MarkedFragment(
        markup, highlighter.node_at(path.rpartition("/")[0]), highlighter, shorten
    )


def marked(
    snapshot: Snapshot, ids: Ints, highlighter: Highlighter, shorten: bool = True
) -> MarkedFragment:
    root = ids.item(0)
    markup = standalone(snapshot, root, pruned(snapshot, ids))
    return marked_markup(snapshot, root, markup, highlighter, shorten)


def _paths_to(snapshot: Snapshot, root: int, targets: Ints) -> Ints:
    found = with_ancestors(snapshot.parent, distinct(np.append(targets, root)))
    return found[found >= root]


def closest_matches(matches: Sequence[Ints]) -> Ints:
    """Of each list that is not empty, one element: those that stand closest together."""
    lists = sorted(filter(len, matches), key=len)
    if not lists:
        return EMPTY
    anchors, nearest = lists[0][:_MOST_ANCHORS], []
    for found in lists:
        after = found.take(found.searchsorted(anchors), mode="clip")
        before = found.take(found.searchsorted(anchors) - 1, mode="clip")
        nearest.append(np.where(abs(after - anchors) <= abs(before - anchors), after, before))
    chosen: Ints = np.array(nearest)[:, np.ptp(nearest, axis=0).argmin()]
    return chosen


def abridged(snapshot: Snapshot, ids: Ints, located: Located, size: int) -> Ints:
    """About `size` elements of a fragment: the paths to its closest matches, then to its first
    ones, then leaves on those paths."""
    if len(ids) <= size:
        return ids
    kept = [ids[member(found, ids)] for found in located.matches(ids.item(0), ids.item(-1))]
    root, shown, closest = int(ids[0]), ids[:1], located.with_witnesses(closest_matches(kept))
    closest = closest[member(ids, closest)]
    for each in range(size):
        more = _paths_to(snapshot, root, concat([closest, *(found[:each] for found in kept)]))
        if each and len(more) > size:
            break
        shown = more
    leaves = ids[~member(shown, ids) & (snapshot.last(ids) == ids)]
    nearby = leaves[member(shown, snapshot.parent(leaves))]
    return distinct(concat([shown, nearby[: max(size - len(shown), 0)]]))


def surroundings(snapshot: Snapshot, element: int) -> tuple[Ints, int]:
    """The element with its ancestors and nearest siblings, and how much of it is left out."""
    parent = snapshot.parent.one(element)
    siblings = children(snapshot, parent) if parent else np.array([element])
    place = int(siblings.searchsorted(element))
    shown = siblings[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS + 1]
    sizes = snapshot.last(shown) - shown + 1
    kept = np.minimum(sizes, np.where(shown == element, _OPENED_ELEMENTS, _NEIGHBOUR_ELEMENTS))
    left_out = int((sizes - kept)[shown == element][0])
    return with_ancestors(snapshot.parent, ranges(shown, kept)), left_out


def snippet(snapshot: Snapshot, element: int, located: Located, highlighter: Highlighter) -> str:
    snapshot.document_of(element)  # raises if it has gone
    last = snapshot.last.one(element)
    if last - element < _SMALL_SUBTREE:
        markup = snapshot.markup(element)
    else:
        firsts = located.with_witnesses(closest_matches(located.matches(element, last)))
        firsts = distinct(np.append(firsts, element))
        firsts = firsts[lowest(snapshot, firsts)]
        sizes = np.minimum(snapshot.last(firsts) - firsts + 1, _SMALL_SUBTREE)
        markup = pruned(snapshot, _paths_to(snapshot, element, ranges(firsts, sizes)))
    return marked_markup(snapshot, element, markup, highlighter, shorten=True).snippet(
        SNIPPET_WIDTH
    )
