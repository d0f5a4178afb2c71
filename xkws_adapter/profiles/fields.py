"""The fields of elements, whatever their kinds."""

from functools import partial
from typing import Any

from ..arrays import Ints, distinct
from ..storage.snapshot import Snapshot
from ..text.strings import Date, Listed, Number, Text, one_or_all
from . import links, naming, read_ahead, values
from .description import Field
from .kinds import Kind
from .record_map import RecordMap


def _items(texts: list[str], field: Field) -> list[Any]:
    if field.type in ("integer", "number", "year"):
        numbers = ((text, values.typed(text, field)) for text in texts)
        return [
            Text(n) if isinstance(n, str) else Number(str(n) if field.type == "year" else text, n)
            for text, n in numbers
            if n is not None
        ]
    if field.type == "date":
        return [Date(iso) for text in texts if (iso := values.typed(text, field))]
    return list(map(Text, texts))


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
    if (field := kind.field(name)) is None:
        return [[] for _ in range(len(ids))]
    if field.type == "reference" and (follows or name == "author"):
        texts = [for_readers(snapshot, records, some) for some in values.read(snapshot, ids, field)]
    else:
        texts = values.texts(snapshot, ids, field)
    known = {text: _items([text], field) for text in {text for some in texts for text in some}}
    cell = Listed if field.list else list
    return [cell(item for text in some for item in known[text]) for some in texts]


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
