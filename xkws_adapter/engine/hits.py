"""One answer, with its fragment, and what is shown of it."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, distinct, member, offsets, sort_rows, union
from ..display import cards, excerpts, notebook
from ..display.fragments import Twig
from ..display.highlight import Highlighter
from ..display.xml import pruned, without_signs
from ..errors import StoreError
from ..profiles import naming
from ..profiles.record_map import RecordMap
from ..storage.scopes import standalone
from ..storage.snapshot import Snapshot
from .addresses import Addresses
from .engine import Engine
from .nodes import Node, nodes
from .search import Search, Selection

_CARD_ELEMENTS, _CARDS_AT_ONCE, _MOST_PREFETCHED = 300, 32, 4096


class Page:
    """Some answers whose addresses, scores and fragments are worked out together, on demand."""

    def __init__(self, engine: Engine, search: Search, selection: Selection) -> None:
        self.engine, self.search, self.selection = engine, search, selection
        self._values: dict[object, cards.Values] = {}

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

    def values_for_cards(self, snapshot: Snapshot, records: RecordMap, row: int) -> cards.Values:
        first = row - row % _CARDS_AT_ONCE
        if (key := (first, snapshot.meta.state, records.profile.token)) not in self._values:
            ids = self.selection.ids[first : first + _CARDS_AT_ONCE]
            ids = distinct(ids.compress([bool(snapshot.catalog.holding(e)) for e in ids.tolist()]))
            naming.prepare_titles(snapshot, records, ids)
            self._values = {key: cards.Values(snapshot, records, ids)}
        return self._values[key]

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
        return self._page.search.records(snapshot)

    def _repr_html_(self) -> str | None:
        return notebook.while_open(
            lambda: notebook.of_answers([(card(self, notebook.WIDTH), self)])
        )

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        text = notebook.while_open(lambda: notebook.as_text([(card(self, notebook.WIDTH), self)]))
        printer.text(text or repr(self))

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

    def explain(self) -> str:
        """How each keyword was read, and what that cost."""
        with self._engine as snapshot:
            snapshot.document_of(self.id)  # raises if it has gone
            return self._page.search.explanation(snapshot, self.id, lambda: self.fragment.ids)

    def mappings(self, limit: int | None = 100) -> Iterator[dict[str, Node]]:
        """The ways to pick one match for each keyword; for `ncon`, one matching object."""
        search = self._page.search
        keywords = [keyword.typed for keyword in search.query.keywords]
        if self._group.mappings:
            rows = self._group.mappings(self.id)
        else:
            kept = self.fragment.ids
            with self._engine:
                matches = search.matches_between(kept.item(0), kept.item(-1))
            choices = [kept[member(matching, kept)].tolist() for matching in matches]
            keywords = [keyword for keyword, found in zip(keywords, choices, strict=True) if found]
            rows = product(*filter(None, choices))
        for row in islice(rows, limit):
            yield dict(zip(keywords, nodes(self._engine, list(row)), strict=True))


def outline(hit: Hit, size: int, width: int) -> tuple[Twig, int]:
    """About `size` elements of the fragment to draw, and how many are left out."""
    page, kept = hit._page, hit.fragment.ids
    with page.engine as snapshot:
        matches, with_witnesses = page.search.located(snapshot)
        located = excerpts.Located(
            lambda *span: [np.array([hit.id]), *matches(*span)], with_witnesses
        )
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
        if records.holds_units[records.path.one(hit.id)]:
            ids = own = records.members(np.array([hit.id]))[1]
        else:
            ids = own = np.arange(hit.id, snapshot.last.one(hit.id) + 1)
        if len(own) > _CARD_ELEMENTS:
            ids = excerpts.abridged(snapshot, own, page.search.located(snapshot), _CARD_ELEMENTS)
            ids = union([ids, own[:_CARD_ELEMENTS]])

        def draw() -> Twig:
            return excerpts.marked(snapshot, ids, page.highlighter).twig(sys.maxsize)

        values = page.values_for_cards(snapshot, records, hit._row)
        return cards.card(snapshot, records, ids, draw, values, page.highlighter, width, is_whole)
