"""One record or holder as a reader wants it: who and when, then the text, then the catalogue."""

import re
from bisect import bisect_right
from typing import NamedTuple

from markupsafe import Markup

from ...arrays import ints
from ...display.cards import aside_of
from ...display.excerpts import marked_markup
from ...display.fragments import MarkedFragment, marked_text
from ...display.highlight import Highlighter
from ...profiles import lexicon, plain_paths, values
from ...profiles.kinds import Kind
from ...profiles.record_map import RecordMap
from ...storage.snapshot import Snapshot
from ...text.languages import languages
from .labels import label_of
from .layout import Shape, is_catalogued
from .linking import Linker
from .portions import Portion
from .styles import entry, set_apart
from .typesetting import LANDING, Typesetter

_FIRST_SCREEN = 900  # characters
_BLOCK_START = re.compile(r"(?=<(?:p|dl|h3|tr|aside)\b)")
_MARK, _TAG = re.compile(r"<mark>(.*?)</mark>"), re.compile(r"<[^>]*>")


class Reading(NamedTuple):
    byline: Markup
    text: Markup
    facts: Markup
    details: Markup
    is_in_details: bool  # what the reader came for
    has_landing: bool


def _is_prose(field: str) -> bool:
    return field in ("text", "content") or "summary" in lexicon.of_whole(field)


def _keep_marks(fragment: MarkedFragment, element: int, highlighter: Highlighter) -> None:
    """Those in the element. Where it has the words as typed, no small word is marked elsewhere."""
    passage, quotation = fragment.passage, highlighter.quotation
    runs = range(passage.opening[element] + 1, passage.after[element])
    span = passage.starts[runs.start], passage.starts[runs.stop]
    quoted = [q.span() for q in quotation.finditer(passage.whole, *span)] if quotation else []

    def counts(run: int, start: int, end: int) -> bool:
        at = passage.starts[run] + start
        place = bisect_right(quoted, (at, len(passage.whole)))
        words = passage.texts[run][start:end].casefold().split()
        is_small = any(some.small.issuperset(words) for some in languages().values())
        return not (quoted and is_small) or (place > 0 and at < quoted[place - 1][1])

    fragment.ranges = {
        run: [found for found in ranges if counts(run, *found)]
        for run, ranges in fragment.ranges.items()
        if run in runs
    }


def _worth(html: str) -> int:
    return len({found.casefold() for found in _MARK.findall(html)})


def _with_landing(text: str, head: str) -> str:
    """At the paragraph with the most different matches, unless they are in sight anyway."""
    blocks = _BLOCK_START.split(text)
    worths = list(map(_worth, blocks))
    best = worths.index(max(worths))
    before, mark, after = blocks[best].partition("<mark>")
    before = "".join(blocks[:best]) + before
    if worths[best] <= _worth(head) or len(" ".join(_TAG.sub("", before).split())) < _FIRST_SCREEN:
        return text
    return "".join([before, LANDING, mark, after, *blocks[best + 1 :]])


class Reader:
    def __init__(
        self, snapshot: Snapshot, records: RecordMap, highlighter: Highlighter, linker: Linker
    ) -> None:
        self._snapshot, self._records = snapshot, records
        self._highlighter, self._linker = highlighter, linker

    def _fields(self, kind: Kind, root: int, names: list[str], title: str) -> str:
        found = []
        for name in (name for name in dict.fromkeys(names) if name in kind.main_fields):
            [read] = values.read(self._snapshot, ints([root]), kind.to_show(name))
            own = [value for value in read if value.text not in ("", title)]
            texts = (
                self._linker.html(
                    v.element, v.attribute or name, marked_text(v.text, self._highlighter)
                )
                for v in own
            )
            is_sender = name == "author" and "recipient" in kind.main_fields
            found += [entry("Sender" if is_sender else label_of(name), "; ".join(texts))] * bool(
                own
            )
        return "".join(found)

    def read(self, portion: Portion, title: str, opened: int) -> Reading:
        """`opened` is the element that the reader came for; nothing outside it is marked."""
        snapshot, records, ids = self._snapshot, self._records, portion.ids
        root, number = ids.item(0), {element: n for n, element in enumerate(ids.tolist(), 1)}
        fragment = marked_markup(snapshot, root, portion.markup, self._highlighter, shorten=False)
        _keep_marks(fragment, number.get(opened, 0), self._highlighter)
        setter = Typesetter(
            snapshot, records, fragment, ids, self._linker, opened * (opened != root)
        )
        layout, any_kind = setter.layout, records.kind_of(root)
        kind = records.given_kind_of(root)
        is_read, byline, facts, details = bool(kind and layout.is_prose[1]), "", "", ""
        prose = sorted(
            {
                number[element]
                for name, field in (kind.main_fields.items() if kind else ())
                if _is_prose(name)
                for element, attribute in values.sources(snapshot, ids[:1], field)
                if element in number and not attribute
            }
        )
        if kind:
            first = ["author", "recipient", "date", *kind.show]
            byline = self._fields(
                kind, root, [name for name in first if not _is_prose(name)], title
            )
        elif any_kind and (date := any_kind.main_fields.get("date")):
            is_inherited = not plain_paths.stays_inside(date.paths[0])  # or it is among the values
            byline = self._fields(any_kind, root, ["date"] * is_inherited, title)
        if kind and is_catalogued(records, layout.paths[1]):
            rest = [n for n in kind.main_fields if n not in (*first, "title", "year")]
            facts = self._fields(
                kind, root, [n for n in rest if not (prose and _is_prose(n))], title
            )
            text = setter.html(prose, is_read=True)
            details = setter.attributes(1) + setter.html([1], is_labelled=True, skipped=set(prose))
        else:
            apart = [
                child
                for child in layout.children[1] * is_read
                if "metadata" in lexicon.of_end(layout.names[child])
            ]
            ends = fragment.passage.after
            prose = [e for e in prose if any(a < e and ends[e] < ends[a] for a in apart)]
            titles = [
                element
                for element, shape in layout.shapes(1, is_read, False).items()
                if shape in (Shape.HEADING, Shape.SPEAKER) and not layout.children[element]
            ]
            repeated = [
                e
                for e in titles[:1]
                if fragment.text_of(e).text.rstrip(" .,:") == title.rstrip(" .,:")
            ]
            text = setter.html(prose, is_read=True)
            text += setter.html([1], is_read, skipped={*apart, *repeated})
            details = setter.html(apart, is_labelled=True, skipped=set(prose))
            if layout.is_prose[1] or layout.has_text[1]:
                facts = setter.attributes(1, title) if not kind else ""
            else:
                byline += setter.attributes(1, title)
        text = set_apart(text, aside_of(records, self._highlighter, root))
        head = marked_text(title, self._highlighter).html() + byline
        text = text if LANDING in text + details else _with_landing(text, head)
        is_in_details = LANDING in details or _worth(details) > 0 == _worth(head + text + facts)
        parts = map(Markup, (byline, text, facts, details))
        return Reading._make([*parts, is_in_details, LANDING in text + details])
