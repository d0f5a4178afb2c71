"""Which records are outdated: a later one has their key, or a later notice deletes it.

A store keeps its keys up to a mark, and which of them have come more than once. So only those, and
the records after the mark, need looking at. With no mark, that is all of them.
"""

import json
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Ints, Ranges, inside, ints, member, sort_rows
from ..storage.corpus import Corpus
from ..storage.database import Database
from ..storage.snapshot import Snapshot
from . import values
from .description import Field, Patterns
from .kinds import Kind
from .paths import plain
from .sampling import elements_at
from .selecting import select


class Rule(NamedTuple):
    """How some elements give their keys."""

    number: int  # the same for as long as they do so in the same way
    family: str  # the rules of one family share their keys
    paths: tuple[str, ...]
    field: Field
    deleted: str | None  # an XPath that selects something in a notice of deletion


class Entry(NamedTuple):
    key: str
    rule: int
    element: int
    deletes: bool


class Outdated(NamedTuple):
    """Subtrees, in any store of a corpus."""

    documents: Ints
    firsts: Ints
    lasts: Ints

    def of(self, snapshot: Snapshot) -> Ranges:
        own = np.sort(ints(d.id for d in snapshot.catalog.documents) if len(self.firsts) else [])
        is_own = member(own.astype(np.int64), self.documents)
        firsts, lasts = sort_rows(self.firsts[is_own], self.lasts[is_own])
        return firsts, lasts


def rules_of(kinds: Iterable[Kind], paths: list[str]) -> list[Rule]:
    def rule(given: tuple[str, ...], own: Iterable[str], field: Field, deleted: str | None) -> Rule:
        spelt = json.dumps([family, given, values.key_of(field), deleted])
        return Rule(zlib.crc32(spelt.encode()), family, tuple(own), field, deleted)

    found: dict[int, Rule] = {}
    for kind in (kind for kind in kinds if kind.description.key):
        said = kind.description
        family, made = said.vocabulary or said.name, []
        if field := said.fields.get(said.key or "") or kind.described(said.key or ""):
            made.append(rule(said.paths, kind.paths, field._replace(list=False), said.deleted))
        if said.deletions:
            notices = Patterns([said.deletions]).fitting
            own = (path for path in paths if notices(plain(path)))
            made.append(rule(said.deletions, own, Field((".",)), "."))
        found |= {some.number: some for some in made}
    return list(found.values())


def _marks(snapshot: Snapshot) -> dict[int, int]:
    sql = "SELECT rule, mark FROM xkws_key_marks"
    return dict(snapshot.database.rows(sql)) if snapshot.meta.format > 2 else {}


def _after_mark(snapshot: Snapshot, rule: Rule, mark: int) -> list[Entry]:
    def read() -> list[Entry]:
        ids = elements_at(snapshot, rule.paths, after=mark)
        found = values.coded(snapshot, ids, rule.field)
        deletes: Flags = np.zeros(len(ids), bool)
        if rule.deleted:
            deletes[select(snapshot, rule.deleted, rule.field.namespaces, ids).rows] = True
        columns = found.codes.tolist(), ids[found.rows].tolist(), deletes[found.rows].tolist()
        return [
            Entry(key, rule.number, element, is_notice)
            for code, element, is_notice in zip(*columns, strict=True)
            if (key := found.texts[code])
        ]

    return snapshot.cached("keys after", (rule, mark), read)


def _unmarked(snapshot: Snapshot, rules: list[Rule]) -> list[Entry]:
    marks = _marks(snapshot)
    return [e for rule in rules for e in _after_mark(snapshot, rule, marks.get(rule.number, 0))]


def _new_keys(snapshot: Snapshot, rules: list[Rule]) -> list[tuple[str, bool]]:
    return [(entry.key, entry.deletes) for entry in _unmarked(snapshot, rules)]


def _marked(snapshot: Snapshot, rules: list[Rule], keys: list[str]) -> Iterator[Entry]:
    """Those of removed documents may still be among them."""
    sql = """SELECT k.key, rule, element, deletes
             FROM json_each(?) CROSS JOIN xkws_keys AS k ON k.key = value"""
    if numbers := {rule.number for rule in rules} & _marks(snapshot).keys():
        rows = snapshot.database.stream(sql, [json.dumps(keys)])
        yield from (Entry(*row) for row in rows if row[1] in numbers)


def _known(snapshot: Snapshot, rules: list[Rule], keys: list[str]) -> set[str]:
    return {entry.key for entry in _marked(snapshot, rules, keys)}


def newly_repeated(corpus: Corpus, rules: list[Rule]) -> set[str]:
    """The keys after the marks that have come before, or that are deleted."""
    new = [pair for some in corpus(_new_keys, rules) for pair in some]
    counts = Counter(key for key, _ in new)
    found = {key for key, deletes in new if deletes or counts[key] > 1}
    return found.union(*corpus(_known, rules, list(counts)) if new else ())


def _repeated(snapshot: Snapshot) -> list[str]:
    rows = snapshot.database.rows("SELECT key FROM xkws_repeats") if _marks(snapshot) else []
    return [key for (key,) in rows]


def _versions(
    snapshot: Snapshot, rules: list[Rule], keys: list[str]
) -> list[tuple[tuple[int, int, int, int], Entry]]:
    """Each after its document's rank and id, and its own first and last ids."""
    wanted, catalog = set(keys), snapshot.catalog
    found = [
        *_marked(snapshot, rules, keys),
        *(e for e in _unmarked(snapshot, rules) if e.key in wanted),
    ]
    is_live = inside(ints(entry.element for entry in found), catalog.roots, catalog.lasts)
    found = [entry for entry, lives in zip(found, is_live.tolist(), strict=True) if lives]
    ids = ints(entry.element for entry in found)
    documents = [catalog.documents[place].id for place in catalog.index_of(ids).tolist()]
    sql = "SELECT document_id, rank FROM xkws_ranks"
    ranks: dict[int, int] = dict(snapshot.database.rows(sql)) if snapshot.meta.format > 2 else {}
    return [
        ((ranks.get(document, document), document, entry.element, last), entry)
        for entry, document, last in zip(found, documents, snapshot.last(ids).tolist(), strict=True)
    ]


def outdated(corpus: Corpus, rules: list[Rule]) -> Outdated:
    """Notices of deletion are among them, since they are no answers either."""
    keys = newly_repeated(corpus, rules).union(*corpus(_repeated)) if rules else set()
    versions = (
        [row for some in corpus(_versions, rules, list(keys)) for row in some] if keys else []
    )
    families, seen, found = {rule.number: rule.family for rule in rules}, set(), []
    for (_, *place), entry in sorted(versions, reverse=True):
        if (key := (families[entry.rule], entry.key)) in seen or entry.deletes:
            found.append(place)
        seen.add(key)
    return Outdated(*np.array(found, np.int64).reshape(-1, 3).T)


def keep_repeats(database: Database, keys: list[str]) -> None:
    """Before any store of the corpus moves its marks."""
    with database.atomic():
        database.run_many("INSERT OR IGNORE INTO xkws_repeats VALUES (?)", ([key] for key in keys))


def move_marks(database: Database, rules: list[Rule], states: set[int]) -> None:
    """Unless the store has changed since its keys were looked at, in one of these states."""
    with database.atomic():
        snapshot = Snapshot.of_writer(database)
        if snapshot.meta.state not in states:
            return
        database.run_many(
            "INSERT OR IGNORE INTO xkws_keys VALUES (?, ?, ?, ?)",
            sorted(_unmarked(snapshot, rules)),
        )
        for number in _marks(snapshot).keys() - {rule.number for rule in rules}:
            database.rows("DELETE FROM xkws_keys WHERE rule = ?", [number])
        database.rows("DELETE FROM xkws_key_marks")
        marks = ((rule.number, snapshot.meta.next_element - 1) for rule in rules)
        database.run_many("INSERT INTO xkws_key_marks VALUES (?, ?)", marks)


def faults(snapshot: Snapshot, rules: list[Rule]) -> Iterator[str]:
    catalog, marks = snapshot.catalog, _marks(snapshot)
    for rule in (rule for rule in rules if rule.number in marks):
        rows = snapshot.database.rows("SELECT * FROM xkws_keys WHERE rule = ?", [rule.number])
        kept = {row for row in rows if catalog.holding(row[2])}
        if kept != {e for e in _after_mark(snapshot, rule, 0) if e.element <= marks[rule.number]}:
            yield "xkws_keys does not match the documents"
