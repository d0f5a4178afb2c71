"""Writes the attributes of a batch in the form from which the `xkws_nodes` view makes JSON."""

import json
import re

from ..arrays import Bytes, Ints, covered, run_starts
from ..text.markup import REFERENCES

_NEXT_ELEMENT, _NEXT_ATTRIBUTE, _VALUE = 0, 1, 2  # bytes that cannot occur in XML
_REFERENCE = re.compile(rb"&[^;]*;")
_IN_JSON = {old.encode(): json.dumps(new)[1:-1].encode() for old, new in REFERENCES.items()}


def packed(buffer: Bytes, tags: Ints, owners: Ints, names: Ints, starts: Ints, ends: Ints) -> bytes:
    """For each element, a NUL and its attributes.

    `tags` and `names` are where the names start; `starts` and `ends` are those of the values.
    """
    if not len(owners):
        return bytes([_NEXT_ELEMENT]) * len(tags)
    data, kept = buffer.copy(), covered(len(buffer), names - 1, ends)
    data[tags], kept[tags] = _NEXT_ELEMENT, True
    data[names - 1], kept[names - 1] = _NEXT_ATTRIBUTE, ~run_starts(owners)
    data[starts - 1], kept[starts - 2] = _VALUE, False
    written = data[kept].tobytes().replace(b"\\", b"\\\\")
    if b"&" in written:
        written = _REFERENCE.sub(lambda found: _IN_JSON[found[0]], written)
    return written
