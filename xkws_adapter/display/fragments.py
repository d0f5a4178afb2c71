"""A fragment's markup with its matches found: as XML, as a tree to draw, or as a snippet."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from ..text.escaped_html import JOINER
from ..text.markup import escape, local_name, start_tag
from ..text.plain import ELLIPSIS
from ..text.roles import Look
from .highlight import Highlighter, merged
from .marked import SPACE, Marked, excerpt, from_signs, joined, turned, with_marks, with_signs
from .passage import DROPPED_TEXT, HIDDEN, Passage, PathNode

_LONG_TEXT = 1 << 14
_INSERTED = (Look.NOTE, Look.STAGE, Look.OTHER_READING)  # between words


@dataclass
class Twig:
    """An element to draw. In mixed content the inline elements are folded into `text`."""

    name: Marked
    attributes: list[tuple[Marked, Marked]]
    text: Marked
    place: int  # among the fragment's elements
    look: Look  # its own, or that of an element around it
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


def _shortened(text: str, highlighter: Highlighter) -> str:
    overlap = _LONG_TEXT // 16
    best, most = text[:_LONG_TEXT], 0
    for at in range(0, len(text), _LONG_TEXT):
        part = text[max(at - overlap, 0) : at + _LONG_TEXT]
        if (count := highlighter.keywords_in(part)) > most:
            best, most = part, count
        if most == highlighter.keyword_count:
            break
    return best


def marked_text(text: str, highlighter: Highlighter, node: PathNode | None = None) -> Marked:
    """A text that stands alone: a value, a name or a title."""
    if not highlighter.may_match(text) and len(text) <= _LONG_TEXT:
        return joined([Marked(text, [])])
    fragment = MarkedFragment(
        f"<_>{escape(text)}</_>", node or highlighter.node_at(""), highlighter
    )
    return fragment.text_of(1)


class MarkedFragment:
    """`above` is the root's parent. With `shorten`, a huge text is cut to a part that matches."""

    def __init__(
        self, markup: str, above: PathNode, highlighter: Highlighter, shorten: bool = True
    ) -> None:
        self._highlighter = highlighter
        self.passage = passage = Passage(markup, above, highlighter.tokenizer)
        for run, text in enumerate(passage.runs if shorten and len(markup) > _LONG_TEXT else ()):
            if len(text) > _LONG_TEXT:
                passage.set_text(run, _shortened(text, highlighter), highlighter.tokenizer)
        self.ranges = highlighter.ranges(passage)
        self.continuing = passage.continuing()

    def as_written(self, run: int) -> Marked:
        """Escaped HTML stays as it is."""
        ranges = self.ranges.get(run, [])
        if reading := self.passage.readings.get(run):
            ranges = merged([found for some in ranges for found in reading.in_source(*some)])
        return Marked(self.passage.runs[run], ranges)

    def xml(self) -> str:
        parts = list[tuple[str, bool]]()
        for run, mark in enumerate(self.passage.marks):
            parts += [(escape(text), is_match) for text, is_match in self.as_written(run).runs()]
            if mark != DROPPED_TEXT and mark[1] != HIDDEN:
                parts.append((mark, False))
        return with_marks(parts)

    def shown(self, run: int) -> str:
        """Of escaped HTML, its text; and of the links' targets after that, those that match."""
        text, ranges = self.passage.texts[run], self.ranges.get(run, [])
        reading = self.passage.readings.get(run)
        if reading is None:
            return with_signs(text, ranges)
        seen = [(start, min(end, reading.shown)) for start, end in ranges if start < reading.shown]
        shown = with_signs(text[: reading.shown], seen).replace(JOINER, "")
        hidden = [(max(start, reading.shown), end) for start, end in ranges if end > reading.shown]
        if not hidden:
            return shown
        start = text.rfind(" ", reading.shown, hidden[0][0]) + 1 or reading.shown
        end = text.find(" ", hidden[-1][1]) % (len(text) + 1)
        targets = with_signs(text[start:end], [(a - start, b - start) for a, b in hidden])
        return f"{shown} {ELLIPSIS} {targets}"

    @cached_property
    def _has_looks(self) -> bool:
        return any(self.passage.looks)

    def _looks_in(self, element: int) -> dict[int, Look]:
        """Of the elements below it. A record's note is one of its fields."""
        passage, found = self.passage, dict[int, Look]()
        for below in range(element + 1, len(passage.looks) if self._has_looks else 0):
            if passage.opening[below] >= passage.after[element]:
                break
            parent, look = passage.parents[below], passage.looks[below]
            if parent == element and look in (Look.NOTE, Look.STAGE):
                look = look if passage.is_mixed[parent] else Look.PLAIN
            above = found.get(parent, Look.PLAIN)
            if look := above if above in (*_INSERTED, Look.STRUCK) else look or above:
                found[below] = look
        return found

    def text_of(self, element: int, with_looks: bool = True) -> Marked:
        passage, parts = self.passage, []
        looks, latest = self._looks_in(element) if with_looks else {}, Look.PLAIN
        for run in range(passage.opening[element] + 1, passage.after[element]):
            if (continues := self.continuing.get(run)) is not None:
                is_plain = run not in self.ranges and run not in passage.readings
                text = passage.texts[run] if is_plain else self.shown(run)
                if looks and (look := looks.get(passage.owners[run], Look.PLAIN)) != latest:
                    is_word = text.lstrip("\x01")[:1].isalnum()
                    continues &= not (look in _INSERTED or (latest in _INSERTED and is_word))
                    text, latest = turned(text, look), look if text.strip() else latest
                parts.append(text if continues else " " + text)
        return from_signs("".join(parts))

    def _name(self, name: str, node: PathNode) -> Marked:
        highlighter, prefix = self._highlighter, len(name) - len(local_name(name))
        found = marked_text(name[prefix:], highlighter, node).ranges if highlighter.labels else []
        return Marked(name, [(start + prefix, end + prefix) for start, end in found])

    def attributes(self, element: int, tag: str) -> Iterator[tuple[Marked, Marked]]:
        for name, value in start_tag(tag).attributes.items() if tag[-2] in '"/' else ():
            node = self._highlighter.attribute_of(self.passage.nodes[element], name)
            yield self._name(name, node), marked_text(value, self._highlighter, node)

    def _elements(self) -> list[tuple[int, str]]:
        """Those that are shown, with their start tags."""
        tags = map(self.passage.marks.__getitem__, self.passage.opening[1:])
        return [(element, tag) for element, tag in enumerate(tags, 1) if tag[1] != HIDDEN]

    def twig(self, width: int) -> Twig:
        """Texts and values are cut to about `width`."""
        passage, twigs = self.passage, dict[int, Twig]()
        has_text, looks = passage.with_running_text(), self._looks_in(1)
        for place, (element, tag) in enumerate(self._elements()):
            name = self._name(tag[1:-1].partition(" ")[0].rstrip("/"), passage.nodes[element])
            attributes = [(k, excerpt(value, width)) for k, value in self.attributes(element, tag)]
            parent = passage.parents[element]
            while parent and parent not in twigs:
                parent = passage.parents[parent]
            matches = (m.ranges for m in (name, *(m for pair in attributes for m in pair)))
            if has_text[parent] and not any(matches):
                continue
            text = self.text_of(element) if has_text[element] else Marked("", [])
            text = excerpt(text, width, self._highlighter.quotation)
            twigs[element] = Twig(name, attributes, text, place, looks.get(element, Look.PLAIN))
            if parent:
                twigs[parent].children.append(twigs[element])
        return twigs[1]

    def snippet(self, width: int) -> str:
        parts = []
        for element, tag in self._elements():
            if '="' in tag and self._highlighter.may_match(tag):
                for name, value in self.attributes(element, tag):
                    parts += [name, Marked(": ", []), value, SPACE] * bool(value.ranges)
        text = self.text_of(1, with_looks=False)  # programs rely on its having nothing but the text
        whole = joined([*parts, text]) if parts else text
        return excerpt(whole, width, self._highlighter.quotation).html()
