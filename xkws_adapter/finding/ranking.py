"""Ranks the answers: by cost, then by BM25 over records."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Ints, find, member
from ..profiles.record_map import RecordMap
from ..semantics.scoring import K1, B
from ..storage.snapshot import Snapshot
from .costs import MARGIN
from .evidence import Evidence
from .neighbours import in_a_row

TITLE_WEIGHT, NEIGHBOUR_WEIGHT = 3.0, 0.5
FORM_WEIGHTS = np.array([1.0, 0.9, 0.8])  # by `Form`
_HALF_SCORE = 10.0  # the BM25 that gets half of a step of cost


def bm25(
    snapshot: Snapshot,
    records: RecordMap,
    units: Ints,
    evidence: Sequence[Evidence],
    frequencies: Sequence[int],
    neighbours: Sequence[tuple[int, int]] = (),
) -> Floats:
    """For sorted units. Each alternative has its own rarity: how many units have it.

    `neighbours` are pairs of indexes into `evidence`, which score more side by side.
    """
    lasts = snapshot.last(units)
    lengths = snapshot.words_before(lasts) - snapshot.words_before(units)
    lengths += snapshot.content(lasts) >> 1
    kinds = [facts for facts in records.profile.paths.values() if facts.role]
    count = sum(facts.elements for facts in kinds)
    paths = records.path(units)
    usual = np.where(records.has_text[paths], records.mean_sizes[paths], records.profile.mean_words)
    damping = K1 * (1 - B + B * lengths / np.maximum(usual, 1))
    scores = np.zeros(len(units))
    rarities = [np.log1p((count - having + 0.5) / (having + 0.5)) for having in frequencies]
    for left, right in neighbours:
        together = member(in_a_row([evidence[left], evidence[right]]), units)
        scores += together * NEIGHBOUR_WEIGHT * min(rarities[left], rarities[right])
    for found, rarity in zip(evidence, rarities, strict=True):
        places, is_wanted = find(units, found.units)
        weights = FORM_WEIGHTS[found.forms] * np.where(found.in_title, TITLE_WEIGHT, 1)
        times = np.bincount(places[is_wanted], weights[is_wanted], len(units))
        scores += rarity * times * (K1 + 1) / (times + damping)
    return scores


def with_cost(scores: Floats, extra_costs: Ints) -> Floats:
    """One number that orders by both: the whole part is the cost, the fraction BM25."""
    combined: Floats = MARGIN - extra_costs + scores / (scores + _HALF_SCORE)
    return combined
