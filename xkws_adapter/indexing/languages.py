"""Notes the languages of each document, and the elements that declare one."""

import numpy as np

from ..arrays import Ints, concat, distinct_rows, ints, run_starts
from ..text.languages import languages
from . import terms
from .occurrences import Occurrences
from .vocabulary import Vocabulary

# A document's language has this many different tells, which are such a share of all its words,
# and of the tells of its commonest language.
_FEWEST_TELLS, _OF_WORDS, _OF_COMMONEST = 2, 0.01, 0.25


def _listed(vocabulary: Vocabulary, key: str) -> tuple[Ints, Ints]:
    """Pairs of a language and one of its words."""
    pairs = [
        (n, word) for n, some in enumerate(languages().values()) for word in getattr(some, key)
    ]
    return ints(n for n, _ in pairs), vocabulary.words.of([word.encode() for _, word in pairs])


def _told(vocabulary: Vocabulary, found: list[Occurrences], part_of: Ints) -> tuple[Ints, Ints]:
    """Pairs of a part and a language."""
    owners, tells = _listed(vocabulary, "tells")
    is_tell = np.zeros(len(vocabulary.words), bool)
    is_tell[tells] = True
    words, slots = (concat([some[column] for some in found]) for column in (0, 2))
    sizes = np.bincount(part_of[slots], minlength=part_of.max() + 1)
    rows = np.flatnonzero(is_tell[words])
    known, columns = np.unique(tells, return_inverse=True)
    cells = part_of[slots[rows]] * len(known) + known.searchsorted(words[rows])
    counts = np.bincount(cells, minlength=len(sizes) * len(known)).reshape(len(sizes), -1)
    heads = np.flatnonzero(run_starts(owners))
    totals, kinds = (
        np.add.reduceat(table, heads, axis=1, dtype=np.int64)
        for table in (counts[:, columns], counts[:, columns] > 0)
    )
    enough = np.maximum(sizes * _OF_WORDS, totals.max(axis=1) * _OF_COMMONEST)
    parts, places = np.nonzero((kinds >= _FEWEST_TELLS) & (totals >= enough[:, None]))
    return parts, owners[heads][places]


def _declared(vocabulary: Vocabulary, values: Occurrences) -> tuple[Ints, Ints]:
    """Pairs of a slot and a language."""
    [field] = vocabulary.fields.of([f"{terms.ATTRIBUTE}lang".encode()])
    rows = np.flatnonzero(values.fields == field)
    rows = rows[run_starts(values.elements[rows])]  # the `de` of `en-DE` is a country
    owners, codes = _listed(vocabulary, "codes")
    by_word = np.full(len(vocabulary.words), -1)
    by_word[codes] = owners
    named = by_word[values.words[rows]]
    return values.elements[rows[named >= 0]], named[named >= 0]


def noted(
    vocabulary: Vocabulary, text: Occurrences, values: Occurrences, part_of: Ints, roots: Ints
) -> tuple[Ints, Ints]:
    """Pairs of a term and a slot. The first part of a document tells for all of it, so `roots`
    is empty for a later one."""
    slots, named = _declared(vocabulary, values)
    if len(roots):
        parts, told = _told(vocabulary, [text, values], part_of)
        slots, named = distinct_rows(concat([slots, roots[parts]]), concat([named, told]))
    spelt = vocabulary.words.of([(terms.LANGUAGE + name).encode() for name in languages()])
    return spelt[named], slots
