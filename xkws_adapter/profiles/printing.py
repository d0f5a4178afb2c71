"""Writes a profile as TOML, with what one would want to know of the corpus in its comments."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..storage.corpus import Corpus
from ..storage.snapshot import Snapshot
from ..text.plain import clipped
from . import values
from .description import Description, Field, Patterns
from .kinds import Kind
from .parsing import FLAGS, SECTIONS, UPDATES
from .paths import plain
from .profile import Profile
from .sampling import elements_at

_COUNTED, _SAMPLE_WIDTH, _MIXER = 5000, 50, 2654435761
_UNSAFE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_HEAD = """\
# The records of this corpus, and their fields. Edit this, and give it to `xkws profile --set`.
# A kind that you leave out is built in or discovered again, unless `parts` names its path."""


def _toml(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(_toml, value))}]"
    return _UNSAFE.sub(lambda c: f"\\u{ord(c[0]):04x}", json.dumps(value, ensure_ascii=False))


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else _toml(name)


def _one_or_more(texts: Sequence[str]) -> str:
    return _toml(texts[0] if len(texts) == 1 else texts)


def _filling(
    snapshot: Snapshot, paths: Sequence[str], field: Field, stride: int
) -> tuple[int, int, tuple[int, str] | None]:
    """Of every n-th record of each document: how many, how many have it, and the first value."""
    ids, parts = elements_at(snapshot, paths), [np.empty(0, np.int64)]
    for document, run in snapshot.by_document(ids):
        parts.append(ids[run][(document.id * _MIXER >> 8) % stride :: stride])
    found = values.texts(snapshot, ids := np.concatenate(parts), field)
    filled = [
        (e, v)
        for e, some in zip(ids.tolist(), found, strict=True)
        if some and (v := values.typed(some[0], field)) is not None
    ]
    first = (snapshot.document_of(filled[0][0]).id, str(filled[0][1])) if filled else None
    return len(ids), len(filled), first


def _remark(corpus: Corpus, kind: Kind, field: Field) -> str:
    found = corpus(_filling, kind.paths, field, -(-kind.count // _COUNTED))
    if not (firsts := [first for *_, first in found if first]):
        return "never filled" if kind.count <= _COUNTED else "rarely filled"
    share = sum(filled for _, filled, _ in found) / sum(count for count, *_ in found)
    percent = "<1%" if share < 0.01 else "99%" if 0.99 < share < 1 else f"{share:.0%}"
    return f"{percent}: {_UNSAFE.sub(' ', clipped(min(firsts)[1], _SAMPLE_WIDTH))}"


def _field(name: str, field: Field) -> str:
    settings = field._asdict() | {"paths": None, "namespaces": None, "list": field.list or None}
    if field.list is False and name not in ("id", "title", "date", "year"):
        settings["list"] = False
    if field.type not in ("number", "integer"):
        settings["decimal"] = None
    given = [f"path = {_one_or_more(field.paths)}"]
    given += (f"{key} = {_toml(value)}" for key, value in settings.items() if value is not None)
    return f"fields.{_key(name)} = {{ {', '.join(given)} }}"


def _head(kind: Description, paths: Sequence[str], remark: str) -> Iterator[str]:
    section = next(name for name, role in SECTIONS.items() if role is kind.role)
    yield f"\n[{section}.{_key(kind.name)}]  # {remark}"
    yield f"path = {_one_or_more(paths)}"
    for key in ("vocabulary", "holder_over", *FLAGS[1:], *UPDATES):
        if (value := getattr(kind, key)) not in (None, False, ()):
            yield f"{key} = {_toml(value)}"


def _kind(corpus: Corpus, kind: Kind, paths: Sequence[str]) -> Iterator[str]:
    yield from _head(kind.description, paths, f"{kind.count:,} in the store")
    yield f"show = {_toml(kind.show)}"
    yield f"facets = {_toml(kind.facets)}"
    fields = {name: field for name in kind.fields if (field := kind.field(name))}
    for name, field in fields.items():
        is_implied = name == "year" and field._replace(type="date") == fields["date"]
        line = "# fields.year follows the date" if is_implied else _field(name, field)
        yield f"{line}  # {_remark(corpus, kind, field)}"
    yield from ["fields = {}"] * (not fields)


def _unused(kind: Description) -> Iterator[str]:
    yield from _head(kind, kind.paths, "none in the store")
    yield f"discover = {_toml(kind.discover)}"
    lists = {"show": kind.show, "facets": kind.facets}
    yield from (f"{key} = {_toml(names)}" for key, names in lists.items() if names is not None)
    yield from (_field(name, field) for name, field in kind.fields.items())


def as_toml(corpus: Corpus, profile: Profile) -> str:
    given, lines = profile.given, [_HEAD]
    tags = Counter(path.rpartition("/")[2] for path in profile.paths)
    lines += [f"parts = {_toml(given.parts)}"] * bool(given.parts)
    prefixes = dict(
        pair for k in given.kinds for field in k.fields.values() for pair in field.namespaces
    )
    lines += (f"namespaces.{_key(prefix)} = {_toml(uri)}" for prefix, uri in prefixes.items())
    for kind in sorted(profile.kinds, key=lambda k: (k.description.role, -k.count)):
        is_whole_tag = tags[kind.tag] == len(kind.paths) and not kind.description.paths
        paths = kind.description.paths or ([kind.tag] if is_whole_tag else kind.whole_paths)
        if len(kind.paths) and _overlaps(profile, kind, paths):
            paths = kind.whole_paths
        lines += _kind(corpus, kind, paths)
    names = {kind.name for kind in profile.kinds}
    lines += (line for kind in given.kinds if kind.name not in names for line in _unused(kind))
    return "\n".join(lines) + "\n"


def _overlaps(profile: Profile, kind: Kind, paths: Sequence[str]) -> bool:
    """Whether the patterns would take a path that is another's, or a part, as things stand."""
    patterns, own, description = Patterns([tuple(paths)]), set(kind.paths), kind.description
    if not description.paths:
        return False
    return any(
        path not in own
        and (facts.role or not description.passage)
        and (not description.vocabulary or description.vocabulary in path.partition("/")[0])
        and patterns.fitting(plain(path))
        for path, facts in profile.paths.items()
    )
