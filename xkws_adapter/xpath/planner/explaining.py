"""Says which parts of an expression run on the index, and which node by node."""

from collections.abc import Iterator
from typing import Any

from .compiler import plan
from .frames import Expression
from .functions import Call
from .hoisting import Once
from .operators import Foreign
from .paths import Answers, Collection, Combination, Filter, Path, Root, Texts
from .predicates import Predicate

INDEX, NODES, BOTH = "index", "node by node", "index, then node by node"
Line = tuple[int, str, str]  # a depth, what runs, and how


def _predicate(predicate: Predicate, depth: int) -> Line:
    expression = predicate.expression
    is_all = isinstance(expression, Foreign | Call)
    how = INDEX if not expression.is_opaque else NODES if is_all else BOTH
    return depth, f"[{predicate.token.source}]", how


def _planned(expression: Expression, depth: int) -> Iterator[Line]:
    match expression:
        case Path(start, step):
            yield from _planned(start, depth)
            yield depth, step.source if step.source[0] == "/" else f"/{step.source}", INDEX
            yield from (_predicate(predicate, depth + 1) for predicate in step.predicates)
        case Texts(parents):
            yield from _planned(parents, depth)
            yield depth, "/text()", INDEX
        case Filter(base, predicate):
            yield from _planned(base, depth)
            yield _predicate(predicate, depth + 1)
        case Combination(symbol, left, right):
            yield depth, symbol, INDEX
            yield from (line for side in (left, right) for line in _planned(side, depth + 1))
        case Answers(token):
            yield depth, f"xkws:{token.source}", INDEX
        case Collection():
            yield depth, "collection()", INDEX
        case Once(inner):
            yield from _planned(inner, depth)
        case Foreign(token):
            yield from _lines(token, depth)


def _lines(token: Any, depth: int) -> Iterator[Line]:
    expression = plan(token)
    if isinstance(expression, Path | Texts | Filter | Combination | Answers | Collection | Root):
        yield from _planned(expression, depth)
    elif token.label != "literal" and token.symbol != "$":
        is_planned = not isinstance(expression, Foreign) and not expression.is_opaque
        yield depth, token.source, INDEX if is_planned else NODES
        inner = token[1] if token.symbol == ":" else token
        if token.symbol in ("/", "!") and len(token) == 2 and not plan(token[1]).is_opaque:
            yield from _lines(token[0], depth + 1)
            yield depth + 1, token.symbol + token[1].source, INDEX
        elif inner.label != "axis" and token.symbol != "@":
            yield from (line for part in inner for line in _lines(part, depth + 1))


def explain(token: Any) -> str:
    lines = list(_lines(token, 0)) or [(0, token.source, INDEX)]
    width = max(len(how) for *_, how in lines)
    return "\n".join(f"{how:{width}}  {'  ' * depth}{what}" for depth, what, how in lines)
