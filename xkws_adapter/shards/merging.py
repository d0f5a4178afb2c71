"""Merges the shards' answers into one `Results`."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from ..arrays import EMPTY, Ints, concat
from ..engine import sorting
from ..engine.columns import Cells
from ..engine.hits import Hit, Page
from ..engine.options import Options
from ..engine.results import Results, Summary
from ..engine.search import Pooled, Selection
from ..engine.tables import Share
from ..hosts.searching import prepare
from ..semantics.model import Answers, Fragments
from ..text.query import Query
from . import tasks


def _reopened(
    path: str, shipped: tasks.Shipped, query: Query, options: Options, pooled: Pooled
) -> Results:
    """The text of a hit is read here, from the shared folder; the search is not run again."""
    engine = tasks.reader(path)

    def mappings(group: int, answer: int) -> Iterator[tuple[int, ...]]:
        with engine as snapshot:
            again = prepare(engine, snapshot, query, options, pooled)
            again.run()
        behind = again.groups[group].mappings
        return behind(answer) if behind else iter(())

    with engine as snapshot:
        search = prepare(engine, snapshot, query, options, pooled)
    fragments = partial(Fragments(*shipped.fragments).among, shipped.ids)
    search.is_shipped = True
    search.groups = [
        Answers(EMPTY, fragments, kind, partial(mappings, group) if pooled.model else None)
        for group, kind in enumerate(shipped.kinds)
    ]
    return Results(Page(engine, search, Selection(shipped.ids, shipped.groups, shipped.scores)))


class Merged(Results):
    """An id belongs to its own shard, so here `ids` may repeat."""

    def __init__(
        self,
        of_shard: Callable[[int], Results],
        shard_count: int,
        shards: Ints,
        rows: Ints,
        ids: Ints,
        summary: Summary,
        suggest: Callable[[], list[str]],
    ) -> None:
        self._of_shard, self._shards, self._rows = of_shard, shards, rows
        self._shard_count = shard_count
        self.ids, self._summary, self._suggest = ids, summary, suggest

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            parts = self._shards[index], self._rows[index], self.ids[index]
            return Merged(self._of_shard, self._shard_count, *parts, self._summary, self._suggest)
        hit: Hit = self._of_shard(self._shards.item(index))[self._rows.item(index)]
        return hit

    def _shares(self) -> list[Share]:
        shards = np.unique(self._shards).tolist()
        return [self._of_shard(n)._take(self._rows[self._shards == n])._shares()[0] for n in shards]

    def _cells(self, expression: object, follows: bool = False) -> Cells:
        cells: Cells = [[]] * len(self)
        for shard in np.unique(self._shards).tolist():
            places = np.flatnonzero(self._shards == shard)
            found = self._of_shard(shard)._take(self._rows[places])._cells(expression, follows)
            for place, items in zip(places.tolist(), found, strict=True):
                cells[place] = items
        return cells

    def _all_answers(self) -> list[Share]:
        return [s for n in range(self._shard_count) for s in self._of_shard(n)._all_answers()]

    def kept_ids(self) -> Ints:
        """Shard after shard."""
        kept = []
        for shard in np.unique(self._shards).tolist():
            kept.append(self._of_shard(shard)._take(self._rows[self._shards == shard]).kept_ids())
        return concat(kept)


def merge(
    paths: list[str],
    parts: list[tasks.Shipped],
    query: Query,
    options: Options,
    pooled: Pooled,
    suggest: Callable[[], list[str]],
) -> Results:
    keys = [
        np.concatenate(column) for column in zip(*(part.sort_keys for part in parts), strict=True)
    ]
    columns = zip(*(part.sort_values for part in parts), strict=True)
    values = list(map(sorting.Keys.end_to_end, columns))
    order = sorting.first([*sorting.ranks(options.sort, values), *keys], options.end)
    order = order[options.offset :]
    sizes = [len(part.ids) for part in parts]
    absent = query.absent(pooled.frequencies.matches)
    return Merged(
        cache(lambda shard: _reopened(paths[shard], parts[shard], query, options, pooled)),
        len(parts),
        np.repeat(np.arange(len(parts)), sizes)[order],
        concat([np.arange(size) for size in sizes])[order],
        concat([part.ids for part in parts])[order],
        Summary(sum(part.total for part in parts), all(part.is_complete for part in parts), absent),
        suggest,
    )
