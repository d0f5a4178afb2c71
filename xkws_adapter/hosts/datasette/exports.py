"""The search page's answers as JSON, CSV and RIS, and its completions."""

import csv
import io
import json
from typing import Any

from ...arrays import ints
from ...engine import tables
from ...engine.engine import Engine
from ...engine.hits import card
from ...engine.nodes import nodes
from ...engine.options import make_options
from ...engine.references import as_ris
from ...engine.results import Results
from ...errors import QueryError
from ...profiles.record_map import record_map
from ...text.spreadsheets import as_text
from ..searching import complete
from . import documents
from .addresses import addresses_of, resolved
from .form import LAST_PAGE, PAGE_SIZE, Form
from .narrowing import Narrowed
from .page import PASSAGE_WIDTH

MOST_ROWS = LAST_PAGE * PAGE_SIZE
_MOST_FIELDS, _COMPLETIONS, _SHORTEST_PREFIX = 60, 8, 2
_ADDRESS = ("document", "dewey", "path", "score")
_GIVEN_APART = ("title", "text")  # as the title, and as the passages


def _fields(results: Results, of_cards: list[dict[str, list[str]]]) -> list[dict[str, list[str]]]:
    """The same ones for every answer. One that is of no kind has those of its card."""
    named = {
        n: f for n, f in tables.every_field(results._shares()).items() if n not in _GIVEN_APART
    }
    columns = {n: results._cells(f, follows=True) for n, f in list(named.items())[:_MOST_FIELDS]}
    rows = [
        {name: list(map(str, cells[row])) for name, cells in columns.items() if cells[row]} or own
        for row, own in enumerate(of_cards)
    ]
    names = list(dict.fromkeys([*columns, *(name for row in rows for name in row)]))[:_MOST_FIELDS]
    return [{name: row.get(name, []) for name in names} for row in rows]


def _rows(
    engine: Engine, form: Form, time_limit: float, page: str
) -> tuple[int, list[dict[str, Any]]]:
    """`page` is the whole address of the search page."""
    form.validate()
    with engine as snapshot:
        found = Narrowed(engine, snapshot, form, time_limit, range(MOST_ROWS))
        hits = list(found.results)
        cards = [card(hit, PASSAGE_WIDTH, is_whole=True) for hit in hits]
        shown = [{name: [v.plain() for v in values] for name, values in c.fields} for c in cards]
        addresses = addresses_of(snapshot, found.search.records(snapshot), found.results.ids)
        return found.total, [
            {
                "title": own.title.text,
                "context": own.context,
                "fields": fields,
                "passages": [passage.plain() for passage in own.passages],
                **{name: getattr(hit, name) for name in _ADDRESS},
                "id": next(iter(fields.get("id", ())), None),
                "name": addresses[hit.id].document,
                "url": page + Form().url_of(addresses[hit.id]),
            }
            for hit, own, fields in zip(hits, cards, _fields(found.results, shown), strict=True)
        ]


def as_json(engine: Engine, form: Form, time_limit: float, page: str) -> str:
    total, rows = _rows(engine, form, time_limit, page)
    return json.dumps({"total": total, "truncated": total > len(rows), "rows": rows})


def as_csv(engine: Engine, form: Form, time_limit: float, page: str) -> str:
    _, rows = _rows(engine, form, time_limit, page)
    fields = [name for row in rows[:1] for name in row["fields"] if name != "id"]
    last = ["passages", *_ADDRESS, "id", "url"]
    named = (f"{f} (field)" if f in ("title", "context", *last) else f for f in fields)
    lines = [["title", "context", *named, *last]]
    for row in rows:
        values = ("; ".join(row["fields"][name]) for name in fields)
        texts = [row["title"], " › ".join(row["context"]), *values, " ".join(row["passages"])]
        place = row["name"], row["dewey"], row["path"], str(row["score"])
        lines.append([*texts, *place, row["id"] or "", row["url"]])
    csv.writer(text := io.StringIO()).writerows(map(as_text, line) for line in lines)
    return "\ufeff" + text.getvalue()  # without the mark, Excel misreads UTF-8


def as_references(engine: Engine, form: Form, time_limit: float, page: str) -> str:
    """Of the answers, or of the one record that an address names."""
    form.validate()
    with engine as snapshot:
        if form.is_address:
            if (found := resolved(engine, snapshot, record_map(snapshot), form)).is_in_doubt:
                raise QueryError(
                    f"{found.notice.partition('. ')[0]}. Open its page, and cite it anew."
                )
            ids = ints([found.element])
        else:
            ids = Narrowed(engine, snapshot, form, time_limit, range(MOST_ROWS)).results.ids
        addresses = addresses_of(snapshot, record_map(snapshot), ids)
        return "".join(as_ris(n, page + Form().url_of(addresses[n.id])) for n in nodes(engine, ids))


def completed(engine: Engine, form: Form, time_limit: float) -> str:
    """Whole queries: what was typed, with its last word finished."""
    form.validate()
    with engine as snapshot:
        word, start, end = [("", 0, 0), *snapshot.tokenizer.spans(form.q)][-1]
        is_unfinished = end == len(form.q) and len(word) >= _SHORTEST_PREFIX
        document = documents.whole_name(snapshot, form.scope) if form.scope else None
        options = make_options("find", {"document": document})
        words = complete(engine, form.q, _COMPLETIONS, options) if is_unfinished else []
    return json.dumps([form.q[:start] + found for found in words])
