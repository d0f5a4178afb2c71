"""How much of its focus an expression depends on, and so how seldom it need be evaluated."""

from collections.abc import Iterator
from enum import IntEnum
from typing import Any

_LITERALS = ("(string)", "(integer)", "(decimal)", "(float)")
_PURE = {"=", "!=", "<", "<=", ">", ">=", "eq", "ne", "lt", "le", "gt", "ge", "and", "or", "if"}
_PURE |= {"+", "-", "*", "div", "idiv", "mod", "(", ",", "to", "||"}
_PURE |= {"|", "union", "intersect", "except", "let", "for", "some", "every"}
_READ_THE_FOCUS = ("lang", "id", "idref", "element-with-id", "function-lookup")


class Focal(IntEnum):
    NOTHING = 0
    DOCUMENT = 1
    PARENT = 2
    NODE = 3


def is_call(token: Any) -> bool:
    return "function" in str(token.label) and token.symbol not in ("function", "#")


def moves_focus(token: Any) -> bool:
    """For its second operand. An array of two is spelt like a predicate."""
    return token.symbol in ("/", "//", "[", "!") and len(token) == 2 and token.label != "array"


def _focal(token: Any) -> Focal:
    symbol = token.symbol
    if symbol in (*_LITERALS, "$") or token.label == "inline function":
        return Focal.NOTHING
    if symbol == ":" and is_call(token[1]):
        return _focal(token[1])
    if symbol in ("/", "//") and len(token) < 2:
        return Focal.DOCUMENT
    if moves_focus(token):
        return focal(token[0])
    if symbol == ".." or (symbol == "parent" and token.label == "axis"):
        return Focal.PARENT
    if symbol == "=>" and len(token) == 3:
        is_named = token[1].symbol not in (*_READ_THE_FOCUS, "(")
        return max(focal(token[0]), focal(token[2])) if is_named else Focal.NODE
    if is_call(token):
        takes_focus = not len(token) and symbol not in ("true", "false", "collection")
        is_pure = not takes_focus and symbol not in _READ_THE_FOCUS
    else:
        is_pure = symbol in _PURE and (len(token) > 0 or symbol == "(")
    return max(map(focal, token), default=Focal.NOTHING) if is_pure else Focal.NODE


def focal(token: Any) -> Focal:
    if (known := getattr(token, "xkws_focal", None)) is None:
        known = token.xkws_focal = _focal(token)
    return Focal(known)


def descendants(token: Any) -> Iterator[Any]:
    """Itself too, and the bodies of its functions."""
    pending = [token]
    while pending:
        yield (token := pending.pop())
        pending += [*token, token.body] if token.label == "inline function" else token


def variables_in(token: Any) -> tuple[str, ...]:
    if (known := getattr(token, "xkws_variables", None)) is None:
        names = {str(found[0].value) for found in descendants(token) if found.symbol == "$"}
        known = token.xkws_variables = tuple(names)
    return tuple(known)


def uses_position(token: Any) -> bool:
    if token.symbol in ("position", "last") and is_call(token):
        return True
    inner = token[:1] if moves_focus(token) else token
    return any(map(uses_position, inner))
