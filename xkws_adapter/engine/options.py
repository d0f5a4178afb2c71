"""The options of a search, checked once for every host."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from typing import Any

from ..errors import QueryError, unknown_choice
from ..objects.settings import ObjectClasses, ObjectSettings, References
from ..semantics.registry import RULES, Semantics, semantics_named
from ..text.grammar import Synonyms

ORDERS = ("document", "rank")
MATCHES = ("all", "any", "best")
MAX_HOPS = 8


@dataclass(frozen=True)
class Options:
    semantics: str = "slca"
    prune: str | None = None
    document: str | None = None
    within: tuple[int, ...] | None = None
    labels: bool = True
    order: str = "document"
    limit: int | None = None
    offset: int = 0
    alpha: int = 1
    objects: ObjectClasses | None = None
    references: References | None = None
    hops: int = 1
    match: str = "all"
    records: tuple[str, ...] | None = None
    where: str | None = None
    synonyms: Synonyms = ()
    sort: tuple[str, ...] = ()
    namespaces: tuple[tuple[str, str], ...] = ()

    @property
    def definition(self) -> Semantics:
        return semantics_named(self.semantics)

    @property
    def object_settings(self) -> ObjectSettings:
        return ObjectSettings(self.alpha, self.objects, self.references)

    @property
    def is_filtered(self) -> bool:
        return any(
            some is not None for some in (self.document, self.within, self.where, self.records)
        )

    def first_only(self) -> "Options":
        return replace(self, order="document", sort=(), limit=1, offset=0)

    @property
    def end(self) -> int | None:
        return None if self.limit is None else self.offset + self.limit


OPTION_NAMES = [field.name for field in fields(Options)][1:]


def make_options(semantics: object, given: Mapping[str, Any]) -> Options:
    """An option that is None keeps its default."""
    definition = semantics_named(semantics)
    checked: dict[str, Any] = {}
    for name, value in given.items():
        if name not in _CHECKS:
            raise unknown_choice("option", name, OPTION_NAMES)
        if value is not None:
            checked[name] = _CHECKS[name](name, value)
    if checked.get("prune") not in (None, *definition.rules):
        takes = (
            f"takes only prune={' or '.join(definition.rules)}"
            if definition.rules
            else "takes no pruning rule"
        )
        raise QueryError(f"{semantics} {takes}")
    options = Options(str(semantics), **checked)
    if definition.needs != "records" and (options.match, options.records) != ("all", None):
        raise QueryError(f"match and records are options of find, not of {semantics}")
    return options


def whole_number(name: str, value: Any, lowest: int = 0, highest: int = 1 << 62) -> int:
    is_whole = isinstance(value, Integral) or (
        isinstance(value, Real) and float(value).is_integer()
    )
    if not is_whole or isinstance(value, bool) or not lowest <= value <= highest:
        bounds = f"from {lowest} " + (f"to {highest}" if highest < 1 << 62 else "up")
        raise QueryError(f"{name} must be a whole number {bounds}, not {value!r}")
    return int(value)


def _choice(what: str, value: Any, choices: tuple[str, ...]) -> str:
    if value not in choices:
        raise unknown_choice(what, value, choices)
    return str(value)


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise QueryError(f"{name} must be a string, not {value!r}")
    return value


def _flag(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise QueryError(f"{name} must be true or false, not {value!r}")
    return bool(value)


def _many(value: Any) -> Iterable[Any]:
    return value if isinstance(value, Iterable) and not isinstance(value, str | bytes) else [value]


def _elements(name: str, value: Any) -> tuple[int, ...]:
    items = _many(getattr(value, "ids", value))
    return tuple(whole_number(f"an id in {name}", getattr(item, "id", item)) for item in items)


def _texts(name: str, value: Any) -> tuple[str, ...]:
    return () if value is None else tuple(_text(f"an entry of {name}", v) for v in _many(value))


def _objects(name: str, value: Any) -> ObjectClasses:
    keys = value if isinstance(value, Mapping) else dict.fromkeys(_texts(name, value))
    return tuple((_text("a class", tag), _texts(name, key)) for tag, key in keys.items())


def _references(name: str, value: Any) -> References:
    """Takes fields, a mapping from fields to target classes, or one from classes to fields."""
    found: list[tuple[str, tuple[str, ...]]] = []
    for left, right in _objects(name, value):
        if right and "/" not in left and "@" not in left:
            found += [(f"{left}/{field}", ()) for field in right]
        else:
            found.append((left, right))
    return tuple(found)


def _synonyms(name: str, value: Any) -> Synonyms:
    if not isinstance(value, Mapping):
        raise QueryError(f"{name} must map each word to a list of words, not {value!r}")
    return tuple((_text(f"a key of {name}", key), _texts(name, v)) for key, v in value.items())


def _namespaces(name: str, value: Any) -> tuple[tuple[str, str], ...]:
    if not isinstance(value, Mapping):
        raise QueryError(f"{name} must map each prefix to a URI, not {value!r}")
    return tuple((_text("a prefix", p or ""), _text("a URI", uri)) for p, uri in value.items())


def _sort(name: str, value: Any) -> tuple[str, ...]:
    keys = tuple(key.strip() for key in _texts(name, value))
    if not all(key.lstrip("- ") for key in keys):
        raise QueryError(f"{name} needs a field or an XPath, with - before it to descend")
    return keys


_CHECKS: dict[str, Any] = {
    "sort": _sort,
    "namespaces": _namespaces,
    "synonyms": _synonyms,
    "prune": lambda _, value: _choice("pruning rule", value, RULES),
    "document": _text,
    "within": _elements,
    "labels": _flag,
    "order": lambda name, value: _choice(name, value, ORDERS),
    "limit": whole_number,
    "offset": whole_number,
    "alpha": lambda name, value: whole_number(name, value, 1),
    "objects": _objects,
    "references": _references,
    "match": lambda name, value: _choice(name, value, MATCHES),
    "records": lambda name, value: _texts(name, value) or None,
    "where": lambda name, value: _text(name, value).strip() or None,
    "hops": lambda name, value: whole_number(name, value, 0, MAX_HOPS),
}
