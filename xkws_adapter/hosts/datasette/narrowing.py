"""Searches, and keeps the answers that have the chosen values and years."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import EMPTY, Flags, Ints, inside, ints
from ...engine import tables, tallies
from ...engine.engine import Engine
from ...engine.options import make_options
from ...engine.search import Search, Selection
from ...engine.tables import KIND
from ...storage.snapshot import Snapshot
from ..searching import search
from . import documents
from .form import DOCUMENT, Form
from .holdings import holdings

SPAN = "span()"  # among the names of the facets


def year_of(value: Any) -> int | None:
    text = str(value)
    return int(text) if text.removeprefix("-").isdecimal() and len(text) < 6 else None


class Narrowed:
    """`results` are those from `offset` on, and `total` counts them all."""

    def __init__(
        self, engine: Engine, snapshot: Snapshot, form: Form, time_limit: float, rows: range
    ) -> None:
        self._engine, self._snapshot, self._form = engine, snapshot, form
        self.is_browsing = not form.q.strip()
        self.document = documents.whole_name(snapshot, form.scope) if form.scope else None
        self._ids, self._passes = EMPTY, dict[str | None, Flags]()
        semantics = "find" if self.is_browsing else form.semantics
        given = {
            "order": "rank",
            "where": form.filter or None,
            "document": self.document,
            "match": (semantics == "find" and form.match) or None,
            "sort": form.sort or None,
            "offset": rows.start,
            "limit": len(rows),
        }
        options = make_options(semantics, given)
        self.results = search(engine, form.q.strip() or "*", options, time_limit, self._choose)

    def _choose(self, found: Search, selection: Selection) -> Selection:
        if self.is_browsing:
            ids = holdings(self._snapshot, found.records(self._snapshot))
            if self.document:
                document = self._snapshot.catalog.require(self.document)
                ids = ids[inside(ids, ints([document.root]), ints([document.last]))]
            ids = found.admitted(ids)
            selection = Selection(ids, np.zeros(len(ids), np.int64), np.zeros(len(ids)))
        self.search, self._ids, form = found, selection.ids, self._form
        for field in dict(form.alternatives):
            wanted = {value for name, value in form.alternatives if name == field}
            self._passes[field] = self._having(field, wanted.__contains__)
        if chosen := [self._having(field, value.__eq__) for field, value in form.chosen]:
            self._passes[None] = np.logical_and.reduce(chosen)
        if form.since or form.until:
            years = range(int(form.since or -9999), int(form.until or 9999) + 1)
            self._passes[SPAN] = self._having("year", lambda value: year_of(value) in years)
        selection = selection.take(self._rows()) if self._passes else selection
        self.total = len(selection.ids)
        return selection

    def _having(self, field: str, is_wanted: Callable[[str], object]) -> Flags:
        snapshot, ids = self._snapshot, self._ids

        def each(values: list[Any]) -> Flags:
            return np.array([is_wanted(str(tallies.spelt(v))) is True for v in values], bool)

        if field == KIND:
            return each(snapshot.catalog.paths.tags).take(snapshot.path(ids))
        if field == DOCUMENT:
            ends = (
                any(map(is_wanted, documents.ends_of(d.name))) for d in snapshot.catalog.documents
            )
            return np.fromiter(ends, bool).take(snapshot.catalog.index_of(ids))
        flags = np.zeros(len(ids), bool)
        name = tables.as_named([tables.Share(self._engine, self.search, ids)], field)
        for places, found in self.search.column(snapshot, name).items(ids):
            flags[places[found.rows[each(found.items).take(found.codes)]]] = True
        return flags

    def _rows(self, *without: str) -> Ints | slice:
        some = [flags for name, flags in self._passes.items() if name not in without]
        return np.flatnonzero(np.logical_and.reduce(some)) if some else slice(None)

    @cached_property
    def fields(self) -> set[str]:
        """The main ones of all the answers, whatever is chosen."""
        kinds = tables.Share(self._engine, self.search, self._ids).kinds()
        return {name for kind, _ in kinds for name in kind.main_fields}

    def share(self, *without: str) -> tables.Share:
        """All the answers, as they would be with nothing chosen in these facets."""
        return tables.Share(self._engine, self.search, self._ids[self._rows(*without)])
