"""The parameters of the search page."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple
from urllib.parse import quote_plus, urlencode

from ...errors import QueryError

PAGE_SIZE = 10
LAST_PAGE = 100
LONGEST_INPUT = 1000
DOCUMENT = "document()"  # as a facet
_MOST_CHOSEN, _MOST_ALTERNATIVES = 12, 50
_STEP = r"(?:\*:|xml:)?[^\W\d][\w.\-·\u0300-\u036f]*"
# A field, or a path that is cheap to evaluate and reads nothing but the record.
FIELD = re.compile(rf"(?:{_STEP}/){{0,4}}@?{_STEP}|local-name\(\)")
_YEAR, _COUNT = re.compile(r"(?:-?[0-9]{1,4})?"), re.compile(r"[0-9]{0,8}")
_LISTS = ("facet", "any")
_OF_AN_ADDRESS = dict.fromkeys(("dewey", "scoped", "id", "check", "up", "part"), "")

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


class Address(NamedTuple):
    """Of an element. Its key, or else a checksum, tells whether it is still in that place."""

    document: str
    dewey: str
    id: str = ""
    check: str = ""


def _pairs(entries: tuple[str, ...]) -> list[tuple[str, str]]:
    return [(field, value) for field, _, value in (entry.partition("=") for entry in entries)]


class Form(NamedTuple):
    """docs/search-page.md says what each parameter means."""

    q: str = ""
    semantics: str = "find"
    filter: str = ""
    match: str = ""
    sort: str = ""
    since: str = ""
    until: str = ""
    facet: tuple[str, ...] = ()  # each `field=value`
    any: tuple[str, ...] = ()
    page: str = ""
    document: str = ""
    dewey: str = ""
    id: str = ""
    check: str = ""
    up: str = ""
    part: str = ""
    scoped: str = ""  # in an address: that the search was confined to `document`

    @classmethod
    def read(cls, arguments: Any) -> "Form":
        form = cls._make(
            tuple(dict.fromkeys(arguments.getlist(name)))
            if name in _LISTS
            else arguments.get(name, "")
            for name in cls._fields
        )
        return form._replace(
            semantics=form.semantics or "find",
            filter=form.filter.strip(),
            since=form.since.strip(),
            until=form.until.strip(),
        )

    def validate(self) -> None:
        if max(map(len, (self.q, self.filter, self.id, *self.facet, *self.any))) > LONGEST_INPUT:
            raise QueryError(f"A query or a filter may have at most {LONGEST_INPUT:,} characters.")
        if not (_COUNT.fullmatch(self.page) and 1 <= int(self.page or 1) <= LAST_PAGE):
            raise QueryError(f"The page must be a number from 1 to {LAST_PAGE}.")
        if not (_COUNT.fullmatch(self.up) and _COUNT.fullmatch(self.part)):
            raise QueryError("The parameters up and part must be whole numbers.")
        if not (_YEAR.fullmatch(self.since) and _YEAR.fullmatch(self.until)):
            raise QueryError("A span of years needs years, like 1990 and 2005.")
        if self.since and self.until and int(self.since) > int(self.until):
            raise QueryError(f"The span ends in {self.until}, before it starts in {self.since}.")
        # Any other XPath would get around the permission that a filter needs.
        if self.sort and not FIELD.fullmatch(self.sort.removeprefix("-")):
            raise QueryError("The sort must be a field, like title, or -date for the newest first.")
        fields = {field for field, _ in (*self.chosen, *self.alternatives)} - {DOCUMENT}
        if max(len(self.facet), len(fields)) > _MOST_CHOSEN or not all(
            map(FIELD.fullmatch, fields)
        ):
            raise QueryError(f"There may be {_MOST_CHOSEN} facets, each like year=2016.")
        if len(self.any) > _MOST_ALTERNATIVES:
            raise QueryError(f"At most {_MOST_ALTERNATIVES} values can be chosen.")

    @property
    def chosen(self) -> list[tuple[str, str]]:
        return _pairs(self.facet)

    @property
    def alternatives(self) -> list[tuple[str, str]]:
        return _pairs(self.any)

    @property
    def is_narrowed(self) -> bool:
        return bool(self.facet or self.any or self.since or self.until)

    @property
    def is_address(self) -> bool:
        return bool(self.dewey or self.id)

    @property
    def scope(self) -> str:
        return self.document if self.scoped or not self.is_address else ""

    def _given(self, changes: dict[str, object]) -> Iterator[tuple[str, object]]:
        values = self._asdict() | _OF_AN_ADDRESS | {"document": self.scope} | changes
        values["semantics"] = values["semantics"] != "find" and values["semantics"]
        for name, value in values.items():
            some = value if isinstance(value, list | tuple) else [value]
            yield from ((name, one) for one in some if one)

    def kept(self, *shown: str) -> list[tuple[str, object]]:
        """What a form must carry along, beside the parameters that it shows."""
        return list(self._given(dict.fromkeys((*shown, "page"), "")))

    def url(self, **changes: object) -> str:
        """Of the answers, unless there is an address among the changes."""
        return "?" + urlencode(list(self._given(changes)))

    def url_of(self, address: Address, **more: object) -> str:
        return self.url(**address._asdict(), scoped=self.scope and "1", **more)

    def toggling(self, field: str, value: str) -> str:
        entry = f"{field}={value}"
        if entry in (*self.facet, *self.any):
            facet, others = ([e for e in some if e != entry] for some in (self.facet, self.any))
            return self.url(page="", facet=facet, any=others)
        return _extended(self._replace(page=""), f"any={quote_plus(entry)}")

    def spanning(self, since: int, until: int) -> str:
        """In place of any years that were chosen."""
        others = tuple(entry for entry in self.any if not entry.startswith("year="))
        rest = self._replace(page="", since="", until="", any=others)
        return _extended(rest, f"since={since}&until={until}")

    def sql_url(self, document: str | None) -> str:
        """`document` is the whole name of the one that is searched."""
        match = self.semantics == "find" and self.match
        given = {"document": document, "match": match, "sort": self.sort}
        given = {name: value for name, value in given.items() if value}
        options = "json_object('order', 'rank'" + "".join(f", '{n}', :{n}" for n in given) + ")"
        sql = _SQL.format(options=options, where=_SQL_FILTER if self.filter else "")
        values = {"sql": sql, "q": self.q, "semantics": self.semantics, "filter": self.filter}
        return "?" + urlencode({name: v for name, v in (values | given).items() if v})


_url = lru_cache(maxsize=16)(Form.url)  # a hundred links of one page start alike


def _extended(form: Form, parameters: str) -> str:
    start = _url(form)
    return f"{start}{'&' * (start != '?')}{parameters}"
