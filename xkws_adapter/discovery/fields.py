"""Reads the fields of records. A field is `@attribute` or `child`, by local name."""

from collections.abc import Collection, Iterator

import numpy as np

from ..arrays import Ints, find
from ..indexing import terms
from ..storage.elements import own_content
from ..storage.snapshot import Snapshot
from ..text import markup
from .entities import flag_paths

_ROWS_AT_ONCE = 20_000


def field_name(attribute: str) -> str:
    return "@" + (attribute if attribute == "xml:id" else markup.local_name(attribute))


def elements_of(snapshot: Snapshot, tag: str, paths: Collection[str]) -> Ints:
    named = snapshot.named(terms.ELEMENT + tag)
    return named[flag_paths(snapshot, paths)[snapshot.path(named)]]


def attributes_of(snapshot: Snapshot, elements: Ints) -> Iterator[dict[str, str]]:
    for start in range(0, len(elements), _ROWS_AT_ONCE):
        yield from snapshot.catalog.attributes(elements[start : start + _ROWS_AT_ONCE].tolist())


def having(snapshot: Snapshot, tag: str, field: str) -> tuple[Ints, list[str]]:
    """The elements of a tag (any, if it is empty) that have the field, once for each value."""
    is_attribute = field.startswith("@")
    name = markup.local_name(field.removeprefix("@"))
    holders = snapshot.named((terms.ATTRIBUTE if is_attribute else terms.ELEMENT) + name)
    owners = holders if is_attribute else snapshot.parent(holders)
    wanted = find(snapshot.named(terms.ELEMENT + tag), owners)[1] if tag else owners > 0
    holders, owners = holders[wanted], owners[wanted]
    if not is_attribute:
        return owners, [
            markup.text_of(snapshot.markup(child)).strip() for child in holders.tolist()
        ]
    values = [_value(found, field) for found in attributes_of(snapshot, holders)]
    present = np.array([value is not None for value in values], bool)
    return owners[present], [value.strip() for value in values if value is not None]


def _value(attributes: dict[str, str], field: str) -> str | None:
    if (value := attributes.get(field[1:])) is not None:
        return value
    return next((v for name, v in attributes.items() if field_name(name) == field), None)


def single_values(snapshot: Snapshot, tag: str, field: str, elements: Ints) -> list[str | None]:
    """For each of the sorted elements, the field's one value that is not empty, or None."""
    owners, values = having(snapshot, tag, field)
    places, is_wanted = find(elements, owners)
    is_wanted &= np.bincount(places[is_wanted], minlength=len(elements) + 1)[places] == 1
    result: list[str | None] = [None] * len(elements)
    for place, value, wanted in zip(places.tolist(), values, is_wanted.tolist(), strict=True):
        if wanted:
            result[place] = value or None
    return result


def own_fields(snapshot: Snapshot, element: int) -> dict[str, list[str]]:
    """Its attributes, its own text (under ""), and the texts of its children that are leaves."""
    attributes = markup.start_tag(snapshot.start_tag(element)).attributes
    fields = {field_name(name): [value] for name, value in attributes.items()}
    for item in own_content(snapshot, element):
        if isinstance(item, str):
            name, text = "", markup.text_of(item)
        elif snapshot.last.one(item) == item:
            name = snapshot.catalog.paths.tags[snapshot.path.one(item)]
            text = markup.text_of(snapshot.markup(item))
        else:
            continue
        if text.strip():
            fields.setdefault(name, []).append(" ".join(text.split()))
    return fields
