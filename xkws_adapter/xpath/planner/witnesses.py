"""Lets the most selective test lead, wherever it stands.

The *witnesses* of a test are sorted elements from the index, one of which is at or below each node
where the test holds. The other nodes need not be looked at, by this test or by any beside it.
"""

from collections.abc import Iterable

import numpy as np

from ...arrays import Ints, concat, distinct, member
from ...indexing import terms
from ...indexing.statistics import HAS_CHILDREN
from ...storage.shelves import Run
from ...storage.snapshot import Snapshot

_FEW, _MOST_WORDS = 32, 4


def fewest(found: Iterable[Ints | None]) -> Ints | None:
    return min((some for some in found if some is not None), key=len, default=None)


def _is_leaf_tag(snapshot: Snapshot, tag: str) -> bool:
    table, statistics = snapshot.catalog.paths, snapshot.catalog.statistics
    is_tag = table.tag_numbers[statistics.paths] == table.number_of_tag.get(tag, -1)
    return not (statistics.traits[is_tag] & HAS_CHILDREN).any()


def _with_word(snapshot: Snapshot, word: str, attribute: str | None) -> Ints:
    """In a leaf, a word that a comment splits is indexed whole too."""
    runs: list[Run] = []
    for term, some in snapshot.postings.runs(*terms.word_range(word)).items():
        field = terms.split(term)[1]
        runs += some if (field == attribute if attribute else field[:1] != terms.ATTRIBUTE) else ()
    return distinct(snapshot.postings.ids_of(runs)[0] if runs else concat([]))


def with_value(snapshot: Snapshot, name: str, text: str) -> Ints | None:
    """The elements that are a `<name`, or have a `@name`, and could have that value."""

    def read() -> Ints | None:
        # A value with markup in it may be read as HTML, and then has other words.
        spelt = [] if {"<", "&"} & set(text) else snapshot.tokenizer.words(text)
        attribute = name if name[0] == terms.ATTRIBUTE else None
        if not spelt or not (attribute or _is_leaf_tag(snapshot, name[1:])):
            return None
        first, *others = sorted(dict.fromkeys(spelt), key=len, reverse=True)[:_MOST_WORDS]
        found = _with_word(snapshot, first, attribute)
        for word in others:
            if len(found) > _FEW:
                found = found[member(_with_word(snapshot, word, attribute), found)]
        table = snapshot.catalog.paths
        is_named = table.tag_numbers == table.number_of_tag.get(name[1:], -1)
        return found if attribute else np.compress(is_named[snapshot.path(found)], found)

    return snapshot.cached("with value", (name, text), read)
