"""Takes the steps that select elements from the store's arrays and name index.

So no text is read, and no node is made, for what a step passes over.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..arrays import EMPTY, Ints, distinct
from ..indexing import terms
from ..storage.elements import children
from ..storage.snapshot import Snapshot
from .nodes import StoredDocument, StoredElement

AXES = ("child", "descendant", "following", "preceding", "following-sibling", "preceding-sibling")
_FEW_CHILDREN = 64
_CHUNK = 64

Stored = StoredElement | StoredDocument


class NameTest(NamedTuple):
    name: str
    default_namespace: str | None = None

    @property
    def local(self) -> str:
        return self.name.rpartition("}")[2]


def name_test(token: Any) -> NameTest | None:
    if token.symbol == "(name)":
        return NameTest(token.value, token.parser.default_namespace)
    if token.symbol == "*":
        return None if len(token) else NameTest("*")
    is_name = token.symbol in (":", "Q{") and not token[1].label.endswith("function")
    return NameTest(token.name) if is_name else None


def element_step(token: Any) -> tuple[str, NameTest] | None:
    axis, test = (token.symbol, token[0]) if token.label == "axis" else ("child", token)
    found = name_test(test) if axis in AXES else None
    return (axis, found) if found else None


def _span(node: Stored) -> tuple[int, int]:
    """The first and last of its descendants."""
    return (
        (node.id + 1, node.last)
        if isinstance(node, StoredElement)
        else (node.row.root, node.row.last)
    )


def _between(node: Stored, sign: str, local: str, first: int, last: int) -> Ints:
    if local == "*":
        return np.arange(first, last + 1)
    named = node.nodes.snapshot.named(sign + local)
    return named[named.searchsorted(first) : named.searchsorted(last, "right")]


def _children(node: Any, local: str) -> Ints:
    snapshot: Snapshot = node.nodes.snapshot
    if isinstance(node, StoredDocument):
        return np.array([node.row.root])
    ids = children(snapshot, node.id)
    if local == "*" or not len(ids):
        return ids

    def named() -> Ints:
        table = snapshot.catalog.paths
        return ids[table.tag_numbers[snapshot.path(ids)] == table.number_of_tag.get(local, -1)]  # type: ignore[no-any-return]

    if len(ids) <= _FEW_CHILDREN:
        return named()
    return snapshot.cached("named children", (node.id, local), named)


def _candidates(node: Stored, axis: str, local: str) -> Ints:
    if axis == "child":
        return _children(node, local)
    if axis == "descendant":
        return _between(node, terms.ELEMENT, local, *_span(node))
    if isinstance(node, StoredDocument) or node.id == node.document.row.root:
        return EMPTY
    if axis == "following":
        return _between(node, terms.ELEMENT, local, node.last + 1, node.document.row.last)
    if axis == "preceding":
        before = _between(node, terms.ELEMENT, local, node.document.row.root, node.id - 1)
        return before[node.nodes.snapshot.last(before) < node.id]
    siblings = _children(node.parent, local)
    if axis == "following-sibling":
        return siblings[siblings.searchsorted(node.id, "right") :]
    return siblings[: siblings.searchsorted(node.id)]


def select(
    node: Stored, axis: str, test: NameTest, nearest_first: bool = False
) -> Iterator[StoredElement]:
    """In document order, unless `nearest_first` turns a backward axis round."""
    ids = _candidates(node, axis, test.local)
    if nearest_first and axis.startswith("preceding"):
        ids = ids[::-1]
    for start in range(0, len(ids), _CHUNK):
        for found in map(node.nodes.element, ids[start : start + _CHUNK].tolist()):
            if test.name == "*" or found.match_name(*test):
                yield found


def step_origins(node: Stored, step: Any) -> list[Stored] | None:
    """The descendants-or-self from which a step can select anything; None if that is unknown."""
    while step.symbol == "[":
        step = step[0]
    first, last = _span(node)
    if step.symbol == "@" and (test := name_test(step[0])):
        own = first - isinstance(node, StoredElement)
        return list(
            map(node.nodes.element, _between(node, terms.ATTRIBUTE, test.local, own, last).tolist())
        )
    found = element_step(step)
    if found is None or found[0] != "child":
        return None
    parents = distinct(
        node.nodes.snapshot.parent(_between(node, terms.ELEMENT, found[1].local, first, last))
    )
    return [node.nodes.element(parent) if parent else node for parent in parents.tolist()]
