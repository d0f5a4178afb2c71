"""The names of a batch's new elements and of their attributes."""

import numpy as np

from ..arrays import Ints
from ..text.markup import is_declaration, local_name
from .attributes import packed
from .numbering import Numbering, SpanNumbering
from .scan import Scan


class KnownNames:
    """The names as written, by number, over all the batches."""

    def __init__(self) -> None:
        self._numbering = SpanNumbering()
        self.local: list[str] = []
        self.declares: list[bool] = []

    def read(self, scan: Scan, starts: Ints, ends: Ints) -> Ints:
        numbers = self._numbering.of_spans(scan.buffer, starts, ends)
        added = [name.decode() for name in self._numbering.since(len(self.local))]
        self.local += map(local_name, added)
        self.declares += map(is_declaration, added)
        return numbers

    def renumbered(self, names: Ints, numbering: Numbering[bytes], sign: str) -> Ints:
        """The number in `numbering` of each local name, with the sign before it."""
        used = np.flatnonzero(np.bincount(names))
        table = np.zeros(len(self.local), np.int64)
        table[used] = numbering.of([(sign + self.local[name]).encode() for name in used.tolist()])
        return table[names]


class Names:
    """Owners are slots; `first_new` is that of the first start tag."""

    def __init__(self, scan: Scan, known: KnownNames, first_new: int) -> None:
        starts, ends, owners, attribute_starts = scan.names()
        self._scan, self._known, self._tag_starts = scan, known, starts
        self.tags = known.read(scan, starts, ends)
        attributes = known.read(scan, attribute_starts, scan.value_starts - len('="'))
        self.is_attribute = ~np.array(known.declares, bool)[attributes]
        self.attributes, self._starts = (
            attributes[self.is_attribute],
            attribute_starts[self.is_attribute],
        )
        self.owners = owners[self.is_attribute] + first_new
        self.declarers = owners[~self.is_attribute] + first_new

    def attribute(self, index: int) -> str:
        return self._known.local[int(self.attributes[index])]

    def packed_attributes(self) -> bytes:
        scan = self._scan
        starts, ends = scan.value_starts[self.is_attribute], scan.value_ends[self.is_attribute]
        return packed(scan.buffer, self._tag_starts, self.owners, self._starts, starts, ends)
