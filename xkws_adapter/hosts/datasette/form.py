"""The parameters of the search page."""

import re
from typing import Any, NamedTuple
from urllib.parse import urlencode

from ...errors import QueryError

PAGE_SIZE = 10
LAST_PAGE = 100
LONGEST_INPUT = 1000
_MOST_CHOSEN = 12
_STEP = r"(?:\*:|xml:)?[^\W\d][\w.\-·\u0300-\u036f]*"
# A field, or a path that is cheap to evaluate and reads nothing but the record.
FIELD = re.compile(rf"(?:{_STEP}/){{0,4}}@?{_STEP}|local-name\(\)")

_SQL = """SELECT
  xkws_title(n.id) AS title,
  json_extract(hit.value, '$.document') AS document,
  n.dewey,
  n.path,
  json_extract(hit.value, '$.score') AS score,
  xkws_fragment(n.id, :q, :semantics) AS fragment
FROM json_each(xkws_hits(:q, :semantics, {options})) AS hit
JOIN xkws_nodes AS n ON n.id = json_extract(hit.value, '$.id'){where}
ORDER BY hit.key"""
_SQL_FILTER = "\nWHERE xkws_xpath(n.id, 'boolean((' || :filter || '))')"


class Form(NamedTuple):
    q: str
    semantics: str
    filter: str
    match: str
    page: str
    document: str
    dewey: str
    scoped: str  # beside `dewey`: that the search was confined to `document`
    facet: tuple[str, ...]  # each `field=value`

    @classmethod
    def read(cls, arguments: Any) -> "Form":
        *texts, _ = (arguments.get(name, "") for name in cls._fields)
        form = cls._make([*texts, tuple(dict.fromkeys(arguments.getlist("facet")))])
        return form._replace(semantics=form.semantics or "find", filter=form.filter.strip())

    def check(self) -> None:
        if max(map(len, (self.q, self.filter, *self.facet))) > LONGEST_INPUT:
            raise QueryError(f"A query or a filter may have at most {LONGEST_INPUT:,} characters.")
        page = self.page or "1"
        if not (page.isdecimal() and len(page) < 9 and 1 <= int(page) <= LAST_PAGE):
            raise QueryError(f"The page must be a number from 1 to {LAST_PAGE}.")
        # Any other XPath would get around the permission that a filter needs.
        if len(self.facet) > _MOST_CHOSEN or not all(FIELD.fullmatch(f) for f, _ in self.chosen):
            raise QueryError(f"There may be {_MOST_CHOSEN} facets, each like year=2016.")

    @property
    def chosen(self) -> list[tuple[str, str]]:
        return [(field, value) for field, _, value in (f.partition("=") for f in self.facet)]

    @property
    def scope(self) -> str:
        return self.document if self.scoped or not self.dewey else ""

    @property
    def options(self) -> dict[str, Any]:
        match = self.match if self.semantics == "find" else ""
        given = {"where": self.filter, "document": self.scope, "match": match}
        return {"order": "rank"} | {name: value for name, value in given.items() if value}

    def url(self, **changes: object) -> str:
        """Of the answers, unless there is a `dewey` among the changes."""
        values = self._asdict() | {"dewey": "", "scoped": "", "document": self.scope} | changes
        values["semantics"] = values["semantics"] != "find" and values["semantics"]
        return "?" + urlencode({name: v for name, v in values.items() if v}, doseq=True)

    def record_url(self, document: str, dewey: str) -> str:
        return self.url(document=document, dewey=dewey, scoped=self.scope and "1")

    def toggling(self, field: str, value: str) -> str:
        entry = f"{field}={value}"
        others = [other for other in self.facet if other != entry]
        return self.url(page="", facet=others + [entry] * (entry not in self.facet))

    def sql_url(self) -> str:
        given = {name: v for name, v in self.options.items() if name in ("document", "match")}
        options = "json_object('order', 'rank'" + "".join(f", '{n}', :{n}" for n in given) + ")"
        sql = _SQL.format(options=options, where=_SQL_FILTER if self.filter else "")
        values = {"sql": sql, "q": self.q, "semantics": self.semantics, "filter": self.filter}
        return "?" + urlencode({name: v for name, v in (values | given).items() if v})
