"""An answer as a person reads it: its title, what is around it, its fields and its passages."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from ..arrays import Ints
from ..profiles import naming as titles
from ..profiles import priors
from ..profiles.layout import RecordMap
from ..storage.snapshot import Snapshot
from ..text.markup import local_name
from ..text.plain import ELLIPSIS
from .fragments import Twig, marked_text
from .highlight import Highlighter
from .marked import SPACE, Marked, excerpt, joined

_FIELDS, _VALUES, _PASSAGES = 6, 8, 2
_VALUE_CHARACTERS, _LINE_WORDS = 100, 5


class Card(NamedTuple):
    title: Marked
    context: list[str]
    fields: list[tuple[str, list[Marked]]]
    passages: list[Marked]


class _Value(NamedTuple):
    name: str
    text: Marked
    is_attribute: bool = False
    is_line: bool = False  # of a running text


def _spaced(texts: list[Marked]) -> Marked:
    return joined(part for text in texts for part in (text, SPACE))


def _values(
    snapshot: Snapshot, records: RecordMap, root: Twig, ids: Ints, title: int | None
) -> Iterator[_Value]:
    """The short pieces of one small part, such as a first and a last name, are one value."""
    twigs, paths = [twig for _, twig in root.walk()], snapshot.path(ids)
    parents = snapshot.parent(ids)
    inline = {child.place for twig in twigs if twig.text.text for child in twig.children}
    titled = range(title, snapshot.last.one(title) + 1) if title else range(0)

    def small_part(twig: Twig) -> int:
        path = paths[twig.place]
        is_piece = twig.place and records.in_name[path] and not records.is_group[path]
        is_piece = is_piece or records.mean_sizes[records.parents[path]] <= _LINE_WORDS
        return int(
            parents[twig.place] if is_piece and parents[twig.place] > ids[0] else ids[twig.place]
        )

    texts = (
        t
        for t in twigs
        if t.text.text and t.place not in inline and ids.item(t.place) not in titled
    )
    for part, pieces in groupby(texts, small_part):
        path = snapshot.path.one(part)
        is_line = not records.facts[path].is_single and records.mean_sizes[path] >= _LINE_WORDS
        text = _spaced([piece.text for piece in pieces])
        is_line &= records.facts[path].is_text
        is_line |= records.facts[paths[0]].is_text
        yield _Value(records.tags[path], text, False, is_line and " " in text.text)
    for twig in twigs:
        values = [value for _, value in twig.attributes]
        is_pair = len(values) == 2 and twig.attributes[0][0].text in priors.KEYS
        if twig.place and is_pair and not twig.children and not twig.text.text and values[1].text:
            yield _Value(values[0].text, values[1], is_attribute=bool(records.has_text[paths[0]]))
        else:
            kept = ((n, v) for n, v in twig.attributes if v.ranges or (v.text and not twig.place))
            yield from (_Value(local_name(name.text), value, True) for name, value in kept)


def _main_fields(
    values: list[_Value], is_explained: bool, has_prose: bool
) -> list[tuple[str, list[Marked]]]:
    """Those that match, then words, figures, attributes and codes; shown in their own order.

    A match inside a code counts only where nothing else shows why this is an answer.
    """
    by_name: dict[str, list[_Value]] = {}
    for value in values:
        by_name.setdefault(value.name, []).append(value)

    has_reason = is_explained or any(
        v.text.ranges and not priors.is_identifier(v.text.text) for v in values
    )

    def worth(name: str) -> tuple[bool, bool, bool, bool]:
        first = by_name[name][0]
        is_code = priors.is_identifier(first.text.text) and (
            first.is_attribute or "/" in first.text.text[4:]
        )
        is_match = any(value.text.ranges for value in by_name[name]) and not (
            is_code and has_reason
        )
        is_figure = not any(map(str.isalpha, first.text.text)) and name.lower() != "year"
        return not is_match, is_code or priors.is_address(name), first.is_attribute, is_figure

    ranked = sorted(by_name, key=worth)[:_FIELDS]
    has_text = has_prose or any(not value.is_attribute for value in values)
    main = {
        name for name in ranked if not worth(name)[0] or not (has_text and any(worth(name)[1:3]))
    }
    return [(name, [v.text for v in by_name[name]]) for name in by_name if name in main]


def _cut_short(texts: list[Marked]) -> list[Marked]:
    shown = [text for place, text in enumerate(texts) if place < _VALUES or text.ranges]
    return shown + [Marked(ELLIPSIS, [])] * (len(shown) < len(texts))


def card(
    snapshot: Snapshot,
    records: RecordMap,
    ids: Ints,
    root: Twig,
    highlighter: Highlighter,
    width: int,
    is_whole: bool,
) -> Card:
    """`root` is the drawing of the elements `ids`. Passages are cut to about `width`."""
    element = ids.item(0)
    name = titles.title(snapshot, records, element)
    title = titles.title_element(snapshot, records, element)
    values = [v for v in _values(snapshot, records, root, ids, title) if v.text.text != name]
    passages, short, has_prose = dict[str, Marked](), [], False
    for (_, is_line), run in groupby(values, lambda value: (value.name, value.is_line)):
        for value in [_Value("", _spaced([v.text for v in run]))] if is_line else run:
            if is_line or len(value.text.text) > _VALUE_CHARACTERS:
                has_prose |= not value.is_attribute
                if value.text.text.count(" ") or not priors.is_identifier(value.text.text):
                    passages.setdefault(value.text.text, value.text)
                    continue
            short.append(value)
    matching = sorted(
        (p for p in passages.values() if p.ranges), key=lambda p: -p.different_matches()
    )
    heading = marked_text(name, highlighter)
    fields = _main_fields(short, bool(heading.ranges or matching), has_prose)
    return Card(
        heading,
        titles.context(snapshot, records, element),
        fields if is_whole else [(field, _cut_short(texts)) for field, texts in fields],
        [
            excerpt(passage, width, highlighter.quotation)
            for passage in matching[:_PASSAGES] or list(passages.values())[:1]
        ],
    )
