"""Answers as rows and as counts. The values come from XPath, which a host evaluates."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Ints, distinct
from ..errors import QueryError
from ..profiles import facets
from ..profiles.layout import record_map
from ..text.numbers import as_numbers
from ..text.strings import Text
from .engine import Engine
from .search import Search

Cells = list[list[Any]]  # the items of each answer


class Share(NamedTuple):
    """The answers that lie in one store."""

    engine: Engine
    search: Search
    ids: Ints

    def cells(self, expression: object) -> Cells:
        if not isinstance(expression, str):
            raise QueryError(f"a column or a facet is an XPath, not {expression!r}")
        ordered = distinct(self.ids)
        with self.engine as snapshot:
            found = self.search.xpath.column(snapshot, expression, ordered)
        return [found[place] for place in ordered.searchsorted(self.ids).tolist()]


def _as_numbers(items: Iterable[Any]) -> dict[str, Any] | None:
    """For a column of texts, unless one of them is no number. A blank is a missing number."""
    texts = set()
    for item in items:
        if not isinstance(item, str) or isinstance(item, Text):
            return None
        texts.add(item)
    numbers = as_numbers({text.strip() for text in texts} - {""})
    return numbers and {text: numbers.get(text.strip()) for text in texts}


def typed(cells: Cells, as_written: bool) -> list[Any]:
    if not as_written and (numbers := _as_numbers(chain.from_iterable(cells))):
        cells = [[numbers[text] for text in items] for items in cells]
    elif not as_written and not {Decimal, Text}.isdisjoint(map(type, chain.from_iterable(cells))):
        cells = [list(map(_plain, items)) for items in cells]
    if max(map(len, cells), default=0) > 1:
        return [list(items) for items in cells]
    return [items[0] if items else None for items in cells]


def _plain(item: Any) -> Any:
    return (
        float(item) if isinstance(item, Decimal) else str(item) if isinstance(item, str) else item
    )


def named_columns(columns: Any) -> dict[Any, Any]:
    if isinstance(columns, Mapping):
        return dict(columns)
    is_many = isinstance(columns, Iterable) and not isinstance(columns, str)
    return {column: column for column in (columns if is_many else [columns])}


def labels(cells: Cells) -> list[set[Any]]:
    """Each answer's values for a facet: once each, with white space collapsed."""
    spelt = {
        item: type(item)(" ".join(item.split())) if isinstance(item, str) else item
        for item in set(chain.from_iterable(cells))
    }
    return [{spelt[item] for item in items} - {""} for items in cells]


def counts(cells: Cells) -> Counter[Any]:
    try:
        rows = Counter(map(tuple, cells))
    except TypeError:
        raise QueryError("a facet's values must be texts or numbers, not maps or arrays") from None
    found: Counter[Any] = Counter()
    for values, times in zip(labels(list(map(list, rows))), rows.values(), strict=True):
        for value in values:
            found[value] += times
    return found


def commonest_first(found: Counter[Any]) -> list[tuple[Any, int]]:
    return sorted(found.items(), key=lambda pair: (-pair[1], str(pair[0])))


def facet(shares: Sequence[Share], field: object) -> list[tuple[Any, int]]:
    """As in a table, the values are numbers if they all are."""
    found = sum((counts(share.cells(field)) for share in shares), Counter[Any]())
    numbers = _as_numbers(found) or {}
    return commonest_first(Counter({numbers.get(v, _plain(v)): n for v, n in found.items()}))


def discovered_fields(shares: Sequence[Share]) -> list[str]:
    weights, tags = Counter[str](), set[str]()
    for engine, search, ids in shares:
        with engine as snapshot:
            records = record_map(snapshot, search.layout)
            weights.update(facets.for_answers(snapshot, records, ids))
            tags.update(records.tags[path] for path in np.unique(snapshot.path(ids)).tolist())
    return [facets.KIND] * (len(tags) > 1) + [f for f, _ in weights.most_common(facets.MOST_FACETS)]
