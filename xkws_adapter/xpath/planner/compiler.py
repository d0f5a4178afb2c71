"""From elementpath's tokens to a plan. What has no plan becomes `Foreign`."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...functions import Type
from ..standard.calls import with_operands
from ..steps import name_test
from . import axes, functions, operators, sequences
from .columns import Name, objects
from .dependence import Focal, focal, is_call, moves_focus, uses_position, variables_in
from .frames import Expression
from .hoisting import Once
from .items import Atoms, Kind
from .operators import Arithmetic, Comparison, Constant, Foreign, Logic, ValueComparison
from .paths import Answers, Collection, Combination, Filter, Focus, Path, Root, Texts
from .predicates import Predicate
from .steps import Step

_FN = "http://www.w3.org/2005/xpath-functions"
_NUMBERS = {"(integer)": Kind.INTEGER, "(decimal)": Kind.DECIMAL, "(float)": Kind.DOUBLE}
_SET_OPERATORS = ("|", "union", "intersect", "except")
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


def _is_closed(token: Any) -> bool:
    return focal(token) is Focal.NOTHING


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
    while token.symbol == "[" and moves_focus(token):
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


def _each(start: Expression, token: Any) -> Expression | None:
    if isinstance(start, Focus) or not is_call(_unprefixed(token)) or uses_position(token):
        return None
    is_planned = isinstance(plan(token), functions.Call | functions.OfElement | functions.FieldOf)
    return sequences.Each(start, plan(token)) if is_planned else None


def _after(start: Expression, token: Any, is_deep: bool) -> Expression | None:
    if token.symbol == "." and not is_deep:
        return Path(start, Step("self", Kind.ELEMENT, _ANY, "."))
    if _is_text(token):
        below = Step("descendant-or-self", Kind.ELEMENT, _ANY, "//")
        return Texts(Path(start, below) if is_deep else start)
    step = _step(token, is_deep)
    if step is None:
        return None if is_deep else _each(start, token)
    return start.then(step) if isinstance(start, Path) else Path(start, step)


def _selection(token: Any) -> Expression | None:
    symbol = token.symbol
    if symbol in ("/", "//"):
        start = plan(token[0]) if len(token) == 2 else Root()
        return _after(start, token[-1], symbol == "//") if len(token) else start
    if symbol == ".":
        return Focus()
    if symbol == "!" and len(token) == 2:
        return _each(plan(token[0]), token[1])
    if symbol != "(" and symbol not in _SET_OPERATORS and (found := _after(Focus(), token, False)):
        return found
    if symbol == "[" and moves_focus(token):
        base = token[0]
        while base.symbol == "[" and moves_focus(base):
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


def _at_focus(token: Any, variable: str) -> Any:
    """The token with `.` for the variable; None if that is used where the focus is another."""
    if token.symbol == "$":
        return token.parser.symbol_table["."](token.parser) if token[0].value == variable else token
    if variable not in variables_in(token):
        return token
    elsewhere = token[1:] if moves_focus(token) else ()
    is_plain = (
        moves_focus(token)
        or is_call(_unprefixed(token))
        or token.symbol in ("(", *operators.ARITHMETIC)
    )
    if not is_plain or any(variable in variables_in(part) for part in elsewhere):
        return None
    parts = [_at_focus(part, variable) for part in token]
    return None if any(part is None for part in parts) else with_operands(token, parts)


def _sort_by_key(token: Any) -> Expression | None:
    """`sort(nodes, (), function($node) { ... })`"""
    nodes, collation, key = token
    is_plain = key.label == "inline function" and key.sequence_types == ["item()*"] * 2
    if not is_plain or collation.symbol != "(" or len(collation) or not _is_closed(key.body):
        return None
    body = _at_focus(key.body, key.varnames[0])
    if body is None or operand(body).is_opaque:
        return None
    return functions.Call(sequences.in_order, [operand(nodes), operand(body)], False)


def _call(token: Any) -> Expression | None:
    if hasattr(token, "function"):
        return _own_call(token)
    if token.symbol == "collection" and not len(token):
        return Collection()
    if token.symbol == "sort" and token.namespace != f"{_FN}/array" and len(token) == 3:
        return _sort_by_key(token)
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
        elif is_call(inner):
            known = _call(inner)
        else:
            known = _literal(inner) or _selection(inner) or _operation(inner)
        known = known or Foreign(token, focal(token), inner.symbol not in _CONDITIONS)
        token.xkws_plan = known
    assert isinstance(known, Expression)
    return known


def gives_elements_or_atoms(token: Any) -> bool:
    planned = plan(token)
    is_attribute = isinstance(planned, Path) and planned.step.kind is Kind.ATTRIBUTE
    return not is_attribute and not isinstance(planned, Texts | Foreign)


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
    if (known := getattr(token, "xkws_operand", None)) is None:
        known = plan(token)
        if focal(token) is not Focal.NODE and not isinstance(known, Constant):
            known = Once(known, focal(token), variables_in(token))
        token.xkws_operand = known
    assert isinstance(known, Expression)
    return known


def predicate(token: Any) -> Predicate:
    expression = operand(token)
    place = token.value if token.symbol == "(integer)" and 0 < token.value < 1 << 40 else None
    place = -1 if _unprefixed(token).symbol == "last" and is_call(_unprefixed(token)) else place
    return Predicate(expression, token, expression.may_be_number or uses_position(token), place)
