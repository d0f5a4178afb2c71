"""Turns batches of normalised XML into rows, columns and occurrences.

Elements are numbered from 0 here; the writer adds the first free id. This is what becomes of
`<p>the <b k="x">barn</b> owl<lb/></p>`:

    scan       marks <p> <b k="x"> </b> <lb/> </p>, and the runs of text before each
    structure  slots 1 to 3 for p, b and lb; the runs `the ` and ` owl` belong to slot 1
    words      the, barn, owl through the whole batch; x in a value

    element  parent  last  start  length  words_before  own words
    0 p      0       2     0      37      0             2
    1 b      1       0     7      17      1             2
    2 lb     2       0     28     5       3             0

    term     `the `  `owl `  `barn `  `x @k`  `<b `  `@k `
    posting  0, 0    0, 2    1, 0     1, 0    1, 0   1, 0    an element, and a position in it
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import EMPTY, Flags, Ints, ints, offsets
from ..text.roles import top_kind
from ..text.words import tokenizer_of
from . import languages, terms
from .compounds import Compounds
from .names import KnownNames, Names
from .occurrences import BatchWords, Occurrences
from .oddities import read_html
from .readers_view import PathRoles, ReadersView
from .scan import Scan
from .segment import Segment, SegmentBuilder
from .structure import OpenElement, Paths, Structure
from .summaries import PartSummary, summarise
from .vocabulary import Vocabulary


class Columns(NamedTuple):
    """What queries need to know of elements. Offsets and word counts are within the document."""

    parent: Ints  # how many ids back; 0 for a root
    last: Ints  # how many ids on
    path: Ints
    start: Ints  # of its markup, in bytes
    length: Ints
    words_before: Ints
    content: Ints  # twice its own words, plus 1 if it has text of its own
    position: Ints  # among its siblings, from 1; format 1 lacks it


class Indexed(NamedTuple):
    """The elements that start in a batch, after those still open from earlier batches."""

    numbers: Ints
    columns: Columns
    is_closed: Flags
    continued: int  # how many are from earlier batches
    # Of the new elements, joined by NUL, since one string crosses to another process far faster.
    joined_deweys: str
    joined_attributes: bytes
    new_paths: list[tuple[int, str]]
    parts: list[PartSummary]

    def texts(self) -> tuple[list[str], list[str]]:
        """The Dewey labels and the attributes of the new elements."""
        return self.joined_deweys.split("\0")[1:], self.joined_attributes.decode().split("\0")[1:]


def _places(scan: Scan, tree: Structure, part_starts: Ints, offset: int) -> tuple[Ints, Ints, Ints]:
    """By slot: its part of the batch, and where its markup starts and ends in its document."""
    tag_starts = scan.mark_starts[tree.start_marks]
    part_of = np.append(
        np.zeros(tree.first_new, np.int64), part_starts.searchsorted(tag_starts, "right") - 1
    )
    origins = part_starts[part_of] - offset
    starts = tree.carried("start", tag_starts - origins[tree.first_new :])
    return part_of, starts, np.append(scan.mark_ends, 0)[tree.end_marks] - origins


class Indexer:
    """`format` is that of the store; `check` compares an old one with what its release wrote."""

    def __init__(self, format: int) -> None:
        self._format, self._tokenizer = format, tokenizer_of(format)
        self._paths, self._names = Paths(), KnownNames()
        self._roles = PathRoles(self._paths, top_kind(format))
        self._builder = SegmentBuilder(Vocabulary(self._tokenizer))
        self._open: list[OpenElement] = []
        self._next_number = 0
        self._words_so_far = 0  # in the text of the open document

    @property
    def pending_postings(self) -> int:
        return self._builder.size

    def take_segment(self) -> Segment:
        builder, self._builder = self._builder, SegmentBuilder(Vocabulary(self._tokenizer))
        return builder.build()

    def index(self, texts: Sequence[bytes], offset: int) -> Indexed:
        """`texts` are whole documents, or one part of a document that starts at `offset`."""
        scan = Scan(b"".join(texts))
        if self._tokenizer.reads:
            read_html(scan)
        tree = Structure(scan, self._open)
        names = Names(scan, self._names, tree.first_new)
        known_paths = len(self._paths.steps)
        paths, deweys = tree.label(names.tags, self._names.local, self._paths, self._format == 1)
        numbers = tree.carried("number", self._next_number + np.arange(len(names.tags)))
        has_text = np.zeros(tree.size, bool)
        has_text[tree.run_owners[scan.runs_with_text()]] = True

        words = BatchWords(scan, tree, names.is_attribute, self._builder.vocabulary)
        words_before = tree.carried("words_before", words.before_run[tree.start_marks + 1])
        words_before[: tree.first_new] -= self._words_so_far
        found = self._of_words(names, words, words_before)
        new_words = np.asarray(sum(np.bincount(f.elements, minlength=tree.size) for f in found))
        part_starts = offsets(ints(map(len, texts)))[:-1]
        part_of, starts, ends = _places(scan, tree, part_starts, offset)
        if self._tokenizer.respells:
            roots = np.flatnonzero(tree.parents[1:] == 0) + 1 if offset == 0 else EMPTY
            found += self._respelt(scan, words, found[:2], part_of, roots)
        found += self._of_names(tree, names)
        found += self._of_readers(scan, tree, names, words, paths, words_before, has_text)
        for some in found:
            self._builder.add(some._replace(elements=numbers[some.elements]))
        own_words = tree.carried("own_words", 0) + new_words
        has_text |= tree.carried("has_text", 0) > 0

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
            position=tree.positions,
        )

        families = tree.families(paths)
        self._carry_on(tree, numbers, columns, deweys, families)
        self._next_number += len(names.tags)
        self._words_so_far = self._words_so_far + words.in_text if self._open else 0
        return Indexed(
            numbers=numbers[1:],
            columns=Columns(*(column[1:] for column in columns)),
            is_closed=tree.is_closed[1:],
            continued=tree.first_new - 1,
            joined_deweys="\0".join(["", *deweys[tree.first_new :].tolist()]),
            joined_attributes=names.packed_attributes(),
            new_paths=self._paths.steps[known_paths:],
            parts=summarise(len(texts), part_of, tree, names, paths, families, has_text, new_words),
        )

    def _of_words(self, names: Names, words: BatchWords, words_before: Ints) -> list[Occurrences]:
        known = self._builder.vocabulary.fields
        fields = self._names.renumbered(names.attributes, known, terms.ATTRIBUTE)
        return [words.of_text(words_before), words.of_values(names.owners, fields)]

    def _in_no_field(self, spelt: Ints, slots: Ints, positions: Ints) -> Occurrences:
        [text] = self._builder.vocabulary.fields.of([terms.TEXT.encode()])
        return Occurrences(spelt, np.full(len(slots), text), slots, positions)

    def _respelt(
        self, scan: Scan, words: BatchWords, found: list[Occurrences], part_of: Ints, roots: Ints
    ) -> Iterator[Occurrences]:
        """What finds a word in its other spellings and inflections."""
        vocabulary = self._builder.vocabulary
        compounds = Compounds(scan, words, found, vocabulary)
        yield from compounds.joined()
        yield from compounds.parts()
        spelt, slots = languages.noted(vocabulary, found[0], found[1], part_of, roots)
        yield self._in_no_field(spelt, slots, np.zeros_like(slots))

    def _of_names(self, tree: Structure, names: Names) -> Iterator[Occurrences]:
        for sign, named, slots in (
            (terms.ELEMENT, names.tags, np.arange(tree.first_new, tree.size)),
            (terms.ATTRIBUTE, names.attributes, names.owners),
        ):
            spelt = self._names.renumbered(named, self._builder.vocabulary.words, sign)
            yield self._in_no_field(spelt, slots, np.zeros_like(slots))

    def _of_readers(
        self,
        scan: Scan,
        tree: Structure,
        names: Names,
        words: BatchWords,
        paths: Ints,
        words_before: Ints,
        has_text: Flags,
    ) -> Iterator[Occurrences]:
        """What a reader sees besides the words. Format 1 has only those that run through tags."""
        roles = self._roles.of(paths)
        glued = words.glued_runs(has_text, roles)
        extras = list(words.run_on(glued))
        if self._tokenizer.reads:
            view = ReadersView(scan, tree, words, self._tokenizer, roles, has_text)
            extras = list(dict.fromkeys([*extras, *view.extras(glued)]))
            for term, slots, counts in view.skippable(words_before):
                spelt = self._builder.vocabulary.words.of([term.encode()])
                yield self._in_no_field(np.repeat(spelt, len(slots)), slots, counts)
        yield words.of_extras(extras, words_before, names)

    def _carry_on(
        self,
        tree: Structure,
        numbers: Ints,
        columns: Columns,
        deweys: NDArray[Any],
        families: tuple[Ints, Ints, Ints],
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
                    position=int(columns.position[slot]),
                    start=int(columns.start[slot]),
                    words_before=int(columns.words_before[slot]),
                )
            elements[slot].own_words, elements[slot].has_text = divmod(
                int(columns.content[slot]), 2
            )
        is_tracked = np.zeros(tree.size, bool)
        is_tracked[list(elements)] = True
        for parent, path, count in np.column_stack(families)[is_tracked[families[0]]].tolist():
            elements[parent].children[path] += count
        self._open = [elements[slot] for slot in still_open]
