"""`Shards`: loads and queries a folder of stores through a `concurrent.futures` executor."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Self

from ..engine.completing import completions
from ..engine.grepping import Occurrence, occurrences
from ..engine.options import make_options, whole_number
from ..engine.results import Results
from ..errors import InputError, StoreError
from ..hosts.sql.registration import as_dicts
from ..loading import changes, updating
from ..loading.adding import add
from ..loading.checking import check
from ..loading.report import Report, doubled
from ..loading.steps import Progress
from ..loading.upgrade import upgrade
from ..matching.parsing import checked_text
from ..objects.model import describe
from ..profiles import setting
from ..profiles.naming import describe_records
from ..profiles.printing import as_toml
from ..reading.gathering import Entry
from ..reading.settings import Settings
from ..reading.sources import Origin, Source
from ..storage.catalog import no_such_document
from ..storage.database import Parameters
from ..storage.schema import FORMAT
from ..storage.snapshot import Meta, Snapshot
from ..text.names import matching
from ..text.stemming import check_stemmer
from . import manifest, tasks
from .searching import ShardedCorpus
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
        self._ask = ShardedCorpus(self._workers, lambda: manifest.read(self._folder))
        self._everywhere = self._ask.everywhere

    def __repr__(self) -> str:
        return f"<Shards {self._folder}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stops the local processes. An executor that was passed in is left running."""
        self._workers.close()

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
        include: Any = None,
        expand: bool = False,
    ) -> list[str]:
        """As `Store.add`, in parallel. After a failure, the same call finishes the job."""
        settings = Settings.of(dtd, recover, include, expand)
        return self._add(source, shards, name, stem, settings, progress).conclude()

    def _add(
        self,
        source: Any,
        shards: int | None,
        name: str | None,
        stem: str | None,
        settings: Settings,
        progress: Progress | None,
    ) -> Report:
        layout = self._layout(shards, stem)
        metas: list[Meta] = self._ask(tasks.meta)
        metas[0].require_stem(stem)
        self._before_a_write(metas)
        report = add(source, name, settings, partial(self._load, layout, settings, progress))
        updating.after_load(self._ask, self._change, metas)
        return report

    def _change(self, operation: Callable[..., Any], *arguments: Any) -> None:
        self._everywhere(tasks.change, operation, *arguments)

    def _load(
        self,
        layout: manifest.Manifest,
        settings: Settings,
        progress: Progress | None,
        entries: list[Entry],
    ) -> Report:
        sources = [entry for entry in entries if isinstance(entry, Source)]
        first = max(meta.next_document for meta in self._ask(tasks.meta))
        numbers = {entry.name: number for number, entry in enumerate(sources, first)}
        by_shard: defaultdict[str, list[Origin]] = defaultdict(list)
        sizes: Counter[str] = Counter()
        for entry in sources:
            by_shard[path := layout.path_of(entry.name)].append(entry.origin())
            sizes[path] += entry.size
        jobs = {
            path: (by_shard[path], {o.name: numbers[o.name] for o in by_shard[path]}, settings)
            for path, _ in sizes.most_common()
        }
        report = Report()
        for outcome in self._run(tasks.load, jobs, _advancing(sizes, progress)):
            report.extend(outcome)
        report.names.sort(key=numbers.__getitem__)
        report.failures += [entry for entry in entries if isinstance(entry, InputError)]
        report.doubled = self._doubled(set(report.added)) if report.added else []
        return report

    def _doubled(self, added: set[str]) -> list[str]:
        """The two names of one file are mostly in two shards."""
        first_names: dict[object, str] = {}
        stored = sorted(
            (d for some in self._ask(tasks.from_files) for d in some), key=lambda d: d.name in added
        )
        return [
            doubled(name, other)
            for name, path, inner, *_ in stored
            if (other := first_names.setdefault((path, inner), name)) != name and name in added
        ]

    def search(self, query: str, semantics: str = "slca", **options: Any) -> Results:
        """As `Store.search`, with the answers and scores of a single store. It has no `within`."""
        return self._ask.search(checked_text(query), make_options(semantics, options))

    def find(self, query: str, **options: Any) -> Results:
        return self.search(query, "find", **{"order": "rank"} | options)

    def grep(self, query: str, **options: Any) -> Iterator[Occurrence]:
        return occurrences(self.search(query, "find", **options)._shares())

    def complete(self, prefix: str, limit: int = 10) -> list[str]:
        count = partial(self._ask.count, make_options("find", {}))
        return completions(self._ask, checked_text(prefix), whole_number("limit", limit), count)

    def records(self) -> list[dict[str, Any]]:
        return describe_records(self._ask.profile())

    def profile(self) -> str:
        return as_toml(self._ask.here, self._ask.profile())

    def set_profile(self, profile: str | os.PathLike[str] | None) -> None:
        """The first shard keeps it, so that the change is atomic."""
        text = setting.checked(self._ask.here, profile)
        self._before_a_write(self._ask(tasks.meta))
        self._run(tasks.change, {manifest.read(self._folder).paths[0]: (changes.set_profile, text)})
        updating.keep_keys(self._ask, self._change)

    def _use_profile(self, profile: os.PathLike[str]) -> None:
        self._ask.given_profile = setting.checked(self._ask.here, profile)

    def entities(self, alpha: int = 1) -> list[dict[str, Any]]:
        options = make_options("ncon", {"alpha": alpha})
        return describe(self._ask, options.alpha, self._ask.model(options))

    def sql(self, sql: str, params: Parameters = ()) -> list[dict[str, Any]]:
        """Runs a query on every shard and concatenates the rows, so aggregates are per shard."""
        return as_dicts(*self._table(sql, params))

    def _table(self, sql: str, params: Parameters) -> tuple[list[str], list[tuple[Any, ...]]]:
        is_needed = re.search(r"(?i)xkws[_:](?:field|title|find|search|hits)", f"{sql} {params}")
        profile = (
            self._ask.profile().detached(lambda _: "field" in sql.lower()) if is_needed else None
        )
        tables = self._everywhere(tasks.sql, sql, params, profile)
        return tables[0][0], [row for _, rows in tables for row in rows]

    def documents(self) -> list[str]:
        return [
            name for _, name in sorted(row for rows in self._ask(tasks.documents) for row in rows)
        ]

    def export(self, name: str) -> bytes:
        return bytes(tasks.ask(manifest.read(self._folder).path_of(name), Snapshot.export, name))

    def _before_a_write(self, metas: list[Meta]) -> None:
        """A write upgrades its shard, and all of them must cut words alike."""
        if any(meta.format < FORMAT for meta in metas):
            self.upgrade()

    def remove(self, name: str) -> None:
        """If no document has that name, it is a pattern. Each shard is changed by itself."""
        layout, by_shard = manifest.read(self._folder), defaultdict[str, list[str]](list)
        is_known = tasks.ask(layout.path_of(name), tasks.has_document, name)
        for found in [name] if is_known else matching(name, self.documents):
            by_shard[layout.path_of(found)].append(found)
        if not by_shard:
            raise no_such_document(name)
        self._before_a_write(self._ask(tasks.meta))
        self._run(tasks.change, {p: (changes.remove_all, names) for p, names in by_shard.items()})

    def optimize(self) -> None:
        self._change(changes.optimize)
        updating.keep_keys(self._ask, self._change)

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
