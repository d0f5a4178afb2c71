"""Chooses the field that names each kind of record."""

from collections.abc import Container, Iterator

from . import priors
from .outline import Branch

_DEEPEST = 4
_LONGEST_TITLE, _SHORTEST_PHRASE = 25, 4  # words


def _texts(unit: Branch, units: Container[Branch]) -> Iterator[tuple[Branch, int, float]]:
    """The texts that a unit has about once, each with its depth and its mean place."""
    level = [(unit, 0.0)]
    for depth in range(1, _DEEPEST + 1):
        level = [
            (child, place + child.shape.places / child.count)
            for branch, place in level
            for child in branch.below()
            if child not in units and (child.is_single or child.is_text)
        ]
        yield from (
            (b, depth, place) for b, place in level if (b.is_text or b.is_heading) and b.words
        )


def title_of(unit: Branch, units: Container[Branch]) -> Branch | None:
    """By its name if one tells; else the first short text, or a longer one that is a phrase."""
    named, short = [], []
    for branch, depth, place in _texts(unit, units):
        coverage = branch.count / unit.count
        rank = priors.title_rank(branch.tag)
        if rank is not None and coverage >= 0.3 and branch.mean_size <= 2 * _LONGEST_TITLE:
            is_own = depth > 1 and unit.name in branch.name
            named.append(((rank // 2 > 3, depth, not is_own, rank, -branch.mean_size), branch))
        is_code = priors.is_address(branch.tag) or priors.is_number(branch.tag)
        is_code |= priors.is_bookkeeping(branch.tag)
        if (
            branch.is_text
            and branch.is_single
            and coverage >= 0.8
            and branch.mean_size <= _LONGEST_TITLE
            and not is_code
        ):
            short.append(((branch.mean_size < _SHORTEST_PHRASE, depth, place), branch))
    # A name deep inside is that of a part, such as an author.
    named = [(key, branch) for key, branch in named if not key[0] or key[1] <= 2 or not short]
    if named:
        return min(named, key=lambda pair: pair[0])[1]
    if unit.parent is None and (title := _in_a_header(unit)):
        return title
    return min(short, key=lambda pair: pair[0])[1] if short else None


def _in_a_header(root: Branch) -> Branch | None:
    """A document's title may stand in a part that is a record itself, if it has that part once."""
    level, found = [root], list[Branch]()
    for _ in range(_DEEPEST + 1):
        level = [child for branch in level for child in branch.below() if child.is_single]
        found += (b for b in level if b.is_text and b.words and "title" in b.name)
    return next(
        (b for b in found if b.count * 2 >= root.count and b.mean_size <= _LONGEST_TITLE), None
    )
