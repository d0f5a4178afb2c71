"""What it costs to take a record for what the query means. The answers are the cheapest.

Each keyword pays for its cheapest reading, and each pair of neighbours for standing apart.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import EMPTY, Flags, Ints, concat, distinct, member, stable_order, union
from ..indexing import terms
from ..profiles import links
from ..profiles.record_map import RecordMap
from ..storage.snapshot import Snapshot
from .evidence import Evidence, Place
from .forms import Form
from .reach import NEVER, Candidates, Offers
from .reading import Names, Term

MARGIN = 5  # the answers cost at most this much more than the best

SHORT_HOLDER = 200  # words; in a longer one, keywords meet by chance

# A value, by whose field it is in.
ENCLOSING, ENCLOSING_FIELD, LINKED, BELOW, BELOW_THE_TYPE = 10, 13, 14, 18, 8
# And on top of that.
FORM = {Form.EXACT: 0, Form.NUMBER: 1, Form.RELATED: 6}
MENTION = 6  # in running text, of a word that is a label elsewhere
ATTRIBUTE, IDENTIFIER = 6, 24
NOT_THE_TYPE = 6  # taking the name of a kind of record for a value, outside a phrase
SCRAP = 6  # once, for a record of a few words
# A name.
WRAPPER, QUALIFIER_AFTER, QUALIFIER_AROUND, ASKED = 2, 2, 6, 7


class Priced(NamedTuple):
    """For each candidate, the cost of a keyword in each of its ways."""

    own: Ints  # a value of its own, or of a record below it
    borrowed: Ints  # a value of a record around it, or of one that it refers to
    named: Ints  # its type, or a qualifier
    wrapped: Ints
    asked: Ints


class Offered:
    """What one keyword offers, whichever the candidates."""

    def __init__(
        self,
        snapshot: Snapshot,
        records: RecordMap,
        term: Term,
        evidence: list[Evidence],
        are_labels: list[bool],
    ) -> None:
        self._snapshot, self._records = snapshot, records
        self.term, self.evidence, self._are_labels = term, evidence, are_labels

    def _offers(self, costs: list[Ints]) -> Offers:
        units, joined = concat([found.units for found in self.evidence]), concat(costs)
        order = stable_order(units) if len(costs) > 1 else slice(None)
        offers = Offers.cheapest(units[order], joined[order])
        return Offers(*(column[offers.costs < NEVER] for column in offers))

    @cached_property
    def _costs(self) -> list[Ints]:
        by_form = np.array([FORM[form] for form in Form])
        if self.term.names:  # `roms` means the elements sooner than the word `rom`
            by_form[Form.NUMBER] += FORM[Form.RELATED]
        return [
            by_form[found.forms]
            + np.array([0, 0, MENTION * is_label, ATTRIBUTE, IDENTIFIER])[found.places]
            for found, is_label in zip(self.evidence, self._are_labels, strict=True)
        ]

    @cached_property
    def own(self) -> Offers:
        return self._offers(self._costs)

    @cached_property
    def lent(self) -> Offers:
        """To the records inside. A root lends only its title, not all of its header."""
        costs = []
        for found, own in zip(self.evidence, self._costs, strict=True):
            other = np.where(self._snapshot.parent(found.units) > 0, ENCLOSING_FIELD, NEVER)
            costs.append(own + np.where(found.in_title, ENCLOSING, other))
        return self._offers(costs)

    @cached_property
    def referring(self) -> Ints:
        """The elements that refer to a record with this in its title."""
        titled = [f.units[f.in_title & (f.forms < Form.RELATED)] for f in self.evidence]
        return links.referrers(self._snapshot, distinct(concat(titled)))

    @cached_property
    def linked(self) -> Offers:
        return Offers.flat(self._records.units.of(self.referring), LINKED)

    def elements_named(self, are_units: bool) -> Ints:
        records, names = self._records, self.term.names
        if names is None:
            return EMPTY
        wanted = names.paths & (records.is_unit == are_units)
        if not are_units and (wanted & names.whole).any():  # `authors` are no AuthorList
            wanted &= names.whole
        tags = sorted({records.tags[path] for path in np.flatnonzero(wanted).tolist()})
        lists = [self._snapshot.named(terms.ELEMENT + tag) for tag in tags]
        return union([ids[wanted[self._records.path(ids)]] for ids in lists])

    @cached_property
    def fields(self) -> Ints:
        return self.elements_named(are_units=False)

    def under(self, names: Names, is_led: bool) -> tuple[Ints, Ints]:
        """The units that have this as a value in such a field, and those that link to it there.

        A name that follows its value qualifies less readily: after a title, it is asked for.
        """
        own = []
        for found in self.evidence:
            is_named = np.array([*(name in names.attributes for name in found.attributes), False])
            in_element = names.under[found.paths] & (found.places != Place.IDENTIFIER)
            if not is_led:
                in_element &= (found.fields < 0) & ~member(found.units[found.in_title], found.units)
            own.append(found.units[is_named[found.fields] | in_element])
        sources = self.referring
        is_named = names.under[self._records.path(sources)]
        for name in names.attributes if len(sources) else ():
            is_named |= member(self._snapshot.named(terms.ATTRIBUTE + name), sources)
        return distinct(concat(own)), distinct(self._records.units.of(sources[is_named]))

    def price(
        self, candidates: Candidates, is_typed: Flags, beside: "list[tuple[Offered, bool]]"
    ) -> Priced:
        """`is_typed`: some keyword names the candidate's type."""
        records, ids, names = self._records, candidates.ids, self.term.names
        # A subsection, with text of its own around its clauses; but not a bare list.
        is_short = (records.mean_sizes <= SHORT_HOLDER) & records.has_passage
        is_readable = (records.is_record | is_short)[candidates.paths]
        below = np.where(is_readable, BELOW, NEVER)
        below = np.where(is_typed, BELOW_THE_TYPE, below) + candidates.below(self.own)
        own = np.minimum(self.own.at(ids), below)
        borrowed = np.minimum(candidates.enclosing(self.lent), self.linked.at(ids))
        never = np.full(len(ids), NEVER)
        if names is None:
            return Priced(own, borrowed, never, never, never)
        named = np.where(names.paths[candidates.paths], 0, NEVER)
        wrapped = np.where(names.wrapped[candidates.paths], WRAPPER, NEVER)
        for value, comes_after in beside:
            having, linking = value.under(names, is_led=comes_after)
            qualifies = member(having, ids) | member(linking, ids)
            cost = QUALIFIER_AFTER * (not comes_after) + NOT_THE_TYPE * names.is_type
            named = np.minimum(named, np.where(qualifies, cost, NEVER))
            around = candidates.enclosing(Offers.flat(having, QUALIFIER_AROUND))
            wrapped = np.minimum(wrapped, around)
        return Priced(own, borrowed, named, wrapped, np.where(self._has(candidates), ASKED, NEVER))

    def _has(self, candidates: Candidates) -> Flags:
        """Whether each has a field of this name."""
        has = candidates.hold(self.fields)
        nests = np.flatnonzero(has & self._records.has_units[candidates.paths])
        if len(nests):
            has[nests] = member(
                distinct(self._records.units.of(self.fields)), candidates.ids[nests]
            )
        return has
