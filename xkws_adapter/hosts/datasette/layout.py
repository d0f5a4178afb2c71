"""What each element of a text is on the page: a heading, a paragraph, a labelled value, ..."""

from enum import Enum, auto

import numpy as np

from ...arrays import Ints
from ...display.passage import Passage
from ...profiles import lexicon
from ...profiles.composites import part_of_a_name
from ...profiles.record_map import RecordMap
from ...text.roles import Look, Role

_TABLES = {"table", "tbl", "informaltable", "tgroup"}
_ROWS, _CELLS = {"tr", "row", "table-row"}, {"td", "th", "tc", "cell", "entry", "table-cell"}


class Shape(Enum):
    INLINE = auto()  # in running text
    HEADING = auto()
    SPEAKER = auto()
    PARAGRAPH = auto()
    VALUE = auto()  # after its label
    GROUP = auto()  # of values, under its label
    BLOCK = auto()  # of paragraphs
    UNIT = auto()
    MENTION = auto()  # of a record, by its title alone
    TABLE = auto()
    ROW = auto()
    CELL = auto()


_WITH_TEXT = (Shape.INLINE, Shape.HEADING, Shape.SPEAKER, Shape.PARAGRAPH, Shape.VALUE)


def _is_all_text(records: RecordMap, path: int) -> bool:
    """By its profile, as a section of a law is."""
    kind = records.profile.kinds[records.facts[path].kind] if records.is_unit[path] else None
    text = kind and not kind.description.discover and kind.description.fields.get("text")
    return bool(text and text.paths == (".",))


def is_catalogued(records: RecordMap, path: int) -> bool:
    """Whether it is a record whose profile names its fields, and no text to be read through."""
    facts = records.facts[path]
    if not records.is_record[path] or facts.is_text or records.holds_units[path]:
        return False
    kind = records.profile.kinds[facts.kind]
    has_lines = any({"line", "paragraph"} & lexicon.of_whole(child) for child in kind.children)
    has_body = not kind.children.isdisjoint(("text", "body")) and "text" not in kind.main_fields
    return not (kind.description.discover or has_lines or has_body or _is_all_text(records, path))


class Layout:
    """By the numbers of a passage's elements, which are `ids` in the store."""

    def __init__(self, passage: Passage, ids: Ints, records: RecordMap) -> None:
        self._passage, self._records = passage, records
        self.paths = [0, *(paths := records.path(ids)).tolist()]
        self.names = [node.name for node in passage.nodes]
        self.is_unit = [False, *records.is_unit[paths].tolist()]
        self.has_text = passage.with_running_text()
        self.children: list[list[int]] = [[] for _ in self.paths]
        for element, parent in list(enumerate(passage.parents))[1:]:
            self.children[parent].append(element)
        for element, below in enumerate(self.children):  # a line that is all a quotation, say
            if below and passage.nodes[element].kind.role in (Role.PARAGRAPH, Role.LINE):
                self.has_text[element] |= element > 0 and any(passage.looks[e] for e in below)
            elif element > 1 and len(below) > 1 and not self.is_unit[element]:
                self.has_text[element] |= all(part_of_a_name(self.names[e]) for e in below)
        in_title = records.in_field("title", paths, ids, [], np.full(len(ids), -1))
        self._in_title = [False, *in_title.tolist()]
        self._catalogued = {path for path in set(self.paths[1:]) if is_catalogued(records, path)}
        all_text = {path for path in set(self.paths[1:]) if _is_all_text(records, path)}
        self.is_prose = [path in all_text for path in self.paths]
        self.has_table = [False] * len(self.paths)
        for element, parent in list(enumerate(passage.parents))[:0:-1]:
            self.is_prose[element] |= self._is_paragraph(element)
            if self.paths[element] not in self._catalogued and not self.has_text[parent]:
                self.is_prose[parent] |= self.is_prose[element]
            self.has_table[parent] |= self.has_table[element] or self._is_table(element)

    def _is_paragraph(self, element: int) -> bool:
        passage, facts = self._passage, self._records.facts[self.paths[element]]
        return self.has_text[element] and (
            self.is_unit[element]
            or passage.nodes[element].kind.role in (Role.PARAGRAPH, Role.LINE)
            or passage.looks[element] in (Look.STAGE, Look.QUOTED)
            or "paragraph" in lexicon.of_whole(self.names[element])
            or (
                facts.repeats_like_lines
                and (
                    bool(self.children[element])
                    or " " in passage.texts[passage.opening[element] + 1].strip()
                )
            )
        )

    def _is_table(self, element: int) -> bool:
        """Its rows may be in groups. Data with such names has no cells."""
        if self.names[element].lower() not in _TABLES:
            return False
        below = self.children[element]
        rows = (e for some in (below, *(self.children[c] for c in below)) for e in some)
        return any(
            self.names[row].lower() in _ROWS and self.names[cell].lower() in _CELLS
            for row in rows
            for cell in self.children[row]
        )

    def _of_text(self, element: int, is_read: bool, is_titled: bool) -> Shape:
        parent, name = self._passage.parents[element], self.names[element]
        if not self.is_unit[element] and self._in_title[element] and not is_titled:
            return Shape.HEADING
        is_prose = is_read or self.is_prose[parent]
        is_heading = {"title", "heading"} & lexicon.of_whole(name) or name.lower().strip(
            "123456"
        ) == "h"
        if is_prose and is_heading:
            return Shape.HEADING
        if is_prose and self.is_unit[parent] and name.lower() == "speaker":
            return Shape.SPEAKER
        is_note = is_prose and self._passage.looks[element]
        return Shape.PARAGRAPH if is_read or is_note or self.is_prose[element] else Shape.VALUE

    def shapes(self, top: int, is_read: bool, is_labelled: bool) -> dict[int, Shape]:
        """Of a subtree. What `is_read` needs no labels; what `is_labelled` has nothing else."""
        passage, found = self._passage, dict[int, Shape]()
        # For each element: whether it is in running text, the part of a table, and its unit.
        inherited, titled = {passage.parents[top]: (False, Shape.BLOCK, 1)}, set[int]()
        for element in range(top, len(self.paths)):
            if passage.opening[element] >= passage.after[top]:
                break
            in_text, in_table, unit = inherited[passage.parents[element]]
            name, is_inner = self.names[element].lower(), self.is_unit[element] and element > 1
            if self._is_table(element) and in_table in (Shape.BLOCK, Shape.CELL):
                shape = in_table = Shape.TABLE
            elif in_table is Shape.TABLE and name in _ROWS:
                shape = in_table = Shape.ROW
            elif in_table is Shape.ROW and name in _CELLS:
                shape = in_table = Shape.CELL
            elif in_text or in_table is not Shape.BLOCK:
                shape = Shape.INLINE
            elif self.has_text[element]:
                is_titled = unit in titled
                shape = Shape.VALUE if is_labelled else self._of_text(element, is_read, is_titled)
            elif is_inner and self.paths[element] in self._catalogued and not is_labelled:
                shape = Shape.PARAGRAPH if self.is_prose[1] else Shape.MENTION
            elif is_inner:
                shape = Shape.UNIT
            elif element == 1 or (not is_labelled and (is_read or self.is_prose[element])):
                shape = Shape.BLOCK
            else:
                shape = Shape.GROUP if self.children[element] else Shape.VALUE
            titled.update([unit] * (shape is Shape.HEADING and self._in_title[element]))
            found[element] = shape
            inherited[element] = (
                in_text or shape in _WITH_TEXT,
                in_table,
                element if self.is_unit[element] else unit,
            )
        return found
