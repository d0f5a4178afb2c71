"""Keeps the default objects of `ncon` in the store, for as long as it is unchanged."""

import json

import numpy as np

from .. import varint
from ..arrays import concat, ints
from ..compression import compress, decompress
from ..storage.corpus import corpus_of
from ..storage.snapshot import Snapshot
from .model import ObjectModel, Occurrences, object_model, occurrences
from .settings import ObjectSettings


def row_to_keep(snapshot: Snapshot) -> list[int | str | bytes]:
    model = object_model(corpus_of(snapshot), ObjectSettings())
    found = occurrences(snapshot, model)
    columns = [
        ints([len(found.ids), len(found.referring)]),
        np.diff(found.ids, prepend=0),
        np.arange(len(found.ids)) - found.objects,
        varint.zigzag(np.diff(found.referring, prepend=0)),
        found.referred,
    ]
    text = json.dumps([sorted(model.paths), model.keys, sorted(model.targets), model.references])
    return [snapshot.meta.state, text, compress(varint.encode(concat(columns))[0])]


def _kept(snapshot: Snapshot, column: str) -> str | bytes | None:
    sql = f"SELECT {column} FROM xkws_objects WHERE state = ?"
    return snapshot.database.value(sql, [snapshot.meta.state]) if snapshot.meta.format > 1 else None


def _kept_model(snapshot: Snapshot) -> ObjectModel | None:
    if not (text := _kept(snapshot, "model")):
        return None
    paths, keys, targets, references = json.loads(text)
    keys, references = (tuple((a, tuple(b)) for a, b in pairs) for pairs in (keys, references))
    return ObjectModel(frozenset(paths), keys, frozenset(targets), references)


def model_of(snapshot: Snapshot, settings: ObjectSettings) -> ObjectModel:
    def make() -> ObjectModel:
        kept = _kept_model(snapshot) if settings == ObjectSettings() else None
        return kept or object_model(corpus_of(snapshot), settings)

    return snapshot.kept("models", settings, make)


def occurrences_of(snapshot: Snapshot, model: ObjectModel) -> Occurrences:
    data = _kept(snapshot, "data") if model == _kept_model(snapshot) else None
    if not isinstance(data, bytes):
        return occurrences(snapshot, model)
    numbers = varint.decode(decompress(data))
    count, links = numbers[:2]
    gaps, back, steps, referred = np.split(numbers[2:], np.cumsum([count, count, links]))
    referring = np.cumsum(varint.unzigzag(steps))
    return Occurrences(np.cumsum(gaps), np.arange(count) - back, referring, referred)
