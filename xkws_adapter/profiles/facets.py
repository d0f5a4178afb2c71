"""The fields by which one would narrow a list of records: short, and with values that recur."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ..arrays import Ints
from ..indexing import terms
from ..storage import values
from ..storage.snapshot import Snapshot
from ..text import markup
from ..text.names import name_parts
from . import priors
from .layout import RecordMap

MOST_FACETS = 6
KIND = "local-name()"
_STEP = r"(?:\*:|xml:)?[^\W\d][\w.\-·\u0300-\u036f]*"
# All that is discovered has this form, which is cheap to evaluate and reads nothing but the record.
FIELD = re.compile(rf"(?:{_STEP}/){{0,4}}@?{_STEP}|{re.escape(KIND)}")

_SAMPLE, _FEW, _SAMPLED_BYTES, _DEEPEST = 150, 20, 1 << 14, 4
_LONGEST_VALUE, _LEAST_COVERAGE, _MOST_DISTINCT = 45, 0.25, 0.5
_HOUSEKEEPING = re.compile(r"(?i:revised|completed|created|modified|history)|/@(?:k|key|name)$")
_WELL_KNOWN = ["year", *sorted(priors.PEOPLE), "speaker", "journal", "publisher", "subject"]
_WELL_KNOWN += ["keyword", "category", "genre", "language", "country", "location"]


_Worth = tuple[bool, int, int, bool, int, str]


def _step(name: str, is_attribute: bool, is_in_default: bool = True) -> str:
    prefix, _, local = name.rpartition(":")
    is_plain = not prefix and (is_attribute or is_in_default)
    return "@" * is_attribute + (name if is_plain or prefix == "xml" else f"*:{local}")


def _fields(
    text: str, records: RecordMap, path: int, paths: dict[tuple[int, str], int]
) -> Iterator[tuple[str, str]]:
    """Of one record's markup, which may be cut off; without those of the records inside it."""
    stack: list[tuple[str, int, bool]] = []  # the XPath, the path, and whether it counts
    previous = opened = ""
    for token in markup.tokens(text[: text.rfind(">") + 1]):
        if token.startswith("</"):
            steps, _, counts = stack.pop()
            if counts and steps and previous[:1] != "<" and opened:
                yield steps[:-1], markup.unescape(previous)
            opened = ""
        elif token[0] == "<" and token[1] not in "!?":
            tag, steps, counts, own = markup.start_tag(token), "", True, path
            if stack:
                own = paths.get((stack[-1][1], markup.local_name(tag.name)), 0)
                is_in_default = "" not in tag.namespaces and "*:" not in stack[-1][0]
                steps = f"{stack[-1][0]}{_step(tag.name, False, is_in_default)}/"
                is_inline = records.facts[stack[-1][1]].is_text
                counts = (
                    stack[-1][2]
                    and len(stack) <= _DEEPEST
                    and not (records.is_unit[own] or is_inline)
                )
            if counts and len(stack) <= 1:
                yield from ((steps + _step(name, True), v) for name, v in tag.attributes.items())
            opened = "" if token.endswith("/>") else token
            stack += [(steps, own, counts)] * bool(opened)
        previous = token


def _worth(field: str, rows: list[list[str]], count: int) -> _Worth | None:
    """Lower is better; None for a field that is no facet."""
    name, found = re.split("[/@:]", field)[-1], [value for row in rows for value in row]
    parts, different = name_parts(name) or [""], len(set(found))
    known = next((n for n, word in enumerate(_WELL_KNOWN) if word == parts[-1].rstrip("s")), None)
    is_short = sum(map(len, found)) <= _LONGEST_VALUE * len(found)
    if len(rows) < _LEAST_COVERAGE * count or not is_short or not FIELD.fullmatch(field):
        return None
    is_figure = sum(not any(map(str.isalpha, v)) or v[:4].isdigit() for v in found) * 2 > len(found)
    is_code = priors.is_address(name) and not name.lower().endswith("typeid")
    recurs = different <= _MOST_DISTINCT * len(found)
    if known is None and not recurs and (count >= _FEW or priors.title_rank(name) is not None):
        return None
    if known is None and (is_code or (is_figure and "type" not in parts)):
        return None
    is_numbered = all(re.fullmatch(r"[^\W\d]+\d+", value) for value in found)
    if is_numbered or "date" in parts or _HOUSEKEEPING.search(field):
        return None
    is_telling = different > 1 and max(map(len, found)) > 1
    rank = len(_WELL_KNOWN) if known is None else known
    return not is_telling, rank, field.count("/"), "@" in field, -len(rows), field


def facets_of(snapshot: Snapshot, records: RecordMap, path: int) -> list[str]:
    """XPaths, the best first; from a sample of all the elements of a path."""

    def discover() -> list[str]:
        ids = snapshot.named(terms.ELEMENT + records.tags[path])
        ids = ids[:: max(len(ids) // (_SAMPLE * 20), 1)]
        ids = ids[snapshot.path(ids) == path]
        ids = ids[:: max(len(ids) // _SAMPLE, 1)]
        paths = {key: n for n, key in enumerate(zip(records.parents, records.tags, strict=True))}
        rows: defaultdict[str, dict[int, list[str]]] = defaultdict(dict)
        texts = (text for slab in values.markups(snapshot, ids, _SAMPLED_BYTES) for text in slab)
        for row, text in enumerate(texts):
            for field, value in _fields(text.decode(errors="ignore"), records, path, paths):
                if value := " ".join(value.split()):
                    rows[field].setdefault(row, []).append(value)
        worths = (_worth(field, list(found.values()), len(ids)) for field, found in rows.items())
        by_name = {
            re.split("[/@:]", w[-1])[-1].lower(): w
            for w in sorted(filter(None, worths), reverse=True)
        }
        return [worth[-1] for worth in sorted(by_name.values())][:MOST_FACETS]

    return snapshot.cached("facets", (records.layout.token, path), discover, 256)


def for_answers(snapshot: Snapshot, records: RecordMap, ids: Ints) -> dict[str, float]:
    """Each field with its weight, which grows with its rank and with the answers that have it."""
    counts = np.bincount(snapshot.path(ids))
    weights: defaultdict[str, float] = defaultdict(float)
    for path in np.argsort(-counts, kind="stable")[:3].tolist():
        for rank, field in enumerate(facets_of(snapshot, records, path) if counts[path] else ()):
            weights[field] += counts.item(path) / (rank + 1)
    return weights
