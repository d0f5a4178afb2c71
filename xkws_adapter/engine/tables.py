"""Answers as rows and as counts."""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Ints, distinct
from ..errors import QueryError
from ..profiles.description import COMMON
from ..profiles.kinds import Kind
from ..profiles.showing import MOST_FACETS
from ..storage.snapshot import Snapshot
from ..text.numbers import as_numbers
from ..text.strings import Listed, Number, Text
from .columns import Cells, Column, FieldName
from .engine import Engine
from .search import Search
from .tallies import Tally, merged, summed

KIND = "local-name()"


class Share(NamedTuple):
    """The answers that lie in one store."""

    engine: Engine
    search: Search
    ids: Ints

    @contextmanager
    def _reading(self) -> Iterator[Snapshot]:
        with self.engine as snapshot:
            if snapshot is not self.search.snapshot:
                list(snapshot.by_document(distinct(self.ids)))  # raises if one has gone
            yield snapshot

    def _column(self, snapshot: Snapshot, expression: object) -> Column:
        if not isinstance(expression, str):
            raise QueryError(f"a column or a facet is an XPath or a field, not {expression!r}")
        return self.search.column(snapshot, expression)

    def cells(self, expression: object, follows: bool = False) -> Cells:
        with self._reading() as snapshot:
            return self._column(snapshot, expression).cells(self.ids, follows)

    def tags(self) -> Tally:
        with self._reading() as snapshot:
            counts, tags = np.bincount(snapshot.path(self.ids)), snapshot.catalog.paths.tags
            return merged([tags[path] for path in counts.nonzero()[0]], counts[counts > 0])

    def tallies(self, expression: object) -> list[Tally]:
        if expression == KIND:
            return [self.tags()]
        with self._reading() as snapshot:
            return list(self._column(snapshot, expression).tallies(self.ids))

    def kinds(self) -> list[tuple[Kind, int]]:
        """With how many answers are of each."""
        with self._reading() as snapshot:
            records = self.search.records(snapshot)
            return [(kind, len(places)) for kind, places in records.by_kind(self.ids)]


def _kinds(shares: Sequence[Share]) -> list[tuple[Kind, int]]:
    """The commonest first."""
    counts, kinds = Counter[str](), {}
    for kind, count in (pair for share in shares for pair in share.kinds()):
        counts[kind.name] += count
        kinds[kind.name] = kind
    return [(kinds[name], counts[name]) for name in sorted(counts, key=lambda n: (-counts[n], n))]


def every_field(shares: Sequence[Share]) -> dict[str, FieldName]:
    names = dict.fromkeys(name for kind, _ in _kinds(shares) for name in kind.fields)
    return {name: FieldName(name) for name in [*(name for name in COMMON if name in names), *names]}


def as_named(shares: Sequence[Share], name: str) -> str:
    """The field, if the answers have one of that name."""
    is_field = isinstance(name, FieldName) or any(k.described(name) for k, _ in _kinds(shares))
    return FieldName(name) if is_field else name


def warn_of_nothing(shares: Sequence[Share], expression: str) -> None:
    """For a column or a facet that none of the answers has."""
    advice = []
    for engine, search, ids in (share for share in shares if len(share.ids)):
        with engine as snapshot:
            advice.append(search.column(snapshot, expression).advice(ids))
    if advice and all(advice) and not isinstance(expression, FieldName):
        warnings.warn(str(advice[0]), stacklevel=4)


def _as_numbers(items: Iterable[Any]) -> dict[str, Any] | None:
    """For a column of texts, unless one of them is no number. A blank is a missing number."""
    texts = set()
    for item in items:
        if not isinstance(item, str) or isinstance(item, Text | Number):
            return None
        texts.add(item)
    numbers = as_numbers({text.strip() for text in texts} - {""})
    return numbers and {text: numbers.get(text.strip()) for text in texts}


def typed(cells: Cells, as_written: bool) -> list[Any]:
    is_list = any(isinstance(items, Listed) or len(items) > 1 for items in cells)
    if not as_written and (numbers := _as_numbers(chain.from_iterable(cells))):
        cells = [[numbers[text] for text in items] for items in cells]
    elif not as_written and not {str, int, float}.issuperset(map(type, chain.from_iterable(cells))):
        cells = [list(map(_plain, items)) for items in cells]
    return [list(items) if is_list else items[0] if items else None for items in cells]


def _plain(item: Any) -> Any:
    if isinstance(item, Number):
        return item.value
    return (
        float(item) if isinstance(item, Decimal) else str(item) if isinstance(item, str) else item
    )


def named_columns(columns: Any) -> dict[Any, Any]:
    if isinstance(columns, Mapping):
        return dict(columns)
    is_many = isinstance(columns, Iterable) and not isinstance(columns, str)
    return {column: column for column in (columns if is_many else [columns])}


def tally(shares: Sequence[Share], field: Any) -> Tally:
    return summed([some for share in shares for some in share.tallies(field)])


def facet(shares: Sequence[Share], field: Any) -> list[tuple[Any, int]]:
    """As in a table, the values are numbers if they all are."""
    found = tally(shares, field)
    if not found.values:
        warn_of_nothing(shares, field)
    if not found.are_texts:
        numbers = _as_numbers(found.values) or {}
        found = merged([numbers.get(v, _plain(v)) for v in found.values], found.counts)
    return found.commonest_first()


def default_facets(shares: Sequence[Share]) -> list[str]:
    """A field's weight grows with its rank in a kind, and with the answers of that kind."""
    weights, kinds = Counter[str](), _kinds(shares)
    for kind, count in kinds[:3]:
        for rank, name in enumerate(kind.facets):
            weights[name] += count * MOST_FACETS // (rank + 1)
    tags = {tag for share in shares for tag in share.tags().values}
    return [KIND] * (len(tags) > 1) + [FieldName(f) for f, _ in weights.most_common(MOST_FACETS)]
