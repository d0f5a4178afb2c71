"""From a folded word to how the documents write it."""

import re
from collections.abc import Iterator

import numpy as np

from ..arrays import distinct
from ..indexing import terms
from ..profiles import lexicon
from ..storage import values
from ..storage.corpus import Corpus
from ..storage.snapshot import Snapshot

_SAMPLES, _LONGEST_SAMPLE = 6, 1 << 16  # of each word; bytes


def _samples(snapshot: Snapshot, word: str) -> Iterator[tuple[str, str]]:
    """Values that have the word, each with its name: one from each of a few paths."""
    tags = snapshot.catalog.paths.tags
    for filed_under, (ids, _) in snapshot.postings.lists(*terms.word_range(word)).items():
        ids = ids[snapshot.length(ids) <= _LONGEST_SAMPLE] if len(ids) < 100 else ids[:1000]
        ids = distinct(ids[np.unique(snapshot.path(ids), return_index=True)[1][:_SAMPLES]])
        if name := terms.split_field(filed_under)[0][1:]:
            found = values.attribute_values(snapshot, ids, values.ANY_PREFIX + re.escape(name))
            yield from ((name, value or "") for value in found)
        else:
            names = [tags[path] for path in snapshot.path(ids).tolist()]
            yield from zip(names, values.texts(snapshot, ids), strict=True)


def _spellings(snapshot: Snapshot, word: str) -> list[str]:
    """As it is written, in lower case; nothing if it is only ever a piece of a key."""
    found = []
    for name, value in _samples(snapshot, word):
        if snapshot.tokenizer.words(value[:200]) != [word] and lexicon.is_key(name, value):
            continue
        tokens = (token for token in value.split() if "://" not in token)
        spans = (
            token[a:b] for token in tokens for _, a, b in snapshot.tokenizer.spans_of({word}, token)
        )
        spelt = next(spans, word if "://" not in value else "").lower()
        found += [spelt if snapshot.tokenizer.words(spelt) == [word] else word] * bool(spelt)
    return found


def as_written(corpus: Corpus, word: str) -> str | None:
    """With its accents, if some have them. None for a word that is only ever a piece of a key."""
    return max((spelt for some in corpus(_spellings, word) for spelt in some), default=None)
