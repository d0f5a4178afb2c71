"""One step of a path: an axis, a name, and predicates."""

from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np

from ...arrays import EMPTY, Flags, Ints, concat, distinct, member, stable_order, union
from ...indexing import terms
from ...indexing.statistics import HAS_CHILDREN
from ...storage.snapshot import Snapshot
from . import axes, columns
from .axes import Spans
from .columns import Name
from .frames import Frame, Test
from .items import Kind, Nodes, NodeType, Unplanned
from .predicates import Predicate, in_groups

_FROM_A_DOCUMENT = {"child": "self", "descendant": "descendant-or-self"}
_XML_ATTRIBUTES = ("id", "lang", "space", "base")
_WORTH_POSTINGS = 64  # origins


@dataclass
class Equality:
    """A test for one string, which the postings of its words can narrow down."""

    test: Test
    text: str

    def __call__(self, frame: Frame) -> Flags:
        return self.test(frame)


def _with_word(snapshot: Snapshot, word: str, attribute: str | None) -> Ints:
    """In a leaf, a word that a comment splits is indexed whole too."""

    def read() -> Ints:
        lists = snapshot.postings.lists(*terms.word_range(word)).items()
        return distinct(
            concat(
                [
                    ids
                    for f, (ids, _) in lists
                    if (f == attribute if attribute else f[:1] != terms.ATTRIBUTE)
                ]
            )
        )

    return snapshot.cached("with word", (word, attribute), read)


def _is_leaf_tag(snapshot: Snapshot, tag: str) -> bool:
    table, statistics = snapshot.catalog.paths, snapshot.catalog.statistics
    is_tag = table.tag_numbers[statistics.paths] == table.number_of_tag.get(tag, -1)
    return not (statistics.traits[is_tag] & HAS_CHILDREN).any()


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

    def with_word_of(self, snapshot: Snapshot, text: str) -> Ints | None:
        """The elements of this name that could have that value; None if postings cannot tell."""
        # A value with markup in it may be read as HTML, and then has other words.
        spelt = [] if {"<", "&"} & set(text) else snapshot.tokenizer.words(text)
        if not spelt or not (name := self.type.name):
            return None
        if self.kind is Kind.ATTRIBUTE:
            return _with_word(snapshot, max(spelt, key=len), terms.ATTRIBUTE + name.local)
        if not _is_leaf_tag(snapshot, name.local):
            return None
        having = _with_word(snapshot, max(spelt, key=len), None)
        return having[member(snapshot.named(terms.ELEMENT + name.local), having)]

    def _listed(self, snapshot: Snapshot, name: Name, equal_to: str | None) -> Ints | None:
        if equal_to and (having := self.with_word_of(snapshot, equal_to)) is not None:
            return having
        sign = terms.ATTRIBUTE if self.kind is Kind.ATTRIBUTE else terms.ELEMENT
        return None if name.local == "*" else snapshot.named(sign + name.local)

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

    def _named(self, frame: Frame, axis: str, equal_to: str | None) -> Ints:
        snapshot, found = frame.run.snapshot, []
        frame.run.check_time()
        for name in self.names:
            listed = self._listed(
                snapshot, name, equal_to if len(frame) > _WORTH_POSTINGS else None
            )
            found.append(
                self._in_namespace(snapshot, name, axes.reached(snapshot, axis, frame.ids, listed))
            )
        return union(found)

    def _parts(self) -> tuple[list[Predicate], list[Predicate]]:
        """The predicates that judge a node whatever its origin, and those that come after."""
        if self.axis == "child" or self.by_family:
            return self.predicates, []
        first = list(takewhile(lambda predicate: not predicate.is_positional, self.predicates))
        return first, self.predicates[len(first) :]

    def _candidates(self, frame: Frame, axis: str, equal_to: str | None = None) -> Ints:
        """For the sorted origins; those from which a doubted node is reached are marked."""
        snapshot, predicates = frame.run.snapshot, self._parts()[0]
        nodes = named = self._named(frame, axis, None if self.predicates else equal_to)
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
        found = axes.spans(frame.run.snapshot, axis, frame.ids, self._candidates(frame, axis))
        is_reverse = axis in axes.REVERSE
        if later and (place := later[0].place):  # without listing what comes before it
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
        equal_to = test.text if isinstance(test, Equality) else None
        inner = frame.at(self.type, self._candidates(frame, axis, equal_to))
        passes = test(inner)
        frame.doubt |= axes.having(snapshot, axis, frame.ids, inner.ids[inner.doubt])
        return axes.having(snapshot, axis, frame.ids, inner.ids[passes])
