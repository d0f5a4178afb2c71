"""The elements of some paths: all of them, or the first few of a corpus."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from ..arrays import Ints, distinct, ints, union
from ..indexing import terms
from ..storage import schema
from ..storage.corpus import Corpus
from ..storage.snapshot import Snapshot
from .paths import paths_of

Value = TypeVar("Value")


def _numbers(snapshot: Snapshot, paths: Iterable[str]) -> list[int]:
    numbers = paths_of(snapshot).numbers
    return [numbers[path] for path in paths if path in numbers]


def elements_at(snapshot: Snapshot, paths: Sequence[str], after: int = 0) -> Ints:
    def named(name: str) -> Ints:
        span = after + 1, snapshot.meta.next_element
        return snapshot.named_between(name, *span) if after else snapshot.named(name)

    def read() -> Ints:
        table, numbers = paths_of(snapshot), _numbers(snapshot, paths)
        is_wanted = np.zeros(len(table.tags), bool)
        is_wanted[numbers] = True
        lists = (named(terms.ELEMENT + tag) for tag in {table.tags[n] for n in numbers})
        return union([ids[is_wanted[table(ids)]] for ids in lists])

    return snapshot.cached("elements at", (tuple(paths), after), read)


def first_elements(snapshot: Snapshot, paths: Sequence[str], count: int) -> Ints:
    table, numbers = paths_of(snapshot), _numbers(snapshot, paths)
    has_index = snapshot.kept("has indexes", None, lambda: schema.has_indexes(snapshot.database))
    if not has_index or len(table.tags) > len(snapshot.catalog.paths.tags):
        return elements_at(snapshot, paths)[:count]
    sql = "SELECT id FROM xkws_elements WHERE path_id = ? ORDER BY id LIMIT ?"
    rows = (row for number in numbers for row in snapshot.database.rows(sql, [number, count]))
    return distinct(ints(element for (element,) in rows))[:count]


def _of_first(
    snapshot: Snapshot,
    paths: Sequence[str],
    count: int,
    read: Callable[..., list[Value]],
    *arguments: Any,
) -> list[tuple[int, int, Value]]:
    ids = first_elements(snapshot, paths, count)
    found = zip(ids.tolist(), read(snapshot, ids, *arguments), strict=True)
    return [(snapshot.document_of(element).id, element, value) for element, value in found]


def sample(
    corpus: Corpus,
    paths: Sequence[str],
    count: int,
    read: Callable[..., list[Value]],
    *arguments: Any,
) -> list[Value]:
    """`read(snapshot, ids, *arguments)` for the first elements, however the corpus is sharded."""
    rows = (row for some in corpus(_of_first, paths, count, read, *arguments) for row in some)
    return [value for *_, value in sorted(rows, key=lambda row: row[:2])[:count]]
