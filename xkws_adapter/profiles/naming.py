"""What a person would call an element, and the records around it."""

from functools import partial
from typing import Any

import numpy as np

from ..arrays import Ints
from ..storage.elements import children
from ..storage.snapshot import Snapshot
from ..text import markup
from ..text.escaped_html import as_text
from ..text.plain import clipped, collapsed, text_as_read
from . import lexicon, plain_paths, read_ahead, values
from .composites import part_of_a_name
from .paths import plain
from .profile import Profile
from .record_map import RecordMap
from .sampling import elements_at

TITLE_WIDTH, _OPENING_WIDTH = 200, 80
_OPENING_BYTES, _LONGEST_READ = 2048, 1 << 18
_LOOKED_AT_CHILDREN, _LOOKED_AT_FIELDS = 8, 60
_PHRASE_WORDS = 4


def _opening(snapshot: Snapshot, element: int, width: int = _OPENING_WIDTH) -> str:
    """The first words of its text."""
    document, start = snapshot.document_of(element).id, snapshot.start.one(element)
    size, length = _OPENING_BYTES, snapshot.length.one(element)
    while True:
        text = snapshot.xml.read(document, start, start + min(size, length)).decode(errors="ignore")
        text = text_as_read(text if size >= length else markup.closed(text))
        if size >= min(length, _LONGEST_READ) or len(text) > width * 4:
            return clipped(text[: width * 40], width)
        size *= 8


def _given_titles(snapshot: Snapshot, records: RecordMap, ids: Ints) -> list[str]:
    """Of sorted elements. What has no title at all, like a speech, goes by its author."""
    found = [""] * len(ids)
    for kind, places in records.by_kind(ids):
        name = "title" if "title" in kind.main_fields else "author"
        field = kind.main_fields.get(name)
        if field and (name == "title" or plain_paths.stays_inside(field.paths[0])):
            read = values.texts(snapshot, ids[places], kind.to_show(name))
            for place, texts in zip(places.tolist(), read, strict=True):
                found[place] = clipped(", ".join(texts), TITLE_WIDTH)
    return found


def prepare_titles(snapshot: Snapshot, records: RecordMap, ids: Ints) -> None:
    """Reads those of the sorted elements at once, which are about to be asked for."""
    key = "title", records.profile.token
    read_ahead.of_many(snapshot, key, ids, partial(_given_titles, snapshot, records))


def _given_title(snapshot: Snapshot, records: RecordMap, element: int) -> str:
    """From a field; or its tag and its number, as in `CHAPTER 3`; or nothing."""
    path = records.path.one(element)
    if records.is_unit[path]:
        read = partial(_given_titles, snapshot, records)
        if text := read_ahead.of_one(snapshot, ("title", records.profile.token), element, read):
            return f"{records.tags[path]} {text}" if text.isdigit() and len(text) < 4 else text
    elif records.facts[path].is_text:
        return ""
    else:
        for child in children(snapshot, element)[:_LOOKED_AT_CHILDREN].tolist():
            if lexicon.is_heading(records.tags[records.path.one(child)]) and not part_of_a_name(
                records.tags[records.path.one(child)]
            ):
                return _opening(snapshot, child, TITLE_WIDTH)
    attributes = markup.start_tag(snapshot.start_tag(element)).attributes
    number = next((v for name, v in attributes.items() if "number" in lexicon.of_end(name)), None)
    return clipped(collapsed(f"{records.tags[path]} {number}"), TITLE_WIDTH) if number else ""


def _is_code(text: str) -> bool:
    return sum(map(str.isdigit, text)) > sum(map(str.isalpha, text)) or "://" in text


def _first_label(snapshot: Snapshot, records: RecordMap, element: int) -> str:
    """A few words that stand first in a record of longer texts, as a speaker's name does."""
    path, first = records.path.one(element), element + 1
    if (
        not records.is_record[path]
        or records.facts[path].is_text
        or snapshot.last.one(element) <= first
    ):
        return ""
    is_label = (
        records.in_label[records.path.one(first)]
        and not records.in_label[records.path.one(first + 1)]
    )
    text = _opening(snapshot, first) if is_label else ""
    return "" if _is_code(text) else text


def _first_phrase(snapshot: Snapshot, records: RecordMap, element: int) -> str:
    """Of a record of fields, whose first words would be codes."""
    if records.facts[records.path.one(element)].is_text or not _is_code(
        _opening(snapshot, element)[:20]
    ):
        return ""
    ids = np.arange(element, min(snapshot.last.one(element), element + _LOOKED_AT_FIELDS) + 1)
    texts = (_opening(snapshot, e) for e in ids[snapshot.content(ids) & 1 > 0].tolist())
    return next((t for t in texts if len(t.split()) >= _PHRASE_WORDS and not _is_code(t)), "")


def _from_attributes(snapshot: Snapshot, records: RecordMap, element: int) -> str:
    attributes = markup.start_tag(snapshot.start_tag(element)).attributes
    named = [
        value for name, value in attributes.items() if lexicon.is_heading(name) and value.strip()
    ]
    longest = max(named or attributes.values(), key=lambda value: len(value.split()), default="")
    tag = records.tags[records.path.one(element)]
    text = longest if named or len(longest.split()) > 1 else f"{tag} {longest}"
    return clipped(collapsed(as_text(text[: _OPENING_WIDTH * 40])), _OPENING_WIDTH)


def title(snapshot: Snapshot, records: RecordMap, element: int) -> str:
    """Never empty: failing all else, its first words, or its longest attribute, or its tag."""
    snapshot.document_of(element)  # raises if it has gone
    return (
        _given_title(snapshot, records, element)
        or _first_label(snapshot, records, element)
        or _first_phrase(snapshot, records, element)
        or _opening(snapshot, element)
        or _from_attributes(snapshot, records, element)
    )


def heading(snapshot: Snapshot, records: RecordMap, unit: int) -> str:
    """Empty for a holder that has no title."""
    name = title if records.is_record[records.path.one(unit)] else _given_title
    return name(snapshot, records, unit)


def _headings_before(snapshot: Snapshot, records: RecordMap, element: int) -> list[str]:
    """Among its siblings, innermost first. Of two kinds, the rarer is taken for the higher."""
    if not records.heads_siblings.any():
        return []
    parent, own = snapshot.parent.one(element), records.path.one(element)
    paths = [
        p
        for p in np.flatnonzero(records.heads_siblings)
        if records.parents[p] == records.parents[own]
    ]
    found, start = [], parent
    for path in sorted(paths, key=lambda path: records.facts[path].elements):
        if path == own:
            break
        alike = elements_at(snapshot, [records.path.texts[path]])
        latest = alike[: alike.searchsorted(element)][-1:].tolist()
        if latest and latest[0] > start:
            found.append(_opening(snapshot, start := latest[0], TITLE_WIDTH))
    return found[::-1]


def context(snapshot: Snapshot, records: RecordMap, element: int) -> list[str]:
    """Outermost first. A holder that has no title is left out."""
    snapshot.document_of(element)  # raises if it has gone
    found = []
    while parent := snapshot.parent.one(element):
        headings = _headings_before(snapshot, records, element)
        own = (
            heading(snapshot, records, parent) if records.is_unit[records.path.one(parent)] else ""
        )
        found += [*(text for text in headings if text != own), own]
        element = parent
    return [text for text in found[::-1] if text]


def describe_records(profile: Profile) -> list[dict[str, Any]]:
    """A row for each path of records, the commonest first."""
    rows: dict[str, dict[str, Any]] = {}
    for path, facts in sorted(profile.records().items(), key=lambda pair: -pair[1].elements):
        field = profile.kinds[facts.kind].main_fields.get("title")
        new = {"path": plain(path), "tag": path.rpartition("/")[2], "count": 0}
        row = rows.setdefault(plain(path), new | {"title": field and field.paths[0]})
        row["count"] += facts.elements
    return sorted(rows.values(), key=lambda row: -row["count"])
