"""Numbers the words of a segment."""

import numpy as np

from ..arrays import EMPTY, Ints, distinct, ints, offsets, spread
from ..text.words import Tokenizer
from .numbering import Numbering, SpanNumbering
from .scan import Tokens


class Vocabulary:
    """A token of ASCII letters and digits is a word. Any other is tokenized once, then recalled."""

    def __init__(self, tokenizer: Tokenizer) -> None:
        self.tokenizer = tokenizer
        self.words = SpanNumbering()
        self.fields: Numbering[bytes] = Numbering()
        self._expansions = EMPTY  # the words of the irregular tokens, end to end
        self._starts = EMPTY  # for each token, where its words start there
        self._counts = EMPTY  # and how many they are; -1 for a token that is a word

    def read(self, tokens: Tokens) -> tuple[Ints | None, Ints]:
        """The token of each word (None if they pair off), and the words' numbers."""
        known = len(self.words)
        numbers = self.words.of_spans(tokens.buffer, tokens.starts, tokens.ends)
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
        joined = np.frombuffer(b" ".join(tokens), np.uint8)
        odd_bytes = np.flatnonzero(
            (joined > ord("z")) | (joined == ord("+")) | (joined == ord("#"))
        )
        odd_tokens = distinct(np.flatnonzero(joined == ord(" ")).searchsorted(odd_bytes))
        irregular = [tokens[token] for token in odd_tokens.tolist()]
        expansions = [self.tokenizer.words(token.decode()) for token in irregular]
        numbers = self.words.of([word.encode() for found in expansions for word in found])
        added = len(self.words) - len(self._counts)
        self._counts = np.append(self._counts, np.full(added, -1))
        self._starts = np.append(self._starts, np.zeros(added, np.int64))
        places, counts = self.words.of(irregular), ints(map(len, expansions))
        self._counts[places] = counts
        self._starts[places] = len(self._expansions) + offsets(counts)[:-1]
        self._expansions = np.append(self._expansions, numbers)
