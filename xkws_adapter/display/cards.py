"""An answer as a person reads it: its title, what is around it, its fields and its passages."""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache
from itertools import groupby
from typing import NamedTuple

from ..arrays import Ints
from ..profiles import fields, lexicon, naming, values
from ..profiles.kinds import Kind
from ..profiles.paths import plain
from ..profiles.record_map import RecordMap
from ..profiles.showing import LONGEST_SHOWN
from ..profiles.values import Value
from ..storage.snapshot import Snapshot
from ..text.dates import has_year_last
from ..text.markup import local_name
from ..text.plain import ELLIPSIS
from ..text.roles import Look
from .fragments import Twig, marked_text
from .highlight import Highlighter
from .marked import SPACE, Marked, excerpt, joined

_FIELDS, _VALUES, _PASSAGES = 6, 8, 2


class Card(NamedTuple):
    title: Marked
    context: list[str]
    fields: list[tuple[str, list[Marked]]]
    passages: list[Marked]


class _Rest(NamedTuple):
    """A text of the answer that is in none of the fields on its card."""

    name: str
    text: Marked
    is_line: bool = False  # of a running text
    in_header: bool = False


class Values:
    """For the cards of some sorted elements. A field is read for all of them, once one needs it."""

    def __init__(self, snapshot: Snapshot, records: RecordMap, ids: Ints) -> None:
        self._snapshot = snapshot
        self._ids = {kind: ids[places] for kind, places in records.by_kind(ids)}
        self._read: dict[tuple[Kind, str], dict[int, list[Value]]] = {}

    def of(self, kind: Kind, name: str, element: int) -> list[Value]:
        if (kind, name) not in self._read:
            ids = self._ids[kind]
            found = values.read(self._snapshot, ids, kind.to_show(name))
            self._read[kind, name] = dict(zip(ids.tolist(), found, strict=True))
        return self._read[kind, name][element]


def _is_line(records: RecordMap, path: int) -> bool:
    facts = records.facts[path]
    is_paragraph = "paragraph" in lexicon.of_whole(records.tags[path])
    return facts.is_text and (facts.repeats_like_lines or is_paragraph)


@lru_cache(maxsize=1 << 12)
def _is_in_header(top: str, path: str) -> bool:
    steps = path[len(top) :].split("/")[1:]
    is_summary = any("summary" in lexicon.of_whole(step) for step in steps[1:2] + steps[-2:])
    return len(steps) > 1 and "metadata" in lexicon.of_end(steps[0]) and not is_summary


def aside_of(records: RecordMap, highlighter: Highlighter, element: int) -> Look:
    """Whether it is in a note or a deletion. Without a profile, a `note` may be any record."""
    if not records.given_kind_of(element):
        return Look.PLAIN
    return highlighter.node_at(plain(records.path.texts[records.path.one(element)])).aside


def _date(kind: Kind, found: Value) -> tuple[str, str] | None:
    """Its name and its text, to the day."""
    field = kind.field("date") if has_year_last(found.text) else kind.main_fields["date"]
    iso = field and values.typed(found.text, field)
    day = str(iso).partition("T")[0]
    return ("date" if "-" in day[1:] else "year", day) if iso else None


class _Fields:
    """Authors and date first, whatever matched; then the kind's main fields, and any that match."""

    def __init__(
        self, snapshot: Snapshot, records: RecordMap, element: int, highlighter: Highlighter
    ) -> None:
        self._snapshot, self._records, self._highlighter = snapshot, records, highlighter
        self._element, self._kind = element, records.kind_of(element)
        self.shown: list[tuple[str, list[Marked]]] = []
        self.codes: list[tuple[str, list[Marked]]] = []  # that match
        self.covered: set[tuple[int, str]] = set()

    def _is_short(self, value: Value) -> bool:
        is_prose = value.element == self._element or _is_line(
            self._records, self._records.path.one(value.element)
        )
        return len(value.text) <= LONGEST_SHOWN and (bool(value.attribute) or not is_prose)

    def _marked(self, value: Value, text: str) -> Marked:
        if not self._highlighter.may_match(text):
            return Marked(" ".join(text.split()), [])
        node = self._highlighter.node_at(
            plain(self._records.path.texts[self._records.path.one(value.element)])
        )
        node = self._highlighter.attribute_of(node, value.attribute) if value.attribute else node
        return marked_text(text, self._highlighter, node)

    def are_all(self, ids: Ints) -> bool:
        """Whether the record has nothing but short fields, and so no passage to look for."""
        snapshot, records, kind = self._snapshot, self._records, self._kind
        if not kind or snapshot.content.one(self._element) & 1 or len(ids) == 1:
            return False
        named = {field.paths[0] for name, field in kind.main_fields.items() if name != "text"}
        columns = (
            ids[1:].tolist(),
            records.path(ids[1:]).tolist(),
            snapshot.length(ids[1:]).tolist(),
        )
        return len(snapshot.start_tag(self._element)) <= LONGEST_SHOWN and all(
            (element, "") in self.covered or (records.tags[path] in named and size <= LONGEST_SHOWN)
            for element, path, size in zip(*columns, strict=True)
        )

    def take(self, name: str, found: list[Value], title: str) -> None:
        kind, snapshot = self._kind, self._snapshot
        assert kind is not None
        if name not in ("title", "author") and not all(map(self._is_short, found)):
            return
        if name == "date" and not (date := _date(kind, found[0])):
            return
        self.covered.update((value.element, value.attribute) for value in found)
        if name == "title":
            return
        if name == "date" and date:
            name, texts = date[0], [self._marked(found[0], date[1])]
        else:
            texts = [
                self._marked(v, t)
                for v in found
                for t in fields.for_readers(snapshot, self._records, [v])
            ]
        if [text.text for text in texts] == [title]:
            return
        if name in ("author", "date", "year") or name in kind.show:
            self.shown.append((name, texts))
        elif matching := [text for text in texts if text.ranges]:
            is_code = all(lexicon.is_identifier(text.text) for text in matching)
            (self.codes if is_code else self.shown).append((name, texts))


def _rest(
    records: RecordMap, root: Twig, ids: Ints, covered: set[tuple[int, str]]
) -> Iterator[_Rest]:
    twigs, paths = [twig for _, twig in root.walk()], records.path(ids).tolist()
    texts = records.path.texts
    inline = {child.place for twig in twigs if twig.text.text for child in twig.children}
    tops, elements = {element for element, attribute in covered if not attribute}, ids.tolist()
    is_covered = {root.place: elements[0] in tops}
    for twig in twigs:
        for child in twig.children:
            is_covered[child.place] = is_covered[twig.place] or elements[child.place] in tops
    is_described = bool(records.given_kind_of(elements[0]))
    for twig in (twig for twig in twigs if twig.text.text and twig.place not in inline):
        if not is_covered[twig.place]:
            is_line = _is_line(records, paths[twig.place]) or records.facts[paths[0]].is_text
            text, path = twig.text.looking(twig.look), paths[twig.place]
            in_header = is_described and _is_in_header(texts[paths[0]], texts[path])
            yield _Rest(records.tags[path], text, is_line and " " in text.text, in_header)
    for twig in twigs:
        for name, value in twig.attributes:
            is_new = (ids.item(twig.place), local_name(name.text)) not in covered
            if is_new and (value.ranges or (value.text and not twig.place)):
                yield _Rest(local_name(name.text), value)


def _is_all_codes(text: str) -> bool:
    return all(map(lexicon.is_identifier, text.split(maxsplit=_VALUES)[:_VALUES]))


def _matched(*texts: Marked) -> set[str]:
    return {text.text[start:end].casefold() for text in texts for start, end in text.ranges}


def _cut_short(texts: list[Marked]) -> list[Marked]:
    shown = texts[:_VALUES] + [text for text in texts[_VALUES:] if text.ranges][:_VALUES]
    return shown + [Marked(ELLIPSIS, [])] * (len(shown) < len(texts))


def card(
    snapshot: Snapshot,
    records: RecordMap,
    ids: Ints,
    draw: Callable[[], Twig],
    read: Values,
    highlighter: Highlighter,
    width: int,
    is_whole: bool,
) -> Card:
    """`draw` gives the elements `ids`, marked. Passages are cut to about `width`.

    What a profile chooses to show is enough, if every keyword is marked there.
    """
    kind = records.kind_of(element := ids.item(0))
    aside, draw = aside_of(records, highlighter, element), cache(draw)

    def of_fields(names: Iterable[str], with_others: bool) -> Card:
        found = {
            n: some for n in names if kind and n != "year" and (some := read.of(kind, n, element))
        }
        title, context, shown, passages = _card(
            snapshot, records, ids, draw, found, highlighter, with_others
        )
        return Card(
            title if kind and "title" in kind.main_fields else title.looking(aside),
            context,
            [(name, texts if is_whole else _cut_short(texts)) for name, texts in shown],
            [excerpt(passage, width, highlighter.quotation).looking(aside) for passage in passages],
        )

    if kind and kind.description.show is not None:
        chosen = ("title", "author", "date", *kind.show)
        brief = of_fields((name for name in kind.main_fields if name in chosen), with_others=False)
        marked = _matched(
            brief.title, *brief.passages, *(t for _, some in brief.fields for t in some)
        )
        if highlighter.keywords_in(" ".join(marked)) == highlighter.keyword_count:
            return brief
    return of_fields(kind.main_fields if kind else (), with_others=True)


def _card(
    snapshot: Snapshot,
    records: RecordMap,
    ids: Ints,
    draw: Callable[[], Twig],
    found: dict[str, list[Value]],
    highlighter: Highlighter,
    with_others: bool,
) -> Card:
    """With nothing cut short."""
    kind = records.kind_of(element := ids.item(0))
    title = naming.title(snapshot, records, element)
    own = _Fields(snapshot, records, element, highlighter)
    for name in sorted(found, key=lambda name: name == "id"):
        own.take(name, found[name], title)
    passages, others = dict[str, Marked](), dict[str, list[Marked]]()
    is_drawn = with_others or not own.are_all(ids)
    left = _rest(records, draw(), ids, own.covered) if is_drawn else ()
    rest = (r for r in left if r.text.text != title)
    for (name, is_line, in_header), run in groupby(
        rest, lambda r: (r.name, r.is_line, r.in_header)
    ):
        texts = [r.text for r in run]
        if in_header:  # boilerplate, unless nothing else shows why it matches
            if with_others and (there := [excerpt(t, LONGEST_SHOWN) for t in texts if t.ranges]):
                others.setdefault(name, []).extend(there)
            continue
        for text in [joined(part for t in texts for part in (t, SPACE))] if is_line else texts:
            if (is_line or len(text.text) > LONGEST_SHOWN) and not _is_all_codes(text.text):
                passages.setdefault(text.text, text)
            elif with_others and (text.ranges or not kind):
                others.setdefault(name, []).append(text)
    matching = sorted(
        (p for p in passages.values() if p.ranges), key=lambda p: -p.different_matches()
    )
    heading, shown = marked_text(title, highlighter), dict(own.shown)
    is_described = kind and kind.description.show is not None
    seen = _matched(heading, *matching[:_PASSAGES], *(t for some in shown.values() for t in some))
    for name, texts in sorted(others.items(), key=lambda pair: not any(t.ranges for t in pair[1])):
        if is_described and _matched(*texts) <= seen:  # its profile has chosen what to show
            continue
        is_code = all(lexicon.is_identifier(text.text) for text in texts)
        if name.lower() in ("year", "date") and "date" in found:  # of a revision, or the like
            continue
        if name not in shown and len(shown) < len(own.shown) + _FIELDS and not is_code:
            shown[name] = texts
        elif any(text.ranges for text in texts):
            own.codes.append((name, texts))
    if not (heading.ranges or matching or any(t.ranges for some in shown.values() for t in some)):
        shown = shown | {
            n: texts for n, texts in own.codes[:_FIELDS] if n not in shown
        }  # or nothing would show why
    longest = sorted(passages.values(), key=lambda passage: -len(passage.text))[:1]
    context = naming.context(snapshot, records, element)
    return Card(heading, context, list(shown.items()), matching[:_PASSAGES] or longest)
