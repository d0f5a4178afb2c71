"""What there is to browse when nothing has been asked."""

import numpy as np

from ...arrays import EMPTY, Flags, Ints, inside
from ...profiles import naming
from ...profiles.record_map import RecordMap
from ...profiles.sampling import elements_at
from ...storage.snapshot import Snapshot


def _outermost(snapshot: Snapshot, records: RecordMap, is_listed: Flags) -> Ints:
    is_below = np.zeros(len(is_listed), bool)
    for path, parent in list(enumerate(records.parents))[1:]:
        is_below[path] = is_below[parent] or is_listed[parent]
    paths = [records.path.texts[path] for path in np.flatnonzero(is_listed & ~is_below).tolist()]
    ids = elements_at(snapshot, paths) if paths else EMPTY
    return ids[~inside(ids, *records.outdated)]


def _mostly(records: RecordMap, flags: Flags) -> Flags:
    """For each path: whether flagged records have most of the words at or below it."""
    lead = (
        np.where(flags, 1, -1)
        * records.is_record
        * [f.elements * f.mean_size for f in records.facts]
    )
    for path, parent in list(enumerate(records.parents))[:0:-1]:
        lead[parent] += lead[path]
    is_ahead: Flags = lead > 0
    return is_ahead


def _find(snapshot: Snapshot, records: RecordMap) -> Ints:
    kinds = records.profile.kinds
    is_titled = np.array([*("title" in k.main_fields for k in kinds), False])[records.kind_numbers]
    is_passage = np.array([*(k.description.passage for k in kinds), False])[records.kind_numbers]
    is_prose = np.array([facts.is_text for facts in records.facts]) | (is_passage & ~is_titled)
    is_work = _mostly(records, is_prose) | (is_titled & ~_mostly(records, is_titled))
    is_listed = records.is_record | (records.is_unit & is_work)
    found = _outermost(snapshot, records, is_listed)
    if len(found) == 1 and not naming.heading(snapshot, records, found.item()):
        is_listed[records.path.one(found.item())] = False
        return inner if len(inner := _outermost(snapshot, records, is_listed)) else found
    return found


def holdings(snapshot: Snapshot, records: RecordMap) -> Ints:
    """A play, and not its speeches; but the entries of a feed or a catalogue."""
    return snapshot.cached("holdings", records.profile.token, lambda: _find(snapshot, records))
