"""Whatever could be a field of one kind of record: from its paths, and a sample of its records."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, pairwise
from typing import NamedTuple

from ..arrays import Ints
from ..storage import values
from ..storage.corpus import Corpus
from ..storage.snapshot import Snapshot
from ..text.escaped_html import as_text
from ..text.markup import MARKUP, local_name
from ..text.plain import collapsed, text_as_read
from ..text.trees import Element, light_tree
from . import lexicon
from .composites import date_in_parts, name_in_parts, part_of_a_name, person
from .outline import Branch
from .paths import paths_of
from .plain_paths import literal
from .sampling import sample

SAMPLE = 48
_RECORD_BYTES, _SAMPLE_BYTES, _FEWEST = 1 << 15, 1 << 17, 6
_DEEPEST, _MOST_VALUES, _LONGEST_KEY, _LONGEST_READ = 8, 6, 60, 2000
_LONGEST_QUALIFIER = 24
_SCHEMA_HINTS = ("schemaLocation", "noNamespaceSchemaLocation")
_TELLING = frozenset({"title", "name", "author", "maker", "date", "year", "published"})


@dataclass
class Candidate:
    steps: tuple[str, ...]  # of its XPath
    names: tuple[str, ...]  # on its way, with the key of a pair in place of that pair's own
    is_field: bool = True  # or else only a rival for a common field
    qualifier: str = ""  # an attribute's value by which it is chosen
    coverage: float | None = None  # of all the records, if their paths tell
    repeats: bool = False
    words: float = 0
    form: str = ""  # "name" or "date", if it is one in parts
    join: bool = False
    place: int = 0
    rows: dict[int, list[str]] = field(default_factory=dict)  # its texts in the sample

    @property
    def xpath(self) -> str:
        return " | ".join(self.steps) if self.join else "/".join(self.steps) or "."

    @property
    def is_attribute(self) -> bool:
        return bool(self.steps) and self.steps[-1].startswith("@")


class Pair(NamedTuple):
    """Such as `<data name="Owner">maple</data>`."""

    steps: tuple[str, ...]
    key: str
    value: str  # empty for its own text

    def steps_for(self, key: str) -> tuple[str, ...] | None:
        if not (quoted := literal(key)) or len(key) > _LONGEST_KEY or not key:
            return None
        own = f"{self.steps[-1]}[{self.key}={quoted}]"
        return (*self.steps[:-1], own, *filter(None, [self.value]))


class _Way(NamedTuple):
    steps: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    qualifier: str = ""

    def then(self, step: str, name: str) -> "_Way":
        return _Way((*self.steps, step), (*self.names, name), self.qualifier)


def _is_one_text(branch: Branch) -> bool:
    """Also a description that consists of paragraphs."""
    if branch.is_leaf:
        return True
    is_named_so = not lexicon.of_whole(branch.tag).isdisjoint(("summary", "title"))
    is_plain = is_named_so and not branch.fields >= 2 and branch.words > 0
    return is_plain or (branch.prose * 2 > branch.size and branch.fields < 1.5)


def _markups(snapshot: Snapshot, ids: Ints) -> list[tuple[str, bytes]]:
    paths = paths_of(snapshot)
    markups = (markup for slab in values.markups(snapshot, ids, _RECORD_BYTES) for markup in slab)
    return [(paths.texts[p], m) for p, m in zip(paths(ids).tolist(), markups, strict=True)]


def _as_pair(element: Element, steps: tuple[str, ...]) -> tuple[Pair, str, str] | None:
    """With its key and its value."""
    parts = {f"@{name}": value for name, value in element.attributes.items()}
    if not element.has_text and len(element.children) <= 3:
        parts |= {child.tag: _read(child) for child in element.children}
    elif not element.has_text:
        return None
    keys = {"key", "qualifier"} if "pair" in lexicon.of_whole(element.tag) else {"key"}
    ranked = sorted(parts, key=lambda step: "key" not in lexicon.of_whole(step))
    key = next((step for step in ranked if keys & lexicon.of_whole(step)), None)
    value = next((step for step in parts if "value" in lexicon.of_whole(step)), None)
    if key is None or not (value or element.has_text):
        return None
    text = _read(element) if element.has_text else parts[value or ""]
    return Pair(steps, key, "" if element.has_text else value or ""), collapsed(parts[key]), text


def _read(element: Element) -> str:
    markup = element.markup
    if len(markup) > _LONGEST_READ:
        return collapsed(MARKUP.sub(" ", markup[:_LONGEST_READ]).partition("<")[0])
    return text_as_read(markup)


class Candidates:
    """`units` are the paths of records and holders, at which those of this kind end."""

    def __init__(self, corpus: Corpus, branches: list[Branch], units: Container[Branch]) -> None:
        self._units, self._count = units, sum(branch.count for branch in branches)
        self._places = count()  # in the order in which they first have a value
        self._found: dict[tuple[str, ...], Candidate] = {}
        self._keys: defaultdict[Pair, Counter[str]] = defaultdict(Counter)
        by_path, read, self.size = {branch.path: branch for branch in branches}, 0, 0
        for branch in branches:
            self._from_paths(branch, _Way(), False, branch.count)
        for path, markup in sample(corpus, list(by_path), SAMPLE, _markups):
            if read < _SAMPLE_BYTES or self.size < _FEWEST:
                self._from_record(
                    light_tree(markup.decode(errors="ignore")), by_path[path], [_Way()]
                )
                read, self.size = read + len(markup), self.size + 1
        self.pairs = [pair for pair, keys in self._keys.items() if self._are_keys(pair, keys)]
        self._settle()

    def __iter__(self) -> Iterator[Candidate]:
        return iter(sorted(self._found.values(), key=lambda candidate: candidate.place))

    def _at(self, way: _Way, is_field: bool = True) -> Candidate:
        if way.steps not in self._found:
            self._found[way.steps] = Candidate(way.steps, way.names, is_field, way.qualifier)
        return self._found[way.steps]

    def _from_paths(self, branch: Branch, way: _Way, repeats: bool, records: int) -> None:
        counts = [(way.then(f"@{a}", a), n) for a, n in sorted(branch.shape.attributes.items())]
        is_text = _is_one_text(branch) if way.steps else branch.is_text
        if is_text and branch.words:
            counts.append((way, branch.shape.with_text if branch.is_text else branch.count))
            self._at(way).words = branch.mean_size
        for own, having in counts:
            candidate = self._at(own)
            candidate.coverage = (candidate.coverage or 0) + min(having, records) / self._count
            candidate.repeats |= repeats
        if not is_text and len(way.steps) < _DEEPEST:
            for child in sorted(branch.children, key=lambda c: c.shape.places / c.count):
                if child not in self._units:
                    again = repeats or child.shape.most_siblings > 1
                    self._from_paths(child, way.then(child.tag, child.tag), again, records)

    def _note(self, way: _Way, text: str, is_field: bool, form: str = "") -> Candidate:
        candidate = self._at(way, is_field)
        candidate.form = candidate.form or form
        if text:
            if not candidate.rows:
                candidate.place = next(self._places)
            texts = candidate.rows.setdefault(self.size, [])
            texts += [text] * (len(texts) < _MOST_VALUES)
        return candidate

    def _from_record(self, element: Element, branch: Branch, ways: list[_Way]) -> None:
        """`ways` lead to the element: the plain one, then those with a predicate."""
        is_top = not ways[0].steps
        is_text = (
            branch.is_text
            if is_top
            else _is_one_text(branch) or (element.has_text and not element.children)
        )
        text, form = _read(element) if is_text else "", ""
        if (
            not is_top
            and (element.children or element.attributes)
            and len(element.markup) < _LONGEST_READ
        ):
            if _is_only_a_date(element) and (date := date_in_parts(element)):
                text, form = date, "date"
            elif _has_parts_of_a_name(element) and name_in_parts(element):
                text, form = person(element), "name"
        for way in ways:
            if text:
                self._note(way, text, way is ways[0] and (is_text or bool(form)), form)
            for name, value in element.attributes.items():
                own = way.then(f"@{name}", local_name(name))
                self._note(own, collapsed(as_text(value[:_LONGEST_READ])), way is ways[0])
        if is_top:
            self._joined_name(element)
        elif pair := _as_pair(element, ways[0].steps):
            self._keys[pair[0]][pair[1]] += 1
            if steps := pair[0].steps_for(pair[1]):
                way = _Way(steps, (*ways[0].names[:-1], pair[1]))
                self._note(way, pair[2], False).names = way.names
        if not is_text and len(ways[0].steps) < _DEEPEST:
            self._from_children(element, branch, ways)
            self._from_keys_in_a_row(element.children, ways[0])

    def _from_keys_in_a_row(self, children: Sequence[Element], way: _Way) -> None:
        """As in a property list, where each `<key>` stands before its value."""
        several = sum(child.tag == "key" for child in children) > 1
        for key, value in pairwise(children if several else ()):
            is_a_pair = key.tag == "key" != value.tag and not (key.children or value.children)
            if is_a_pair and (quoted := literal(name := _read(key)[:_LONGEST_KEY])):
                step = f"key[. = {quoted}]/following-sibling::*[1]"
                self._note(way.then(step, name), _read(value), True)

    def _from_children(self, element: Element, branch: Branch, ways: list[_Way]) -> None:
        names, seen = {child.name for child in element.children}, set[str]()
        own_prefix = element.name.rpartition(":")[0]
        for child in element.children:
            if (below := branch.child(child.tag)) is None or below in self._units:
                continue
            is_other = (
                child.name != (like := f"{own_prefix}:{child.tag}".lstrip(":")) and like in names
            )
            step = child.name if is_other else child.tag
            onward = [way.then(step, child.name if is_other else child.tag) for way in ways]
            if below.shape.most_siblings > 1 and not below.is_leaf and step not in seen:
                onward.append(ways[0].then(f"{step}[1]", child.tag))
            for name, value in child.attributes.items():
                is_telling = len(value) < _LONGEST_QUALIFIER and lexicon.of_any(value) & _TELLING
                if is_telling and literal(value) and lexicon.of_end(name) & {"qualifier", "key"}:
                    chosen = ways[0].then(f"{step}[@{name}={literal(value)}]", child.tag)
                    onward.append(chosen._replace(qualifier=value))
            seen.add(step)
            self._from_record(child, below, onward[:4])

    def _joined_name(self, record: Element) -> None:
        """A person's own record has the parts of the name, and nothing around them."""
        parts = {
            part_of_a_name(child.tag): child
            for child in record.children[::-1]
            if not child.children
        }
        if parts.keys() >= {"given", "family"}:
            pieces = [parts["given"], parts["family"]]
            way = _Way(tuple(piece.tag for piece in pieces), (parts["family"].tag,))
            text = " ".join(map(_read, pieces)).strip()
            self._note(way, text, False, "name").join = True

    def _are_keys(self, pair: Pair, keys: Counter[str]) -> bool:
        """Not the names of a method's parameters, which go on and on."""
        is_generic = "pair" in lexicon.of_end(pair.steps[-1]) or "value" in lexicon.of_whole(
            pair.value
        )
        return len(keys) * (1.25 if is_generic else 3) <= keys.total() or (
            is_generic and self.size < 3
        )

    def _settle(self) -> None:
        """A pair, and a name or a date in parts, take the place of their pieces."""
        wholes = {pair.steps for pair in self.pairs}
        keyed = {p.steps_for(key) for p in self.pairs for key in self._keys[p]}
        composites = {c.steps: c.form for c in self if c.form and c.is_field}
        prefixed = {
            (*c.steps[:-1], f"@{c.names[-1]}")
            for c in self
            if c.is_attribute and ":" in c.steps[-1]
        }
        for steps, candidate in self._found.items():
            if steps in keyed:
                candidate.is_field = True
            elif any(steps[:n] in wholes for n in range(len(steps) + 1)):
                candidate.is_field = False
            elif form := composites.get(steps[:-1]):
                name = candidate.names[-1]
                is_piece = (
                    part_of_a_name(name)
                    if form == "name"
                    else lexicon.of_end(name) & {"year", "month", "day"}
                )
                candidate.is_field &= not is_piece
            candidate.is_field &= not (steps and steps[-1].endswith(_SCHEMA_HINTS))
            if not candidate.rows:
                candidate.is_field &= steps not in prefixed
                candidate.place = next(self._places)


def _is_only_a_date(element: Element) -> bool:
    """Not an issue of a journal, which has a year among other things."""
    names = [child.tag for child in element.children] or list(element.attributes)
    parts = sum(not lexicon.of_end(name).isdisjoint(("year", "month", "day")) for name in names)
    is_named_so = lexicon.of_any(element.tag) & {"date", "time", "published", "revised", "life"}
    return not element.has_text and (bool(is_named_so) or parts * 2 > len(names))


def _has_parts_of_a_name(element: Element) -> bool:
    names = (
        *element.attributes,
        *(n for c in element.children for n in (c.tag, c.attributes.get("type", ""))),
    )
    parts = set(map(part_of_a_name, filter(None, names)))
    is_paired = bool(parts & {"given", "initials"}) or len(element.children) <= 3
    return ("family" in parts and is_paired) or ("given" in parts and len(element.children) <= 4)
