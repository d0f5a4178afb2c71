"""The values by which the answers can be narrowed, and their years as a histogram."""

from typing import NamedTuple

import numpy as np

from ...engine import tables
from ...engine.columns import FieldName
from ...engine.tables import KIND
from ...engine.tallies import Tally
from ...storage.snapshot import Snapshot
from . import documents
from .form import DOCUMENT, FIELD, Form
from .labels import label_of
from .narrowing import SPAN, Narrowed, year_of

_VALUES, _MOST_BARS = 20, 24
_YEARS_TO_A_BAR = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)


class Choice(NamedTuple):
    text: str
    answers: int
    url: str
    is_chosen: bool = False


class Histogram(NamedTuple):
    first: int
    last: int
    bars: list[Choice]
    tallest: int


def text_of(snapshot: Snapshot, field: str, value: str) -> str:
    if field == DOCUMENT and (called := documents.called(snapshot, value)):
        return documents.title_of(snapshot, called[0])
    return label_of(value) if field == KIND else value


class Facets:
    """Each is counted without its own choice, so that its other values stay to be chosen too."""

    def __init__(self, snapshot: Snapshot, form: Form, found: Narrowed) -> None:
        self._snapshot, self._form, self._found = snapshot, form, found
        self._chosen = [*form.chosen, *form.alternatives]
        self._tallies: dict[tuple[str, int], Tally] = {}

    def _tally(self, field: str, share: tables.Share) -> Tally:
        if (key := (field, len(share.ids))) not in self._tallies:
            self._tallies[key] = tables.tally([share], tables.as_named([share], field))
        return self._tallies[key]

    def _choices(self, field: str, values: list[tuple[str, int, str]]) -> list[Choice]:
        """What is chosen comes first, so that it is never folded away."""
        choices = [
            Choice(text, count, self._form.toggling(field, value), (field, value) in self._chosen)
            for value, count, text in values
        ]
        return sorted(choices, key=lambda choice: not choice.is_chosen)

    def _of_field(self, field: str) -> list[Choice]:
        share = self._found.share(field)
        counts, chosen = self._tally(field, share), {v for f, v in self._chosen if f == field}
        if not chosen and (counts.counts == len(share.ids)).all():
            return []
        values = {str(value): count for value, count in counts.commonest_first(_VALUES)}
        if rare := chosen - values.keys():
            every = dict(zip(map(str, counts.values), counts.counts.tolist(), strict=True))
            values |= {value: every.get(value, 0) for value in sorted(rare)}
        are_years = all(len(value) == 4 and value[:2].isdecimal() for value in values)
        ordered = sorted(values, reverse=True) if are_years else values
        texts = [text_of(self._snapshot, field, value) for value in ordered]
        texts = texts if len(set(texts)) == len(texts) else list(ordered)  # as `sp` and `SPEECH`
        return self._choices(
            field, [(v, values[v], t) for v, t in zip(ordered, texts, strict=True)]
        )

    def _of_documents(self) -> list[Choice]:
        catalog, ids = self._snapshot.catalog, self._found.share(DOCUMENT).ids
        counts = np.diff(ids.searchsorted(catalog.roots), append=len(ids))
        is_telling = np.count_nonzero(counts) > 1 and counts.max() > 1
        if not (is_telling or DOCUMENT in dict(self._chosen)):
            return []
        places = np.argsort(-counts, kind="stable")[: min(_VALUES, np.count_nonzero(counts))]
        labels = documents.labels(self._snapshot, [catalog.documents[p] for p in places.tolist()])
        rows = zip(labels, counts[places].tolist(), strict=True)
        return self._choices(DOCUMENT, [(name, count, title) for (name, title), count in rows])

    def listed(self) -> list[tuple[str, list[Choice]]]:
        """They keep their order, whatever is chosen."""
        defaults = tables.default_facets([self._found.share(*dict(self._form.alternatives), SPAN)])
        fields = dict.fromkeys([*filter(FIELD.fullmatch, defaults), *dict(self._chosen), DOCUMENT])
        found = [
            (label_of(f), self._of_documents() if f == DOCUMENT else self._of_field(f))
            for f in fields
        ]
        return [(label, choices) for label, choices in found if choices]

    def histogram(self) -> Histogram | None:
        """None if the answers have no years to choose from."""
        form, share = self._form, self._found.share(SPAN, "year")
        if "year" not in self._found.fields:
            return None
        values, counts, _ = self._tally(FieldName("year"), share)
        pairs = zip(map(year_of, values), counts.tolist(), strict=True)
        years = {year: count for year, count in pairs if year is not None}
        if len(years) < (1 if form.since or form.until else 2):
            return None
        first, last = min(years), max(years)
        fitting = (n for n in _YEARS_TO_A_BAR if last // n - first // n < _MOST_BARS)
        step, bars = next(fitting, last - first), []
        for start in range(first - first % step, last + 1, step):
            low, high = max(start, first), min(start + step - 1, last)
            count = sum(n for year, n in years.items() if low <= year <= high)
            is_chosen = int(form.since or low) <= high and low <= int(form.until or high)
            url = form.spanning(low, high)
            bars.append(Choice(f"{low}–{high}" if low < high else str(low), count, url, is_chosen))
        return Histogram(first, last, bars, max(bar.answers for bar in bars))
