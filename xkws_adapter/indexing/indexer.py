"""Turns batches of normalised XML into rows, columns and occurrences.

Elements are numbered from 0 here; the writer adds the first free id.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Ints, ints, offsets, run_lengths, run_starts, sort_rows
from ..text.markup import is_declaration, local_name
from . import terms
from .attributes import as_json
from .occurrences import BatchWords, Occurrences
from .scan import Scan
from .segment import Segment, SegmentBuilder
from .statistics import HAS_ATTRIBUTES, HAS_CHILDREN, HAS_TEXT, PathStatistics
from .structure import OpenElement, Paths, Structure
from .vocabulary import Numbering

NO_ATTRIBUTES = "{}"


class Columns(NamedTuple):
    """What queries need to know of elements. Offsets and word counts are within the document."""

    parent: Ints  # how many ids back; 0 for a root
    last: Ints  # how many ids on
    path: Ints
    start: Ints  # of its markup, in bytes
    length: Ints
    words_before: Ints
    content: Ints  # twice its own words, plus 1 if it has text of its own


class PartSummary(NamedTuple):
    elements: int  # that start in the part
    words: int
    declares_namespaces: bool
    statistics: PathStatistics


class Indexed(NamedTuple):
    """The elements that start in a batch, after those still open from earlier batches."""

    numbers: Ints
    columns: Columns
    is_closed: Flags
    continued: int  # how many are from earlier batches
    deweys: NDArray[Any]  # of the new elements
    attributes: NDArray[Any]
    new_paths: list[tuple[int, str]]
    parts: list[PartSummary]


class _Names:
    """The names of a batch's new elements and of their attributes."""

    def __init__(self, scan: Scan, structure: Structure) -> None:
        numbering: Numbering[bytes] = Numbering()
        numbers = numbering.of(scan.names())
        written = numbering.since(0)
        self.local = [local_name(name.decode()) for name in written]
        tag_starts = scan.mark_starts[structure.start_marks]
        is_tag = np.zeros(len(numbers), bool)
        is_tag[np.arange(len(tag_starts)) + scan.value_starts.searchsorted(tag_starts)] = True
        self.tags = numbers[is_tag]
        owners = np.cumsum(is_tag)[~is_tag] + structure.first_new - 1
        declares = np.array([is_declaration(name.decode()) for name in written], bool)
        self.is_attribute = ~declares[numbers[~is_tag]]
        self.attributes = numbers[~is_tag][self.is_attribute]
        self.owners = owners[self.is_attribute]
        self.declarers = owners[~self.is_attribute]
        self.lengths = ints(map(len, written))

    def numbered(self, numbering: Numbering[Any], keys: Sequence[Any], names: Ints) -> Ints:
        """The number of each name's key, without numbering the keys that are not in use."""
        used = np.flatnonzero(np.bincount(names))
        table = np.zeros(len(keys), np.int64)
        table[used] = numbering.of([keys[name] for name in used.tolist()])
        return table[names]


class Indexer:
    def __init__(self) -> None:
        self._paths = Paths()
        self._builder = SegmentBuilder()
        self._open: list[OpenElement] = []
        self._next_number = 0
        self._words_so_far = 0  # in the text of the open document

    @property
    def pending_postings(self) -> int:
        return self._builder.size

    def take_segment(self) -> Segment:
        builder, self._builder = self._builder, SegmentBuilder()
        return builder.build()

    def index(self, texts: Sequence[bytes], offset: int) -> Indexed:
        """`texts` are whole documents, or one part of a document that starts at `offset`."""
        text = b"".join(texts)
        scan = Scan(text)
        tree = Structure(scan, self._open)
        names = _Names(scan, tree)
        known_paths = len(self._paths.steps)
        paths, deweys = tree.label(names.tags, names.local, self._paths)
        numbers = tree.carried("number", self._next_number + np.arange(len(names.tags)))
        has_text = np.zeros(tree.size, bool)
        has_text[tree.run_owners[scan.runs_with_text()]] = True

        words = BatchWords(scan, tree, names.is_attribute, self._builder.vocabulary)
        words_before = tree.carried("words_before", words.before_run[tree.start_marks + 1])
        words_before[: tree.first_new] -= self._words_so_far
        new_words = self._collect(tree, names, words, numbers, words_before, has_text)
        own_words = tree.carried("own_words", 0) + new_words
        has_text |= tree.carried("has_text", 0) > 0

        part_starts = offsets(ints(map(len, texts)))[:-1]
        tag_starts = scan.mark_starts[tree.start_marks]
        part_of = np.append(
            np.zeros(tree.first_new, np.int64), part_starts.searchsorted(tag_starts, "right") - 1
        )
        origins = part_starts[part_of] - offset
        starts = tree.carried("start", tag_starts - origins[tree.first_new :])
        ends = np.append(scan.mark_ends, 0)[tree.end_marks] - origins
        first_runs = scan.mark_starts.searchsorted(part_starts)
        words_before += self._words_so_far - words.before_run[first_runs][part_of]
        columns = Columns(
            parent=np.where(tree.parents, numbers - numbers[tree.parents], 0),
            last=np.where(
                tree.is_closed, self._next_number + tree.lasts - tree.first_new - numbers, 0
            ),
            path=paths,
            start=starts,
            length=np.where(tree.is_closed, ends - starts, 0),
            words_before=words_before,
            content=own_words * 2 + has_text,
        )

        self._carry_on(tree, numbers, columns, deweys)
        self._next_number += len(names.tags)
        self._words_so_far = self._words_so_far + words.in_text if self._open else 0
        return Indexed(
            numbers=numbers[1:],
            columns=Columns(*(column[1:] for column in columns)),
            is_closed=tree.is_closed[1:],
            continued=tree.first_new - 1,
            deweys=deweys[tree.first_new :],
            attributes=_attributes(text, scan, tree, names),
            new_paths=self._paths.steps[known_paths:],
            parts=_summaries(len(texts), part_of, tree, names, paths, has_text, new_words),
        )

    def _collect(
        self,
        tree: Structure,
        names: _Names,
        words: BatchWords,
        numbers: Ints,
        words_before: Ints,
        has_text: Flags,
    ) -> Ints:
        """Hands the occurrences to the segment, and returns how many words each slot has."""
        vocabulary = self._builder.vocabulary
        as_attributes = [terms.ATTRIBUTE + name for name in names.local]
        fields = names.numbered(vocabulary.fields, as_attributes, names.attributes)
        found = [words.of_text(words_before), words.of_values(names.owners, fields)]
        counts = sum(np.bincount(some.elements, minlength=tree.size) for some in found)
        found.append(words.joined(words_before, has_text))
        for sign, named, slots in (
            (terms.ELEMENT, names.tags, np.arange(tree.first_new, tree.size)),
            (terms.ATTRIBUTE, names.attributes, names.owners),
        ):
            keys = [(sign + name).encode() for name in names.local]
            field = np.full(len(slots), vocabulary.fields.of([terms.TEXT])[0])
            spelt = names.numbered(vocabulary.words, keys, named)
            found.append(Occurrences(spelt, field, slots, np.zeros_like(slots)))
        for some in found:
            self._builder.add(some._replace(elements=numbers[some.elements]))
        return np.asarray(counts)

    def _carry_on(
        self, tree: Structure, numbers: Ints, columns: Columns, deweys: NDArray[Any]
    ) -> None:
        """Notes the elements that stay open, and counts the children of all that are or were."""
        still_open = np.flatnonzero(~tree.is_closed)[1:].tolist()
        elements = dict(enumerate(self._open, 1))
        for slot in still_open:
            if slot not in elements:
                elements[slot] = OpenElement(
                    number=int(numbers[slot]),
                    path=int(columns.path[slot]),
                    dewey=deweys[slot],
                    start=int(columns.start[slot]),
                    words_before=int(columns.words_before[slot]),
                )
            elements[slot].own_words, elements[slot].has_text = divmod(
                int(columns.content[slot]), 2
            )
        is_tracked = np.zeros(tree.size, bool)
        is_tracked[list(elements)] = True
        children = np.flatnonzero(is_tracked[tree.parents[tree.first_new :]]) + tree.first_new
        for parent, path, count in zip(
            *_tally(tree.parents[children], columns.path[children]), strict=True
        ):
            elements[parent].children[int(path)] += int(count)
        self._open = [elements[slot] for slot in still_open]


def _tally(parents: Ints, paths: Ints) -> tuple[Ints, Ints, Ints]:
    """How many children each parent has on each path."""
    parents, paths = sort_rows(parents, paths)
    heads = np.flatnonzero(run_starts(parents, paths))
    return parents[heads], paths[heads], run_lengths(heads, len(parents))


def _attributes(text: bytes, scan: Scan, tree: Structure, names: _Names) -> NDArray[Any]:
    starts, ends = scan.value_starts[names.is_attribute], scan.value_ends[names.is_attribute]
    objects = np.empty(tree.size, object)
    objects.fill(NO_ATTRIBUTES)
    objects[names.owners[run_starts(names.owners)]] = as_json(
        text, names.owners, names.lengths[names.attributes], starts, ends
    )
    return objects[tree.first_new :]


def _summaries(
    count: int,
    part_of: Ints,
    tree: Structure,
    names: _Names,
    paths: Ints,
    has_text: Flags,
    words: Ints,
) -> list[PartSummary]:
    new = slice(tree.first_new, None)
    traits = has_text * HAS_TEXT
    traits[tree.parents[new]] |= HAS_CHILDREN
    traits[names.owners] |= HAS_ATTRIBUTES
    is_new = np.arange(tree.size) >= tree.first_new
    most = np.ones(tree.size, np.int64)
    # One row a slot, and further rows that only say how many siblings there are.
    parents, child_paths, siblings = _tally(tree.parents[new], paths[new])
    kept = (parents >= tree.first_new) & (siblings > 1)
    carried = [row for ancestor in tree.ancestors for row in ancestor.children.items()]
    extra_parts = np.append(part_of[parents[kept]], np.zeros(len(carried), np.int64))
    extra_paths = np.append(child_paths[kept], ints(path for path, _ in carried))
    extra_most = np.append(siblings[kept], ints(number for _, number in carried))
    width, nothing = int(paths.max(initial=0)) + 1, np.zeros_like(extra_most)
    width = max(width, int(extra_paths.max(initial=0)) + 1)
    pooled = PathStatistics(
        np.append(part_of[1:] * width + paths[1:], extra_parts * width + extra_paths),
        np.append(is_new[1:], nothing),
        np.append(most[1:], extra_most),
        np.append(traits[1:], nothing),
    ).pooled()
    bounds = pooled.paths.searchsorted(np.arange(count + 1) * width).tolist()
    pooled = pooled._replace(paths=pooled.paths % width)
    elements = np.bincount(part_of[new], minlength=count).tolist()
    word_counts = np.bincount(part_of, words, count).astype(np.int64).tolist()
    declaring = set(part_of[names.declarers].tolist())
    return [
        PartSummary(
            elements[part],
            word_counts[part],
            part in declaring,
            PathStatistics(*(column[bounds[part] : bounds[part + 1]] for column in pooled)),
        )
        for part in range(count)
    ]
