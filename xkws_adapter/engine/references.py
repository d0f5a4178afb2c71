"""Answers as RIS, for reference managers."""

import re
from collections.abc import Iterator
from typing import Any

from ..arrays import ints
from ..profiles import fields, naming, values
from ..profiles.composites import family_name
from ..text.trees import light_tree
from .nodes import Node

# The first of each tag's fields that a record has.
_ONE = {
    "PY": ["year"],
    "T2": ["journal", "booktitle", "book"],
    "JO": ["journal"],
    "T3": ["series"],
    "VL": ["volume"],
    "IS": ["issue", "number"],
    "PB": ["publisher", "school"],
    "CY": ["place"],
    "SN": ["isbn", "issn"],
    "DO": ["doi"],
    "AN": ["id"],
    "DB": ["repository"],
    "AV": ["shelfmark"],
    "LA": ["language"],
    "AB": ["abstract", "summary", "description"],
}
_EVERY = {"KW": ["keyword", "mesh", "subject"], "UR": ["ee", "link", "url"]}
_TYPES = {"journal": "JOUR", "school": "THES", "booktitle": "CPAPER", "book": "CHAP"}
_TYPES |= {"isbn": "BOOK", "publisher": "BOOK", "recipient": "PCOMM"}
_PAGES = re.compile(r"(\w+)\s*[-–]+\s*(\w+)")
# Given names; then particles and the family name; then what follows it, as DBLP's `0001` does.
_NAME = re.compile(
    r"(.+?) ((?:(?:[a-z]+|Van|Von|De|Di|La|Le) )*\S+?)(?: (Jr\.?|Sr\.?|I{2,3}|\d{4}))?"
)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _family_first(name: str, family: str | None = None) -> str:
    if family and family in name and name != family:
        given, _, suffix = name.rpartition(family)
        return ", ".join(filter(None, [family, given.strip(), suffix.strip()]))
    if "," in name or family or not (parts := _NAME.fullmatch(name)):
        return name
    return ", ".join(filter(None, [parts[2], parts[1], (parts[3] or "").strip("0123456789")]))


def _people(node: Node, record: int, name: str, names: list[str]) -> list[str]:
    """A name in parts says which is the family's. One in other parts is a body's, and stays."""
    with node._engine as snapshot:
        kind = node._records(snapshot).kind_of(record)
        field = kind.field(name) if kind and names else None
        families = {
            value.text: family_name(light_tree(snapshot.markup(value.element))) or value.text
            for value in (values.read(snapshot, ints([record]), field)[0] if field else ())
            if snapshot.last.one(value.element) > value.element
            and not (value.attribute or snapshot.content.one(value.element) & 1)
        }
    return [_family_first(some, families.get(some)) for some in map(str, names)]


def _pages(text: str) -> Iterator[tuple[str, str]]:
    """MEDLINE writes 495-7 for 495-497."""
    if not (span := _PAGES.fullmatch(text)):
        yield "SP", text
        return
    first, last = span.groups()
    is_short = last.isdigit() and len(last) < len(first)
    yield from (("SP", first), ("EP", first[: -len(last)] + last if is_short else last))


def _tags(node: Node, url: str | None) -> Iterator[tuple[str, Any]]:
    """A part is cited as its record."""
    with node._engine as snapshot:
        records = node._records(snapshot)
        unit = records.units.of(ints([node.id])).item()
        found = node.fields if unit == node.id else fields.of_one(snapshot, records, unit)
        title = found.get("title") or naming.title(snapshot, records, unit)
        around = (
            naming.context(snapshot, records, unit) if found.keys().isdisjoint(_ONE["T2"]) else []
        )
    kind = next((kind for name, kind in _TYPES.items() if name in found), "GEN")
    is_volume = kind == "CPAPER" and "editor" in found and "author" not in found
    yield "TY", "CONF" if is_volume else kind
    yield "TI", title
    for tag, name in (("AU", "author"), ("A2", "editor"), ("A2", "recipient")):
        yield from ((tag, one) for one in _people(node, unit, name, _listed(found.get(name))))
    if len(date := str(found.get("date", ""))[:10]) > len("2000") and date[0] != "-":
        yield "DA", date.replace("-", "/")
    for tag, names in _ONE.items():
        yield from [(tag, one) for name in names for one in _listed(found.get(name))][:1]
    if around:
        yield "T2", " › ".join(around)
    yield from _pages(str(found["pages"])) if "pages" in found else ()
    for tag, names in _EVERY.items():
        some = (one for name in names for one in _listed(found.get(name)))
        yield from ((tag, one) for one in some if tag != "UR" or "://" in str(one))
    yield from [("UR", url)] if url else []
    yield "ER", ""


def as_ris(node: Node, url: str | None = None) -> str:
    """Each value is one line, so that no text can pass for a tag."""
    lines = (f"{tag}  - {' '.join(str(value).split())}\r\n" for tag, value in _tags(node, url))
    return "".join(lines) + "\r\n"
