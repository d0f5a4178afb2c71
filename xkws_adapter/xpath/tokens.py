"""Teaches an elementpath parser the functions.

`external_function` would turn their local names into keywords, which breaks `element(score)`
and rebuilds the tokenizer. So we step in only once a prefix has resolved to our namespace.
"""

import re
from collections.abc import Iterator
from copy import copy
from itertools import count
from typing import Any, Protocol

from elementpath import TextNode, XPathFunction, XPathNode, get_node_tree
from elementpath.datatypes import UntypedAtomic
from elementpath.sequences import xlist
from elementpath.xpath_nodes import EtreeElementNode
from elementpath.xpath_tokens import XPathArray, XPathMap

from ..functions import (
    NAMESPACE,
    XPATH_FUNCTIONS,
    Caller,
    Function,
    Type,
    not_an_element,
    not_one_item,
    options_from_json,
)
from ..text.trees import parse_xml
from . import collations

_CALL = re.compile(r"([\w-]+)\s*[(#]")
_SEQUENCE_TYPES = {
    Type.TEXT: "xs:string?",
    Type.NODE: "element()?",
    Type.NODES: "element()*",
    Type.OPTIONS: "item()?",
    Type.FLAG: "xs:boolean",
    Type.NUMBER: "xs:double?",
    Type.XML: "element()?",
    Type.ITEMS: "xs:anyAtomicType*",
}
# New elements come after every other node, and after each other in the order of making.
_NEW_POSITIONS = count(1 << 160, 1 << 40)


class Binding(Protocol):
    """Connects the nodes of one evaluation with element ids."""

    def calls_in(self, context: Any) -> Caller: ...

    def id_of(self, node: XPathNode) -> int | None:
        """A document stands for its root. None for any other kind of node."""

    def node_of(self, element: int, context: Any) -> XPathNode: ...


def subclass(parser: Any, symbol: str, **methods: Any) -> None:
    """Replaces methods of a token, in this parser's or parser class's own table."""
    base = parser.symbol_table[symbol]
    parser.symbol_table[symbol] = type(base)(base.__name__, (base,), methods)


def python_value(item: Any, node_value: Any) -> Any:
    """Maps, arrays and atomic values as Python's own; `node_value` converts the nodes."""
    if isinstance(item, XPathNode):
        return node_value(item)
    if isinstance(item, XPathMap):
        return {python_value(k, node_value): _entry(v, node_value) for k, v in item.items()}
    if isinstance(item, XPathArray):
        return [_entry(member, node_value) for member in item.items()]
    for plain in (bool, int, float):
        if isinstance(item, plain):
            return plain(item)
    return item if type(item).__name__ == "Decimal" else str(item)


def _entry(value: Any, node_value: Any) -> Any:
    items = [
        python_value(item, node_value) for item in (value if isinstance(value, list) else [value])
    ]
    return items[0] if len(items) == 1 else items


class _Call(XPathFunction):
    function: Function

    def nud(self) -> Any:
        return self if self.parser.next_token.symbol == "#" else super().nud()

    def _binding(self, context: Any) -> Binding:
        return getattr(context, "binding", None) or self.parser.xkws_binding  # type: ignore[attr-defined,no-any-return]

    def call(self, context: Any, element: int | None = None) -> Any:
        """The result in ids. `element` takes the place of the first argument."""
        binding, given = self._binding(context), [] if element is None else [element]
        kinds = list(enumerate(self.function.parameters[: len(self)]))[len(given) :]
        arguments = [*given, *(self._argument(binding, context, *pair) for pair in kinds)]
        return binding.calls_in(context).call(self.function, arguments)

    def evaluate(self, context: Any = None) -> Any:
        context = self.context or context
        if context is None:  # the parser tries every expression without one
            raise self.missing_context()
        binding, kind, result = self._binding(context), self.function.result, self.call(context)
        if result is None:
            return False if kind is Type.FLAG else []
        if kind is Type.NODES:
            return xlist(binding.node_of(element, context) for element in result)
        if kind is Type.NODE:
            return binding.node_of(result, context)
        if kind is Type.ITEMS:  # texts are untyped, as those of nodes are
            return xlist(UntypedAtomic(i) if isinstance(i, str) else i for i in result)
        return new_element(result) if kind is Type.XML else result

    def _argument(self, binding: Binding, context: Any, index: int, kind: Type) -> Any:
        items = list(self[index].select(context.__copy__()))

        def element(item: Any) -> int:
            found = binding.id_of(item) if isinstance(item, XPathNode) else None
            if found is None:
                raise not_an_element(self.function)
            return found

        if kind is Type.NODES:
            return [element(item) for item in items]
        if len(items) > 1:
            raise not_one_item(self.function, len(items))
        if not items or kind is Type.NODE:
            return element(items[0]) if items else None
        if kind is Type.TEXT:
            return self.string_value(items[0])
        if not isinstance(items[0], XPathMap):
            return options_from_json(self.string_value(items[0]))
        return python_value(items[0], lambda node: binding.id_of(node) or node.string_value)


class _NewElement(EtreeElementNode):
    """elementpath's own puts the text of nested mixed content out of order."""

    __slots__ = ()

    @property
    def string_value(self) -> str:
        return "".join(n.value for n in self.iter_descendants() if isinstance(n, TextNode))

    @property
    def iter_typed_values(self) -> Iterator[Any]:
        yield UntypedAtomic(self.string_value)


def adopted(root: Any) -> Any:
    """A tree that an expression has built."""
    base = next(_NEW_POSITIONS)
    for node in root.iter_descendants():
        node.position += base
        if type(node) is EtreeElementNode:
            node.__class__ = _NewElement
    return root


def new_element(text: str) -> Any:
    return adopted(get_node_tree(parse_xml(text), fragment=True))  # type: ignore[arg-type]


def _token_class(function: Function) -> type:
    types = (_SEQUENCE_TYPES[kind] for kind in (*function.parameters, function.result))
    attributes = {
        "symbol": function.name,
        "lookup_name": function.name,
        "namespace": NAMESPACE,
        "label": "external function",
        "nargs": (function.required, len(function.parameters)),
        "lbp": 90,
        "rbp": 90,
        "sequence_types": tuple(types),
        "function": function,
    }
    return type(_Call)(f"_{function.name.title()}Call", (_Call,), attributes)  # type: ignore[misc,no-any-return]


_TOKEN_CLASSES = {name: _token_class(function) for name, function in XPATH_FUNCTIONS.items()}


def _claim_next_token(parser: Any) -> None:
    if call := _CALL.match(parser.source, parser.next_token.span[0]):
        if call[1] not in _TOKEN_CLASSES:
            choices = ", ".join(_TOKEN_CLASSES)
            raise parser.next_token.error(
                "XPST0017", f"unknown function xkws:{call[1]}; choose from {choices}"
            )
        parser.next_token = _TOKEN_CLASSES[call[1]](parser)


def _bindings(token: Any, context: Any, clause: int = 0) -> Iterator[Any]:
    """A context for each tuple of a `for`. elementpath hides a variable from later clauses."""
    if context is None:
        raise token.missing_context()
    if clause == len(token) - 1:
        yield copy(context)
        return
    for item in token[clause + 1].select(copy(context)):
        inner = copy(context)
        inner.variables = {**context.variables, token[clause][0].value: item}
        yield from _bindings(token, inner, clause + 2)


def _for(self: Any, context: Any = None) -> Iterator[Any]:
    return (item for inner in _bindings(self, context) for item in self[-1].select(inner))


def _quantified(self: Any, context: Any = None) -> bool:
    truths = (self.boolean_value(self[-1].select(inner)) for inner in _bindings(self, context))
    return any(truths) if self.symbol == "some" else all(truths)


def add_functions(parser: Any) -> None:
    collations.install()
    if "for" in parser.symbol_table:
        subclass(parser, "for", select=_for)
        subclass(parser, "some", evaluate=_quantified)
        subclass(parser, "every", evaluate=_quantified)
    prefixed = parser.symbol_table[":"]

    def led(self: Any, left: Any) -> Any:
        if self.parser.namespaces.get(left.value) == NAMESPACE and not self.is_spaced():
            _claim_next_token(self.parser)
        return prefixed.led(self, left)

    subclass(parser, ":", led=led)
    parser.symbol_table.update({f"{{{NAMESPACE}}}{name}": c for name, c in _TOKEN_CLASSES.items()})
    if braced := parser.symbol_table.get("Q{"):

        def nud(self: Any) -> Any:
            if not self.parser.source.startswith(f"Q{{{NAMESPACE}}}", self.span[0]):
                return braced.nud(self)
            self.parser.advance_until("}")
            self.parser.advance()
            _claim_next_token(self.parser)
            return self.parser.expression(90)

        subclass(parser, "Q{", nud=nud)
