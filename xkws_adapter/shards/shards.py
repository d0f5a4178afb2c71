"""`Shards`: loads and queries a folder of stores through a `concurrent.futures` executor."""

import os
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

from ..discovery.checking import check
from ..discovery.entities import entity_paths
from ..discovery.objects import ObjectModel, describe, object_model
from ..engine.options import Options, make_options, whole_number
from ..engine.results import Results
from ..engine.search import Pooled, checked_text
from ..errors import InputError, QueryError, StoreError
from ..hosts.sql.registration import as_dicts
from ..loading import changes
from ..loading.loader import conclude
from ..loading.steps import Progress
from ..loading.upgrade import upgrade
from ..reading.gathering import gather
from ..reading.sources import Source
from ..semantics.scoring import Frequencies
from ..storage.cache import Cache
from ..storage.database import Parameters
from ..storage.snapshot import Meta, Snapshot
from ..text.query import Query, parse
from ..text.stemming import check_stemmer
from . import manifest, tasks
from .merging import merge
from .workers import Workers

DEFAULT_SHARDS = 8
MAX_SHARDS = 10_000


def _advancing(sizes: Mapping[str, int], progress: Progress | None) -> Callable[[str], None]:
    done: list[int] = []

    def advance(path: str) -> None:
        done.append(sizes[path])
        if progress:
            progress(sum(done), sum(sizes.values()))

    return advance


class Shards:
    """`executor` is from `concurrent.futures`, or a Dask client; by default, local processes."""

    def __init__(self, folder: str | os.PathLike[str], *, executor: Any = None) -> None:
        self._folder = Path(folder).absolute()
        self._workers = Workers(executor, lambda: manifest.read(self._folder).shards)
        self._run = self._workers.run
        self._settled: Cache[Any] = Cache(8, lambda _: 1)

    def __repr__(self) -> str:
        return f"<Shards {self._folder}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stops the local processes. An executor that was passed in is left running."""
        self._workers.close()

    def _everywhere(self, task: Callable[..., Any], *arguments: Any) -> list[Any]:
        return self._run(task, dict.fromkeys(manifest.read(self._folder).paths, arguments))

    def _ask(self, question: Callable[..., Any], /, *arguments: Any) -> list[Any]:
        return self._everywhere(tasks.ask, question, *arguments)

    def _layout(self, shards: int | None, stem: str | None) -> manifest.Manifest:
        if not (self._folder / manifest.MANIFEST).exists():
            if stem is not None:
                check_stemmer(stem)
            count = whole_number(
                "shards", DEFAULT_SHARDS if shards is None else shards, 1, MAX_SHARDS
            )
            return manifest.create(self._folder, count, stem)
        layout = manifest.read(self._folder)
        if shards not in (None, layout.shards):
            raise StoreError(
                f"{self._folder} has {layout.shards} shards; that cannot be changed to {shards}"
            )
        return layout

    def add(
        self,
        source: Any,
        shards: int | None = None,
        *,
        name: str | None = None,
        stem: str | None = None,
        dtd: str | os.PathLike[str] | None = None,
        recover: bool = False,
        progress: Progress | None = None,
    ) -> list[str]:
        """As `Store.add`, in parallel. After a failure, the same call finishes the job."""
        layout = self._layout(shards, stem)
        metas: list[Meta] = self._ask(tasks.meta)
        metas[0].require_stem(stem)
        with ExitStack() as stack:
            found = gather(source, name, stack)
            sources = [entry for entry in found if isinstance(entry, Source)]
            first = max(meta.next_document for meta in metas)
            numbers = {entry.name: number for number, entry in enumerate(sources, first)}
            by_shard: defaultdict[str, list[Source]] = defaultdict(list)
            for entry in sources:
                by_shard[layout.path_of(entry.name)].append(entry)
            sizes = {path: sum(entry.size for entry in some) for path, some in by_shard.items()}
            jobs = {
                path: (
                    [entry.origin() for entry in by_shard[path]],
                    {entry.name: numbers[entry.name] for entry in by_shard[path]},
                    Path(dtd).absolute() if dtd else None,
                    recover,
                )
                for path in sorted(sizes, key=sizes.__getitem__, reverse=True)
            }
        outcomes = self._run(tasks.load, jobs, _advancing(sizes, progress))
        names, failures, repairs = (
            [item for part in outcomes for item in part[at]] for at in range(3)
        )
        failures += [entry for entry in found if isinstance(entry, InputError)]
        return conclude(sorted(names, key=numbers.__getitem__), failures, repairs)

    def search(self, query: str, semantics: str = "slca", **options: Any) -> Results:
        """As `Store.search`, with the answers and scores of a single store. It has no `within`."""
        checked = make_options(semantics, options)
        if checked.within is not None:
            raise QueryError("within cannot be used on shards, since each has its own ids")
        layout, parsed = manifest.read(self._folder), self._parse(checked_text(query))
        metas, counts = zip(*self._ask(tasks.counts, parsed, checked.labels), strict=True)
        totals = sum(meta.elements for meta in metas), sum(meta.words for meta in metas)
        pooled = Pooled(
            Frequencies(*totals, tuple(map(sum, zip(*counts, strict=True)))),
            self._entity_paths(metas, checked.alpha)
            if checked.definition.needs == "units"
            else None,
            self._model(metas, checked) if checked.definition.needs == "objects" else None,
        )
        paths = layout.paths if checked.document is None else [layout.path_of(checked.document)]
        parts = self._run(tasks.ask, dict.fromkeys(paths, (tasks.search, parsed, checked, pooled)))
        return merge(paths, parts, parsed, checked, pooled)

    def _parse(self, text: str) -> Query:
        labels: set[str] = set()
        parse(text, lambda label: bool(labels.add(label)))  # type: ignore[func-returns-value]
        names = set[str]().union(*self._ask(tasks.names_among, labels)) if labels else labels
        return parse(text, names.__contains__)

    def _entity_paths(self, metas: Sequence[Meta], alpha: int) -> frozenset[str]:
        found: frozenset[str] = self._settled.get(
            (tuple(metas), alpha), lambda: frozenset(entity_paths(self._ask, alpha))
        )
        return found

    def _model(self, metas: Sequence[Meta], options: Options) -> ObjectModel:
        key = tuple(metas), options.object_settings
        model: ObjectModel = self._settled.get(
            key, lambda: object_model(self._ask, options.object_settings)
        )
        return model

    def entities(self, alpha: int = 1) -> list[dict[str, Any]]:
        options = make_options("ncon", {"alpha": alpha})
        return describe(self._ask, options.alpha, self._model(self._ask(tasks.meta), options))

    def sql(self, sql: str, params: Parameters = ()) -> list[dict[str, Any]]:
        """Runs a query on every shard and concatenates the rows, so aggregates are per shard."""
        return as_dicts(*self._table(sql, params))

    def _table(self, sql: str, params: Parameters) -> tuple[list[str], list[tuple[Any, ...]]]:
        tables = self._everywhere(tasks.sql, sql, params)
        return tables[0][0], [row for _, rows in tables for row in rows]

    def documents(self) -> list[str]:
        return [
            name for _, name in sorted(row for rows in self._ask(tasks.documents) for row in rows)
        ]

    def export(self, name: str) -> bytes:
        return bytes(tasks.ask(manifest.read(self._folder).path_of(name), Snapshot.export, name))

    def remove(self, name: str) -> None:
        self._run(tasks.change, {manifest.read(self._folder).path_of(name): (changes.remove, name)})

    def optimize(self) -> None:
        self._everywhere(tasks.change, changes.optimize)

    def upgrade(self, *, progress: Progress | None = None) -> bool:
        """Each shard by itself. After a failure, the same call finishes the job."""
        sizes = {path: os.path.getsize(path) for path in self._present()}
        jobs = dict.fromkeys(sizes, (upgrade,))
        return any(self._run(tasks.change, jobs, _advancing(sizes, progress)))

    def _present(self) -> list[str]:
        self._ask(tasks.meta)  # names a shard that is missing
        return manifest.read(self._folder).paths

    def check(self) -> list[str]:
        pairs = zip(manifest.read(self._folder).paths, self._ask(check), strict=True)
        return [f"{path}: {fault}" for path, faults in pairs for fault in faults]
