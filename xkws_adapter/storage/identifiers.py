"""Finds elements by their ID and IDREF attributes: those that the DTD declared, and xml:id."""

import re
from collections.abc import Iterable

from ..arrays import Ints, concat, distinct, member
from ..indexing import terms
from . import values
from .catalog import Document
from .snapshot import Snapshot

_MOST_LOOKUPS = 64


def _holders(snapshot: Snapshot, document: Document, field: str, wanted: set[str]) -> Ints:
    """For a few values, only the elements that have their words."""
    span, spelt = (document.root, document.last), list(map(snapshot.tokenizer.words, wanted))
    if len(wanted) > _MOST_LOOKUPS or not all(spelt):
        return snapshot.named_between(field, *span)
    lists = (snapshot.postings.lists(*terms.word_range(max(w, key=len)), span=span) for w in spelt)
    found = distinct(concat([by_field[field].ids for by_field in lists if field in by_field]))
    return found[(found >= document.root) & (found <= document.last)]


def with_identifiers(
    snapshot: Snapshot, document: Document, given: Iterable[str], is_reference: bool
) -> list[tuple[int, str]]:
    """In document order: elements, each with the local name of its attribute.

    Of the elements that share an ID, only the first counts.
    """
    wanted = {t for text in given for t in ([text.strip()] if is_reference else text.split())}
    kind = "ref" if is_reference else "id"
    fields = [
        f.split("/@") for f, k in snapshot.catalog.id_attributes(document).items() if k == kind
    ]
    found = []
    for tag, name in fields + [["", "id"]] * (not is_reference):
        holders = _holders(snapshot, document, terms.ATTRIBUTE + name, wanted)
        if tag:
            holders = holders[member(snapshot.named(terms.ELEMENT + tag), holders)]
        pattern = values.ANY_PREFIX + re.escape(name) if tag else "xml:id"
        for element, value in zip(
            holders.tolist(), values.attribute_values(snapshot, holders, pattern), strict=True
        ):
            tokens = (value or "").split() if is_reference else [(value or "").strip()]
            found += [(element, name, token) for token in wanted.intersection(tokens)]
    if is_reference:
        return sorted({(element, name) for element, name, _ in found})
    firsts = {token: element for element, _, token in sorted(found, reverse=True)}
    return [(element, "") for element in sorted(set(firsts.values()))]
