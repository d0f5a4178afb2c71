"""`where`, `sort`, columns and facets: an XPath at each answer, or one of its fields."""

import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Flags, Ints, distinct, lower_bounds, picked, run_starts
from ..profiles import fields
from ..profiles.kinds import Kind
from ..profiles.record_map import RecordMap
from ..storage.columns import renumbered
from ..storage.snapshot import Snapshot
from ..text.strings import Text
from .tallies import Tally, items_in, of_items

if TYPE_CHECKING:
    from ..xpath.at_answers import AtAnswers

Cells = list[list[Any]]  # the items of each answer

_ENDS_IN_A_ZERO = re.compile(r"[0-9]+\.[0-9]+0")


class FieldName(str):
    """It means the field, even where a child has that name too."""


class Column:
    """A bare name that is no child of an answer's kind means its field."""

    def __init__(
        self,
        snapshot: Snapshot,
        expression: str,
        records: Callable[[], RecordMap],
        xpath: "Callable[[], AtAnswers]",
    ) -> None:
        self._snapshot, self._expression = snapshot, expression
        self._records, self._make_xpath = records, xpath
        self._name = expression if isinstance(expression, FieldName) else expression.strip()
        self._is_a_name = isinstance(expression, FieldName) or bool(
            re.fullmatch(r"[^\W\d][\w.-]*", self._name)
        )
        if not self._is_a_name:
            self._xpath  # noqa: B018  # an error in it is told although there are no answers

    @cached_property
    def _xpath(self) -> "AtAnswers":
        return self._make_xpath()

    def _by_kind(self, ids: Ints) -> Iterator[tuple[Kind | None, Ints]]:
        rest = np.ones(len(ids), bool)
        if len(ids) and (self._is_a_name or self._xpath.bare_names):
            for kind, places in self._records().by_kind(ids):
                rest[places] = False
                yield kind, places
        if rest.any():
            yield None, np.flatnonzero(rest)

    def _fields(self, kind: Kind | None) -> set[str]:
        return {
            n
            for n in self._xpath.bare_names
            if kind and n not in kind.children and kind.described(n)
        }

    def _are_children(self, ids: Ints) -> bool:
        """Then the profile need not be settled."""
        table, paths = self._snapshot.catalog.paths, distinct(self._snapshot.path(ids))
        names = (table.number_of_tag.get(name, -1) for name in self._xpath.bare_names)
        return all(np.isin(paths, table.parents[table.tag_numbers == name]).all() for name in names)

    def passes(self, ids: Ints) -> Flags:
        """For sorted elements."""
        if self._are_children(ids):
            return self._xpath.passes(ids, ())
        flags = np.zeros(len(ids), bool)
        for kind, places in self._by_kind(ids):
            flags[places] = self._xpath.passes(ids[places], self._fields(kind))
        return flags

    def _is_field(self, kind: Kind, follows: bool) -> bool:
        if not (self._is_a_name and kind.described(self._name)):
            return False
        is_no_child = self._name not in kind.children or self._stands_in_parts(kind)
        is_followed = follows and self._type(kind) == "reference"
        return isinstance(self._expression, FieldName) or is_no_child or is_followed

    def _of_kind(self, kind: Kind | None, ids: Ints, follows: bool) -> Cells:
        name, is_field = self._name, isinstance(self._expression, FieldName)
        if kind and self._is_field(kind, follows):
            return fields.of_kind(self._snapshot, self._records(), kind, name, ids, follows)
        if is_field:
            return [[]] * len(ids)
        cells = self._xpath.column(ids, self._fields(kind))
        is_bare = kind and self._is_a_name and kind.described(name)
        may_be_versions = is_bare and any(
            _ENDS_IN_A_ZERO.fullmatch(t) for cell in cells for t in cell
        )
        if kind and may_be_versions and self._type(kind) == "text":  # though 1.1 is not among them
            return [list(map(Text, cell)) for cell in cells]
        return cells

    def _stands_in_parts(self, kind: Kind) -> bool:
        """Then the child's own text would be a jumble."""
        return self._name not in kind.texts and self._type(kind) in ("name", "date")

    def _type(self, kind: Kind) -> str | None:
        field = kind.field(self._name)
        return field.type if field else None

    def cells(self, ids: Ints, follows: bool = False) -> Cells:
        """For elements in any order. With `follows`, a reference gives its target's title."""
        ordered = distinct(ids)
        found: Cells = [[]] * len(ordered)
        for kind, places in self._by_kind(ordered):
            for place, cell in zip(
                places.tolist(), self._of_kind(kind, ordered[places], follows), strict=True
            ):
                found[place] = cell
        return [found[place] for place in ordered.searchsorted(ids).tolist()]

    def items(self, ids: Ints) -> Iterator[tuple[Ints, fields.Items]]:
        """For a facet: the places of each kind among the sorted elements, and their values."""
        for kind, places in self._by_kind(ids):
            if kind and self._is_field(kind, follows=True):
                records = self._records()
                yield (
                    places,
                    fields.items_of(self._snapshot, records, kind, self._name, ids[places], True),
                )
            else:
                yield places, items_in(self._of_kind(kind, ids[places], follows=True))

    def tallies(self, ids: Ints) -> Iterator[Tally]:
        """Of the elements of each kind, in any order."""
        return (of_items(found) for _, found in self.items(distinct(ids)))

    def to_sort_by(self, ids: Ints) -> tuple[list[Any], Ints]:
        """Some items, and the place among them of each element's first; "" if it has none.

        Here a name means the field wherever there is one, also that of the record around.
        """
        items, firsts, rest = [""], np.zeros(len(ids), np.int64), np.ones(len(ids), bool)
        if self._is_a_name and len(ids):
            records = self._records()
            units = records.units.of(ids)
            for kind, places in records.by_kind(units):
                if kind.described(self._name):
                    rest[places], own = False, distinct(units[places])
                    found = fields.items_of(self._snapshot, records, kind, self._name, own, True)
                    rows, codes = picked(run_starts(found.rows), found.rows, found.codes)
                    used, codes = renumbered(codes, len(found.items))
                    of_units = np.zeros(len(own), np.int64)
                    of_units[rows] = codes + len(items)
                    firsts[places] = of_units.take(lower_bounds(own, units[places]))
                    items += map(found.typed().__getitem__, used.tolist())
        firsts[rest] = len(items) + np.arange(rest.sum())
        return items + [cell[0] if cell else "" for cell in self.cells(ids[rest])], firsts

    def advice(self, ids: Ints) -> str | None:
        """For a column that is empty in all these answers; None if others of their kind have it."""
        kinds = [kind for kind, _ in self._records().by_kind(self._records().units.of(ids))]
        own = [kind for kind, _ in self._records().by_kind(ids)]
        if any(self._name in kind.children or kind.described(self._name) for kind in own):
            return None
        said = f"{self._expression!r} matches nothing in these answers"
        if self._is_a_name and any(k.described(self._name) for k in kinds):
            return f"{said}; it is a field of the records around them, which `find` gives"
        if self._is_a_name and self._snapshot.catalog.count_of(self._name):
            said += f"; for an element at any depth, write .//{self._name}"
        elif self._is_a_name and len(self._snapshot.named(f"@{self._name}")):
            said += f"; for an attribute, write @{self._name}"
        names = list(dict.fromkeys(name for kind in own for name in kind.main_fields))
        return said + f"; their fields are {', '.join(names[:30])}" * bool(names)
