"""Finds the children and the own content of an element."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Ints, concat
from ..text import markup
from .snapshot import Snapshot

_SLAB_ELEMENTS = 1 << 16
_LARGE_SUBTREE = 1 << 10


def children(snapshot: Snapshot, element: int) -> Ints:
    """Those of a large element are remembered, since finding them takes a pass over its subtree."""
    end = snapshot.last.one(element) + 1

    def scan() -> Ints:
        starts = range(element + 1, end, _SLAB_ELEMENTS)
        slabs = (np.arange(start, min(start + _SLAB_ELEMENTS, end)) for start in starts)
        return concat([ids[snapshot.parent(ids) == element] for ids in slabs])

    if end - element < _LARGE_SUBTREE:
        return scan()
    return snapshot.cached("children", element, scan)


def own_content(snapshot: Snapshot, element: int) -> Iterator[str | int]:
    """The markup between the element's tags, with an id in place of each child element."""
    document, start = snapshot.document_of(element).id, snapshot.start.one(element)
    tag = snapshot.start_tag(element)
    if tag.endswith("/>"):
        return
    at, end = (
        start + len(tag.encode()),
        start + snapshot.length.one(element) - len(markup.end_tag(tag).encode()),
    )
    ids = children(snapshot, element)
    spans = zip(
        ids.tolist(), snapshot.start(ids).tolist(), snapshot.length(ids).tolist(), strict=True
    )
    for child, child_start, length in [*spans, (0, end, 0)]:
        if at < child_start:
            yield snapshot.xml.read(document, at, child_start).decode()
        if child:
            yield child
        at = child_start + length
