"""A search with the semantics `find`."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np

from ..arrays import EMPTY, Floats, Ints
from ..display.highlight import Highlighter
from ..errors import QueryError
from ..finding.finder import Finder, Least
from ..finding.labelled import FieldMatcher
from ..finding.marking import to_mark
from ..finding.ranking import Census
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
        return [], self._finder.counts()

    def matches_between(self, first: int, last: int) -> list[Ints]:
        return self._finder.matches(first, last)

    def highlighter(self, snapshot: Snapshot) -> Highlighter:
        marked = to_mark(self._finder.reading)
        return Highlighter(snapshot, marked, False, stems=False, is_field=self._profile.has_field)

    @cached_property
    def census(self) -> Census:
        pooled = self._pooled and self._pooled.census
        return pooled or self._finder.census(of_units=self.options.match == "any")

    @cached_property
    def least(self) -> Least:
        if self._pooled and self._pooled.least is not None:
            return self._pooled.least
        return self._finder.least() if self.query.keywords and self.options.match != "any" else {}

    def explanation(self, snapshot: Snapshot, answer: int, kept: Callable[[], Ints]) -> str:
        from ..finding import explaining

        if not self.query.keywords:
            return "* stands for every record."
        finder = self._finder
        if snapshot is not self.snapshot:
            finder = Finder(snapshot, self.records(snapshot), self.query, self.options.labels, None)
        explain = explaining.by_count if self.options.match == "any" else explaining.by_cost
        return explain(finder, answer)

    def _scored(self) -> tuple[Ints, Floats]:
        finder, match = self._finder, self.options.match
        if not self.query.keywords:
            ids = self.admitted(finder.every_record()) if self.query.has_star else EMPTY
            return ids, np.zeros(len(ids))
        if match == "any":
            return finder.having_any(self.census, self.admitted)
        return finder.having_all(self.census, self.least, match == "best", self.admitted)

    def run(self) -> Selection:
        ids, scores = self._scored()
        self.groups = [Answers(ids, lambda some: Fragments(*self._records.members(some)))]
        # Rounded, so that the order of summing cannot break a tie.
        rounded = scores.astype(np.float32).astype(np.float64)
        return self._page(Selection(ids, np.zeros(len(ids), np.int64), rounded))
