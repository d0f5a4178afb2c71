"""The tree of a corpus's paths, with what is below each one summed up."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from ..indexing.statistics import HAS_CHILDREN
from . import lexicon
from .shapes import Shape

PASSAGE_WORDS = 8  # a repeated text of this length is more than a value
LONG_WORDS = 12  # and so is any text of this one
_NEAREST_RECURSION = 8


@dataclass(eq=False)
class Branch:
    """A path. The sums are over all its elements."""

    path: str
    shape: Shape
    parent: "Branch | None"
    children: "list[Branch]" = field(default_factory=list)
    repeats: bool = False  # here, or its tag does elsewhere
    words: int = 0  # of text, at and below it
    attribute_leaves: int = 0
    attribute_words: int = 0
    nested: int = 0  # the size of the elements of its own tag below it
    listed: int = 0  # the size of the items below it
    items: int = 0  # and their number
    named_items: int = 0  # of their size, that of those with a heading
    summarised: int = 0  # and what is inside a description
    prose: int = 0  # the size of the paragraphs below it
    paragraphs: int = 0  # and their number
    fields: float = 0  # how many different values an element has, outside its items
    headings: float = 0  # of those, titles and numbers
    passages: float = 0  # and long texts

    def __post_init__(self) -> None:
        self.tag = self.path.rpartition("/")[2]
        self.name, self.count = self.tag.lower(), self.shape.elements
        self.is_text = self.shape.with_text * 2 >= self.count
        self.is_leaf = self.is_text or not self.shape.traits & HAS_CHILDREN
        self.is_heading = lexicon.is_heading(self.tag)
        self.root: Branch = self.parent.root if self.parent else self
        self.depth: int = self.parent.depth + 1 if self.parent else 0
        self.attributes = sum(self.shape.attributes.values()) / self.count

    @property
    def values(self) -> float:
        """As `fields`, with its own attributes and text."""
        return self.fields + self.attributes + self.is_text

    def up_to(self, unit: "Branch") -> "Iterator[Branch]":
        """The nearest of those between it and the unit."""
        branch = self.parent
        for _ in range(_NEAREST_RECURSION):
            if branch is None or branch is unit:
                return
            yield branch
            branch = branch.parent

    @property
    def size(self) -> int:
        """In words; or, where attributes say it all, in elements."""
        return max(self.words, self.attribute_leaves)

    @property
    def mean_size(self) -> float:
        return self.size / self.count

    @property
    def per_parent(self) -> float:
        return self.count / (self.parent.count if self.parent else self.count)

    @property
    def is_single(self) -> bool:
        """Whether a parent has one, bar the odd exception."""
        return self.shape.most_siblings == 1 or 0.95 < self.per_parent < 1.3

    @property
    def is_paragraph(self) -> bool:
        return "paragraph" in lexicon.of_whole(self.tag) and (self.is_text or self.fields < 3)

    @property
    def is_item(self) -> bool:
        """One of several things that could each be read alone."""
        is_substantial = self.mean_size >= PASSAGE_WORDS or self.values >= 2.5
        return self.is_paragraph or (self.repeats and is_substantial and not self.is_heading)

    @cached_property
    def _by_tag(self) -> "dict[str, Branch]":
        return {child.tag: child for child in self.children}

    def child(self, tag: str) -> "Branch | None":
        return self._by_tag.get(tag)

    def below(self) -> "Iterator[Branch]":
        """Its children, unless they are inline markup."""
        return iter(() if self.is_text else self.children)

    def take_in(self, child: "Branch") -> None:
        self.words += child.words
        self.attribute_leaves += child.attribute_leaves
        self.attribute_words += child.attribute_words
        if self.is_text or child.tag == self.tag:
            return
        self.prose += child.size if child.is_paragraph else child.prose
        self.paragraphs += child.count if child.is_paragraph else child.paragraphs
        self.listed += child.size if child.is_item else child.listed
        self.items += child.count if child.is_item else child.items
        is_named = child.headings > 0.5 or any(map(lexicon.is_heading, child.shape.attributes))
        self.named_items += child.size * is_named if child.is_item else child.named_items
        if not child.is_item:
            is_summary = "summary" in lexicon.of_end(child.tag)
            self.summarised += child.listed if is_summary else child.summarised
            presence = min(child.per_parent, 1)
            values = presence * (child.size > 0 if child.is_leaf else child.fields)
            self.fields += values
            is_heading = child.is_heading or "number" in lexicon.of_end(child.tag)
            self.headings += values if is_heading else presence * child.headings
            is_long = child.is_text and child.mean_size >= LONG_WORDS and not is_heading
            self.passages += values if is_long else presence * child.passages


def outline(shapes: Mapping[str, Shape]) -> list[Branch]:
    """Parents come before their children."""
    branches: dict[str, Branch] = {}
    for path, shape in shapes.items():
        branch = branches[path] = Branch(path, shape, branches.get(path.rpartition("/")[0]))
        branch.words, branch.attribute_leaves = shape.words, shape.attribute_leaves
        branch.attribute_words = shape.attribute_words
        if branch.parent:
            branch.parent.children.append(branch)
    repeating = {(b.root, b.tag, b.is_leaf) for b in branches.values() if b.shape.most_siblings > 1}
    for branch in reversed(branches.values()):
        branch.repeats = (branch.root, branch.tag, branch.is_leaf) in repeating
        if branch.parent:
            branch.parent.take_in(branch)
        above = branch.parent
        for _ in range(_NEAREST_RECURSION):
            if above and above.tag == branch.tag:
                above.nested += branch.size
                above.repeats = branch.repeats = True
                repeating.add((branch.root, branch.tag, False))
                break
            above = above and above.parent
    return list(branches.values())
