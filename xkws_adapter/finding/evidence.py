"""Where a keyword occurs. Only the ids are read at first; the rest, for the rows that survive."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from ..arrays import EMPTY, Flags, Ints, any_between, concat, distinct, ints, member, stable_order
from ..indexing import terms
from ..matching import stretches
from ..profiles.record_map import RecordMap
from ..storage.snapshot import Snapshot
from ..text.query import Alternative, Between, Group, Keyword, Phrase
from .forms import Form, forms
from .labelled import FieldMatcher
from .tongues import tongues_of

NO_POSITION = IN_TEXT = -1


class Rows(NamedTuple):
    """Occurrences, in the order of their elements."""

    elements: Ints
    attributes: Ints  # indexes into `attribute_names`, or IN_TEXT
    forms: Ints
    lengths: Ints  # in words
    positions: Ints  # in the element


NONE = Rows(EMPTY, EMPTY, EMPTY, EMPTY, EMPTY)


class _List(NamedTuple):
    field: str
    elements: Ints
    form: Form = Form.EXACT
    lengths: Ints | int = 1
    positions: Callable[[], Ints] | None = None


def attribute_names(snapshot: Snapshot) -> Sequence[str]:
    def read() -> list[str]:
        return sorted(name[1:] for name, _ in snapshot.catalog.names if name[0] == terms.ATTRIBUTE)

    return snapshot.kept("attribute names", None, read)


def inflected_word(keyword: Keyword, some: Alternative) -> str | None:
    """The word of an alternative whose other forms match too."""
    is_word = isinstance(some, Phrase) and some.is_word and not keyword.is_quoted
    return some.words[0].text if is_word and isinstance(some, Phrase) else None


def _of_term(snapshot: Snapshot, term: str, form: Form, spoken: list[str]) -> Iterator[_List]:
    @cache
    def by_field() -> dict[str, Ints]:
        lists = snapshot.postings.lists(*terms.word_range(term), positions=True)
        return {filed_under: found.positions for filed_under, found in lists.items()}

    def positions(filed_under: str, kept: Flags | slice) -> Ints:
        return by_field()[filed_under][kept]

    for filed_under, (ids, _) in snapshot.postings.lists(*terms.word_range(term)).items():
        kept = tongues_of(snapshot).at_all(ids, spoken) if spoken else slice(None)
        field, length = terms.split_field(filed_under)
        yield _List(field, ids[kept], form, length, partial(positions, filed_under, kept))


def _of_phrase(snapshot: Snapshot, records: RecordMap, wanted: Alternative) -> Iterator[_List]:
    """What a label or a turned name finds has no positions."""
    matcher, placed = FieldMatcher(snapshot, records, labels=False), dict[str, Ints]()
    assert not isinstance(wanted, Group)
    if not isinstance(wanted, Between) and not wanted.label:
        for field, (tops, found) in matcher.stretches(wanted).items():
            origins = (
                tops << stretches.VALUE_BITS if field else stretches.origins_of(snapshot, tops)
            )
            placed[field] = distinct(tops)
            yield _List(
                field, tops, Form.EXACT, found.ends - found.starts, (found.starts - origins).copy
            )
    length = len(wanted.words) if isinstance(wanted, Phrase) else 1
    for field, ids in matcher.by_field(wanted) if wanted.label or length > 1 else ():
        yield _List(field, ids[~member(placed.get(field, EMPTY), ids)], Form.EXACT, length)


class Evidence:
    """Of one alternative. With `word`, its other forms count too."""

    def __init__(
        self, snapshot: Snapshot, records: RecordMap, wanted: Alternative, word: str | None
    ) -> None:
        self._snapshot, self._records = snapshot, records
        self.spellings, self.parts = list[str](), list[str]()  # that were found
        if isinstance(wanted, Group):
            lists = self._of_group(wanted)
        else:
            lists = self._of_word(word) if word else _of_phrase(snapshot, records, wanted)
        self._lists = [some for some in lists if len(some.elements)]
        elements = concat([some.elements for some in self._lists])
        self._order = stable_order(elements)
        self.elements = elements[self._order]

    def __len__(self) -> int:
        return len(self.elements)

    @property
    def nbytes(self) -> int:
        return 56 * len(self)

    def _of_word(self, word: str) -> Iterator[_List]:
        found = {(word, form): list[str]() for form in (Form.EXACT, Form.PART)}
        found |= forms(self._snapshot, word)
        for (spelling, form), spoken in found.items():
            term = terms.PART * (form is Form.PART) + spelling
            if lists := list(_of_term(self._snapshot, term, form, spoken)):
                (self.parts if form is Form.PART else self.spellings).append(spelling)
                yield from lists

    def _of_group(self, group: Group) -> Iterator[_List]:
        """Its keywords, where they meet in one unit."""
        snapshot, records = self._snapshot, self._records
        inner = [evidence_of(snapshot, records, keyword) for keyword in group.keywords]
        units = [distinct(records.units.of(concat([e.elements for e in some]))) for some in inner]
        common = min(units, key=len)
        for having in units:
            common = common[member(having, common)]
        for keyword in group.excluded:
            excluded = FieldMatcher(snapshot, records, labels=False).matches(keyword)
            common = common[~any_between(excluded, common, snapshot.last(common))]
        for found in (found for some in inner for found in some):
            self.spellings += found.spellings
            self.parts += found.parts
            for some in found._lists:
                kept = some.elements[member(common, records.units.of(some.elements))]
                yield _List(some.field, kept, some.form)

    @cached_property
    def _columns(self) -> list[Ints]:
        names, lists = attribute_names(self._snapshot), self._lists
        sizes = [len(some.elements) for some in lists]
        codes = ints(names.index(some.field[1:]) if some.field else IN_TEXT for some in lists)
        lengths = [np.broadcast_to(some.lengths, len(some.elements)) for some in lists]
        return [
            np.repeat(codes, sizes),
            np.repeat(ints(s.form for s in lists), sizes),
            concat(lengths),
        ]

    @cached_property
    def _positions(self) -> Ints:
        return concat(
            [
                s.positions() if s.positions else np.full(len(s.elements), NO_POSITION)
                for s in self._lists
            ]
        )

    def rows(self, wanted: Ints, with_positions: bool) -> Rows:
        if not len(wanted):
            return NONE
        rows = self._order[wanted]
        positions = self._positions[rows] if with_positions else np.full(len(rows), NO_POSITION)
        attributes, own_forms, lengths = (column[rows] for column in self._columns)
        return Rows(self.elements[wanted], attributes, own_forms, lengths, positions)


def evidence_of(snapshot: Snapshot, records: RecordMap, keyword: Keyword) -> list[Evidence]:
    """For each alternative."""
    return [
        snapshot.cached(
            "evidence",
            (some, word, records.profile.token),
            partial(Evidence, snapshot, records, some, word),
        )
        for some in keyword.alternatives
        for word in [inflected_word(keyword, some)]
    ]
