"""Settles what the objects of a corpus are, and builds their graph for one store."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Ints, concat, ints, stable_order
from ..errors import QueryError
from ..semantics.objects import ObjectGraph
from ..storage.corpus import Corpus, pooled_paths
from ..storage.snapshot import Snapshot
from .entities import entity_paths, units_at
from .fields import elements_of, having, single_values
from .keys import Strength, discover_keys, strength
from .references import discover_references, follow
from .settings import ObjectClasses, ObjectSettings, References


class ObjectModel(NamedTuple):
    paths: frozenset[str]
    keys: ObjectClasses  # every class, with no fields if it has no key
    targets: frozenset[str]  # the fields whose values a reference can name, as `tag/field`
    references: References


def _tag(path: str) -> str:
    return path.rpartition("/")[2]


def _declared(snapshot: Snapshot) -> dict[str, str]:
    declared = snapshot.catalog.id_attributes()
    paths = np.unique(snapshot.path(having(snapshot, "", "@xml:id")[0])).tolist()
    return declared | {f"{snapshot.catalog.paths.tags[path]}/@xml:id": "id" for path in paths}


def _has_field(snapshot: Snapshot, names: list[str]) -> set[str]:
    return {name for name in names if len(having(snapshot, *name.rpartition("/")[::2])[0])}


def object_model(corpus: Corpus, settings: ObjectSettings) -> ObjectModel:
    named = dict(settings.objects or ())
    if settings.objects is None:
        paths = list(entity_paths(corpus, settings.alpha))
    else:
        paths = [path for path in pooled_paths(corpus) if _tag(path) in named]
    classes: defaultdict[str, set[str]] = defaultdict(set)
    for path in paths:
        classes[_tag(path)].add(path)
    _check_names(corpus, settings, set(classes))
    declared = {name: kind for found in corpus(_declared) for name, kind in found.items()}
    unkeyed = {tag: of_tag for tag, of_tag in classes.items() if not named.get(tag)}
    found = discover_keys(corpus, unkeyed, declared)
    targets = {name for name, kind in declared.items() if kind == "id"}
    targets |= {f"{tag}/{key[0]}" for tag, key in named.items() if len(key) == 1}
    # A name or a title turns up in other fields too readily to be taken for a reference unasked.
    targets |= {
        f"{tag}/{field}"
        for tag, field in found.items()
        if strength(field) != Strength.NAME or settings.references is not None
    }
    references = settings.references
    if references is None:
        references = tuple(discover_references(corpus, targets, declared).items())
    keys = {
        tag: named.get(tag) or ((found[tag],) if tag in found else ()) for tag in sorted(classes)
    }
    return ObjectModel(frozenset(paths), tuple(keys.items()), frozenset(targets), references)


def _check_names(corpus: Corpus, settings: ObjectSettings, classes: set[str]) -> None:
    """A misspelt name would otherwise change the answers without a word."""
    for tag, _ in settings.objects or ():
        if tag not in classes:
            raise QueryError(f"objects names the class {tag!r}, but no element has that name")
    fields = [f"{tag}/{field}" for tag, key in settings.objects or () for field in key]
    fields += [field for field, _ in settings.references or ()]
    present = set[str]().union(*corpus(_has_field, fields)) if fields else set()
    for field in fields:
        if field not in present:
            raise QueryError(f"no element has the field {field!r}; write @name for an attribute")


def describe(corpus: Corpus, alpha: int, model: ObjectModel) -> list[dict[str, Any]]:
    """A row for each entity. A reference is listed with the entity in whose unit it stands."""
    entities = entity_paths(corpus, alpha)
    references: defaultdict[str, dict[str, list[str]]] = defaultdict(dict)
    for path in pooled_paths(corpus):
        unit = path
        while unit and unit not in entities:
            unit = unit.rpartition("/")[0]
        for name, classes in model.references:
            tag, _, field = name.rpartition("/")
            if tag == _tag(path):
                references[unit][f"{path[len(unit) :]}/{field}"[1:]] = list(classes)
    keys = dict(model.keys)
    return [
        {
            "path": path,
            "tag": _tag(path),
            "count": count,
            "key": next(iter(keys[_tag(path)]), None),
            "references": references[path],
        }
        for path, count in entities.items()
    ]


class Occurrences(NamedTuple):
    ids: Ints
    objects: Ints  # for each, the index of the first occurrence of the same object
    referring: Ints
    referred: Ints


def occurrences(snapshot: Snapshot, model: ObjectModel) -> Occurrences:
    members, firsts = [], []
    for tag, key in model.keys:
        elements = elements_of(snapshot, tag, model.paths)
        members.append(elements)
        if not key:
            firsts.append(elements)
            continue
        columns = [single_values(snapshot, tag, field, elements) for field in key]
        rows = zip(snapshot.catalog.index_of(elements).tolist(), *columns, strict=True)
        first_with: dict[tuple[Any, ...], int] = {}
        pairs = zip(elements.tolist(), rows, strict=True)
        firsts.append(ints(e if None in row else first_with.setdefault(row, e) for e, row in pairs))
    order = stable_order(concat(members))
    ids = concat(members)[order]
    links = follow(snapshot, dict(model.references), model.targets)
    return Occurrences(ids, ids.searchsorted(concat(firsts)[order]), *links)


def object_graph(snapshot: Snapshot, model: ObjectModel, found: Occurrences) -> ObjectGraph:
    graph = ObjectGraph(found.ids, found.objects, units_at(snapshot, model.paths, False))
    graph.link(found.referring, found.referred, snapshot.last(found.ids))
    return graph
