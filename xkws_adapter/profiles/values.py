"""Reads one field of many records."""

import json
import re
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import EMPTY, Flags, Ints, concat, distinct, run_starts, stable_order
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
        self._written, self._codes = Numbering[bytes](), EMPTY
        self._slabs, self._rows = [np.empty((4, 0), np.int64)], 0
        self.altered: set[int] = set()  # the codes that are not an element's string value

    def _code(self, texts: list[str]) -> Ints:
        field = self._field
        is_cut = field.join is None and (field.pattern or field.trim)
        return self._texts.of([_trimmed(text, field) for text in texts] if is_cut else texts)

    def _of_elements(self, ids: Ints) -> Ints:
        numbers = concat([self._written.of(slab) for slab in stored.markups(self._snapshot, ids)])
        new = [written.decode() for written in self._written.since(len(self._codes))]
        texts = [_text(written, self._kind) for written in new]
        codes = self._code(texts)
        self.altered.update(
            code
            for code, text, written in zip(
                codes.tolist(), self._texts.keys(codes), new, strict=True
            )
            if written[written.index(">") + 1 : written.rindex("<")] != text
            and markup.text_of(written) != text
        )
        self._codes = concat([self._codes, codes])
        return self._codes.take(numbers)

    def _of_selected(self, found: Selected) -> Ints:
        if found.texts.count(None) == len(found.texts):
            ids = distinct(found.elements)
            codes = self._of_elements(ids)
            is_same = np.array_equal(ids, found.elements)
            return codes if is_same else codes.take(ids.searchsorted(found.elements))
        is_read = np.array([text is not None for text in found.texts])
        known = [text for text in found.texts if text is not None]
        known = [collapsed(escaped_html.as_text(text)) if "<" in text else text for text in known]
        codes, ids = np.empty(len(is_read), np.int64), distinct(found.elements[~is_read])
        codes[is_read] = self._code(known)
        self.altered.update(codes[is_read].tolist())
        codes[~is_read] = self._of_elements(ids).take(ids.searchsorted(found.elements[~is_read]))
        return codes

    def _are_dates(self, codes: Ints) -> Flags:
        used = distinct(codes)
        verdicts = np.fromiter(map(_has_a_date, self._texts.keys(used)), bool, len(used))
        return verdicts.take(used.searchsorted(codes))

    def _slab(self, ids: Ints) -> Ints:
        """A column for each value: its row, element, code and holder."""
        field, left = self._field, np.arange(len(ids))
        found, unreadable = [np.empty((4, 0), np.int64)], [np.empty((4, 0), np.int64)]
        for xpath in field.paths:
            selected = select(self._snapshot, xpath, field.namespaces, ids[left])
            holders, codes = self._attributes.of(selected.attributes), self._of_selected(selected)
            values = np.array([left[selected.rows], selected.elements, codes, holders])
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
        rows, elements, codes, holders = np.hstack(self._slabs)
        texts, attributes = self._texts.since(0), self._attributes.since(0)
        return Coded(rows, elements, codes, texts, holders, attributes)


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
