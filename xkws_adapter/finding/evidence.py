"""Where the values of a query occur, and in what kind of field."""

import re
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import EMPTY, Flags, Ints, concat, distinct, stable_order
from ..indexing import terms
from ..profiles import lexicon
from ..profiles.record_map import RecordMap
from ..storage import values
from ..storage.snapshot import Snapshot
from ..text.query import Alternative, Group
from .forms import Form, forms
from .labelled import FieldMatcher

NO_POSITION = -1
_POSITION_BITS = 28


class Place(IntEnum):
    LABEL = 0  # a short field that the record has once, or the title of a holder
    TITLE = 1  # or one of a list of names
    TEXT = 2
    ATTRIBUTE = 3  # of a record that has text too
    IDENTIFIER = 4  # a piece of one


class _List(NamedTuple):
    field: str
    form: Form
    elements: Ints
    positions: Ints


def _lists(
    snapshot: Snapshot, records: RecordMap, phrase: Alternative, word: str | None
) -> tuple[list[str], list[_List]]:
    """The spellings of a word, and their lists; or those of anything else, without positions."""
    if word is None:
        found = FieldMatcher(snapshot, records, labels=False).by_field(phrase)
        if isinstance(phrase, Group):  # its words must meet in a record, not in what holds some
            found = [
                (f, ids[records.is_record[records.path(records.units.of(ids))]]) for f, ids in found
            ]
        return [], [_List(f, Form.EXACT, ids, np.full(len(ids), NO_POSITION)) for f, ids in found]
    spellings = forms(snapshot, word)
    return list(spellings), [
        _List(terms.split_field(field)[0], form, *found)
        for spelling, form in spellings.items()
        for field, found in snapshot.postings.lists(*terms.word_range(spelling), True).items()
    ]


def _are_compounds(snapshot: Snapshot, elements: Ints, attribute: str) -> Flags:
    holders = distinct(elements)
    found = values.attribute_values(snapshot, holders, values.ANY_PREFIX + re.escape(attribute))
    verdicts = {v: lexicon.is_identifier(v or "") for v in set(found)}
    return np.fromiter(map(verdicts.__getitem__, found), bool)[holders.searchsorted(elements)]


class Evidence:
    """A row for each occurrence of one alternative, in the order of their units.

    With `word`, its other forms count too.
    """

    def __init__(
        self, snapshot: Snapshot, records: RecordMap, phrase: Alternative, word: str | None
    ) -> None:
        self._snapshot, self._records = snapshot, records
        self._is_word, self._is_labelled = word is not None, bool(phrase.label)
        self.spellings, lists = _lists(snapshot, records, phrase, word)
        self.attributes = sorted({f[1:] for f, *_ in lists if f.startswith(terms.ATTRIBUTE)})
        codes = {terms.ATTRIBUTE + name: code for code, name in enumerate(self.attributes)}
        sizes = [len(some.elements) for some in lists]
        elements = concat([some.elements for some in lists])
        units = records.units.of(elements)
        order = stable_order(units)
        self.units, self.elements = units[order], elements[order]
        self.paths = records.path(self.elements)
        self._positions = concat([some.positions for some in lists])[order]
        self.forms = np.repeat([some.form for some in lists], sizes).astype(np.int64)[order]
        # An index into `attributes`; -1 in text.
        self.fields = np.repeat([codes.get(s.field, -1) for s in lists], sizes).astype(int)[order]

    def __len__(self) -> int:
        return len(self.units)

    @cached_property
    def in_title(self) -> Flags:
        return self._records.in_titles(self.units, self.elements, self.attributes, self.fields)

    @cached_property
    def places(self) -> Ints:
        records, paths = self._records, self.paths
        places = np.full(len(self), Place.TEXT)
        if self._is_labelled:
            return np.full(len(self), Place.TITLE)
        unit_paths = self._records.path(self.units)
        places[(self.fields >= 0) & records.has_text[unit_paths]] = Place.ATTRIBUTE
        places[self.in_title] = Place.TITLE
        places[records.in_name[paths] & records.is_group[paths] & (self.fields < 0)] = Place.TITLE
        places[records.in_label[paths] & (self.fields < 0)] = Place.LABEL
        places[self.in_title & ~records.is_record[unit_paths]] = Place.LABEL
        if self._is_word:
            is_piece = records.in_address[paths] & (self._snapshot.content(self.elements) >> 1 > 1)
            places[is_piece & (self.fields < 0)] = Place.IDENTIFIER
            for code, attribute in enumerate(self.attributes):
                rows = np.flatnonzero((self.fields == code) & ~self.in_title)
                is_piece = _are_compounds(self._snapshot, self.elements[rows], attribute)
                places[rows[is_piece]] = Place.IDENTIFIER
        return places

    def spots(self, rows: Ints) -> tuple[Ints, Ints]:
        """For those of the rows that have a position: a number that is one more for the next word
        of the same field, and the unit."""
        rows = rows[self._positions[rows] != NO_POSITION]
        if not len(rows):
            return EMPTY, EMPTY
        elements, in_text = self.elements[rows], self.fields[rows] < 0
        fields = np.where(in_text, self._records.fields.of(elements), elements)
        before = self._snapshot.words_before
        positions = self._positions[rows] + before(elements) - before(fields)
        return ((fields * 2 + in_text) << _POSITION_BITS) + positions, self.units[rows]
