"""Finds the few texts of a batch that need more than the tokenizer, without looking at the rest."""

from typing import NamedTuple

import numpy as np

from ..arrays import EMPTY, Ints, concat, distinct, ints
from ..text import escaped_html
from ..text.joins import HYPHENS, JOINERS
from ..text.words import may_be_symbol
from .scan import Scan

_UNSEEN, _ORDINARY, _JOINT, _SYMBOL = range(4)
_CLASSES = np.zeros(0x110000, np.uint8)  # by code point, filled in as characters turn up
_AFTER_A_LAST_HYPHEN = np.isin(np.arange(256), list(b" \t\n<&\0"))


class Oddities(NamedTuple):
    """Places in the batch."""

    joints: Ints  # hyphens that may end a line, and zero-width joiners
    symbols: Ints


def read_html(scan: Scan) -> None:
    """Replaces each text and value that is HTML by what a reader sees of it."""
    signs = ints(found.start() for found in escaped_html.POSSIBLE_SIGN.finditer(scan.readable))
    runs, values = scan.locate(signs)
    starts = concat([scan.run_starts[runs], scan.value_starts[values]]).tolist()
    ends = concat([scan.run_ends[runs], scan.value_ends[values]]).tolist()
    for start, end in zip(starts, ends, strict=True):
        if reading := escaped_html.read(scan.text(start, end)):
            scan.rewrite(start, end, reading.text)


def _classes(codes: Ints) -> Ints:
    for code in distinct(codes[_CLASSES[codes] == _UNSEEN]).tolist():
        is_joint = chr(code) in JOINERS + HYPHENS
        _CLASSES[code] = _JOINT if is_joint else _SYMBOL if may_be_symbol(chr(code)) else _ORDINARY
    return _CLASSES[codes].astype(np.int64)


def oddities(scan: Scan) -> Oddities:
    view, places, classes = np.frombuffer(scan.readable, np.uint8), EMPTY, EMPTY
    if not scan.readable.isascii():
        high = np.flatnonzero(view > 0x7F)
        characters = view[high].tobytes().decode().encode("utf-32-le")
        places = high[view[high] >= 0xC0]
        classes = _classes(np.frombuffer(characters, "<u4").astype(np.int64))
    hyphens = np.flatnonzero(view == ord("-"))
    hyphens = hyphens[_AFTER_A_LAST_HYPHEN[view[hyphens + 1]] & (view[hyphens - 1] != ord(" "))]
    dollars = np.flatnonzero(view == ord("$")) if b"$" in scan.readable else EMPTY
    return Oddities(
        concat([hyphens, places[classes == _JOINT]]), concat([dollars, places[classes == _SYMBOL]])
    )
