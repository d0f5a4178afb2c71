"""Discovers the fields of one kind of record, and names them."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ..storage.corpus import Corpus
from ..storage.snapshot import Snapshot
from . import common_fields, lexicon
from .candidates import Candidate, Candidates, Pair
from .common_fields import Option
from .description import COMMON, Field
from .sampling import elements_at
from .scores import Features
from .values import texts

MOST_FIELDS = 500
_VAGUE = frozenset({"name", "value", "text", "id", "number", "qualifier", "address", "key"})


class Guess(NamedTuple):
    fields: dict[str, Field]
    samples: dict[str, list[list[str]]]  # each field's texts in the first few records
    pairs: Sequence[Pair] = ()


def _as_name(text: str) -> str:
    """One that can stand as a label, and bare in an XPath."""
    name = re.sub(r"[^\w.-]+", "_", text).strip("_.-")
    return name if re.match(r"[^\W\d]", name) else f"_{name}"


def _spellings(candidate: Candidate) -> Iterator[str]:
    """Shortest first. `publisher/name` is the publisher, but `price/@type` is not the type."""
    *around, last = candidate.names or ("text",)
    if around and not candidate.is_attribute and lexicon.of_whole(last) & {"name", "value"}:
        yield around[-1]
    is_keyed = "[" in "".join(candidate.steps)
    if not around or is_keyed or not (candidate.is_attribute or lexicon.of_whole(last) & _VAGUE):
        yield last
    for start in reversed(range(len(around))):
        yield "_".join([*around[start:], last])


def _unused(spellings: Iterable[str], taken: set[str]) -> str:
    """Labels are compared in lower case."""
    names = list(map(_as_name, spellings))
    free = next((name for name in names if name.lower() not in taken), None)
    numbered = (f"{names[0]}_{number}" for number in range(2, len(taken) + 3))
    name = free or next(name for name in numbered if name.lower() not in taken)
    taken.add(name.lower())
    return name


def _common(name: str, best: list[Option]) -> Field:
    first = best[0].candidate
    is_name = first.form == "name" and not first.join and name != "id"
    paths = tuple(option.xpath for option in best if option.candidate.join == first.join)
    return Field(paths, "name" if is_name else None, join=" " if first.join else None)


def _rows(candidate: Candidate, size: int) -> list[list[str]]:
    return [candidate.rows.get(row, []) for row in range(size)]


def guess(
    found: Candidates, options: list[Option], none: Features, given: Mapping[str, Field]
) -> Guess:
    """Beside the fields that are given."""
    fields, samples, used = dict(given), {}, {p for field in given.values() for p in field.paths}
    known = {*given, *(["date"] if "year" in given else [])}
    models = [name for name in common_fields.MODELS if name not in known]
    rest = [option for option in options if option.xpath not in used]
    chosen = common_fields.chosen(models, rest, none)
    for name in models:
        best = chosen.get(name, [])
        if not best and name != "date":  # what is called so is so
            best = [
                o for o in rest if not o.up and [n.lower() for n in o.candidate.names] == [name]
            ][:1]
        if best:
            fields[name] = _common(name, best)
            rows, is_one = _rows(best[0].candidate, found.size), name != "author"
            samples[name] = [texts[:1] for texts in rows] if is_one else rows
            # It keeps a field of its own if texts would be lost, or the key that it goes by.
            if samples[name] == rows and "[" not in best[0].xpath:
                used.add(best[0].xpath)
            used.update(best[0].candidate.steps if best[0].candidate.join else ())
    others = [c for c in found if c.is_field and c.xpath not in used]
    if len(others) > MOST_FIELDS:
        kept = {id(c) for c in sorted(others, key=lambda c: -(c.coverage or 0))[:MOST_FIELDS]}
        others = [candidate for candidate in others if id(candidate) in kept]
    taken = {*COMMON, *map(str.lower, given)}
    by_depth = sorted(others, key=lambda c: (len(c.steps), c.is_attribute))
    names = {id(candidate): _unused(_spellings(candidate), taken) for candidate in by_depth}
    for candidate in others:
        is_plain = candidate.coverage is not None
        name, is_list = names[id(candidate)], candidate.repeats if is_plain else None
        fields[name] = Field((candidate.xpath,), candidate.form or None, is_list)
        samples[name] = _rows(candidate, found.size)
    return Guess(fields, samples, found.pairs)


def _keys(snapshot: Snapshot, paths: Sequence[str], pair: Pair) -> Counter[str]:
    keys = Field(("/".join((*pair.steps, pair.key)),))
    return Counter(
        key for some in texts(snapshot, elements_at(snapshot, paths), keys) for key in some
    )


def with_every_key(corpus: Corpus, paths: Sequence[str], found: Guess) -> dict[str, Field]:
    """A sample misses the rarer keys of pairs."""
    fields, used = dict(found.fields), {p for field in found.fields.values() for p in field.paths}
    taken = {*COMMON, *map(str.lower, fields)}
    for pair in found.pairs:
        counts = sum(corpus(_keys, paths, pair), Counter[str]())
        for key in sorted(counts, key=lambda key: (-counts[key], key)):
            steps = pair.steps_for(key)
            if steps and (xpath := "/".join(steps)) not in used and len(fields) < MOST_FIELDS:
                fields[_unused([key, f"{pair.steps[-1]}_{key}"], taken)] = Field((xpath,))
    return fields
