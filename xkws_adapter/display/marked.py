"""A fragment's markup with its matches found: as XML, as a tree to draw, or as a snippet."""

import html
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from operator import itemgetter
from typing import NamedTuple

from ..text.markup import escape, local_name, start_tag, tokens, unescape
from ..text.words import fold
from .highlight import Highlighter, Piece, Range

# Pruning leaves these in the markup. They cannot occur in XML.
DROPPED_TAG = "<\x01>"  # a tag is gone, and its text has stayed
DROPPED_TEXT = "<\x02>"  # elements are gone with their text

ELLIPSIS = "…"
_LONG_TEXT = 1 << 14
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
        return _with_marks((html.escape(text), is_match) for text, is_match in self.runs())


@dataclass
class Twig:
    """An element to draw. In mixed content the inline elements are folded into `text`."""

    name: Marked
    attributes: list[tuple[Marked, Marked]]
    text: Marked
    place: int  # among the fragment's elements
    children: "list[Twig]" = field(default_factory=list)
    is_answer: bool = False  # set where the answer is not the root

    @property
    def is_cut(self) -> bool:
        return self.text.is_cut or any(value.is_cut for _, value in self.attributes)

    def walk(self) -> "Iterator[tuple[int, Twig]]":
        """In document order, with depths from 0."""
        pending = [(0, self)]
        while pending:
            depth, twig = pending.pop()
            yield depth, twig
            pending += [(depth + 1, child) for child in reversed(twig.children)]


@dataclass
class _Element:
    tag: str
    labels: frozenset[str]
    parent: int
    depth: int
    first_piece: int
    end_piece: int = 0
    has_text: bool = False


def _with_marks(runs: Iterable[tuple[str, bool]]) -> str:
    return "".join(
        ("<mark>{}</mark>" if is_match else "{}").format("".join(text for text, _ in run))
        for is_match, run in groupby(runs, key=itemgetter(1))
    )


def without_signs(markup: str) -> str:
    return markup.replace(DROPPED_TAG, "").replace(DROPPED_TEXT, "")


def joined(parts: Iterable[Marked]) -> Marked:
    """End to end, with white space collapsed."""
    texts: list[str] = []
    ranges, size = list[Range](), 0
    for part in parts:
        for text, is_match in part.runs():
            text = re.sub(r"\s+", " ", text)
            text = text.lstrip() if not texts or texts[-1].endswith(" ") else text
            if is_match and ranges and ranges[-1][1] == size:
                ranges[-1] = (ranges[-1][0], size + len(text))
            elif is_match:
                ranges.append((size, size + len(text)))
            if text:
                texts.append(text)
                size += len(text)
    return Marked("".join(texts).rstrip(), ranges)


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


class MarkedFragment:
    """`path` is that of the root. With `shorten`, a huge text is cut to a part that matches."""

    def __init__(self, markup: str, path: str, highlighter: Highlighter, shorten: bool) -> None:
        self._highlighter = highlighter
        self._tokens = list(tokens(markup))
        self._elements = [_Element("", frozenset(map(fold, path.split("/")[:-1])), 0, 0, 0)]
        texts = self._read(shorten)
        self._pieces = [
            Piece(
                text,
                self._elements[owner].labels,
                self._elements[via].has_text and follows,
                follows,
            )
            for text, owner, via, follows in texts
        ]
        ranges = highlighter.ranges(self._pieces)
        self._texts = [Marked(p.text, found) for p, found in zip(self._pieces, ranges, strict=True)]

    def _read(self, shorten: bool) -> list[tuple[str, int, int, bool]]:
        """Each text, its element, the highest element since the last, and if it follows that."""
        elements, texts = self._elements, []
        current = via = 0
        follows = True
        for token in self._tokens:
            element = elements[current]
            if token[0] != "<":
                text = self._shortened(unescape(token)) if shorten else unescape(token)
                texts.append((text, current, via, follows))
                element.has_text |= not text.isspace()
                via, follows = current, True
            elif token[1] == "/":
                element.end_piece, current = len(texts), element.parent
                via = current if elements[current].depth < elements[via].depth else via
            elif token == DROPPED_TEXT:
                follows = False
            elif token != DROPPED_TAG and token[1] not in "!?":
                labels = element.labels | {fold(local_name(start_tag(token).name))}
                at = len(texts)
                elements.append(_Element(token, labels, current, element.depth + 1, at, at))
                current = current if token.endswith("/>") else len(elements) - 1
        return texts

    def _shortened(self, text: str) -> str:
        if len(text) <= _LONG_TEXT:
            return text
        overlap = _LONG_TEXT // 16
        parts = (
            text[max(at - overlap, 0) : at + _LONG_TEXT] for at in range(0, len(text), _LONG_TEXT)
        )
        best, most = text[:_LONG_TEXT], 0
        for part in parts:
            if (count := self._highlighter.keywords_in(part)) > most:
                best, most = part, count
            if most == self._highlighter.keyword_count:
                break
        return best

    def xml(self) -> str:
        texts, parts = iter(self._texts), list[tuple[str, bool]]()
        for token in self._tokens:
            if token[0] != "<":
                parts += [(escape(text), is_match) for text, is_match in next(texts).runs()]
            elif token not in (DROPPED_TAG, DROPPED_TEXT):
                parts.append((token, False))
        return _with_marks(parts)

    def _text(self, element: _Element) -> Marked:
        parts = []
        for index in range(element.first_piece, element.end_piece):
            parts += [Marked(" ", [])] * (not self._pieces[index].runs_on) + [self._texts[index]]
        return joined(parts)

    def _alone(self, text: str, labels: frozenset[str]) -> Marked:
        text = self._shortened(text)
        return Marked(text, self._highlighter.ranges([Piece(text, labels)])[0])

    def _name(self, name: str, labels: frozenset[str]) -> Marked:
        prefix = len(name) - len(local_name(name))
        found = self._alone(name[prefix:], labels).ranges if self._highlighter.labels else []
        return Marked(name, [(start + prefix, end + prefix) for start, end in found])

    def _attributes(self, element: _Element) -> list[tuple[Marked, Marked]]:
        found = []
        for name, value in start_tag(element.tag).attributes.items():
            labels = element.labels | {fold(local_name(name))}
            found.append((self._name(name, labels), joined([self._alone(value, labels)])))
        return found

    def twig(self, width: int) -> Twig:
        """Texts and values are cut to about `width`."""
        twigs: dict[int, Twig] = {}
        for index, element in enumerate(self._elements[1:], 1):
            name = self._name(start_tag(element.tag).name, element.labels)
            attributes = [(key, excerpt(value, width)) for key, value in self._attributes(element)]
            parent = element.parent
            while parent and parent not in twigs:
                parent = self._elements[parent].parent
            is_inline = self._elements[parent].has_text
            if is_inline and not any(m.ranges for m in (name, *(m for a in attributes for m in a))):
                continue
            text = self._text(element) if element.has_text else Marked("", [])
            twigs[index] = Twig(
                name, attributes, excerpt(text, width, self._highlighter.quotation), index - 1
            )
            if parent:
                twigs[parent].children.append(twigs[index])
        return twigs[1]

    def snippet(self, width: int) -> str:
        parts = []
        for element in self._elements[1:]:
            for name, value in self._attributes(element):
                if value.ranges:
                    parts += [name, Marked(": ", []), value, Marked(" ", [])]
        whole = joined([*parts, self._text(self._elements[1])])
        return excerpt(whole, width, self._highlighter.quotation).html()
