"""What the functions do, on element ids."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from ..arrays import Ints, any_between, distinct, ints, ranges
from ..display import excerpts
from ..engine.engine import Engine
from ..engine.hits import Page
from ..engine.options import Options, make_options
from ..engine.results import Results
from ..engine.search import Search, scope_ranges
from ..functions import HIT_COLUMNS, Function, Type
from ..profiles import fields, naming, read_ahead
from ..profiles.record_map import RecordMap, record_map
from ..semantics.walks import common_ancestors, highest, with_ancestors
from ..storage.elements import children
from ..storage.scopes import standalone
from ..storage.snapshot import Snapshot
from ..text.markup import local_name, text_of
from .searching import parsed_for, prepare

_SEARCH_BYTES, _BYTES_PER_ID = 1 << 16, 64


class Ids(list[int]):
    """A result that SQL may ask for once per row."""

    @cached_property
    def json(self) -> str:
        return json.dumps(self, separators=(",", ":"))


class _Remembered:
    """One search, and whatever the functions have derived from it."""

    def __init__(self, engine: Engine, search: Search) -> None:
        self.search = search
        self.page = Page(engine, search, search.run())
        self.answers = self.page.selection.ids

    @property
    def nbytes(self) -> int:
        held = len(self.answers) + sum(self.search.counts)
        if self.search.options.definition.needs == "objects":  # it has arrays over all of them
            held += self.search.snapshot.meta.elements // 8
        return _SEARCH_BYTES + _BYTES_PER_ID * held

    def row(self, element: int) -> int | None:
        row = int(self.answers.searchsorted(element))
        return row if row < len(self.answers) and self.answers.item(row) == element else None

    @cached_property
    def ids(self) -> Ids:
        return Ids(self.answers.tolist())

    @cached_property
    def kept(self) -> Ids:
        return Ids(distinct(self.page.fragments[1]).tolist())

    @cached_property
    def holders(self) -> frozenset[int]:
        """The elements that hold every keyword and no excluded one, if the answers are SLCAs."""
        snapshot = self.search.snapshot
        full = with_ancestors(snapshot.parent, self.answers)
        for matching in self.search.excluded:
            full = full[~any_between(matching, full, snapshot.last(full))]
        return frozenset(full.tolist())


class Calls:
    """Hosts call a function once per row, so searches are remembered until the store changes.

    With `document`, searches are confined to it. `time_limit` bounds each XPath, in seconds.
    """

    def __init__(
        self,
        engine: Engine,
        document: str | None = None,
        time_limit: float | None = None,
        records: Callable[[Snapshot], RecordMap] = record_map,
    ) -> None:
        self._records = records
        self.engine, self.document, self.time_limit = engine, document, time_limit

    def call(self, function: Function, arguments: Sequence[Any]) -> Any:
        """None if an argument is None, or is the id of no element."""
        if any(argument is None for argument in arguments):
            return None
        with self.engine as snapshot:
            for kind, argument in zip(function.parameters, arguments, strict=False):
                if kind is Type.NODE and not snapshot.catalog.holding(argument):
                    return None
            return getattr(self, function.method)(snapshot, *function.bound, *arguments)

    def _remember(self, snapshot: Snapshot, query: str, options: Options | str) -> _Remembered:
        def run() -> _Remembered:
            checked = options if isinstance(options, Options) else make_options(options, {})
            confined = replace(checked, document=checked.document or self.document)
            parsed = parsed_for(snapshot, query, checked)
            search = prepare(self.engine, snapshot, parsed, confined, time_limit=self.time_limit)
            search.warn()
            return _Remembered(self.engine, search)

        key = query, options, self.document, snapshot.given_profile
        return snapshot.cached("searches", key, run)

    def by_semantics(
        self, snapshot: Snapshot, semantics: str, query: str, scope: list[int] | None = None
    ) -> Ids:
        found = self._remember(snapshot, query, semantics)
        gives_fragments = found.search.options.definition.gives_fragments
        if scope is None:
            return found.kept if gives_fragments else found.ids
        rows = _rows_within(snapshot, found.answers, scope)
        if not gives_fragments:
            return Ids(found.answers[rows].tolist())
        starts, elements = found.page.fragments
        return Ids(
            distinct(elements[ranges(starts[rows], starts[rows + 1] - starts[rows])]).tolist()
        )

    def search(
        self, snapshot: Snapshot, query: str, semantics: str, options: dict[str, Any] | None = None
    ) -> Ids:
        return self._remember(snapshot, query, make_options(semantics, options or {})).ids

    def results(
        self,
        snapshot: Snapshot,
        query: str,
        semantics: str = "slca",
        options: dict[str, Any] | None = None,
    ) -> Results:
        return Results(self._remember(snapshot, query, make_options(semantics, options or {})).page)

    def hits(self, snapshot: Snapshot, *arguments: Any) -> list[dict[str, Any]]:
        found = self.results(snapshot, *arguments)
        return [{column: getattr(hit, column) for column in HIT_COLUMNS} for hit in found]

    def contains(self, snapshot: Snapshot, element: int, query: str) -> bool:
        return element in self._remember(snapshot, query, "slca").holders

    def score(
        self, snapshot: Snapshot, element: int, query: str, semantics: str = "slca"
    ) -> float | None:
        found = self._remember(snapshot, query, semantics)
        row = found.row(element)
        return None if row is None else found.page.scores.item(row)

    def fragment(
        self, snapshot: Snapshot, element: int, query: str, semantics: str = "slca"
    ) -> str | None:
        found = self._remember(snapshot, query, semantics)
        row = found.row(element)
        return None if row is None else found.page.fragment(row).xml()

    def snippet(self, snapshot: Snapshot, element: int, query: str) -> str:
        found = self._remember(snapshot, query, "slca")
        return excerpts.snippet(
            snapshot, element, found.search.located(snapshot), found.page.highlighter
        )

    def dewey(self, snapshot: Snapshot, element: int) -> str:
        return snapshot.catalog.deweys([element])[0]

    def title(self, snapshot: Snapshot, element: int) -> str:
        return naming.title(snapshot, self._records(snapshot), element)

    def field(self, snapshot: Snapshot, element: int, name: str) -> list[Any]:
        records = self._records(snapshot)
        read = partial(fields.plain_column, snapshot, records, name)
        return read_ahead.of_one(snapshot, ("field", name, records.profile.token), element, read)

    def field_column(self, ids: Ints, name: str) -> tuple[Ints, Ints, list[Any]]:
        with self.engine as snapshot:
            return fields.plain_items(snapshot, self._records(snapshot), name, ids)

    def fields(self, snapshot: Snapshot, element: int) -> dict[str, Any]:
        return fields.of_one(snapshot, self._records(snapshot), element)

    def lca(self, snapshot: Snapshot, elements: list[int]) -> int | None:
        if not elements:
            return None
        ends = ints([min(elements)]), ints([max(elements)])
        return common_ancestors(snapshot, *ends).item() or None

    def lca_of_two(self, snapshot: Snapshot, first: int, second: int) -> int | None:
        return self.lca(snapshot, [first, second])

    def node(self, snapshot: Snapshot, document: str, dewey: str) -> int | None:
        found = snapshot.catalog.named(document)
        root, *steps = dewey.split(".")
        if found is None or root != "1":
            return None
        element = found.root
        for step in steps:
            below = children(snapshot, element)
            if not (step.isdecimal() and len(step) < 20 and 0 < int(step) <= len(below)):
                return None
            element = below.item(int(step) - 1)
        return element

    def is_ancestor(self, snapshot: Snapshot, above: int, below: int) -> bool:
        return above < below <= snapshot.last.one(above)

    def xml(self, snapshot: Snapshot, element: int) -> str:
        return standalone(snapshot, element, snapshot.markup(element))

    def text(self, snapshot: Snapshot, element: int) -> str:
        return text_of(snapshot.markup(element))

    def attr(self, snapshot: Snapshot, element: int, name: str) -> str | None:
        attributes = snapshot.catalog.attributes([element])[0]
        by_local_name = (value for key, value in attributes.items() if local_name(key) == name)
        return attributes.get(name, next(by_local_name, None))


def _rows_within(snapshot: Snapshot, answers: Ints, scope: list[int]) -> Ints:
    firsts, lasts = scope_ranges(snapshot, tuple(scope))
    outer = highest(snapshot, firsts)
    starts = answers.searchsorted(firsts[outer])
    return ranges(starts, answers.searchsorted(lasts[outer], "right") - starts)
