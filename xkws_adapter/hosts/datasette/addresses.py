"""Addresses that outlast an edit: they find their element again, or say that they cannot."""

import re
import zlib
from typing import NamedTuple

import numpy as np

from ...arrays import EMPTY, Ints, concat, distinct, inside, ints
from ...engine.addresses import Addresses
from ...engine.engine import Engine
from ...errors import QueryError
from ...matching.matcher import Matcher
from ...profiles import values
from ...profiles.kinds import Kind
from ...profiles.record_map import RecordMap
from ...profiles.sampling import first_elements
from ...storage.catalog import Document
from ...storage.snapshot import Snapshot
from ...text.query import Keyword, Phrase, Word
from ..calls import Calls
from . import documents
from .form import LONGEST_INPUT, Address, Form

_CHECKED_BYTES, _LOOKED_THROUGH, _KEY_WORDS = 1 << 16, 1 << 20, 2
_SAMPLED_IDS = 5000
_CHECK = re.compile(r"([0-9a-f]{1,12})-[0-9a-f]{8}")
_MOVED = "The document has changed since this address was made. The passage has moved, unchanged."
_CHANGED = (
    "The document has changed since this address was made, and no longer has the passage as it "
    "was. This is what stands in its place now."
)
_GONE = "The document has changed since this address was made, and the passage is no longer there."
_SHARED = "Several records have the id {} by now. This may be another of them."


class Found(NamedTuple):
    element: int
    notice: str = ""

    @property
    def is_in_doubt(self) -> bool:
        return self.notice not in ("", _MOVED)


def _own_ids(snapshot: Snapshot, kind: Kind, ids: Ints) -> dict[int, str]:
    field = kind.main_fields.get(kind.description.key or "id")
    read = zip(ids.tolist(), values.read(snapshot, ids, field), strict=True) if field else ()
    return {
        element: some[0].text
        for element, some in read
        if some and some[0].element >= element and len(some[0].text) <= LONGEST_INPUT
    }


def _ids_are_keys(snapshot: Snapshot, records: RecordMap, kind: Kind) -> bool:
    """Not if they repeat in a document, as when each volume numbers its papers from 1."""

    def judge() -> bool:
        own = _own_ids(snapshot, kind, first_elements(snapshot, kind.paths, _SAMPLED_IDS))
        places = snapshot.catalog.index_of(ints(own)).tolist()
        return len(set(zip(places, own.values(), strict=True))) == len(own)

    key = records.profile.token, kind.name
    return bool(kind.description.key) or snapshot.cached("ids are keys", key, judge)


def keys_of(
    snapshot: Snapshot, records: RecordMap, ids: Ints, any_id: bool = False
) -> dict[int, str]:
    """Of those of the sorted elements that have one."""
    found: dict[int, str] = {}
    for kind, places in records.by_kind(ids):
        if any_id or _ids_are_keys(snapshot, records, kind):
            found |= _own_ids(snapshot, kind, ids[places])
    return found


def _check_of(snapshot: Snapshot, element: int) -> str:
    """It starts with the length, by which a moved element is quickly found."""
    start, length = snapshot.start.one(element), snapshot.length.one(element)
    document = snapshot.document_of(element).id
    checked = snapshot.xml.read(document, start, start + min(length, _CHECKED_BYTES))
    return f"{length:x}-{zlib.crc32(checked):08x}"


def addresses_of(snapshot: Snapshot, records: RecordMap, ids: Ints) -> dict[int, Address]:
    places, names = Addresses(snapshot, ids := distinct(ids)), documents.short_names(snapshot)
    keys, found = keys_of(snapshot, records, ids), {}
    for element in ids.tolist():
        dewey, key = places.dewey(element), keys.get(element, "")
        check = "" if key else _check_of(snapshot, element)
        found[element] = Address(names[places.document(element)], dewey, key, check)
    return found


def with_key(snapshot: Snapshot, records: RecordMap, key: str) -> Ints:
    """The records and holders that have it, in any document."""
    words = sorted(snapshot.tokenizer.words(key), key=lambda word: (word.isalpha(), -len(word)))
    matcher = Matcher(snapshot, labels=False)
    lists = [matcher.matches(Keyword((Phrase((Word(w),)),), "")) for w in words[:_KEY_WORDS]]
    units = distinct(records.units.of(min(lists, key=len, default=EMPTY)))
    units = distinct(concat([units, records.units.above(units[units > 0])]))
    keys = keys_of(snapshot, records, units[~inside(units, *records.outdated)], any_id=True)
    return np.array(sorted(unit for unit, own in keys.items() if own == key), np.int64)


def _by_key(
    snapshot: Snapshot, records: RecordMap, key: str, named: list[Document], there: Ints
) -> Found:
    """A key counts in another document only where it is the document's, or a profile says so."""
    keys = keys_of(snapshot, records, there[~inside(there, *records.outdated)])
    if kept := [element for element, own in keys.items() if own == key]:
        return Found(kept[0])
    found = with_key(snapshot, records, key).tolist()
    own = [e for e in found if any(d.root <= e <= d.last for d in named)]
    if named:
        kinds = (records.kind_of(element) for element in found)
        found = own or [
            element
            for element, kind in zip(found, kinds, strict=True)
            if not snapshot.parent.one(element) or (kind and kind.description.key)
        ]
    if not found:
        raise QueryError(f"There is no record with the id {key}. It may have been removed.")
    paths = records.path(there).tolist()
    found = [element for element in found if records.path.one(element) in paths] or found
    found.sort(key=lambda element: element not in there)
    return Found(found[0], _SHARED.format(key) if found[1:] else "")


def _by_check(snapshot: Snapshot, check: str, named: list[Document], there: list[int]) -> Found:
    if kept := [element for element in there if _check_of(snapshot, element) == check]:
        return Found(kept[0])
    for document in named if (parts := _CHECK.fullmatch(check)) else ():
        assert parts is not None
        near = next((e for e in there if document.root <= e <= document.last), document.last)
        first, last = near - _LOOKED_THROUGH, near + _LOOKED_THROUGH
        ids = np.arange(max(first, document.root), min(last, document.last) + 1)
        alike = ids[snapshot.length(ids) == int(parts[1], 16)]
        for element in alike[np.argsort(abs(alike - near), kind="stable")].tolist():
            if _check_of(snapshot, element) == check:
                return Found(element, _MOVED)
    if not there:
        raise QueryError(_GONE)
    return Found(there[0], _CHANGED)


def resolved(engine: Engine, snapshot: Snapshot, records: RecordMap, form: Form) -> Found:
    named, calls = documents.called(snapshot, form.document), Calls(engine)
    there = [e for d in named if (e := calls.node(snapshot, d.name, form.dewey))]
    if form.id:
        return _by_key(snapshot, records, form.id, named, np.array(there, np.int64))
    if form.check and named:
        return _by_check(snapshot, form.check, named, there)
    if not there:
        raise QueryError(f"There is no element {form.dewey} in {form.document}.")
    is_shared = f"Several documents are called {form.document} by now. This is the first."
    return Found(there[0], is_shared if there[1:] else "")
