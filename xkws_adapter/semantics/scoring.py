"""The score that ranks every semantics: BM25 over the matches, times a structural part."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, distinct, member
from .model import Fragments, Lookup

K1, B = 1.2, 0.75


class Frequencies(NamedTuple):
    """Counted over the whole corpus."""

    elements: int
    words: int
    matches: tuple[int, ...]  # for each keyword


def rarity(having: int, among: int) -> float:
    return float(np.log1p(max(among - having + 0.5, 0.5) / (having + 0.5)))


def saturated(times: Floats, damping: Floats | float = 1.0) -> Floats:
    """Grows with the occurrences, up to a limit."""
    return times * (K1 + 1) / (times + K1 * damping)


def scores(
    fragments: Fragments, count: int, matches: Sequence[Ints], lengths: Lookup, corpus: Frequencies
) -> Floats:
    """For `count` answers. `lengths` gives the number of an element's own words."""
    answers, elements, units = fragments
    if units:
        blocks = distinct(elements)
        block_of_pair = blocks.searchsorted(elements)
        block_of, elements = units.members(blocks)

    def total(rows: Ints, weights: Floats | None = None) -> Floats:
        """Sums over each fragment. A unit is summed once, however many fragments have it."""
        if not units:
            return np.bincount(answers[rows], weights, count).astype(np.float64)
        sums = np.bincount(block_of[rows], weights, len(blocks))
        return np.bincount(answers, sums[block_of_pair], count).astype(np.float64)

    mean_length = max(corpus.words / max(corpus.elements, 1), 1.0)
    textual, keywords = np.zeros(count), np.zeros(count)
    is_match = np.zeros(len(elements), bool)
    for matching, frequency in zip(matches, corpus.matches, strict=True):
        rows = np.flatnonzero(member(matching, elements))
        is_match[rows] = True
        found = total(rows, 1 / (1 - B + B * np.maximum(lengths(elements[rows]), 1) / mean_length))
        textual += rarity(frequency, corpus.elements) * saturated(found)
        keywords += found > 0
    matching_elements, size = total(np.flatnonzero(is_match)), total(np.arange(len(elements)))
    structural = (keywords / len(matches)) ** 2 * (1 + np.log(matching_elements)) / np.sqrt(size)
    # Rounded, so that the order of summing cannot break a tie.
    return np.asarray(textual * structural, np.float32).astype(np.float64)
