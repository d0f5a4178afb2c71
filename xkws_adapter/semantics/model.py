"""What a semantics is given, and what it gives back."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

import numpy as np

from ..arrays import Ints, find

if TYPE_CHECKING:
    from .objects import ObjectGraph
    from .units import Units

Lookup: TypeAlias = Callable[[Ints], Ints]


class Tree(Protocol):
    """Elements by preorder id. Id 0 is the parent of every root, and its subtree is everything."""

    @property
    def parent(self) -> Lookup: ...

    @property
    def last(self) -> Lookup:
        """The last id of the subtree."""


class Facts(Protocol):
    """What some semantics need beyond the tree. Each is worked out only when asked for."""

    def tags(self, elements: Ints) -> Ints:
        """Numbers that are equal for equal tags."""

    def words(self, elements: Ints) -> tuple[Ints, Ints]:
        """The elements' own words, as pairs of an index into `elements` and a word's number."""

    def units(self) -> "Units": ...

    def objects(self) -> "ObjectGraph": ...


class Problem(NamedTuple):
    tree: Tree
    matches: list[Ints]  # for each keyword, sorted; bit k of a mask stands for keyword k
    prune: str
    hops: int
    facts: Facts

    @property
    def everything(self) -> int:
        return (1 << len(self.matches)) - 1


class Fragments(NamedTuple):
    """Pairs of an answer (its index among those asked for) and an element that it keeps.

    With `units`, each element stands for its whole unit, which many answers may share.
    """

    answers: Ints
    elements: Ints
    units: "Units | None" = None

    def among(self, known: Ints, asked: Ints) -> "Fragments":
        """Given the ids that these fragments belong to, the fragments of some of them."""
        places, is_asked = find(asked, known)
        rows = np.flatnonzero(is_asked[self.answers])
        return Fragments(places[self.answers[rows]], self.elements[rows], self.units)


class Answers(NamedTuple):
    ids: Ints  # sorted
    fragments: Callable[[Ints], Fragments]  # of some of the ids, sorted
    kind: str | None = None
    mappings: Callable[[int], Iterator[tuple[int, ...]]] | None = None  # if not of plain matches
