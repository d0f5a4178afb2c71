"""Notes the languages of each document, and the elements that declare one."""

import numpy as np

from ..arrays import Ints, concat, ints, run_starts
from ..text.languages import Claim, languages
from . import terms
from .occurrences import Occurrences
from .vocabulary import Vocabulary

# A language is told by this many different tells, and one more for every so many words, up to a
# limit: `Los Angeles` and `Las Vegas` tell nothing.
_FEWEST_TELLS, _WORDS_FOR_EACH, _ENOUGH_TELLS = 3, 500, 7
_OF_WORDS = 0.01  # the share of the main language's tells


def _listed(vocabulary: Vocabulary, key: str) -> tuple[Ints, Ints]:
    """Pairs of a language and one of its words."""
    pairs = [
        (n, word) for n, some in enumerate(languages().values()) for word in getattr(some, key)
    ]
    return ints(n for n, _ in pairs), vocabulary.words.of([word.encode() for _, word in pairs])


def _told(
    vocabulary: Vocabulary, found: list[Occurrences], part_of: Ints
) -> tuple[Ints, Ints, Ints]:
    """Rows of a part, a language and its claim."""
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
    is_told = kinds >= np.minimum(_FEWEST_TELLS + sizes // _WORDS_FOR_EACH, _ENOUGH_TELLS)[:, None]
    parts, places = np.nonzero(is_told)
    is_main = places == (totals * is_told).argmax(axis=1)[parts]
    is_main &= totals[parts, places] >= sizes[parts] * _OF_WORDS
    return parts, owners[heads][places], np.where(is_main, Claim.MAIN, Claim.ALSO)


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
    claims = np.full(len(slots), Claim.DECLARED)
    if len(roots):
        parts, *told = _told(vocabulary, [text, values], part_of)
        slots, named, claims = map(
            concat, zip((slots, named, claims), (roots[parts], *told), strict=True)
        )
    spelt = [f"{terms.LANGUAGE}{claim}{name}".encode() for claim in Claim for name in languages()]
    return vocabulary.words.of(spelt)[claims * len(languages()) + named], slots
