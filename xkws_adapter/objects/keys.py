"""Discovers the key of each class of objects. When in doubt there is none."""

from collections.abc import Collection, Mapping
from enum import IntEnum

from ..arrays import Ints
from ..storage.corpus import Corpus
from ..storage.snapshot import Snapshot
from ..text.names import name_parts
from .fields import elements_of, own_fields, single_values

_IDENTIFIERS = {"id", "key", "uid", "uuid", "guid", "isbn", "doi", "orcid", "pmid", "sku", "ssn"}
_NUMBERS = {"no", "nr", "num", "number", "code"}
_NAMES = {"name", "title"}
_WEAK = {"year", "date", "position", "pos", "type", "page", "line", "seq", "sort", "order", "rank"}
_FIRST_FEW = 500  # elements, among which most fields that are no key fail already
_SMALLEST_SERIAL = 1000  # below this, a repeated number is likely a position


class Strength(IntEnum):
    """What a field's name promises. Other fields never become keys, however their values look."""

    IDENTIFIER = 0
    NUMBER = 1
    NAME = 2


def strength(field: str) -> Strength | None:
    *qualifiers, last = name_parts(field) or [""]
    if last in _IDENTIFIERS or field.lstrip("@").lower() in _IDENTIFIERS:
        return None if _WEAK.intersection(qualifiers) - {"order"} else Strength.IDENTIFIER
    if last in _NUMBERS:
        return None if _WEAK.intersection(qualifiers) else Strength.NUMBER
    return Strength.NAME if last in _NAMES and not qualifiers else None


def discover_keys(
    corpus: Corpus, classes: Mapping[str, Collection[str]], declared: Mapping[str, str]
) -> dict[str, str]:
    """`classes` has the paths of each tag, and `declared` the DTD's IDs and the uses of xml:id."""
    keys = {}
    evidence = corpus(_usable_fields, classes)
    for tag in classes:
        ids = [
            f.partition("/")[2]
            for f, kind in declared.items()
            if kind == "id" and f.startswith(f"{tag}/")
        ]
        seen = [found[tag] for found in evidence if tag in found]
        everywhere = set.intersection(*seen) if seen else set()
        ranked = sorted(everywhere, key=lambda f: (strength(f), len(name_parts(f)), f))
        if ids or ranked:
            keys[tag] = (ids or ranked)[0]
    return keys


def _usable_fields(
    snapshot: Snapshot, classes: Mapping[str, Collection[str]]
) -> dict[str, set[str]]:
    """For each class in this store, the fields that could be its key."""
    usable = {}
    for tag, paths in classes.items():
        elements = elements_of(snapshot, tag, paths)
        if len(elements):
            named = (f for f in own_fields(snapshot, int(elements[0])) if strength(f) is not None)
            usable[tag] = {
                field
                for field in named
                if _identifies(snapshot, tag, field, elements[:_FIRST_FEW])
                and _identifies(snapshot, tag, field, elements)
            }
    return usable


def _identifies(snapshot: Snapshot, tag: str, field: str, elements: Ints) -> bool:
    """Whether each element has the field once, and those that share a value are one thing."""
    values = single_values(snapshot, tag, field, elements)
    if None in values or len(set(values)) == len(values):
        return None not in values
    firsts: dict[tuple[int, str | None], int] = {}
    documents = snapshot.catalog.index_of(elements).tolist()
    for element, document, value in zip(elements.tolist(), documents, values, strict=True):
        first = firsts.setdefault((document, value), element)
        if first != element and not _same_thing(snapshot, field, value or "", first, element):
            return False
    return True


def _same_thing(snapshot: Snapshot, field: str, value: str, first: int, second: int) -> bool:
    one, other = own_fields(snapshot, first), own_fields(snapshot, second)
    shared = one.keys() & other.keys()
    if any(one[name] != other[name] for name in shared):
        return False
    is_corroborated = len(shared) > 1
    if strength(field) == Strength.NUMBER:
        return is_corroborated and not (value.isdecimal() and int(value[:9]) < _SMALLEST_SERIAL)
    if strength(field) == Strength.IDENTIFIER and is_corroborated:
        return True
    one_text, other_text = ("".join(snapshot.markup(e).split()) for e in (first, second))
    return one_text == other_text
