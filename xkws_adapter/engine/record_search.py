"""A search with the semantics `find`."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from ..arrays import EMPTY, Ints
from ..display.highlight import Highlighter
from ..errors import QueryError
from ..finding.finder import Census, Costed, Finder
from ..finding.labelled import FieldMatcher
from ..finding.reach import NEVER
from ..profiles.profile import Profile, local_profile
from ..profiles.record_map import RecordMap, record_map
from ..semantics.model import Answers, Fragments
from ..storage.corpus import corpus_of
from ..storage.snapshot import Snapshot
from ..text.query import Between
from .search import Search, Selection


class RecordSearch(Search):
    @cached_property
    def _profile(self) -> Profile:
        pooled = self._pooled and self._pooled.profile
        return (
            pooled.attached(corpus_of(self.snapshot))
            if pooled
            else local_profile(self.snapshot, self.options.records)
        )

    def records(self, snapshot: Snapshot) -> RecordMap:
        if snapshot is self.snapshot or self._pooled:
            return record_map(snapshot, self._profile)
        with suppress(QueryError):  # the chosen records may all have gone
            return record_map(snapshot, local_profile(snapshot, self.options.records))
        return record_map(snapshot)

    def _new_matcher(self) -> FieldMatcher:
        self._records = self.records(self.snapshot)
        self._fields = FieldMatcher(self.snapshot, self._records, self.options.labels)
        return self._fields

    def _match(self) -> tuple[list[Ints], tuple[int, ...]]:
        self._finder = Finder(
            self.snapshot, self._records, self.query, self.options.labels, self._span
        )
        leaves = (leaf for k in (*self.query.keywords, *self.query.excluded) for leaf in k.leaves())
        self.notes += self._fields.notes([leaf for leaf in leaves if isinstance(leaf, Between)])
        return self._finder.matches(), self._finder.counts()

    def highlighter(self, snapshot: Snapshot) -> Highlighter:
        return Highlighter(snapshot, self._finder.to_highlight(), labels=False, stems=False)

    @cached_property
    def census(self) -> Census:
        return (self._pooled and self._pooled.census) or self._finder.census()

    @cached_property
    def _costed(self) -> Costed:
        if not self.query.keywords:
            return (
                self._finder.every_record() if self.query.has_star else Costed(EMPTY, EMPTY, EMPTY)
            )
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
        return self._page(selection)
