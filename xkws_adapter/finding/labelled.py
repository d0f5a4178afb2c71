"""In `find`, a label that names a field means that field, and a range reads values as fields do."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Ints, any_between, concat, distinct
from ..indexing import terms
from ..matching import labels
from ..matching.matcher import Matcher
from ..profiles import fields, plain_paths, values
from ..profiles.description import Field
from ..profiles.kinds import Kind
from ..profiles.record_map import RecordMap
from ..profiles.sampling import elements_at
from ..profiles.selecting import COMPUTED
from ..profiles.values import Value
from ..semantics.walks import with_ancestors
from ..storage.columns import Coded
from ..storage.snapshot import Snapshot
from ..text import dates, numbers
from ..text.plain import clipped, collapsed
from ..text.query import Alternative, Between, Group, Keyword, Near, Phrase
from ..text.word_tests import word_test

Found = list[tuple[str, Ints]]  # as `Matcher.by_field` gives

_LONGEST_NAME = 5  # words


class _Range(NamedTuple):
    found: Found
    unread: list[str]  # the values that are neither numbers nor dates


def _verdicts(
    wanted: Between, texts: Collection[str], field: Field | None
) -> dict[str, bool | None]:
    """None for a text that cannot be read."""
    if field and field.type in ("date", "year"):
        read = {text: dates.date_in(text, field.order) for text in texts}
        if any(len(bound.limit) > 4 for bound in wanted.bounds):  # the year alone cannot tell
            read |= {
                t: None
                for t in texts
                if dates.has_year_last(t) and not dates.read_date(t, field.order)
            }
        read = {
            t: iso and (iso if field.type == "date" else iso[: 4 + (iso[0] == "-")])
            for t, iso in read.items()
        }
        return {text: wanted.admits_date(iso) if iso else None for text, iso in read.items()}
    decimal = (field and field.decimal) or numbers.settled_decimal(texts)
    orders = dates.orders_shown(texts)
    order = min(orders) if len(orders) == 1 else None
    are_dates = all(dates.read_date(text, order) for text in texts if text.isdigit())
    are_dates &= all(
        len(bound.limit) == 4 or dates.read_date(bound.limit) for bound in wanted.bounds
    )

    def verdict(text: str) -> bool | None:
        if (are_dates or not text.isdigit()) and (iso := dates.read_date(text, order)):
            return wanted.admits_date(iso)
        number = numbers.amount(text, decimal)
        return wanted.admits(number) if number else wanted.admits(text) or None

    return {text: verdict(text) for text in texts}


def _each(test: Callable[[str], object], texts: list[str], codes: Ints) -> Flags:
    return np.array([bool(test(text)) for text in texts], bool).take(codes)


def _by_place(found: Found) -> Found:
    places = sorted({place for place, _ in found})
    return [(p, distinct(concat([ids for q, ids in found if p == q]))) for p in places]


class FieldMatcher(Matcher):
    def __init__(self, snapshot: Snapshot, records: RecordMap, labels: bool) -> None:
        super().__init__(snapshot, labels)
        self._records = records
        self._cache_key = labels, records.profile.token

    def _kinds(self, label: str) -> list[tuple[Kind, str]]:
        return [
            (k, name) for k in self._records.profile.kinds if label and (name := k.labelled(label))
        ]

    def _is_elsewhere(self, kinds: list[tuple[Kind, str]], ids: Ints) -> Flags:
        """Whether each is in a kind of record that has no such field."""
        records = self._records
        numbers = [records.profile.kinds.index(kind) for kind, _ in kinds]
        return ~np.isin(records.unit_kinds, numbers).take(records.path(ids))

    def by_field(self, wanted: Alternative) -> Found:
        if isinstance(wanted, Between):
            return self._range(wanted).found
        if isinstance(wanted, Group):
            return super().by_field(wanted)
        kinds = self._kinds(wanted.label)
        plain = super().by_field(replace(wanted, label="") if kinds else wanted)
        found = [(place, ids[self._is_elsewhere(kinds, ids)]) for place, ids in plain]
        if kinds and any(len(ids) for _, ids in found):
            found = labels.confined(self.snapshot, wanted.label, found)
        if (
            not wanted.label
            and isinstance(wanted, Phrase)
            and 1 < len(wanted.words) <= _LONGEST_NAME
        ):
            kinds = [(k, "author") for k in self._records.profile.kinds if self._has_own_authors(k)]
        for kind, name in kinds:
            found += self._in_field(wanted, kind, name)
        return _by_place(found) if kinds else found

    def _has_own_authors(self, kind: Kind) -> bool:
        author = kind.main_fields.get("author")
        return bool(author and plain_paths.stays_inside(author.paths[0]))

    def _placed(self, ids: Ints, found: Coded) -> Found:
        """A value counts where it stands if that is in its record, and otherwise at the record."""
        records = ids.take(found.rows)
        is_own = self._records.units.of(found.elements) == records
        places = [(terms.TEXT, records[~is_own])]
        for holder, name in enumerate(found.attributes):
            place = terms.ATTRIBUTE + name if name not in ("", COMPUTED) else terms.TEXT
            places.append((place, found.elements[is_own & (found.holders == holder)]))
        return _by_place([pair for pair in places if len(pair[1])])

    def _candidates(self, wanted: Phrase | Near, kind: Kind, name: str, field: Field) -> Ints:
        """The records that have all the words somewhere, if the field's words must be their own."""
        is_verbatim = field.type not in ("date", "year", "reference") and not field.pattern
        if not (is_verbatim and all(map(plain_paths.stays_inside, field.paths))):
            return elements_at(self.snapshot, kind.paths)
        words = wanted.words if isinstance(wanted, Phrase) else sum(wanted.parts, ())
        plain = Matcher(self.snapshot, labels=False)
        lists = sorted((plain.matches(Keyword((Phrase((w,)),), "")) for w in words), key=len)
        if held := self._records.holding(kind, name):
            lists = [some.compress(held[0].take(self._records.path(some))) for some in lists]
        ids: Ints = with_ancestors(self.snapshot.parent, lists[0])
        number = self._records.profile.kinds.index(kind)
        ids = ids[np.flatnonzero(self._records.kind_numbers[self._records.path(ids)] == number)]
        for matching in lists[1:]:
            ids = ids[any_between(matching, ids, self.snapshot.last(ids))]
        return ids

    def _in_field(self, wanted: Phrase | Near, kind: Kind, name: str) -> Found:
        snapshot, field = self.snapshot, kind.field(name)
        assert field is not None
        ids = self._candidates(wanted, kind, name, field)
        found = values.coded(snapshot, ids, field)
        elements, in_text = found.elements, ~_each(bool, found.attributes, found.holders)
        is_text = (snapshot.content(elements) & 1 > 0) & (field.type not in ("date", "year"))
        is_text &= not field.pattern
        is_kept, lasts = is_text & in_text, snapshot.last(elements)
        if is_kept.any():
            plain = super().by_field(replace(wanted, label=""))
            indexed = distinct(concat([some for place, some in plain if place == terms.TEXT]))
            is_kept &= any_between(indexed, elements, lasts)
        is_settled = is_kept.copy()
        if field.join is None and field.type != "reference":  # the index has read it as we would
            may_turn = field.type == "name" and isinstance(wanted, Phrase) and len(wanted.words) > 1
            is_turned = (
                _each(lambda text: "," in text, found.texts, found.codes) if may_turn else False
            )
            is_settled |= is_text & in_text & (lasts == elements) & ~np.asarray(is_turned)
        is_turnable = (lasts > elements) | (in_text & ~is_text)
        # Values that are written alike get one verdict; but a reference depends on its element.
        cases = np.arange(len(elements)) if field.type == "reference" else found.codes
        test, rest = cache(self._test(wanted)), np.flatnonzero(~is_settled)
        _, firsts, alike = np.unique(cases[rest] * 2 + is_turnable[rest], True, True)
        verdicts = [
            any(
                test(text, field.type == "name" and (turns or "," in text))
                for text in self._spellings(value, field)
            )
            for value, turns in zip(
                values.listed(found.take(rest[firsts])),
                is_turnable[rest[firsts]].tolist(),
                strict=True,
            )
        ]
        is_kept[rest] = np.array(verdicts, bool)[alike]
        return self._placed(ids, found.take(is_kept))

    def _spellings(self, value: Value, field: Field) -> list[str]:
        if field.type in ("date", "year"):
            typed = str(values.typed(value.text, field) or "").replace("T", " ")
            return [typed, value.text] if field.type == "date" else [typed]
        if field.type == "reference":
            return [value.text, *fields.for_readers(self.snapshot, self._records, [value])]
        return [value.text]

    def _test(self, wanted: Phrase | Near) -> Callable[[str, bool], bool]:
        """Of a text, and of whether it is a name that may be turned round."""
        tokenizer, stem = self.snapshot.tokenizer, self.snapshot.meta.stem
        parts = [wanted.words] if isinstance(wanted, Phrase) else wanted.parts
        rows = [[word_test(word, stem) for word in part] for part in parts]
        widest = sum(map(len, rows)) + (0 if isinstance(wanted, Phrase) else wanted.slack)

        def has(words: Sequence[str], row: list[Callable[[str], object]]) -> bool:
            starts = range(len(words) - len(row) + 1)
            return any(
                all(test(word) for test, word in zip(row, words[n:], strict=False)) for n in starts
            )

        def test(text: str, turns: bool) -> bool:
            words = tokenizer.words(text)
            turned = words + words[:-1] if turns and widest <= len(words) else words
            if turns and len(rows[0]) == 2 < len(words):  # past a middle name, or a suffix
                turned = [*turned, "", words[0], words[-1], "", words[-2], words[0]]
            windows = (
                [turned] if len(rows) == 1 else [turned[n : n + widest] for n in range(len(turned))]
            )
            found = any(all(has(window, row) for row in rows) for window in windows)
            return found or any(has([s.word], rows[0]) for s in tokenizer.symbols(text))

        return test

    def _range(self, wanted: Between) -> _Range:
        def read() -> _Range:
            kinds, found, unread = self._kinds(wanted.label), Found(), list[str]()
            for place, ids, texts in labels.values_of(
                self.snapshot, wanted.label, partial(self._is_elsewhere, kinds)
            ):
                texts = list(map(collapsed, texts))
                verdicts = _verdicts(wanted, set(texts), None)
                found.append((place, ids.compress([bool(verdicts[text]) for text in texts])))
                unread += (text for text in texts if text and verdicts[text] is None)
            for kind, name in kinds:
                ids, field = elements_at(self.snapshot, kind.paths), kind.field(name)
                assert field is not None
                own = values.coded(self.snapshot, ids, field)
                verdicts = _verdicts(wanted, set(own.texts) - {""}, field) | {"": False}
                found += self._placed(ids, own.take(_each(verdicts.get, own.texts, own.codes)))
                passed = own.codes[_each(lambda t: verdicts[t] is None, own.texts, own.codes)]  # noqa: B023
                unread += map(own.texts.__getitem__, passed.tolist())
            return _Range(found, unread)

        return self.snapshot.cached("ranges", (wanted, self._cache_key), read)

    def notes(self, ranges: list[Between]) -> Iterator[str]:
        for wanted in ranges:
            if unread := self._range(wanted).unread:
                yield (
                    f"the range on {wanted.label} passes over what it cannot read, such as "
                    f"{clipped(unread[0], 40)!r} ({len(unread):,} in all); search for that as "
                    "words, or give the field a type, an order or a pattern in a profile"
                )
