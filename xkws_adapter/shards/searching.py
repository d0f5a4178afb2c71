"""Searches the shards as one corpus: whatever depends on all of it is settled first."""

import warnings
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from ..engine.options import Options
from ..engine.results import Results, summary
from ..engine.search import Pooled
from ..engine.suggesting import suggestions, tokenizer_for
from ..errors import QueryError
from ..objects.entities import entity_paths
from ..objects.model import ObjectModel, object_model
from ..profiles.profile import Profile
from ..semantics.scoring import Frequencies
from ..storage.cache import Cache
from ..storage.snapshot import Meta
from ..text.grammar import parse
from ..text.names import prefixes_in
from ..text.query import Query
from . import tasks
from .manifest import Manifest
from .merging import merge
from .workers import Workers

Value = TypeVar("Value")


def _summed(rows: Sequence[Sequence[int]]) -> tuple[int, ...]:
    return tuple(map(sum, zip(*rows, strict=True)))


class ShardedCorpus:
    """Calling it asks each shard a question, as a `Corpus` does."""

    def __init__(self, workers: Workers, manifest: Callable[[], Manifest]) -> None:
        self._workers, self._manifest = workers, manifest
        self._settled: Cache[Any] = Cache(8, lambda _: 1)
        self.given_profile: str | None = None  # in place of the one that the shards keep

    def everywhere(self, task: Callable[..., Any], *arguments: Any) -> list[Any]:
        return self._workers.run(task, dict.fromkeys(self._manifest().paths, arguments))

    def __call__(self, question: Callable[..., Value], /, *arguments: Any) -> list[Value]:
        return self.everywhere(tasks.ask, question, *arguments)

    def here(self, question: Callable[..., Value], /, *arguments: Any) -> list[Value]:
        """In this thread. A profile asks many small questions, and some of them late."""
        asked = (question, *arguments)
        return [tasks.perform(tasks.ask_here, path, asked, "") for path in self._manifest().paths]

    def _once(self, key: Hashable, make: Callable[[], Value], metas: Sequence[Meta] = ()) -> Value:
        """Remembered while no shard changes."""
        value: Value = self._settled.get((tuple(metas or self(tasks.meta)), key), make)
        return value

    def model(self, options: Options, metas: Sequence[Meta] = ()) -> ObjectModel:
        settings = options.object_settings
        return self._once(settings, lambda: object_model(self, settings), metas)

    def profile(self, chosen: tuple[str, ...] | None = None, metas: Sequence[Meta] = ()) -> Profile:
        text = self.given_profile
        return self._once(
            ("profile", chosen, text), lambda: Profile(self.here, chosen, text), metas
        )

    def _for_workers(self, text: str, options: Options, metas: Sequence[Meta]) -> Profile | None:
        """With whatever the query or its XPaths may name settled for the whole corpus."""
        xpaths = " ".join([options.where or "", *options.sort])
        if options.definition.needs != "records" and not xpaths.strip():
            return None
        profile = self.profile(options.records, metas)
        for prefix in prefixes_in(xpaths):
            profile.namespace_of(prefix)
        fold = tokenizer_for(self).fold
        labels = fold(text)
        return profile.detached(lambda name: name in xpaths or f"{fold(name)}:" in labels)

    def _parse(self, text: str, options: Options) -> Query:
        """The shards are asked about all the labels at once, until no new ones turn up."""
        tokenizer, are_names, unasked = tokenizer_for(self), dict[str, bool](), set[str]()

        def is_name(label: str) -> bool:
            unasked.update({label} - are_names.keys())
            return are_names.get(label, False)

        while (query := parse(text, tokenizer, is_name, options.synonyms)) and unasked:
            names = set[str]().union(*self(tasks.names_among, unasked))
            if options.definition.needs == "records":
                names.update(filter(self.profile(options.records).has_field, unasked - names))
            are_names |= {label: label in names for label in unasked}
            unasked.clear()
        return query

    def _pooled(self, text: str, query: Query, options: Options, paths: list[str]) -> Pooled:
        metas, counts = zip(*self(tasks.counts, query, options.labels), strict=True)
        totals = sum(meta.elements for meta in metas), sum(meta.words for meta in metas)
        profile = self._for_workers(text, options, metas)
        pooled = Pooled(Frequencies(*totals, _summed(counts)), profile=profile)
        needs, alpha = options.definition.needs, options.alpha
        if needs == "units":
            entities = self._once(alpha, lambda: frozenset(entity_paths(self, alpha)), metas)
            return pooled._replace(entities=entities)
        if needs == "objects":
            return pooled._replace(model=self.model(options, metas))
        return self._with_costs(query, options, pooled, paths) if needs == "records" else pooled

    def _with_costs(
        self, query: Query, options: Options, pooled: Pooled, paths: list[str]
    ) -> Pooled:
        unconfined = replace(options, document=None, where=None, sort=())
        found = self.everywhere(tasks.with_search, tasks.census, query, unconfined, pooled)
        counts, censuses = zip(*found, strict=True)
        pooled = pooled._replace(
            frequencies=pooled.frequencies._replace(matches=_summed(counts)),
            census={key: sum(census[key] for census in censuses) for key in censuses[0]},
        )
        jobs = dict.fromkeys(paths, (tasks.least, query, options, pooled))
        pairs = [
            pair for some in self._workers.run(tasks.with_search, jobs) for pair in some.items()
        ]
        return pooled._replace(least=dict(sorted(pairs, reverse=True)))  # the least comes last

    def count(self, options: Options, text: str) -> int:
        return summary(self.search(text, options.first_only())).total

    def search(self, text: str, options: Options) -> Results:
        if options.within is not None:
            raise QueryError("within cannot be used on shards, since each has its own ids")
        manifest, query = self._manifest(), self._parse(text, options)
        paths = manifest.paths if options.document is None else [manifest.path_of(options.document)]
        pooled = self._pooled(text, query, options, paths)
        jobs = dict.fromkeys(paths, (tasks.answers, query, options, pooled))
        parts = self._workers.run(tasks.with_search, jobs)

        def suggest() -> list[str]:
            total, count = sum(part.total for part in parts), partial(self.count, options)
            return suggestions(text, total, options.is_filtered, self, count)

        notes = [note for part in parts for note in part.notes]
        for note in dict.fromkeys(notes):
            if not note.startswith("sort:") or notes.count(note) >= sum(
                bool(p.total) for p in parts
            ):
                warnings.warn(note, stacklevel=3)
        pooled = pooled._replace(profile=self.profile(options.records))
        return merge(paths, parts, query, options, pooled, suggest)
