"""Works out what the search page shows of a query's answers."""

import re
from collections.abc import Iterator
from typing import Any

from ...display.cards import Card
from ...engine.engine import Engine
from ...engine.hits import card, outline
from ...engine.results import summary
from ...storage.snapshot import Snapshot
from . import documents
from .addresses import addresses_of
from .facets import Facets, text_of
from .form import DOCUMENT, LAST_PAGE, PAGE_SIZE, Form
from .labels import label_of
from .narrowing import Narrowed
from .record_view import record_view

PASSAGE_WIDTH = 280
_CODE = re.compile(r"(?:[^\W\d]\w*+(?:[-_/:]\w++){2,}+ ?)++")  # as in `prov-Spain-9`
_TREE_ELEMENTS, _TEXT_WIDTH = 24, 240
_LISTED_DOCUMENTS, _PAGES_AROUND = 1000, 2
_WORDS_OF_A_SMALL_STORE = 20_000_000  # in a larger one, a respelling costs ten searches
_MOST_SORTED_BY_TITLE = 50_000  # each is read from the XML


def build(engine: Engine, form: Form, time_limit: float) -> dict[str, Any]:
    form.validate()
    with engine as snapshot:
        every, names = snapshot.catalog.documents, documents.short_names(snapshot)
        if form.scope:
            form = form._replace(document=names.get(form.document, form.document))
        listed = documents.labels(snapshot, every) if 1 < len(every) <= _LISTED_DOCUMENTS else []
        show = record_view if form.is_address else _answers
        return show(engine, snapshot, form, time_limit) | {
            "form": form,
            "documents": [name for name, _ in sorted(listed, key=lambda pair: pair[1].casefold())],
            "document_titles": dict(listed),
            "short_names": names,
            "has_several": len(every) > 1,
        }


def _for_readers(found: Card) -> Card:
    """Without identifiers, if that leaves something."""
    fields = [
        (name, values) for name, values in found.fields if not _CODE.fullmatch(values[0].text)
    ]
    return found._replace(fields=fields) if fields or found.passages else found


def _chips(snapshot: Snapshot, form: Form) -> Iterator[tuple[str, str]]:
    """Each thing that narrows or widens the search, with the address that takes it back."""
    if form.scope:
        yield text_of(snapshot, DOCUMENT, form.scope), form.url(document="", page="")
    for field, value in (*form.chosen, *form.alternatives):
        yield f"{label_of(field)}: {text_of(snapshot, field, value)}", form.toggling(field, value)
    if form.since or form.until:
        span = form.since if form.since == form.until else f"{form.since}–{form.until}"
        yield f"Years: {span}", form.url(since="", until="", page="")
    if form.match in ("any", "best") and form.semantics == "find":
        said = "Some of the words" if form.match == "any" else "The closest only"
        yield said, form.url(match="", page="")


def _orders(form: Form, found: Narrowed) -> dict[str, str]:
    fields = found.fields
    orders = {"": "As filed" if found.is_browsing else "Best match"}
    orders |= {"-date": "Newest", "date": "Oldest"} if "date" in fields else {}
    orders |= (
        {"title": "Title"} if "title" in fields and found.total <= _MOST_SORTED_BY_TITLE else {}
    )
    orders.setdefault(form.sort, label_of(form.sort.removeprefix("-")))
    return orders if len(orders) > 1 else {}


def _facets(snapshot: Snapshot, form: Form, found: Narrowed) -> dict[str, Any]:
    """Those of the holdings are remembered: every visitor starts there, and they count it all."""

    def count() -> dict[str, Any]:
        facets = Facets(snapshot, form, found)
        return {"facets": facets.listed(), "histogram": facets.histogram()}

    key = form._replace(page=""), found.search.records(snapshot).profile.token
    return snapshot.kept("facets of holdings", key, count) if found.is_browsing else count()


def _answers(engine: Engine, snapshot: Snapshot, form: Form, time_limit: float) -> dict[str, Any]:
    page = int(form.page or "1")
    rows = range((page - 1) * PAGE_SIZE, page * PAGE_SIZE)
    found = Narrowed(engine, snapshot, form, time_limit, rows)
    results, last = found.results, min(-(-found.total // PAGE_SIZE), LAST_PAGE)
    numbers = {1, last, *range(page - _PAGES_AROUND, page + _PAGES_AROUND + 1)}
    records = found.search.records(snapshot)
    addresses = addresses_of(snapshot, records, results.ids)
    has_trees = form.semantics != "find" and not found.is_browsing
    answers = [
        {
            "hit": hit,
            "url": form.url_of(addresses[hit.id]),
            "card": _for_readers(card(hit, PASSAGE_WIDTH)),
            "tree": has_trees and outline(hit, _TREE_ELEMENTS, _TEXT_WIDTH),
        }
        for hit in results
    ]
    unnarrowed, _, absent = summary(results)
    is_small = snapshot.meta.words <= _WORDS_OF_A_SMALL_STORE
    may_be_misspelt = not found.is_browsing and (absent or not unnarrowed or is_small)
    return {
        "total": found.total,
        "is_browsing": found.is_browsing,
        "has_inner_records": records.holds_units[records.path(results.ids)].any(),
        "absent": absent,
        "notes": [
            f"These answers have no {form.sort.lstrip('-')} to sort by." if n[:5] == "sort:" else n
            for n in dict.fromkeys(found.search.notes)
        ],
        "suggestions": [
            q
            for q in (results.suggestions if may_be_misspelt else [])
            if not form.is_narrowed
            or Narrowed(engine, snapshot, form._replace(q=q), time_limit, range(0)).total
        ],
        "answers": answers,
        "chips": list(_chips(snapshot, form)),
        "orders": _orders(form, found),
        **_facets(snapshot, form, found),
        "sql_url": form.sql_url(found.document),
        "first": rows.start + 1,
        "page": page,
        "pages": sorted(number for number in numbers if 1 <= number <= last) if last > 1 else [],
    }
