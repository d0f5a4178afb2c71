"""One element in its place: what is around it, its neighbours, its contents, and how to cite it."""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import EMPTY, Ints, inside, ints
from ...display import excerpts
from ...display.cards import aside_of
from ...display.fragments import marked_text
from ...display.highlight import Highlighter
from ...display.marked import Marked
from ...engine.engine import Engine
from ...engine.nodes import nodes
from ...engine.options import make_options
from ...engine.search import Search
from ...profiles import naming
from ...profiles.record_map import RecordMap, record_map
from ...profiles.sampling import elements_at
from ...storage.snapshot import Snapshot
from ...text.plain import clipped, text_as_read
from ..searching import parsed_for, prepare
from .addresses import resolved
from .form import Form
from .labels import label_of
from .linking import Linker
from .portions import Portions
from .reading import Reader

_NEIGHBOUR_BYTES, _NEIGHBOUR_WIDTH, _TREE_WIDTH = 1 << 14, 300, 2000
_MOST_CONTENTS = 400
_OUTDATED = "A later record has replaced or deleted this one."


class Entry(NamedTuple):
    title: str
    url: str
    text: str = ""  # of a neighbour: its first words
    place: str = ""  # of a neighbour, if that is another
    depth: int = 0


def _title(snapshot: Snapshot, records: RecordMap, element: int) -> str:
    """What only holds records is not named after the first of them."""
    path = records.path.one(element)
    if not records.holds_units[path]:
        return naming.title(snapshot, records, element)
    return naming.heading(snapshot, records, element) or label_of(records.tags[path])


class _Place:
    """The surroundings of the unit that is shown."""

    def __init__(
        self,
        snapshot: Snapshot,
        records: RecordMap,
        linker: Linker,
        highlighter: Highlighter,
        unit: int,
    ) -> None:
        self._highlighter = highlighter
        self._snapshot, self._records, self._linker, self._unit = snapshot, records, linker, unit
        self._path, self._last = records.path.one(unit), snapshot.last.one(unit)

    def _alike(self) -> Ints:
        """In any act or chapter of its document; and if it is a whole document, in the others."""
        snapshot, records, unit = self._snapshot, self._records, self._unit
        if not (kind := records.kind_of(unit)):
            return EMPTY
        paths = kind.paths if records.is_record[self._path] else [records.path.texts[self._path]]
        ids, document = elements_at(snapshot, paths), snapshot.document_of(unit)
        if unit != document.root:
            ids = ids[slice(*ids.searchsorted((document.root, document.last + 1)))]
        return ids[~inside(ids, *records.outdated)] if len(records.outdated[0]) else ids

    def _neighbour(self, element: int) -> Entry:
        snapshot, records = self._snapshot, self._records
        title, text = naming.title(snapshot, records, element), ""
        kind = records.kind_of(element)
        is_opening = records.facts[records.path.one(element)].is_text  # as its title is
        is_passage = (
            not kind or "title" not in kind.main_fields or records.facts[self._path].is_text
        )
        if is_passage and not is_opening and snapshot.length.one(element) <= _NEIGHBOUR_BYTES:
            text = text_as_read(snapshot.markup(element)).removeprefix(title)
            text = clipped(text.lstrip(" .,:"), _NEIGHBOUR_WIDTH)
        is_elsewhere = snapshot.parent.one(element) != snapshot.parent.one(self._unit)
        place = " › ".join(naming.context(snapshot, records, element)[-2:]) if is_elsewhere else ""
        title = Marked(title, []).looking(aside_of(records, self._highlighter, element)).plain()
        return Entry(title, f"{self._linker.url(element)}#passage", text, place)

    def neighbours(self) -> list[Entry | None]:
        ids = self._alike()
        before, after = ids.searchsorted((self._unit, self._last + 1)).tolist()
        found = ids[max(before - 1, 0) : before].tolist(), ids[after : after + 1].tolist()
        return [self._neighbour(some[0]) if some else None for some in found]

    def contents(self) -> list[Entry]:
        """The holders in it, as deep as there is room for."""
        snapshot, records = self._snapshot, self._records
        depths, levels = {self._path: 0}, dict[int, list[str]]()
        for path, parent in enumerate(records.parents):
            if parent in depths and path > self._path:
                is_holder = records.is_unit[path] and not records.is_record[path]
                depths[path] = depths[parent] + bool(is_holder)
                if is_holder:
                    levels.setdefault(depths[path], []).append(records.path.texts[path])
        found: list[tuple[int, int]] = []
        for depth, paths in sorted(levels.items()):
            ids = elements_at(snapshot, paths)
            ids = ids[slice(*ids.searchsorted((self._unit, self._last + 1)))]
            if len(found) + len(ids) > _MOST_CONTENTS:
                break
            found += [(element, depth - 1) for element in ids.tolist()]
        self._linker.prepare(element for element, _ in found)
        return [
            Entry(_title(snapshot, records, e), self._linker.nearest_url(e), depth=depth)
            for e, depth in sorted(found * (len(found) > 1))
        ]


def _first_match(found: Search, snapshot: Snapshot, element: int) -> int:
    matches = found.located(snapshot).matches(element, snapshot.last.one(element))
    return int(excerpts.closest_matches(matches).max(initial=element))


def record_view(
    engine: Engine, snapshot: Snapshot, form: Form, time_limit: float
) -> dict[str, Any]:
    records, options = record_map(snapshot), make_options(form.semantics, {})
    element, notice = resolved(engine, snapshot, records, form)
    if inside(ints([element]), *records.outdated).any():
        notice = _OUTDATED
    found = prepare(
        engine, snapshot, parsed_for(snapshot, form.q, options), options, None, time_limit
    )
    highlighter, line = found.highlighter(snapshot), [element]
    while parent := snapshot.parent.one(line[0]):
        line.insert(0, parent)
    units = [above for above in line if records.is_unit[records.path.one(above)]]
    # A field is shown in its record; what merely holds records is too much for that.
    if not units or not records.is_record[records.path.one(units[-1])]:
        units = list(dict.fromkeys([*units, element]))
    up = min(int(form.up or 0), len(units) - 1)
    *around, unit = units[: len(units) - up]
    portions = Portions(snapshot, unit)
    is_found = form.q.strip() and portions.number_of(snapshot.last.one(element)) > 1
    landing = _first_match(found, snapshot, element) if is_found else element
    portion = portions.part(int(form.part or portions.number_of(landing)))
    linker = Linker(snapshot, records, form, set(portion.ids.tolist()))
    place, title = (
        _Place(snapshot, records, linker, highlighter, unit),
        _title(snapshot, records, unit),
    )
    ids, left_out = excerpts.surroundings(snapshot, element)
    linker.prepare(ids.tolist())
    titles_around = [_title(snapshot, records, above) for above in around]

    return {
        "opened": nodes(engine, [element])[0],
        "notice": notice,
        "title": marked_text(title, highlighter)
        if unit == element or not up
        else Marked(title, []),
        "is_one_text": records.facts[records.path.one(unit)].is_text,
        "around": [
            Entry(above, linker.url(element, up=up + len(around) - level) + "#passage")
            for level, above in enumerate(titles_around)
        ],
        "headings": [h for h in naming.context(snapshot, records, unit) if h not in titles_around],
        "reading": Reader(snapshot, records, highlighter, linker).read(portion, title, element),
        "contents": place.contents(),
        "neighbours": place.neighbours(),
        "portion": portion,
        "part_url": lambda number: linker.url(element, up=up, part=number),
        "citation": Form().url_of(linker.address(element), up=up),
        "tree_urls": [linker.url(shown) for shown in ids.tolist()],
        "tree_place": int(np.searchsorted(ids, element)),
        "twig": excerpts.marked(snapshot, ids, highlighter).twig(_TREE_WIDTH),
        "left_out": left_out,
    }
