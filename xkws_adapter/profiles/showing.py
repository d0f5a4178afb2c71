"""Chooses, from a sample of their values, the fields to show on a card and to narrow a list by."""

import re
from collections.abc import Mapping

from . import lexicon

MOST_FACETS, MOST_SHOWN, LONGEST_SHOWN = 6, 4, 100
_LONGEST_FACET, _LEAST_COVERAGE, _MOST_DISTINCT, _FEW = 45, 0.25, 0.5, 20
_NUMBERED = re.compile(r"[^\W\d]+\d+|0\d{3,}|(?=.*\d)[0-9A-F]{8}")
_HOUSEKEEPING = frozenset({"revised", "date", "time", "code", "number"})
_WELL_KNOWN = ("maker", "organisation", "category", "place")

Samples = Mapping[str, list[list[str]]]


def _texts(rows: list[list[str]]) -> list[str]:
    return [text for row in rows for text in row]


def _is_code(name: str, texts: list[str]) -> bool:
    are_compounds = sum(lexicon.is_identifier(t) and any(map(str.isalpha, t)) for t in texts)
    is_named_so = lexicon.is_address(name) or "code" in lexicon.of_end(name)
    return is_named_so or are_compounds * 2 > len(texts) or all(map(_NUMBERED.fullmatch, texts))


def _is_figure(texts: list[str]) -> bool:
    return sum(not any(map(str.isalpha, t)) or t[:4].isdigit() for t in texts) * 2 > len(texts)


def to_show(samples: Samples, references: set[str]) -> list[str]:
    """Beside the common ones: words before figures, and no codes; in their own order."""
    worths = {}
    for name, rows in samples.items():
        texts = _texts(rows)
        is_short = sum(map(len, texts)) <= LONGEST_SHOWN * len(texts)
        if texts and is_short and (name in references or not _is_code(name, texts)):
            classes = lexicon.of_any(name)
            is_dull = (len(set(texts)) == 1 and len(rows) > _FEW) or bool(classes & {"revised"})
            is_rare = sum(map(bool, rows)) < _LEAST_COVERAGE * len(rows)
            worths[name] = (
                is_dull,
                is_rare,
                "_" in name,
                _is_figure(texts) and "measure" not in classes,
            )
    best = sorted(worths, key=worths.__getitem__)[:MOST_SHOWN]
    return [name for name in worths if name in best]


def to_facet(samples: Samples, references: set[str]) -> list[str]:
    """Short fields whose values recur, the best first."""
    worths = {}
    for name, rows in samples.items():
        texts, classes = _texts(rows), lexicon.of_end(name)
        if sum(map(bool, rows)) < _LEAST_COVERAGE * len(rows) or not texts:
            continue
        known = next((rank for rank, c in enumerate(_WELL_KNOWN) if c in classes), None)
        recurs = len(set(texts)) <= _MOST_DISTINCT * len(texts) or len(rows) < _FEW
        is_readable = not (_is_code(name, texts) or _is_figure(texts))
        is_readable &= sum(map(len, texts)) <= _LONGEST_FACET * len(texts)
        is_readable |= name in references or "type" in lexicon.words_of(name)
        if (
            is_readable
            and (recurs or known is not None)
            and not lexicon.of_any(name) & _HOUSEKEEPING
        ):
            is_telling = len(set(texts)) > 1 and max(map(len, texts)) > 1
            worths[name] = not is_telling, len(_WELL_KNOWN) if known is None else known, "_" in name
    return sorted(worths, key=worths.__getitem__)
