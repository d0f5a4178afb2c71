"""Every occurrence of a query's words in the records that it finds."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..arrays import Ints, any_between, distinct, inside, ints, member, union
from ..display import concordance
from ..display.concordance import Spot
from ..display.highlight import Highlighter
from ..matching.matcher import Matcher
from ..profiles import naming
from ..semantics.walks import highest
from ..storage.catalog import Document
from ..storage.elements import children
from ..storage.snapshot import Snapshot
from ..text import markup
from ..text.query import Between, Keyword, Query
from .lines import SourceLines
from .search import Search
from .tables import Share

_LARGEST_BLOCK = 2000  # elements
_BLOCKS_AT_ONCE = 16


class Occurrence(NamedTuple):
    """`id` and `title` are its record's. `line` is None if the file has changed, or never was."""

    document: str
    line: int | None
    left: str
    match: str
    right: str
    id: int
    title: str


def _blocks(snapshot: Snapshot, tops: Ints, matches: Ints) -> Iterator[tuple[int, bool]]:
    """The elements to read, each with whether that means more than its start tag."""
    pending = tops.tolist()[::-1]
    while pending:
        element = pending.pop()
        is_small = snapshot.last.one(element) - element < _LARGEST_BLOCK
        is_whole = (
            is_small or snapshot.content.one(element) & 1 or member(matches, ints([element]))[0]
        )
        yield element, bool(is_whole)
        if not is_whole:
            below = children(snapshot, element)
            pending += below[any_between(matches, below, snapshot.last(below))].tolist()[::-1]


class _Grep:
    """In one store."""

    def __init__(
        self, snapshot: Snapshot, search: Search, answers: Ints, with_titles: bool
    ) -> None:
        self._records, self._with_titles = search.records(snapshot), with_titles
        leaves = (leaf for keyword in search.query.keywords for leaf in keyword.leaves())
        self._leaves = [leaf for leaf in leaves if not isinstance(leaf, Between)]
        words = Query(tuple(Keyword((leaf,), "") for leaf in self._leaves), (), ())
        is_field = self._records.profile.has_field
        self._highlighter = Highlighter(snapshot, words, labels=False, is_field=is_field)
        self.units = distinct(self._records.units.of(answers))
        self._gathering = self.units[member(answers, self.units)]

    def _owners(self, snapshot: Snapshot, ids: Ints) -> Ints:
        """The innermost record of each that matches; 0 for none. One that is an answer itself
        also has what is in the records below it."""
        units = self._records.units
        owners = units.of(ids)
        rows = np.flatnonzero(~member(self.units, owners))
        while len(rows):
            owners[rows] = units.above(owners[rows])
            rows = rows[(owners[rows] > 0) & ~member(self._gathering, owners[rows])]
        return owners * ~inside(ids, *self._records.outdated)

    def _is_in_its_field(self, spot: Spot, element: int) -> bool:
        records, ids = self._records, ints([element])
        kind = records.kind_of(records.units.of(ids).item())
        if not (name := spot.label and kind and kind.labelled(spot.label)):
            above = records.path.texts[records.path.one(element)].lower().split("/")
            is_a_field = spot.label and records.profile.has_field(spot.label)
            return not is_a_field or spot.label in (*above, spot.attribute.lower())
        codes = ints([0 if spot.attribute else -1])
        return bool(records.in_field(name, records.path(ids), ids, [spot.attribute], codes)[0])

    def blocks(self, snapshot: Snapshot, units: Ints) -> list[tuple[int, bool]]:
        tops = units[highest(snapshot, units)]
        if (snapshot.last(tops) - tops < _LARGEST_BLOCK).all():
            return [(top, True) for top in tops.tolist()]
        leaves = [Keyword((replace(leaf, label=""),), "") for leaf in self._leaves]
        matcher = Matcher(snapshot, labels=False)
        return list(_blocks(snapshot, tops, union(list(map(matcher.matches, leaves)))))

    def occurrences(
        self, snapshot: Snapshot, block: int, is_whole: bool, lines: SourceLines | None
    ) -> list[Occurrence]:
        document = snapshot.document_of(block)
        text = snapshot.markup(block) if is_whole else markup.closed(snapshot.start_tag(block))
        path = snapshot.catalog.path_texts[snapshot.path.one(block)]
        above = self._highlighter.node_at(path.rpartition("/")[0])
        spots = concordance.spots(text, above, self._highlighter)
        spots = [s for s in spots if not s.label or self._is_in_its_field(s, block + s.element)]
        owners = self._owners(snapshot, ints(block + spot.element for spot in spots)).tolist()
        titles = {
            o: naming.title(snapshot, self._records, o) if self._with_titles else ""
            for o in {*owners} - {0}
        }
        return [
            Occurrence(
                document.name,
                lines.of(snapshot, block + spot.latest, spot.before, spot.piece) if lines else None,
                *spot[:3],
                owner,
                titles[owner],
            )
            for spot, owner in zip(spots, owners, strict=True)
            if owner
        ]


def _in_document(
    share: Share, grep: _Grep, document: Document, units: Ints, with_lines: bool
) -> Iterator[Occurrence]:
    with share.engine as snapshot:
        snapshot.document_of(document.root)  # raises if it has gone
        blocks, lines = grep.blocks(snapshot, units), SourceLines(snapshot, document)
    with closing(lines):
        for start in range(0, len(blocks), _BLOCKS_AT_ONCE):
            with share.engine as snapshot:
                found = [
                    occurrence
                    for block in blocks[start : start + _BLOCKS_AT_ONCE]
                    for occurrence in grep.occurrences(
                        snapshot, *block, lines if with_lines else None
                    )
                ]
            yield from found


def by_document(
    shares: Sequence[Share], with_lines: bool = True, with_titles: bool = True
) -> list[tuple[Share, Document, Iterator[Occurrence]]]:
    """In document order. Nothing is read until it is asked for, and no lock is held meanwhile."""
    found = []
    for share in shares:
        with share.engine as snapshot:
            grep = _Grep(snapshot, share.search, distinct(share.ids), with_titles)
            found += [
                (share, document, _in_document(share, grep, document, grep.units[rows], with_lines))
                for document, rows in snapshot.by_document(grep.units)
            ]
    return sorted(found, key=lambda some: some[1].id)


def occurrences(shares: Sequence[Share]) -> Iterator[Occurrence]:
    return chain.from_iterable(some for *_, some in by_document(shares))
