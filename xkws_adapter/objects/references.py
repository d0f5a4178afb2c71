"""Finds the fields whose values name other objects, and follows them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from ..arrays import Ints, ints
from ..indexing import terms
from ..storage.corpus import Corpus
from ..storage.snapshot import Snapshot
from ..text.names import name_parts
from .fields import having
from .keys import Strength, strength

RESOLVED_SHARE = 0.9  # real data has some dangling references

# By document and value: the class and the element of each thing with that key.
Targets = dict[tuple[int, str], dict[str, int]]


def index_targets(snapshot: Snapshot, fields: Collection[str]) -> Targets:
    """`fields` are the keys, as `tag/field`."""

    def build() -> Targets:
        targets: Targets = defaultdict(dict)
        for tag, _, field in (name.rpartition("/") for name in fields):
            for element, document, value in _values(snapshot, tag, field):
                targets[document, value].setdefault(tag, element)
        return dict(targets)

    return snapshot.cached("targets", frozenset(fields), build)


def _values(snapshot: Snapshot, tag: str, field: str) -> Iterator[tuple[int, int, str]]:
    elements, values = having(snapshot, tag, field)
    documents = snapshot.catalog.index_of(elements).tolist()
    return zip(elements.tolist(), documents, values, strict=True)


def _pointers(
    snapshot: Snapshot, name: str, targets: Targets
) -> Iterator[tuple[int, str, dict[str, int]]]:
    """Each referring element, with a value of its field and what has that key."""
    tag, _, field = name.rpartition("/")
    for element, document, value in _values(snapshot, tag, field):
        if whole := targets.get((document, value)):
            yield element, value, whole
            continue
        for token in value.split():
            yield element, token, targets.get((document, token.removeprefix("#")), {})


def follow(
    snapshot: Snapshot, references: Mapping[str, Collection[str]], keys: Collection[str]
) -> tuple[Ints, Ints]:
    """Pairs of a referring and a referred element. A reference may be confined to some classes."""
    targets = index_targets(snapshot, keys) if references else {}
    pairs = ints(
        end
        for name, classes in references.items()
        for element, _, found in _pointers(snapshot, name, targets)
        for tag, target in found.items()
        if not classes or tag in classes
        for end in (element, target)
    )
    return pairs[0::2], pairs[1::2]


def discover_references(
    corpus: Corpus, keys: Collection[str], declared: Mapping[str, str]
) -> dict[str, tuple[str, ...]]:
    """Each referring field, with the classes that it was seen to name."""
    totals: Counter[str] = Counter()
    resolved: Counter[str] = Counter()
    classes: defaultdict[str, set[str]] = defaultdict(set)
    for evidence in corpus(_evidence, keys, declared) if keys else ():
        for name, (total, count, named) in evidence.items():
            totals[name] += total
            resolved[name] += count
            classes[name] |= named
    return {
        name: tuple(sorted(classes[name]))
        for name in sorted(totals)
        if resolved[name] and (name in declared or resolved[name] >= RESOLVED_SHARE * totals[name])
    }


def _candidates(snapshot: Snapshot) -> Iterator[str]:
    """Every attribute, and the children whose names suggest a reference."""
    table = snapshot.catalog.paths
    for name, _ in snapshot.catalog.names:
        is_attribute = name[0] == terms.ATTRIBUTE
        if (
            is_attribute
            or name.lower().endswith(("ref", "refs"))
            or strength(name[1:]) == Strength.IDENTIFIER
        ):
            paths = np.unique(snapshot.path(snapshot.named(name)))
            tags = {
                table.tags[p] for p in (paths if is_attribute else table.parents[paths]).tolist()
            }
            yield from (f"{tag}/{name.removeprefix(terms.ELEMENT)}" for tag in tags if tag)


def _evidence(
    snapshot: Snapshot, keys: Collection[str], declared: Mapping[str, str]
) -> dict[str, tuple[int, int, set[str]]]:
    """For each field: its values, how many of them are keys, and of which classes."""
    targets, evidence = index_targets(snapshot, keys), {}
    for name in _candidates(snapshot):
        if name in keys or name.replace("/@id", "/@xml:id") in keys:
            continue
        hinted = _hinted_classes(name, keys)
        is_reference = name in declared or name.lower().endswith(("ref", "refs"))
        total, count, classes = 0, 0, set[str]()
        for _, value, found in _pointers(snapshot, name, targets):
            total += 1
            # Numbers coincide by chance, so for them the field's name has to agree.
            named = hinted.intersection(found) or (
                found if is_reference or not value.isdigit() else ()
            )
            count += bool(named)
            classes.update(named)
        evidence[name] = total, count, classes
    return evidence


def _hinted_classes(name: str, keys: Collection[str]) -> set[str]:
    field = name.rpartition("/")[2]
    spelt = "".join(name_parts(field))
    return {
        tag
        for tag, _, key in (key.rpartition("/") for key in keys)
        if "".join(name_parts(tag)) in spelt
        or (len(name_parts(key)) > 1 and name_parts(key) == name_parts(field))
    }
