"""Answers as rows and as counts."""

import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import chain
from typing import Any, NamedTuple

from ..arrays import Ints, distinct
from ..errors import QueryError
from ..profiles.description import COMMON
from ..profiles.kinds import Kind
from ..profiles.showing import MOST_FACETS
from ..text.numbers import as_numbers
from ..text.strings import Listed, Number, Text
from .columns import Cells, FieldName
from .engine import Engine
from .search import Search

KIND = "local-name()"


class Share(NamedTuple):
    """The answers that lie in one store."""

    engine: Engine
    search: Search
    ids: Ints

    def cells(self, expression: object, follows: bool = False) -> Cells:
        if not isinstance(expression, str):
            raise QueryError(f"a column or a facet is an XPath or a field, not {expression!r}")
        with self.engine as snapshot:
            return self.search.column(snapshot, expression).cells(self.ids, follows)

    def kinds(self) -> list[tuple[Kind, int]]:
        """With how many answers are of each."""
        with self.engine as snapshot:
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
    return FieldName(name) if any(kind.described(name) for kind, _ in _kinds(shares)) else name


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


def labels(cells: Cells) -> list[set[Any]]:
    """Each answer's values for a facet: once each, with white space collapsed."""
    spelt = {
        item: type(item)(" ".join(item.split()))
        if isinstance(item, str) and not isinstance(item, Number)
        else item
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


def facet(shares: Sequence[Share], field: Any) -> list[tuple[Any, int]]:
    """As in a table, the values are numbers if they all are."""
    found = sum((counts(share.cells(field, follows=True)) for share in shares), Counter[Any]())
    if not found:
        warn_of_nothing(shares, field)
    numbers, merged = _as_numbers(found) or {}, Counter[Any]()
    for value, count in found.items():
        merged[numbers.get(value, _plain(value))] += count
    return commonest_first(merged)


def default_facets(shares: Sequence[Share]) -> list[str]:
    """A field's weight grows with its rank in a kind, and with the answers of that kind."""
    weights, kinds = Counter[str](), _kinds(shares)
    for kind, count in kinds[:3]:
        for rank, name in enumerate(kind.facets):
            weights[name] += count * MOST_FACETS // (rank + 1)
    tags = set[str]()
    for engine, _, ids in shares:
        with engine as snapshot:
            tags.update(
                map(snapshot.catalog.paths.tags.__getitem__, distinct(snapshot.path(ids)).tolist())
            )
    return [KIND] * (len(tags) > 1) + [FieldName(f) for f, _ in weights.most_common(MOST_FACETS)]
