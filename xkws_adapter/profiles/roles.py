"""Scores each path for being a unit, and each unit for merely holding records.

PLAY                 holder: a root with records below it
  TITLE              part
  SCENE              holder: long, and nearly all of it is in its repeated SPEECH
    SPEECH           record: repeated, and short enough to be read as one
      SPEAKER, LINE  parts: whatever is inside a record, unless it has a name and fields too
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from ..text.names import name_parts
from . import lexicon
from .description import Role
from .outline import Branch
from .scores import Features, above, layered_score, log

_ITEM_CLASSES = frozenset({"record", "holder", "paragraph", "line", "detail", "author", "pair"})
_NAME_CLASSES = _ITEM_CLASSES | {"metadata", "title", "heading", "name", "summary", "text", "maker"}
_NAME_CLASSES |= {"user", "other_person", "organisation", "date", "id", "address", "category"}
_SURE = 10.0
_PLURAL = re.compile(r"..[^s]s$")
_SIGNS = {
    "title": {"title", "heading"},
    "name": {"name"},
    "id": {"id"},
    "number": {"number"},
    "date": {"date", "year"},
    "maker": {"author", "maker"},
    "summary": {"summary", "text"},
    "value": {"value"},
}


class Leaning(NamedTuple):
    """The scores of a path. Near 0, `find` lets the query decide."""

    to_unit: float
    to_holder: float

    @property
    def role(self) -> Role:
        return (
            Role.PART if self.to_unit <= 0 else Role.HOLDER if self.to_holder > 0 else Role.RECORD
        )


def _signs(branch: Branch) -> Features:
    """The share of its elements that have an attribute or a lone child of each kind of name."""
    named = [(name, count / branch.count) for name, count in branch.shape.attributes.items()]
    for child in branch.below():
        if child.is_single or child.is_leaf:
            named.append((child.tag, min(child.per_parent, 1)))
        if child.is_single and not child.is_leaf and len(child.children) < 40:
            named += (
                (c.tag, min(c.count / branch.count, 1) / 2) for c in child.below() if c.is_single
            )
    found: Features = {}
    for name, share in named:
        for sign, classes in _SIGNS.items() if (own := lexicon.of_end(name)) else ():
            if classes & own:
                found[sign] = max(found.get(sign, 0), share)
    return found


def _richest_item(branch: Branch, depth: int = 3) -> Branch | None:
    """Of the repeated elements just below it, the one that has the most to it."""
    inner = (c for c in branch.below() if c.tag != branch.tag)
    found = (
        c if c.repeats and c.per_parent > 1 else _richest_item(c, depth - 1) if depth > 1 else None
        for c in inner
    )
    return max(filter(None, found), key=lambda c: c.size + c.attribute_words, default=None)


class _Tag:
    """All the paths of one tag under one root, so that rare ones are judged like common ones."""

    def __init__(self, branches: list[Branch]) -> None:
        self.count = count = sum(branch.count for branch in branches)
        size = max(sum(branch.size - branch.nested for branch in branches), 1)

        def mean(values: Iterable[float]) -> float:
            return sum(v * b.count for v, b in zip(values, branches, strict=True)) / count

        self.size, self.values = size / count, mean(b.values for b in branches)
        self.listed = min(sum(b.listed for b in branches) / size, 1)
        self.prose = min(sum(b.prose for b in branches) / size, 1)
        self.summarised = min(sum(b.summarised for b in branches) / size, 1)
        self.fields, self.headings = (
            mean(b.fields for b in branches),
            mean(b.headings for b in branches),
        )
        self.passages = mean(b.passages for b in branches)
        self.paragraphs = sum(b.paragraphs for b in branches) / count
        self.items = sum(b.items for b in branches) / count
        self.named_items = min(sum(b.named_items for b in branches) / size, 1)
        self.commonest = max(branches, key=lambda branch: branch.count)
        self.in_attributes = sum(b.attribute_words for b in branches) / count
        self.nests = any(b.nested for b in branches)
        self.signs: defaultdict[str, float] = defaultdict(float)
        for branch in branches:
            for sign, share in _signs(branch).items():
                self.signs[sign] += share * branch.count / count


class Judge:
    def __init__(self, branches: list[Branch]) -> None:
        self._groups: defaultdict[tuple[Branch, str, bool], list[Branch]] = defaultdict(list)
        for branch in branches:
            self._groups[branch.root, branch.tag, branch.is_leaf].append(branch)
        self._tags: dict[tuple[Branch, str, bool], _Tag] = {}
        self._nephews: dict[Branch, Counter[str]] = {}
        self._repeating: dict[Branch, tuple[set[str], set[str]]] = {}

    def _tag(self, branch: Branch) -> _Tag:
        if (key := (branch.root, branch.tag, branch.is_leaf)) not in self._tags:
            self._tags[key] = _Tag(self._groups[key])
        return self._tags[key]

    def mean_size(self, branch: Branch) -> float:
        return max(self._tag(branch).size, branch.mean_size)

    def _likeness(self, branch: Branch, parent: Branch) -> float:
        """To its siblings that repeat, by its children's names or by the end of its own."""
        if parent not in self._repeating:
            others = [
                sibling for sibling in parent.children if sibling.repeats and not sibling.is_leaf
            ]
            tags = {child.tag for other in others for child in other.children}
            self._repeating[parent] = tags, {end for o in others for end in name_parts(o.tag)[-1:]}
        tags, ends = self._repeating[parent]
        if branch.repeats or not branch.children:
            return 0
        shared = sum(child.tag in tags for child in branch.children) / len(branch.children)
        return max(shared, 0.5 * bool(ends.intersection(name_parts(branch.tag)[-1:])))

    def _alike(self, branch: Branch, parent: Branch) -> float:
        """Siblings with much the same children, as records with a tag each have."""
        if parent not in self._nephews:
            self._nephews[parent] = Counter(c.tag for s in parent.children for c in s.below())
        counts = sorted(self._nephews[parent][child.tag] - 1 for child in branch.below())
        return above(counts[len(counts) // 2], 4) if counts else 0

    def _of_itself(self, branch: Branch) -> Features:
        tag = self._tag(branch)
        own_values, whole = max(tag.values - tag.headings, 0), tag.size + tag.in_attributes
        found = {
            "bias": 1,
            "text": branch.is_text,
            "empty": branch.is_leaf and not branch.is_text,
            "repeats": branch.repeats,
            "over 3 in all": above(tag.count, 3),
            "over 50 in all": above(tag.count, 50),
            **{
                f"over {knee} words": above(tag.size, knee) for knee in (3, 12, 60, 300, 1500, 6000)
            },
            **{f"over {knee} words with attributes": above(whole, knee) for knee in (8, 60, 600)},
            **{f"over {knee} values": above(own_values, knee) for knee in (1, 3, 8)},
            "listed": tag.listed,
            "prose": tag.prose,
            "summarised": tag.summarised,
            "named items": tag.named_items,
            "own passages": min(tag.passages, 1),
            "paragraphs": above(tag.paragraphs, 3),
            "items": above(tag.items, 8),
            "nests": tag.nests,
            **{f"has {sign}": value for sign, value in tag.signs.items()},
            **{f"named {name}": 1 for name in lexicon.of_end(branch.tag) & _NAME_CLASSES},
            "named in the plural": bool(_PLURAL.search(branch.name)),
        }
        if item := _richest_item(tag.commonest):
            inner, outer = self._tag(item), tag.commonest
            found |= {
                "has items": 1,
                "items are lines, and few": ("line" in lexicon.of_end(item.tag))
                * (1 - above(tag.size, 200)),
                "items are most of it": (item.size + item.attribute_words)
                / max(outer.size + outer.attribute_words, 1),
                "items are many": above(item.count / outer.count, 6),
                "items are very many": above(item.count / outer.count, 25),
                "items are passages": above(inner.size, 60),
                "items are texts": item.is_text,
                "items are long": above(inner.size + inner.in_attributes, 12),
                "items have values": above(inner.values, 4),
                "items have more values": above(inner.values, tag.values + 0.5),
                **{f"items have {sign}": value for sign, value in inner.signs.items()},
                **{f"items named {c}": 1 for c in lexicon.of_end(item.tag) & _ITEM_CLASSES},
            }
        return found

    def as_unit(self, branch: Branch, unit: Branch, in_record: bool) -> Features:
        """`unit` is the nearest one above."""
        parent, around = branch.parent, self._tag(unit)
        assert parent is not None
        per_unit = branch.count / unit.count
        share = (branch.size + branch.attribute_words) / max(unit.size + unit.attribute_words, 1)
        found = self._of_itself(branch) | {
            "in a record": in_record,
            "many in a unit": above(per_unit, 4),
            "very many in a unit": above(per_unit, 30),
            "rare": 1 - above(per_unit, 0.4),
            "share of the unit": share,
            "a tenth of the unit": above(share, 0.1),
            "depth": log(branch.depth - unit.depth - 1) * 2,
            "tag of its unit": branch.tag == unit.tag,
            "in a list named for it": parent.name != branch.name
            and parent.name.startswith(branch.name[:-1] or "/"),
            "only kind of child": len(parent.children) == 1,
            "like a repeated sibling": self._likeness(branch, parent),
            "below a root": unit.parent is None,
            "in a header": any("metadata" in lexicon.of_any(b.tag) for b in branch.up_to(unit)),
            "in what repeats": any(b.repeats for b in branch.up_to(unit)),
            "unit is long": above(around.size, 400),
            "unit is very long": above(around.size + around.in_attributes, 2500),
            "unit is a list": around.listed,
            **{
                f"unit has {sign}": around.signs.get(sign, 0) for sign in ("title", "date", "maker")
            },
            "one of many alike": self._alike(branch, parent),
            "unit is one of few": 1 - above(around.count, 3),
            "unit has values": above(around.values, 4),
            "more values than the unit": above(self._tag(branch).values, around.values + 0.5),
        }
        return {name: float(value) for name, value in found.items() if value}

    def as_holder(self, branch: Branch) -> Features:
        found = self._of_itself(branch)
        if branch.parent is None:
            found |= {"the only root": branch.count == 1, "one root of many": branch.count > 1}
        return {name: float(value) for name, value in found.items() if value}

    def leaning(self, branch: Branch, unit: Branch | None, in_record: bool) -> Leaning:
        to_unit = layered_score("unit", self.as_unit(branch, unit, in_record)) if unit else _SURE
        may_hold = to_unit > 0 and not branch.is_leaf
        return Leaning(
            to_unit, layered_score("holder", self.as_holder(branch)) if may_hold else -_SURE
        )
