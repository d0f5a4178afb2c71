"""The details of the occurrences that survive: in what kind of value each stands, and how much
of that value the query covers."""

import re
from collections.abc import Callable, Mapping
from functools import cached_property, partial

import numpy as np

from ..arrays import Flags, Floats, Ints, concat, distinct, ints, run_numbers, run_starts
from ..matching import stretches
from ..profiles import lexicon
from ..storage import values
from ..text.compounds import DOI_RESOLVER
from ..text.query import Between, Keyword, is_initials
from ..text.words import SECTION_SIGNS
from .evidence import IN_TEXT, NO_POSITION, NONE, Rows, Seen, attribute_names
from .forms import Form
from .reading import Reading
from .tariff import Features
from .terrain import Terrain
from .tongues import tongues_of

SHORT_VALUE = 8  # words
_LONG_TEXT = 300  # characters; it is no identifier, and its words are only estimated
_IN_ATTRIBUTE = 1 << 62
_JOINED = re.compile(r"\w[._@/]\w")
_EXTENDS_LEFT, _EXTENDS_RIGHT = re.compile(r"[^\W_][._@/-]\Z"), re.compile(r"[._@/-][^\W_]")
_RESOLVER = re.compile(rf"{DOI_RESOLVER}\Z")


def _stands_whole(pattern: re.Pattern[str], text: str) -> bool:
    """True also if it is not to be seen, as when it runs through tags."""
    verdicts = [
        not _EXTENDS_RIGHT.match(text, found.end())
        and (not _EXTENDS_LEFT.search(before) or bool(_RESOLVER.search(before)))
        for found in pattern.finditer(text)
        for before in [text[max(found.start() - 30, 0) : found.start()]]
    ]
    return any(verdicts) or not verdicts


def _pattern(keyword: Keyword, before: str = "") -> re.Pattern[str]:
    spelt = (r"[\W_]*".join(re.escape(w.text) for w in phrase.words) for phrase in keyword.phrases)
    return re.compile(rf"{before}(?<![^\W_])(?:{'|'.join(spelt)})(?![^\W_])")


Chosen = Mapping[int, list[tuple[Seen, Ints]]]  # for each keyword and alternative, some rows


class Places:
    """A row for each occurrence, keyword after keyword."""

    def __init__(self, terrain: Terrain, reading: Reading, chosen: Chosen) -> None:
        self._terrain, self._reading, self._snapshot = terrain, reading, terrain.snapshot
        records, found, labels = terrain.records, [NONE], [(0, 0, False)]
        for term in sorted(set(reading.typed)):
            alternatives = reading.terms[term].keyword.alternatives
            for number, (wanted, (seen, rows)) in enumerate(
                zip(alternatives, chosen[term], strict=True)
            ):
                with_positions = len(reading.typed) > 1 or len(alternatives) > 1
                found.append(seen.rows(rows, with_positions))
                if is_initials(reading.terms[term].keyword, wanted):
                    found[-1] = found[-1]._replace(forms=found[-1].forms.clip(Form.RELATED))
                labels.append((term, number, bool(wanted.label) or isinstance(wanted, Between)))
        sizes = [len(rows.elements) for rows in found]
        self.terms, self.alternatives, is_labelled = np.array(labels).T.repeat(sizes, axis=1)
        self._is_labelled: Flags = is_labelled > 0
        self.elements, self.attributes, self.forms, self.lengths, self._positions = Rows(
            *map(concat, zip(*found, strict=True))
        )
        self.in_text: Flags = self.attributes == IN_TEXT
        self.paths = self.field_paths = terrain.path(self.elements)
        self.units = records.units.up(self.elements, records.steps_to_unit.take(self.paths))
        self.fields = self.elements
        if (steps := records.steps_to_field.take(self.paths) * self.in_text).any():
            self.fields = records.fields.up(self.elements, steps)
            self.field_paths = terrain.path(self.fields)
        self._names = attribute_names(self._snapshot)
        self.values = self.fields * (len(self._names) + 1) + self.attributes + 1

    def __len__(self) -> int:
        return len(self.elements)

    def stretch(self, term: int) -> slice:
        return slice(*self.terms.searchsorted((term, term + 1)).tolist())

    def of(self, term: int) -> Ints:
        rows = self.stretch(term)
        return np.arange(rows.start, rows.stop)

    def in_field(self, name: str, rows: Ints | slice = slice(None)) -> Flags:
        columns = self.paths[rows], self.elements[rows], self._names, self.attributes[rows]
        return self._terrain.records.in_field(name, *columns)

    @cached_property
    def is_telling(self) -> Flags:
        """Whether each is more than a small word of the language around it."""
        flags, mainly = np.ones(len(self), bool), tongues_of(self._snapshot).mainly
        for term, some in enumerate(self._reading.terms):
            if some.small_in:
                flags[self.of(term)] = ~mainly(self.elements[self.of(term)], some.small_in)
        return flags

    @cached_property
    def in_title(self) -> Flags:
        return self.in_field("title")

    @cached_property
    def in_author(self) -> Flags:
        return self.in_field("author")

    @cached_property
    def starts(self) -> Ints:
        """Comparable within a text or a value; NO_POSITION where it is not known."""
        starts = np.full(len(self), NO_POSITION)
        rows = np.flatnonzero(self._positions != NO_POSITION)
        elements = self.elements[rows]
        starts[rows] = self._positions[rows] + np.where(
            self.in_text[rows],
            stretches.origins_of(self._snapshot, elements),
            _IN_ATTRIBUTE + (elements << stretches.VALUE_BITS),
        )
        return starts

    @cached_property
    def passages(self) -> Ints:
        """As `values`, but equal for the lines of a speech, and for the parts of a name."""
        runs_on = self.in_text & self._terrain.runs_on[self.field_paths]
        passages: Ints = self.values.copy()
        passages[runs_on] = self._snapshot.parent(self.fields[runs_on]) * (len(self._names) + 1)
        return passages

    def _read(self, rows: Ints) -> tuple[list[str], Ints]:
        """The different texts of these rows' elements or attributes, and each row's among them."""
        texts, places = list[str](), np.zeros(len(rows), np.int64)
        for code in distinct(self.attributes[rows]).tolist():
            own = np.flatnonzero(self.attributes[rows] == code)
            holders = distinct(self.elements[rows[own]])
            places[own] = len(texts) + holders.searchsorted(self.elements[rows[own]])
            if code == IN_TEXT:
                texts += values.texts(self._snapshot, holders)
            else:
                name = values.ANY_PREFIX + re.escape(self._names[code])
                texts += (v or "" for v in values.attribute_values(self._snapshot, holders, name))
        numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
        return list(numbers), ints(map(numbers.__getitem__, texts))[places]

    def _by_attribute(self, test: Callable[[str], object]) -> Flags:
        verdicts = np.zeros(len(self._names) + 1, bool)
        codes = distinct(self.attributes[~self.in_text]).tolist()
        verdicts[codes] = [bool(test(self._names[code])) for code in codes]
        return verdicts[self.attributes]

    @cached_property
    def _in_address(self) -> Flags:
        in_text = self.in_text & self._terrain.is_address[self.paths]
        return in_text | self._by_attribute(lexicon.is_address)

    @cached_property
    def _measured(self) -> tuple[Ints, Flags]:
        """The words of each row's value, and whether that is an identifier."""
        terrain, words = self._terrain, self._snapshot.tokenizer.words
        sizes, is_code = terrain.sizes(self.fields), np.zeros(len(self), bool)
        is_guess = self.in_text & terrain.ends_document(self.fields) & (sizes < _LONG_TEXT)
        rows = np.flatnonzero(~self.in_text | is_guess | (self._in_address & (sizes < _LONG_TEXT)))
        if not len(rows):
            return np.maximum(sizes, 1), is_code
        texts, places = self._read(rows)
        counts = ints(len(words(t)) if len(t) < _LONG_TEXT else t.count(" ") + 1 for t in texts)
        is_own = self.elements[rows] == self.fields[rows]
        sizes[rows[is_own]] = counts[places[is_own]]
        by_name, by_look = (
            np.array([test(text) for text in texts], bool)[places]
            for test in (lexicon.is_identifier, partial(lexicon.is_key, ""))
        )
        is_code[rows] = np.where(self._in_address[rows], by_name, by_look & ~self.in_text[rows])
        return np.maximum(sizes, 1), is_code

    @property
    def sizes(self) -> Ints:
        return self._measured[0]

    @cached_property
    def numbered_values(self) -> tuple[int, Ints]:
        """How many different values there are, and a number from 0 for each row's."""
        order = np.argsort(self.values, kind="stable")
        numbers, is_new = np.empty(len(self), np.int64), run_starts(self.values.take(order))
        numbers[order] = run_numbers(is_new)
        return int(is_new.sum()), numbers

    @cached_property
    def coverage(self) -> Floats:
        """The share of its value's words that are keywords."""
        count, places = self.numbered_values
        lengths = self.lengths * (self.forms != Form.PART)
        if (known := self.starts != NO_POSITION).any():  # two keywords may be the same word
            order = np.flatnonzero(known & (lengths > 0))
            if (lengths > 1).any():
                order = order[np.argsort(-lengths[order], kind="stable")]
            order = order[np.argsort(self.starts[order], kind="stable")]
            lengths[order[~run_starts(self.starts[order])]] = 0
        covered = np.bincount(places, lengths, count)[places]
        return np.minimum(covered / self.sizes, 1)

    @cached_property
    def is_whole(self) -> Flags:
        flags: Flags = self.coverage == 1
        return flags

    def _failing(self, term: int, test: Callable[[str], object]) -> Ints:
        rows = self.of(term)
        texts, places = self._read(rows)
        fold = self._snapshot.tokenizer.fold
        return rows.compress(np.array([not test(fold(text)) for text in texts], bool)[places])

    @cached_property
    def _in_longer(self) -> Flags:
        """`lee@example.org`, in `bo.lee@example.org`."""
        flags = np.zeros(len(self), bool)
        for term in set(self._reading.typed):
            keyword = self._reading.terms[term].keyword
            is_one = len(keyword.typed.split()) == 1 and "|" not in keyword.typed
            if is_one and _JOINED.search(keyword.typed) and keyword.phrases:
                flags[self._failing(term, partial(_stands_whole, _pattern(keyword)))] = True
        return flags

    def _lacks_sign(self) -> Flags:
        flags = np.zeros(len(self), bool)
        for term in set(self._reading.typed):
            keyword = self._reading.terms[term].keyword
            sign = self._reading.signed.get(term, keyword.typed.lstrip('"(')[:1])[:1]
            if sign and sign in SECTION_SIGNS and len(keyword.typed.strip(SECTION_SIGNS)):
                flags[self._failing(term, _pattern(keyword, rf"{sign}\s*").search)] = True
        return flags

    @cached_property
    def is_piece(self) -> Flags:
        """Of an identifier."""
        in_code = self._measured[1] & ~self.is_whole & ~self.in_title
        flags: Flags = in_code | self._in_longer | (self.forms == Form.PART)
        return flags & ~self._is_labelled

    def of_spelling(self) -> Features:
        return {
            "inflected": self.forms == Form.INFLECTED,
            "of the same stem": self.forms == Form.RELATED,
            "a part of a camelCase word": self.forms == Form.PART,
            "inside a longer identifier": self._in_longer,
            "without its sign": self._lacks_sign(),
        }

    def of_value(self) -> Features:
        terrain, records, paths = self._terrain, self._terrain.records, self.paths
        is_free = ~self._is_labelled
        title = self.in_title & is_free
        author, date = (
            flags & is_free & ~title for flags in (self.in_author, self.in_field("date"))
        )
        other = is_free & ~(title | author | date)
        is_short, length = self.sizes <= SHORT_VALUE, np.log(self.sizes)
        text, attribute = other & self.in_text, other & ~self.in_text & is_short
        label, listed = text & records.in_label[paths], text & records.in_name[paths]
        return {
            "in the title": title,
            "in an author": author,
            "in the date": date,
            "in a short field": label,
            "in a list of short values": listed,
            "in a text": other & ~(label | listed | attribute),
            "in an attribute": attribute,
            "in an attribute, beside text": attribute & records.has_text[paths],
            "in an address or key": other & self._in_address,
            "in a piece of an identifier": other & self._measured[1] & ~self.is_whole,
            "in a note": other & terrain.in_note[paths],
            "in a reference or the like": other & terrain.in_citation[paths],
            "in one of several items": other & terrain.in_item[paths],
            "length of the value": np.minimum(length, 3),
            "length of a long value": np.maximum(length - 3, 0),
        }

    def of_coverage(self) -> Features:
        return {
            "the whole value": self.is_whole,
            "the whole title": self.is_whole & self.in_title,
            "share of the value": self.coverage,
            "share of the title": self.coverage * self.in_title,
        }
