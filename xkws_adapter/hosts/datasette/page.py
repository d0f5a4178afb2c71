"""Works out what the search page shows of a query's answers."""

import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from ...display.cards import Card
from ...engine import tables, tallies
from ...engine.engine import Engine
from ...engine.hits import card, outline
from ...engine.options import make_options
from ...engine.results import Results, summary
from ...engine.tables import KIND
from ...profiles.profile import local_profile
from ...storage.snapshot import Snapshot
from ..searching import search
from .form import FIELD, LAST_PAGE, PAGE_SIZE, Form
from .labels import label_of
from .record_view import record_view

PASSAGE_WIDTH = 280
_CODE = re.compile(r"(?:[^\W\d]\w*+(?:[-_/:]\w++){2,}+ ?)++")  # as in `prov-Spain-9`
_TREE_ELEMENTS, _TEXT_WIDTH = 24, 240
_FACET_VALUES, _LISTED_DOCUMENTS, _PAGES_AROUND = 20, 1000, 2


class Choice(NamedTuple):
    text: str
    answers: int
    url: str
    is_chosen: bool = False


def build(engine: Engine, form: Form, time_limit: float) -> dict[str, Any]:
    form.check()
    with engine as snapshot:
        documents = snapshot.catalog.documents
        names = sorted(d.name for d in documents) if 1 < len(documents) <= _LISTED_DOCUMENTS else []
        if form.dewey:
            found = record_view(engine, snapshot, form)
        elif form.q.strip():
            found = _answers(engine, snapshot, form, time_limit)
        else:
            found = {"holdings": _holdings(snapshot)}
        return found | {"documents": names, "has_several": len(documents) > 1}


def _holdings(snapshot: Snapshot) -> list[tuple[str, int]]:
    kinds: Counter[str] = Counter()
    for path, facts in local_profile(snapshot).records().items():
        kinds[label_of(path)] += facts.elements
    return kinds.most_common(6)


def narrowed(engine: Engine, form: Form, time_limit: float) -> Results:
    """All the answers that have the chosen values, the best first."""
    results = search(engine, form.q, make_options(form.semantics, form.options), time_limit)
    for field, value in form.chosen:
        cells = results._cells(tables.as_named(results._shares(), field), follows=True)
        has_it = [value in map(tallies.spelt, cell) for cell in cells]
        results = results._take(np.flatnonzero(has_it))
    return results


def _for_readers(found: Card) -> Card:
    """Without identifiers, if that leaves something."""
    fields = [
        (name, values) for name, values in found.fields if not _CODE.fullmatch(values[0].text)
    ]
    return found._replace(fields=fields) if fields or found.passages else found


def _answers(engine: Engine, snapshot: Snapshot, form: Form, time_limit: float) -> dict[str, Any]:
    results, page = narrowed(engine, form, time_limit), int(form.page or "1")
    start, last = (page - 1) * PAGE_SIZE, min(-(-len(results) // PAGE_SIZE), LAST_PAGE)
    numbers = {1, last, *range(page - _PAGES_AROUND, page + _PAGES_AROUND + 1)}
    answers = [
        {
            "hit": hit,
            "card": _for_readers(card(hit, PASSAGE_WIDTH)),
            "tree": form.semantics != "find" and outline(hit, _TREE_ELEMENTS, _TEXT_WIDTH),
        }
        for hit in results[start : start + PAGE_SIZE]
    ]
    return {
        "total": len(results),
        "absent": summary(results).absent,
        "suggestions": [
            q
            for q in results.suggestions
            if not form.facet or narrowed(engine, form._replace(q=q), time_limit)
        ],
        "answers": answers,
        "facets": _facets(engine, snapshot, form, results) if results else [],
        "first": start + 1,
        "page": page,
        "pages": sorted(number for number in numbers if 1 <= number <= last) if last > 1 else [],
    }


def _facets(
    engine: Engine, snapshot: Snapshot, form: Form, results: Results
) -> list[tuple[str, list[Choice]]]:
    share, chosen = tables.Share(engine, results._whole.search, np.sort(results.ids)), form.chosen
    found = []
    for field in dict.fromkeys(
        [*(f for f, _ in chosen), *filter(FIELD.fullmatch, tables.default_facets([share]))]
    ):
        counts = tables.tally([share], tables.as_named([share], field))
        if field in dict(chosen) or (counts.counts != len(results)).any():
            values = counts.commonest_first(_FACET_VALUES)
            if all(len(value) == 4 and value[:2].isdecimal() for value in counts.values):  # years
                values.sort(reverse=True)
            choices = [
                Choice(
                    label_of(v) if field == KIND else v,
                    n,
                    form.toggling(field, v),
                    (field, v) in chosen,
                )
                for v, n in values
            ]
            found.append((label_of(field), choices))
    by_document = Counter(
        {d.name: rows.stop - rows.start for d, rows in snapshot.by_document(share.ids)}
    )
    if len(by_document) > 1:
        commonest = by_document.most_common(_FACET_VALUES)
        found.append(
            ("Document", [Choice(d, n, form.url(document=d, page="")) for d, n in commonest])
        )
    return found
