"""The fields of elements, whatever their kinds."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..arrays import EMPTY, Ints, concat, distinct, ints, join, lower_bounds, picked, stable_order
from ..indexing.numbering import Numbering
from ..storage.columns import renumbered
from ..storage.snapshot import Snapshot
from ..text.strings import Date, Listed, Number, Text, one_or_all
from . import links, naming, read_ahead, values
from .description import Field
from .kinds import Kind
from .record_map import RecordMap


class Items(NamedTuple):
    """The typed values of some elements, by row. Each is given once."""

    rows: Ints
    codes: Ints  # indexes into `items`
    items: list[Any]
    are_texts: bool = False  # plain strings, each of which stands for a `Text`

    def typed(self) -> list[Any]:
        return list(map(Text, self.items)) if self.are_texts else self.items


def _item(text: str, field: Field) -> Any:
    if (value := values.typed(text, field) if text else None) is None:
        return None
    if isinstance(value, str):
        return Date(value) if field.type == "date" else Text(value)
    return Number(str(value) if field.type == "year" else text, value)


def items_of(
    snapshot: Snapshot, records: RecordMap, kind: Kind, name: str, ids: Ints, follows: bool = False
) -> Items:
    """For sorted elements. With `follows`, titles for references."""
    if (field := kind.field(name)) is None:
        return Items(EMPTY, EMPTY, [])
    if field.type == "reference" and (follows or name == "author") and links.exist(snapshot):
        texts = [for_readers(snapshot, records, some) for some in values.read(snapshot, ids, field)]
        rows, numbering = np.arange(len(ids)).repeat(ints(map(len, texts))), Numbering[str]()
        codes = numbering.of([text for some in texts for text in some])
        return Items(rows, codes, numbering.since(0), are_texts=True)
    rows, _, codes, items, *_ = values.coded(snapshot, ids, field)
    if field.type in ("integer", "number", "year", "date"):
        typed = [_item(text, field) for text in items]
        is_kept = np.array([item is not None for item in typed], bool).take(codes)
        return Items(rows[is_kept], codes[is_kept], typed)
    if field.join is not None:
        rows, codes = picked(np.array(list(map(bool, items)), bool).take(codes), rows, codes)
    return Items(rows, codes, items, are_texts=True)


def for_readers(snapshot: Snapshot, records: RecordMap, found: list[values.Value]) -> list[str]:
    """A reference reads as the title of what it refers to."""
    texts, has_links = [], links.exist(snapshot)
    for value in (value for value in found if value.text):
        targets = links.targets_of(snapshot, value.element, value.text) if has_links else []
        texts += [naming.title(snapshot, records, target) for target in targets] or [value.text]
    return texts


def of_kind(
    snapshot: Snapshot, records: RecordMap, kind: Kind, name: str, ids: Ints, follows: bool = False
) -> list[list[Any]]:
    """For sorted elements: `Text`s and `Number`s. With `follows`, titles for references."""
    field, found = kind.field(name), items_of(snapshot, records, kind, name, ids, follows)
    items = list(map(found.typed().__getitem__, found.codes.tolist()))
    cells = values.by_row(found.rows, items, len(ids))
    return list(map(Listed, cells)) if field and field.list else cells


def column(snapshot: Snapshot, records: RecordMap, name: str, ids: Ints) -> list[list[Any]]:
    """For elements in any order."""
    ordered = distinct(ids)
    cells: list[list[Any]] = [[] for _ in range(len(ordered))]
    for kind, places in records.by_kind(ordered):
        found = of_kind(snapshot, records, kind, name, ordered[places])
        for place, cell in zip(places.tolist(), found, strict=True):
            cells[place] = cell
    return [cells[place] for place in ordered.searchsorted(ids).tolist()]


def _plain(cell: list[Any]) -> list[Any]:
    return type(cell)(item.value if isinstance(item, Number) else str(item) for item in cell)


def plain_column(snapshot: Snapshot, records: RecordMap, name: str, ids: Ints) -> list[list[Any]]:
    return list(map(_plain, column(snapshot, records, name, ids)))


def plain_items(
    snapshot: Snapshot, records: RecordMap, name: str, ids: Ints
) -> tuple[Ints, Ints, list[Any]]:
    """As `plain_column`: each value's row, its place among the different ones, and those."""
    ordered, rows, codes, items = distinct(ids), [EMPTY], [EMPTY], list[Any]()
    for kind, places in records.by_kind(ordered):
        found = items_of(snapshot, records, kind, name, ordered[places])
        used, own = renumbered(found.codes, len(found.items))
        rows.append(places.take(found.rows))
        codes.append(own + len(items))
        items += _plain([found.items[code] for code in used.tolist()])
    order = stable_order(owners := concat(rows))
    which, at = join(owners.take(order), lower_bounds(ordered, ids))
    return which, concat(codes).take(order).take(at), items


def dictionaries(snapshot: Snapshot, records: RecordMap, ids: Ints) -> list[dict[str, Any]]:
    """For sorted elements: the fields that each has."""
    found: list[dict[str, Any]] = [{} for _ in range(len(ids))]
    for kind, places in records.by_kind(ids):
        for name in kind.fields:
            cells = of_kind(snapshot, records, kind, name, ids[places])
            for place, cell in zip(places.tolist(), cells, strict=True):
                found[place] |= {name: one_or_all(_plain(cell))} if cell else {}
    return found


def of_one(snapshot: Snapshot, records: RecordMap, element: int) -> dict[str, Any]:
    read = partial(dictionaries, snapshot, records)
    found = read_ahead.of_one(snapshot, ("fields", records.profile.token), element, read)
    return {
        name: list(value) if isinstance(value, list) else value for name, value in found.items()
    }


def prepare(snapshot: Snapshot, records: RecordMap, ids: Ints) -> None:
    """Reads those of the sorted elements at once, which are about to be asked for."""
    key = "fields", records.profile.token
    read_ahead.of_many(snapshot, key, ids, partial(dictionaries, snapshot, records))
