"""Says how each keyword was read for one answer, and what that cost."""

from collections.abc import Iterator, Mapping

from ..arrays import concat, ints
from ..profiles.paths import plain
from .costing import Costing
from .finder import Finder
from .reach import Way
from .tariff import fitted

_WAYS = {
    Way.OWN: "its own",
    Way.TYPE: "its type",
    Way.LEFT_OUT: "left out",
    Way.LIKE_TYPE: "like its type",
    Way.PIECE: "a piece of an identifier",
    Way.BELOW: "in a record below",
    Way.LOOSE: "loosely its own",
    Way.AROUND: "borrowed",
}


def _section(heading: str, items: Mapping[str, float]) -> Iterator[str]:
    yield f"{sum(items.values()):6.1f}  {heading}"
    shown = sorted(
        (pair for pair in items.items() if abs(pair[1]) >= 0.05), key=lambda p: -abs(p[1])
    )
    yield from (f"{cost:+12.1f}  {name}" for name, cost in shown)


def by_cost(finder: Finder, answer: int) -> str:
    tariff, reading, terrain = fitted(is_itemised=True), finder.reading, finder.terrain
    ids = finder.pool.ids[finder.pool.ids == answer]
    costing = Costing(terrain, tariff, reading, finder.pool.batch(ids)) if len(ids) else None
    if costing is None or not len((costed := costing.costed()).ids):
        return "It is no answer any more: the store has changed."
    lines, rest = list[str](), costed.costs[0].copy()
    for place, term in enumerate(reading.typed):
        _, [costs], [way], [element] = costing.cheapest(place)[0]
        where = f", at {plain(terrain.path.texts[terrain.path.one(element)])}" if element else ""
        lines += _section(
            f"{reading.terms[term].keyword.typed}: {_WAYS[way]}{where}", tariff.items(costs)
        )
        rest -= costs
    lines += _section("the answer itself", tariff.items(rest))
    why = "it has every keyword itself" if costed.is_match[0] else "it is among the closest"
    return "\n".join([*lines, f"{tariff.total(costed.costs)[0]:6.1f}  in all; {why}"])


def by_count(finder: Finder, answer: int) -> str:
    """For `match="any"`, which has no costs."""
    lines, units = [], finder.terrain.records.units
    last = finder.terrain.snapshot.last.one(answer)
    for term in finder.reading.telling:
        seen = finder.reading.seen(term, (ints([answer]), ints([last])))
        found = concat([some.elements for some in seen])
        times = int((units.of(found[(found >= answer) & (found <= last)]) == answer).sum())
        said = {0: "nowhere", 1: "once"}.get(times, f"{times} times")
        lines.append(f"{finder.reading.terms[term].keyword.typed}: {said} in it")
    return "\n".join([*lines, "It is ranked by BM25."])
