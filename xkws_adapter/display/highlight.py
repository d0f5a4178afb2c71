"""Finds the characters that a query matches."""

import re
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cache

from ..matching.spellings import is_ever_joined
from ..storage.snapshot import Snapshot
from ..text.compounds import as_part, camel_parts, compounds
from ..text.query import (
    ONLY_ATTRIBUTE,
    PART,
    PREFIX,
    SYMBOL,
    Between,
    Near,
    Phrase,
    Query,
    Word,
    local_label,
)
from ..text.roles import Kind, top_kind
from ..text.word_tests import word_test
from .marked import Range
from .passage import Passage, PathNode
from .placed_words import PlacedWords, Slice

Leaf = Phrase | Near | Between


def _words(leaf: Leaf) -> tuple[Word, ...]:
    if isinstance(leaf, Near):
        return sum(leaf.parts, ())
    return leaf.words if isinstance(leaf, Phrase) else ()


class Highlighter:
    """It knows the names of elements. A label that `is_field` confines nothing here."""

    def __init__(
        self,
        snapshot: Snapshot,
        query: Query,
        labels: bool,
        stems: bool = True,
        is_field: Callable[[str], bool] = lambda _: False,
    ) -> None:
        self._is_field = cache(is_field)
        tokenizer, stem = snapshot.tokenizer, snapshot.meta.stem if stems else None
        self.tokenizer, self.labels, self._stem = tokenizer, labels, stem
        self._by_keyword = [list(keyword.leaves()) for keyword in query.keywords]
        self._leaves = [leaf for leaves in self._by_keyword for leaf in leaves]
        self._tests = {w: word_test(w, stem) for leaf in self._leaves for w in _words(leaf)}
        self._may_be_joined = any(is_ever_joined(snapshot, word) for word in self._tests)
        self._top = PathNode(tokenizer, top_kind(tokenizer.format), frozenset())
        self.keyword_count = len(query.keywords)
        firsts = [_words(leaf)[:1] for leaf in self._leaves]
        is_literal = not stem and all(s and s[0].operator in ("", PREFIX, PART) for s in firsts)
        self._literals = [some[0].text for some in firsts] if is_literal else None
        typed = [w.text for k in query.typed for w in _words(self._by_keyword[k][0])]
        # The words as they were typed, which is the best passage where it occurs.
        self.quotation = (
            re.compile(r"\b{}\b".format(r"\W+".join(map(re.escape, typed))), re.IGNORECASE)
            if len(typed) > 1
            else None
        )

    def node_at(self, path: str) -> PathNode:
        node = self._top
        for name in path.split("/")[1:]:
            node = node.child(name)
        return node

    def attribute_of(self, node: PathNode, name: str) -> PathNode:
        label = self.tokenizer.fold(name.rpartition(":")[2])
        return PathNode(self.tokenizer, Kind(), node.labels | {label, ONLY_ATTRIBUTE + label})

    def may_match(self, text: str) -> bool:
        """A quick look at a tag, a name or a value."""
        if self._literals is None or not text.isascii() or "&" in text or "<" in text[1:]:
            return True
        lowered = text.lower()
        if self._may_be_joined:
            lowered += lowered.replace(".", "").replace("-", "")
        return any(word in lowered for word in self._literals)

    def keywords_in(self, text: str) -> int:
        """A quick look at how many may match, to skip most of a very long text."""
        found = {*self.tokenizer.words(text), *(span.word for span in self.tokenizer.symbols(text))}
        found.update(word.lower() for word, *_ in (compounds(text) if self._may_be_joined else ()))
        return sum(
            any(any(map(self._tests[w], found)) for leaf in leaves for w in _words(leaf)[:1])
            for leaves in self._by_keyword
        )

    def ranges(self, passage: Passage) -> dict[int, list[Range]]:
        """For each run that has some, the matched ranges of its text, in order and apart."""
        found: defaultdict[int, list[Range]] = defaultdict(list)
        for _, slices in self.matches(passage):
            for run, start, end in slices:
                found[run].append((start, end))
        return {run: merged(ranges) for run, ranges in found.items()}

    def matches(self, passage: Passage) -> Iterator[tuple[Leaf, tuple[Slice, ...]]]:
        for leaf, slices in self._matches(passage):
            is_free = not leaf.label or (self._is_field(leaf.label) and _words(leaf))
            label = "" if is_free else local_label(leaf.label)
            if not label or all(
                label in passage.nodes[passage.owners[s[0]]].labels for s in slices
            ):
                yield leaf, slices

    def _matches(self, passage: Passage) -> Iterator[tuple[Leaf, tuple[Slice, ...]]]:
        has_joins = self._may_be_joined and (
            any(passage.touching())
            or (self.tokenizer.reads and passage.may_join)
            or (self.tokenizer.respells and any(compounds(passage.whole)))
        )
        placed = None
        for leaf in self._leaves:
            words = _words(leaf)
            if isinstance(leaf, Between):
                for run, text in enumerate(passage.texts):
                    if leaf.admits(text):
                        yield leaf, ((run, len(text) - len(text.lstrip()), len(text.rstrip())),)
            elif len(words) == 1 and (not has_joins or words[0].operator in (SYMBOL, PART)):
                for start, end in self._alone(words[0], passage.whole):
                    run = bisect_right(passage.starts, start) - 1
                    origin = passage.starts[run]
                    yield leaf, ((run, start - origin, end - origin),)
            else:
                placed = placed or PlacedWords(passage, self.tokenizer, has_joins)
                yield from ((leaf, slices) for slices in self._placed(leaf, placed))

    def _alone(self, word: Word, text: str) -> list[Range]:
        """A word that needs no positions."""
        tokenizer = self.tokenizer
        if word.operator == SYMBOL:
            return [span[1:] for span in tokenizer.symbols(text) if span.word == word.text]
        if word.operator == PART:
            return list(self._as_part(word.text, text))
        is_exact = not word.operator and not self._stem
        spelt = (
            {word.text} if is_exact else set(filter(self._tests[word], set(tokenizer.words(text))))
        )
        return [span[1:] for span in tokenizer.spans_of(spelt, text)]

    def _as_part(self, wanted: str, text: str) -> Iterator[Range]:
        for whole, start, end in self.tokenizer.spans(text):
            for part in camel_parts(text[start:end]) if wanted in whole else ():
                if as_part(self.tokenizer.fold(part)) == wanted:
                    yield start, start + len(part)
                start += len(part)

    def _placed(self, leaf: Phrase | Near, placed: PlacedWords) -> list[tuple[Slice, ...]]:
        if isinstance(leaf, Phrase):
            found = placed.in_a_row([self._tests[word] for word in leaf.words])
        else:
            parts = Counter(leaf.parts).items()
            found = placed.near([([self._tests[w] for w in p], n) for p, n in parts], leaf.slack)
        return [stretch.slices for stretch in found]


def merged(ranges: list[Range]) -> list[Range]:
    found: list[Range] = []
    for start, end in sorted(ranges):
        if found and start <= found[-1][1]:
            found[-1] = (found[-1][0], max(end, found[-1][1]))
        else:
            found.append((start, end))
    return found
