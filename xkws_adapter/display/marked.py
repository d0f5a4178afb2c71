"""Text with its matches, and the passage of it that is worth showing."""

import html
import re
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from operator import itemgetter
from typing import NamedTuple

from ..text.plain import ELLIPSIS
from ..text.roles import Look

Range = tuple[int, int]

Turns = tuple[tuple[int, Look], ...]  # where each look starts

# Signs in a string, which cannot occur in XML.
_OPENS, _CLOSES = "\x01", "\x02"  # a match
_TURN_TO = {look: chr(0x10 + look) for look in Look}
_TURN, _SIGN = re.compile("[\x10-\x17]"), re.compile("([\x01\x02\x10-\x17])")
_BRACKETS = dict.fromkeys((Look.NOTE, Look.STAGE, Look.OTHER_READING), ("[", "]"))
_BRACKETS[Look.STRUCK] = ("⟦", "⟧")
_MOST_MATCHES, _MOST_IN_PASSAGE = 2000, 16


class Marked(NamedTuple):
    text: str
    ranges: list[Range]
    is_cut: bool = False
    turns: Turns = ()

    def cut(self, start: int, end: int) -> "Marked":
        ranges = [
            (max(a, start) - start, min(b, end) - start)
            for a, b in self.ranges
            if a < end and b > start
        ]
        first = [(0, look) for at, look in self.turns if at <= start][-1:]
        turns = (*first, *((at - start, look) for at, look in self.turns if start < at < end))
        return Marked(self.text[start:end], ranges, turns=turns)

    def looking(self, look: Look) -> "Marked":
        """All of it so, unless that is plain."""
        return self._replace(turns=((0, look),)) if look else self

    def by_look(self) -> Iterator[tuple[Look, list[tuple[str, bool]]]]:
        """As `runs`, in groups that look alike."""
        turns = [(0, Look.PLAIN), *self.turns, (len(self.text), Look.PLAIN)]
        for (start, look), (end, _) in pairwise(turns):
            stop = start + len(self.text[start:end].rstrip()) if look else end
            if start < stop:
                opening, closing = _BRACKETS.get(look, ("", ""))
                is_bare = opening and self.text[start] + self.text[stop - 1] != opening + closing
                runs = self.cut(start, stop)._replace(turns=()).runs()
                yield look, [(opening, False), *runs, (closing, False)] if is_bare else runs
            if stop < end:
                yield Look.PLAIN, [(" ", False)]

    def runs(self) -> list[tuple[str, bool]]:
        """The text in stretches, each with whether it is a match.

        What is not its writer's final text stands in brackets.
        """
        if self.turns:
            return [run for _, runs in self.by_look() for run in runs]
        bounds = [0, *(bound for matched in self.ranges for bound in matched), len(self.text)]
        stretches = (self.text[start:end] for start, end in pairwise(bounds))
        return [(text, bool(index % 2)) for index, text in enumerate(stretches) if text]

    def plain(self) -> str:
        return "".join(text for text, _ in self.runs())

    def different_matches(self) -> int:
        return len({self.text[start:end].casefold() for start, end in self.ranges})

    def html(self) -> str:
        if self.turns:
            return with_marks((html.escape(text), is_match) for text, is_match in self.runs())
        return signed_html(with_signs(self.text, self.ranges))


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


def signed_html(signed: str) -> str:
    return html.escape(signed).replace(_OPENS, "<mark>").replace(_CLOSES, "</mark>")


def from_signs(signed: str) -> Marked:
    """With white space collapsed."""
    signed = " ".join(signed.replace(_CLOSES + _OPENS, "").split())
    if _TURN.search(signed):
        return _with_turns(signed)
    first, *others = signed.split(_OPENS)
    ranges, size = [], len(first)
    for other in others:
        ranges.append((size, size + other.index(_CLOSES)))
        size += len(other) - 1
    return Marked("".join([first, *others]).replace(_CLOSES, ""), ranges)


def _with_turns(signed: str) -> Marked:
    parts, bounds, turns, size = _SIGN.split(signed), [], [(0, Look.PLAIN)], 0
    for text, sign in zip(parts[0::2], parts[1::2], strict=False):
        size += len(text)
        if sign in (_OPENS, _CLOSES):
            bounds.append(size)
        elif (look := Look(ord(sign) - 0x10)) != turns[-1][1]:
            turns.append((size, look))
    ranges = list(zip(bounds[0::2], bounds[1::2], strict=True))
    return Marked("".join(parts[0::2]), ranges, turns=tuple(turns[1:]))


def joined(parts: Iterable[Marked]) -> Marked:
    """End to end, with white space collapsed."""
    signed, look = [], Look.PLAIN
    for part in parts:
        if not (part.turns or look) or not part.text.strip():
            signed.append(with_signs(part.text, part.ranges))
            continue
        turns = [(0, Look.PLAIN), *part.turns, (len(part.text), Look.PLAIN)]
        for (start, own), (end, _) in pairwise(turns):
            text, ranges, *_ = part.cut(start, end)
            signed.append(turned(with_signs(text, ranges), own))
            look = own if text.strip() else look
    return from_signs("".join(signed))


def turned(signed: str, look: Look) -> str:
    """The turn comes after any white space, which can then be collapsed."""
    text = signed.lstrip()
    return signed[: len(signed) - len(text)] + _TURN_TO[look] + text if text else signed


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
        parts += [gap] * (low > 0) + [whole.cut(low, high)]
    return joined(parts + [gap] * (windows[-1][1] < len(text)))._replace(is_cut=True)
