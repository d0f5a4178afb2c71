"""The nodes at which an expression is evaluated, all at once."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, TypeVar

import numpy as np

from ...arrays import Flags, Ints, distinct
from ...functions import Caller
from ...storage.snapshot import Snapshot
from .items import NUMERIC, Items, Kind, Nodes, NodeType, Unplanned, each

Value = TypeVar("Value")


class Run(Protocol):
    """What a plan needs of the evaluation around it."""

    snapshot: Snapshot
    calls: Caller
    is_over_documents: bool  # it starts at no node, the id 0, from which `/` is every document

    def check_time(self) -> None: ...

    def items_of(self, token: Any, frame: "Frame") -> Items:
        """What elementpath gives at the frame's first node."""

    def call(self, token: Any, frame: "Frame", element: int | None = None) -> Any:
        """One of our functions, on ids; `element` takes the place of its first argument."""

    def once(
        self, plan: Hashable, key: Hashable, variables: tuple[str, ...], make: Callable[[], Value]
    ) -> Value:
        """Remembers each plan's latest value, for as long as the key and those variables stay."""

    def decide(self, predicate: Any, frame: "Frame", row: int) -> bool: ...


@dataclass
class Frame:
    """The nodes are in any order, and may repeat. In the `top` frames doubts are settled."""

    run: Run
    type: NodeType
    ids: Ints
    positions: Ints | None = None
    sizes: Ints | None = None
    is_top: bool = False
    doubt: Flags = field(init=False)

    def __post_init__(self) -> None:
        self.doubt = np.zeros(len(self.ids), bool)

    def __len__(self) -> int:
        return len(self.ids)

    def at(
        self, type: NodeType, ids: Ints, positions: Ints | None = None, sizes: Ints | None = None
    ) -> "Frame":
        return Frame(self.run, type, ids, positions, sizes, self.is_top)

    def only(self, rows: Ints | slice) -> "Frame":
        columns = (None if c is None else c[rows] for c in (self.positions, self.sizes))
        return self.at(self.type, self.ids[rows], *columns)

    def nested(self) -> "Frame":
        return replace(self, is_top=False)

    def nodes(self) -> Nodes:
        return Nodes(np.arange(len(self)), self.type, self.ids, self.run.snapshot)

    def counts(self, items: Items) -> Ints:
        if items.rows is None:
            return np.full(len(self), items.size)
        return np.bincount(items.rows, minlength=len(self))

    def any_of(self, items: Items, flags: Flags) -> Flags:
        """For each row, whether one of its items is flagged."""
        if items.rows is None:
            return np.full(len(self), flags.any())
        found = np.zeros(len(self), bool)
        found[items.rows[flags]] = True
        return found

    def single(self, items: Items, data: Any, default: Any) -> tuple[Any, Flags]:
        """Each row's one value, and whether it has one. A row with several is in doubt."""
        counts = self.counts(items)
        self.doubt |= counts > 1
        found = np.full(len(self), default, data.dtype)
        if items.size:
            found[slice(None) if items.rows is None else items.rows] = (
                data[0] if items.rows is None else data
            )
        return found, counts > 0


Test = Callable[[Frame], Flags]


class Expression(ABC):
    is_shared = False  # the same at every node
    is_opaque = False  # some part of it is left to elementpath
    goes_down = False  # it gives only nodes at or below the focus
    may_be_number = True  # and so, as a predicate, a position

    @abstractmethod
    def evaluate(self, frame: Frame) -> Items: ...

    def truth(self, frame: Frame) -> Flags:
        return effective_truth(frame, self.evaluate(frame))

    def count(self, frame: Frame) -> Ints:
        return frame.counts(self.evaluate(frame))

    def witnesses(self, frame: Frame) -> Ints | None:
        """Of its being true; see `witnesses.py`. Of the frame, only its type counts."""
        return None

    def satisfies(self, frame: Frame, test: Test) -> Flags:
        """For each row, whether one of the nodes that it gives passes the test."""
        items = self.evaluate(frame)
        if not isinstance(items, Nodes) or items.texts is not None:
            raise Unplanned
        inner = frame.at(items.type, distinct(items.ids))
        passes, rows = test(inner), inner.ids.searchsorted(items.ids)
        frame.doubt |= frame.any_of(items, inner.doubt[rows])
        return frame.any_of(items, passes[rows])


class Condition(Expression):
    may_be_number = False

    @abstractmethod
    def truth(self, frame: Frame) -> Flags: ...

    def evaluate(self, frame: Frame) -> Items:
        return each(Kind.BOOLEAN, self.truth(frame))


def effective_truth(frame: Frame, items: Items) -> Flags:
    if isinstance(items, Nodes):
        return frame.counts(items) > 0
    if items.kind in NUMERIC:
        flags = (items.data != 0) & ~np.isnan(items.data)
    else:
        flags = items.data.astype(bool)
    truths: Flags = frame.single(items, flags, False)[0]
    return truths
