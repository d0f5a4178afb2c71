"""The one table of functions. Each host turns its own values into these types and back."""

import json
from collections.abc import Sequence
from enum import Enum, auto
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from .errors import QueryError
from .semantics.registry import SEMANTICS

if TYPE_CHECKING:
    from .arrays import Ints

NAMESPACE = "urn:xkws"


class Type(Enum):
    TEXT = auto()
    NODE = auto()  # an id
    NODES = auto()  # a list of ids
    OPTIONS = auto()  # a dict
    FLAG = auto()
    NUMBER = auto()
    XML = auto()  # the text of a new element
    ROWS = auto()  # a list of values, such as dicts
    ITEMS = auto()  # a field's texts or numbers
    VALUE = auto()  # any SQL value


class Function(NamedTuple):
    name: str
    parameters: tuple[Type, ...]
    required: int
    result: Type
    method: str  # of `Calls`
    bound: tuple[str, ...] = ()  # arguments that come before the caller's

    @property
    def arities(self) -> range:
        return range(self.required, len(self.parameters) + 1)


class Caller(Protocol):
    """What carries the functions out. With `document`, its searches are confined to that."""

    document: str | None

    def call(self, function: Function, arguments: Sequence[Any]) -> Any: ...

    def field_column(self, ids: "Ints", name: str) -> "tuple[Ints, Ints, list[Any]]":
        """As `xkws:field`, for many elements."""


def _function(name: str, required: list[Type], optional: list[Type], result: Type) -> Function:
    return Function(name, (*required, *optional), len(required), result, name)


TEXT, NODE, NODES, OPTIONS = Type.TEXT, Type.NODE, Type.NODES, Type.OPTIONS

HIT_COLUMNS = ("id", "document", "dewey", "tag", "path", "score", "kind")

_EVERYWHERE = [
    *(Function(name, (TEXT, NODES), 1, NODES, "by_semantics", (name,)) for name in SEMANTICS),
    _function("search", [TEXT, TEXT], [OPTIONS], NODES),
    _function("contains", [NODE, TEXT], [], Type.FLAG),
    _function("score", [NODE, TEXT], [TEXT], Type.NUMBER),
    _function("fragment", [NODE, TEXT], [TEXT], Type.XML),
    _function("snippet", [NODE, TEXT], [], TEXT),
    _function("dewey", [NODE], [], TEXT),
    _function("title", [NODE], [], TEXT),
    _function("field", [NODE, TEXT], [], Type.ITEMS),
]

XPATH_FUNCTIONS = {f.name: f for f in [*_EVERYWHERE, _function("lca", [NODES], [], NODE)]}

SQL_FUNCTIONS = {
    f"xkws_{function.name}": function
    for function in [
        *_EVERYWHERE,
        Function("lca", (NODE, NODE), 2, NODE, "lca_of_two"),
        _function("hits", [TEXT], [TEXT, OPTIONS], Type.ROWS),
        _function("fields", [NODE], [], Type.ROWS),
        _function("node", [TEXT, TEXT], [], NODE),
        _function("is_ancestor", [NODE, NODE], [], Type.FLAG),
        _function("xml", [NODE], [], TEXT),
        _function("text", [NODE], [], TEXT),
        _function("attr", [NODE, TEXT], [], TEXT),
        _function("xpath", [NODE, TEXT], [], Type.VALUE),
        _function("xpath_all", [NODE, TEXT], [], Type.ROWS),
        _function("select", [TEXT], [TEXT], NODES),
    ]
}


def wrong_arity(function: Function, given: int) -> QueryError:
    takes = " or ".join(map(str, function.arities))
    return QueryError(f"xkws:{function.name} takes {takes} arguments, not {given}")


def not_an_element(function: Function) -> QueryError:
    return QueryError(f"xkws:{function.name} takes elements of the indexed documents")


def not_one_item(function: Function, count: int) -> QueryError:
    return QueryError(f"xkws:{function.name} was given {count} items where it takes one")


def options_from_json(text: str) -> dict[str, Any]:
    try:
        options = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise QueryError(f"the options are not valid JSON: {error}") from None
    if not isinstance(options, dict):
        raise QueryError(f"the options must be a JSON object, not {text!r}")
    return options
