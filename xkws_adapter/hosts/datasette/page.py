"""Works out what the search page shows."""

from itertools import islice
from typing import Any, NamedTuple
from urllib.parse import urlencode

from ...display import excerpts
from ...display.highlight import Highlighter
from ...engine.engine import Engine
from ...engine.nodes import nodes
from ...engine.options import make_options
from ...engine.results import Results, outline, summary
from ...engine.search import parse_query
from ...errors import QueryError
from ...storage.snapshot import Snapshot
from ..calls import Calls
from ..searching import search

PAGE_SIZE = 10
LAST_PAGE = 100
LONGEST_INPUT = 1000
_TREE_ELEMENTS, _TEXT_WIDTH, _CONTEXT_TEXT_WIDTH = 24, 240, 2000

_SQL = """SELECT
  json_extract(hit.value, '$.document') AS document,
  n.dewey,
  n.path,
  json_extract(hit.value, '$.score') AS score,
  xkws_fragment(n.id, :q, :semantics) AS fragment
FROM json_each(xkws_hits(:q, :semantics, '{{"order": "rank"}}')) AS hit
JOIN xkws_nodes AS n ON n.id = json_extract(hit.value, '$.id'){where}
ORDER BY hit.key"""
_SQL_FILTER = "\nWHERE xkws_xpath(n.id, 'boolean((' || :filter || '))')"


class Form(NamedTuple):
    q: str
    semantics: str
    filter: str
    page: str
    document: str
    dewey: str

    @classmethod
    def read(cls, arguments: Any) -> "Form":
        form = cls(*(arguments.get(name, "") for name in cls._fields))
        return form._replace(semantics=form.semantics or "slca", filter=form.filter.strip())

    def url(self, **changes: object) -> str:
        return "?" + urlencode({name: v for name, v in (self._asdict() | changes).items() if v})

    def sql_url(self) -> str:
        sql = _SQL.format(where=_SQL_FILTER if self.filter else "")
        return self.url(sql=sql, page="", document="", dewey="")


def build(engine: Engine, form: Form, time_limit: float) -> dict[str, Any]:
    if max(len(form.q), len(form.filter)) > LONGEST_INPUT:
        raise QueryError(f"A query or a filter may have at most {LONGEST_INPUT:,} characters.")
    page = form.page or "1"
    if not (page.isdecimal() and len(page) < 9 and 1 <= int(page) <= LAST_PAGE):
        raise QueryError(f"The page must be a number from 1 to {LAST_PAGE}.")
    with engine as snapshot:
        if form.dewey:
            return _context(engine, snapshot, form)
        return _answers(engine, snapshot, form, int(page), time_limit) if form.q.strip() else {}


def _answers(
    engine: Engine, snapshot: Snapshot, form: Form, page: int, time_limit: float
) -> dict[str, Any]:
    options = make_options(form.semantics, {"order": "rank", "where": form.filter})
    results = search(engine, form.q, options, time_limit)
    rows = range(len(results))
    start = (page - 1) * PAGE_SIZE
    shown = list(islice(rows, start, start + PAGE_SIZE + 1))
    return {
        "summary": summary(results),
        "answers": [_answer(results, row) for row in shown[:PAGE_SIZE]],
        "first": start + 1,
        "previous": page > 1 and form.url(page=page - 1),
        "next": len(shown) > PAGE_SIZE and page < LAST_PAGE and form.url(page=page + 1),
    }


def _answer(results: Results, row: int) -> dict[str, Any]:
    hit = results[row : row + 1][0]
    twig, left_out = outline(hit, _TREE_ELEMENTS, _TEXT_WIDTH)
    return {"hit": hit, "twig": twig, "left_out": left_out}


def _context(engine: Engine, snapshot: Snapshot, form: Form) -> dict[str, Any]:
    element = Calls(engine).node(snapshot, form.document, form.dewey)
    if element is None:
        raise QueryError(f"There is no element {form.dewey} in {form.document}.")
    ids, left_out = excerpts.surroundings(snapshot, element)
    highlighter = Highlighter(snapshot, parse_query(snapshot, form.q), labels=True)
    shown = nodes(engine, ids.tolist())
    return {
        "opened": next(node for node in shown if node.id == element),
        "shown": shown,
        "twig": excerpts.marked(snapshot, ids, highlighter, shorten=True).twig(_CONTEXT_TEXT_WIDTH),
        "left_out": left_out,
    }
