"""Runs plans inside an evaluation by elementpath, and hands it what they doubt."""

import operator
from collections.abc import Callable, Hashable, Iterable
from copy import copy
from decimal import Decimal
from typing import Any

import numpy as np
from elementpath import ElementPathError, XPathNode
from elementpath.datatypes import UntypedAtomic

from ...arrays import EMPTY, Ints, ints
from ..nodes import NoDocument, StoredDocument, StoredElement
from .columns import objects
from .compiler import operand, plan
from .dependence import Focal, descendants, focal, variables_in
from .frames import Frame, Value
from .items import ANY_ELEMENT, Atoms, Items, Kind, Nodes, Unplanned
from .operators import LARGEST_EXACT, Foreign
from .paths import DOCUMENTS

_KINDS: dict[type, Kind] = {str: Kind.STRING, UntypedAtomic: Kind.UNTYPED, bool: Kind.BOOLEAN}
_KINDS |= {Decimal: Kind.DECIMAL, float: Kind.DOUBLE}


def _kind_of(value: Any) -> Kind | None:
    if isinstance(value, int) and not isinstance(value, bool):  # also an `xs:int` or the like
        return Kind.INTEGER
    return Kind.UNTYPED if isinstance(value, XPathNode) else _KINDS.get(type(value))


def _atoms(found: list[Any]) -> Atoms:
    kinds = set(map(_kind_of, found))
    kind = kinds.pop() if len(kinds) == 1 else None
    if kind is Kind.BOOLEAN:
        return Atoms(None, kind, np.array(found))
    if kind is Kind.STRING or (
        kind is Kind.UNTYPED and not any(isinstance(v, XPathNode) for v in found)
    ):
        return Atoms(None, kind, objects(list(map(str, found))))
    if kind in (None, Kind.UNTYPED) or (
        kind is Kind.INTEGER and max(map(abs, found)) > LARGEST_EXACT
    ):
        raise Unplanned
    if kind is Kind.DECIMAL and any(len(str(value)) > 15 for value in found):
        raise Unplanned
    assert kind is not None
    has_subtypes = kind is Kind.INTEGER and set(map(type, found)) != {int}
    return Atoms(None, kind, np.array(found, float), has_subtypes)


class Running:
    """The `Run` of the plans that start at one of elementpath's contexts."""

    def __init__(self, context: Any) -> None:
        self._context, self._nodes = context, context.nodes
        self.snapshot, self.calls = self._nodes.snapshot, context.binding.calls_in(context)
        self.check_time = self._nodes.check_time
        self.is_over_documents = isinstance(context.item, NoDocument) and bool(
            self.snapshot.catalog.documents
        )

    def _context_at(self, frame: Frame, row: int) -> Any:
        context, element = copy(self._context), frame.ids.item(row)
        if element:
            context.item, context.axis = self._nodes.element(element), None
        if element and frame.type.kind is Kind.DOCUMENT:
            context.item = context.item.document
        elif frame.type.kind is Kind.ATTRIBUTE and (name := frame.type.name):
            expanded = f"{{{name.uri}}}{name.local}" if name.uri else name.local
            context.item = next(a for a in context.item.attributes if a.name == expanded)
        if frame.positions is not None and frame.sizes is not None:
            context.position, context.size = frame.positions.item(row), frame.sizes.item(row)
        return context

    def items_of(self, token: Any, frame: Frame) -> Items:
        if not len(frame):
            raise Unplanned
        try:
            found = list(token.select(self._context_at(frame, 0)))
        except ElementPathError:
            raise Unplanned from None  # it is raised again if a node really needs it
        if all(isinstance(item, StoredElement) for item in found):
            return Nodes(None, ANY_ELEMENT, ints(item.id for item in found), self.snapshot)
        if all(isinstance(item, StoredDocument) for item in found):
            return Nodes(None, DOCUMENTS, ints(item.row.root for item in found), self.snapshot)
        return _atoms(found)

    def call(self, token: Any, frame: Frame, element: int | None = None) -> Any:
        self.check_time()
        return token.call(self._context, element)

    def once(
        self, plan: Hashable, key: Hashable, variables: tuple[str, ...], make: Callable[[], Value]
    ) -> Value:
        given = list(map(self._context.variables.get, variables))
        known = self._nodes.latest.get(plan)
        if known is None or known[0] != key or any(map(operator.is_not, known[1], given)):
            known = self._nodes.latest[plan] = key, given, make()
        value: Value = known[2]
        return value

    def decide(self, predicate: Any, frame: Frame, row: int) -> bool:
        context = self._context_at(frame, row)
        position, found = context.position, list(predicate.select(context))
        if (
            len(found) == 1
            and isinstance(found[0], int | float | Decimal)
            and not isinstance(found[0], bool)
        ):
            return bool(found[0] == position)
        return bool(predicate.boolean_value(found))


def run(token: Any, context: Any) -> Items | None:
    """What the token gives at the context's item; None if that is left to elementpath."""
    item = context.item
    if isinstance(plan(token), Foreign) or not context.nodes.is_planning:
        return None
    if focal(token) is Focal.DOCUMENT and isinstance(getattr(item, "parent", None), StoredElement):
        item = item.parent  # an attribute or a text has its element's document
    if isinstance(item, StoredElement):
        frame = Frame(Running(context), ANY_ELEMENT, ints([item.id]), is_top=True)
    elif isinstance(item, StoredDocument):
        frame = Frame(Running(context), DOCUMENTS, ints([item.row.root]), is_top=True)
    elif focal(token) is Focal.NOTHING or (
        focal(token) is Focal.DOCUMENT and isinstance(item, NoDocument)
    ):
        frame = Frame(Running(context), ANY_ELEMENT, ints([0]), is_top=True)
    else:
        return None
    try:
        items = operand(token).evaluate(frame)
    except Unplanned:
        return None
    _doubt_the_type(token, frame, items)
    return None if frame.doubt[0] else items


def remembered(token: Any, context: Any, evaluate: Callable[[], Value]) -> Value:
    """For a total that has no plan: elementpath's own value, once for each document."""
    if context is None or focal(token) > Focal.DOCUMENT or not context.nodes.is_planning:
        return evaluate()
    root = context.get_root(context.item) if focal(token) else None
    if not isinstance(root, StoredDocument) and focal(token):
        return evaluate()
    return Running(context).once(
        (operand(token), "unplanned"), id(root), variables_in(token), evaluate
    )


def _doubt_the_type(token: Any, frame: Frame, items: Items) -> None:
    """Floats serve to compare, but a decimal is exact, and an empty sum is an integer."""
    if isinstance(items, Atoms) and items.kind is Kind.DECIMAL:
        frame.doubt |= frame.counts(items) > 0
    elif isinstance(items, Atoms) and items.kind is Kind.DOUBLE and not items.data.all():
        has_sum = any(part.symbol == "sum" for part in descendants(token))
        frame.doubt |= frame.any_of(items, (items.data == 0) & has_sum)


def values_for_elementpath(items: Items | None, context: Any) -> Iterable[Any] | None:
    """None for nodes other than elements."""
    if isinstance(items, Atoms):
        values = python_values(items)
        return map(UntypedAtomic, values) if items.kind is Kind.UNTYPED else values
    is_elements = items is not None and items.kind is Kind.ELEMENT
    return map(context.nodes.element, items.ids.tolist()) if items and is_elements else None


def python_values(items: Items) -> list[Any]:
    """Nodes give their strings."""
    if isinstance(items, Nodes) or items.kind in (Kind.STRING, Kind.UNTYPED):
        return list(items.strings())
    return list(
        (items.data.astype(np.int64) if items.kind is Kind.INTEGER else items.data).tolist()
    )


def for_each(token: Any, context: Any, ids: Ints) -> tuple[Frame, Items]:
    """What the token gives at each of the elements. The frame says which are in doubt."""
    frame = Frame(Running(context), ANY_ELEMENT, ids)
    try:
        if context.nodes.is_planning:
            items = operand(token).evaluate(frame)
            _doubt_the_type(token, frame, items)
            return frame, items
    except Unplanned:
        pass
    frame.doubt[:] = True
    return frame, Atoms(EMPTY, Kind.STRING, objects([]))
