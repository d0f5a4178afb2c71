"""How many answers have each value."""

from collections.abc import Sequence
from itertools import chain, compress
from typing import Any, NamedTuple

import numpy as np

from ..arrays import EMPTY, Ints, concat, distinct, ints, run_starts, stable_order
from ..errors import QueryError
from ..profiles.fields import Items
from ..text.strings import Number, Text


class Tally(NamedTuple):
    values: list[Any]  # all different
    counts: Ints
    are_texts: bool = False  # plain strings, each of which stands for a `Text`

    def commonest_first(self, most: int | None = None) -> list[tuple[Any, int]]:
        """Then by their spelling."""
        rows, values = np.arange(len(self.values)), self.values
        if most is not None and most < len(rows):
            rows = np.flatnonzero(self.counts >= np.partition(self.counts, -most)[-most])
            values = list(map(values.__getitem__, rows.tolist()))
        texts, counts = values if self.are_texts else list(map(str, values)), self.counts[rows]
        order = np.arange(len(rows))
        if texts != sorted(texts):  # those of a column come in order
            order = ints(sorted(range(len(texts)), key=texts.__getitem__))
        order = order.take(stable_order(counts.max(initial=0) - counts.take(order)))[:most]
        ordered = np.fromiter(values, object, len(values)).take(order).tolist()
        return list(zip(ordered, counts.take(order).tolist(), strict=True))


def _numbered(values: Sequence[Any]) -> tuple[list[Any], Ints]:
    different = list(dict.fromkeys(values))
    if len(different) == len(values):
        return different, np.arange(len(values))
    numbers = dict(zip(different, range(len(different)), strict=True))
    return different, np.fromiter(map(numbers.__getitem__, values), np.int64, len(values))


def merged(values: Sequence[Any], counts: Ints, are_texts: bool = False) -> Tally:
    """Of values that may repeat."""
    different, numbers = _numbered(values)
    return Tally(different, np.bincount(numbers, counts).astype(np.int64), are_texts)


def summed(tallies: Sequence[Tally]) -> Tally:
    if len(tallies := [tally for tally in tallies if tally.values]) < 2:
        return tallies[0] if tallies else Tally([], EMPTY)
    are_texts = all(tally.are_texts for tally in tallies)
    values = (map(Text, t.values) if t.are_texts and not are_texts else t.values for t in tallies)
    return merged(list(chain(*values)), concat([tally.counts for tally in tallies]), are_texts)


def spelt(item: Any) -> Any:
    is_text = isinstance(item, str) and not isinstance(item, Number)
    return type(item)(" ".join(item.split())) if is_text else item


def of_items(found: Items) -> Tally:
    """An answer counts once for each of its values, whose white space is collapsed."""
    rows, codes, items, are_texts = found
    if not (are_texts and _are_tidy("\0".join(items))):
        items = list(map(spelt, items))
    items, numbers = _numbered(items)
    codes = numbers.take(codes)
    if not run_starts(rows).all():
        codes = distinct(rows * len(items) + codes) % len(items)
    counts = np.bincount(codes, minlength=len(items))
    if "" in items:
        counts[items.index("")] = 0
    if not counts.all():
        items, counts = list(compress(items, counts.tolist())), counts[counts > 0]
    return Tally(items, counts, are_texts)


def _are_tidy(joined: str) -> bool:
    is_spaced = "  " in joined or " \0" in f"{joined}\0" or "\0 " in f"\0{joined}"
    return not is_spaced and joined.replace("\0", "").isprintable()


def items_in(cells: list[list[Any]]) -> Items:
    try:
        items, codes = _numbered(list(chain.from_iterable(cells)))
    except TypeError:
        raise QueryError("a facet's values must be texts or numbers, not maps or arrays") from None
    return Items(np.arange(len(cells)).repeat(ints(map(len, cells))), codes, items)
