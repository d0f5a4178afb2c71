"""Sets XML as HTML. No tag comes from the XML, and every text is escaped."""

import re
from bisect import bisect_left
from collections.abc import Container, Iterable
from functools import partial
from html import escape

from ...arrays import Ints
from ...display.fragments import MarkedFragment
from ...display.marked import Marked, signed_html
from ...profiles import lexicon, naming
from ...profiles.record_map import RecordMap
from ...storage.snapshot import Snapshot
from ...text.markup import start_tag
from ...text.roles import Look, Role
from .labels import label_of
from .layout import Layout, Shape
from .linking import Linker, anchor, is_a_reference
from .styles import (
    BLOCK_LOOKS,
    INLINE_LOOKS,
    NOTHING,
    STYLES,
    VERBATIM,
    Tags,
    entry,
    entry_tags,
    style_of,
)

LANDING = '<span id="passage"></span>'
_DEEPEST, _PROSE_WORDS = 40, 12
_BESIDE_THEIR_WORD = {"rt", "rp", "rtc", "ruby-text", "fw"}  # other notes follow the paragraph
_QUOTATION_MARK = re.compile("\\s*[\"'“”„‘‚«»‹›「『]")
_SPAN, _FIRST_TAG = re.compile(r"[1-9][0-9]?"), re.compile(r"<(?!/|dl)\w+")


def _around(outer: Tags, inner: Tags) -> Tags:
    return outer[0] + inner[0], inner[1] + outer[1]


class Typesetter:
    """`opened` is the element that the reader came for, or 0."""

    def __init__(
        self,
        snapshot: Snapshot,
        records: RecordMap,
        fragment: MarkedFragment,
        ids: Ints,
        linker: Linker,
        opened: int = 0,
    ) -> None:
        self._snapshot, self._records, self._linker = snapshot, records, linker
        self._fragment, self._passage, self._ids = fragment, fragment.passage, [0, *ids.tolist()]
        self.layout, self._opened = Layout(self._passage, ids, records), opened
        self._notes, self._after_heading = 0, dict[int, str]()
        self._in_link = 0  # the mark at which the open link ends

    def _tag(self, element: int) -> str:
        return self._passage.marks[self._passage.opening[element]]

    def _attributes(self, element: int) -> list[tuple[str, Marked]]:
        found = self._fragment.attributes(element, self._tag(element))
        return [
            (name.text, value) for name, value in found if value.text and name.text[:4] != "xml:"
        ]

    def attributes(self, element: int, title: str = "") -> str:
        """As labelled values; a long one is a paragraph."""
        found = []
        for name, value in self._attributes(element):
            html = self._linker.html(self._ids[element], name, value)
            if value.text.count(" ") >= _PROSE_WORDS and "<a " not in html and value.text != title:
                found.append(f'<p dir="auto">{html}</p>')
            elif value.text != title and (name != "id" or element == 1):
                found.append(entry(label_of(name), html))
        return "".join(found)

    def _qualifiers(self, element: int, is_all: bool) -> str:
        """`<population year="2011">5</population>` reads `5 (year: 2011)`."""
        html = partial(self._linker.html, self._ids[element])
        said = ", ".join(
            f"{escape(label_of(name).lower())}: {html(name, value)}"
            for name, value in self._attributes(element)
        )
        return said if is_all or not said else f' <span class="xkws-about">({said})</span>'

    def _link(self, element: int) -> Tags:
        passage, tag = self._passage, self._tag(element)
        if '="' not in tag or passage.opening[element] < self._in_link:
            return NOTHING
        for name, value in start_tag(tag).attributes.items():
            is_meant = is_a_reference(name) or name == "url"  # and not a speaker's, or a namespace
            for link in (
                self._linker.of(self._ids[element], name, value).values() if is_meant else ()
            ):
                self._in_link = passage.after[element]
                text = escape(self._linker.title(link)) if tag.endswith("/>") else ""
                return anchor(link.url) + text, "</a>"
        return NOTHING

    def _inline(self, element: int) -> Tags:
        passage, name = self._passage, self.layout.names[element].lower()
        look, role = passage.looks[element], passage.roles[element]
        if look and not self._tag(element).endswith("/>"):
            is_quoted = _QUOTATION_MARK.match(passage.texts[passage.opening[element] + 1])
            tags = ("<i>", "</i>") if look is Look.QUOTED and is_quoted else INLINE_LOOKS[look]
        elif role is not Role.BRANCH and (style := style_of(name, self._tag(element))):
            tags = style
        elif role in (Role.PARAGRAPH, Role.LINE) or self.layout.is_unit[element]:
            tags = f'<span class="xkws-{"line" if role is Role.LINE else "block"}">', "</span>"
        else:
            tags = {Role.BREAK: ("<br>", ""), Role.GAP: (" ", "")}.get(role, NOTHING)
        return _around(tags, self._link(element))

    def _paragraph(self, element: int, is_read: bool) -> Tags:
        passage, layout = self._passage, self.layout
        name, first = layout.names[element].lower(), passage.texts[passage.opening[element] + 1]
        style = "line" if passage.roles[element] is Role.LINE else "paragraph"
        style = "lines" if "\n\n" in first.strip() and not layout.children[element] else style
        tag = "div" if layout.has_table[element] else "p"
        is_numbered = style != "line" and passage.looks[element] is not Look.STAGE
        labels = (
            value.html()
            for key, value in self._attributes(element)
            if is_read
            and (key.lower() == "label" or (is_numbered and "number" in lexicon.of_end(key)))
        )
        said = "" if is_read or element == 1 else self._qualifiers(element, is_all=False)
        label = "".join(f'<b class="xkws-about">{label}</b> ' for label in labels)
        own = f'<{tag} class="xkws-{style}" dir="auto">{label}', f"{said}</{tag}>"
        return _around(_around(own, STYLES.get(name, NOTHING)), self._link(element))

    def _value(self, element: int, siblings: dict[int, Shape]) -> Tags:
        """Neighbours of one name share a label."""
        passage, layout = self._passage, self.layout
        name, row = layout.names[element], layout.children[passage.parents[element]]
        place = bisect_left(row, element)
        follows, leads = (
            any(siblings.get(e) is Shape.VALUE and layout.names[e] == name for e in some)
            for some in (row[max(place - 1, 0) : place], row[place + 1 : place + 2])
        )
        opening, closing = entry_tags(label_of(name))
        link, said = NOTHING, self._qualifiers(element, is_all=not layout.has_text[element])
        if not layout.children[element] and layout.has_text[element]:
            text = passage.texts[passage.opening[element] + 1].strip()
            if found := self._linker.of(self._ids[element], name, text).get(text):
                title = (
                    f" <small>{escape(self._linker.title(found))}</small>" if found.target else ""
                )
                link = anchor(found.url), f"{title}</a>"
        between = "<br>" if said else "; "
        return _around(("" if follows else opening, said + (between if leads else closing)), link)

    def _unit_link(self, unit: int) -> Tags:
        return (anchor(self._linker.url(self._ids[unit])), "</a>") if unit > 1 else NOTHING

    def _title(self, element: int) -> str:
        return naming.title(self._snapshot, self._records, self._ids[element])

    def _unit(self, element: int, shapes: dict[int, Shape], is_read: bool) -> Tags:
        """One that has no heading of its own gets its title, so that its values have an owner."""
        layout, heading, title = self.layout, "", ""
        own = [e for e in layout.children[element] if shapes.get(e) is Shape.HEADING]
        if not (layout.is_prose[element] or own):
            title, (opening, closing) = self._title(element), self._unit_link(element)
            heading = f'<h3 dir="auto">{opening}{escape(title)}{closing}</h3>'
        attributes = "" if is_read else self.attributes(element, title)
        if own:
            self._after_heading[own[0]], attributes = attributes, ""
        if layout.is_prose[element]:
            return '<section class="xkws-passage">', f"{attributes}</section>"
        return f'<section class="xkws-member">{heading}{attributes}', "</section>"

    def _tags(self, element: int, shapes: dict[int, Shape], is_read: bool) -> Tags:
        shape, layout, parent = shapes[element], self.layout, self._passage.parents[element]
        if shape is Shape.INLINE:
            return self._inline(element)
        if shape is Shape.VALUE:
            return self._value(element, shapes)
        if shape in (Shape.HEADING, Shape.SPEAKER):
            link = self._unit_link(parent) if layout.is_unit[parent] else NOTHING
            self._in_link = self._passage.after[element] if link[0] else 0
            after = self._after_heading.pop(element, "")
            own = ('<h3 dir="auto">', f"</h3>{after}") if shape is Shape.HEADING else None
            return _around(own or ('<p class="xkws-speaker" dir="auto">', "</p>"), link)
        if shape is Shape.MENTION:
            opening, closing = self._unit_link(element)
            return f'<p dir="auto">{opening}{escape(self._title(element))}{closing}', "</p>"
        if shape is Shape.GROUP:
            label = escape(label_of(layout.names[element])) + self._qualifiers(element, False)
            return f'<div class="xkws-group"><p class="xkws-label">{label}</p>', "</div>"
        if shape is Shape.CELL:
            given = start_tag(self._tag(element)).attributes
            spans = (
                (n, given.get(n) or given.get(f"{n[:3]}s", "")) for n in ("colspan", "rowspan")
            )
            said = "".join(f' {name}="{n}"' for name, n in spans if _SPAN.fullmatch(n))
            tag = "th" if layout.names[element] == "th" else "td"
            return f"<{tag}{said}>", f"</{tag}>"
        tags = {
            Shape.TABLE: ('<div class="xkws-table" tabindex="0"><table>', "</table></div>"),
            Shape.ROW: ("<tr>", "</tr>"),
            Shape.BLOCK: ("<div>", "</div>"),
        }.get(shape) or (
            self._unit(element, shapes, is_read)
            if shape is Shape.UNIT
            else self._paragraph(element, is_read)
        )
        is_block = shape is not Shape.ROW and element > 1
        return (
            _around(BLOCK_LOOKS.get(self._passage.looks[element], NOTHING), tags)
            if is_block
            else tags
        )

    def _is_footnote(self, element: int, shape: Shape) -> bool:
        name, is_note = (
            self.layout.names[element].lower(),
            self._passage.looks[element] is Look.NOTE,
        )
        is_empty = self._tag(element).endswith("/>")
        return is_note and shape is Shape.INLINE and not is_empty and name not in _BESIDE_THEIR_WORD

    def _anchored(self, element: int, opening: str) -> str:
        if self._ids[element] != self._opened:
            return opening
        marked = _FIRST_TAG.sub(r'\g<0> aria-current="true"', opening, count=1)
        return f"{marked}{LANDING}"

    def html(
        self,
        tops: Iterable[int],
        is_read: bool = False,
        is_labelled: bool = False,
        skipped: Container[int] = (),
    ) -> str:
        found = []
        for top in tops:
            shapes, self._in_link = self.layout.shapes(top, is_read, is_labelled), 0
            self._linker.prepare(self._ids[e] for e in shapes if self.layout.is_unit[e])
            found += self._set(top, {e: s for e, s in shapes.items() if e not in skipped}, is_read)
        return "".join(found)

    def _set(self, top: int, shapes: dict[int, Shape], is_read: bool) -> list[str]:
        """With a stack, since documents may nest deeper than Python or a browser can."""
        passage, fragment = self._passage, self._fragment
        out, notes = list[str](), list[str]()
        stack: list[tuple[int, str, int | None]] = []  # an element, its end, where its note starts
        mark, following, code_end = passage.opening[top], top, 0
        gap = 0  # where a space belongs: before the inline tags that have just opened
        while mark < passage.after[top]:
            if following < len(self._ids) and passage.opening[following] == mark:
                element, following = following, following + 1
                shape, note = shapes.get(element), None
                if shape is None or len(stack) > _DEEPEST:
                    opening, closing = " ", ""
                elif self._is_footnote(element, shape):
                    self._notes += 1
                    out.append(f'<sup class="xkws-note">{self._notes}</sup>')
                    opening, closing = BLOCK_LOOKS[Look.NOTE]
                    opening, note = f"{opening}<sup>{self._notes}</sup> ", len(out)
                else:
                    opening, closing = self._tags(element, shapes, is_read)
                has_id = shape is not Shape.ROW and '="' in self._tag(element)
                target = f'<span id="e{self._ids[element]}"></span>'
                out.append(
                    self._anchored(element, opening)
                    + target * (has_id or self.layout.is_unit[element])
                )
                stack.append((element, closing, note))
                if STYLES.get(self.layout.names[element].lower()) in VERBATIM:
                    code_end = max(code_end, passage.after[element])
                gap = gap if shape is Shape.INLINE and note is None else len(out)
                if shape in (None, Shape.MENTION):
                    mark = passage.after[element] - 1
                    following = bisect_left(passage.opening, mark + 1, following)
            if passage.after[stack[-1][0]] == mark + 1:
                element, closing, note = stack.pop()
                shape = shapes.get(element)
                if note is not None:
                    notes.append("".join([*out[note:], closing]))
                    del out[note:]
                elif shape is Shape.INLINE or any(e[2] is not None for e in stack):
                    out.append(closing)
                else:
                    out += (
                        [*notes, closing]
                        if shape in (Shape.VALUE, Shape.CELL)
                        else [closing, *notes]
                    )
                    notes.clear()
                gap = len(out)
            mark += 1
            if stack and (continues := fragment.continuing.get(mark)) is not None:
                out.insert(gap, "" if continues else " ")
                is_code = mark < code_end
                out.append(
                    fragment.as_written(mark).html()
                    if is_code
                    else signed_html(fragment.shown(mark))
                )
                gap = len(out)
        return out + notes
