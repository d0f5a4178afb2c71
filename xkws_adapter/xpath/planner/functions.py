"""The functions that are planned: the common ones of XPath, and ours."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Flags, Ints, any_between, ints
from ...functions import Type
from ...matching.matcher import Matcher
from ...matching.parsing import parse_query
from ..standard.functions import normalize_space
from ..standard.regexes import compiled
from . import sequences
from .columns import Objects, objects
from .frames import Condition, Expression, Frame
from .items import Atoms, Items, Kind, Nodes, Unplanned, each, is_untyped
from .operators import LARGEST_EXACT, constant_strings
from .paths import Path
from .witnesses import fewest


def _strings(frame: Frame, argument: Expression) -> Objects:
    items = argument.evaluate(frame)
    found: Objects = frame.single(items, items.strings(), "")[0]
    return found


def _count(frame: Frame, argument: Expression) -> Items:
    return each(Kind.INTEGER, argument.count(frame).astype(float))


def _number(frame: Frame, argument: Expression) -> Items:
    items = argument.evaluate(frame)
    if isinstance(items, Atoms) and items.kind is Kind.STRING:
        items = items._replace(kind=Kind.UNTYPED)
    numbers = items.numbers()
    if is_untyped(items) and (is_odd := np.isnan(numbers)).any():
        is_odd[is_odd] = ["INF" in text for text in items.strings()[is_odd]]
        frame.doubt |= frame.any_of(items, is_odd)
    return each(Kind.DOUBLE, frame.single(items, numbers, np.nan)[0])


def _of_strings(kind: Kind, action: Callable[..., Any]) -> Callable[..., Items]:
    def evaluate(frame: Frame, *arguments: Expression) -> Items:
        results = list(map(action, *(_strings(frame, argument) for argument in arguments)))
        if kind is Kind.STRING:
            return each(kind, objects(results))
        return each(kind, np.array(results, bool if kind is Kind.BOOLEAN else float))

    return evaluate


def _matches(frame: Frame, argument: Expression, *settings: Expression) -> Items:
    given = [setting.evaluate(frame) for setting in settings]
    if any(items.rows is not None or items.size != 1 for items in given):
        raise Unplanned
    pattern, letters = [*(items.strings()[0] for items in given), ""][:2]
    try:
        search = compiled(pattern, letters).search
    except Exception:  # the function will say what is wrong with it
        raise Unplanned from None

    def matches(text: str) -> bool:
        frame.run.check_time()
        return search(text) is not None

    return _of_strings(Kind.BOOLEAN, matches)(frame, argument)


def _exists(frame: Frame, argument: Expression) -> Flags:
    return argument.truth(frame) if isinstance(argument, Path) else argument.count(frame) > 0


def _focus(numbers: Any) -> Items:
    if numbers is None:
        raise Unplanned
    return each(Kind.INTEGER, numbers.astype(float))


def _local_name(frame: Frame, argument: Expression) -> Items:
    items = argument.evaluate(frame)
    if not isinstance(items, Nodes) or items.kind is not Kind.ELEMENT:
        raise Unplanned
    tags = objects(items.snapshot.catalog.paths.tags)[items.snapshot.path(items.ids)]
    return each(Kind.STRING, frame.single(items, tags, "")[0])


# By name and number of arguments. The first may give numbers.
NUMBERS: dict[tuple[str, int], Callable[..., Items]] = {
    ("count", 1): _count,
    ("sum", 1): sequences.total,
    ("avg", 1): sequences.mean,
    ("min", 1): sequences.extreme(np.minimum),
    ("max", 1): sequences.extreme(np.maximum),
    ("distinct-values", 1): sequences.distinct_values,
    ("sort", 1): sequences.in_order,
    ("number", 1): _number,
    ("string-length", 1): _of_strings(Kind.INTEGER, len),
    ("position", 0): lambda frame: _focus(frame.positions),
    ("last", 0): lambda frame: _focus(frame.sizes),
}
OTHERS: dict[tuple[str, int], Callable[..., Items]] = {
    ("not", 1): lambda frame, argument: each(Kind.BOOLEAN, ~argument.truth(frame)),
    ("boolean", 1): lambda frame, argument: each(Kind.BOOLEAN, argument.truth(frame)),
    ("exists", 1): lambda frame, argument: each(Kind.BOOLEAN, _exists(frame, argument)),
    ("empty", 1): lambda frame, argument: each(Kind.BOOLEAN, ~_exists(frame, argument)),
    ("string", 1): lambda frame, argument: each(Kind.STRING, _strings(frame, argument)),
    ("contains", 2): _of_strings(Kind.BOOLEAN, operator.contains),
    ("starts-with", 2): _of_strings(Kind.BOOLEAN, str.startswith),
    ("ends-with", 2): _of_strings(Kind.BOOLEAN, str.endswith),
    ("lower-case", 1): _of_strings(Kind.STRING, str.lower),
    ("upper-case", 1): _of_strings(Kind.STRING, str.upper),
    ("normalize-space", 1): _of_strings(Kind.STRING, normalize_space),
    ("string-join", 1): sequences.string_join,
    ("string-join", 2): sequences.string_join,
    ("local-name", 1): _local_name,
    ("matches", 2): _matches,
    ("matches", 3): _matches,
}
OF_THE_FOCUS = ("string", "number", "string-length", "normalize-space", "local-name")


@dataclass
class Call(Expression):
    action: Callable[..., Items]
    arguments: list[Expression]
    may_be_number: bool

    def __post_init__(self) -> None:
        self.is_opaque = any(argument.is_opaque for argument in self.arguments)

    def evaluate(self, frame: Frame) -> Items:
        return self.action(frame, *self.arguments)


def _elements(frame: Frame, argument: Expression) -> tuple[Any, Flags]:
    """Each row's one element; a document stands for its root."""
    items = argument.evaluate(frame)
    if not isinstance(items, Nodes) or items.kind not in (Kind.ELEMENT, Kind.DOCUMENT):
        raise Unplanned
    return frame.single(items, items.ids, 0)


@dataclass
class Contains(Condition):
    """`xkws:contains`: a range test on each keyword's list, the shortest first."""

    argument: Expression
    query: Expression

    def witnesses(self, frame: Frame) -> Ints | None:
        snapshot, texts = frame.run.snapshot, constant_strings(frame, self.query)
        if not self.argument.goes_down or texts is None or len(texts) != 1:
            return None
        found = map(Matcher(snapshot).matches, parse_query(snapshot, texts[0]).keywords)
        return fewest([*found, self.argument.witnesses(frame)])

    def truth(self, frame: Frame) -> Flags:
        snapshot, text = frame.run.snapshot, self.query.evaluate(frame)
        if text.rows is not None or text.size != 1:
            raise Unplanned
        ids, exists = _elements(frame, self.argument)
        query, matcher = parse_query(snapshot, text.strings()[0]), Matcher(snapshot)
        if name := frame.run.calls.document:
            document = snapshot.catalog.require(name)
            exists = exists & (ids >= document.root) & (ids <= document.last)
        rows = np.flatnonzero(exists & bool(query.keywords))
        wanted = sorted(map(matcher.matches, query.keywords), key=len)
        for number, matching in enumerate([*wanted, *map(matcher.matches, query.excluded)]):
            holds = any_between(matching, ids[rows], snapshot.last(ids[rows]))
            rows = rows[holds == (number < len(wanted))]
        return np.bincount(rows, minlength=len(frame)) > 0


@dataclass
class OfElement(Expression):
    """Our other functions of one element, called on its id."""

    token: Any
    argument: Expression

    def evaluate(self, frame: Frame) -> Items:
        ids, exists = _elements(frame, self.argument)
        rows = np.flatnonzero(exists & ~frame.doubt)
        results = [frame.run.call(self.token, frame, element) for element in ids[rows].tolist()]
        rows = rows[ints(place for place, result in enumerate(results) if result is not None)]
        results = [result for result in results if result is not None]
        if self.token.function.result is Type.NUMBER:
            return Atoms(rows, Kind.DOUBLE, np.array(results, float))
        return Atoms(rows, Kind.STRING, objects(results))


@dataclass
class FieldOf(Expression):
    """`xkws:field`, for all the rows at once."""

    argument: Expression
    name: Expression

    def evaluate(self, frame: Frame) -> Items:
        name = self.name.evaluate(frame)
        if name.rows is not None or name.size != 1:
            raise Unplanned
        ids, exists = _elements(frame, self.argument)
        rows, codes, items = frame.run.calls.field_column(ids[exists], name.strings()[0])
        rows = np.flatnonzero(exists).take(rows)
        if (types := set(map(type, items))) <= {str}:
            return Atoms(rows, Kind.UNTYPED, objects(items).take(codes))
        if len(types) > 1 or max(map(abs, items)) > LARGEST_EXACT:
            raise Unplanned
        kind = Kind.INTEGER if int in types else Kind.DOUBLE
        return Atoms(rows, kind, np.array(items, float).take(codes))
