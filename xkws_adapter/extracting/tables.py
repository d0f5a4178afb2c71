"""One kind of record as a table, with a child table for each list."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Ints, ints, run_lengths, run_starts
from ..profiles import links, values
from ..profiles.description import Field
from ..profiles.kinds import Kind
from ..profiles.record_map import RecordMap
from ..storage.columns import Coded
from ..storage.snapshot import Snapshot
from ..text import dates
from .leftovers import Leftovers
from .target import Names, Target

KEY, NODE = "element", "node"  # the ids of a record's element, and of a value's
_TYPES: dict[str | None, type] = {"integer": int, "year": int, "number": float}
_ZONE_OR_FRACTION = re.compile(r"(?:[A-Z]|[+-]\d\d:?\d\d|:\d\d[.,]\d+)\)?$")
_OFFSET = re.compile(r"T[\d:.]+(?:Z|[+-]\d\d:?\d\d)$")

Columns = dict[str, Sequence[Any]]


def _typed(text: str, field: Field) -> tuple[Any, bool]:
    """None unless it has the column's type; and whether it says all that the text does."""
    value = values.typed(text, field) if text else None
    if field.type in ("date", "year"):
        is_plain = field.type == "date" and dates.read_date(text, field.order) == value
        is_plain &= not _ZONE_OR_FRACTION.search(text) or bool(_OFFSET.search(str(value)))
        return value, value is not None and (is_plain or str(value) == text)
    fits = isinstance(value, int) and abs(value) < 1 << 63
    fits |= field.type == "number" and isinstance(value, float)
    return (value, True) if fits else (None, False)


class _Read(NamedTuple):
    """The values of one field."""

    rows: Ints
    nodes: Ints
    items: Any  # an array of objects
    targets: Ints | None  # the units that they refer to, or 0


class _Table:
    def __init__(self, target: Target, name: str, names: Names, columns: dict[str, type]) -> None:
        self.name, self._target, self._names = name, target, names
        self._references: dict[tuple[str, str], str] = {}
        target.create(name, columns, KEY if KEY in columns else None)

    def reference(self, purpose: str, other: str) -> str:
        """The column of a foreign key. It is added when it is first needed."""
        if (purpose, other) not in self._references:
            column = self._names.new("_".join(filter(None, [purpose, other, KEY])))
            self._references[purpose, other] = column
            self._target.add_reference(self.name, column, other, KEY)
        return self._references[purpose, other]


class KindTables:
    """`table_of` gives the table of each of some units that is extracted too, or else None."""

    def __init__(
        self,
        snapshot: Snapshot,
        records: RecordMap,
        kind: Kind,
        name: str,
        target: Target,
        table_names: Names,
        table_of: Callable[[Ints], list[str | None]],
    ) -> None:
        self._snapshot, self._records, self._target = snapshot, records, target
        self._table_names, self._table_of, self.name = table_names, table_of, name
        self._fields = {n: field for n in kind.fields if (field := kind.field(n))}
        names = Names(KEY, "document", "dewey")
        self._columns = {n: names.new(n) for n, field in self._fields.items() if not field.list}
        types = {
            column: _TYPES.get(self._fields[n].type, str) for n, column in self._columns.items()
        }
        self._main = _Table(target, name, names, {KEY: int, **types, "document": str, "dewey": str})
        self._lists = {n: self._child(n, field) for n, field in self._fields.items() if field.list}
        self._others: _Table | None = None

    def _child(self, name: str, field: Field) -> _Table:
        names = Names(KEY, "position", NODE)
        self._columns[name] = names.new(name)
        columns = {"position": int, self._columns[name]: _TYPES.get(field.type, str), NODE: int}
        table = _Table(self._target, self._table_names.new(f"{self.name}_{name}"), names, columns)
        table.reference("", self.name)
        return table

    @property
    def leftovers(self) -> str | None:
        return self._others.name if self._others else None

    def _foreign(self, table: _Table, purpose: str, targets: Ints) -> Columns:
        owners = self._table_of(targets)
        return {
            table.reference(purpose, other): [
                element if owner == other else None
                for element, owner in zip(targets.tolist(), owners, strict=True)
            ]
            for other in dict.fromkeys(owners)
            if other
        }

    def _referring(self, found: Coded, field: Field) -> _Read:
        """In a list, each key of a value is a row of its own."""
        places, texts, targets = list[int](), list[str](), list[int]()
        for place, (text, element, _) in enumerate(values.listed(found)):
            keys = text.split()
            known = [links.targets_of(self._snapshot, element, key)[:1] for key in keys]
            for key, target in zip(
                keys if field.list and any(known) else [text], known, strict=False
            ):
                places.append(place)
                texts.append(key)
                targets += target or [0]
        found, units = found.take(ints(places)), self._records.units.of(ints(targets))
        return _Read(found.rows, found.elements, np.fromiter(texts, object, len(texts)), units)

    def _read(self, reader: values.Reader, field: Field, leftovers: Leftovers) -> _Read:
        found, is_whole = reader.found(), reader.are_whole()
        items = np.fromiter(found.texts, object, len(found.texts))
        has_value: Flags = found.codes > 0
        if field.type in (*_TYPES, "date"):
            items[:], are_whole = zip(*(_typed(text, field) for text in found.texts), strict=True)
            is_whole = is_whole & np.array(are_whole).take(found.codes)
            has_value = np.not_equal(items, None).take(found.codes)  # type: ignore[call-overload]
        leftovers.note(found, is_whole)
        found = found.take(has_value)
        if field.type == "reference" and links.exist(self._snapshot):
            return self._referring(found, field)
        return _Read(found.rows, found.elements, items.take(found.codes), None)

    def write(self, ids: Ints) -> None:
        """For sorted elements, few enough that their XML stays at hand."""
        snapshot, target = self._snapshot, self._target
        leftovers, readers = Leftovers(snapshot, self._records, ids), dict[str, values.Reader]()
        main: Columns = {KEY: ids.tolist(), "dewey": snapshot.catalog.deweys(ids.tolist())}
        runs = snapshot.by_document(ids)
        main["document"] = [name for d, run in runs for name in [d.name] * (run.stop - run.start)]
        main |= self._foreign(self._main, "", self._records.units.above(ids))
        for name, field in self._fields.items():
            if (key := values.key_of(field)) not in readers:
                readers[key] = values.Reader(snapshot, field)
                readers[key].add(ids)
            rows, nodes, items, targets = self._read(readers[key], field, leftovers)
            if not len(rows):
                continue
            if table := self._lists.get(name):
                heads = np.flatnonzero(run_starts(rows))
                places = np.arange(len(rows)) - heads.repeat(run_lengths(heads, len(rows))) + 1
                columns: Columns = {table.reference("", self.name): ids.take(rows).tolist()}
                columns |= {"position": places.tolist(), self._columns[name]: items.tolist()}
                columns[NODE] = nodes.tolist()
                columns |= {} if targets is None else self._foreign(table, name, targets)
                target.insert(table.name, columns)
                continue
            cells, referred = np.full(len(ids), None), np.zeros(len(ids), np.int64)
            cells[rows] = items
            main[self._columns[name]] = cells.tolist()
            if targets is not None:
                referred[rows] = targets
                main |= self._foreign(self._main, name, referred)
        target.insert(self.name, main)
        self._write_leftovers(leftovers)

    def _write_leftovers(self, leftovers: Leftovers) -> None:
        if not (found := [some for some in leftovers.found() if some.attribute or some.value]):
            return
        if self._others is None:
            name = self._table_names.new(f"{self.name}_other")
            columns: dict[str, type] = {"path": str, "value": str, NODE: int}
            self._others = _Table(self._target, name, Names(KEY, *columns), columns)
        records, ids = self._records, ints(some.element for some in found)
        units, texts = records.units.of(ids), records.path.texts
        steps = zip(records.path(ids).tolist(), records.path(units).tolist(), found, strict=True)
        paths = [
            f"{texts[own][len(texts[unit]) :]}{f'/@{some.attribute}' * bool(some.attribute)}"[1:]
            or "."
            for own, unit, some in steps
        ]
        owner, written = self._others.reference("", self.name), [some.value for some in found]
        self._target.insert(
            self._others.name,
            {owner: units.tolist(), "path": paths, "value": written, NODE: ids.tolist()},
        )
