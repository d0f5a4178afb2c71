"""Markup taken apart for highlighting, in the shape in which the indexer reads it."""

from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate

from ..text import escaped_html
from ..text.joins import Tape, may_have_joint
from ..text.markup import MARKUP, local_name, unescape
from ..text.roles import (
    APART,
    NO_BREAK,
    Kind,
    Look,
    Role,
    is_as_written,
    kind_of,
    look_of,
    settled_mark,
)
from ..text.words import Tokenizer

# Pruning leaves these in the markup. They cannot occur in XML.
HIDDEN = "\x01"  # after the `<` of a tag that is not shown, though its text is
DROPPED_TEXT = "<\x02>"  # elements are gone with their text


class PathNode:
    """What is known of an element from its path. `labels` are the folded names on it."""

    def __init__(
        self, tokenizer: Tokenizer, kind: Kind, labels: frozenset[str], name: str = ""
    ) -> None:
        self.name, self.look = name, look_of(name, kind.role)
        self._tokenizer, self.kind, self.labels = tokenizer, kind, labels
        self.role = kind.role if tokenizer.reads else Role.PLAIN
        self.children: dict[str, PathNode] = {}
        self.aside = self.look if self.look in (Look.NOTE, Look.STRUCK) else Look.PLAIN  # or above

    def child(self, name: str) -> "PathNode":
        if name not in self.children:
            local = local_name(name)
            labels = self.labels | {self._tokenizer.fold(local)}
            self.children[name] = PathNode(
                self._tokenizer, kind_of(local, self.kind), labels, local
            )
            self.children[name].aside = self.aside or self.children[name].aside
        return self.children[name]


class Passage:
    """Run i is the text before mark i. Elements are numbered from 1, under `above`.

    `texts` has each run as it is searched: escaped HTML is replaced by its reading.
    """

    def __init__(self, markup: str, above: PathNode, tokenizer: Tokenizer) -> None:
        parts = MARKUP.split(markup)
        self.runs, self.marks = parts[0::2], parts[1::2]
        self.texts, self.readings = self.runs.copy(), dict[int, escaped_html.Reading]()
        self.nodes, self.parents, self.after, self.opening = [above], [0], [0], [0]
        self.owners, self.is_mixed = [0], [False]
        self._walk()
        self.roles = [node.role for node in self.nodes]
        self._has_text = self.is_mixed.copy()
        for parent, role in list(zip(self.parents, self.roles, strict=True))[1:]:
            self.is_mixed[parent] |= role == Role.STYLE and parent > 0
        if tokenizer.reads and (Role.MARK in self.roles or NO_BREAK in markup):
            self._settle_roles()
        if "&" in markup:
            self.runs = list(map(unescape, self.runs))
            for run, text in enumerate(self.runs):
                self.set_text(run, text, tokenizer)

    def set_text(self, run: int, text: str, tokenizer: Tokenizer) -> None:
        self.runs[run] = self.texts[run] = text
        self.readings.pop(run, None)
        if tokenizer.reads and (reading := escaped_html.read(text)):
            self.texts[run], self.readings[run] = reading.text, reading

    def _walk(self) -> None:
        nodes, parents, after, opening = self.nodes, self.parents, self.after, self.opening
        owners, is_mixed, current = self.owners, self.is_mixed, 0
        for run, (text, mark) in enumerate(zip(self.runs, self.marks, strict=False), 1):
            if text and not text.isspace():
                is_mixed[current] = True
            start = 2 if mark[1] == HIDDEN else 1
            if mark[start] == "/":
                after[current], current = run, parents[current]
            elif mark[start] not in "!?\x02":
                node, name = nodes[current], mark[start:-1].partition(" ")[0]
                nodes.append(node.children.get(name) or node.child(name.rstrip("/")))
                parents.append(current)
                opening.append(run - 1)
                after.append(run)
                is_mixed.append(False)
                current = current if mark[-2] == "/" else len(nodes) - 1
            owners.append(current)

    def _settle_roles(self) -> None:
        for element, role in list(enumerate(self.roles))[1:]:
            first = self.opening[element]
            if role == Role.MARK:
                inner = "".join(self.runs[first + 1 : self.after[element]])
                role = settled_mark(self.marks[first], unescape(inner))
            if role < Role.ASIDE and NO_BREAK in self.marks[first]:
                role = Role.NO_BREAK
            self.roles[element] = role

    @cached_property
    def tape(self) -> Tape:
        started = [0] * len(self.marks)
        for element, mark in list(enumerate(self.opening))[1:]:
            started[mark] = element
        columns = self.owners, started, self.parents, self.roles, self.after, self.is_mixed
        return Tape(self.texts.__getitem__, *columns)

    @cached_property
    def looks(self) -> list[Look]:
        """Each element's own. Of some alternatives, the writer's is plain."""
        looks, read = [node.look for node in self.nodes], dict[int, int]()
        for element, node in enumerate(self.nodes if Look.OTHER_READING in looks else ()):
            if element and node.kind.role is Role.BRANCH:
                choice = self.parents[element]
                while choice and self.nodes[choice].kind.role is Role.BRANCHES:
                    choice = self.parents[choice]
                first = read.setdefault(choice, element)
                if is_as_written(node.name) and not is_as_written(self.nodes[first].name):
                    read[choice] = element
        for element in read.values():
            looks[element] = Look.PLAIN if looks[element] is Look.OTHER_READING else looks[element]
        return looks

    @cached_property
    def whole(self) -> str:
        return "\0".join(self.texts)

    @cached_property
    def starts(self) -> list[int]:
        """Of each run, in `whole`."""
        return [0, *accumulate([len(text) + 1 for text in self.texts])]

    @property
    def may_join(self) -> bool:
        """A quick look, so that most text is spared the search for words that go on elsewhere."""
        return max(self.roles) >= Role.ASIDE or may_have_joint(self.whole)

    @cached_property
    def run_on(self) -> list[int]:
        """The runs that continue the text before them, as those of mixed content do."""
        found, is_mixed, highest, is_apart = [], self.is_mixed, 0, False
        has_styles = Role.STYLE in self.roles
        for run, (text, owner) in enumerate(zip(self.texts, self.owners, strict=True)):
            if owner < highest:
                highest = owner
            if run and self.marks[run - 1] == DROPPED_TEXT:
                highest = 0
            is_apart |= has_styles and run > 0 and self._role_of_mark(run - 1) in APART
            if text:
                if self._has_text[highest] or (is_mixed[highest] and not is_apart):
                    found.append(run)
                highest, is_apart = owner, False
        return found

    def touching(self) -> Iterator[list[int]]:
        """Chains of runs that continue each other with no space between them."""
        texts, chain = self.texts, list[int]()
        for run in self.run_on:
            if texts[run][0].isspace():
                continue
            before = run - 1
            while not texts[before]:
                before -= 1
            if not texts[before][-1].isspace():
                if chain and chain[-1] != before:
                    yield chain
                    chain = []
                chain += [run] if chain else [before, run]
        if chain:
            yield chain

    def continuing(self) -> dict[int, bool]:
        """For each run that is shown, whether it follows the one before without a space."""
        run_on = set(self.run_on)
        shown = {run: run in run_on for run, text in enumerate(self.texts) if text}
        if Role.RUN_TEXT not in self.roles:
            return shown
        apart, previous = (Role.PARAGRAPH, Role.BREAK, Role.GAP), None
        for run, owner in enumerate(self.owners):
            if self.roles[owner] == Role.RUN_TEXT and run in shown:
                for between in range(previous or run, run):
                    if self.texts[between].isspace():
                        shown.pop(between, None)
                shown[run], previous = previous is not None, run + 1
            elif self.texts[run].strip() or self._role_of_mark(run) in apart:
                previous = None
        return shown

    def with_running_text(self) -> list[bool]:
        """For each element, whether it is read as one text: mixed content, or Word's runs."""
        flags = self.is_mixed.copy()
        for element, role in enumerate(self.roles if Role.RUN_TEXT in self.roles else ()):
            if role == Role.RUN_TEXT:
                while element and self.roles[element] != Role.PARAGRAPH:
                    element = self.parents[element]
                flags[element] = bool(element)
        return flags

    def _role_of_mark(self, mark: int) -> int:
        if mark == len(self.marks) or self.marks[mark] == DROPPED_TEXT:
            return Role.GAP
        started, owner = self.tape.started[mark], self.owners[mark]
        return self.roles[started or owner] if started or self.after[owner] == mark + 1 else 0
