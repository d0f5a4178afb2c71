"""Reads the fields of records. A field is `@attribute` or `child`, by local name."""

import re
from collections.abc import Collection

import numpy as np

from ..arrays import Ints, find, member
from ..indexing import terms
from ..storage import values
from ..storage.corpus import flag_paths
from ..storage.elements import own_content
from ..storage.snapshot import Snapshot
from ..text import markup


def field_name(attribute: str) -> str:
    return "@" + (attribute if attribute == "xml:id" else markup.local_name(attribute))


def elements_of(snapshot: Snapshot, tag: str, paths: Collection[str]) -> Ints:
    named = snapshot.named(terms.ELEMENT + tag)
    return named[flag_paths(snapshot, paths)[snapshot.path(named)]]


def having(
    snapshot: Snapshot, tag: str, field: str, among: Ints | None = None
) -> tuple[Ints, list[str]]:
    """The elements of a tag (any, if it is empty) that have the field, once for each value."""
    key = tag, field, None if among is None else among.tobytes()  # discovery asks for most twice
    return snapshot.cached("fields", key, lambda: _read(snapshot, tag, field, among))


def _read(snapshot: Snapshot, tag: str, field: str, among: Ints | None) -> tuple[Ints, list[str]]:
    is_attribute, name = field.startswith("@"), markup.local_name(field.removeprefix("@"))
    holders = snapshot.named((terms.ATTRIBUTE if is_attribute else terms.ELEMENT) + name)
    owners = holders if is_attribute else snapshot.parent(holders)
    if among is None and tag:
        among = snapshot.named(terms.ELEMENT + tag)
    wanted = owners > 0 if among is None else member(among, owners)
    holders, owners = holders[wanted], owners[wanted]
    if not is_attribute:
        is_empty = (snapshot.content(holders) & 1 == 0) & (snapshot.last(holders) == holders)
        texts = iter(values.texts(snapshot, holders[~is_empty]))
        return owners, ["" if empty else next(texts).strip() for empty in is_empty.tolist()]
    found = values.attribute_values(snapshot, holders, re.escape(field[1:]))
    if None in found and ":" not in field:
        prefixed = rf"(?!xml:id\x02){values.ANY_PREFIX}{re.escape(name)}"
        others = values.attribute_values(snapshot, holders, prefixed)
        found = [b if a is None else a for a, b in zip(found, others, strict=True)]
    present = np.array([value is not None for value in found], bool)
    return owners[present], [value.strip() for value in found if value is not None]


def single_values(snapshot: Snapshot, tag: str, field: str, elements: Ints) -> list[str | None]:
    """For each of the sorted elements, the field's one value that is not empty, or None."""
    owners, texts = having(snapshot, tag, field, elements)
    places, is_wanted = find(elements, owners)
    is_wanted &= np.bincount(places[is_wanted], minlength=len(elements) + 1)[places] == 1
    result: list[str | None] = [None] * len(elements)
    for place, value, wanted in zip(places.tolist(), texts, is_wanted.tolist(), strict=True):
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
