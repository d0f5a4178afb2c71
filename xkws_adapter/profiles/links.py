"""The references that `find` follows. Each document is judged alone, as it is loaded.

A field refers if nine in ten of its values are keys of its own document. A key is an ID of the
DTD, or a field with a name like `id`, `key` or `code`. A number counts only in a field whose name
says that it refers, since numbers coincide by chance.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .. import varint
from ..arrays import (
    EMPTY,
    Flags,
    Ints,
    concat,
    distinct,
    distinct_rows,
    ints,
    join,
    member,
    offsets,
    picked,
    ranges,
    run_starts,
    sort_rows,
    within,
)
from ..compression import compress, decompress
from ..indexing import terms
from ..objects.fields import own_fields
from ..objects.keys import Strength, strength
from ..objects.references import RESOLVED_SHARE
from ..storage import values
from ..storage.catalog import Document
from ..storage.snapshot import Snapshot
from ..text.names import name_parts

_SAMPLE, _AT_ONCE, _BLOCK_LINKS = 24, 1 << 16, 4096
_SPAN_ELEMENTS = 1 << 23
_MIXER = 0x2545F4914F6CDD1D


class _Fields(NamedTuple):
    """Those of one name. A group is one path in one document."""

    holders: Ints
    groups: Ints
    are_keys: Flags  # by group


class _Values(NamedTuple):
    """A row for each word of a value."""

    holders: Ints
    hashes: Ints  # of the word, and of its document
    is_number: Flags


def _sounds_referring(name: str) -> bool:
    return name.lower().endswith(("ref", "refs")) or strength(name[1:]) == Strength.IDENTIFIER


def _may_matter(name: str) -> bool:
    return _sounds_referring(name) or name_parts(name)[-1:] == ["code"]


def _sounds_like_key(name: str, tag: str) -> bool:
    """`id`, `PMID`, or `BookID` in a book; but not `ParentId`."""
    qualifier = "".join(name_parts(name)[:-1])
    is_key = strength(name[1:]) == Strength.IDENTIFIER or name_parts(name)[-1:] == ["code"]
    return is_key and qualifier in tag.lower()


class _Survey:
    def __init__(self, snapshot: Snapshot, documents: list[Document]) -> None:
        self._snapshot, self._span = snapshot, (documents[0].root, documents[-1].last)
        self._roots = ints(document.root for document in documents)
        self._declared = {
            document.root: snapshot.catalog.id_attributes(document) for document in documents
        }

    def _fields(self, name: str) -> _Fields:
        snapshot, numbers, parts = self._snapshot, dict[int, int](), []
        first, last = self._span
        for start in range(first, last + 1, _SPAN_ELEMENTS):
            holders = snapshot.named_between(name, start, min(start + _SPAN_ELEMENTS - 1, last))
            if name[0] == terms.ELEMENT:
                is_leaf = (snapshot.last(holders) == holders) & (snapshot.parent(holders) > 0)
                holders = holders[is_leaf & (snapshot.content(holders) & 1 > 0)]
            roots = self._roots[self._roots.searchsorted(holders, "right") - 1]
            own = roots * len(snapshot.catalog.paths.tags) + snapshot.path(
                self._owners(name, holders)
            )
            kinds = distinct(own)
            known = [numbers.setdefault(kind, len(numbers)) for kind in kinds.tolist()]
            parts.append((holders, np.array(known, np.int32)[kinds.searchsorted(own)]))
        holders, groups = map(np.concatenate, zip(*parts, strict=True))
        return _Fields(holders, groups, np.array([self._is_key(name, n) for n in numbers], bool))

    def _owners(self, name: str, holders: Ints) -> Ints:
        return self._snapshot.parent(holders) if name[0] == terms.ELEMENT else holders

    def _is_key(self, name: str, group: int) -> bool:
        tags = self._snapshot.catalog.paths.tags
        root, path = divmod(group, len(tags))
        kind = self._declared[root].get(f"{tags[path]}/{name}")
        return kind == "id" if kind else _sounds_like_key(name, tags[path])

    def _values(self, name: str, holders: Ints) -> _Values:
        parts = [_Values(EMPTY, EMPTY, EMPTY > 0)]
        for start in range(0, len(holders), _AT_ONCE):
            some = holders[start : start + _AT_ONCE]
            if name[0] == terms.ELEMENT:
                texts = values.texts(self._snapshot, some)
            else:
                pattern = values.ANY_PREFIX + re.escape(name[1:])
                texts = [v or "" for v in values.attribute_values(self._snapshot, some, pattern)]
            words = f" {' '.join(texts)}".replace(" #", " ").split()
            if words != texts:
                split = [f" {text}".replace(" #", " ").split() for text in texts]
                some = np.repeat(some, ints(map(len, split)))
            hashes = ints(map(hash, words)) + self._roots.searchsorted(some, "right") * _MIXER
            parts.append(_Values(some, hashes, np.fromiter(map(str.isdigit, words), bool)))
        return _Values(*map(np.concatenate, zip(*parts, strict=True)))

    def links(self) -> tuple[Ints, Ints]:
        names = [name for name, _ in self._snapshot.catalog.names]
        names = [name for name in names if name[0] == terms.ATTRIBUTE or _may_matter(name)]
        ids = {f.partition("/")[2] for d in self._declared.values() for f in d if d[f] == "id"}
        keys = [self._keys(name) for name in names if name in ids or _may_matter(name)]
        hashes, targets = (concat([found[column] for found in keys]) for column in (0, 1))
        if not len(hashes):
            return EMPTY, EMPTY
        del keys
        targets = targets[np.argsort(hashes)]
        hashes.sort()
        found = [self._references(name, hashes, targets) for name in names]
        targets, sources = distinct_rows(*map(concat, zip(*found, strict=True)))
        return targets, sources

    def _keys(self, name: str) -> tuple[Ints, Ints]:
        holders, groups, are_keys = self._fields(name)
        holders, groups = picked(are_keys[groups], holders, groups)
        sources, hashes, _ = self._values(name, holders)
        is_alone = run_starts(sources) & np.roll(run_starts(sources), -1)
        is_paired = len(sources) == len(holders) and is_alone.all()
        # A value that one path has twice identifies nothing.
        marked = hashes ^ (groups if is_paired else groups[holders.searchsorted(sources)])
        del holders
        twice = (ordered := np.sort(marked))[~run_starts(ordered)]
        del ordered
        is_alone &= ~member(twice, marked) if len(twice) else True
        hashes, sources = picked(is_alone, hashes, sources)
        return hashes, self._owners(name, sources)

    def _references(self, name: str, keys: Ints, targets: Ints) -> tuple[Ints, Ints]:
        holders, groups, are_keys = self._fields(name)
        holders, groups = picked(~are_keys[groups], holders, groups)
        order, counts = (
            np.argsort(groups, kind="stable"),
            np.bincount(groups, minlength=len(are_keys)),
        )
        firsts = np.sort(order[ranges(offsets(counts)[:-1], counts.clip(max=_SAMPLE))])
        del order
        # The first few values of each field spare us reading those that refer to nothing.
        for sample, share in ((firsts, 0.5), (slice(None), RESOLVED_SHARE)):
            found = self._values(name, holders[sample])
            own = groups[holders.searchsorted(found.holders)]
            resolves = keys.take(keys.searchsorted(found.hashes), mode="clip") == found.hashes
            resolves &= ~found.is_number | _sounds_referring(name)
            counts = np.bincount(own, minlength=len(are_keys))
            refers = np.bincount(own, resolves, len(are_keys)) >= share * counts
            holders, groups = picked(refers[groups], holders, groups)
        kept = resolves & refers[own]
        which, at = join(keys, found.hashes[kept])
        sources, referred = found.holders[kept][which], targets[at]
        is_kept = referred != self._owners(name, sources)
        is_kept &= self._best_named(name, which, referred)
        return referred[is_kept], sources[is_kept]

    def _best_named(self, name: str, values: Ints, targets: Ints) -> Flags:
        """Of the targets that share a key, `customer_id` means the customer."""
        if len(values) < 2 or run_starts(values).all():
            return np.ones(len(values), bool)
        spelt = "".join(name_parts(name))
        tags = self._snapshot.catalog.paths.tags
        is_named: Flags = np.array([tag.lower() in spelt for tag in tags])[
            self._snapshot.path(targets)
        ]
        has_named: Flags = np.bincount(values, is_named)[values] > 0
        return is_named | ~has_named


def discover(snapshot: Snapshot, documents: list[Document]) -> tuple[Ints, Ints]:
    """Sorted pairs of a target and an element that refers to it. The ids follow on each other."""
    return _Survey(snapshot, documents).links()


def blocks(snapshot: Snapshot, documents: list[Document]) -> Iterator[tuple[int, bytes]]:
    """The rows of `xkws_links`. None parts a target's links, or spans two documents."""
    targets, sources = discover(snapshot, documents)
    heads = np.flatnonzero(run_starts(targets))
    roots = ints(document.root for document in documents)
    places = roots.searchsorted(targets[heads], "right")
    ranks = heads - targets.searchsorted(roots[places - 1])
    cuts = heads[run_starts(places, ranks // _BLOCK_LINKS)].tolist()
    for start, end in pairwise([*cuts, len(targets)]):
        first, distances = targets.item(start), sources[start:end] - targets[start:end]
        columns = [np.diff(targets[start:end], prepend=first), varint.zigzag(distances)]
        yield first, compress(varint.encode(concat(columns))[0])


def _stored(snapshot: Snapshot) -> Iterator[tuple[Ints, Ints]]:
    sql = "SELECT first_target, data FROM xkws_links ORDER BY first_target"
    for first, data in snapshot.database.stream(sql):
        gaps, distances = varint.decode(decompress(data)).reshape(2, -1)
        found = first + np.cumsum(gaps)
        yield found, found + varint.unzigzag(distances)


def _by_target(snapshot: Snapshot) -> list[Ints]:
    """Every target, in order, and an element that refers to it."""

    def read() -> list[Ints]:
        surveyed = (discover(snapshot, run) for run in snapshot.catalog.runs())
        parts = _stored(snapshot) if snapshot.meta.format > 1 else surveyed
        return list(map(concat, zip((EMPTY, EMPTY), *parts, strict=True)))

    return snapshot.cached("links", "by target", read)


def referrers(snapshot: Snapshot, targets: Ints) -> Ints:
    """The elements that refer to one of the sorted targets, in no set order."""
    known, sources = _by_target(snapshot)
    return sources.take(within(known, targets, targets))


def exist(snapshot: Snapshot) -> bool:
    if snapshot.meta.format > 1:
        sql = "SELECT 1 FROM xkws_links LIMIT 1"
        return snapshot.kept("has links", None, lambda: bool(snapshot.database.rows(sql)))
    return bool(len(_by_target(snapshot)[0]))


def by_source(snapshot: Snapshot) -> list[Ints]:
    """Every element that refers, in order, and its target."""
    return snapshot.cached("links", "by source", lambda: sort_rows(*_by_target(snapshot)[::-1]))


def _keys_of(snapshot: Snapshot, target: int) -> set[str]:
    def read() -> set[str]:
        tag = snapshot.catalog.paths.tags[snapshot.path.one(target)]
        fields = own_fields(snapshot, target).items()
        is_declared = snapshot.catalog.id_attributes(snapshot.document_of(target)).get
        return {
            value
            for name, some in fields
            if _sounds_like_key(name if name[:1] == "@" else f"<{name}", tag)
            or is_declared(f"{tag}/{name.replace('xml:', '')}") == "id"
            or name == "@xml:id"
            for value in some
        }

    return snapshot.cached("keys", target, read)


def targets_of(snapshot: Snapshot, source: int, text: str) -> list[int]:
    """What the words of one of an element's values refer to."""
    sources, targets = by_source(snapshot)
    if not len(linked := targets[slice(*sources.searchsorted((source, source + 1)))]):
        return []
    by_key = {key: target for target in linked.tolist() for key in _keys_of(snapshot, target)}
    return [by_key[key] for word in text.split() if (key := word.removeprefix("#")) in by_key]
