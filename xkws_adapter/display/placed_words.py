"""The words of a passage with their positions, as the index has them, and with their characters."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from ..text.compounds import compounds
from ..text.joins import Joiner
from ..text.roles import Role
from ..text.words import Span, Tokenizer
from .passage import DROPPED_TEXT, Passage

Slice = tuple[int, int, int]  # a run, a start and an end
Test = Callable[[str], object]

_MOST_SKIPS = 16


class Stretch(NamedTuple):
    start: int  # positions
    end: int
    slices: tuple[Slice, ...]


class PlacedWords:
    def __init__(self, passage: Passage, tokenizer: Tokenizer, with_joins: bool) -> None:
        self._passage, self._tokenizer = passage, tokenizer
        self._before_run: list[int] = []
        self._words: list[str] = []
        self._spans: dict[int, list[Span]] = {}
        for text, mark in zip(passage.texts, [*passage.marks, ""], strict=True):
            self._before_run.append(len(self._words))
            if text and not text.isspace():
                self._words += tokenizer.words(text)
            if mark == DROPPED_TEXT:  # no phrase goes over it
                self._words.append("")
        self._joined: defaultdict[int, set[tuple[str, Stretch]]] = defaultdict(set)
        for word, stretch in self._joins() if with_joins else ():
            self._joined[stretch.start].add((word, stretch))

    def _slice(self, position: int) -> Slice:
        run = bisect_right(self._before_run, position) - 1
        if run not in self._spans:
            self._spans[run] = self._tokenizer.spans(self._passage.texts[run])
        return run, *self._spans[run][position - self._before_run[run]][1:]

    def _joins(self) -> Iterator[tuple[str, Stretch]]:
        passage, tokenizer = self._passage, self._tokenizer
        for chain in passage.touching():
            for word, first, length, *_ in tokenizer.joined_words(
                [passage.texts[r] for r in chain]
            ):
                start = self._before_run[chain[0]] + first
                yield (
                    word,
                    Stretch(
                        start, start + length, tuple(map(self._slice, range(start, start + length)))
                    ),
                )
        for run, text in enumerate(passage.texts if tokenizer.respells else ()):
            for spelt, first, last in compounds(text):
                start = self._before_run[run] + len(tokenizer.words(text[:first]))
                end = start + len(tokenizer.words(text[first:last]))
                yield tokenizer.fold(spelt), Stretch(start, end, ((run, first, last),))
        if tokenizer.reads and passage.may_join:
            for word, places in Joiner(passage.tape, tokenizer).joins(range(len(passage.texts))):
                positions = [self._before_run[run] + index for run, index in places]
                pieces = tuple(map(self._slice, positions))
                yield word, Stretch(positions[0], positions[-1] + 1, pieces)

    def _at(self, position: int, test: Test) -> Iterator[Stretch]:
        if position < len(self._words) and self._words[position] and test(self._words[position]):
            yield Stretch(position, position + 1, (self._slice(position),))
        yield from (stretch for word, stretch in self._joined.get(position, ()) if test(word))

    def _extent(self, element: int) -> tuple[int, int]:
        passage = self._passage
        runs = passage.opening[element] + 1, passage.after[element]
        return self._before_run[runs[0]], self._before_run[runs[1]]

    @cached_property
    def _skips(self) -> tuple[dict[int, list[int]], ...]:
        """As in `matching/stretches.py`: out of a branch, then into one; an aside is in both."""
        passage = self._passage
        leaving, entering = defaultdict[int, list[int]](list), defaultdict[int, list[int]](list)
        for element, role in enumerate(passage.roles):
            if element and role in (Role.ASIDE, Role.OPTIONAL):
                start, end = self._extent(element)
                leaving[start].append(end)
                entering[start].append(end)
            elif role == Role.BRANCH:
                choice = element
                while choice and passage.roles[choice] != Role.CHOICE:
                    choice = passage.parents[choice]
                (start, end), (first, last) = self._extent(element), self._extent(choice or element)
                leaving[end].append(last)
                entering[first] += [start, last] if start == end else [start]
        return (leaving, entering) if leaving else ()

    def _onward(self, position: int) -> set[int]:
        found = {position}
        for jumps in self._skips:
            latest = found
            for _ in range(_MOST_SKIPS):
                latest = {target for at in latest for target in jumps.get(at, ())} - found
                found = found | latest
                if not latest:
                    break
        return found

    def _bridge(self, left: Slice, right: Slice) -> Iterator[Slice]:
        """What stands between two words in a row, but for the white space at a tag."""
        for run in range(left[0], right[0] + 1):
            text = self._passage.texts[run]
            start = left[2] if run == left[0] else len(text) - len(text.lstrip())
            end = right[1] if run == right[0] else len(text.rstrip())
            if start < end:
                yield run, start, end

    def in_a_row(self, tests: Sequence[Test]) -> list[Stretch]:
        firsts = set(filter(tests[0], filter(None, set(self._words))))
        starts = {at for at, word in enumerate(self._words) if word in firsts} | self._joined.keys()
        found = [stretch for at in sorted(starts) for stretch in self._at(at, tests[0])]
        for test in tests[1:]:
            longer: dict[tuple[int, int], Stretch] = {}
            for start, end, slices in found:
                for word in (w for at in self._onward(end) for w in self._at(at, test)):
                    between = self._bridge(slices[-1], word.slices[0]) if word.start == end else ()
                    longer[start, word.end] = Stretch(
                        start, word.end, (*slices, *between, *word.slices)
                    )
            found = list(longer.values())
        return found

    def near(self, parts: Sequence[tuple[Sequence[Test], int]], slack: int) -> list[Stretch]:
        """Each part comes with how often it is wanted."""
        lists = [(self.in_a_row(tests), times) for tests, times in parts]
        found = []
        for start in sorted({stretch.start for stretches, _ in lists for stretch in stretches}):
            chosen = []
            for stretches, times in lists:
                first = bisect_left(stretches, start, key=lambda stretch: stretch.start)
                chosen += stretches[first : first + times]
            end = max(stretch.end for stretch in chosen)
            others = end - start - sum(stretch.end - stretch.start for stretch in chosen)
            if len(chosen) == sum(times for _, times in lists) and 0 <= others <= slack:
                found.append(Stretch(start, end, sum((s.slices for s in chosen), ())))
        return found
