"""The terms that a reader's view adds: joined words, what may be skipped, and symbols."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Flags, Ints, any_between, concat, distinct, ints, member
from ..text import markup
from ..text.joins import JOINT, OPEN_END, Joiner, Tape, joins_within
from ..text.roles import NO_BREAK, Kind, Role, kind_of, settled_mark
from ..text.words import Tokenizer
from . import terms
from .occurrences import BatchWords, Extra
from .oddities import oddities
from .scan import Scan
from .structure import NO_PATH, Paths, Structure

_LONGEST_MARK = 512  # bytes
_FURNITURE = 16  # marks of notes and page headings that may stand before a break="no"
_SKIPPED = {
    terms.ASIDE: (Role.ASIDE, Role.OPTIONAL),
    terms.CHOICE: (Role.CHOICE,),
    terms.BRANCH: (Role.BRANCH,),
}


class PathRoles:
    """By path number, over all the batches."""

    def __init__(self, paths: Paths, top: Kind) -> None:
        self._paths, self._top, self._kinds = paths, top, list[Kind]()
        self._roles = np.zeros(1, np.int64)  # the last is for NO_PATH

    def of(self, numbers: Ints) -> Ints:
        known = len(self._kinds)
        for parent, tag in self._paths.steps[known:]:
            self._kinds.append(
                kind_of(tag, self._top if parent == NO_PATH else self._kinds[parent])
            )
        added = ints(kind.role for kind in self._kinds[known:])
        self._roles = np.insert(self._roles, known, added)
        return self._roles[numbers]


class ReadersView:
    """`roles` and `has_text` are by slot."""

    def __init__(
        self,
        scan: Scan,
        tree: Structure,
        words: BatchWords,
        tokenizer: Tokenizer,
        roles: Ints,
        has_text: Flags,
    ) -> None:
        self._scan, self._tree, self._words, self._tokenizer = scan, tree, words, tokenizer
        self._roles, self._is_mixed = roles, has_text.copy()
        self._is_mixed[tree.parents[roles == Role.STYLE]] = True
        self._oddities = oddities(scan)
        self._settle_roles()

    def _settle_roles(self) -> None:
        """Two roles depend on more than names."""
        scan, tree, roles = self._scan, self._tree, self._roles
        marks = np.flatnonzero(roles == Role.MARK)
        roles[marks] = Role.PLAIN
        marks = marks[tree.is_closed[marks] & (marks >= tree.first_new)]
        starts = scan.mark_starts[tree.start_marks[marks - tree.first_new]].tolist()
        ends = scan.mark_starts[tree.end_marks[marks]].tolist()
        for slot, start, end in zip(marks.tolist(), starts, ends, strict=True):
            if end - start <= _LONGEST_MARK:
                opening, _, inner = scan.buffer[start:end].tobytes().decode().partition(">")
                roles[slot] = settled_mark(opening, markup.text_of(inner.replace("\0", "")))
        at, tag_starts = -1, scan.mark_starts[tree.start_marks]
        while (at := scan.readable.find(NO_BREAK.encode(), at + 1)) >= 0:
            tag = int(tag_starts.searchsorted(at)) - 1
            is_in_tag = tag >= 0 and at < scan.mark_ends[tree.start_marks[tag]]
            if is_in_tag and roles[tree.first_new + tag] < Role.ASIDE:
                roles[tree.first_new + tag] = Role.NO_BREAK

    def skippable(self, words_before: Ints) -> Iterator[tuple[str, Ints, Ints]]:
        """For each term: the slots that end in this batch, and how many words each holds."""
        special = np.flatnonzero((self._roles >= Role.ASIDE) & self._tree.is_closed)
        for term, roles in _SKIPPED.items() if len(special) else ():
            slots = special[np.isin(self._roles[special], roles)]
            after = self._words.before_run[self._tree.end_marks[slots] + 1]
            yield term, slots, after - words_before[slots]

    def _run(self, run: int) -> str:
        return self._scan.text(self._scan.run_starts.item(run), self._scan.run_ends.item(run))

    def _value(self, value: int) -> str:
        return self._scan.text(
            self._scan.value_starts.item(value), self._scan.value_ends.item(value)
        )

    def _first_runs(self, glued: list[list[int]], joints: Ints) -> Ints:
        """The runs in which a joined word may start."""
        scan, tree = self._scan, self._tree
        texts = ((run, self._run(run)) for run in joints.tolist())
        runs = ints(run for run, text in texts if JOINT.search(text) or OPEN_END.search(text))
        special = np.flatnonzero(self._roles >= Role.ASIDE)
        if not len(runs) and not len(special):
            return runs
        new = special[special >= tree.first_new]
        opening = tree.start_marks[new - tree.first_new]
        closing = tree.end_marks[special[self._roles[special] != Role.ASIDE]]
        marks, glue = (
            distinct(concat([opening, closing])),
            opening[self._roles[new] == Role.NO_BREAK],
        )
        filled = np.flatnonzero(scan.runs_with_text())
        left, right = filled[:-1], filled[1:]
        # White space ends a word, unless one of these marks comes first.
        spaced = np.flatnonzero(scan.run_ends > scan.run_starts)
        following = spaced[spaced.searchsorted(left, "right")]
        is_first = any_between(marks, left, following - 1) & self._words.ends_in_a_word(left)
        is_first |= any_between(marks, left, right - 1) & any_between(
            glue, left, right + _FURNITURE
        )
        is_first |= member(runs, right)  # which may be no more than a hyphen
        found = set(concat([runs, left[is_first]]).tolist())
        found.update([run for chain in glued if not found.isdisjoint(chain) for run in chain])
        return ints(sorted(found))

    def extras(self, glued: list[list[int]]) -> Iterator[Extra]:
        """`glued` are the chains of runs that touch in mixed content."""
        words, tokenizer = self._words, self._tokenizer
        runs, values = self._scan.locate(self._oddities.joints)
        if len(runs := self._first_runs(glued, runs)):
            for word, places in Joiner(self._tape(), tokenizer).joins(runs.tolist()):
                first, last = (words.before_run.item(r) + at for r, at in (places[0], places[-1]))
                yield Extra(word, last - first + 1, first, places[0][0], places[-1][0])
        for value in values.tolist():
            text = self._value(value)
            for word, places in joins_within(text, tokenizer) if JOINT.search(text) else ():
                yield Extra(word, len(places), places[0][1], value=value)
        runs, values = self._scan.locate(self._oddities.symbols)
        for run in runs.tolist():
            for symbol in {span.word for span in tokenizer.symbols(self._run(run))}:
                yield Extra(terms.OTHER + symbol, 0, words.before_run.item(run), run, run)
        for value in values.tolist():
            for symbol in {span.word for span in tokenizer.symbols(self._value(value))}:
                yield Extra(terms.OTHER + symbol, 0, 0, value=value)

    def _tape(self) -> Tape:
        tree = self._tree
        started = np.zeros(len(self._scan.mark_starts), np.int64)
        started[tree.start_marks] = np.arange(tree.first_new, tree.size)
        columns = tree.run_owners, started, tree.parents, self._roles, tree.end_marks + 1
        return Tape(self._run, *(column.data for column in (*columns, self._is_mixed)))
