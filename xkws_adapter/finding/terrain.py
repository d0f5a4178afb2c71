"""What `find` knows of each path of a store, whatever the query."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from ..arrays import EMPTY, Flags, Floats, Ints, concat, inside, ints, member, picked, within
from ..profiles import lexicon
from ..profiles.record_map import RecordMap
from ..profiles.sampling import elements_at
from ..storage.snapshot import Snapshot
from ..text.roles import Kind, Role, kind_of
from .evidence import attribute_names

MOST_STEPS = 12  # that a word is lent down, or gathered up
_RIVAL_SCORE = -5.0  # a part that discovery scores above this may be an answer
_LONG_UNIT = 300  # words; and so may any item of a unit as long as this
_CITING = {"alias", "bibl", "citation", "cite", "link", "ref", "reference", "related", "xref"}
_DOUBT = 3.0
_LARGEST_GATHERER = 10_000  # words; in a longer holder, keywords meet by chance
_LINE_WORDS, _NAME_WORDS = 5, 6


def _family_and_tag(path: str) -> tuple[str, ...]:
    return (*path.split("/", 2)[:2], path.rpartition("/")[2])


def _tells_type(attribute: str) -> bool:
    is_named_so = attribute.lower().endswith(("type", "kind", "role", "rel", "class"))
    return is_named_so or "pair" in lexicon.of_whole(attribute)


class Terrain:
    """The arrays are by path id."""

    def __init__(self, snapshot: Snapshot, records: RecordMap) -> None:
        self.snapshot, self.records, self.path = snapshot, records, records.path
        facts, self.parents = records.facts, ints(records.parents)
        self.counts = ints(some.elements for some in facts)
        self.is_text: Flags = np.array([some.is_text for some in facts])
        self.is_single: Flags = np.array([some.is_single for some in facts])
        self.is_item: Flags = np.array([some.is_item for some in facts])
        self.is_holder = records.is_unit & ~records.is_record
        self._is_deep = records.steps_to_unit.max() > MOST_STEPS
        self.is_root: Flags = self.parents == 0
        leanings = np.array([some.leaning or (0, 0) for some in facts], float).T
        self.is_discovered: Flags = np.array([some.leaning is not None for some in facts])
        self.depths, self.levels, self.unit_paths, self.roots = np.zeros((4, len(facts)), np.int64)
        for path, parent in list(enumerate(records.parents))[1:]:
            self.depths[path] = self.depths[parent] + 1
            self.levels[path] = self.levels[parent] + records.is_unit[path]
            self.unit_paths[path] = path if records.is_unit[path] else self.unit_paths[parent]
            self.roots[path] = self.roots[parent] if parent else path
        self.gathers: Flags = records.is_record | (
            self.is_holder & (self.counts > 1) & (records.mean_sizes <= _LARGEST_GATHERER)
        )
        in_long = records.mean_sizes[self.unit_paths] > _LONG_UNIT
        could_be_read = (records.mean_sizes >= _NAME_WORDS / 2) & ~(self.is_text & self.is_single)
        self.is_rival: Flags = self.is_discovered & ~records.is_unit
        self.is_rival &= (leanings[0] > _RIVAL_SCORE) | (in_long & could_be_read)
        self.unlikeliness = np.clip(-leanings[0], 0, None) * self.is_discovered
        self.is_heading = self.named("title", "heading", "name")
        # From 0 where discovery is sure of a role, to 1 where it could as well be the other.
        self.doubts, self.holder_doubts = np.exp(-abs(leanings) / _DOUBT) * self.is_discovered
        units = (some for some in records.profile.paths.values() if some.role)
        self.unit_count = sum(some.elements for some in units)

    def by_tag(self, test: Callable[[str], object]) -> Flags:
        verdicts = {tag: bool(test(tag)) for tag in set(self.records.tags)}
        return np.array([verdicts[tag] for tag in self.records.tags])

    def named(self, *classes: str) -> Flags:
        return self.by_tag(lambda tag: lexicon.of_end(tag).intersection(classes))

    def inherited(self, values: Iterable[int], stops_at_units: bool = True) -> Ints:
        """Each path's own value, or else the nearest above it that is not 0."""
        found, is_unit = list(values), self.records.is_unit.tolist()
        for path, parent in enumerate(self.records.parents):
            if not found[path] and not (stops_at_units and is_unit[path]):
                found[path] = found[parent]
        return ints(found)

    def _in_part(self, flags: Flags) -> Flags:
        return self.inherited((flags & ~self.records.is_unit).tolist()) > 0

    @cached_property
    def is_address(self) -> Flags:
        return self.by_tag(lexicon.is_address)

    @cached_property
    def tells_type(self) -> Flags:
        """By attribute, as `type` does in `<url type="homepage">`. The last is for text."""
        return np.array([*map(_tells_type, attribute_names(self.snapshot)), False])

    @cached_property
    def is_detail(self) -> Flags:
        return self.named("detail", "metadata")

    @cached_property
    def is_person(self) -> Flags:
        return self.named("author", "maker", "user", "other_person", "organisation")

    @cached_property
    def tag_counts(self) -> Ints:
        """The elements of its tag in its family, in the whole corpus."""
        counts = Counter[tuple[str, ...]]()
        for path, facts in self.records.profile.paths.items():
            counts[_family_and_tag(path)] += facts.elements
        return ints(counts[_family_and_tag(path)] for path in self.path.texts)

    @cached_property
    def is_list(self) -> Flags:
        """It has one kind of child, and several of those."""
        kinds = self.tag_counts > 0
        only = np.bincount(self.parents, kinds, len(kinds)) == 1
        flags: Flags = only & (np.bincount(self.parents, kinds & ~self.is_single, len(kinds)) == 1)
        return flags

    def shares_having(self, attribute: str) -> Floats:
        """Of each path's elements."""
        counts = ints(facts.attributes.get(attribute, 0) for facts in self.records.facts)
        return counts / np.maximum(self.counts, 1)

    @cached_property
    def in_citation(self) -> Flags:
        return self._in_part(self.by_tag(lambda tag: _CITING.intersection(lexicon.words_of(tag))))

    @cached_property
    def in_note(self) -> Flags:
        is_aside = self.by_tag(lambda tag: kind_of(tag, Kind()).role is Role.ASIDE)
        return self._in_part(is_aside & self.records.is_inline)

    @cached_property
    def in_item(self) -> Flags:
        """Below one of several things that each have fields."""
        return self._in_part(self.is_item & ~self.is_text & ~self.records.is_inline)

    @cached_property
    def is_passage(self) -> Flags:
        """One of several texts that could be an answer by itself."""
        return self.is_rival & self.is_text & ~self.is_single & ~self.is_heading

    @cached_property
    def runs_on(self) -> Flags:
        """Whether its words go on in its siblings: a line, or a part of a name."""
        sizes, records = self.records.mean_sizes, self.records
        is_line = ~self.is_single & (sizes >= _LINE_WORDS)
        in_name = (
            self.is_single & (sizes[self.parents] <= _NAME_WORDS) & ~records.is_unit[self.parents]
        )
        return (is_line | in_name) & ~records.is_unit

    @cached_property
    def shares(self) -> Floats:
        """At most this share of its units have one."""
        found = np.ones(len(self.counts))
        for path in np.flatnonzero(~self.records.is_unit & (self.counts > 0)).tolist():
            per_unit = self.counts[path] / max(self.counts[self.unit_paths[path]], 1)
            found[path] = min(found[self.parents[path]], per_unit)
        return found

    def steps_to(self, is_wanted: Flags) -> Ints:
        """For each path, a bit for each number of steps up that leads to a wanted one."""
        bits: Ints = (is_wanted[self._lines] & (self._lines > 0)) @ self._step_bits
        return bits

    @cached_property
    def _lines(self) -> Ints:
        """A row for each path: itself, and so many of its ancestors as any path has."""
        found = [np.arange(len(self.parents))]
        while len(found) <= MOST_STEPS and (above := self.parents[found[-1]]).any():
            found.append(above)
        return np.column_stack(found)

    @cached_property
    def _step_bits(self) -> Ints:
        return 1 << np.arange(self._lines.shape[1])

    def flagged(self, paths: Ints) -> Flags:
        flags = np.zeros(len(self.parents), bool)
        flags[paths] = True
        return flags

    def around(self, paths: Ints) -> Flags:
        """The paths that are above one of these."""
        flags, above = np.zeros(len(self.parents), bool), self.flagged(paths).nonzero()[0]
        while len(above := self.parents[above[above > 0]]):
            above = above[~flags[above]]
            flags[above] = True
        return flags

    def stand_alone(self, paths: Ints, may_answer: Flags) -> bool:
        """Whether these gather keywords, and have no other answer in or around them."""
        flags, others = self.flagged(paths), (may_answer | self.records.is_unit) & (self.counts > 0)
        is_nested = (flags & self.around(others.nonzero()[0])) | (may_answer & self.around(paths))
        return not (is_nested.any() or (flags & ~self.gathers).any())

    @cached_property
    def _aloof_paths(self) -> list[str]:
        is_aloof = ~self.gathers[self.unit_paths] | self.records.heads_siblings
        return [self.path.texts[path] for path in np.flatnonzero(is_aloof & (self.counts > 0))]

    @property
    def aloof(self) -> Ints:
        """The headings, and the elements of the holders that are too large to gather keywords."""
        return elements_at(self.snapshot, self._aloof_paths)

    def is_current(self, elements: Ints, rows: Ints | slice = slice(None)) -> Flags | slice:
        """An index for those of the rows that no later record has outdated."""
        outdated = self.records.outdated
        return ~inside(elements[rows], *outdated) if len(outdated[0]) else slice(None)

    def rows_aloof(self, elements: Ints) -> Ints:
        """Among sorted elements."""
        if len(aloof := self.aloof) < len(elements):
            return within(elements, aloof, aloof)
        return np.flatnonzero(member(aloof, elements))

    @cached_property
    def in_unit(self) -> Ints:
        """As `steps_to`: every step as far as the unit."""
        bits: Ints = (2 << self.records.steps_to_unit.clip(max=MOST_STEPS)) - 1
        return bits

    @cached_property
    def anywhere(self) -> Ints:
        return self.steps_to(np.ones(len(self.parents), bool))

    def upwards(self, elements: Ints, steps: Ints, paths: Ints | None = None) -> tuple[Ints, Ints]:
        """Pairs of an index, and that element or an ancestor to which `steps` lead. A unit that
        is further up than they can tell is among them too."""
        paths = self.path(elements) if paths is None else paths
        rows, above, bits = np.arange(len(elements)), elements, steps.take(paths)
        found = []
        if self._is_deep:
            far = np.flatnonzero(self.records.steps_to_unit[paths] > MOST_STEPS)
            found.append((far, self.records.units.of(elements[far])))
        while len(rows):
            if (is_wanted := (bits & 1).astype(bool)).any():
                found.append(picked(is_wanted, rows, above))
            rows, above, bits = picked(bits > 1, rows, above, bits)
            above, bits = self.snapshot.parent(above), bits >> 1
        indexes, ancestors = map(concat, zip(*found or [(EMPTY, EMPTY)], strict=True))
        return indexes, ancestors

    def sizes(self, elements: Ints) -> Ints:
        """The words of the text at and below each. At a document's end it is a close guess."""
        snapshot, lasts = self.snapshot, self.snapshot.last(elements)
        following, at_end = lasts + 1, np.flatnonzero(self.ends_document(lasts))
        following[at_end] -= 1
        sizes = snapshot.words_before(following) - snapshot.words_before(elements)
        if len(at_end):
            sizes[at_end] += snapshot.content(lasts[at_end]) >> 1
        return sizes

    def ends_document(self, elements: Ints) -> Flags:
        lasts = self.snapshot.catalog.lasts
        return elements == lasts[0] if len(lasts) == 1 else member(lasts, elements)


def terrain_of(snapshot: Snapshot, records: RecordMap) -> Terrain:
    return snapshot.kept("terrains", records.profile.token, lambda: Terrain(snapshot, records))
