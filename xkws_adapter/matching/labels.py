"""The elements and attributes that a label names: `title`, `dc:title` or `@lang`."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import EMPTY, Flags, Ints, inside, member, union
from ..indexing import terms
from ..storage import values
from ..storage.snapshot import Snapshot
from ..text.query import ONLY_ATTRIBUTE, Between, local_label

_LONGEST_VALUE = 1024  # bytes of markup; a longer element is no number


def _names(snapshot: Snapshot, label: str) -> list[str]:
    def by_label() -> dict[str, list[str]]:
        names = defaultdict(list)
        for name, _ in snapshot.catalog.names:
            folded = snapshot.tokenizer.fold(name[1:])
            names[folded].append(name)
            names[ONLY_ATTRIBUTE + folded] += [name] * (name[0] == terms.ATTRIBUTE)
        return names

    return snapshot.kept("labels", None, by_label).get(local_label(label), [])


def _written(label: str, name: str) -> str:
    """A pattern for the name as it stands in a tag."""
    prefix = label.lstrip(ONLY_ATTRIBUTE).rpartition(":")[0]
    return (f"(?i:{re.escape(prefix)}):" if prefix else values.ANY_PREFIX) + re.escape(name[1:])


def _holders(snapshot: Snapshot, label: str, name: str) -> Ints:
    """Names are indexed without their prefixes, so for a prefix the tags are read."""

    def with_prefix() -> Ints:
        ids, written = snapshot.named(name), _written(label, name)
        if name[0] == terms.ATTRIBUTE:
            found = values.attribute_values(snapshot, ids, written)
            return ids.compress([value is not None for value in found])
        if all(document.root_namespaces is None for document in snapshot.catalog.documents):
            return EMPTY
        is_so = re.compile(f"<{written}[ />]").match
        return ids.compress([bool(is_so(tag)) for tag in values.start_tags(snapshot, ids)])

    return (
        snapshot.cached("prefixed", (label, name), with_prefix)
        if ":" in label
        else snapshot.named(name)
    )


def is_name(snapshot: Snapshot, label: str) -> bool:
    return any(len(_holders(snapshot, label, name)) for name in _names(snapshot, label))


def confined(
    snapshot: Snapshot, label: str, found: list[tuple[str, Ints]]
) -> list[tuple[str, Ints]]:
    """Of matches by field: those in such an attribute, and those at or under such an element."""
    named = {name: _holders(snapshot, label, name) for name in _names(snapshot, label)}
    scopes = union([ids for name, ids in named.items() if name[0] == terms.ELEMENT])
    lasts, kept = snapshot.last(scopes), []
    for field, ids in found:
        is_kept = inside(ids, scopes, lasts)
        if field in named and field[0] == terms.ATTRIBUTE:
            is_kept |= member(named[field], ids)
        kept.append((field, ids[is_kept]))
    return kept


def values_of(
    snapshot: Snapshot, label: str, is_wanted: Callable[[Ints], Flags] | None = None
) -> Iterator[tuple[str, Ints, list[str]]]:
    """By field, the elements of that name, or with that attribute, and their values."""
    for name in _names(snapshot, label):
        ids = _holders(snapshot, label, name)
        ids = ids[is_wanted(ids)] if is_wanted else ids
        if name[0] == terms.ATTRIBUTE:
            found = values.attribute_values(snapshot, ids, _written(label, name))
            yield name, ids, [value or "" for value in found]
        else:
            ids = ids[snapshot.length(ids) <= _LONGEST_VALUE]
            yield terms.TEXT, ids, values.texts(snapshot, ids)


def with_values(snapshot: Snapshot, wanted: Between) -> list[tuple[str, Ints]]:
    """By field, those whose value is in the range."""
    found = []
    for field, ids, texts in values_of(snapshot, wanted.label):
        verdicts = {text: wanted.admits(text) for text in set(texts)}
        found.append((field, ids[np.fromiter(map(verdicts.__getitem__, texts), bool, len(texts))]))
    return found
