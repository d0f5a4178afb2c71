"""Chooses the part of an answer that is worth showing, and marks its matches."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Ints, concat, distinct, member
from ..semantics.trees import with_ancestors
from ..storage.snapshot import Snapshot
from ..text.highlight import Highlighter
from ..text.marked import MarkedFragment
from .xml import pruned, standalone

SNIPPET_WIDTH = 200
_SMALL_SUBTREE = 64  # elements


def marked(snapshot: Snapshot, ids: Ints, highlighter: Highlighter, shorten: bool) -> MarkedFragment:
    root = int(ids[0])
    path = snapshot.catalog.addresses([root])[root][2]
    text = standalone(snapshot, root, pruned(snapshot, ids))
    return MarkedFragment(text, path, highlighter, shorten)


def _paths_to(snapshot: Snapshot, root: int, targets: Ints) -> Ints:
    found = with_ancestors(snapshot.parent, distinct(np.append(targets, root)))
    return found[found >= root]


def abridged(snapshot: Snapshot, ids: Ints, matches: Sequence[Ints], size: int) -> Ints:
    """About `size` elements of a fragment: the paths to its first matches, then what is near them."""
    if len(ids) <= size:
        return ids
    root, each = int(ids[0]), max(size // (4 * max(len(matches), 1)), 1)
    shown = _paths_to(snapshot, root, concat([ids[member(found, ids)][:each] for found in matches]))
    others = ids[~member(shown, ids)]
    nearby = others[member(shown, snapshot.parent(others))]
    return distinct(concat([shown, nearby[: max(size - len(shown), 0)]]))


def snippet(snapshot: Snapshot, element: int, matches: Sequence[Ints], highlighter: Highlighter) -> str:
    last = snapshot.last.one(element)
    if last - element < _SMALL_SUBTREE:
        ids = np.arange(element, last + 1)
    else:
        firsts = concat([found[found.searchsorted(element) :][:1] for found in matches])
        firsts = firsts[firsts <= last] if (firsts <= last).any() else np.array([element])
        ends = np.minimum(snapshot.last(firsts) + 1, firsts + _SMALL_SUBTREE)
        ids = _paths_to(snapshot, element, concat(list(map(np.arange, firsts, ends))))
    return marked(snapshot, ids, highlighter, shorten=True).snippet(SNIPPET_WIDTH)
