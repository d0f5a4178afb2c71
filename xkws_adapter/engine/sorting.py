"""Orders answers by their values. Numbers and dates come before texts, and missing values last."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Ints, concat, ints, offsets
from ..errors import QueryError
from ..storage.schema import FORMAT
from ..text import dates, numbers
from ..text.strings import Date, Number
from ..text.words import tokenizer_of

Key = tuple[bool, float, str] | None


class Keys(NamedTuple):
    """They can be compared with those of another shard."""

    different: list[Key]
    places: Ints  # of each answer's among those

    @classmethod
    def end_to_end(cls, parts: "Sequence[Keys]") -> "Keys":
        starts = offsets(ints(len(part.different) for part in parts))
        places = concat([part.places + starts[n] for n, part in enumerate(parts)])
        return cls([key for part in parts for key in part.different], places)


def keys_of(firsts: list[Any], places: Ints) -> Keys:
    if any(isinstance(item, list | dict) for item in firsts):
        raise QueryError("sort needs texts or numbers, not maps or arrays")
    texts = {item for item in firsts if isinstance(item, str) and not isinstance(item, Number)}
    decimal, orders = numbers.settled_decimal(texts), dates.orders_shown(texts)
    order = min(orders) if len(orders) == 1 else None

    def key(item: Any) -> Key:
        if isinstance(item, Number | int | float | Decimal):
            value: Any = getattr(item, "value", item)
            return None if value != value else (False, value, "")
        if (
            iso := str(item)
            if isinstance(item, Date)
            else not item.isdigit() and dates.read_date(item, order)
        ):
            return False, dates.in_years(iso), ""
        if amount := numbers.amount(item, decimal):
            return False, float(amount), ""
        return (True, 0, tokenizer_of(FORMAT).fold(item)) if item else None

    known = {text: key(text) for text in texts}
    keys = [
        known[item] if isinstance(item, str) and not isinstance(item, Number) else key(item)
        for item in firsts
    ]
    return Keys(keys, places)


def ranks(sort: Sequence[str], columns: Sequence[Keys]) -> Iterator[Ints]:
    for name, (keys, places) in zip(sort, columns, strict=True):
        different = sorted({key for key in keys if key is not None}, reverse=name.startswith("-"))
        rank_of = {key: rank for rank, key in enumerate([*different, None])}
        yield ints(map(rank_of.__getitem__, keys)).take(places)


def first(keys: Sequence[Ints | Floats], count: int | None) -> Ints:
    """So many rows, the lowest first. Ties keep their order. The rest are not sorted."""
    leading = keys[0]
    if count is None or not 0 < count * 4 < len(leading):
        return np.lexsort(keys[::-1])[:count]
    bound = np.partition(leading, count - 1)[count - 1]
    below, tied = np.flatnonzero(leading < bound), np.flatnonzero(leading == bound)
    rest = count - len(below)
    tied = tied[first([key[tied] for key in keys[1:]], rest)] if len(keys) > 1 else tied[:rest]
    return np.concatenate([below[np.lexsort([key[below] for key in keys[::-1]])], tied])
