"""XPath 3.1 for a store: the tokens that would walk a whole document, or leave it, are replaced.

Paths also come out in document order, as XPath requires; elementpath does not sort them.
"""

from collections.abc import Iterable, Iterator
from copy import copy
from itertools import islice
from operator import attrgetter
from typing import Any

from elementpath import DocumentNode, ElementNode, XPathContext, XPathNode
from elementpath.sequences import xlist
from elementpath.tdop import Parser
from elementpath.xpath31 import XPath31Parser
from lxml import etree

from ..errors import QueryError
from . import corrections, standard, steps
from .nodes import NoDocument, StoredDocument, StoredElement, StoredNodes
from .planner import running
from .planner.compiler import gives_elements_or_atoms, is_local
from .planner.dependence import Focal, focal
from .standard.calls import FN
from .standard.syntax import claim_name
from .tokens import Binding, add_functions, subclass

_STORED = (StoredElement, StoredDocument)
_LONGEST_LIMITED_RANGE = 1_000_000
# The planned functions of sequences. The others are cheap enough, given their arguments.
_OF_SEQUENCES = (
    "count",
    "sum",
    "exists",
    "empty",
    "min",
    "max",
    "avg",
    "string-join",
    "distinct-values",
    FN + "sort",
)
_FIRST_RUNS, _SMALL = 4, 200
_BASE: dict[str, Any] = dict(XPath31Parser.symbol_table)


class StoreContext(XPathContext):
    binding: Binding
    nodes: StoredNodes
    etree = etree

    def __copy__(self) -> XPathContext:
        self.nodes.check_time()  # every loop of the language copies its context
        return super().__copy__()

    def get_root(self, node: Any) -> Any:
        return node.root_node if isinstance(node, XPathNode) else None

    def iter_matching_nodes(self, name: str, default_namespace: str | None = None) -> Iterator[Any]:
        if self.axis is None and isinstance(self.item, _STORED):
            return steps.select(self.item, "child", steps.NameTest(name, default_namespace))
        return super().iter_matching_nodes(name, default_namespace)

    def iter_followings(self) -> Iterator[Any]:
        """elementpath's own starts from elements only, and never leaves the root."""
        return self._apart("following")

    def iter_preceding(self) -> Iterator[Any]:
        return self._apart("preceding")

    def _apart(self, axis: str) -> Iterator[Any]:
        start, previous_axis = self.item, self.axis
        if not isinstance(start, XPathNode):
            return
        line = [start]
        while line[-1].parent is not None:
            line.append(line[-1].parent)
        self.axis = axis
        for node in line[:-1] if axis == "following" else line[-2::-1]:
            for sibling in node.parent or ():
                if sibling is not node and (sibling.position > node.position) == (
                    axis == "following"
                ):
                    is_leaf = not isinstance(sibling, ElementNode)
                    for self.item in [sibling] if is_leaf else sibling.iter_descendants():  # type: ignore[union-attr]
                        yield self.item
        self.item, self.axis = start, previous_axis


class StoreParser(XPath31Parser):
    def parse(self, source: str) -> Any:
        """Without the trial evaluation, which no time limit would cover."""
        if self.tokenizer is None:
            self.tokenizer = self.create_tokenizer(self.symbol_table)
        return Parser.parse(self, source)

    def advance(self, *symbols: str, message: str | None = None) -> Any:
        token = super().advance(*symbols, message=message)
        claim_name(self)
        return token


def _at(context: Any, item: Any) -> Any:
    moved = copy(context)
    moved.item = item
    return moved


def _in_order(items: Iterable[Any]) -> list[Any]:
    found = list(items)
    if len(found) < 2 or not all(isinstance(item, XPathNode) for item in found):
        return found
    return sorted(dict.fromkeys(found), key=attrgetter("position"))


def _origins(token: Any, context: Any) -> Iterator[Any]:
    """A context at each node from which the path's last step starts."""
    if context is None:
        raise token.missing_context()
    if len(token) == 2:
        nodes = list(token[0].select(copy(context)))
    elif isinstance(context.item, NoDocument):
        nodes = context.nodes.documents() or [context.item]
    else:
        nodes = [context.get_root(context.item)]
    for position, node in enumerate(nodes, 1):
        if isinstance(node, NoDocument):
            raise node.error
        if not isinstance(node, XPathNode):
            raise token.error("XPTY0019", "a step can only start from a node")
        origin = _at(context, node)
        origin.position, origin.size = position, len(nodes)
        yield origin


def _child_path(self: Any, context: Any = None) -> Iterator[Any]:
    origins = _origins(self, context)
    if not len(self):
        return (origin.item for origin in origins)
    return iter(_in_order(item for origin in origins for item in self[-1].select(origin)))


def _below(step: Any, context: Any) -> Iterable[Any]:
    node, starts = context.item, None
    if isinstance(node, _STORED):
        if test := steps.name_test(step):
            return steps.select(node, "descendant", test)
        starts = steps.step_origins(node, step)
    if starts is None:
        starts = list(context.iter_descendants())
    return (item for start in starts for item in step.select(_at(context, start)))


def _descendant_path(self: Any, context: Any = None) -> Iterator[Any]:
    return iter(
        _in_order(item for origin in _origins(self, context) for item in _below(self[-1], origin))
    )


def _axis(self: Any, context: Any = None) -> Iterator[Any]:
    step = steps.element_step(self)
    if step and context is not None and isinstance(context.item, _STORED):
        return steps.select(context.item, *step)
    return _BASE[self.symbol].select(self, context)  # type: ignore[no-any-return]


def _predicate(self: Any, context: Any = None) -> Iterator[Any]:
    """`following-sibling::a[1]` stops at the first."""
    step = steps.element_step(self[0]) if self[1].symbol == "(integer)" else None
    if (
        step
        and 0 < self[1].value < 1 << 62
        and context is not None
        and isinstance(context.item, _STORED)
    ):
        return islice(
            steps.select(context.item, *step, nearest_first=True), self[1].value - 1, self[1].value
        )
    return _BASE["["].select(self, context)  # type: ignore[no-any-return]


def _order_comparison(self: Any, context: Any = None) -> Any:
    left, right = (list(operand.select(copy(context))) for operand in self)
    if not left or not right:
        return []
    if len(left) + len(right) > 2 or not all(isinstance(x, XPathNode) for x in left + right):
        raise self.error("XPTY0004", f"each operand of {self.symbol} must be a single node")
    first, second = (left, right) if self.symbol == "<<" else (right, left)
    return first[0].position < second[0].position


def _range(self: Any, context: Any = None) -> Any:
    if context is not None and context.nodes.time_limit is not None:
        start, stop = self.get_operands(context, cls=int)
        if start is not None and stop - start >= _LONGEST_LIMITED_RANGE:
            raise QueryError(
                f"XPath: a range may have at most {_LONGEST_LIMITED_RANGE:,} items here"
            )
    return _BASE["to"].evaluate(self, context)


def _document(self: Any, context: Any = None) -> Any:
    """`doc`, `doc-available` and `collection` know only the store's documents, by name."""
    context = self.context or context
    if context is None:
        raise self.missing_context()
    name, nodes = self.get_argument(context), context.nodes
    if name is None and self.symbol == "collection":
        return xlist(nodes.documents())
    row = None if name is None else nodes.snapshot.catalog.named(self.string_value(name))
    if self.symbol == "doc-available":
        return row is not None
    if name is not None and row is None:
        raise self.error("FODC0002", f"the store has no document named {self.string_value(name)!r}")
    return nodes.document(row) if row else []


def _document_uri(self: Any, context: Any = None) -> Any:
    node = self.get_argument(self.context or context, default_to_context=True)
    return node.document_uri or [] if isinstance(node, DocumentNode) else []


def _path(self: Any, context: Any = None) -> Any:
    context = copy(self.context or context)
    node = self.get_argument(context, default_to_context=True)
    context.root = context.get_root(node)
    return _BASE["path"].evaluate(self, context)


def _planned(symbol: str) -> None:
    """Has the planner try first, wherever in an expression the token stands."""
    base: Any = StoreParser.symbol_table[symbol]

    def planned(token: Any, context: Any) -> Iterable[Any] | None:
        items = running.run(token, context) if _is_worth_planning(token, context) else None
        return running.values_for_elementpath(items, context)

    def select(self: Any, context: Any = None) -> Iterator[Any]:
        found = planned(self, context)
        return base.select(self, context) if found is None else iter(found)

    def evaluate(self: Any, context: Any = None) -> Any:
        if (found := planned(self, context)) is None:
            value = running.remembered(self, context, lambda: base.evaluate(self, context))
            return xlist(value) if isinstance(value, list) else value
        return values[0] if len(values := xlist(found)) == 1 else values

    methods = {"evaluate": evaluate} if symbol in _OF_SEQUENCES else {"select": select}
    subclass(StoreParser, symbol, **methods)


def _is_worth_planning(token: Any, context: Any) -> bool:
    """A token that is run for node after node, each with little below it, is quicker unplanned."""
    if context is None or not gives_elements_or_atoms(token):
        return False
    nodes, item = context.nodes, context.item
    nodes.runs[id(token)] += 1
    if nodes.runs[id(token)] <= _FIRST_RUNS:
        return True
    if focal(token) is Focal.PARENT:
        item = getattr(item, "parent", None)
    return not is_local(token) or (isinstance(item, StoredElement) and item.last - item.id > _SMALL)


standard.correct(StoreParser)
add_functions(StoreParser)
corrections.correct(StoreParser)
subclass(StoreParser, "/", select=_child_path)
subclass(StoreParser, "//", select=_descendant_path)
subclass(StoreParser, "[", select=_predicate)
subclass(StoreParser, "to", evaluate=_range)
subclass(StoreParser, "path", evaluate=_path)
subclass(StoreParser, "document-uri", evaluate=_document_uri)
for _symbol in steps.AXES:
    subclass(StoreParser, _symbol, select=_axis)
for _symbol in ("<<", ">>"):
    subclass(StoreParser, _symbol, evaluate=_order_comparison)
for _symbol in ("doc", "doc-available", "collection"):
    subclass(StoreParser, _symbol, evaluate=_document)
for _symbol in ("/", "//", "[", "|", "union", "intersect", "except", "!", *_OF_SEQUENCES):
    _planned(_symbol)
