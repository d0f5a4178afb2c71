"""The values of one name, read in bulk for the elements that are asked about, and cached."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints, distinct, ints, is_sorted, lower_bounds, run_starts
from ...indexing import terms
from ...storage import columns as stored
from ...storage import scopes, values
from ...storage.elements import own_content
from ...storage.snapshot import Snapshot
from ...text import markup

Objects: TypeAlias = NDArray[Any]

_CACHED_BYTES, _LONGEST_KEPT, _BYTES_PER_STRING = 64 << 20, 400, 56
_FEW = 16  # so many are read without a list of all that have the name
_PLAIN_NUMBER = re.compile(
    r"[ \t\n\r]*[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?[ \t\n\r]*", re.ASCII
)
_ONLY_DIGITS = re.compile(r"[0-9. \n-]*")


class Name(NamedTuple):
    local: str  # "*" for any
    uri: str | None = ""  # None for any


def objects(items: list[Any]) -> Objects:
    return np.fromiter(items, object, len(items))


def as_numbers(texts: list[Any]) -> Floats:
    """NaN for whatever is not plainly a number."""
    try:
        if _ONLY_DIGITS.fullmatch("".join(texts)):
            return np.fromiter(map(float, texts), float, len(texts))
    except (ValueError, TypeError):
        pass
    return np.array(
        [float(t) if t and _PLAIN_NUMBER.fullmatch(t) else np.nan for t in texts], float
    )


class _Column:
    def __init__(self, ids: Ints) -> None:
        self.ids, self.nbytes = ids, len(ids) * 18
        self.values, self.is_read = np.empty(len(ids), object), np.zeros(len(ids), bool)
        self.numbers, self.is_counted = np.empty(len(ids)), np.zeros(len(ids), bool)


class Source(NamedTuple):
    """A kind of value of the elements in a list of names."""

    snapshot: Snapshot
    listed: str  # `<tag` or `@name`
    key: object
    read: Callable[[Ints], list[Any]]  # for sorted ids

    def _column(self) -> _Column:
        def make() -> _Column:
            return _Column(self.snapshot.named(self.listed))

        key = self.listed, self.key
        return self.snapshot.cached("columns", key, make)

    def _stored(self, ids: Ints) -> Iterator[tuple[Ints, Ints, list[str]]]:
        is_plain = self.key == "string" and is_sorted(ids) and run_starts(ids).all()
        return stored.string_values(self.snapshot, self.listed[1:], ids) if is_plain else iter(())

    def _with_stored(
        self,
        ids: Ints,
        dtype: type,
        of_texts: Callable[[list[str]], Any],
        rest: Callable[[Ints], Any],
    ) -> Any:
        """From a column of the store, as far as one has them."""
        if not (stored.listed(self.snapshot) and (parts := list(self._stored(ids)))):
            return rest(ids)
        found: Objects = np.empty(len(ids), dtype)
        is_left = np.ones(len(ids), bool)
        for rows, codes, texts in parts:
            found[rows], is_left[rows] = of_texts(texts).take(codes), False
        if is_left.any():
            found[is_left] = rest(ids[is_left])
        return found

    def _is_worth_a_column(self, ids: Ints) -> bool:
        return len(ids) > _FEW or ("columns", (self.listed, self.key)) in self.snapshot.cache

    def values(self, ids: Ints) -> Objects:
        found: Objects = self._with_stored(ids, object, objects, self._values)
        return found

    def numbers(self, ids: Ints) -> Floats:
        found: Floats = self._with_stored(ids, float, as_numbers, self._numbers)
        return found

    def _values(self, ids: Ints) -> Objects:
        if not self._is_worth_a_column(ids):
            return objects(self.read(ordered := distinct(ids))).take(ordered.searchsorted(ids))
        column = self._column()
        rows = lower_bounds(column.ids, ids)
        found: Objects = column.values[rows]
        if not (is_read := column.is_read[rows]).all():
            missing = distinct(rows[~is_read])
            read = self.read(column.ids[missing])
            found[~is_read] = objects(read)[lower_bounds(missing, rows[~is_read])]
            self._keep(column, missing, read)
        return found

    def _keep(self, column: _Column, rows: Ints, read: list[Any]) -> None:
        if column.nbytes + len(read) * _BYTES_PER_STRING > _CACHED_BYTES:
            return
        sizes = ints(map(len, [value or "" for value in read] if None in read else read))
        kept = sizes <= _LONGEST_KEPT
        if (grown := column.nbytes + int((sizes + _BYTES_PER_STRING)[kept].sum())) <= _CACHED_BYTES:
            column.values[rows[kept]], column.is_read[rows[kept]] = objects(read)[kept], True
            column.nbytes = grown
            self.snapshot.reweigh("columns", (self.listed, self.key))

    def _numbers(self, ids: Ints) -> Floats:
        if not self._is_worth_a_column(ids):
            return as_numbers(self._values(ids).tolist())
        column = self._column()
        rows = lower_bounds(column.ids, ids)
        if not (is_counted := column.is_counted[rows]).all():
            missing = rows[~is_counted]
            column.numbers[missing] = as_numbers(self._values(ids[~is_counted]).tolist())
            column.is_counted[missing] = True
        return column.numbers[rows]


def string_values(snapshot: Snapshot, tag: str) -> Source:
    return Source(snapshot, terms.ELEMENT + tag, "string", lambda ids: values.texts(snapshot, ids))


def text_nodes(snapshot: Snapshot, tag: str) -> Source:
    """Each element's, joined by NUL."""

    def of_parent(element: int) -> str:
        parts = (part for part in own_content(snapshot, element) if isinstance(part, str))
        tokens = (token for part in parts for token in markup.tokens(part) if token[0] != "<")
        return markup.unescape("\0".join(tokens))

    def read(ids: Ints) -> list[str]:
        is_leaf = snapshot.last(ids) == ids
        found = np.empty(len(ids), object)
        leaves = (text.decode() for slab in values.markups(snapshot, ids[is_leaf]) for text in slab)
        texts = ("\0".join(filter(None, markup.MARKUP.split(leaf)[::2])) for leaf in leaves)
        found[is_leaf] = objects(list(map(markup.unescape, texts)))
        found[~is_leaf] = objects(list(map(of_parent, ids[~is_leaf].tolist())))
        return list(found)

    return Source(snapshot, terms.ELEMENT + tag, "text", read)


def namespace_uris(snapshot: Snapshot, tag: str) -> Source:
    return Source(snapshot, terms.ELEMENT + tag, "uri", partial(scopes.namespaces_of, snapshot))


def attribute_values(snapshot: Snapshot, name: Name) -> Source:
    """None where the element has that local name in another namespace only."""

    def by_uri(start: str, scope: dict[str, str]) -> str | None:
        for written, value in markup.start_tag(start).attributes.items():
            prefix, _, local = written.rpartition(":")
            if local == name.local and prefix and scope.get(prefix) == name.uri:
                return value
        return None

    def read(ids: Ints) -> list[str | None]:
        if name.uri in ("", markup.XML_NAMESPACE):
            written = ("xml:" if name.uri else "") + name.local
            return values.attribute_values(snapshot, ids, re.escape(written))
        return [by_uri(*found) for found in scopes.with_scopes(snapshot, ids)]

    return Source(snapshot, terms.ATTRIBUTE + name.local, name.uri, read)
