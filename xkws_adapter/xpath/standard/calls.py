"""Calls of functions: their arguments are converted, and function items keep their own state."""

from collections.abc import Callable, Iterable, Iterator
from copy import copy
from typing import Any

from elementpath import XPathFunction
from elementpath.sequences import xlist
from elementpath.xpath_tokens import ValueToken, XPathArray, XPathMap, XPathToken

from ..tokens import subclass
from .atoms import converted, is_number

FN = "{http://www.w3.org/2005/xpath-functions}"
MAP, ARRAY = (f"{FN[:-1]}/{name}}}" for name in ("map", "array"))

# Where the signature does not say what an untyped argument becomes.
_UNTYPED_AS: dict[str, tuple[str, ...]] = dict.fromkeys(
    ("sum", "avg", "min", "max"), ("xs:numeric*",)
)
_UNTYPED_AS |= {MAP + name: ("map(*)", "xs:string*") for name in ("get", "contains", "remove")}
_CONVERTED_BY_ELEMENTPATH = ("xs:string", "xs:string?")
_HAS_TYPE: dict[str, Callable[[Any], bool]] = {
    "xs:string": lambda value: isinstance(value, str),
    "xs:double": is_number,
    "xs:numeric": is_number,
    "xs:integer": lambda value: is_number(value) and isinstance(value, int),
}


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _as_value(items: list[Any]) -> Any:
    return items[0] if len(items) == 1 else xlist(items)


def _twin(token: Any) -> Any:
    """As `copy`, several times as fast."""
    twin = object.__new__(type(token))
    twin.__dict__.update(token.__dict__)
    twin.parser, twin.value, twin.span = token.parser, token.value, token.span
    twin._items = token._items
    return twin


def with_values(token: Any, values: Iterable[Any]) -> Any:
    """The token with these operands; None keeps its own. A parsed expression is never changed."""
    twin = _twin(token)
    twin._items = [
        token[place] if value is None else ValueToken(token.parser, value=value)
        for place, value in enumerate(values)
    ]
    return twin


def with_operands(token: Any, operands: list[Any]) -> Any:
    """As `with_values`, but of tokens, and without what the planner has noted on the token."""
    twin = _twin(token)
    twin._items = operands
    for name in [name for name in vars(twin) if name.startswith("xkws_")]:
        delattr(twin, name)
    return twin


def arguments(token: Any, context: Any) -> list[Any]:
    """Converted and checked. One of a type without `*` is an item, or None."""
    found: list[Any] = []
    for place, (argument, wanted) in enumerate(zip(token, token.sequence_types, strict=False), 1):
        items = list(argument.select(copy(token.context or context)))
        items = converted(token, items, wanted) if wanted.startswith("xs:") else items
        is_many = wanted.endswith("*") and not wanted.startswith("function(")
        fits = is_many or len(items) == 1 or (not items and wanted.endswith("?"))
        if not fits or not all(map(_HAS_TYPE.get(wanted.rstrip("?*"), lambda _: True), items)):
            raise token.error("XPTY0004", f"argument {place} must be of the type {wanted}")
        found.append(items if is_many else items[0] if items else None)
    return found


def define(parser: Any, symbol: str, action: Callable[..., Any]) -> None:
    """`action` takes the token, the context and the `arguments`."""

    def evaluate(self: Any, context: Any = None) -> Any:
        return action(self, self.context or context, *arguments(self, context))

    subclass(parser, symbol, evaluate=evaluate, select=XPathToken.select, converts_itself=True)


def _needs_converting(wanted: str) -> bool:
    return wanted.startswith(("xs:", "function(")) and wanted not in _CONVERTED_BY_ELEMENTPATH


def _converting(method: Any, types: tuple[str, ...]) -> Any:
    def value(token: Any, place: int, context: Any) -> Any:
        if place >= len(types) or not _needs_converting(types[place]):
            return None
        items = list(token[place].select(copy(token.context or context)))
        is_atomic = types[place].startswith("xs:")
        return _as_value(converted(token, items, types[place]) if is_atomic else items)

    def run(self: Any, context: Any = None) -> Any:
        if self.label == "constructor function" and len(self) == 1:
            return method(self, context)
        values = [value(self, place, context) for place in range(len(self))]
        return method(with_values(self, values), context)

    return run


def _calling(base: Any) -> Any:
    """elementpath keeps the arguments in the function, and takes a function item for a call."""

    def run(self: Any, *args: Any, context: Any = None) -> Any:
        values = ([value] if isinstance(value, XPathFunction) else value for value in args)
        return base.__call__(with_values(self, ()), *values, context=context)

    return run


class _Partial(XPathFunction):
    """A function with some of its arguments given; None stands for the others."""

    symbol = lookup_name = "function"
    label = "anonymous function"

    def __init__(self, target: Any, given: list[Any]) -> None:
        super().__init__(target.parser)
        target.check_arguments_number(len(given))
        self._target, self._given, self.span = target, given, target.span
        *types, result = target.sequence_types or ["item()*"]
        types += ["item()*"] * len(given)
        open_types = [t for t, value in zip(types, given, strict=False) if value is None]
        self.nargs, self.sequence_types = len(open_types), (*open_types, result)

    def is_reference(self) -> bool:
        return True

    def evaluate(self, context: Any = None) -> Any:
        return self

    def __call__(self, *args: Any, context: Any = None) -> Any:
        self.check_arguments_number(len(args))
        rest = iter(args)
        return call(self._target, [next(rest) if v is None else v for v in self._given], context)


def call(function: Any, values: list[Any], context: Any) -> Any:
    if isinstance(function, XPathMap | XPathArray) and len(values) == 1:
        wanted = "xs:integer" if isinstance(function, XPathArray) else "xs:string"
        values = [_as_value(converted(function, values, wanted))]
    return function(*values, context=context)


def _given(tokens: Iterable[Any], context: Any) -> list[Any]:
    return [
        None if t.symbol == "?" and not len(t) else _as_value(list(t.select(copy(context))))
        for t in tokens
    ]


def _to_partial_function(self: Any) -> None:
    """Of a call by name, such as `concat($a, ?)`: each evaluation binds the arguments anew."""

    def evaluate(context: Any = None) -> Any:
        target = type(self)(self.parser, nargs=len(self))
        target.namespace, target.span, target.context = self.namespace, self.span, copy(context)
        return _Partial(target, _given(self, context))

    self.evaluate, self.select = evaluate, lambda context=None: iter([evaluate(context)])
    self.label = "partial function"


def _parentheses(self: Any, context: Any = None) -> Any:
    if not len(self):
        return []
    found = list(self[0].select(copy(context)))
    if len(self) == 1 and self[0].span[0] > self.span[0]:
        return _as_value(found)
    if len(found) != 1 or not isinstance(found[0], XPathFunction):
        raise self.error("XPTY0004", "only one function, map or array can be called")
    given = _given(self[1].get_argument_tokens() if len(self) == 2 else (), context)
    is_partial = any(value is None for value in given)
    return _Partial(found[0], given) if is_partial else call(found[0], given, context)


def _correct_inline_functions(parser: Any) -> None:
    """elementpath keeps one closure for each place in the source, and leaks the parameters."""
    base = parser.symbol_table["function"]

    def fitted(self: Any, value: Any, wanted: str) -> Any:
        is_atomic = wanted.startswith("xs:")
        return _as_value(converted(self, as_list(value), wanted)) if is_atomic else value

    def evaluate(self: Any, context: Any = None) -> Any:
        if not self.label.endswith("function"):
            return base.evaluate(self, context)
        if self.is_closure:
            return self
        closure = _twin(self)
        closure.is_closure, closure.variables = True, dict(context.variables)
        return closure

    def run(self: Any, *args: Any, context: Any = None) -> Any:
        self.check_arguments_number(len(args))
        context = copy(context)
        context.variables = {} if self.is_closure else dict(context.variables)
        values = (fitted(self, *pair) for pair in zip(args, self.sequence_types, strict=False))
        return base.__call__(self, *values, context=context)

    def validated_result(self: Any, result: Any) -> Any:
        return base.validated_result(self, fitted(self, result, self.sequence_types[-1]))

    methods = {"evaluate": evaluate, "__call__": run, "validated_result": validated_result}
    subclass(parser, "function", is_closure=False, **methods)


def _lookup(base: Any) -> Any:
    def select(self: Any, context: Any = None) -> Iterator[Any]:
        if not len(self) or self[-1].symbol != "(":
            yield from base.select(self, context)
            return
        for item in self[0].select(copy(context)) if len(self) == 2 else [context.item]:
            if not isinstance(item, XPathMap | XPathArray):
                raise self.error("XPTY0004", "a map or an array is required")
            for key in self[-1].atomization(context):
                yield from as_list(call(item, [key], context))

    return select


def correct(parser: Any) -> None:
    for symbol, base in list(parser.symbol_table.items()):
        if XPathFunction not in base.__mro__ or "function" not in str(base.label):
            continue
        types = _UNTYPED_AS.get(symbol) or tuple(base.sequence_types[:-1])
        methods: dict[str, Any] = {"to_partial_function": _to_partial_function}
        if symbol != "function":
            methods["__call__"] = _calling(base)
        if any(map(_needs_converting, types)) and not hasattr(base, "converts_itself"):
            methods |= {
                name: _converting(getattr(base, name), types)
                for name in ("evaluate", "select")
                if getattr(base, name) is not getattr(XPathToken, name)
            }
        subclass(parser, symbol, **methods)
    _correct_inline_functions(parser)
    subclass(parser, "(", evaluate=_parentheses)
    subclass(parser, "?", select=_lookup(parser.symbol_table["?"]))
