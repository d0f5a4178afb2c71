"""Settles, from all of a field's values in a corpus, its type and whether it is a list."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Ints, distinct
from ..storage.corpus import Corpus
from ..storage.snapshot import Snapshot
from ..text import dates, numbers
from . import lexicon, links, values
from .description import Field
from .sampling import elements_at, sample
from .selecting import select

_FIRST_SLAB, _LARGEST_SLAB, _REFERENCE_SAMPLE = 64, 1 << 16, 48
_NO_AMOUNTS = frozenset({"id", "code", "address"})


class _Survey(NamedTuple):
    most: int  # values in one record
    texts: set[str] | None  # None once one is neither a number nor a date


def _slabs(ids: Ints) -> Iterator[Ints]:
    start, size = 0, _FIRST_SLAB
    while start < len(ids):
        yield ids[start : start + size]
        start, size = start + size, min(size * 8, _LARGEST_SLAB)


def _may_be_typed(text: str) -> bool:
    is_number = any(numbers.plainly(text, decimal) for decimal in numbers.DECIMALS)
    return is_number or bool(dates.read_date(text, dates.ORDERS[0]))


def _survey(snapshot: Snapshot, paths: Sequence[str], field: Field, reads: bool) -> _Survey:
    """A date and its year are surveyed once."""
    key = tuple(paths), values.key_of(field), field.list, bool(field.type), reads
    return snapshot.cached("surveys", key, lambda: _surveyed(snapshot, paths, field, reads))


def _surveyed(snapshot: Snapshot, paths: Sequence[str], field: Field, reads: bool) -> _Survey:
    most, texts = 0, set[str]() if reads else None
    for ids in _slabs(elements_at(snapshot, paths)):
        if texts is not None:
            found = values.coded(snapshot, ids, field)
            new = set(map(found.texts.__getitem__, distinct(found.codes).tolist())) - texts - {""}
            texts = texts | new if field.type or all(map(_may_be_typed, new)) else None
        for xpath in field.paths if field.list is None and most < 2 else ():
            rows = select(snapshot, xpath, field.namespaces, ids).rows
            most = max(most, int(np.bincount(rows).max(initial=0)))
        if texts is None and (field.list is not None or most > 1):
            break
    return _Survey(most, texts)


def _referring(snapshot: Snapshot, ids: Ints, field: Field) -> list[list[bool]]:
    found = values.read(snapshot, ids, field)
    return [[bool(links.targets_of(snapshot, v.element, v.text)) for v in some] for some in found]


def _refers(corpus: Corpus, paths: Sequence[str], field: Field) -> bool:
    flags = [
        f for some in sample(corpus, paths, _REFERENCE_SAMPLE, _referring, field) for f in some
    ]
    return sum(flags) * 2 > len(flags)


def references_among(
    corpus: Corpus,
    paths: Sequence[str],
    fields: Mapping[str, Field],
    samples: Mapping[str, list[list[str]]],
) -> set[str]:
    """Only attributes, and children with names like `id`, are ever found to refer."""
    has_links = any(corpus(links.exist))
    return {
        name
        for name, field in fields.items()
        if field.type == "reference"
        or (
            has_links and any(samples[name]) and _may_refer(field) and _refers(corpus, paths, field)
        )
    }


def _may_refer(field: Field) -> bool:
    last = field.paths[0].rpartition("/")[2]
    return field.type is None and (
        last.startswith("@") or lexicon.is_address(last) or "code" in last.lower()
    )


def _order(texts: set[str]) -> str | None:
    orders = dates.orders_shown(texts)
    return orders.pop() if len(orders) == 1 else None


def _by_values(name: str, field: Field, texts: set[str]) -> Field:
    order, decimal = field.order or _order(texts), field.decimal or numbers.settled_decimal(texts)
    classes = lexicon.of_any(name)
    if not texts or not _NO_AMOUNTS.isdisjoint(lexicon.of_end(name)):
        return field._replace(type="text")
    are_digits = all(map(str.isdigit, texts))
    if all(dates.read_date(text, order) for text in texts) and (
        not are_digits or len(texts) > 2 or classes & {"date", "published", "revised", "time"}
    ):
        return field._replace(type="date", order=order)
    spelt = [numbers.plainly(text, decimal) or "" for text in texts]
    if "measure" in classes:  # 5 and 5.00 are one price, but 1.1 and 1.10 are two versions
        spelt = list(
            {
                text.rstrip("0").rstrip(".") or "0"
                if "." in text and "e" not in text.lower()
                else text
                for text in spelt
            }
        )
    if len(set(spelt)) < len(spelt) or not (found := numbers.as_numbers(spelt)):
        return field._replace(type="text")
    is_whole = not any(isinstance(number, float) for number in found.values())
    is_whole &= not any(decimal in text for text in texts)
    return field._replace(type="integer" if is_whole else "number", decimal=decimal)


def settled(corpus: Corpus, paths: Sequence[str], name: str, field: Field) -> Field:
    is_own = name in ("id", "title") or not _may_refer(field)
    if not is_own and any(corpus(links.exist)) and _refers(corpus, paths, field):
        field = field._replace(type="reference")
    if field.type is None and name in ("id", "title", "author"):
        field = field._replace(type="name" if name == "author" else "text")
    reads = field.type is None or (field.type in ("integer", "number") and not field.decimal)
    if field.type in ("date", "year") and not field.order:
        first = sample(corpus, paths, _FIRST_SLAB, values.texts, field)
        reads = any(dates.has_year_last(text) for some in first for text in some)
    if not reads and field.list is not None:
        return field
    surveys = corpus(_survey, paths, field, reads)
    if field.list is None:
        field = field._replace(list=field.join is None and max(most for most, _ in surveys) > 1)
    if any(texts is None for _, texts in surveys):
        return field._replace(type=field.type or "text")
    texts = set[str]().union(*(some or () for _, some in surveys))
    if field.type is None:
        return _by_values(name, field, texts)
    if field.type in ("date", "year"):
        return field._replace(order=_order(texts))
    return field._replace(decimal=numbers.settled_decimal(texts))
