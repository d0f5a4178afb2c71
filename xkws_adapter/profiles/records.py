"""Tells which paths are records, which merely hold records, and which are parts of one.

PLAY                 holder: a root with records below it
  TITLE              part
  SCENE              holder: long, and nearly all of it is in its repeated SPEECH
    SPEECH           record: repeated, and short enough to be read as one
      SPEAKER, LINE  parts: whatever is inside a record, unless it has a name and fields too
"""

from collections import defaultdict
from collections.abc import Collection
from enum import IntEnum

from ..errors import QueryError
from ..text.names import name_parts
from . import priors
from .outline import LONG_WORDS, PASSAGE_WORDS, Branch

_SHORT, _LONG = 120, 1000  # words: surely read as one; surely not
_MANY_FIELDS = 4


class Role(IntEnum):
    PART = 0
    RECORD = 1
    HOLDER = 2


class _Kind:
    """All the paths of one tag, so that rare ones are judged like the common ones."""

    def __init__(self, branches: list[Branch]) -> None:
        count = sum(branch.count for branch in branches)
        size = max(sum(branch.size - branch.nested for branch in branches), 1)
        self.name, self.mean_size = branches[0].name, size / count
        self.listed = sum(branch.listed for branch in branches) / size
        self.summarised = sum(branch.summarised for branch in branches) / size
        self.prose = sum(branch.prose for branch in branches) / size
        self.fields = sum(branch.fields * branch.count for branch in branches) / count
        self.headings = sum(branch.headings * branch.count for branch in branches) / count
        self.passages = sum(branch.passages * branch.count for branch in branches) / count
        self.paragraphs = sum(branch.paragraphs for branch in branches) / count
        self.lists_records = any(_lists_records(branch) for branch in branches)

    @property
    def merely_holds(self) -> bool:
        if self.mean_size > _LONG:
            return self.listed >= 0.2
        if self.listed - self.summarised < 0.5 or self.fields - self.passages >= _MANY_FIELDS:
            return False
        is_entry = self.headings >= 0.5 and self.paragraphs < 1.5  # a term, and what it means
        if self.prose >= 0.5 and self.fields - self.headings < 0.5 and not is_entry:
            return True  # a section or a list item, however short
        is_bare_list = self.lists_records and self.fields < 1.5 and self.name not in priors.RECORDS
        return self.mean_size > _SHORT or is_bare_list


def _lists_records(branch: Branch, depth: int = 2) -> bool:
    return any(
        child.fields >= 3 if child.repeats else depth > 1 and _lists_records(child, depth - 1)
        for child in branch.below()
        if child.tag != branch.tag
    )


def _is_passage(branch: Branch, holder: Branch) -> bool:
    """For a text or an empty element that no record has claimed."""
    if not branch.is_text:
        return branch.repeats and branch.has_attributes
    if branch.is_paragraph or (branch.repeats and branch.size * 2 > holder.size):
        return True
    if branch.is_heading or branch.name in priors.PEOPLE:
        return False
    if branch.repeats and (branch.mean_size >= PASSAGE_WORDS or branch.per_parent >= 3):
        return True
    return holder.parent is None and branch.mean_size >= LONG_WORDS


def _would_repeat(branch: Branch) -> bool:
    """A lone element that is like a repeated sibling, or in a list that is named for it."""
    parent = branch.parent
    if parent is None or branch.fields + branch.has_attributes < 2:
        return False
    if branch.name in priors.RECORDS or (
        parent.name != branch.name
        and parent.name.startswith(branch.name[:-1] or "/")
        and len(parent.children) == 1
    ):
        return True
    return any(sibling.repeats and _are_alike(branch, sibling) for sibling in parent.children)


def _are_alike(branch: Branch, other: Branch) -> bool:
    tags = {child.tag for child in branch.children}
    shares_children = len(tags & {child.tag for child in other.children}) * 2 >= len(tags)
    shares_name = name_parts(branch.tag)[-1:] == name_parts(other.tag)[-1:]
    return shares_children or (shares_name and min(branch.fields, other.fields) >= _MANY_FIELDS)


def _is_named_thing(branch: Branch) -> bool:
    """A city in its country: it has a name of its own, and more."""
    if branch.is_leaf or not branch.repeats or branch.name in priors.PEOPLE:
        return False
    fields = branch.fields + branch.has_attributes
    if any(child.name in priors.NAMES and child.is_text for child in branch.children):
        return fields >= 3
    has_things = fields >= 3 and any(map(_is_rich, branch.children))
    return _is_rich(branch) or (has_things and branch.has_attributes)


def _is_rich(branch: Branch) -> bool:
    return branch.repeats and branch.has_attributes and branch.fields > _MANY_FIELDS + 0.5


class _Judge:
    def __init__(self, branches: list[Branch]) -> None:
        by_tag = defaultdict(list)
        for branch in branches:
            if not branch.is_leaf:
                by_tag[branch.tag].append(branch)
        self._kinds = {tag: _Kind(some) for tag, some in by_tag.items()}

    def of_root(self, root: Branch) -> Role:
        if root.is_leaf:
            return Role.RECORD
        kind = self._kinds[root.tag]
        is_one_of_many = root.count > 1 and kind.fields >= 1 and kind.mean_size <= _LONG
        is_alone = kind.fields >= 2 and not kind.listed and kind.mean_size <= _SHORT
        is_alone &= not any(child.repeats and child.has_attributes for child in root.children)
        is_record = (is_one_of_many and not kind.merely_holds) or (root.count == 1 and is_alone)
        return Role.RECORD if is_record else Role.HOLDER

    def in_record(self, branch: Branch, record: Branch) -> Role:
        is_recursion = branch.tag == record.tag and not branch.is_leaf
        return Role.RECORD if is_recursion or _is_named_thing(branch) else Role.PART

    def in_holder(self, branch: Branch, holder: Branch) -> Role:
        if branch.is_leaf:
            return Role.RECORD if _is_passage(branch, holder) else Role.PART
        kind = self._kinds[branch.tag]
        if branch.is_paragraph:
            return Role.RECORD
        if branch.is_heading and branch.mean_size < LONG_WORDS and branch.fields < 2:
            return Role.PART
        if branch.repeats or _would_repeat(branch):
            return Role.HOLDER if kind.merely_holds else Role.RECORD
        is_section = branch.listed and any(c.is_heading and c.is_text for c in branch.children)
        return Role.HOLDER if is_section else Role.PART


def discover(branches: list[Branch]) -> dict[Branch, Role]:
    """Those that are more than parts."""
    judge, roles = _Judge(branches), dict[Branch, Role]()
    units: dict[Branch, Branch | None] = {}  # where the children of each belong; None if inline
    for branch in branches:
        unit = units[branch.parent] if branch.parent else None
        if branch.parent is None:
            role = judge.of_root(branch)
        elif unit is None:
            role = Role.PART
        else:
            role = (judge.in_record if roles[unit] is Role.RECORD else judge.in_holder)(
                branch, unit
            )
        if role:
            roles[branch] = role
        units[branch] = None if branch.is_text else branch if role else unit
    holding = {units[branch.parent] for branch in roles if branch.parent}
    return {branch: role if branch in holding else Role.RECORD for branch, role in roles.items()}


def chosen(branches: list[Branch], names: Collection[str]) -> dict[Branch, Role]:
    """The user's records, by tag or by the end of their path. What is around them holds them."""
    roles: dict[Branch, Role] = {}
    for name in names:
        ending = "/" + "/".join(step.rpartition(":")[2] for step in name.strip("/").split("/"))
        is_whole = name.startswith("/") and not name.startswith("//")
        found = [b for b in branches if (b.path == ending if is_whole else b.path.endswith(ending))]
        if not found:
            raise QueryError(f"records names {name!r}, but no element has that name or path")
        roles |= dict.fromkeys(found, Role.RECORD)
    inside: set[Branch | None] = set()
    for branch in branches:
        if branch in roles or branch.parent in inside:
            inside.add(branch)
    around = (branch for branch in discover(branches) if branch not in inside)
    return dict.fromkeys(around, Role.HOLDER) | roles
