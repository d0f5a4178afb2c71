"""BM25 over records: it orders answers of about the same cost, and all those of `match="any"`."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from ..arrays import Floats, Ints, distinct, find, member
from ..semantics.scoring import B, rarity, saturated
from .neighbours import in_a_row
from .places import Places
from .reading import Reading
from .terrain import Terrain

TITLE_WEIGHT, TITLE_BONUS, NEIGHBOUR_WEIGHT = 3.0, 0.3, 0.4
FORM_WEIGHTS = np.array([1.0, 0.9, 0.8, 0.3])  # by `Form`
_HALF_SCORE = 10.0  # the BM25 that takes half a point off a cost
_HALVING_COST = 10.0  # for each keyword

Key = tuple[int, int]  # a keyword, and one of its alternatives
Census = Mapping[Key, int]  # how common each is


def saturations(terrain: Terrain, places: Places, ids: Ints, keys: Sequence[Key]) -> Floats:
    """For sorted elements, by the occurrences in their units: a column for each key."""
    records, units = terrain.records, distinct(own := terrain.records.units.of(ids))
    paths = records.path(units)
    has_text, lengths = records.has_text[paths], terrain.sizes(units)
    usual = np.where(has_text, records.mean_sizes[paths], records.profile.mean_words)
    lengths[~has_text] = terrain.snapshot.content(units[~has_text]) >> 1
    damping = 1 - B + B * lengths / np.maximum(usual, 1)
    at, is_wanted = find(units, places.units)
    weights = FORM_WEIGHTS[places.forms] * np.where(places.in_title, TITLE_WEIGHT, 1)
    is_wanted &= places.is_telling
    found = np.empty((len(units), len(keys)))
    for column, (term, alternative) in enumerate(keys):
        rows = places.of(term)
        rows = rows[is_wanted[rows] & (places.alternatives[rows] == alternative)]
        times = np.bincount(at[rows], weights[rows], len(units)).astype(np.float64)
        in_title = np.bincount(at[rows], places.in_title[rows], len(units)) > 0
        found[:, column] = saturated(times, damping) + TITLE_BONUS * in_title
    return found if np.array_equal(units, own) else found[units.searchsorted(own)]


def bm25(terrain: Terrain, saturated: Floats, keys: Sequence[Key], census: Census) -> Floats:
    scores = np.zeros(len(saturated))
    for key, column in zip(keys, saturated.T, strict=True):
        scores += rarity(census[key], terrain.unit_count) * column
    return scores


def for_neighbours(
    terrain: Terrain, reading: Reading, places: Places, units: Ints, census: Census
) -> Floats:
    """A bonus for words that were typed side by side, and stand so."""
    scores = np.zeros(len(units))
    for pair in dict.fromkeys(pairwise(reading.typed)):
        if all((term, 0) in census for term in pair):
            lefts, rights = map(places.of, pair)
            having = distinct(places.units[lefts[in_a_row(terrain, places, lefts, rights)[0]]])
            least = min(rarity(census[term, 0], terrain.unit_count) for term in pair)
            scores += member(having, units) * NEIGHBOUR_WEIGHT * least
    return scores


def with_cost(scores: Floats, costs: Floats, keywords: int) -> Floats:
    """One positive number that grows as the cost falls."""
    lowered = costs - scores / (scores + _HALF_SCORE)
    combined: Floats = 10 * np.exp2(-lowered / (_HALVING_COST * keywords))
    return combined
