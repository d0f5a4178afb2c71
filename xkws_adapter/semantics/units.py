"""Divides the tree into units: an entity with what lies below it, up to the next entities."""

from ..arrays import Ints, concat, distinct, find, join, ranges, sort_rows
from .model import Fragments, Lookup, Tree
from .walks import connectors, highest

_SLAB_ELEMENTS = 1 << 18


class Units:
    """`steps` says how many levels above an element its unit is; that may be id 0, for none."""

    def __init__(self, tree: Tree, steps: Lookup) -> None:
        self._tree, self._steps = tree, steps

    def of(self, elements: Ints) -> Ints:
        return self.up(elements, self._steps(elements))

    def up(self, elements: Ints, steps: Ints) -> Ints:
        """For a caller who knows their steps."""
        if steps.all():
            units, climbing, climbed = (
                self._tree.parent(elements).copy(),
                (steps > 1).nonzero()[0],
                1,
            )
        else:
            units, climbing, climbed = elements.copy(), steps.nonzero()[0], 0
        while len(climbing):
            units[climbing] = self._tree.parent(units[climbing])
            climbed += 1
            climbing = climbing[steps[climbing] > climbed]
        return units

    def above(self, units: Ints) -> Ints:
        return self.of(self._tree.parent(units))

    def members(self, units: Ints) -> tuple[Ints, Ints]:
        """Pairs of an index into the sorted units and an element of that unit, by element."""
        tops = units[highest(self._tree, units)]
        covered = ranges(tops, self._tree.last(tops) - tops + 1)
        indexes, elements = [], []
        for start in range(0, len(covered), _SLAB_ELEMENTS):
            slab = covered[start : start + _SLAB_ELEMENTS]
            places, is_member = find(units, self.of(slab))
            indexes.append(places[is_member])
            elements.append(slab[is_member])
        return concat(indexes), concat(elements)


def expanded(tree: Tree, fragments: Fragments) -> tuple[Ints, Ints]:
    """Pairs of an answer and an element, with units spelt out and joined into one tree each."""
    answers, elements, units = fragments
    if units is None:
        return answers, elements
    blocks = distinct(elements)
    indexes, members = sort_rows(*units.members(blocks))
    which, places = join(indexes, blocks.searchsorted(elements))
    answers, elements = sort_rows(answers[which], members[places])
    joining_answers, joining = connectors(tree, answers, elements)
    return concat([answers, joining_answers]), concat([elements, joining])
