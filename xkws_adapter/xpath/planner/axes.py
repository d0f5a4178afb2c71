"""The element axes, between sorted arrays of ids."""

from typing import NamedTuple

import numpy as np

from ...arrays import (
    Flags,
    Ints,
    any_between,
    concat,
    distinct,
    find,
    inside,
    member,
    offsets,
    ranges,
    sort_rows,
    spread,
    stable_order,
)
from ...semantics.walks import highest, with_ancestors
from ...storage.elements import children
from ...storage.snapshot import Snapshot
from .items import MOST_PAIRS, TooMany, Unplanned

SIBLINGS = ("following-sibling", "preceding-sibling")
REVERSE = ("parent", "ancestor", "ancestor-or-self", "preceding", "preceding-sibling")
AXES = ("self", "child", "descendant", "descendant-or-self", "following", SIBLINGS[0], *REVERSE)

_SIBLING_HOPS, _FEW_PARENTS = 24, 8


class Spans(NamedTuple):
    """For each origin, a stretch of `nodes`, in document order."""

    nodes: Ints
    starts: Ints
    ends: Ints

    @classmethod
    def of_pairs(cls, rows: Ints, nodes: Ints, count: int) -> "Spans":
        bounds = offsets(np.bincount(rows, minlength=count))
        return cls(nodes, bounds[:-1], bounds[1:])

    def pairs(self, origins: Ints | slice = slice(None)) -> tuple[Ints, Ints]:
        """An index into the origins, and a node."""
        starts, counts = self.starts[origins], (self.ends - self.starts)[origins]
        if counts.sum() > max(MOST_PAIRS, len(self.nodes), len(counts)):
            raise TooMany
        rows, places = spread(starts, counts)
        return rows, self.nodes[places]


def _all_children(snapshot: Snapshot, parents: Ints) -> Ints:
    found, nodes, limits = [], parents + 1, snapshot.last(parents)
    for _ in range(_SIBLING_HOPS if len(parents) > _FEW_PARENTS else 0):
        is_child = nodes <= limits
        parents, nodes, limits = parents[is_child], nodes[is_child], limits[is_child]
        found.append(nodes)
        nodes = snapshot.last(nodes) + 1
    found += [children(snapshot, parent) for parent in parents[nodes <= limits].tolist()]
    return distinct(concat(found))


def _within(listed: Ints | None, firsts: Ints, lasts: Ints) -> Ints:
    """The ranges are in order, and apart."""
    if listed is None:
        return ranges(firsts, lasts - firsts + 1)
    starts, ends = listed.searchsorted(firsts), listed.searchsorted(lasts, "right")
    return (
        listed[starts[0] : ends[0]] if len(starts) == 1 else listed[ranges(starts, ends - starts)]
    )


def _below(snapshot: Snapshot, origins: Ints, listed: Ints | None, with_self: bool) -> Ints:
    tops = origins[highest(snapshot, origins)]
    return _within(listed, tops + (not with_self), snapshot.last(tops))


def _children(snapshot: Snapshot, origins: Ints, listed: Ints | None) -> Ints:
    if listed is None or not len(origins):
        return _all_children(snapshot, origins)
    if len(listed) > len(origins):  # start from the smaller side
        listed = _below(snapshot, origins, listed, with_self=False)
    return listed[member(origins, snapshot.parent(listed))]


def _document_bounds(snapshot: Snapshot, origins: Ints) -> tuple[Ints, Ints]:
    bounds = np.empty((2, len(origins)), np.int64)
    for document, run in snapshot.by_document(origins):
        bounds[0, run], bounds[1, run] = document.root, document.last
    return bounds[0], bounds[1]


def _apart(snapshot: Snapshot, axis: str, origins: Ints, listed: Ints | None) -> Ints:
    runs = list(snapshot.by_document(origins))
    if axis == "following":
        firsts = [snapshot.last(origins[run]).min() + 1 for _, run in runs]
        return _within(listed, np.array(firsts), np.array([document.last for document, _ in runs]))
    latest = np.array([origins[run][-1] for _, run in runs])
    before = _within(listed, np.array([document.root for document, _ in runs]), latest - 1)
    return before[snapshot.last(before) < latest[latest.searchsorted(before)]]


def reached(snapshot: Snapshot, axis: str, origins: Ints, listed: Ints | None) -> Ints:
    """The elements on the axis of any of the origins. `listed` are those of the name, if any."""
    if not len(origins):
        return origins
    if axis == "child":
        return _children(snapshot, origins, listed)
    if axis.startswith("descendant"):
        return _below(snapshot, origins, listed, with_self=axis != "descendant")
    if axis in ("following", "preceding"):
        return _apart(snapshot, axis, origins, listed)
    found = origins if axis.endswith("self") else distinct(snapshot.parent(origins))
    found = found[1:] if found[0] == 0 else found
    if axis in SIBLINGS:
        siblings = _children(snapshot, found, listed)
        return siblings[having(snapshot, SIBLINGS[axis == SIBLINGS[0]], siblings, origins)]
    if axis.startswith("ancestor") and len(found):
        found = with_ancestors(snapshot.parent, found)
    if listed is None:
        return found
    return (
        listed[member(found, listed)] if len(listed) < len(found) else found[member(listed, found)]
    )


def _by_family(snapshot: Snapshot, axis: str, origins: Ints, nodes: Ints) -> Spans:
    parents = snapshot.parent(nodes)
    order = stable_order(parents)
    nodes, parents = nodes[order], parents[order]
    wanted = origins if axis == "child" else snapshot.parent(origins)
    starts, ends = parents.searchsorted(wanted), parents.searchsorted(wanted, "right")
    if axis == "child":
        return Spans(nodes, starts, ends)
    # The place of an origin among its siblings, by keys that keep the families apart.
    width = snapshot.meta.next_element
    if width * len(nodes) >> 62:
        raise Unplanned
    keys, own = parents.searchsorted(parents) * width + nodes, starts * width + origins
    ends = np.where(wanted > 0, ends, starts)  # a root has no siblings
    if axis == "following-sibling":
        return Spans(nodes, keys.searchsorted(own, "right").clip(starts, ends), ends)
    return Spans(nodes, starts, keys.searchsorted(own).clip(starts, ends))


def _ancestors(snapshot: Snapshot, origins: Ints, nodes: Ints, with_self: bool) -> Spans:
    rows, above = np.arange(len(origins)), origins if with_self else snapshot.parent(origins)
    found_rows, found = [], []
    while len(rows := rows[above > 0]):
        above = above[above > 0]
        is_wanted = member(nodes, above)
        found_rows.append(rows[is_wanted])
        found.append(above[is_wanted])
        above = snapshot.parent(above)
        if sum(map(len, found)) > MOST_PAIRS:
            raise TooMany
    rows, above = sort_rows(concat(found_rows), concat(found))
    return Spans.of_pairs(rows, above, len(origins))


def _preceding(snapshot: Snapshot, origins: Ints, found: Spans, place: int | None) -> Spans:
    """From the nodes that start before each origin, those that also end there."""
    nodes, starts, ends = found
    if not inside(origins, nodes + 1, snapshot.last(nodes)).any():
        return found
    if place:
        most = snapshot.catalog.paths.depths[snapshot.path(origins)] + abs(place)
        starts = np.maximum(starts, ends - most) if place > 0 else starts
        ends = ends if place > 0 else np.minimum(ends, starts + most)
    rows, before = Spans(nodes, starts, ends).pairs()
    is_apart = snapshot.last(before) < origins[rows]
    return Spans.of_pairs(rows[is_apart], before[is_apart], len(origins))


def spans(
    snapshot: Snapshot, axis: str, origins: Ints, nodes: Ints, place: int | None = None
) -> Spans:
    """Which of the sorted nodes are on the axis of each origin. With a `place` (-1 for the last),
    those that come after it, as seen from that end, may be left out."""
    if axis == "child" or axis in SIBLINGS:
        return _by_family(snapshot, axis, origins, nodes)
    if axis.startswith("ancestor"):
        return _ancestors(snapshot, origins, nodes, with_self=axis != "ancestor")
    if axis in ("self", "parent"):
        firsts = lasts = origins if axis == "self" else snapshot.parent(origins)
    elif axis.startswith("descendant"):
        firsts, lasts = origins + (axis == "descendant"), snapshot.last(origins)
    elif axis == "following":
        firsts, lasts = snapshot.last(origins) + 1, _document_bounds(snapshot, origins)[1]
    else:
        firsts, lasts = _document_bounds(snapshot, origins)[0], origins - 1
    found = Spans(nodes, nodes.searchsorted(firsts), nodes.searchsorted(lasts, "right"))
    return _preceding(snapshot, origins, found, place) if axis == "preceding" else found


def having(snapshot: Snapshot, axis: str, origins: Ints, nodes: Ints) -> Flags:
    """Which of the sorted origins have one of the sorted nodes on the axis."""
    if not len(nodes) or not len(origins):
        return np.zeros(len(origins), bool)
    if axis in ("self", "child"):
        places, is_there = find(origins, nodes if axis == "self" else snapshot.parent(nodes))
        flags = np.zeros(len(origins), bool)
        flags[places[is_there]] = True
        return flags
    if axis.startswith("ancestor"):
        return inside(origins, nodes + (axis == "ancestor"), snapshot.last(nodes))
    if axis == "preceding":
        roots = _document_bounds(snapshot, origins)[0]
        return any_between(distinct(snapshot.last(nodes)), roots, origins - 1)
    found = spans(snapshot, axis, origins, nodes)
    return found.ends > found.starts
