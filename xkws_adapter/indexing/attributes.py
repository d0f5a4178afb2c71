"""Writes the attributes of a batch as JSON objects, for the public `xkws_nodes` relation."""

import json

import numpy as np

from ..arrays import Ints, run_starts
from ..text.markup import REFERENCES
from .scan import covered

# Control bytes cannot occur in XML, so they can stand for what takes more than a byte in JSON.
_OPEN, _COLON, _COMMA = 1, 2, 3
_REPLACEMENTS = [
    (b"\\", b"\\\\"),
    (bytes([_OPEN]), b'}\0{"'),
    (bytes([_COLON]), b'":'),
    (bytes([_COMMA]), b',"'),
]
_UNESCAPES = [(ref.encode(), json.dumps(char)[1:-1].encode()) for ref, char in REFERENCES.items()]


def as_json(text: bytes, owners: Ints, name_lengths: Ints, starts: Ints, ends: Ints) -> list[str]:
    """An object for each distinct owner. `starts` and `ends` are those of the values."""
    if not len(owners):
        return []
    data = np.frombuffer(text, np.uint8).copy()
    spaces = starts - name_lengths - len(' ="')
    data[spaces] = np.where(run_starts(owners), _OPEN, _COMMA)
    data[starts - 2] = _COLON
    written = data[covered(len(data), spaces, ends + 1)].tobytes()
    for old, new in _REPLACEMENTS + (_UNESCAPES if b"&" in written else []):
        written = written.replace(old, new)
    return (written + b"}").decode().split("\0")[1:]
