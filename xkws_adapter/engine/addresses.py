"""Where elements are. It is read at once, and spelt out only for those that are asked about."""

from bisect import bisect_left

from ..arrays import Ints, distinct
from ..semantics.walks import with_ancestors
from ..storage.snapshot import Snapshot

_BESIDE = 256


class Addresses:
    """Holds nothing of the store, so that it outlasts a change or a closing."""

    def __init__(self, snapshot: Snapshot, ids: Ints) -> None:
        self._ids = ids = distinct(ids)
        runs = list(snapshot.by_document(ids))
        self._names, self._lasts = [d.name for d, _ in runs], [d.last for d, _ in runs]
        self._paths = snapshot.path(ids)
        self._tags, self._path_texts = snapshot.catalog.paths.tags, snapshot.catalog.path_texts
        self._labels = {0: ""}
        self._asked: set[tuple[object, int]] = set()
        if snapshot.meta.format == 1:
            self._labels = dict(
                zip(ids.tolist(), snapshot.catalog.deweys(ids.tolist()), strict=True)
            )
        else:
            self._line = with_ancestors(snapshot.parent, ids)
            self._parents, self._positions = (
                snapshot.parent(self._line),
                snapshot.position(self._line),
            )

    def once_beside(self, element: int, purpose: object) -> Ints | None:
        """The elements next to this one; None if they were given out for that purpose before."""
        block = int(self._ids.searchsorted(element)) // _BESIDE
        if (purpose, block) in self._asked:
            return None
        self._asked.add((purpose, block))
        return self._ids[block * _BESIDE :][:_BESIDE]

    def document(self, element: int) -> str:
        return self._names[bisect_left(self._lasts, element)]

    def tag(self, element: int) -> str:
        return self._tags[self._paths.item(self._ids.searchsorted(element))]

    def path(self, element: int) -> str:
        return self._path_texts[self._paths.item(self._ids.searchsorted(element))]

    def dewey(self, element: int) -> str:
        steps, above, parent = [], element, None
        while above not in self._labels:
            row = self._line.searchsorted(above)
            steps.append(str(self._positions.item(row)))
            above = self._parents.item(row)
            parent = above if parent is None else parent
        label = ".".join([self._labels[above], *steps[::-1]]).lstrip(".")
        if parent:  # its siblings are likely to be next
            self._labels = {0: "", parent: label.rpartition(".")[0]}
        return label
