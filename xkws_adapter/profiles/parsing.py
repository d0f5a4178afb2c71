"""Reads a profile from TOML, and says where it is wrong."""

import difflib
import re
import tomllib
from collections.abc import Collection
from typing import Any, NoReturn

from ..errors import InputError, QueryError
from ..text.dates import ORDERS
from ..text.numbers import DECIMALS
from .description import TYPES, Description, Descriptions, Field, Role
from .selecting import check_xpath

SECTIONS = {"records": Role.RECORD, "holders": Role.HOLDER}
FLAGS = ("discover", "passage", "holder_if_alone")
UPDATES = ("key", "deleted", "deletions")
_TOP = (*SECTIONS, "namespaces", "parts", "recognise", "family")
_KIND = ("path", "fields", "show", "facets", "vocabulary", "holder_over", *FLAGS, *UPDATES)
_FIELD = ("path", "type", "list", "join", "pattern", "trim", "decimal", "order")
_COMMON_TYPES = {"id": ["text"], "title": ["text", "name"], "author": ["name", "text", "reference"]}
_COMMON_TYPES |= {"date": ["date"], "year": ["year", "integer"]}
_STEP = r"(?:\*|(?:[^\W\d][\w.·-]*:)?[^\W\d][^\s/:\[\]()@|*='\"<>]*)"
_PATH = re.compile(rf"/{{0,2}}{_STEP}(?://?{_STEP})*/?")


class _Reader:
    def __init__(self, file: str, is_trusted: bool) -> None:
        self._file, self._is_trusted = file, is_trusted
        self._namespaces: tuple[tuple[str, str], ...] = ()

    def _fail(self, place: str, reason: str) -> NoReturn:
        raise InputError(f"{place}: {reason}", self._file)

    def _table(self, place: str, value: Any, keys: Collection[str] | None = None) -> dict[str, Any]:
        if not isinstance(value, dict):
            self._fail(place, f"must be a table, not {value!r}")
        for key in (key for key in value if keys and key not in keys):
            near = difflib.get_close_matches(key, keys or (), 1)
            advice = f"did you mean {near[0]}?" if near else f"choose from {', '.join(keys or ())}"
            self._fail(f"{place}.{key}".lstrip("."), f"unknown key; {advice}")
        return value

    def _value(
        self, place: str, table: dict[str, Any], key: str, kind: type, choices: Collection[str] = ()
    ) -> Any:
        value = table.get(key)
        if value is not None and type(value) is not kind:
            name = {str: "a string", bool: "true or false", int: "a whole number"}[kind]
            self._fail(f"{place}.{key}", f"must be {name}, not {value!r}")
        if value is not None and choices and value not in choices:
            self._fail(f"{place}.{key}", f"cannot be {value!r}; choose from {', '.join(choices)}")
        return value

    def _texts(self, place: str, value: Any, may_be_empty: bool = False) -> tuple[str, ...]:
        texts = value if isinstance(value, list) else [value]
        if value is None:
            self._fail(place, "is missing")
        if not (texts or may_be_empty) or not all(isinstance(t, str) and t.strip() for t in texts):
            self._fail(place, f"must be a string or a list of strings, not {value!r}")
        return tuple(text.strip() for text in texts)

    def _paths(self, place: str, value: Any, may_be_empty: bool = False) -> tuple[str, ...]:
        for path in (paths := self._texts(place, value, may_be_empty)):
            if not _PATH.fullmatch(path):
                self._fail(place, f"{path!r} is not a tag, the end of a path, or a whole path")
        return paths

    def profile(self, top: dict[str, Any]) -> Descriptions:
        self._table("", top, _TOP)
        prefixes = self._table("namespaces", top.get("namespaces", {}))
        self._namespaces = tuple((p, self._value("namespaces", prefixes, p, str)) for p in prefixes)
        kinds: dict[str, Description] = {}
        for section in (key for key in top if key in SECTIONS):
            for name, table in self._table(section, top[section]).items():
                if name in kinds:
                    self._fail(f"{section}.{name}", "a record and a holder have this name")
                kinds[name] = self._kind(f"{section}.{name}", name, SECTIONS[section], table)
        owners: dict[tuple[object, ...], str] = {}
        for kind in kinds.values():
            if (
                other := owners.setdefault((kind.paths, kind.vocabulary, kind.passage), kind.name)
            ) != kind.name:
                self._fail(f"{kind.name}.path", f"{other} has the same")
        return Descriptions(tuple(kinds.values()), self._paths("parts", top.get("parts", []), True))

    def _kind(self, place: str, name: str, role: Role, table: Any) -> Description:
        self._table(place, table, _KIND)
        given = self._table(f"{place}.fields", table.get("fields", {}))
        fields = {key: self._field(f"{place}.fields.{key}", key, v) for key, v in given.items()}
        discover, passage, holder_if_alone = (
            bool(self._value(place, table, f, bool)) for f in FLAGS
        )
        discover |= "fields" not in table and "discover" not in table
        known = {*fields, *(("date", "year") if fields.keys() & {"date", "year"} else ())}
        lists: dict[str, tuple[str, ...]] = {}
        for key in table.keys() & {"show", "facets"}:
            lists[key] = self._texts(f"{place}.{key}", table[key], may_be_empty=True)
            for unknown in (name for name in lists[key] if name not in known and not discover):
                self._fail(f"{place}.{key}", f"{unknown!r} is none of its fields")
        return Description(
            name,
            role,
            self._paths(f"{place}.path", table.get("path")),
            fields,
            lists.get("show"),
            lists.get("facets"),
            discover,
            self._value(place, table, "vocabulary", str),
            passage,
            holder_if_alone,
            self._value(place, table, "holder_over", int),
            *self._updates(place, table, known if not discover else None),
        )

    def _updates(
        self, place: str, table: dict[str, Any], fields: Collection[str] | None
    ) -> tuple[str | None, str | None, tuple[str, ...]]:
        key, deleted = (self._value(place, table, name, str) for name in UPDATES[:2])
        if key is None and table.keys() & set(UPDATES):
            self._fail(f"{place}.key", "is missing; a deletion goes by a key")
        if key is not None and fields is not None and key not in fields:
            self._fail(f"{place}.key", f"{key!r} is none of its fields")
        if deleted is not None:
            self._field(f"{place}.deleted", "", deleted)
        return key, deleted, self._paths(f"{place}.deletions", table.get("deletions", []), True)

    def _field(self, place: str, name: str, value: Any) -> Field:
        table = self._table(place, value, _FIELD) if isinstance(value, dict) else {"path": value}
        field = Field(
            self._texts(f"{place}.path" if isinstance(value, dict) else place, table.get("path")),
            self._value(place, table, "type", str, _COMMON_TYPES.get(name, TYPES)),
            self._value(place, table, "list", bool),
            self._value(place, table, "join", str),
            self._value(place, table, "pattern", str),
            self._value(place, table, "trim", str),
            self._value(place, table, "decimal", str, DECIMALS),
            self._value(place, table, "order", str, ORDERS),
            self._namespaces,
        )
        if name in _COMMON_TYPES and field.list not in (None, name == "author"):
            self._fail(
                f"{place}.list", f"{name} is {'always' if name == 'author' else 'never'} a list"
            )
        try:
            for path in () if self._is_trusted else field.paths:
                check_xpath(path, field.namespaces)
            if field.pattern and not self._is_trusted:
                re.compile(field.pattern)
        except (QueryError, re.error) as error:
            self._fail(place, str(error))
        return field


def parse_profile(text: str, file: str = "the profile", is_trusted: bool = False) -> Descriptions:
    """With `is_trusted`, its XPaths have been checked before."""
    try:
        top = tomllib.loads(text.removeprefix("\ufeff"))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        place = re.search(r"\(at line (\d+), column (\d+)\)", str(error))
        reason = f"not valid TOML: {str(error).replace(place[0], '').strip() if place else error}"
        line, column = map(int, place.groups()) if place else (text.count("\n") + 1, None)
        raise InputError(reason, file, line, column) from None
    return _Reader(file, is_trusted).profile(top)
