"""A search with the semantics `find`."""

from functools import cached_property

import numpy as np

from ..arrays import EMPTY, Ints
from ..display.highlight import Highlighter
from ..finding.finder import Census, Costed, Finder
from ..finding.reach import NEVER
from ..profiles.layout import Layout, local_layout, record_map
from ..semantics.model import Answers, Fragments
from ..storage.snapshot import Snapshot
from .search import Search, Selection


class RecordSearch(Search):
    @property
    def layout(self) -> Layout:
        return super().layout or local_layout(self.snapshot, self.options.records)

    def _match(self) -> tuple[list[Ints], tuple[int, ...]]:
        self._records = record_map(self.snapshot, self.layout)
        self._finder = Finder(
            self.snapshot, self._records, self.query, self.options.labels, self._span
        )
        return self._finder.matches(), self._finder.counts()

    def highlighter(self, snapshot: Snapshot) -> Highlighter:
        return Highlighter(snapshot, self._finder.to_highlight(), labels=False, stems=False)

    @cached_property
    def census(self) -> Census:
        return (self._pooled and self._pooled.census) or self._finder.census()

    @cached_property
    def _costed(self) -> Costed:
        if not self.query.keywords:
            return Costed(EMPTY, EMPTY, EMPTY)
        if self.options.match == "any":
            return self._finder.having_any()
        return self._finder.having_all(self.census)

    @property
    def best_cost(self) -> int:
        if self._pooled and self._pooled.best_cost is not None:
            return self._pooled.best_cost
        return int(self._costed.costs.min(initial=NEVER))

    def run(self) -> Selection:
        options = self.options
        best = None if options.match == "any" else self.best_cost
        found, scores = self._finder.answers(self._costed, self.census, best)
        ids = self._admitted(found)
        self.groups = [Answers(ids, lambda some: Fragments(*self._records.members(some)))]
        selection = Selection(ids, np.zeros(len(ids), np.int64), scores[found.searchsorted(ids)])
        page = slice(options.offset, options.end)
        if options.order == "rank":
            return selection.take(np.lexsort(self.rank_keys(selection))[page])
        return selection.take(page)
