"""Finds the tags, names, values and words in a batch of normalised XML, all at once."""

import re
from typing import NamedTuple

import numpy as np

from ..arrays import Bytes, Flags, Ints
from ..text.markup import ASIDE, REFERENCES

_ASIDE = re.compile(b"(?s)" + ASIDE.encode())
_BLANK = ord(" ")


def _keeping(kept: bytes, replacements: bytes) -> bytes:
    table = bytearray(b" " * 128 + bytes(range(128, 256)))
    for byte, replacement in zip(kept, replacements, strict=True):
        table[byte] = replacement
    return bytes(table)


_ALPHANUMERIC = bytes(byte for byte in range(128) if chr(byte).isalnum())
_TOKEN_BYTES = _keeping(_ALPHANUMERIC + b"+#", _ALPHANUMERIC.lower() + b"+#")
_NAME_BYTES = _keeping(_ALPHANUMERIC + b"_-.:", _ALPHANUMERIC + b"_-.:")


def covered(size: int, starts: Ints, ends: Ints) -> Flags:
    """Marks the bytes of half-open ranges that are in order and do not overlap."""
    bounds = np.empty(2 * len(starts) + 2, np.int64)
    bounds[0], bounds[1:-1:2], bounds[2:-1:2], bounds[-1] = 0, starts, ends, size
    inside = np.zeros(len(bounds) - 1, bool)
    inside[1::2] = True
    return np.repeat(inside, np.diff(bounds))


def _only(data: bytes | bytearray, table: bytes, wanted: Flags) -> Bytes:
    kept = np.frombuffer(data.translate(table), np.uint8) * wanted.view(np.uint8)
    return np.maximum(kept, _BLANK, out=kept)


class Tokens(NamedTuple):
    """Runs of bytes that could be words. The real tokenizer has the last say on each."""

    texts: list[bytes]
    starts: Ints
    in_value: Flags
    is_token_byte: Flags


class Scan:
    """A *mark* is a tag, comment or processing instruction. *Run* i is the text before mark i."""

    def __init__(self, text: bytes) -> None:
        self._data = bytearray(text)
        for aside in _ASIDE.finditer(text) if b"!" in text or b"?" in text else ():
            start, end = aside.start() + 2, aside.end() - 1
            self._data[start:end] = b" " * (end - start)
        view = np.frombuffer(self._data, np.uint8)
        self.size = len(view)
        self.mark_starts = np.flatnonzero(view == ord("<"))
        self.mark_ends = np.flatnonzero(view == ord(">")) + 1
        second = view[self.mark_starts + 1]
        self.is_end_tag: Flags = second == ord("/")
        self.is_start_tag: Flags = ~self.is_end_tag & (second != ord("!")) & (second != ord("?"))
        self.is_empty_tag: Flags = self.is_start_tag & (view[self.mark_ends - 2] == ord("/"))
        self.run_starts = np.append(0, self.mark_ends)
        self.run_ends = np.append(self.mark_starts, self.size)
        self._in_text = covered(self.size, self.run_starts, self.run_ends)
        quotes = np.flatnonzero((view == ord('"')) & ~self._in_text)
        self.value_starts, self.value_ends = quotes[0::2] + 1, quotes[1::2]

    def runs_with_text(self) -> Flags:
        """Which runs are more than white space."""
        visible = np.zeros(self.size + 1, bool)
        np.logical_and(np.frombuffer(self._data, np.uint8) > _BLANK, self._in_text, visible[:-1])
        return np.logical_or.reduceat(visible, self.run_starts)

    def names(self) -> list[bytes]:
        """Of each start tag, the element's name and then those of its attributes."""
        starts, ends = self.mark_starts[self.is_start_tag], self.mark_ends[self.is_start_tag]
        bounds = np.sort(np.concatenate([starts, self.value_starts, self.value_ends, ends]))
        wanted = covered(self.size, bounds[0::2], bounds[1::2])
        return _only(self._data, _NAME_BYTES, wanted).tobytes().split()

    def tokens(self, is_attribute: Flags) -> Tokens:
        """`is_attribute` leaves out the values that declare namespaces."""
        data = self._data
        if b"&" in data:
            for reference in REFERENCES:
                data = data.replace(reference.encode(), b" " * len(reference))
        in_value = covered(
            self.size, self.value_starts[is_attribute], self.value_ends[is_attribute]
        )
        kept = _only(data, _TOKEN_BYTES, in_value | self._in_text)
        is_token_byte = np.zeros(self.size + 2, bool)
        np.not_equal(kept, _BLANK, out=is_token_byte[1:-1])
        starts = np.flatnonzero(is_token_byte[1:] > is_token_byte[:-1])
        return Tokens(kept.tobytes().split(), starts, in_value[starts], is_token_byte[1:])
