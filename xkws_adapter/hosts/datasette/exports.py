"""The search page's answers as JSON and CSV, and its completions."""

import csv
import io
import json
from typing import Any

from ...engine.engine import Engine
from ...engine.hits import card
from ...engine.options import make_options
from ...text.spreadsheets import as_text
from ..searching import complete
from .form import LAST_PAGE, PAGE_SIZE, Form
from .page import PASSAGE_WIDTH, narrowed

MOST_ROWS = LAST_PAGE * PAGE_SIZE
_MOST_FIELDS, _COMPLETIONS, _SHORTEST_PREFIX = 40, 8, 2
_ADDRESS = ("document", "dewey", "path", "score")


def _rows(engine: Engine, form: Form, time_limit: float) -> tuple[int, list[dict[str, Any]]]:
    form.check()
    rows = []
    with engine:
        results = narrowed(engine, form, time_limit)
        for hit in results[:MOST_ROWS]:
            title, context, fields, passages = card(hit, PASSAGE_WIDTH, is_whole=True)
            rows.append(
                {
                    "title": title.text,
                    "context": context,
                    "fields": {name: [value.text for value in values] for name, values in fields},
                    "passages": [passage.text for passage in passages],
                }
                | {name: getattr(hit, name) for name in _ADDRESS}
            )
    return len(results), rows


def as_json(engine: Engine, form: Form, time_limit: float) -> str:
    total, rows = _rows(engine, form, time_limit)
    return json.dumps({"total": total, "truncated": total > len(rows), "rows": rows})


def as_csv(engine: Engine, form: Form, time_limit: float) -> str:
    _, rows = _rows(engine, form, time_limit)
    fields = list(dict.fromkeys(name for row in rows for name in row["fields"]))[:_MOST_FIELDS]
    taken = {"title", "context", "passages", *_ADDRESS}
    header = [
        "title",
        "context",
        *(f"{f} (field)" if f in taken else f for f in fields),
        "passages",
    ]
    lines = [[*header, *_ADDRESS]]
    for row in rows:
        values = ("; ".join(row["fields"].get(name, ())) for name in fields)
        texts = [row["title"], " › ".join(row["context"]), *values, " ".join(row["passages"])]
        lines.append([*texts, *(str(row[name]) for name in _ADDRESS)])
    csv.writer(text := io.StringIO()).writerows(map(as_text, line) for line in lines)
    return "\ufeff" + text.getvalue()  # without the mark, Excel misreads UTF-8


def completed(engine: Engine, form: Form, time_limit: float) -> str:
    """Whole queries: what was typed, with its last word finished."""
    form.check()
    with engine as snapshot:
        word, start, end = [("", 0, 0), *snapshot.tokenizer.spans(form.q)][-1]
        is_unfinished = end == len(form.q) and len(word) >= _SHORTEST_PREFIX
        options = make_options("find", {"document": form.scope or None})
        words = complete(engine, form.q, _COMPLETIONS, options) if is_unfinished else []
    return json.dumps([form.q[:start] + found for found in words])
