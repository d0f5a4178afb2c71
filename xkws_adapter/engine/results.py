"""The answers to a search, as callers see them."""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product
from typing import Any, NamedTuple, overload

import numpy as np

from ..arrays import Floats, Ints, distinct, member, offsets, sort_rows, union
from ..discovery.layout import RecordMap, record_map
from ..display import cards, excerpts, notebook
from ..display.fragments import Twig
from ..display.highlight import Highlighter
from ..display.xml import pruned, standalone, without_signs
from ..errors import StoreError
from ..storage.snapshot import Snapshot
from . import tables
from .addresses import Addresses
from .engine import Engine
from .nodes import Node, nodes
from .search import Search, Selection

_PAGE_ROWS = 256
_CARD_ELEMENTS, _MOST_PREFETCHED = 300, 4096


class Page:
    """Some answers whose addresses, scores and fragments are worked out together, on demand."""

    def __init__(self, engine: Engine, search: Search, selection: Selection) -> None:
        self.engine, self.search, self.selection = engine, search, selection

    def _check(self, snapshot: Snapshot) -> None:
        """What the search has read of its documents stays true for as long as they exist."""
        if snapshot is not self.search.snapshot:
            for element in self.selection.ids.tolist():
                snapshot.document_of(element)

    @cached_property
    def scores(self) -> Floats:
        if self.selection.scores is not None:
            return self.selection.scores
        with self.engine as snapshot:
            self._check(snapshot)
            return self.search.scores(self.selection)

    def kept(self) -> tuple[Ints, Ints]:
        with self.engine as snapshot:
            self._check(snapshot)
            return self.search.kept(snapshot, self.selection)

    @cached_property
    def fragments(self) -> tuple[Ints, Ints]:
        """Where each row's fragment starts, and the fragments' ids end to end."""
        rows, elements = sort_rows(*self.kept())
        return offsets(np.bincount(rows, minlength=len(self.selection.ids))), elements

    def fragment(self, row: int) -> "Fragment":
        starts, elements = self.fragments
        return Fragment(self, elements[starts[row] : starts[row + 1]])

    @cached_property
    def highlighter(self) -> Highlighter:
        """Whoever shows one answer is likely to show them all, so their pages are read at once."""
        with self.engine as snapshot:
            with suppress(StoreError):  # an answer that has gone says so itself
                for array in (snapshot.last, snapshot.path, snapshot.start, snapshot.length):
                    array(self.selection.ids[:_MOST_PREFETCHED])
            return self.search.highlighter(snapshot)

    def hits(self) -> "list[Hit]":
        with self.engine as snapshot:
            addresses = Addresses(snapshot, self.selection.ids)
        return [Hit(self, row, addresses) for row in range(len(self.selection.ids))]


class Fragment:
    """What is kept of an answer: a tree of elements, in document order."""

    def __init__(self, page: Page, ids: Ints) -> None:
        self._page = page
        self.ids = ids

    def __repr__(self) -> str:
        return f"<Fragment of {len(self.ids)} elements>"

    @property
    def deweys(self) -> list[str]:
        return [node.dewey for node in nodes(self._page.engine, self.ids)]

    def xml(self, mark: bool = False) -> str:
        """With `mark`, the matches in text are wrapped in `<mark>`."""
        with self._page.engine as snapshot:
            if mark:
                return excerpts.marked(
                    snapshot, self.ids, self._page.highlighter, shorten=False
                ).xml()
            return standalone(snapshot, int(self.ids[0]), without_signs(pruned(snapshot, self.ids)))


@dataclass(repr=False)
class _Row:
    title: str
    score: float
    id: int
    document: str
    dewey: str
    tag: str
    path: str
    kind: str | None


class Hit(Node):
    """An answer. `kind` is None for the semantics that have only one."""

    # pandas takes a sequence of dataclasses for rows, which makes `DataFrame(results)` work.
    __dataclass_fields__ = _Row.__dataclass_fields__
    __dataclass_params__ = vars(_Row)["__dataclass_params__"]

    def __init__(self, page: Page, row: int, addresses: Addresses) -> None:
        super().__init__(page.engine, page.selection.ids.item(row), addresses)
        self._page, self._row = page, row
        self._group = page.search.groups[page.selection.groups[row]]
        self.kind = self._group.kind

    def _records(self, snapshot: Snapshot) -> RecordMap:
        return record_map(snapshot, self._page.search.layout)

    def _repr_html_(self) -> str:
        return notebook.of_answers([(card(self, notebook.WIDTH), self)])

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(notebook.as_text([(card(self, notebook.WIDTH), self)]))

    @property
    def score(self) -> float:
        return self._page.scores.item(self._row)

    @property
    def fragment(self) -> Fragment:
        return self._page.fragment(self._row)

    def snippet(self) -> str:
        """Escaped text around the matches, which are wrapped in `<mark>`."""
        with self._engine as snapshot:
            return excerpts.snippet(
                snapshot, self.id, self._page.search.located(snapshot), self._page.highlighter
            )

    def mappings(self, limit: int | None = 100) -> Iterator[dict[str, Node]]:
        """The ways to pick one match for each keyword; for `ncon`, one matching object."""
        search = self._page.search
        keywords = [keyword.typed for keyword in search.query.keywords]
        if self._group.mappings:
            rows = self._group.mappings(self.id)
        else:
            kept = self.fragment.ids
            choices = [kept[member(matching, kept)].tolist() for matching in search.matches]
            keywords = [keyword for keyword, found in zip(keywords, choices, strict=True) if found]
            rows = product(*filter(None, choices))
        for row in islice(rows, limit):
            yield dict(zip(keywords, nodes(self._engine, list(row)), strict=True))


def outline(hit: Hit, size: int, width: int) -> tuple[Twig, int]:
    """About `size` elements of the fragment to draw, and how many are left out."""
    page, kept = hit._page, hit.fragment.ids
    with page.engine as snapshot:
        matches, with_witnesses = page.search.located(snapshot)
        located = excerpts.Located([np.array([hit.id]), *matches], with_witnesses)
        shown = excerpts.abridged(snapshot, kept, located, size)
        twig = excerpts.marked(snapshot, shown, page.highlighter, shorten=width < 1 << 20).twig(
            width
        )
    place = int(shown.searchsorted(hit.id))
    for _, node in twig.walk():
        node.is_answer = node.place == place > 0
    return twig, len(kept) - len(shown)


def card(hit: Hit, width: int, is_whole: bool = False) -> cards.Card:
    """With `is_whole`, no field's list of values is cut short."""
    page = hit._page
    with page.engine as snapshot:
        records = hit._records(snapshot)
        own = records.members(np.array([hit.id]))[1]
        ids = excerpts.abridged(snapshot, own, page.search.located(snapshot), _CARD_ELEMENTS)
        ids = union([ids, own[:_CARD_ELEMENTS]])
        twig = excerpts.marked(snapshot, ids, page.highlighter).twig(sys.maxsize)
        return cards.card(snapshot, records, ids, twig, page.highlighter, width, is_whole)


class Summary(NamedTuple):
    total: int  # before limit and offset
    is_complete: bool  # otherwise there may be more
    absent: list[str]  # the keywords that occur nowhere


class Results(Sequence[Hit]):
    """The answers are known at once; hits, scores and fragments are made when they are read."""

    def __init__(self, whole: Page, suggest: Callable[[], list[str]] = list) -> None:
        self._whole, self._suggest = whole, suggest
        self._latest: tuple[int, list[Hit]] = (-1, [])
        self.ids = whole.selection.ids

    def __repr__(self) -> str:
        return f"<Results: {len(self)} answers>"

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def _summary(self) -> Summary:
        found = self._whole.search
        return Summary(found.total, found.is_complete, found.query.absent(found.counts))

    @cached_property
    def suggestions(self) -> list[str]:
        """Corrected queries that have answers, if a keyword occurs nowhere."""
        return self._suggest() if self._summary.absent else []

    def _take(self, rows: Ints | slice) -> "Results":
        whole = self._whole
        return Results(Page(whole.engine, whole.search, whole.selection.take(rows)), self._suggest)

    @overload
    def __getitem__(self, index: int) -> Hit: ...
    @overload
    def __getitem__(self, index: slice) -> "Results": ...
    def __getitem__(self, index: int | slice) -> "Hit | Results":
        if isinstance(index, slice):
            return self._take(index)
        number, row = divmod(range(len(self))[index], self._page_rows)
        if self._latest[0] != number:
            start = number * self._page_rows
            self._latest = number, self._take(slice(start, start + self._page_rows))._whole.hits()
        return self._latest[1][row]

    @property
    def _page_rows(self) -> int:
        """Some semantics pay for a pass over all the matches per page, so pages stay few."""
        return max(_PAGE_ROWS, len(self) // 32)

    def _first_cards(self) -> list[tuple[cards.Card, Hit]]:
        return [(card(hit, notebook.WIDTH), hit) for hit in self[: notebook.ANSWERS]]

    def _repr_html_(self) -> str:
        return notebook.of_answers(self._first_cards(), len(self))

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(notebook.as_text(self._first_cards(), len(self)))

    def _cells(self, expression: object) -> tables.Cells:
        return tables.Share(self._whole.engine, self._whole.search, self.ids).cells(expression)

    def _all_answers(self) -> list[tables.Share]:
        engine, search = self._whole.engine, self._whole.search
        with engine as snapshot:
            return [tables.Share(engine, search, search.all_answers(snapshot))]

    def table(self, columns: Mapping[str, str] | Sequence[str]) -> list[dict[str, Any]]:
        """A dict for each answer, from an XPath for each column."""
        named = tables.named_columns(columns)
        found = [tables.typed(self._cells(expression)) for expression in named.values()]
        rows = zip(*found, strict=True) if found else [()] * len(self)
        return [dict(zip(named, row, strict=True)) for row in rows]

    def facets(self, fields: Any = None) -> dict[str, list[tuple[Any, int]]]:
        """Each field's values, with how many of all the answers have them; the commonest first."""
        shares = self._all_answers()
        named = tables.named_columns(tables.discovered_fields(shares) if fields is None else fields)
        return {name: tables.facet(shares, field) for name, field in named.items()}

    def kept_ids(self) -> Ints:
        """The elements of all the fragments, in document order."""
        return distinct(self._whole.kept()[1])


def summary(results: Results) -> Summary:
    return results._summary
