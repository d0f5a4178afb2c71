"""One kind of record in one corpus. What its description leaves open is worked out on demand."""

from collections.abc import Callable, Mapping
from copy import copy
from functools import cached_property
from typing import Any

from ..storage.corpus import Corpus
from ..storage.schema import FORMAT
from ..text.words import tokenizer_of
from . import common_fields, guessing, settling, showing, values
from .candidates import SAMPLE, Candidates
from .common_fields import Option
from .description import COMMON, Description, Field, Role
from .guessing import Guess
from .outline import Branch
from .paths import plain
from .sampling import sample

_LENDING_HOLDERS = 2


def _with_common_rules(fields: Mapping[str, Field]) -> dict[str, Field]:
    """The common fields come first, and a date and a year each give the other."""
    found = dict(fields)
    if source := fields.get("date") or fields.get("year"):
        found["date"] = fields.get("date", source)._replace(type="date")
        found["year"] = fields.get("year", source)._replace(type="year")
    common = {n: found[n]._replace(list=n == "author") for n in COMMON if n in found}
    return common | {name: field for name, field in found.items() if name not in common}


class Kind:
    """`units` has the kind of each path that is one."""

    def __init__(
        self,
        description: Description,
        branches: list[Branch],
        corpus: Corpus,
        units: "Mapping[Branch, Kind]",
    ) -> None:
        self.description, self.name, self.corpus = description, description.name, corpus
        self.paths, self.count = tuple(b.path for b in branches), sum(b.count for b in branches)
        self._branches, self._units = sorted(branches, key=lambda b: -b.count), units
        self.tag = self._branches[0].tag
        self.children = frozenset(child.tag for branch in branches for child in branch.children)
        self.texts = frozenset(c.tag for b in branches for c in b.children if c.is_text)  # of those
        self._settled: dict[str, Field] = {}

    def detached(self, is_needed: Callable[[str], bool]) -> "Kind":
        """For a shard's worker, which cannot ask the other shards."""
        for name in filter(is_needed, self.fields):
            self.field(name)
        twin = copy(self)
        twin._guess = self._guess._replace(samples={})
        twin._branches, twin._units, twin._settled = [], {}, self._settled.copy()
        del twin.corpus
        for name in ("_candidates", "options", "_samples"):
            vars(twin).pop(name, None)
        return twin

    def summary(self) -> list[Any]:
        """What a list of answers needs of it, for JSON."""
        for name in (*COMMON, *self.facets):
            self.field(name)
        return [self.main_fields, self._settled, self._has_pairs, self.show, self.facets]

    def recall(self, summary: list[Any]) -> None:
        *fields, self._has_pairs, show, facets = summary
        self.main_fields, self._settled = (
            {name: Field.from_json(field) for name, field in some.items()} for some in fields
        )
        self.show, self.facets = tuple(show), tuple(facets)

    @cached_property
    def _candidates(self) -> Candidates:
        return Candidates(self.corpus, self._branches, self._units)

    @cached_property
    def options(self) -> list[Option]:
        """For the common fields: its own candidates, and those of the nearest units above."""
        found, lenders = list(common_fields.options(self._candidates, self.tag)), 0
        above, steps = [branch.parent for branch in self._branches], 1
        while (nearest := above[0]) and lenders < _LENDING_HOLDERS:
            if lender := self._units.get(nearest):
                is_even = all(branch and branch.tag == nearest.tag for branch in above)
                up = "../" * steps if is_even else f"ancestor::{nearest.tag}[1]/"
                found += (
                    common_fields.options(lender._candidates, nearest.tag, up, lenders)
                    if lender is not self
                    else ()
                )
                lenders += 1
            above, steps = [branch and branch.parent for branch in above], steps + 1
        return found

    @property
    def none(self) -> dict[str, float]:
        return common_fields.of_none(self._branches[0], self.description.role is Role.HOLDER)

    @cached_property
    def _guess(self) -> Guess:
        given = self.description.fields
        if not self.description.discover:
            return Guess(dict(given), {})
        return guessing.guess(self._candidates, self.options, self.none, given)

    @cached_property
    def main_fields(self) -> dict[str, Field]:
        """Quicker than `fields`, and lacks only the rarer keys of pairs."""
        return _with_common_rules(self._guess.fields)

    @cached_property
    def _has_pairs(self) -> bool:
        return bool(self._guess.pairs)

    @cached_property
    def fields(self) -> dict[str, Field]:
        """As described. `field` gives one with its type."""
        if not self._has_pairs:
            return self.main_fields
        return _with_common_rules(guessing.with_every_key(self.corpus, self.paths, self._guess))

    def described(self, name: str) -> Field | None:
        return self.main_fields.get(name) or (None if name in COMMON else self.fields.get(name))

    def to_show(self, name: str) -> Field:
        """One of the main fields, without the wait for its type to be settled."""
        field = self.main_fields[name]
        return field._replace(type=field.type or ("name" if name == "author" else None))

    def labelled(self, label: str) -> str | None:
        """The field that a folded label names."""
        fields = self.main_fields if label in COMMON else self.fields
        return next((name for name in fields if tokenizer_of(FORMAT).fold(name) == label), None)

    def field(self, name: str) -> Field | None:
        if name not in self._settled and (described := self.described(name)):
            self._settled[name] = settling.settled(self.corpus, self.paths, name, described)
        return self._settled.get(name)

    @cached_property
    def _samples(self) -> tuple[showing.Samples, set[str]]:
        """Of the fields that are not common; and which of them refer to records."""
        fields = {name: f for name, f in self.main_fields.items() if name not in COMMON}
        samples = {
            name: self._guess.samples[name]
            if name in self._guess.samples
            else sample(self.corpus, self.paths, SAMPLE, values.texts, field)
            for name, field in fields.items()
        }
        return samples, settling.references_among(self.corpus, self.paths, fields, samples)

    @cached_property
    def show(self) -> tuple[str, ...]:
        given = self.description.show
        return tuple(showing.to_show(*self._samples)) if given is None else given

    @cached_property
    def facets(self) -> tuple[str, ...]:
        if (given := self.description.facets) is not None:
            return given
        common = [name for name in ("year", "author") if name in self.main_fields]
        return tuple([*common, *showing.to_facet(*self._samples)][: showing.MOST_FACETS])

    @property
    def whole_paths(self) -> list[str]:
        return list(dict.fromkeys(map(plain, self.paths)))
