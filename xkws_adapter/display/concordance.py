"""Each match in an element's markup, with the text on either side."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from ..text.escaped_html import JOINER
from ..text.markup import escape, local_name, start_tag, unescape
from ..text.query import Near, Phrase
from .highlight import Highlighter, Leaf
from .passage import Passage, PathNode
from .placed_words import Slice

CONTEXT = 60  # characters
_LOOKED_AT = 20 * CONTEXT  # most may be white space


class Spot(NamedTuple):
    """Elements are counted from 0, in document order."""

    left: str
    match: str
    right: str
    label: str  # of the keyword that it matches
    element: int
    attribute: str  # empty for text
    latest: int  # the element whose start tag is the last before it
    before: str  # from that tag on, without escapes
    piece: str  # how it starts there


def _squeezed(text: str) -> str:
    """A space at either end stays."""
    return " ".join(f".{text.replace(JOINER, '')}.".split())[1:-1]


def _around(text: str, start: int, end: int) -> tuple[str, str]:
    left, right = text[max(start - _LOOKED_AT, 0) : start], text[end : end + _LOOKED_AT]
    return _squeezed(left).lstrip()[-CONTEXT:], _squeezed(right).rstrip()[:CONTEXT]


def _occurrences(
    passage: Passage, highlighter: Highlighter
) -> Iterator[tuple[Leaf, tuple[Slice, ...]]]:
    """In order. Of those that overlap, the first and longest."""
    found = [
        (leaf, some)
        for leaf, slices in highlighter.matches(passage)
        for some in ([(one,) for one in slices] if isinstance(leaf, Near) else [slices])
        if any(passage.texts[run][start:end].strip() for run, start, end in some)
    ]
    found.sort(key=lambda pair: (pair[1][0][:2], -pair[1][-1][0], -pair[1][-1][2]))
    taken: tuple[Slice, ...] = ()
    for leaf, slices in found:
        run, start, _ = slices[0]
        if not any(run == other and low <= start < high for other, low, high in taken):
            yield leaf, slices
            taken = (
                *(some for some in taken if some[0] >= run and some[::2] > (run, start)),
                *slices,
            )


def _in_text(passage: Passage, highlighter: Highlighter) -> Iterator[Spot]:
    if not (found := list(_occurrences(passage, highlighter))):
        return
    continuing = passage.continuing()
    parts = [
        " " * (not continuing.get(run, True)) + text * (run in continuing)
        for run, text in enumerate(passage.texts)
    ]
    whole, ends = "".join(parts), list(accumulate(map(len, parts)))

    def place(run: int, offset: int) -> int:
        return ends[run] - len(passage.texts[run]) + offset

    for leaf, slices in found:
        (run, start, end), (last_run, _, last) = slices[0], slices[-1]
        low, high = place(run, start), place(last_run, last)
        is_one_word = isinstance(leaf, Phrase) and len(leaf.words) == 1
        pieces = (passage.texts[some][a:b] for some, a, b in slices)
        match = _squeezed("".join(pieces) if is_one_word else whole[low:high])
        if reading := passage.readings.get(run):
            start, end = next(reading.in_source(start, end), (0, 0))
        latest = bisect_left(passage.opening, run, 1) - 1
        since = range(passage.opening[latest], run)
        before = "".join(
            passage.runs[n] * (n > since[0]) + unescape(passage.marks[n]) for n in since
        )
        left, right = _around(whole, low, high)
        text, element = passage.runs[run], passage.owners[run] - 1
        yield Spot(
            left,
            match,
            right,
            leaf.label,
            element,
            "",
            latest - 1,
            before + text[:start],
            text[start:end],
        )


def _in_attributes(passage: Passage, highlighter: Highlighter) -> Iterator[Spot]:
    for element, mark in list(enumerate(passage.opening))[1:]:
        tag = passage.marks[mark]
        if '="' not in tag or not highlighter.may_match(tag):
            continue
        for name, value in start_tag(tag).attributes.items():
            node = highlighter.attribute_of(passage.nodes[element], name)
            alone = Passage(f"<_>{escape(value)}</_>", node, highlighter.tokenizer)
            before = unescape(tag[: tag.index(f' {name}="')]) + f' {name}="'
            for spot in _in_text(alone, highlighter):
                yield spot._replace(
                    left=f'{name}="{spot.left}'[-CONTEXT:],
                    right=f'{spot.right}"'[:CONTEXT],
                    element=element - 1,
                    attribute=local_name(name),
                    latest=element - 1,
                    before=before + spot.before.removeprefix("<_>"),
                )


def spots(markup: str, above: PathNode, highlighter: Highlighter) -> list[Spot]:
    passage = Passage(markup, above, highlighter.tokenizer)
    found = [*_in_attributes(passage, highlighter), *_in_text(passage, highlighter)]
    return sorted(found, key=lambda spot: (spot.latest, len(spot.before)))
