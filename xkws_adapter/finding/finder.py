"""Runs `find` on one store."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import (
    EMPTY,
    Flags,
    Floats,
    Ints,
    any_between,
    concat,
    distinct,
    member,
    run_starts,
    sort_rows,
    spread,
    union,
)
from ..indexing import terms
from ..profiles import lexicon
from ..profiles.record_map import RecordMap
from ..profiles.sampling import elements_at
from ..semantics.walks import with_ancestors
from ..storage.snapshot import Snapshot
from ..text.query import Alternative, Between, Group, Keyword, Phrase, Query, Word
from . import ranking
from .costs import MARGIN, NOT_THE_TYPE, SCRAP, Offered, Priced
from .evidence import Evidence, Place
from .forms import Form
from .neighbours import closeness
from .reach import NEVER, Candidates
from .reading import Term, inflected_word, read

_CACHED_OCCURRENCES = 2 << 20


class Census(NamedTuple):
    """For each alternative of each required keyword. Those of several stores add up."""

    units: tuple[int, ...]  # that have it
    labels: tuple[int, ...]  # its occurrences as a label


class Costed(NamedTuple):
    units: Ints
    costs: Ints
    asked: Ints  # the term that names the field asked for; -1 for the unit itself


class Finder:
    """`span` confines the answers to a range of ids."""

    def __init__(
        self,
        snapshot: Snapshot,
        records: RecordMap,
        query: Query,
        labels: bool,
        span: tuple[int, int] | None,
    ) -> None:
        self._snapshot, self._records, self._span = snapshot, records, span
        attributes = [name[1:] for name, _ in snapshot.catalog.names if name[0] == terms.ATTRIBUTE]
        self.reading = read(query, records, attributes if labels else None)
        self._required = self.reading.required

    def _gathered(self, term: Term) -> list[Evidence]:
        def gather(phrase: Alternative) -> Evidence:
            word = inflected_word(term.keyword, phrase)
            return self._snapshot.cached(
                "evidence",
                (phrase, word, self._records.profile.token),
                lambda: Evidence(self._snapshot, self._records, phrase, word),
                _CACHED_OCCURRENCES,
                lambda found: len(found) + 100,
            )

        return [gather(phrase) for phrase in term.keyword.alternatives]

    @cached_property
    def _evidence(self) -> list[list[Evidence]]:
        return [self._gathered(term) for term in self.reading.terms]

    @cached_property
    def _of_required(self) -> list[Evidence]:
        return [found for term in self._required for found in self._evidence[term]]

    def census(self) -> Census:
        return Census(
            tuple(int(run_starts(found.units).sum()) for found in self._of_required),
            tuple(
                int(((found.places == Place.LABEL) & (found.forms == Form.EXACT)).sum())
                for found in self._of_required
            ),
        )

    def matches(self) -> list[Ints]:
        """For each keyword, the elements that have it as a value; none for an optional one."""
        return [
            EMPTY if term.is_optional else distinct(concat([f.elements for f in evidence]))
            for term, evidence in zip(self.reading.terms, self._evidence, strict=True)
        ]

    def counts(self) -> tuple[int, ...]:
        """0 for a keyword that is needed, and occurs nowhere."""
        return tuple(
            sum(map(len, evidence)) + (term.is_optional or term.names is not None)
            for term, evidence in zip(self.reading.terms, self._evidence, strict=True)
        )

    def to_highlight(self) -> Query:
        """The forms that were found; small words only beside their neighbours."""
        keywords = []
        for term, evidence in zip(self.reading.terms, self._evidence, strict=True):
            forms = (Phrase((Word(s),)) for found in evidence for s in found.spellings)
            if not term.is_optional:
                alternatives = dict.fromkeys(
                    [*map(self._anywhere, term.keyword.alternatives), *forms]
                )
                keywords.append(Keyword(tuple(alternatives), term.keyword.typed))
        for pair in self.reading.pairs():
            both = [self.reading.terms[term] for term in pair]
            if all(term.word for term in both) and sum(term.is_optional for term in both) == 1:
                keywords.append(Keyword((Phrase(tuple(Word(t.word or "") for t in both)),), ""))
        required = [self._required.index(t) for t in self.reading.typed if t in self._required]
        is_whole = len(required) == len(self.reading.typed)
        return Query(tuple(keywords), (), tuple(required) if is_whole else ())

    def _anywhere(self, some: Alternative) -> Alternative:
        """The highlighter knows the names of elements, and not those of fields."""
        if isinstance(some, Group):
            keywords = (
                replace(k, alternatives=tuple(map(self._anywhere, k.alternatives)))
                for k in some.keywords
            )
            return replace(some, keywords=tuple(keywords))
        is_field = some.label and self._records.profile.has_field(some.label)
        return replace(some, label="") if is_field and not isinstance(some, Between) else some

    def _candidates(self, units: Ints) -> Candidates:
        units = units[units > 0]
        if self._span:
            units = units[(units >= self._span[0]) & (units <= self._span[1])]
        candidates = Candidates(self._snapshot, self._records, units)
        if self._records.profile.is_chosen:
            return candidates.only(self._records.is_record[candidates.paths])
        return candidates

    def every_record(self) -> Costed:
        """But for empty passages, which only make space."""
        snapshot, records = self._snapshot, self._records
        ids = elements_at(snapshot, list(records.profile.records()))
        is_bare = (snapshot.content(ids) == 0) & (snapshot.last(ids) == ids)
        are_paragraphs = np.array(["paragraph" in lexicon.of_whole(tag) for tag in records.tags])
        is_passage = are_paragraphs[records.path(ids)]
        ids = self._candidates(ids[~(is_bare & is_passage)]).ids
        return Costed(ids, np.zeros(len(ids), np.int64), np.full(len(ids), -1))

    def having_any(self) -> Costed:
        units = union([distinct(found.units) for found in self._of_required])
        ids = self._candidates(units).ids
        return Costed(ids, np.zeros(len(ids), np.int64), np.full(len(ids), -1))

    def _pool(self, offered: list[Offered]) -> Ints:
        """Every unit that could have some keyword by itself."""
        records = self._records
        pool = [some.own.units for some in offered] + [some.linked.units for some in offered]
        pool += [some.elements_named(are_units=True) for some in offered]
        values = [some for some in offered if some.term.names is None]
        rarest = min(values or offered, key=lambda some: len(some.own.units) + len(some.fields))
        if not values:
            pool.append(distinct(records.units.of(rarest.fields)))
        pool.append(with_ancestors(records.units.above, rarest.own.units))
        return union(pool)

    def having_all(self, census: Census) -> Costed:
        """The units that are within the margin of this store's best."""
        are_labels = iter(census.labels)
        self._offered = offered = {
            term: Offered(
                self._snapshot,
                self._records,
                self.reading.terms[term],
                self._evidence[term],
                [next(are_labels) > 0 for _ in self._evidence[term]],
            )
            for term in self._required
        }
        is_type = np.zeros(len(self._records.tags), bool)
        for some in offered.values():
            is_type |= some.term.names.paths if some.term.names else False
        candidates = self._candidates(self._pool(list(offered.values())))
        priced: dict[int, Priced] = {}
        for term in sorted(
            offered, key=lambda t: (bool(offered[t].term.names), len(offered[t].own.units))
        ):
            beside = [(offered[other], after) for other, after in self.reading.beside(term)]
            priced[term] = offered[term].price(candidates, is_type[candidates.paths], beside)
            kept = np.minimum.reduce(priced[term]) < NEVER
            candidates = candidates.only(kept)
            priced = {t: Priced(*(costs[kept] for costs in ways)) for t, ways in priced.items()}
        return self._totalled(candidates, priced)

    def _totalled(self, candidates: Candidates, priced: dict[int, Priced]) -> Costed:
        total, in_phrase, borrowed_pairs = closeness(
            self._snapshot, self._records, self.reading, self._evidence, candidates
        )
        total += SCRAP * self._records.is_scrap[candidates.paths]
        for (left, right), flags in borrowed_pairs.items():  # a name is borrowed once, as a whole
            if left in priced and right in priced and left != right:
                flags = flags & (priced[left].borrowed < priced[left].own)
                priced[right].borrowed[flags & (priced[right].borrowed < NEVER)] = 0
        has_own = np.zeros(len(candidates), bool)
        asked, askers = np.full(len(candidates), -1), np.zeros(len(candidates), np.int64)
        for term, ways in priced.items():
            names = self.reading.terms[term].names
            as_value = NOT_THE_TYPE * ~in_phrase[term] if names and names.is_type else 0
            own = np.minimum(ways.own + as_value, ways.named)
            other = np.minimum(ways.borrowed + as_value, ways.wrapped)
            is_asked = ways.asked < np.minimum(own, other)
            total += np.minimum.reduce([own, other, ways.asked])
            has_own |= is_asked | (own <= other)
            asked[is_asked] = term
            askers += is_asked
        kept = has_own & (total <= total[has_own].min(initial=NEVER) + MARGIN)
        return Costed(candidates.ids[kept], total[kept], np.where(askers == 1, asked, -1)[kept])

    def answers(self, costed: Costed, census: Census, best: int | None) -> tuple[Ints, Floats]:
        """Sorted, with their scores. `best` is the corpus's least cost; None to rank by BM25."""
        if best is not None:
            costed = Costed(*(column[costed.costs <= best + MARGIN] for column in costed))
        places = {t: self._of_required.index(self._evidence[t][0]) for t in self._required}
        pairs = [(places[a], places[b]) for a, b in self.reading.pairs() if {a, b} <= places.keys()]
        scores = ranking.bm25(
            self._snapshot,
            self._records,
            costed.units,
            self._of_required,
            census.units,
            pairs if best is None else (),  # otherwise the cost has seen to them
        )
        if best is not None:
            scores = ranking.with_cost(scores, costed.costs - best)
        whole = np.flatnonzero(costed.asked < 0)
        found = [(costed.units[whole], whole)]
        for term in distinct(costed.asked[costed.asked >= 0]).tolist():
            rows = np.flatnonzero(costed.asked == term)
            which, fields = self._fields_asked(costed.units[rows], self._offered[term].fields)
            found.append((fields, rows[which]))
        ids, rows = sort_rows(*map(concat, zip(*found, strict=True)))
        # Rounded, so that the order of summing cannot break a tie.
        return ids, scores[rows].astype(np.float32).astype(np.float64)

    def _fields_asked(self, units: Ints, fields: Ints) -> tuple[Ints, Ints]:
        """Pairs of an index into the units and a field. If other keywords stand in the same part
        of the unit as some of these fields, only those fields are meant."""
        snapshot = self._snapshot
        starts = fields.searchsorted(units)
        which, places = spread(starts, fields.searchsorted(snapshot.last(units), "right") - starts)
        is_own = self._records.units.of(fields[places]) == units[which]
        which, found = which[is_own], fields[places[is_own]]
        is_outer: Flags = ~member(fields, snapshot.parent(found))
        which, found = which[is_outer], found[is_outer]
        groups = self._records.groups.of(found)
        counts = np.zeros(len(found), np.int64)
        for evidence in self._of_required:
            elements = distinct(evidence.elements[evidence.places != Place.IDENTIFIER])
            counts += any_between(elements, groups, snapshot.last(groups)) & (groups != found)
        most = np.zeros(len(units), np.int64)
        np.maximum.at(most, which, counts)
        return which[counts == most[which]], found[counts == most[which]]
