"""Numbers the words of a segment."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import count, islice
from typing import Generic, TypeVar

import numpy as np

from ..arrays import EMPTY, Ints, ints, offsets, spread
from ..text.words import words

_IRREGULAR = re.compile(rb"[^a-z0-9 ][^ ]*")

Key = TypeVar("Key", bytes, str)


class Numbering(Generic[Key]):
    """Gives each distinct key the next number, without a Python call for each."""

    def __init__(self) -> None:
        self._numbers: defaultdict[Key, int] = defaultdict(count().__next__)

    def __len__(self) -> int:
        return len(self._numbers)

    def of(self, keys: Sequence[Key]) -> Ints:
        return np.fromiter(map(self._numbers.__getitem__, keys), np.int64, len(keys))

    def since(self, start: int) -> list[Key]:
        """The keys numbered from `start` on."""
        return list(islice(reversed(self._numbers), len(self._numbers) - start))[::-1]


class Vocabulary:
    """A token of ASCII letters and digits is a word. Any other is tokenized once, then recalled."""

    def __init__(self) -> None:
        self.words: Numbering[bytes] = Numbering()
        self.fields: Numbering[str] = Numbering()
        self._expansions = EMPTY  # the words of the irregular tokens, end to end
        self._starts = EMPTY  # for each token, where its words start there
        self._counts = EMPTY  # and how many they are; -1 for a token that is a word

    def read(self, tokens: list[bytes]) -> tuple[Ints | None, Ints]:
        """The token of each word (None if they pair off), and the words' numbers."""
        known = len(self.words)
        numbers = self.words.of(tokens)
        self._learn(self.words.since(known))
        counts = self._counts[numbers]
        is_word = counts < 0
        if is_word.all():
            return None, numbers
        sources, places = spread(self._starts[numbers], np.abs(counts))
        expanded = numbers[sources]
        irregular = ~is_word[sources]
        expanded[irregular] = self._expansions[places[irregular]]
        return sources, expanded

    def _learn(self, tokens: list[bytes]) -> None:
        joined = b" ".join(tokens)
        irregular = [
            joined[joined.rfind(b" ", 0, found.start()) + 1 : found.end()]
            for found in _IRREGULAR.finditer(joined)
        ]
        expansions = [words(token.decode()) for token in irregular]
        numbers = self.words.of([word.encode() for found in expansions for word in found])
        added = len(self.words) - len(self._counts)
        self._counts = np.append(self._counts, np.full(added, -1))
        self._starts = np.append(self._starts, np.zeros(added, np.int64))
        places, counts = self.words.of(irregular), ints(map(len, expansions))
        self._counts[places] = counts
        self._starts[places] = len(self._expansions) + offsets(counts)[:-1]
        self._expansions = np.append(self._expansions, numbers)
