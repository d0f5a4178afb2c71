"""The words that a reader puts together: over a line end, around an aside, through a choice.

    light-<lb/>house     light<note>…</note>house     mi<choice><sic>l</sic><corr>ll</corr></choice>

The words as the tokenizer cuts them are nodes. An edge leads from a word to the one in which it
goes on, and each path from a first word to a last one spells a joined word.
"""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from .roles import Role
from .words import Span, Tokenizer

JOINERS = "\u200c\u200d\u2060"
SOFT_HYPHEN = "\xad"
HYPHENS = "-\u2010\xac\u2e17" + SOFT_HYPHEN
# Where a word may go on within one text.
JOINT = re.compile(rf"[{JOINERS}]++|[{HYPHENS}][ \t\r]*+\n\s*+")
OPEN_END = re.compile(rf"[{HYPHENS}]\s*+\Z")
_ANY_JOINT = re.compile(rf"[{JOINERS}]|[{HYPHENS}][ \t\r]*+[\n\0]")
_BETWEEN = re.compile(rf"[{JOINERS}]*+(?P<hyphen>[{HYPHENS}])?(?P<space>\s*+)")

# Bounds on the work for one word, since each choice in it doubles its readings.
_MOST_STEPS, _MOST_PIECES, _MOST_EDGES, _MOST_PATHS = 256, 64, 8, 128

# What a reader has come past since the last word.
_SPACE, _NEWLINE, _BROKEN, _HYPHEN, _GLUED, _MUST_CHOOSE, _OTHERWISE = (1 << n for n in range(7))
_PASSING = {Role.BREAK: _BROKEN, Role.NO_BREAK: _GLUED, Role.GAP: _SPACE}

Place = tuple[int, int]  # a run, and the index of a word in it


class Tape(NamedTuple):
    """Markup as *marks* (tags and comments) and *runs*: run i is the text before mark i.

    Elements are numbered in document order; 0 is outside all of them.
    """

    text: Callable[[int], str]
    owners: Sequence[int]  # of each run
    started: Sequence[int]  # by each mark; 0 for none
    parents: Sequence[int]  # this and the rest are of each element
    roles: Sequence[int]
    after: Sequence[int]  # the run that follows its end; 0 if that is not on the tape
    is_mixed: Sequence[int]


class Join(NamedTuple):
    word: str
    places: tuple[Place, ...]


def may_have_joint(texts: str) -> bool:
    """Of texts that are joined by NUL."""
    return ("-" in texts or not texts.isascii()) and bool(_ANY_JOINT.search(texts))


def _passed(between: str) -> int | None:
    """None if a word cannot go on over these characters."""
    found = _BETWEEN.fullmatch(between)
    if found is None:
        return None
    space = found["space"]
    return _HYPHEN * bool(found["hyphen"]) | _SPACE * bool(space) | _NEWLINE * ("\n" in space)


class Joiner:
    def __init__(self, tape: Tape, tokenizer: Tokenizer) -> None:
        self._tape, self._tokenizer = tape, tokenizer
        self._read: dict[int, tuple[str, list[Span]]] = {}
        self._edges: dict[Place, list[Place | None]] = {}
        self._continued: set[Place] = set()

    def joins(self, runs: Iterable[int]) -> Iterator[Join]:
        """Those that start in these runs, which are in order."""
        for run in runs:
            text, spans = self._run(run)
            before_joints = (
                bisect_left(spans, joint.end(), key=lambda span: span.start) - 1
                for joint in JOINT.finditer(text)
            )
            for index in dict.fromkeys([*before_joints, len(spans) - 1]):
                if index >= 0 and (run, index) not in self._continued:
                    yield from self._starting_at((run, index))

    def _run(self, run: int) -> tuple[str, list[Span]]:
        if run not in self._read:
            text = self._tape.text(run)
            self._read[run] = text, self._tokenizer.spans(text)
        return self._read[run]

    def _spelling(self, place: Place) -> str:
        text, spans = self._run(place[0])
        return text[spans[place[1]].start : spans[place[1]].end]

    def _starting_at(self, first: Place) -> Iterator[Join]:
        pending: list[tuple[Place, ...]] = [(first,)]
        for _ in range(_MOST_PATHS):
            if not pending:
                return
            places = pending.pop()
            if (onward := self._edges.get(places[-1])) is None:
                onward = self._edges[places[-1]] = self._onward(places[-1])
            if None in onward and len(places) > 1:
                spelt = self._tokenizer.words("".join(map(self._spelling, places)))
                yield from (Join(word, places) for word in spelt if len(spelt) == 1)
            if len(places) < _MOST_PIECES:
                pending += [(*places, place) for place in onward if place]

    def _onward(self, place: Place) -> list[Place | None]:
        """Where the word goes on, in each reading; None where it ends."""
        (text, spans), (run, index) = self._run(place[0]), place
        is_last, end = index == len(spans) - 1, spans[index].end
        passed = _passed(text[end:] if is_last else text[end : spans[index + 1].start])
        if passed is None:
            return [None]
        passed |= _HYPHEN * (text[end - 1] == SOFT_HYPHEN)
        if not is_last:
            return [self._edge(place, (run, index + 1), passed, is_mixed=True)]
        return list(dict.fromkeys(islice(self._across_marks(place, passed), _MOST_EDGES)))

    def _edge(self, left: Place, right: Place, passed: int, is_mixed: bool) -> Place | None:
        before, after = self._spelling(left), self._spelling(right)
        at_line_end = passed & _BROKEN or (passed & _NEWLINE and is_mixed)
        if passed & _GLUED:
            goes_on = True
        elif passed & _HYPHEN:
            goes_on = bool(at_line_end) and not (before[-1].isdigit() or after[0].isdigit())
        else:
            goes_on = is_mixed and not passed & _SPACE
        if not goes_on or not self._tokenizer.are_one_word(before, after):
            return None
        if not passed & _OTHERWISE:
            self._continued.add(right)
        return right

    def _across_marks(self, place: Place, passed: int) -> Iterator[Place | None]:
        tape = self._tape
        in_word_run = tape.roles[tape.owners[place[0]]] == Role.RUN_TEXT
        pending = [(place[0], passed, tape.owners[place[0]])]
        for _ in range(_MOST_STEPS):
            if not pending:
                return
            mark, before, highest = pending.pop()
            for run, passed in self._landings(mark, before, in_word_run):
                owner = tape.owners[run] if run else 0
                if not owner:
                    yield None
                    continue
                (text, spans), role, top = self._run(run), tape.roles[owner], min(highest, owner)
                is_layout = role in (Role.CHOICE, Role.BRANCHES) or (
                    in_word_run and role != Role.RUN_TEXT
                )
                more = _passed(text[: spans[0].start] if spans else text)
                if more is None or (spans and passed & _MUST_CHOOSE):
                    yield None
                elif spans:
                    is_mixed = bool(tape.is_mixed[top]) or (in_word_run and role == Role.RUN_TEXT)
                    yield self._edge(place, (run, 0), passed | more, is_mixed)
                else:
                    pending.append((run, passed | (0 if is_layout else more), top))

    def _landings(self, mark: int, passed: int, in_word_run: bool) -> list[tuple[int, int]]:
        """The runs to which a reader may come from a mark. At run 0 the word ends."""
        tape = self._tape
        if mark >= len(tape.started):
            return [(0, passed)]
        started, owner = tape.started[mark], tape.owners[mark]
        if not started and tape.owners[mark + 1] == owner:  # a comment
            return [(mark + 1, passed)]
        role = tape.roles[started or owner]
        if in_word_run and role in (Role.PARAGRAPH, Role.BREAK):
            passed |= _SPACE
        if not started:
            return self._from_end(owner, mark + 1, passed)
        skipped = tape.after[started]
        if role == Role.ASIDE:
            return [(skipped, passed)]
        if role == Role.OPTIONAL:
            return [(skipped, passed), (mark + 1, passed)]
        if role == Role.BRANCH:
            chosen = passed & ~_MUST_CHOOSE
            is_empty = skipped == mark + 1
            inside = self._from_end(started, skipped, chosen) if is_empty else [(mark + 1, chosen)]
            return [(skipped, passed | _MUST_CHOOSE), *inside]
        return [(mark + 1, passed | _PASSING.get(Role(role), 0))]

    def _from_end(self, element: int, run: int, passed: int) -> list[tuple[int, int]]:
        tape, role = self._tape, self._tape.roles[element]
        if role == Role.ASIDE:
            return [(0, passed)]
        if role == Role.CHOICE and passed & _MUST_CHOOSE:
            return []
        if role == Role.BRANCH:
            while element and tape.roles[element] != Role.CHOICE:
                element = tape.parents[element]
            run = tape.after[element]
        passed |= _OTHERWISE * (role in (Role.BRANCH, Role.OPTIONAL))
        return [(run, passed | _BROKEN * (role == Role.LINE))]


def joins_within(text: str, tokenizer: Tokenizer) -> Iterator[Join]:
    """Of a text that stands alone, such as an attribute's value."""
    tape = Tape(lambda _: text, [1], [], [0, 0], [Role.PLAIN] * 2, [0, 0], [False, True])
    return Joiner(tape, tokenizer).joins([0])
