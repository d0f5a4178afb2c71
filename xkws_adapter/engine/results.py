"""The answers to a search, as callers see them."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, overload

from ..arrays import Ints, distinct
from ..display import cards, notebook
from . import tables
from .columns import Cells
from .hits import Hit, Page, card

_PAGE_ROWS = 256
_FEW_ANSWERS = 10  # with more, a query is taken to be spelt as meant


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
        """Corrected queries that have more answers, if a word looks misspelt."""
        total, _, absent = self._summary
        return self._suggest() if absent or total <= _FEW_ANSWERS else []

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

    def _repr_html_(self) -> str | None:
        return notebook.while_open(lambda: notebook.of_answers(self._first_cards(), len(self)))

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        text = notebook.while_open(lambda: notebook.as_text(self._first_cards(), len(self)))
        printer.text(text or repr(self))

    def _shares(self) -> list[tables.Share]:
        return [tables.Share(self._whole.engine, self._whole.search, self.ids)]

    def _cells(self, expression: object, follows: bool = False) -> Cells:
        return self._shares()[0].cells(expression, follows)

    def _all_answers(self) -> list[tables.Share]:
        engine, search = self._whole.engine, self._whole.search
        with engine as snapshot:
            return [tables.Share(engine, search, search.all_answers(snapshot))]

    def table(
        self, columns: Mapping[str, str] | Sequence[str] | None = None
    ) -> list[dict[str, Any]]:
        """A dict for each answer, with a field or an XPath for each column, or every field."""
        return self._table(self._named(columns), as_written=False)

    def _named(self, columns: Any) -> dict[Any, Any]:
        return (
            tables.every_field(self._shares()) if columns is None else tables.named_columns(columns)
        )

    def _table(self, named: Mapping[Any, Any], as_written: bool) -> list[dict[str, Any]]:
        found = []
        for expression in named.values():
            if not any(cells := self._cells(expression)):
                tables.warn_of_nothing(self._shares(), expression)
            found.append(tables.typed(cells, as_written))
        rows = zip(*found, strict=True) if found else [()] * len(self)
        return [dict(zip(named, row, strict=True)) for row in rows]

    def facets(self, fields: Any = None) -> dict[str, list[tuple[Any, int]]]:
        """Each field's values, with how many of all the answers have them; the commonest first."""
        shares = self._all_answers()
        named = tables.named_columns(tables.default_facets(shares) if fields is None else fields)
        return {
            str(name) if isinstance(name, str) else name: tables.facet(shares, field)
            for name, field in named.items()
        }

    def kept_ids(self) -> Ints:
        """The elements of all the fragments, in document order."""
        return distinct(self._whole.kept()[1])


def summary(results: Results) -> Summary:
    return results._summary
