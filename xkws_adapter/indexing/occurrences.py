"""Where the words of a batch occur: in which element, in which field, at which position."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Ints, ints, offsets, run_lengths, run_starts
from ..text.words import joined_words
from . import terms
from .scan import Scan, Tokens
from .structure import Structure
from .vocabulary import Vocabulary


class Occurrences(NamedTuple):
    words: Ints
    fields: Ints
    elements: Ints
    positions: Ints  # counted from the start of the element


class BatchWords:
    """The words of a batch. Those of text are counted through the whole batch, across tags."""

    def __init__(
        self, scan: Scan, structure: Structure, is_attribute: Flags, vocabulary: Vocabulary
    ) -> None:
        self._scan, self._structure, self._vocabulary = scan, structure, vocabulary
        self._tokens: Tokens = scan.tokens(is_attribute)
        sources, numbers = vocabulary.read(self._tokens)
        starts, in_value = self._tokens.starts, self._tokens.in_value
        if sources is not None:
            starts, in_value = starts[sources], in_value[sources]
        self._text_words, self._value_words = numbers[~in_value], numbers[in_value]
        self._text_starts = starts[~in_value]
        self.before_run = self._text_starts.searchsorted(scan.run_starts)
        self.in_text = len(self._text_words)
        before_value = starts[in_value].searchsorted(scan.value_starts[is_attribute])
        self._value_counts = run_lengths(before_value, len(self._value_words))

    def of_text(self, words_before: Ints) -> Occurrences:
        """`words_before` is, for each slot, where the count stood at its start tag."""
        slots = np.repeat(self._structure.run_owners, run_lengths(self.before_run, self.in_text))
        fields = np.full(self.in_text, self._vocabulary.fields.of([terms.TEXT.encode()])[0])
        positions = np.arange(self.in_text) - words_before[slots]
        return Occurrences(self._text_words, fields, slots, positions)

    def of_values(self, owners: Ints, fields: Ints) -> Occurrences:
        counts = self._value_counts
        # One position is left out after each value, so that no phrase runs into the next.
        firsts = offsets(counts)[:-1] + np.arange(len(counts))
        eldest = np.flatnonzero(run_starts(owners))
        origins = np.repeat(firsts[eldest], run_lengths(eldest, len(owners)))
        shifts = np.repeat(np.arange(len(counts)) - origins, counts)
        positions = np.arange(len(self._value_words)) + shifts
        return Occurrences(
            self._value_words, np.repeat(fields, counts), np.repeat(owners, counts), positions
        )

    def joined(self, words_before: Ints, has_text: Flags) -> Occurrences:
        """The words that run on through tags in mixed content, on the lowest element of each."""
        scan, owners = self._scan, self._structure.run_owners
        found, places = [], []
        for runs in self._glued_runs(has_text):
            tokens = self._tokens.starts.searchsorted(scan.run_starts[runs])
            tokens[0] = self._tokens.starts.searchsorted(scan.run_ends[runs[0]]) - 1
            position = int(self._text_starts.searchsorted(self._tokens.starts[tokens[0]]))
            for word in joined_words([self._tokens.text(token) for token in tokens]):
                ends = runs[word.first_piece], runs[word.last_piece]
                found.append(word)
                places += [*ends, position + word.first]
        lefts, rights, positions = ints(places).reshape(-1, 3).T
        slots = self._structure.common_ancestors(owners[lefts], owners[rights])
        return Occurrences(
            self._vocabulary.words.of([word.word.encode() for word in found]),
            self._vocabulary.fields.of([f"{terms.JOINED}{word.length}".encode() for word in found]),
            slots,
            positions - words_before[slots],
        )

    def _glued_runs(self, has_text: Flags) -> list[list[int]]:
        """Chains of runs through which one token continues."""
        scan, structure, tokens = self._scan, self._structure, self._tokens
        filled = np.flatnonzero(scan.run_ends > scan.run_starts)
        left, right = filled[:-1], filled[1:]
        touch = tokens.buffer[scan.run_ends[left] - 1] != 0
        touch &= tokens.buffer[scan.run_starts[right]] != 0
        left, right = left[touch], right[touch]
        owners = structure.run_owners
        mixed = has_text[structure.common_ancestors(owners[left], owners[right])]
        left, right = left[mixed], right[mixed]
        if not len(left):
            return []
        counts = tokens.starts.searchsorted(scan.run_ends[left])
        counts -= tokens.starts.searchsorted(scan.run_starts[left])
        continues = np.append(False, (left[1:] == right[:-1]) & (counts[1:] == 1))
        bounds = [*np.flatnonzero(~continues).tolist(), len(left)]
        return [[int(left[start]), *right[start:end].tolist()] for start, end in pairwise(bounds)]
