"""Reads one field of many records."""

import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Ints, distinct
from ..storage import values as stored
from ..storage.snapshot import Snapshot
from ..text import dates, escaped_html, numbers
from ..text.plain import collapsed, text_as_read
from ..text.trees import light_tree
from .composites import date_in_parts, person
from .description import Field
from .selecting import Selected, select

_INITIAL = re.compile(r"(?:^|[ .])[^\W\d]\.[^\w.]*$")


class Value(NamedTuple):
    text: str  # as it is written, but for a name or a date in parts
    element: int
    attribute: str  # empty for the element's text


def _text(markup: str, kind: str | None) -> str:
    has_parts = markup.count("<") > 2 or markup.endswith("/>")
    if has_parts and kind == "name":
        return person(light_tree(markup))
    if has_parts and kind in ("date", "year") and (date := date_in_parts(light_tree(markup))):
        return date
    return text_as_read(markup)


def texts_of(snapshot: Snapshot, found: Selected, kind: str | None) -> list[str]:
    unread = distinct(found.elements.compress([text is None for text in found.texts]))
    markups = (markup for slab in stored.markups(snapshot, unread) for markup in slab)
    read = dict(zip(unread.tolist(), [_text(m.decode(), kind) for m in markups], strict=True))
    return [
        read[element]
        if text is None
        else collapsed(escaped_html.as_text(text))
        if "<" in text
        else text
        for element, text in zip(found.elements.tolist(), found.texts, strict=True)
    ]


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


def read(snapshot: Snapshot, ids: Ints, field: Field) -> list[list[Value]]:
    """For sorted elements. Of a field that is joined, only the first value has a text."""
    found: list[list[Value]] = [[] for _ in range(len(ids))]
    places, unreadable = np.arange(len(ids)), dict[int, Value]()
    for xpath in field.paths:
        selected = select(snapshot, xpath, field.namespaces, ids[places])
        texts = texts_of(snapshot, selected, field.type)
        if field.join is None and (field.pattern or field.trim):
            texts = [_trimmed(text, field) for text in texts]
        is_date = field.type in ("date", "year") and field.join is None
        columns = texts, selected.elements.tolist(), selected.attributes
        for row, value in zip(places[selected.rows].tolist(), map(Value, *columns), strict=True):
            if value.text and is_date and not _has_a_date(value.text):
                unreadable.setdefault(row, value)
            elif value.text:
                found[row].append(value)
        if xpath == field.paths[-1] or not len(
            places := places.compress([not found[p] for p in places])
        ):
            break
    for row, value in unreadable.items():  # so that a range can tell what it passes over
        found[row] = found[row] or [value]
    for some in found if field.join is not None else ():
        if some:
            text = _trimmed((field.join or "").join(value.text for value in some), field)
            some[:] = [v._replace(text="" if n else text) for n, v in enumerate(some)]
    if field.list is False and field.join is None:
        return [some[:1] for some in found]
    return found


def sources(snapshot: Snapshot, ids: Ints, field: Field) -> list[tuple[int, str]]:
    """The elements and attributes of each first XPath that selects any. No text is read."""
    found: list[tuple[int, str]] = []
    for xpath in field.paths:
        selected = select(snapshot, xpath, field.namespaces, ids)
        found += zip(selected.elements.tolist(), selected.attributes, strict=True)
        if not len(ids := np.delete(ids, selected.rows)):
            break
    return found


def texts(snapshot: Snapshot, ids: Ints, field: Field) -> list[list[str]]:
    return [[v.text for v in some if v.text] for some in read(snapshot, ids, field)]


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
