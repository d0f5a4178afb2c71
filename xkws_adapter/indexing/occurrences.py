"""Where the words of a batch occur: in which element, in which field, at which position."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Ints, any_between, ints, offsets, run_lengths, run_starts
from ..text.roles import APART, Role
from . import terms
from .names import Names
from .scan import Scan, Tokens
from .structure import Structure
from .vocabulary import Vocabulary


class Occurrences(NamedTuple):
    words: Ints
    fields: Ints
    elements: Ints
    positions: Ints  # counted from the start of the element


class Extra(NamedTuple):
    """A term besides the words: one that stands for `length` of them, or for none.

    It is in the text, from one run to another, or else in a value.
    """

    term: str
    length: int
    position: int  # among the words of the batch's text, or of the value
    first_run: int = 0
    last_run: int = 0
    value: int = -1


class BatchWords:
    """The words of a batch. Those of text are counted through the whole batch, across tags."""

    def __init__(
        self, scan: Scan, structure: Structure, is_attribute: Flags, vocabulary: Vocabulary
    ) -> None:
        self._scan, self._structure, self._vocabulary = scan, structure, vocabulary
        self._is_attribute = is_attribute
        self.tokens: Tokens = scan.tokens(is_attribute)
        sources, numbers = vocabulary.read(self.tokens)
        starts, in_value = self.tokens.starts, self.tokens.in_value
        if sources is not None:
            starts, in_value = starts[sources], in_value[sources]
        self._text_words, self._value_words = numbers[~in_value], numbers[in_value]
        self._text_starts = starts[~in_value]
        self.before_run = self._text_starts.searchsorted(scan.run_starts)
        self.in_text = len(self._text_words)
        self._value_starts = starts[in_value]
        before_value = self._value_starts.searchsorted(scan.value_starts[is_attribute])
        self._value_counts = run_lengths(before_value, len(self._value_words))

    def of_tokens(self, tokens: Ints) -> Iterator[tuple[Ints, Ints]]:
        """For the text, then the values: which of the tokens are there, and their first words."""
        for starts in (self._text_starts, self._value_starts):
            places = starts.searchsorted(wanted := self.tokens.starts[tokens])
            rows = np.flatnonzero(starts.searchsorted(wanted, "right") > places)
            yield rows, places[rows]

    def of_text(self, words_before: Ints) -> Occurrences:
        """`words_before` is, for each slot, where the count stood at its start tag."""
        slots = np.repeat(self._structure.run_owners, run_lengths(self.before_run, self.in_text))
        fields = np.full(self.in_text, self._vocabulary.fields.of([terms.TEXT.encode()])[0])
        positions = np.arange(self.in_text) - words_before[slots]
        return Occurrences(self._text_words, fields, slots, positions)

    def _value_origins(self, owners: Ints) -> Ints:
        """The position of each value's first word in its element."""
        counts = self._value_counts
        # One position is left out after each value, so that no phrase runs into the next.
        firsts = offsets(counts)[:-1] + np.arange(len(counts))
        eldest = np.flatnonzero(run_starts(owners))
        origins: Ints = firsts - np.repeat(firsts[eldest], run_lengths(eldest, len(owners)))
        return origins

    def of_values(self, owners: Ints, fields: Ints) -> Occurrences:
        counts = self._value_counts
        shifts = np.repeat(self._value_origins(owners) - offsets(counts)[:-1], counts)
        positions = np.arange(len(self._value_words)) + shifts
        return Occurrences(
            self._value_words, np.repeat(fields, counts), np.repeat(owners, counts), positions
        )

    def of_extras(self, extras: Iterable[Extra], words_before: Ints, names: Names) -> Occurrences:
        """Each is filed under the lowest element that contains it."""
        found = [e for e in extras if e.value < 0 or self._is_attribute[e.value]]
        numbers = ints(number for extra in found for number in extra[2:]).reshape(-1, 4)
        positions, lefts, rights, values = numbers.T
        structure, in_value = self._structure, values >= 0
        slots = structure.common_ancestors(
            structure.run_owners[lefts], structure.run_owners[rights]
        )
        shifts = -words_before[slots]
        if in_value.any():
            values[in_value] = np.cumsum(self._is_attribute)[values[in_value]] - 1
            slots[in_value] = names.owners[values[in_value]]
            shifts[in_value] = self._value_origins(names.owners)[values[in_value]]
        fields = (
            terms.TEXT if v < 0 else terms.ATTRIBUTE + names.attribute(v) for v in values.tolist()
        )
        filed = (
            terms.joined_field(extra.length, field) if extra.length else field
            for extra, field in zip(found, fields, strict=True)
        )
        return Occurrences(
            self._vocabulary.words.of([extra.term.encode() for extra in found]),
            self._vocabulary.fields.of([field.encode() for field in filed]),
            slots,
            positions + shifts,
        )

    def run_on(self, glued: list[list[int]]) -> Iterator[Extra]:
        """The words that run on through tags in mixed content."""
        scan, tokenizer = self._scan, self._vocabulary.tokenizer
        for runs in glued:
            tokens = self.tokens.starts.searchsorted(scan.run_starts[runs])
            tokens[0] = self.tokens.starts.searchsorted(scan.run_ends[runs[0]]) - 1
            position = int(self._text_starts.searchsorted(self.tokens.starts[tokens[0]]))
            for word in tokenizer.joined_words([self.tokens.text(token) for token in tokens]):
                ends = runs[word.first_piece], runs[word.last_piece]
                yield Extra(word.word, word.length, position + word.first, *ends)

    def ends_in_a_word(self, runs: Ints) -> Flags:
        flags: Flags = self.tokens.buffer[self._scan.run_ends[runs] - 1] != 0
        return flags

    def glued_runs(self, has_text: Flags, roles: Ints) -> list[list[int]]:
        """Chains of runs through which one token continues: in mixed content, or through styles."""
        scan, structure, tokens = self._scan, self._structure, self.tokens
        filled = np.flatnonzero(scan.run_ends > scan.run_starts)
        left, right = filled[:-1], filled[1:]
        touch = self.ends_in_a_word(left) & (tokens.buffer[scan.run_starts[right]] != 0)
        left, right = left[touch], right[touch]
        owners = structure.run_owners
        tops = structure.common_ancestors(owners[left], owners[right])
        mixed = has_text[tops]
        if len(styles := np.flatnonzero(roles == Role.STYLE)):
            gaps = structure.start_marks[np.isin(roles[structure.first_new :], APART)]
            mixed |= np.isin(tops, structure.parents[styles]) & ~any_between(gaps, left, right - 1)
        left, right = left[mixed], right[mixed]
        if not len(left):
            return []
        counts = tokens.starts.searchsorted(scan.run_ends[left])
        counts -= tokens.starts.searchsorted(scan.run_starts[left])
        continues = np.append(False, (left[1:] == right[:-1]) & (counts[1:] == 1))
        bounds = [*np.flatnonzero(~continues).tolist(), len(left)]
        return [[int(left[start]), *right[start:end].tolist()] for start, end in pairwise(bounds)]
