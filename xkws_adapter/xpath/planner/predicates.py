"""Applies predicates to nodes. In a top frame, elementpath settles what the plan doubts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Flags, Ints, concat, distinct, run_lengths, run_starts
from .frames import Expression, Frame, effective_truth
from .items import NUMERIC, Atoms, NodeType, TooMany, Unplanned

_SLAB_ROWS, _FEWEST_ROWS = 1 << 17, 8


@dataclass
class Predicate:
    expression: Expression
    token: Any
    is_positional: bool
    place: int | None = None  # for `[3]`; -1 for `[last()]`

    def _planned(self, frame: Frame) -> Flags:
        if not self.expression.may_be_number:
            return self.expression.truth(frame)
        items = self.expression.evaluate(frame)
        if not (isinstance(items, Atoms) and items.kind in NUMERIC):
            return effective_truth(frame, items)
        flags: Flags = frame.single(items, items.data, np.nan)[0] == frame.positions
        return flags

    def passes(self, frame: Frame) -> Flags:
        """A node that stays in doubt passes, and is marked in the frame."""
        flags, starts = np.zeros(len(frame), bool), range(0, len(frame), _SLAB_ROWS)
        pending = [slice(start, min(start + _SLAB_ROWS, len(frame))) for start in starts][::-1]
        while pending:
            frame.run.check_time()
            slab = frame.only(rows := pending.pop()).nested()
            try:
                flags[rows] = self._planned(slab)
            except Unplanned as reason:
                if isinstance(reason, TooMany) and len(slab) > _FEWEST_ROWS:
                    middle = rows.start + len(slab) // 2
                    pending += slice(middle, rows.stop), slice(rows.start, middle)
                    continue
                slab.doubt[:] = True
            for row in np.flatnonzero(slab.doubt).tolist() if frame.is_top else ():
                flags[rows.start + row] = frame.run.decide(self.token, slab, row)
            if not frame.is_top:
                frame.doubt[rows] |= slab.doubt
        return flags | frame.doubt


def in_groups(
    frame: Frame,
    type: NodeType,
    groups: Ints,
    nodes: Ints,
    predicates: list[Predicate],
    is_reverse: bool = False,
) -> tuple[Ints, Ints, Ints]:
    """Positions count within each run of `groups`. Gives what is left, and the groups in doubt."""
    doubted = []
    for predicate in predicates:
        inner = frame.at(type, nodes)
        if predicate.is_positional:
            heads = np.flatnonzero(run_starts(groups))
            counts = run_lengths(heads, len(groups))
            inner.sizes = np.repeat(counts, counts)
            before = np.arange(len(groups)) - np.repeat(heads, counts)
            inner.positions = inner.sizes - before if is_reverse else before + 1
        kept = predicate.passes(inner)
        doubted.append(groups[inner.doubt])
        groups, nodes = groups[kept], nodes[kept]
    return groups, nodes, distinct(concat(doubted))
