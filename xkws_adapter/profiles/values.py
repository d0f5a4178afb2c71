"""Reads one field of many records."""

import json
import re
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import Flags, Ints, concat, distinct, run_starts, stable_order
from ..indexing.numbering import Numbering
from ..storage import columns
from ..storage import values as stored
from ..storage.columns import Coded
from ..storage.snapshot import Snapshot
from ..text import dates, escaped_html, markup, numbers
from ..text.plain import collapsed, text_as_read
from ..text.trees import light_tree
from .composites import date_in_parts, person
from .description import Field
from .selecting import Selected, select

Item = TypeVar("Item")

_INITIAL = re.compile(r"(?:^|[ .])[^\W\d]\.[^\w.]*$")
_TAG, _UNTIDY = re.compile("<[^>]*>"), ("&", "  ", "\0 ", " \0", "\n", "\t", "\r")
_READ_AS = {"name": "name", "date": "date", "year": "date"}
_RECORDS_AT_ONCE = 1 << 15


class Value(NamedTuple):
    text: str  # as it is written, but for a name or a date in parts
    element: int
    attribute: str  # empty for the element's text


def _text(written: str, kind: str | None) -> str:
    has_parts = written.count("<") > 2 or written.endswith("/>")
    if has_parts and kind == "name":
        return person(light_tree(written))
    if has_parts and kind == "date" and (date := date_in_parts(light_tree(written))):
        return date
    return text_as_read(written)


def _has_all(text: str, string: str) -> bool:
    """But for white space, which separate children gain."""
    return "".join(text.split()) == "".join(string.split())


def _trimmed(text: str, field: Field) -> str:
    if field.pattern:
        found = re.search(field.pattern, text)
        text = (found[bool(found.lastindex)] or "").strip() if found else ""
    if field.trim:
        text = text.rstrip(field.trim.replace(".", "") if _INITIAL.search(text) else field.trim)
    return text


@lru_cache(maxsize=1 << 12)
def _has_a_date(text: str) -> bool:
    return bool(dates.date_in(text))


def key_of(field: Field) -> str:
    """Equal for fields that read the same texts. `field_of` gives one back."""
    is_list = field.list is not False or field.join is not None
    plain = field._replace(type=_READ_AS.get(field.type or ""), list=is_list)
    return json.dumps(plain._replace(decimal=None, order=None))


def field_of(key: str) -> Field:
    return Field.from_json(json.loads(key))


class Reader:
    """Of the XML. What is written alike is worked out once. The code 0 is the empty text."""

    def __init__(self, snapshot: Snapshot, field: Field) -> None:
        self._snapshot, self._field, self._kind = snapshot, field, _READ_AS.get(field.type or "")
        self._texts, self._attributes = Numbering[str](), Numbering[str]()
        self._texts.of([""])
        self._is_cut = field.join is None and bool(field.pattern or field.trim)
        self._written, self._known = Numbering[bytes](), np.empty((2, 0), np.int64)
        self._slabs, self._rows = [np.empty((5, 0), np.int64)], 0
        self.altered: set[int] = set()  # the codes that are not an element's string value

    def _cut(self, text: str) -> str:
        return _trimmed(text, self._field) if self._is_cut else text

    def _learn(self, new: list[bytes]) -> None:
        """Most are leaves whose text needs nothing done, which shows in all of them at once."""
        written = b"\0".join(new).decode()
        if written.count("<") == 2 * len(new) and "/>" not in written and not self._is_cut:
            inner = _TAG.sub("", written)
            texts = inner.split("\0")
            is_tidy = not any(sign in f"\0{inner}\0" for sign in _UNTIDY)
            odd = (
                [] if is_tidy else [n for n, t in enumerate(texts) if "&" in t or collapsed(t) != t]
            )
        else:
            texts, odd = [""] * len(new), list(range(len(new)))
        is_whole = np.ones(len(new), bool)
        strings = [markup.text_of(new[place].decode()) for place in odd]
        for place, string in zip(odd, strings, strict=True):
            texts[place] = self._cut(_text(new[place].decode(), self._kind))
            is_whole[place] = _has_all(texts[place], string)
        codes = self._texts.of(texts)
        self.altered.update(
            codes.item(p) for p, s in zip(odd, strings, strict=True) if texts[p] != s
        )
        self._known = np.hstack([self._known, [codes, is_whole]])

    def _of_elements(self, ids: Ints) -> Ints:
        """Two rows: the codes, and whether each has all of its element's text."""
        numbers = concat([self._written.of(slab) for slab in stored.markups(self._snapshot, ids)])
        if new := self._written.since(self._known.shape[1]):
            self._learn(new)
        return self._known.take(numbers, axis=1)

    def _of_selected(self, found: Selected) -> Ints:
        if found.texts.count(None) == len(found.texts):
            ids = distinct(found.elements)
            known = self._of_elements(ids)
            is_same = np.array_equal(ids, found.elements)
            return known if is_same else known.take(ids.searchsorted(found.elements), axis=1)
        is_read = np.array([text is not None for text in found.texts])
        texts = raw = [text for text in found.texts if text is not None]
        if self._is_cut or "<" in "".join(raw):
            texts = [self._cut(collapsed(escaped_html.as_text(t)) if "<" in t else t) for t in raw]
        known, ids = np.empty((2, len(is_read)), np.int64), distinct(found.elements[~is_read])
        known[0, is_read] = self._texts.of(texts)
        known[1, is_read] = texts is raw or list(map(str.__eq__, texts, raw))
        self.altered.update(known[0, is_read].tolist())
        known[:, ~is_read] = self._of_elements(ids)[:, ids.searchsorted(found.elements[~is_read])]
        return known

    def _holders(self, found: Selected) -> Ints:
        names = found.attributes
        if names and names.count(names[0]) == len(names):
            return self._attributes.of(names[:1]).repeat(len(names))
        return self._attributes.of(names)

    def _are_dates(self, codes: Ints) -> Flags:
        used = distinct(codes)
        verdicts = np.fromiter(map(_has_a_date, self._texts.keys(used)), bool, len(used))
        return verdicts.take(used.searchsorted(codes))

    def _slab(self, ids: Ints) -> Ints:
        """A column for each value: its row, element, code and holder, and whether it is whole."""
        field, left = self._field, np.arange(len(ids))
        found, unreadable = [np.empty((5, 0), np.int64)], [np.empty((5, 0), np.int64)]
        for xpath in field.paths:
            selected = select(self._snapshot, xpath, field.namespaces, ids[left])
            holders, (codes, is_whole) = self._holders(selected), self._of_selected(selected)
            values = np.array([left[selected.rows], selected.elements, codes, holders, is_whole])
            is_kept = codes > 0
            if self._kind == "date" and field.join is None:
                unreadable.append(values[:, is_kept & ~(is_date := self._are_dates(codes))])
                is_kept &= is_date
            found.append(values if is_kept.all() else values[:, is_kept])
            if not len(left := np.delete(left, selected.rows[is_kept])):
                break
        if len(left) and len(unreadable) > 1:  # so that a range can tell what it passes over
            values = np.hstack(unreadable)
            values = values[:, stable_order(values[0])]
            found.append(values[:, run_starts(values[0]) & np.isin(values[0], left)])
        values = np.hstack(found)
        values = values[:, stable_order(values[0])] if len(found) > 2 else values
        if field.join is not None:
            self._join(values[2], np.flatnonzero(run_starts(values[0])))
            values[4] &= not (field.pattern or field.trim)
        elif field.list is False:
            values = values[:, run_starts(values[0])]
        return values

    def _join(self, codes: Ints, heads: Ints) -> None:
        """Only the first value keeps a text."""
        texts, bounds = self._texts.keys(codes), [*heads.tolist(), len(codes)]
        joined = ((self._field.join or "").join(texts[a:b]) for a, b in pairwise(bounds))
        codes[:] = 0
        codes[heads] = self._texts.of([_trimmed(text, self._field) for text in joined])
        self.altered.update([0, *codes[heads].tolist()])

    def add(self, ids: Ints) -> None:
        """Reads on, at these sorted elements."""
        for start in range(0, len(ids), _RECORDS_AT_ONCE):
            found = self._slab(ids[start : start + _RECORDS_AT_ONCE])
            found[0] += self._rows + start
            self._slabs.append(found)
        self._rows += len(ids)

    def found(self) -> Coded:
        rows, elements, codes, holders = np.hstack([slab[:4] for slab in self._slabs])
        texts, attributes = self._texts.since(0), self._attributes.since(0)
        return Coded(rows, elements, codes, texts, holders, attributes)

    def are_whole(self) -> Flags:
        """For each value, whether nothing of its node's text is left out."""
        return concat([slab[4] for slab in self._slabs]) > 0


def of_xml(snapshot: Snapshot, ids: Ints, field: Field) -> Coded:
    reader = Reader(snapshot, field)
    reader.add(ids)
    return reader.found()


def coded(snapshot: Snapshot, ids: Ints, field: Field) -> Coded:
    """For sorted elements. Of a field that is joined, only the first value has a text."""
    if not (len(ids) and columns.listed(snapshot)):
        return of_xml(snapshot, ids, field)
    is_known, found = columns.of_records(snapshot, key_of(field), ids)
    if len(rows := np.flatnonzero(~is_known)):
        rest = of_xml(snapshot, ids[rows], field)
        found.append(rest._replace(rows=rows[rest.rows]))
    return columns.together(found)


def listed(found: Coded) -> list[Value]:
    texts = map(found.texts.__getitem__, found.codes.tolist())
    attributes = map(found.attributes.__getitem__, found.holders.tolist())
    return list(map(Value, texts, found.elements.tolist(), attributes))


def by_row(rows: Ints, items: list[Item], count: int) -> list[list[Item]]:
    bounds = rows.searchsorted(np.arange(count + 1)).tolist()
    return [items[start:end] for start, end in pairwise(bounds)]


def read(snapshot: Snapshot, ids: Ints, field: Field) -> list[list[Value]]:
    found = coded(snapshot, ids, field)
    return by_row(found.rows, listed(found), len(ids))


def texts(snapshot: Snapshot, ids: Ints, field: Field) -> list[list[str]]:
    found = coded(snapshot, ids, field)
    rows = by_row(found.rows, list(map(found.texts.__getitem__, found.codes.tolist())), len(ids))
    return rows if field.join is None else [list(filter(None, some)) for some in rows]


def sources(snapshot: Snapshot, ids: Ints, field: Field) -> list[tuple[int, str]]:
    """The elements and attributes of each first XPath that selects any. No text is read."""
    found: list[tuple[int, str]] = []
    for xpath in field.paths:
        selected = select(snapshot, xpath, field.namespaces, ids)
        found += zip(selected.elements.tolist(), selected.attributes, strict=True)
        if not len(ids := np.delete(ids, selected.rows)):
            break
    return found


def typed(text: str, field: Field) -> str | int | float | None:
    """None for what is no date, in a field of dates. What is no number stays as it is."""
    if field.type in ("date", "year"):
        iso = dates.date_in(text, field.order)
        return dates.year_of(iso) if iso and field.type == "year" else iso
    if field.type in ("integer", "number") and (
        plain := numbers.plainly(text, field.decimal or ".")
    ):
        is_whole = field.type == "integer" and plain.lstrip("+-").isdigit() and len(plain) < 20
        return int(plain) if is_whole else float(plain)
    return text
