"""What a document's row in the catalogue needs to know of each of its parts."""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Ints, concat, ints
from .names import Names
from .statistics import HAS_ATTRIBUTES, HAS_CHILDREN, HAS_TEXT, PathStatistics
from .structure import Structure


class PartSummary(NamedTuple):
    elements: int  # that start in the part
    words: int
    declares_namespaces: bool
    statistics: PathStatistics


def summarise(
    parts: int,
    part_of: Ints,
    tree: Structure,
    names: Names,
    paths: Ints,
    families: tuple[Ints, Ints, Ints],
    has_text: Flags,
    words: Ints,
) -> list[PartSummary]:
    """The arrays are by slot. The open elements' children must have been counted."""
    new = slice(tree.first_new, None)
    traits = has_text * HAS_TEXT
    traits[tree.parents[new]] |= HAS_CHILDREN
    traits[names.owners] |= HAS_ATTRIBUTES
    # A row for each slot, then one for each set of siblings on a path.
    parents, sibling_paths, siblings = (
        column[families[0] >= tree.first_new] for column in families
    )
    earlier = ints(
        n for ancestor in tree.ancestors for row in ancestor.children.items() for n in row
    )
    width = int(concat([paths, earlier[0::2]]).max(initial=0)) + 1
    nothing = np.zeros(len(siblings) + len(earlier) // 2, np.int64)
    pooled = PathStatistics(
        concat(
            [
                part_of[1:] * width + paths[1:],
                part_of[parents] * width + sibling_paths,
                earlier[0::2],
            ]
        ),
        concat([(np.arange(1, tree.size) >= tree.first_new).astype(np.int64), nothing]),
        concat([np.ones(tree.size - 1, np.int64), siblings, earlier[1::2]]),
        concat([traits[1:], nothing]),
    ).pooled()
    bounds = pooled.paths.searchsorted(np.arange(parts + 1) * width).tolist()
    pooled = pooled._replace(paths=pooled.paths % width)
    elements = np.bincount(part_of[new], minlength=parts).tolist()
    word_counts = np.bincount(part_of, words, parts).astype(np.int64).tolist()
    declaring = set(part_of[names.declarers].tolist())
    return [
        PartSummary(
            elements[part],
            word_counts[part],
            part in declaring,
            PathStatistics(*(column[bounds[part] : bounds[part + 1]] for column in pooled)),
        )
        for part in range(parts)
    ]
