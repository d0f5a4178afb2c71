"""Nearest common object nodes (Le): the objects that connect the keywords from above or below."""

from collections.abc import Iterator
from functools import partial

from ..arrays import distinct
from .connections import Connections
from .mappings import mappings
from .model import Answers, Problem


def solve(problem: Problem) -> Iterator[Answers]:
    found = Connections(problem)
    behind = partial(mappings, found)
    ids, ancestors = found.graph.ids, distinct(found.graph.objects[found.joining])
    yield Answers(ids[ancestors], found.ancestor_fragments, "ancestor", behind)
    descendants = found.gathering(ruled_out=ancestors)
    yield Answers(ids[descendants], found.descendant_fragments, "descendant", behind)
