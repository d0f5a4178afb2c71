"""Sorting and comparing sequences, and the functions that would change a map or an array."""

import math
from collections.abc import Callable, Hashable
from functools import cmp_to_key
from typing import Any

from elementpath import AttributeNode, DocumentNode, ElementNode, TextNode, XPathFunction, XPathNode
from elementpath.collations import UNICODE_CODEPOINT_COLLATION, CollationManager
from elementpath.datatypes import AnyURI, Duration, UntypedAtomic
from elementpath.sequences import xlist
from elementpath.xpath_tokens import XPathArray, XPathMap

from ..tokens import subclass
from .atoms import converted, is_number
from .calls import ARRAY, FN, MAP, as_list, call, define, with_values


def _sorted(
    token: Any, context: Any, items: list[Any], named: str | None = None, key: Any = None
) -> list[Any]:
    if key is not None and not isinstance(key, XPathFunction):
        raise token.error("XPTY0004", "the key must be a function")
    found = (call(key, [item], context) for item in items) if key is not None else items
    keys = [converted(token, [value], "xs:string*") for value in found]
    with CollationManager(named or UNICODE_CODEPOINT_COLLATION, token) as collation:
        of_text: Callable[[str], Any] = cmp_to_key(collation.strcoll) if named else str

        def comparable(value: Any) -> tuple[Any, ...]:
            if isinstance(value, str):
                return True, of_text(value)
            return (True, value) if value == value else (False,)  # NaN is least

        ranks = [list(map(comparable, values)) for values in keys]
        try:
            return xlist(items[at] for at in sorted(range(len(items)), key=ranks.__getitem__))
        except (TypeError, AttributeError):
            raise token.error("XPTY0004", "the keys cannot be compared") from None


def _array_sort(token: Any, context: Any, array: Any, *settings: Any) -> Any:
    if not isinstance(array, XPathArray):
        raise token.error("XPTY0004", "an array is required")
    return XPathArray(token.parser, _sorted(token, context, array.items(context), *settings))


def _identities(token: Any, values: list[Any], named: str | None) -> list[Hashable]:
    """Equal for the values that `eq` takes for equal, and for NaN."""
    has_floats = any(isinstance(value, float) for value in values)
    has_doubles = float in map(type, values)
    others: list[Any] = []

    def among_others(value: Any, equals: Callable[[Any], bool]) -> int:
        place = next((at for at, other in enumerate(others) if equals(other)), len(others))
        others[place : place + 1] = others[place : place + 1] or [value]
        return place

    def identity(value: Any) -> Hashable:
        if isinstance(value, str | UntypedAtomic | AnyURI):
            text = str(value)
            if not named:
                return text
            return among_others(text, lambda o: isinstance(o, str) and collation.eq(o, text))
        if is_number(value):
            if has_floats:
                value = token.number_value(value) if has_doubles else float(value)
            return "number", value if value == value else None
        kind = Duration if isinstance(value, Duration) else type(value)
        return among_others(value, lambda other: isinstance(other, kind) and other == value)

    with CollationManager(named or UNICODE_CODEPOINT_COLLATION, token) as collation:
        return list(map(identity, values))


def _distinct_values(token: Any, context: Any, values: list[Any], named: str | None = None) -> Any:
    first: dict[Hashable, Any] = {}
    for identity, value in zip(_identities(token, values, named), values, strict=True):
        first.setdefault(identity, value)
    return xlist(first.values())


def _index_of(
    token: Any, context: Any, values: list[Any], wanted: Any, named: str | None = None
) -> Any:
    *identities, sought = _identities(token, [*values, wanted], named)
    is_nan = isinstance(wanted, float) and math.isnan(wanted)
    return xlist(at for at, found in enumerate(identities, 1) if found == sought and not is_nan)


def _parts(item: Any) -> tuple[Any, dict[Any, Any]]:
    """For `deep-equal`: what must be the same, and the sequences that are compared in turn."""
    if isinstance(item, XPathMap):
        return "map", dict(item.items())
    if isinstance(item, XPathArray):
        return "array", dict(enumerate(item.items()))
    if not isinstance(item, ElementNode | DocumentNode):
        return (item.node_kind, item.name), {None: item.string_value}
    children = [child for child in item if isinstance(child, ElementNode | TextNode)]
    attributes: list[AttributeNode] = item.attributes if isinstance(item, ElementNode) else []
    return (item.node_kind, item.name), {None: children} | {a.name: a for a in attributes}


def _deep_equal(token: Any, context: Any, left: Any, right: Any, named: str | None = None) -> bool:
    pending = [(left, right)]
    while pending:
        lefts, rights = map(as_list, pending.pop())
        if len(lefts) != len(rights):
            return False
        for pair in zip(lefts, rights, strict=True):
            have_parts = [isinstance(item, XPathNode | XPathMap | XPathArray) for item in pair]
            if all(have_parts):
                (head, parts), (other_head, others) = map(_parts, pair)
                if head != other_head or parts.keys() != others.keys():
                    return False
                pending += ((part, others[key]) for key, part in parts.items())
            elif any(have_parts):
                return False
            elif any(isinstance(item, XPathFunction) for item in pair):
                raise token.error("FOTY0015")
            elif len(set(_identities(token, list(pair), named))) > 1:
                return False
    return True


def _on_a_copy(base: Any) -> Any:
    """elementpath changes the array that it is given."""

    def evaluate(self: Any, context: Any = None) -> Any:
        array = self.get_argument(self.context or context, required=True, cls=XPathArray)
        values = [XPathArray(self.parser, array.items(context)), *[None] * (len(self) - 1)]
        return base.evaluate(with_values(self, values), context)

    return evaluate


def _merge(base: Any) -> Any:
    """To combine values, elementpath appends one to the first map's own, as a single item."""

    def evaluate(self: Any, context: Any = None) -> Any:
        maps = list(self[0].select(self.context or context))
        if not all(isinstance(item, XPathMap) for item in maps):
            raise self.error("XPTY0004", "maps are required")
        boxed = [XPathMap(self.parser, [(k, [(v,)]) for k, v in m.items()]) for m in maps]
        merged = base.evaluate(with_values(self, [boxed, None][: len(self)]), context)
        return XPathMap(self.parser, [(key, _unboxed(boxes)) for key, boxes in merged.items()])

    return evaluate


def _unboxed(boxes: Any) -> Any:
    values = [value for box in boxes for (value,) in as_list(box)]
    return values[0] if len(values) == 1 else [item for value in values for item in as_list(value)]


def correct(parser: Any) -> None:
    define(parser, FN + "sort", _sorted)
    define(parser, ARRAY + "sort", _array_sort)
    define(parser, "distinct-values", _distinct_values)
    define(parser, "index-of", _index_of)
    define(parser, "deep-equal", _deep_equal)
    subclass(parser, MAP + "merge", evaluate=_merge(parser.symbol_table[MAP + "merge"]))
    for symbol in (ARRAY + name for name in ("append", "put", "insert-before")):
        subclass(parser, symbol, evaluate=_on_a_copy(parser.symbol_table[symbol]))
