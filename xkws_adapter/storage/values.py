"""Reads the markup, the text or an attribute of many elements at once."""

import json
import re
from collections.abc import Iterator

import numpy as np

from ..arrays import Ints, distinct, ranges, slabs
from ..indexing.blocks import BLOCK_BYTES
from ..text import markup
from .snapshot import Snapshot

_SLAB_BYTES, _ROWS_AT_ONCE = 4 << 20, 1 << 16
_USUAL_TAG_BYTES = 512
ANY_PREFIX = r"(?:[^:\x01\x02\n]*:)?"


def markups(snapshot: Snapshot, ids: Ints, longest: int = 1 << 62) -> Iterator[list[bytes]]:
    """Of the sorted elements, in slabs of a bounded size; with `longest`, only their starts."""
    starts, lengths = snapshot.start(ids), snapshot.length(ids).clip(max=longest)
    for document, run in snapshot.by_document(ids):
        gaps = np.minimum(np.diff(starts[run], prepend=0), BLOCK_BYTES)
        for slab in slabs(gaps + lengths[run], _SLAB_BYTES):
            yield _cut(snapshot, document.id, starts[run][slab], lengths[run][slab])


def start_tags(snapshot: Snapshot, ids: Ints) -> list[str]:
    heads = (head for slab in markups(snapshot, ids, _USUAL_TAG_BYTES) for head in slab)
    return [
        head[: end + 1].decode() if (end := head.find(b">")) > 0 else snapshot.start_tag(element)
        for element, head in zip(ids.tolist(), heads, strict=True)
    ]


def _cut(snapshot: Snapshot, document: int, starts: Ints, lengths: Ints) -> list[bytes]:
    firsts = starts // BLOCK_BYTES
    blocks = distinct(ranges(firsts, (starts + lengths - 1) // BLOCK_BYTES - firsts + 1))
    data = snapshot.xml.blocks(document, blocks.tolist())
    places = blocks.searchsorted(firsts) * BLOCK_BYTES + starts % BLOCK_BYTES
    return [data[a:b] for a, b in zip(places.tolist(), (places + lengths).tolist(), strict=True)]


def texts(snapshot: Snapshot, ids: Ints) -> list[str]:
    """The string values of the sorted elements."""
    found: list[str] = []
    for slab in markups(snapshot, ids):
        found += markup.text_of(b"\0".join(slab).decode()).split("\0")
    return found


def attribute_values(snapshot: Snapshot, ids: Ints, name: str) -> list[str | None]:
    """`name` is a pattern for the name as written. Of several that match, the first counts."""
    line = re.compile(rf"^(?:(?:[^\x01\n]*+\x01)*?{name}(\x02[^\x01\n]*))?.*", re.MULTILINE)
    sql = """SELECT group_concat(attributes, char(10)) || char(10)
             FROM json_each(?) CROSS JOIN xkws_elements AS e ON e.id = value"""
    found: list[str | None] = []
    for start in range(0, len(ids), _ROWS_AT_ONCE):
        rows = snapshot.database.value(sql, [json.dumps(ids[start:][:_ROWS_AT_ONCE].tolist())])
        values = [value[1:] if value else None for value in line.findall(rows)[:-1]]
        if "\\" in rows:
            values = [json.loads(f'"{v}"') if v and "\\" in v else v for v in values]
        found += values
    return found
