"""Finds the tags, names, values and words in a batch of normalised XML, all at once."""

from typing import NamedTuple

import numpy as np

from ..arrays import Bytes, Flags, Ints, covered, distinct, inside
from ..text.markup import REFERENCES, unescape
from .numbering import PADDING

_LONGEST_REFERENCE = max(map(len, REFERENCES))
# ASCII letters in lower case, and 0 for every byte that surely separates words.
_TOKEN_BYTES = bytes(
    byte if byte > 127 else ord(chr(byte).lower()) * (chr(byte).isalnum() or chr(byte) in "+#")
    for byte in range(256)
)


class Tokens(NamedTuple):
    """Runs of bytes that could be words. The real tokenizer has the last say on each."""

    buffer: Bytes  # 0 outside them
    starts: Ints
    ends: Ints
    in_value: Flags

    def text(self, token: int) -> str:
        return self.buffer[self.starts[token] : self.ends[token]].tobytes().decode()


class Scan:
    """A *mark* is a tag, comment or processing instruction. *Run* i is the text before mark i."""

    def __init__(self, text: bytes) -> None:
        self._data = bytearray(text)
        self._data += bytes(PADDING)
        self.buffer = view = np.frombuffer(self._data, np.uint8)
        opens = np.flatnonzero(view == ord("<"))
        second, end = view[opens + 1], 0
        for start in opens[(second == ord("!")) | (second == ord("?"))].tolist():
            if start >= end:  # blanks the inside of a comment or an instruction
                closing = b"?>" if text[start + 1] == ord("?") else b"-->"
                end = text.index(closing, start + len(closing) + 1) + len(closing)
                self._data[start + 2 : end - 1] = bytes(end - start - 3)
        self.mark_starts = opens[view[opens] != 0]
        self.mark_ends = np.flatnonzero(view == ord(">")) + 1
        second = view[self.mark_starts + 1]
        self.is_end_tag: Flags = second == ord("/")
        self.is_start_tag: Flags = ~self.is_end_tag & (second != ord("!")) & (second != ord("?"))
        self.is_empty_tag: Flags = self.is_start_tag & (view[self.mark_ends - 2] == ord("/"))
        self.run_starts = np.append(0, self.mark_ends)
        self.run_ends = np.append(self.mark_starts, len(text))
        self._in_text = covered(len(view), self.run_starts, self.run_ends)
        quotes = np.flatnonzero((view == ord('"')) > self._in_text)
        self.value_starts, self.value_ends = quotes[0::2] + 1, quotes[1::2]

        self.readable = self._data  # with escaped HTML replaced by its text

    def text(self, start: int, end: int) -> str:
        return unescape(self.readable[start:end].decode())

    def rewrite(self, start: int, end: int, text: str) -> None:
        """Changes which words are found there, and nothing else."""
        if self.readable is self._data:
            self.readable = self._data.copy()
        self.readable[start:end] = text.replace("&", "/").encode().ljust(end - start)

    def locate(self, places: Ints) -> tuple[Ints, Ints]:
        """The runs and the values in which these bytes lie."""
        runs = self.run_starts.searchsorted(places[self._in_text[places]], "right") - 1
        places = places[inside(places, self.value_starts, self.value_ends - 1)]
        return distinct(runs), distinct(self.value_starts.searchsorted(places, "right") - 1)

    def runs_with_text(self) -> Flags:
        """Which runs are more than white space."""
        return np.logical_or.reduceat((self.buffer > ord(" ")) & self._in_text, self.run_starts)

    def names(self) -> tuple[Ints, Ints, Ints, Ints]:
        """The starts and ends of the elements' names, and the owners and starts of the
        attributes' names. An owner is an index into the start tags."""
        marks = np.flatnonzero(self.is_start_tag)
        starts, ends = (
            self.mark_starts[marks] + 1,
            self.mark_ends[marks] - 1 - self.is_empty_tag[marks],
        )
        first_values = self.value_starts.searchsorted(starts)
        counts = np.diff(first_values, append=len(self.value_starts))
        having = np.flatnonzero(counts)
        if len(having):
            spaces = np.flatnonzero((self.buffer == ord(" ")) > self._in_text)
            ends[having] = spaces[spaces.searchsorted(starts[having])]
        attribute_starts = np.roll(self.value_ends, 1) + len('" ')
        attribute_starts[first_values[having]] = ends[having] + 1
        return starts, ends, np.repeat(np.arange(len(marks)), counts), attribute_starts

    def tokens(self, is_attribute: Flags) -> Tokens:
        """`is_attribute` leaves out the values that declare namespaces."""
        size = len(self.buffer)
        in_value = covered(size, self.value_starts[is_attribute], self.value_ends[is_attribute])
        kept = np.frombuffer(self.readable.translate(_TOKEN_BYTES), np.uint8)
        kept *= (in_value | self._in_text).view(np.uint8)
        readable = np.frombuffer(self.readable, np.uint8)
        references = np.flatnonzero(readable == ord("&"))
        for _ in range(_LONGEST_REFERENCE if len(references) else 0):
            references = references[readable[references] != ord(";")] + 1
            kept[references] = 0
        is_token = np.zeros(size + 1, bool)
        np.not_equal(kept, 0, out=is_token[1:])
        edges = np.flatnonzero(is_token[1:] != is_token[:-1])
        starts = edges[0::2].copy()
        return Tokens(kept, starts, edges[1::2], in_value[starts])
