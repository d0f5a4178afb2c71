"""Where a keyword occurs. Its lists are read only in the segments that matter, and only their ids
at first; the rest, for the rows that survive."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import compress
from typing import NamedTuple, cast

import numpy as np

from ..arrays import (
    EMPTY,
    Ints,
    Ranges,
    any_between,
    concat,
    distinct,
    ints,
    is_sorted,
    member,
    offsets,
    overlap,
    stable_order,
    union,
    within,
)
from ..indexing import terms
from ..matching import stretches
from ..profiles.record_map import RecordMap
from ..storage.shelves import Run
from ..storage.snapshot import Snapshot
from ..text.query import Alternative, Between, Group, Keyword, Phrase
from .forms import Form, forms
from .labelled import FieldMatcher
from .tongues import tongues_of

NO_POSITION = IN_TEXT = -1
_BYTES_PER_OCCURRENCE = 36
_WORTH_A_SCOPE = 16  # occurrences to each of its ranges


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


class _Term(NamedTuple):
    """A list that has not been read yet."""

    filed_under: str
    form: Form
    spoken: list[str]  # the languages in which it counts; none for all
    runs: list[Run]

    def read(self, snapshot: Snapshot, scope: Ranges | None) -> _List:
        runs, postings = self.runs, snapshot.postings
        if scope is not None and len(runs) > 1:
            spans = (ints(run.block.first for run in runs), ints(run.block.last for run in runs))
            runs = list(compress(runs, overlap(*scope, *spans).tolist()))
        field, length = terms.split_field(self.filed_under)
        if not runs:
            return _List(field, EMPTY)
        ids, live = postings.ids_of(runs)
        kept: Ints | slice = slice(None)
        if scope is not None and len(scope[0]) * _WORTH_A_SCOPE < len(ids) and is_sorted(ids):
            kept = within(ids, *scope)
        if not tongues_of(snapshot).is_everywhere(self.spoken):
            kept = np.arange(len(ids))[kept]
            kept = kept[tongues_of(snapshot).at_all(ids[kept], self.spoken)]
        return _List(
            field, ids[kept], self.form, length, lambda: postings.positions_of(runs)[live][kept]
        )

    def size(self, snapshot: Snapshot) -> int:
        if tongues_of(snapshot).is_everywhere(self.spoken):
            return snapshot.postings.count_of(self.runs)
        return len(self.read(snapshot, None).elements)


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


class Seen:
    """Occurrences, sorted by their elements."""

    def __init__(self, snapshot: Snapshot, lists: Iterable[_List]) -> None:
        self.lists = lists = [some for some in lists if len(some.elements)]
        names = attribute_names(snapshot)
        self.attributes = ints(names.index(s.field[1:]) if s.field else IN_TEXT for s in lists)
        self.elements = concat([some.elements for some in self.lists])
        self._order = None if is_sorted(self.elements) else stable_order(self.elements)
        if self._order is not None:
            self.elements = self.elements.take(self._order)
        self._starts = offsets(ints(len(some.elements) for some in self.lists))
        self._read: dict[int, Ints] = {}

    def _positions(self, number: int) -> Ints:
        if number not in self._read:
            some = self.lists[number]
            unknown = np.broadcast_to(NO_POSITION, len(some.elements))
            self._read[number] = some.positions() if some.positions else unknown
        return self._read[number]

    def rows(self, wanted: Ints, with_positions: bool) -> Rows:
        if not len(wanted):
            return NONE
        rows = wanted if self._order is None else self._order.take(wanted)
        numbers = self._starts.searchsorted(rows, "right") - 1
        lengths, positions = np.ones(len(rows), np.int64), np.full(len(rows), NO_POSITION)
        for number, some in enumerate(self.lists):
            is_one_word = isinstance(some.lengths, int) and some.lengths == 1
            if (with_positions or not is_one_word) and len(own := (numbers == number).nonzero()[0]):
                places = rows.take(own) - self._starts[number]
                lengths[own] = (
                    some.lengths if isinstance(some.lengths, int) else some.lengths[places]
                )
                positions[own] = self._positions(number)[places] if with_positions else NO_POSITION
        own_forms = ints(some.form for some in self.lists).take(numbers)
        return Rows(
            self.elements.take(wanted), self.attributes.take(numbers), own_forms, lengths, positions
        )


class Evidence:
    """Of one alternative. With `word`, its other forms count too."""

    def __init__(
        self, snapshot: Snapshot, records: RecordMap, wanted: Alternative, word: str | None
    ) -> None:
        self._snapshot, self._records = snapshot, records
        self.spellings, self.parts = list[str](), list[str]()  # that were found
        self._terms, self._all = list[_Term](), cast(Seen | None, None)
        if isinstance(wanted, Group):
            self._all = Seen(snapshot, self._of_group(wanted))
        elif word:
            self._terms = list(self._of_word(word))
        else:
            self._all = Seen(snapshot, _of_phrase(snapshot, records, wanted))
        sizes = (term.size(snapshot) for term in self._terms)
        self._size = len(self._all.elements) if self._all else sum(sizes)
        self.nbytes = _BYTES_PER_OCCURRENCE * self._size

    def __len__(self) -> int:
        return self._size

    def seen(self, scope: Ranges | None = None) -> Seen:
        """With a scope, at least the occurrences in it."""
        if self._all:
            return self._all
        is_narrow = scope is not None and len(scope[0]) * _WORTH_A_SCOPE < len(self)
        lists = (term.read(self._snapshot, scope if is_narrow else None) for term in self._terms)
        found = Seen(self._snapshot, lists)
        self._all = None if is_narrow else found
        return found

    def _of_word(self, word: str) -> Iterator[_Term]:
        found = {(word, form): list[str]() for form in (Form.EXACT, Form.PART)}
        found |= forms(self._snapshot, word)
        for (spelling, form), spoken in found.items():
            spelt = terms.PART * (form is Form.PART) + spelling
            if by_term := self._snapshot.postings.runs(*terms.word_range(spelt)):
                (self.parts if form is Form.PART else self.spellings).append(spelling)
            yield from (_Term(terms.split(t)[1], form, spoken, runs) for t, runs in by_term.items())

    def _of_group(self, group: Group) -> Iterator[_List]:
        """Its keywords, where they meet in one unit."""
        snapshot, records = self._snapshot, self._records
        inner = [evidence_of(snapshot, records, keyword) for keyword in group.keywords]
        units = [
            distinct(records.units.of(concat([e.seen().elements for e in some]))) for some in inner
        ]
        common = min(units, key=len)
        for having in units:
            common = common[member(having, common)]
        for keyword in group.excluded:
            excluded = FieldMatcher(snapshot, records, labels=False).matches(keyword)
            common = common[~any_between(excluded, common, snapshot.last(common))]
        for found in (found for some in inner for found in some):
            self.spellings += found.spellings
            self.parts += found.parts
            for some in found.seen().lists:
                kept = some.elements[member(common, records.units.of(some.elements))]
                yield _List(some.field, kept, some.form)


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


def elements_of(seen: Sequence[Seen]) -> Ints:
    return union([distinct(some.elements) for some in seen])
