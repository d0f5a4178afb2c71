"""One step of a path: an axis, a name, and predicates."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np

from ...arrays import EMPTY, Flags, Ints, distinct, member, ranges, stable_order, union
from ...indexing import terms
from ...semantics.walks import with_ancestors
from ...storage.snapshot import Snapshot
from . import axes, columns
from .axes import Spans
from .columns import Name
from .frames import Frame, Test
from .items import Kind, Nodes, NodeType, Unplanned
from .predicates import Predicate, in_groups
from .witnesses import fewest

_FROM_A_DOCUMENT = {"child": "self", "descendant": "descendant-or-self"}
_XML_ATTRIBUTES = ("id", "lang", "space", "base")
DOWNWARDS = ("self", "child", "descendant", "descendant-or-self")
_WORTH_WITNESSES = 2000  # elements below the origins
_NAMED_PER_WITNESS, _NAMED_PER_SCANNED = 3, 8


@dataclass
class Narrowed:
    """A test of a last step's nodes, which only these of its name can pass."""

    test: Test
    among: Ints

    def __call__(self, frame: Frame) -> Flags:
        return self.test(frame)


@dataclass
class Step:
    """An attribute or text step goes to the elements that have it, by `self` or, after `//`, by
    `descendant-or-self`. `by_family`: after `//`, positions count among siblings."""

    axis: str
    kind: Kind
    names: tuple[Name, ...]
    source: str
    predicates: list[Predicate] = field(default_factory=list)
    by_family: bool = False
    may_reach_document: bool = False  # `..`
    later: "tuple[Step, ...]" = ()  # the steps that go on down from it

    def __post_init__(self) -> None:
        is_one = len(self.names) == 1 and self.names[0].local != "*"
        self.type = NodeType(self.kind, self.names[0] if is_one else None)

    def _axis_from(self, frame: Frame) -> str:
        if frame.type.kind is Kind.ELEMENT:
            if self.may_reach_document and not frame.run.snapshot.parent(frame.ids).all():
                raise Unplanned
            return self.axis
        if frame.type.kind is not Kind.DOCUMENT:
            raise Unplanned
        if self.axis == "descendant-or-self":
            return self.axis
        if self.axis not in _FROM_A_DOCUMENT:
            raise Unplanned
        return _FROM_A_DOCUMENT[self.axis]

    def _term(self, name: Name) -> str:
        return (terms.ATTRIBUTE if self.kind is Kind.ATTRIBUTE else terms.ELEMENT) + name.local

    def witnesses(self, frame: Frame) -> Ints | None:
        """Of its giving any node, if it goes down."""
        return fewest(self._witnesses(frame, self.predicates))

    def _witnesses(self, frame: Frame, predicates: list[Predicate]) -> Iterator[Ints | None]:
        at = frame.at(self.type, EMPTY)
        return (predicate.expression.witnesses(at) for predicate in predicates)

    def _leading(self, frame: Frame) -> Ints | None:
        """Of a node's being kept and leading anywhere. No position may count the others."""
        first = list(takewhile(lambda predicate: not predicate.is_positional, self.predicates))
        later = self.later if len(first) == len(self.predicates) else ()
        found = (*self._witnesses(frame, first), *(step.witnesses(frame) for step in later))
        return fewest(found)

    def _among(self, snapshot: Snapshot, name: Name, ids: Ints) -> Ints:
        if self.kind is Kind.ATTRIBUTE:
            return ids[member(snapshot.named(self._term(name)), ids)]
        table = snapshot.catalog.paths
        is_named = table.tag_numbers == table.number_of_tag.get(name.local, -1)
        return ids if name.local == "*" else ids.compress(is_named.take(snapshot.path(ids)))

    def _listed(self, frame: Frame, axis: str, name: Name, among: Ints | None) -> Ints | None:
        """Those of the name, or at least all that matter. None stands for every element."""
        snapshot = frame.run.snapshot
        if among is not None:
            return among
        is_element, is_any = self.kind is Kind.ELEMENT, name.local == "*"
        count = snapshot.meta.elements if is_any else snapshot.catalog.count_of(name.local)
        is_many = len(frame) > _WORTH_WITNESSES or axis not in DOWNWARDS
        size = snapshot.meta.elements
        size = size if is_many else int((snapshot.last(frame.ids) - frame.ids + 1).sum())
        if (self.predicates or self.later) and size > _WORTH_WITNESSES:
            leading = self._leading(frame)
            if leading is not None and not is_element:
                return self._among(snapshot, name, leading)
            if leading is not None and len(leading) * _NAMED_PER_WITNESS < min(count, size):
                return self._among(snapshot, name, with_ancestors(snapshot.parent, leading))
        is_at_hand = ("named", self._term(name)) in snapshot.cache
        if (
            is_element
            and not is_at_hand
            and axis in DOWNWARDS
            and size * _NAMED_PER_SCANNED < count
        ):
            below = ranges(frame.ids, snapshot.last(frame.ids) - frame.ids + 1)
            return self._among(snapshot, name, distinct(below))
        return None if is_any else snapshot.named(self._term(name))

    def _in_namespace(self, snapshot: Snapshot, name: Name, ids: Ints) -> Ints:
        is_plain = not snapshot.catalog.has_namespaces
        if self.kind is Kind.ATTRIBUTE:
            if is_plain and not name.uri and name.local not in _XML_ATTRIBUTES:
                return ids
            return ids[np.not_equal(columns.attribute_values(snapshot, name).values(ids), None)]  # type: ignore[call-overload]
        if name.uri is None or is_plain:
            return EMPTY if name.uri else ids
        type = NodeType(Kind.ELEMENT, None if name.local == "*" else name)
        is_in: Flags = Nodes(None, type, ids, snapshot).read(columns.namespace_uris) == name.uri
        return ids[is_in]

    def _named(self, frame: Frame, axis: str, among: Ints | None) -> Ints:
        snapshot, found = frame.run.snapshot, []
        frame.run.check_time()
        for name in self.names if len(frame) else ():
            reached = axes.reached(
                snapshot, axis, frame.ids, self._listed(frame, axis, name, among)
            )
            found.append(self._in_namespace(snapshot, name, reached))
        return union(found)

    def _parts(self) -> tuple[list[Predicate], list[Predicate]]:
        """The predicates that judge a node whatever its origin, and those that come after."""
        if self.axis == "child" or self.by_family:
            return self.predicates, []
        first = list(takewhile(lambda predicate: not predicate.is_positional, self.predicates))
        return first, self.predicates[len(first) :]

    def _candidates(self, frame: Frame, axis: str, among: Ints | None = None) -> Ints:
        """For the sorted origins; those from which a doubted node is reached are marked."""
        snapshot, predicates = frame.run.snapshot, self._parts()[0]
        nodes = named = self._named(frame, axis, None if self.predicates else among)
        if not predicates:
            return nodes
        families = groups = nodes
        if is_positional := any(predicate.is_positional for predicate in predicates):
            parents = snapshot.parent(nodes)
            families = np.where(parents, parents * 2, nodes * 2 + 1)
            order = stable_order(families)
            groups, nodes = families[order], nodes[order]
        _, nodes, doubted = in_groups(frame, self.type, groups, nodes, predicates)
        if len(doubted):
            frame.doubt |= axes.having(snapshot, axis, frame.ids, named[member(doubted, families)])
        return distinct(nodes) if is_positional else nodes

    def spans(self, frame: Frame) -> Spans:
        """For each of the sorted origins, its nodes."""
        axis, later = self._axis_from(frame), self._parts()[1]
        place, is_reverse = later[0].place if later else None, axis in axes.REVERSE
        nodes = self._candidates(frame, axis)
        found = axes.spans(frame.run.snapshot, axis, frame.ids, nodes, place)
        if place:  # without listing what comes before it
            from_end, skipped = is_reverse == (place > 0), max(place - 1, 0)
            starts = found.ends - 1 - skipped if from_end else found.starts + skipped
            exists = (starts >= found.starts) & (starts < found.ends)
            found, later = Spans(found.nodes, starts * exists, (starts + 1) * exists), later[1:]
        if not later:
            return found
        rows, nodes, doubted = in_groups(frame, self.type, *found.pairs(), later, is_reverse)
        frame.doubt[doubted] = True
        return Spans.of_pairs(rows, nodes, len(frame))

    def nodes(self, frame: Frame) -> Ints:
        """Those of all the sorted origins together."""
        if self._parts()[1]:
            return distinct(self.spans(frame).pairs()[1])
        return self._candidates(frame, self._axis_from(frame))

    def satisfies(self, frame: Frame, test: Test) -> Flags:
        """Which of the sorted origins have a node that passes: a semi-join, with no pairs."""
        snapshot, axis = frame.run.snapshot, self._axis_from(frame)
        if self._parts()[1]:
            rows, nodes = self.spans(frame).pairs()
            inner = frame.at(self.type, distinct(nodes))
            passes, places = test(inner), inner.ids.searchsorted(nodes)
            frame.doubt[rows[inner.doubt[places]]] = True
            return np.bincount(rows[passes[places]], minlength=len(frame)) > 0
        among = test.among if isinstance(test, Narrowed) else None
        inner = frame.at(self.type, self._candidates(frame, axis, among))
        passes = test(inner)
        frame.doubt |= axes.having(snapshot, axis, frame.ids, inner.ids[inner.doubt])
        return axes.having(snapshot, axis, frame.ids, inner.ids[passes])
