"""One element in its place: what is around it, its neighbours, and all that it says."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Flags
from ...display import excerpts
from ...display.fragments import Twig, marked_text
from ...display.highlight import Highlighter
from ...display.marked import Marked, joined
from ...engine.engine import Engine
from ...engine.nodes import Node, nodes
from ...engine.options import make_options
from ...errors import QueryError
from ...profiles import lexicon, naming
from ...profiles.record_map import RecordMap, record_map
from ...storage.elements import children
from ...storage.snapshot import Snapshot
from ..calls import Calls
from ..searching import parsed_for, prepare
from .form import Form
from .labels import label_of

_ELEMENTS, _WIDTH = 600, 20_000
_LINE_WORDS, _PROSE_WORDS, _LONGEST_NOTE = 5, 12, 24
_NEIGHBOURS, _NEIGHBOUR_ELEMENTS, _NEIGHBOUR_WIDTH, _TREE_WIDTH = 2, 12, 300, 2000


class Row(NamedTuple):
    label: str  # none for a line of running text
    texts: list[Marked]
    is_attribute: bool = False
    is_heading: bool = False


class Shown(NamedTuple):
    node: Node
    title: Marked
    rows: list[Row]
    left_out: int


def _of_attributes(twig: Twig, has_text: bool, title: str) -> Iterator[Row]:
    """Those of an inner element with content mostly say how that is set, and are left out."""
    is_bare = not (twig.text.text or twig.children)
    owner = f"{label_of(twig.name.text)}: " * bool(twig.place)
    for key, value in twig.attributes:
        if value.text not in ("", title) and (not twig.place or is_bare or not has_text):
            is_prose = not has_text and value.text.count(" ") >= _PROSE_WORDS
            yield Row("" if is_prose else owner + label_of(key.text), [value], not is_prose)


def _qualified(twig: Twig) -> Marked:
    """`<population year="2011">5</population>` reads `5 (2011)`."""
    notes = [v.text for key, v in twig.attributes if v.text and not lexicon.is_address(key.text)]
    note = f" ({', '.join(notes)})" * (0 < len(" ".join(notes)) <= _LONGEST_NOTE)
    return joined([twig.text, Marked(note, [])])


def _rows(
    root: Twig, paths: list[int], in_title: Flags, records: RecordMap, title: str
) -> Iterator[Row]:
    """Neighbours of one name share a row."""
    twigs = [twig for _, twig in root.walk()]
    inline = {child.place for twig in twigs if twig.text.text for child in twig.children}
    has_text, last = any(twig.text.text for twig in twigs), Row("", [])
    for twig in (twig for twig in twigs if twig.place not in inline):
        yield from _of_attributes(twig, has_text, title)
        path, text = paths[twig.place], twig.text.text
        facts, is_title = records.facts[path], bool(in_title[twig.place])
        if not text or (is_title and text == title):
            continue
        is_line = not facts.is_single and facts.mean_size >= _LINE_WORDS and "://" not in text
        if is_title or is_line or facts.role or not twig.place:
            yield (last := Row("", [twig.text], is_heading=is_title))
        elif (label := label_of(twig.name.text)) == last.label:
            last.texts.append(_qualified(twig))
        else:
            yield (last := Row(label, [_qualified(twig)]))


def _shown(
    snapshot: Snapshot, records: RecordMap, highlighter: Highlighter, node: Node, is_main: bool
) -> Shown:
    size, width = (_ELEMENTS, _WIDTH) if is_main else (_NEIGHBOUR_ELEMENTS, _NEIGHBOUR_WIDTH)
    last = snapshot.last.one(node.id)
    ids = np.arange(node.id, min(last + 1, node.id + size))
    title = naming.title(snapshot, records, node.id)
    twig = excerpts.marked(snapshot, ids, highlighter).twig(width)
    in_title = records.in_field("title", records.path(ids), ids, [], np.full(len(ids), -1))
    rows = list(_rows(twig, records.path(ids).tolist(), in_title, records, title))
    if all(row.is_attribute for row in rows) and is_main:
        rows = [row._replace(is_attribute=False) for row in rows]
    rows = rows if is_main else [row for row in rows if not row.is_attribute][:3]
    return Shown(node, marked_text(title, highlighter), rows, last - ids.item(-1))


def record_view(engine: Engine, snapshot: Snapshot, form: Form) -> dict[str, Any]:
    element = Calls(engine).node(snapshot, form.document, form.dewey)
    if element is None:
        raise QueryError(f"There is no element {form.dewey} in {form.document}.")
    options = make_options(form.semantics, {})
    query = parsed_for(snapshot, form.q, options)
    highlighter = prepare(engine, snapshot, query, options).highlighter(snapshot)
    records, line = record_map(snapshot), [element]
    while parent := snapshot.parent.one(line[0]):
        line.insert(0, parent)
    units = [above for above in line if records.is_unit[records.path.one(above)]] or [element]
    # A field is shown in its record; what merely holds records is too much for that.
    record = units[-1] if records.is_record[records.path.one(units[-1])] else element
    parent = snapshot.parent.one(record)
    siblings = children(snapshot, parent) if parent else np.array([record])
    if records.is_unit[records.path.one(record)]:
        siblings = siblings[records.is_unit[records.path(siblings)]]
    place = int(siblings.searchsorted(record))
    beside = nodes(engine, siblings[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS + 1])
    around = nodes(engine, [unit for unit in units if unit < record])
    ids, left_out = excerpts.surroundings(snapshot, element)
    in_tree = nodes(engine, ids)
    return {
        "opened": next(node for node in in_tree if node.id == element),
        "record": record,
        "around": [(node, naming.heading(snapshot, records, node.id)) for node in around],
        "beside": [_shown(snapshot, records, highlighter, n, n.id == record) for n in beside],
        "shown": in_tree,
        "twig": excerpts.marked(snapshot, ids, highlighter).twig(_TREE_WIDTH),
        "left_out": left_out,
    }
