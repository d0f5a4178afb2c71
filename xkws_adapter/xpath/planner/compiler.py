"""From elementpath's tokens to a plan. What has no plan becomes `Foreign`."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...functions import Type
from ..steps import name_test
from . import axes, functions, operators
from .columns import Name, objects
from .frames import Expression
from .items import Atoms, Kind
from .operators import Arithmetic, Comparison, Constant, Foreign, Logic, Once, ValueComparison
from .paths import Answers, Collection, Combination, Filter, Focus, Path, Root, Texts
from .predicates import Predicate
from .steps import Step

_FN = "http://www.w3.org/2005/xpath-functions"
_NUMBERS = {"(integer)": Kind.INTEGER, "(decimal)": Kind.DECIMAL, "(float)": Kind.DOUBLE}
_SET_OPERATORS = ("|", "union", "intersect", "except")
_PURE_OPERATORS = {*operators.GENERAL, *operators.BY_VALUE, *operators.ARITHMETIC}
_PURE_OPERATORS |= {"(", ",", "to", "||", "and", "or", "idiv", *_SET_OPERATORS}
_READ_THE_FOCUS = ("lang", "id", "idref", "element-with-id", "function-lookup")
_CONDITIONS = {"some", "every", "instance", "castable", "is", "<<", ">>", "matches", "lang"}
_CONDITIONS |= {
    "deep-equal",
    "contains-token",
    "contains",
    "starts-with",
    "ends-with",
    "true",
    "false",
}
_ANY = (Name("*", None),)


def _unprefixed(token: Any) -> Any:
    """A call of a standard function or of ours, without its prefix."""
    if token.symbol == ":" and "function" in str(token[1].label):
        is_standard = token.parser.namespaces.get(token[0].value) == _FN
        return token[1] if is_standard or hasattr(token[1], "function") else token
    return token


def _is_call(token: Any) -> bool:
    return "function" in str(token.label) and token.symbol not in ("function", "#")


def _is_closed(token: Any) -> bool:
    """Whether its value is the same at every node."""
    if token.label == "literal" or token.symbol == "$":
        return True
    if token.symbol == ":" and _is_call(token[1]):
        token = token[1]
    if _is_call(token):
        takes_focus = not len(token) and token.symbol not in ("true", "false", "collection")
        return (
            not takes_focus and token.symbol not in _READ_THE_FOCUS and all(map(_is_closed, token))
        )
    is_operator = token.symbol in _PURE_OPERATORS and (len(token) > 0 or token.symbol == "(")
    return is_operator and all(map(_is_closed, token))


def _uses_position(token: Any) -> bool:
    if token.symbol in ("position", "last") and _is_call(token):
        return True
    inner = token[:1] if token.symbol in ("[", "/", "//") and len(token) == 2 else token
    return any(map(_uses_position, inner))


def _name(token: Any, is_attribute: bool) -> Name | None:
    if (test := name_test(token)) is None:
        return None
    if test.name == "*":
        return _ANY[0]
    if not test.name.startswith("{"):
        return Name(test.name, "" if is_attribute else test.default_namespace or "")
    uri, _, local = test.name[1:].rpartition("}")
    return Name(local, None if uri == "*" else uri)


def _child_names(token: Any) -> tuple[Name, ...] | None:
    """Of `a`, or of `(a | b)`."""
    if token.symbol in ("|", "union") or (token.symbol == "(" and len(token) == 1):
        parts = [_child_names(part) for part in token]
        return None if None in parts else tuple(name for part in parts for name in part or ())
    name = _name(token, is_attribute=False)
    return name and (name,)


def _bare_step(token: Any) -> Step | None:
    axis = token.symbol if token.label == "axis" else None
    if token.symbol == ".." or (axis == "parent" and token[0].symbol == "node"):
        return Step("parent", Kind.ELEMENT, _ANY, token.source, may_reach_document=True)
    if token.symbol == "@" or axis == "attribute":
        name = _name(token[0], is_attribute=True)
        is_one = name and name.local != "*" and name.uri is not None
        return Step("self", Kind.ATTRIBUTE, (name,), token.source) if name and is_one else None
    names = _child_names(token[0] if axis else token)
    is_known = axis is None or axis in axes.AXES
    return Step(axis or "child", Kind.ELEMENT, names, token.source) if names and is_known else None


def _step(token: Any, is_deep: bool) -> Step | None:
    predicates: list[Any] = []
    while token.symbol == "[" and len(token) == 2:
        predicates.insert(0, token[1])
        token = token[0]
    step = _bare_step(token)
    if step is None or (is_deep and step.axis != "child" and step.kind is Kind.ELEMENT):
        return None
    step = replace(step, predicates=[predicate(part) for part in predicates])
    if step.kind is Kind.ATTRIBUTE and any(part.is_positional for part in step.predicates):
        return None
    if is_deep and step.kind is Kind.ATTRIBUTE:
        return replace(step, axis="descendant-or-self", source=f"//{step.source}")
    return (
        replace(step, axis="descendant", by_family=True, source=f"//{step.source}")
        if is_deep
        else step
    )


def _is_text(token: Any) -> bool:
    test = token[0] if token.symbol == "child" and token.label == "axis" else token
    return bool(test.symbol == "text" and test.label == "kind test")


def _after(start: Expression, token: Any, is_deep: bool) -> Expression | None:
    if token.symbol == "." and not is_deep:
        return Path(start, Step("self", Kind.ELEMENT, _ANY, "."))
    if _is_text(token):
        below = Step("descendant-or-self", Kind.ELEMENT, _ANY, "//")
        return Texts(Path(start, below) if is_deep else start)
    step = _step(token, is_deep)
    return Path(start, step) if step else None


def _selection(token: Any) -> Expression | None:
    symbol = token.symbol
    if symbol in ("/", "//"):
        start = plan(token[0]) if len(token) == 2 else Root()
        return _after(start, token[-1], symbol == "//") if len(token) else start
    if symbol == ".":
        return Focus()
    if symbol != "(" and symbol not in _SET_OPERATORS and (found := _after(Focus(), token, False)):
        return found
    if symbol == "[" and len(token) == 2:
        base = token[0]
        while base.symbol == "[" and len(base) == 2:
            base = base[0]
        return None if base.label == "axis" else Filter(plan(token[0]), predicate(token[1]))
    if symbol in _SET_OPERATORS and len(token) == 2:
        return Combination(symbol, *map(plan, token))
    return None


def _own_call(token: Any) -> Expression | None:
    function = token.function
    if function.result is Type.NODES and all(map(_is_closed, token)):
        return Answers(token)
    if function.parameters[0] is not Type.NODE or not all(map(_is_closed, token[1:])):
        return None
    if function.name == "contains":
        return functions.Contains(*map(operand, token))
    if function.name == "field":
        return functions.FieldOf(*map(operand, token))
    is_atomic = function.result in (Type.TEXT, Type.NUMBER)
    return functions.OfElement(token, operand(token[0])) if is_atomic else None


def _call(token: Any) -> Expression | None:
    if hasattr(token, "function"):
        return _own_call(token)
    if token.symbol == "collection" and not len(token):
        return Collection()
    has_focus = not len(token) and token.symbol in functions.OF_THE_FOCUS
    key = token.symbol, 1 if has_focus else len(token)
    action = functions.NUMBERS.get(key) or functions.OTHERS.get(key)
    if action is None or any(argument.symbol == "?" for argument in token):
        return None
    arguments: list[Expression] = [Focus()] if has_focus else list(map(operand, token))
    return functions.Call(action, arguments, key in functions.NUMBERS)


def _operation(token: Any) -> Expression | None:
    symbol = token.symbol
    if len(token) != 2:
        return None
    if symbol in ("and", "or"):
        return Logic(symbol == "and", *map(operand, token))
    if symbol in operators.GENERAL:
        left, right = map(operand, token)
        if left.is_shared and not right.is_shared:
            return Comparison(operators.MIRRORED[symbol], right, left)
        return Comparison(symbol, left, right)
    if symbol in operators.BY_VALUE:
        return ValueComparison(symbol, *map(operand, token))
    return Arithmetic(symbol, *map(operand, token)) if symbol in operators.ARITHMETIC else None


def _literal(token: Any) -> Expression | None:
    if token.symbol == "(string)":
        return Constant(Atoms(None, Kind.STRING, objects([token.value])))
    if token.symbol in _NUMBERS and len(str(token.value)) < 16:  # a float holds it
        return Constant(Atoms(None, _NUMBERS[token.symbol], np.array([float(token.value)])))
    return None


def plan(token: Any) -> Expression:
    """Kept on the token, so that each part is planned once."""
    if (known := getattr(token, "xkws_plan", None)) is None:
        inner = _unprefixed(token)
        if inner.symbol == "(" and len(inner) == 1:
            known = plan(inner[0])
        elif _is_call(inner):
            known = _call(inner)
        else:
            known = _literal(inner) or _selection(inner) or _operation(inner)
        known = known or Foreign(token, _is_closed(token), inner.symbol not in _CONDITIONS)
        token.xkws_plan = known
    assert isinstance(known, Expression)
    return known


def is_absolute(expression: Expression) -> bool:
    while isinstance(expression, Path | Texts | Filter):
        expression = (
            expression.start
            if isinstance(expression, Path)
            else expression.parents
            if isinstance(expression, Texts)
            else expression.base
        )
    return isinstance(expression, Root)


def gives_elements_or_total(token: Any) -> bool:
    planned = plan(token)
    is_attribute = isinstance(planned, Path) and planned.step.kind is Kind.ATTRIBUTE
    return not is_attribute and not isinstance(planned, Texts | Foreign)


def is_of_each_node(token: Any) -> bool:
    """Whether it gives a value for each node, whatever its position."""
    is_call = isinstance(plan(token), functions.Call | functions.OfElement | functions.FieldOf)
    return is_call and not _uses_position(token)


def is_local(token: Any) -> bool:
    """Whether it only goes down by children, or up, from a node or a variable."""
    if (known := getattr(token, "xkws_is_local", None)) is None:
        leaves = token.symbol == "//" or (token.symbol == "/" and len(token) < 2)
        leaves |= token.symbol.startswith(
            ("following", "preceding", "descendant", "collection", "doc")
        )
        leaves |= hasattr(token, "function") and token.function.result is Type.NODES
        known = token.xkws_is_local = not leaves and all(map(is_local, token))
    return bool(known)


def operand(token: Any) -> Expression:
    """As `plan`, for a frame of many nodes."""
    planned = plan(token)
    is_for_all = planned.is_shared or is_absolute(planned)
    return Once(planned) if is_for_all and not isinstance(planned, Constant) else planned


def predicate(token: Any) -> Predicate:
    expression = operand(token)
    place = token.value if token.symbol == "(integer)" and 0 < token.value < 1 << 40 else None
    place = -1 if _unprefixed(token).symbol == "last" and _is_call(_unprefixed(token)) else place
    return Predicate(expression, token, expression.may_be_number or _uses_position(token), place)
