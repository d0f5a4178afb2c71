"""What a field's XPath selects from many records at once."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import (
    EMPTY,
    Flags,
    Ints,
    concat,
    distinct,
    ints,
    join,
    member,
    ranges,
    run_starts,
    spread,
    stable_order,
)
from ..errors import QueryError
from ..functions import Function
from ..indexing import terms
from ..semantics.walks import highest
from ..storage import scopes, values
from ..storage.snapshot import SEGMENT_IDS, Snapshot
from ..text.plain import collapsed
from . import plain_paths
from .plain_paths import Path, Step, Test

Namespaces = tuple[tuple[str, str], ...]
COMPUTED = "="  # in place of an attribute's name: the text is no node's

_SCAN_COST = 3  # of looking at an element of a subtree, against reading one from a posting list
_OUTSIDE = re.compile(
    r"doc|doc-available|collection|uri-collection|unparsed-text.*|json-doc|.*environment-variables?|function-lookup|transform|load-xquery-module"
)


class Selected(NamedTuple):
    """By row, and then in document order."""

    rows: Ints
    elements: Ints
    attributes: list[str]  # for each, the local name of the attribute; empty for the element itself
    texts: list[str | None]  # None for an element, whose markup has yet to be read


class _Walk:
    def __init__(self, snapshot: Snapshot, namespaces: Namespaces) -> None:
        self._snapshot, self._namespaces = snapshot, dict(namespaces)
        self._table = snapshot.catalog.paths

    def along(self, path: Path, ids: Ints) -> Selected:
        rows, elements = np.arange(len(ids)), ids
        for step in path:
            if not len(rows):
                break
            if step.axis == "attribute":
                return self._attribute(step, rows, elements)
            which, found = self._step(step, elements)
            rows, elements = rows[which], found
            if step.axis != "child" and len(rows) > 1:
                order = np.lexsort((elements, rows))
                order = order[run_starts(rows[order], elements[order])]
                rows, elements = rows[order], elements[order]
        return Selected(rows, elements, [""] * len(rows), [None] * len(rows))

    def _attribute(self, step: Step, rows: Ints, elements: Ints) -> Selected:
        prefix = step.name.rpartition(":")[0]
        written = re.escape(step.name)
        if prefix == "*" or prefix in self._namespaces:
            written = values.ANY_PREFIX + re.escape(step.local)
        texts = values.attribute_values(self._snapshot, elements, written)
        has = np.fromiter((text is not None for text in texts), bool, len(texts))
        found: list[str | None] = [collapsed(text) for text in texts if text is not None]
        return Selected(rows[has], elements[has], [step.local] * len(found), found)

    def _is_named(self, step: Step, elements: Ints) -> Flags:
        if step.local == "*":
            return elements > 0
        numbers = self._table.tag_numbers[self._snapshot.path(elements)]
        named: Flags = numbers == self._table.number_of_tag.get(step.local, -1)
        return named

    def _below(self, step: Step, starts: Ints) -> Ints:
        """Sorted: elements of the step's name, with all those below the starts among them."""
        snapshot, starts = self._snapshot, distinct(starts)
        if step.local != "*" and step.local not in self._table.number_of_tag:
            return EMPTY
        tops = starts[highest(snapshot, starts)]
        sizes = snapshot.last(tops) - tops
        if step.local != "*" and sizes.sum() * _SCAN_COST > self._listed_among(step, tops) + 2000:
            span = tops.item(0), tops.item(-1) + sizes.item(-1)
            named = snapshot.named_near(terms.ELEMENT + step.local, *span)
            firsts = named.searchsorted(tops, "right")
            return named[ranges(firsts, named.searchsorted(tops + sizes, "right") - firsts)]
        inside = ranges(tops + 1, sizes)
        return inside[self._is_named(step, inside)]

    def _listed_among(self, step: Step, tops: Ints) -> int:
        """About how many elements of its name would be read from their list."""
        snapshot, span = self._snapshot, int(np.ptp(tops)) if len(tops) else 0
        share = min((span * 4 + SEGMENT_IDS) / snapshot.meta.next_element, 1)
        return int(snapshot.catalog.count_of(step.local) * share)

    def _step(self, step: Step, starts: Ints) -> tuple[Ints, Ints]:
        """Pairs of an index into the starts and an element, in the order of the axis."""
        snapshot = self._snapshot
        if step.axis in ("parent", "ancestor"):
            which, found = self._above(step, starts)
        elif step.axis == "child":
            below = self._below(step, starts)
            below = below[order := stable_order(parents := snapshot.parent(below))]
            which, places = join(parents[order], starts)
            found = below[places]
        else:
            below = self._below(step, starts)
            firsts = below.searchsorted(starts, "right")
            which, places = spread(
                firsts, below.searchsorted(snapshot.last(starts), "right") - firsts
            )
            found = below[places]
        if not len(found):
            return which, found
        kept = self._in_namespace(step, found)
        which, found = which[kept], found[kept]
        for predicate in step.predicates:
            if isinstance(predicate, int):
                family = snapshot.parent(found) if step.axis == "descendant" else which
                kept = _places(which, family) == predicate
            else:
                kept = np.logical_or.reduce([self._holds(test, found) for test in predicate])
            which, found = which[kept], found[kept]
        return which, found

    def _above(self, step: Step, starts: Ints) -> tuple[Ints, Ints]:
        which, level, found = np.arange(len(starts)), starts, [(EMPTY, EMPTY)]
        while len(level) and (step.axis == "ancestor" or len(found) == 1):
            level = self._snapshot.parent(level)
            which, level = which[level > 0], level[level > 0]
            is_named = self._is_named(step, level)
            found.append((which[is_named], level[is_named]))
        which, elements = map(concat, zip(*found, strict=True))
        return which[order := stable_order(which)], elements[order]

    def _holds(self, test: Test, elements: Ints) -> Flags:
        found = self.along(test.path, elements)
        rows = found.rows
        if test.value is not None:
            texts = found.texts
            if None in texts:
                ordered = distinct(found.elements)
                read = values.texts(self._snapshot, ordered)
                texts = [
                    collapsed(read[place])
                    for place in ordered.searchsorted(found.elements).tolist()
                ]
            rows = rows[np.fromiter((text == test.value for text in texts), bool, len(texts))]
        holds: Flags = (np.bincount(rows, minlength=len(elements)) > 0) != test.is_negated
        return holds

    def _prefixes(self, elements: Ints) -> list[str]:
        tags = values.start_tags(self._snapshot, elements)
        return [tag[1:].partition(" ")[0].rpartition(":")[0] for tag in tags]

    def _in_namespace(self, step: Step, found: Ints) -> Flags:
        """A name without a prefix is in any; but of namesakes, those like their parent count."""
        snapshot, prefix, ids = self._snapshot, step.name.rpartition(":")[0], distinct(found)
        if prefix == "*" or step.local == "*" or not (prefix or snapshot.catalog.has_namespaces):
            return found > 0
        if prefix in self._namespaces:
            uris = scopes.namespaces_of(snapshot, ids)
            return member(ids.compress([uri == self._namespaces[prefix] for uri in uris]), found)
        if prefix:
            return member(ids.compress([p == prefix for p in self._prefixes(ids)]), found)
        parents, families, sizes = np.unique(
            snapshot.parent(ids), return_inverse=True, return_counts=True
        )
        ids, families = ids[sizes[families] > 1], families[sizes[families] > 1]
        if len(set(own := self._prefixes(ids))) < 2:
            return found > 0
        theirs = [""] * (parents.item(0) == 0) + self._prefixes(parents[parents > 0])
        is_like = np.array(own) == np.array(theirs)[families]
        has_like = np.bincount(families, is_like)[families] > 0
        return ~member(ids[has_like & ~is_like], found)


def _places(which: Ints, family: Ints) -> Ints:
    """From 1, among those that have both the same."""
    order, places = np.lexsort((family, which)), np.empty(len(which), np.int64)
    heads = np.flatnonzero(run_starts(which[order], family[order]))
    places[order] = np.arange(len(which)) - np.repeat(heads, np.diff(heads, append=len(which))) + 1
    return places


def select(snapshot: Snapshot, xpath: str, namespaces: Namespaces, ids: Ints) -> Selected:
    """For sorted elements."""
    if (paths := plain_paths.parse(xpath)) is None:
        return _evaluated(snapshot, xpath, namespaces, ids)
    parts = [_Walk(snapshot, namespaces).along(path, ids) for path in paths]
    if len(parts := [part for part in parts if len(part.rows)] or parts[:1]) == 1:
        return parts[0]
    rows, elements = concat([p.rows for p in parts]), concat([p.elements for p in parts])
    names, texts = [n for p in parts for n in p.attributes], [t for p in parts for t in p.texts]
    order = np.lexsort((elements, rows))
    order = order[run_starts(rows[order], elements[order], np.array(names)[order])]
    places = order.tolist()
    return Selected(
        rows[order], elements[order], [names[n] for n in places], [texts[n] for n in places]
    )


class _NoCalls:
    document: str | None = None

    def call(self, function: Function, arguments: Sequence[Any]) -> Any:
        raise QueryError(f"a profile cannot call xkws:{function.name}")

    def field_column(self, ids: Ints, name: str) -> tuple[Ints, Ints, list[Any]]:
        raise QueryError("a profile cannot call xkws:field")


def _evaluated(snapshot: Snapshot, xpath: str, namespaces: Namespaces, ids: Ints) -> Selected:
    from ..xpath.at_answers import AtAnswers

    def declared(prefix: str) -> str:
        return scopes.declaration_of(snapshot, prefix) or "urn:undeclared"

    found = AtAnswers(snapshot, _NoCalls(), xpath, dict(namespaces), declared).located(ids)
    flat = [(row, *item) for row, items in enumerate(found) for item in items]
    return Selected(
        ints(row for row, *_ in flat),
        ints(element or ids.item(row) for row, element, _, _ in flat),
        [name if element else COMPUTED for _, element, name, _ in flat],
        [text for *_, text in flat],
    )


def check_xpath(xpath: str, namespaces: Namespaces) -> None:
    """Raises if it does not parse, or reaches beyond the record's document."""
    if plain_paths.parse(xpath) is None:
        from ..xpath.names import functions_called

        for name in functions_called(xpath, dict(namespaces)):
            if _OUTSIDE.fullmatch(name) or name.startswith("xkws:"):
                raise QueryError(f"a profile cannot call {name}(): it reads only its own document")
