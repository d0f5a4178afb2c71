"""Text with its matches, and the passage of it that is worth showing."""

import html
import re
from collections.abc import Iterable
from itertools import groupby, pairwise
from operator import itemgetter
from typing import NamedTuple

from ..text.plain import ELLIPSIS

Range = tuple[int, int]

_OPENS, _CLOSES = "\x01", "\x02"  # a match, in a string; they cannot occur in XML
_MOST_MATCHES, _MOST_IN_PASSAGE = 2000, 16


class Marked(NamedTuple):
    text: str
    ranges: list[Range]
    is_cut: bool = False

    def runs(self) -> list[tuple[str, bool]]:
        """The text in stretches, each with whether it is a match."""
        bounds = [0, *(bound for matched in self.ranges for bound in matched), len(self.text)]
        stretches = (self.text[start:end] for start, end in pairwise(bounds))
        return [(text, bool(index % 2)) for index, text in enumerate(stretches) if text]

    def different_matches(self) -> int:
        return len({self.text[start:end].casefold() for start, end in self.ranges})

    def html(self) -> str:
        escaped = html.escape(with_signs(self.text, self.ranges))
        return escaped.replace(_OPENS, "<mark>").replace(_CLOSES, "</mark>")


SPACE = Marked(" ", [])


def with_marks(runs: Iterable[tuple[str, bool]]) -> str:
    return "".join(
        ("<mark>{}</mark>" if is_match else "{}").format("".join(text for text, _ in run))
        for is_match, run in groupby(runs, key=itemgetter(1))
    )


def with_signs(text: str, ranges: list[Range]) -> str:
    """As one string, which is quicker to put together with others."""
    parts, at = list[str](), 0
    for start, end in ranges:
        parts += text[at:start], _OPENS, text[start:end], _CLOSES
        at = end
    return "".join(parts) + text[at:]


def from_signs(signed: str) -> Marked:
    """With white space collapsed."""
    first, *others = " ".join(signed.replace(_CLOSES + _OPENS, "").split()).split(_OPENS)
    ranges, size = [], len(first)
    for other in others:
        ranges.append((size, size + other.index(_CLOSES)))
        size += len(other) - 1
    return Marked("".join([first, *others]).replace(_CLOSES, ""), ranges)


def joined(parts: Iterable[Marked]) -> Marked:
    """End to end, with white space collapsed."""
    return from_signs("".join([with_signs(text, ranges) for text, ranges, _ in parts]))


def _best_passage(whole: Marked, width: int) -> list[Range]:
    """The matches of the stretch that has the most different ones; then the most that touch."""
    ranges = whole.ranges[:_MOST_MATCHES]
    spellings = [whole.text[start:end].casefold() for start, end in ranges]
    best, best_worth = ranges[:0], (0, 0, 0)
    for first, (start, _) in enumerate(ranges):
        seen, touching = set[str](), 0
        for last in range(first, min(first + _MOST_IN_PASSAGE, len(ranges))):
            if last > first and ranges[last][1] - start > width:
                break
            seen.update(spellings[last].split())
            touching += spellings[last].count(" ")
            touching += last > first and ranges[last][0] - ranges[last - 1][1] <= len(", ")
            if (worth := (len(seen), touching, start - ranges[last][1])) > best_worth:
                best, best_worth = ranges[first : last + 1], worth
    return best


def excerpt(whole: Marked, width: int, quotation: re.Pattern[str] | None = None) -> Marked:
    """About `width` characters: the best passage, and each matched spelling that it lacks."""
    text = whole.text
    if len(text) <= width:
        return whole
    quoted = quotation and len(whole.ranges) > 1 and quotation.search(text)
    passage = [quoted.span()] if quoted else _best_passage(whole, width * 3 // 4)
    shown = {word for a, b in passage for word in re.split(r"\W+", text[a:b].casefold())}
    others = {text[a:b].casefold(): (a, b) for a, b in whole.ranges[::-1]}
    lacking = sorted(span for spelt, span in others.items() if not shown.issuperset(spelt.split()))
    firsts = sorted([(passage[0][0], passage[-1][1]), *lacking[:3]]) if passage else []
    margin = max(width - sum(b - a for a, b in firsts), width // 4) // max(2 * len(firsts), 1)
    windows: list[list[int]] = []
    for start, end in firsts or [(0, 0)]:
        low, high = max(start - margin, 0), min(end + margin, len(text))
        low = max(text.find(" ", low, start) + 1, low) if low else 0
        space = text.rfind(" ", end, high)
        high = space if space > 0 and high < len(text) else high
        if windows and low <= windows[-1][1] + 1:
            windows[-1][1] = max(high, windows[-1][1])
        else:
            windows.append([low, high])
    gap, parts = Marked(f" {ELLIPSIS} ", []), []
    for low, high in windows:
        clipped = [
            (max(a, low) - low, min(b, high) - low) for a, b in whole.ranges if a < high and b > low
        ]
        parts += [gap] * (low > 0) + [Marked(text[low:high], clipped)]
    return joined(parts + [gap] * (windows[-1][1] < len(text)))._replace(is_cut=True)
