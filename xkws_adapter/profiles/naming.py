"""What a person would call an element, and the records around it."""

import re
from typing import Any

import numpy as np

from ..indexing import terms
from ..storage.corpus import Corpus
from ..storage.elements import children
from ..storage.snapshot import Snapshot
from ..text import escaped_html, markup
from ..text.plain import ELLIPSIS
from . import priors
from .layout import Layout, RecordMap

TITLE_WIDTH, _OPENING_WIDTH = 200, 80
_OPENING_BYTES = 4096
_LOOKED_AT_CHILDREN, _LOOKED_AT_FIELDS = 8, 60
_PHRASE_WORDS = 4
# From the text of one of Word's runs to that of the next, with no tab, break or paragraph between.
_RUNS_MEET = re.compile(
    r"</(\w+):t>\s*+</\1:r>(?:\s*+<(?!/?\1:(?:t|p|tab|br)[ />])[^>]*+>)*+\s*+<\1:t(?: [^>]*+)?>"
)


def _clipped(text: str, width: int) -> str:
    text = " ".join(escaped_html.as_text(text[: width * 40]).split())
    if len(text) <= width:
        return text
    space = text.rfind(" ", width // 2, width)
    return f"{text[: space if space > 0 else width]} {ELLIPSIS}"


def _opening(snapshot: Snapshot, element: int, width: int) -> str:
    """The first words of its text. Fields that touch are kept apart."""
    document, start = snapshot.document_of(element).id, snapshot.start.one(element)
    size, length = _OPENING_BYTES, snapshot.length.one(element)
    is_mixed = snapshot.content.one(element) & 1
    while True:
        text = snapshot.xml.read(document, start, start + min(size, length)).decode(errors="ignore")
        text = _RUNS_MEET.sub("", text)
        text = markup.MARKUP.sub("" if is_mixed else " ", text).partition("<")[0]
        if size >= min(length, _OPENING_BYTES << 6) or len("".join(text.split())) > width:
            return _clipped(markup.unescape(text), width)
        size *= 8


def title_element(snapshot: Snapshot, records: RecordMap, element: int) -> int | None:
    path = snapshot.path.one(element)
    if wanted := records.titles.item(path):
        last = snapshot.last.one(element)
        named = snapshot.named(terms.ELEMENT + records.tags[wanted])
        inside = named[named.searchsorted(element) : named.searchsorted(last, "right")]
        return next((e for e in map(int, inside) if snapshot.path.one(e) == wanted), None)
    if records.facts[path].is_text:
        return None
    for child in children(snapshot, element)[:_LOOKED_AT_CHILDREN].tolist():
        if priors.title_rank(records.tags[snapshot.path.one(child)]) is not None:
            return int(child)
    return None


def title_attribute(snapshot: Snapshot, element: int) -> tuple[str, str] | None:
    beside_text = bool(snapshot.content.one(element) & 1)
    ranked = [
        (priors.title_rank(local), name, value)
        for name, value in markup.start_tag(snapshot.start_tag(element)).attributes.items()
        if priors.is_title_attribute(local := markup.local_name(name), beside_text)
        and value.strip()
    ]
    return min(ranked)[1:] if ranked else None


def _is_code(text: str) -> bool:
    return sum(map(str.isdigit, text)) > sum(map(str.isalpha, text))


def _first_phrase(snapshot: Snapshot, element: int) -> str:
    ids = np.arange(element, min(snapshot.last.one(element), element + _LOOKED_AT_FIELDS) + 1)
    texts = (
        _opening(snapshot, e, _OPENING_WIDTH) for e in ids[snapshot.content(ids) & 1 > 0].tolist()
    )
    return next((t for t in texts if len(t.split()) >= _PHRASE_WORDS and not _is_code(t)), "")


def _given_title(snapshot: Snapshot, records: RecordMap, element: int) -> str:
    """From a field; or its tag and its number, as in `CHAPTER 3`; or nothing."""
    field = title_element(snapshot, records, element)
    if field and (text := _opening(snapshot, field, TITLE_WIDTH)):
        tag = records.tags[snapshot.path.one(field)]
        if priors.title_rank(tag) is None and _is_code(text):
            return _first_phrase(snapshot, element) or f"{tag} {text}"
        return text
    path = snapshot.path.one(element)
    if records.facts[path].is_text and not records.is_unit[path]:
        return ""
    if named := title_attribute(snapshot, element):
        return _clipped(named[1], TITLE_WIDTH)
    attributes = markup.start_tag(snapshot.start_tag(element)).attributes
    number = next((v for name, v in attributes.items() if priors.is_number(name)), None)
    return _clipped(f"{records.tags[path]} {number}", TITLE_WIDTH) if number else ""


def title(snapshot: Snapshot, records: RecordMap, element: int) -> str:
    """Never empty: failing all else, its first words, or its longest attribute, or its tag."""
    snapshot.document_of(element)  # raises if it has gone
    found = _given_title(snapshot, records, element) or _opening(snapshot, element, _OPENING_WIDTH)
    return found or _from_attributes(snapshot, records, element)


def _from_attributes(snapshot: Snapshot, records: RecordMap, element: int) -> str:
    """A child like `<tag k="name" v="Elm Street"/>` names its parent."""
    for child in children(snapshot, element)[: _LOOKED_AT_CHILDREN * 32].tolist():
        pair = list(markup.start_tag(snapshot.start_tag(child)).attributes.values())
        if len(pair) == 2 and pair[0].lower() in ("name", "title") and pair[1].strip():
            return _clipped(pair[1], TITLE_WIDTH)
    values = markup.start_tag(snapshot.start_tag(element)).attributes.values()
    longest = max(values, key=lambda value: len(value.split()), default="")
    is_phrase = len(longest.split()) > 1
    tag = records.tags[snapshot.path.one(element)]
    return _clipped(longest if is_phrase else f"{tag} {longest}", _OPENING_WIDTH)


def heading(snapshot: Snapshot, records: RecordMap, unit: int) -> str:
    """Empty for a holder that has no title."""
    name = title if records.is_record[snapshot.path.one(unit)] else _given_title
    return name(snapshot, records, unit)


def context(snapshot: Snapshot, records: RecordMap, element: int) -> list[str]:
    """Outermost first. A holder that has no title is left out."""
    snapshot.document_of(element)  # raises if it has gone
    found = []
    while element := snapshot.parent.one(element):
        if records.is_unit[snapshot.path.one(element)]:
            found.append(heading(snapshot, records, element))
    return [text for text in found[::-1] if text]


def _title_attribute_of(snapshot: Snapshot, paths: list[str]) -> dict[str, str]:
    """Going by the first few elements of each path."""
    numbers, found = {text: path for path, text in snapshot.catalog.path_texts.items()}, {}
    for text in filter(numbers.__contains__, paths):
        named = snapshot.named(terms.ELEMENT + text.rpartition("/")[2])
        first = named[snapshot.path(named) == numbers[text]][:_LOOKED_AT_CHILDREN].tolist()
        if attribute := next(filter(None, (title_attribute(snapshot, e) for e in first)), None):
            found[text] = f"@{attribute[0]}"
    return found


def describe_records(corpus: Corpus, layout: Layout) -> list[dict[str, Any]]:
    """A row for each kind of record, the commonest first."""
    kinds = sorted(layout.records().items(), key=lambda pair: -pair[1].elements)
    untitled = [path for path, facts in kinds if not facts.title]
    attributes = {p: a for found in corpus(_title_attribute_of, untitled) for p, a in found.items()}
    return [
        {
            "path": path,
            "tag": path.rpartition("/")[2],
            "count": facts.elements,
            "title": facts.title or attributes.get(path),
        }
        for path, facts in kinds
    ]
