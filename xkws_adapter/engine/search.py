"""Runs one search on one store."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..arrays import Floats, Ints, any_between, concat, distinct, inside, ints, member, stable_order
from ..display.excerpts import Located
from ..display.highlight import Highlighter
from ..matching.matcher import Matcher
from ..matching.witnesses import Pairs, widened
from ..objects.entities import entity_paths, units_at
from ..objects.kept_objects import model_of, occurrences_of
from ..objects.model import ObjectModel, object_graph
from ..profiles.profile import Profile
from ..profiles.record_map import RecordMap, record_map
from ..semantics.model import Answers, Fragments, Problem
from ..semantics.objects import ObjectGraph
from ..semantics.scoring import Frequencies, scores
from ..semantics.units import Units, expanded
from ..storage.corpus import corpus_of
from ..storage.snapshot import Snapshot
from ..text.query import Query
from . import sorting
from .columns import Column
from .options import Options

if TYPE_CHECKING:
    from ..finding.finder import Least
    from ..finding.ranking import Census
    from ..xpath.at_answers import AtAnswers


class Pooled(NamedTuple):
    """What a larger corpus has settled, for a store that is a part of it."""

    frequencies: Frequencies
    entities: frozenset[str] | None = None
    model: ObjectModel | None = None
    profile: Profile | None = None
    census: "Census | None" = None
    least: "Least | None" = None


XPath = Callable[["Search", Snapshot, str], "AtAnswers"]  # a host gives it our functions


class Selection(NamedTuple):
    """Answers in the order asked for. `scores` is None until it is needed."""

    ids: Ints
    groups: Ints  # indexes into `Search.groups`
    scores: Floats | None = None

    def take(self, rows: Ints | slice) -> "Selection":
        scored = None if self.scores is None else self.scores[rows]
        return Selection(self.ids[rows], self.groups[rows], scored)


# A host's choice from all the answers, in document order, before they are ranked and cut.
Chooser = Callable[["Search", Selection], Selection]


class Search:
    """Also serves as the `Facts` of its own problem."""

    def __init__(
        self,
        snapshot: Snapshot,
        query: Query,
        options: Options,
        pooled: Pooled | None,
        xpath: XPath,
    ) -> None:
        self.snapshot, self.query, self.options = snapshot, query, options
        self._pooled, self.xpath = pooled, xpath
        self.notes: list[str] = []  # of what the user should be warned
        self._where = self.column(snapshot, options.where) if options.where else None
        self._sort = [self.column(snapshot, key.removeprefix("-")) for key in options.sort]
        self._matcher = self._new_matcher()
        self.excluded = [self._matcher.matches(keyword) for keyword in query.excluded]
        document = None if options.document is None else snapshot.catalog.require(options.document)
        self._span = document and (document.root, document.last)
        self.matches, self.counts = self._match()
        if document:
            self.matches = Search.matches_between(self, document.root, document.last)
        self.groups: list[Answers] = []
        self.is_complete = True  # unless a limit made later kinds needless
        self.choose: Chooser | None = None
        self.is_shipped = False  # its groups are those of a run in another process

    def _new_matcher(self) -> Matcher:
        return Matcher(self.snapshot, self.options.labels)

    def _match(self) -> tuple[list[Ints], tuple[int, ...]]:
        """For each keyword its elements, and a count that is 0 only if it is missed."""
        matches = [self._matcher.matches(keyword) for keyword in self.query.keywords]
        return matches, tuple(map(len, matches))

    def matches_between(self, first: int, last: int) -> list[Ints]:
        return [found[slice(*found.searchsorted((first, last + 1)))] for found in self.matches]

    # These are asked later, so they take the store's state as it is by then.
    def highlighter(self, snapshot: Snapshot) -> Highlighter:
        return Highlighter(snapshot, self.query, self.options.labels)

    def located(self, snapshot: Snapshot) -> Located:
        def with_witnesses(ids: Ints) -> Ints:
            return self._widened(snapshot, (np.zeros_like(ids), ids), first_only=True)[1]

        return Located(self.matches_between, with_witnesses)

    def explanation(self, snapshot: Snapshot, answer: int, kept: Callable[[], Ints]) -> str:
        """`kept` gives the elements of its fragment."""
        lines, texts = [], snapshot.catalog.path_texts
        for keyword, matching in zip(self.query.keywords, self.matches, strict=True):
            paths = dict.fromkeys(snapshot.path(kept()[member(matching, kept())]).tolist())
            where = f"at {', '.join(texts[path] for path in paths)}" if paths else "not in it"
            lines.append(f"{keyword.typed}: {where}")
        return "\n".join([*lines, f"{self.options.semantics} has no costs."])

    def _widened(self, snapshot: Snapshot, kept: Pairs, first_only: bool) -> Pairs:
        matcher = Matcher(snapshot, self.options.labels)
        return widened(matcher, self.query.keywords, kept, first_only)

    @cached_property
    def _profile(self) -> Profile | None:
        """None for the store's own."""
        pooled = self._pooled and self._pooled.profile
        return pooled.attached(corpus_of(self.snapshot)) if pooled else None

    def records(self, snapshot: Snapshot) -> RecordMap:
        """By which its hits get their titles and fields."""
        return record_map(snapshot, self._profile)

    def column(self, snapshot: Snapshot, expression: str) -> Column:
        return Column(
            snapshot,
            expression,
            partial(self.records, snapshot),
            partial(self.xpath, self, snapshot, expression),
        )

    def sort_keys(self, ids: Ints) -> list[sorting.Keys]:
        found = [sorting.keys_of(*column.to_sort_by(ids)) for column in self._sort]
        for column, keys in zip(self._sort, found, strict=True):
            if len(ids) and not any(keys.different) and (advice := column.advice(ids)):
                self.notes.append(f"sort: {advice}")
        return found

    def _page(self, selection: Selection) -> Selection:
        """From the answers in document order."""
        selection = self.choose(self, selection) if self.choose else selection
        rows, options = np.arange(len(selection.ids)), self.options
        keys = self.rank_keys(selection) if options.order == "rank" else []
        if options.sort:
            keys = [*sorting.ranks(options.sort, self.sort_keys(selection.ids)), *keys]
        return selection.take(sorting.first(keys or [rows], options.end)[options.offset :])

    def warn(self) -> None:
        for note in dict.fromkeys(self.notes):
            warnings.warn(note, stacklevel=4)

    @property
    def total(self) -> int:
        return sum(len(group.ids) for group in self.groups)

    def tags(self, elements: Ints) -> Ints:
        return self.snapshot.catalog.paths.tag_numbers[self.snapshot.path(elements)]

    def words(self, elements: Ints) -> tuple[Ints, Ints]:
        from .contents import element_words

        return element_words(self.snapshot, elements, self.options.labels)

    def units(self) -> Units:
        snapshot, alpha = self.snapshot, self.options.alpha
        if self._pooled and self._pooled.entities is not None:
            return units_at(snapshot, self._pooled.entities, with_roots=True)
        return snapshot.kept(
            "units",
            alpha,
            lambda: units_at(snapshot, entity_paths(corpus_of(snapshot), alpha), True),
        )

    def objects(self) -> ObjectGraph:
        snapshot = self.snapshot
        model = (self._pooled and self._pooled.model) or model_of(
            snapshot, self.options.object_settings
        )

        def graph() -> ObjectGraph:
            return object_graph(snapshot, model, occurrences_of(snapshot, model))

        return snapshot.cached("graphs", model, graph)

    @cached_property
    def _frequencies(self) -> Frequencies:
        meta = self.snapshot.meta
        return (
            self._pooled.frequencies
            if self._pooled
            else Frequencies(meta.elements, meta.words, self.counts)
        )

    def run(self) -> Selection:
        options, definition = self.options, self.options.definition
        is_ranked = options.order == "rank"
        may_stop = is_ranked and definition.ranks_by_kind and not (options.sort or self.choose)
        enough = options.end if may_stop else None
        if any(map(len, self.matches)):
            prune = options.prune or definition.prune
            problem = Problem(self.snapshot, self.matches, prune, options.hops, self)
            for group in definition.solve(problem):
                self.groups.append(group._replace(ids=self.admitted(group.ids)))
                if enough is not None and self.total >= enough:
                    self.is_complete = False
                    break
        ids = concat([group.ids for group in self.groups])
        groups = np.zeros(len(ids), np.int64)
        selection = Selection(ids, groups)
        if len(self.groups) > 1:
            groups[:] = np.repeat(np.arange(len(self.groups)), [len(g.ids) for g in self.groups])
            selection = selection.take(stable_order(ids))
        if not is_ranked:
            return (
                self._page(selection)
                if options.sort
                else selection.take(slice(options.offset, options.end))
            )
        fragments = self._by_group(selection)
        selection = selection._replace(scores=self._scores(fragments))
        ranked = self._page(selection)
        for number, (rows, found) in fragments.items():  # keep what ranking had to work out anyway
            kept = np.sort(ranked.ids[ranked.groups == number])
            remembered = partial(found.among(selection.ids[rows], kept).among, kept)
            self.groups[number] = self.groups[number]._replace(fragments=remembered)
        return ranked

    def all_answers(self, snapshot: Snapshot) -> Ints:
        """Whatever the limit was. The search is run again if that cut it short."""
        if self.is_complete and not self.is_shipped:
            return distinct(concat([group.ids for group in self.groups]))
        options = replace(self.options, limit=None, offset=0, order="document", sort=())
        return type(self)(snapshot, self.query, options, self._pooled, self.xpath).run().ids

    def rank_keys(self, selection: Selection) -> list[Ints | Floats]:
        """Lowest first, most significant first. Ties are left in document order."""
        assert selection.scores is not None
        if not self.options.definition.ranks_by_kind:
            return [-selection.scores]
        depths = self.snapshot.catalog.paths.depths[self.snapshot.path(selection.ids)]
        return [selection.groups, -depths, -selection.scores]

    def admitted(self, ids: Ints) -> Ints:
        for matching in self.excluded:
            ids = ids[~any_between(matching, ids, self.snapshot.last(ids))]
        if self.options.within is not None:
            ids = ids[inside(ids, *scope_ranges(self.snapshot, self.options.within))]
        return ids[self._where.passes(ids)] if self._where else ids

    def _by_group(self, selection: Selection) -> dict[int, tuple[Ints, Fragments]]:
        """Of each group: its rows of the selection, in document order, and their fragments."""
        found = {}
        for number, group in enumerate(self.groups):
            rows = np.flatnonzero(selection.groups == number)
            if len(rows):
                rows = rows[stable_order(selection.ids[rows])]
                found[number] = rows, group.fragments(selection.ids[rows])
        return found

    def scores(self, selection: Selection) -> Floats:
        return (
            self._scores(self._by_group(selection))
            if selection.scores is None
            else selection.scores
        )

    def _scores(self, by_group: dict[int, tuple[Ints, Fragments]]) -> Floats:
        def lengths(elements: Ints) -> Ints:
            return self.snapshot.content(elements) >> 1

        result = np.zeros(sum(len(rows) for rows, _ in by_group.values()))
        for rows, fragments in by_group.values():
            result[rows] = scores(fragments, len(rows), self.matches, lengths, self._frequencies)
        return result

    def kept(self, snapshot: Snapshot, selection: Selection) -> Pairs:
        """Pairs of a row of the selection and an element of its fragment, in no set order."""
        owners, elements = [], []
        for rows, fragments in self._by_group(selection).values():
            answers, kept = expanded(self.snapshot, fragments)
            owners.append(rows[answers])
            elements.append(kept)
        first_only = (self.options.prune or self.options.definition.prune) == "tightest"
        return self._widened(snapshot, (concat(owners), concat(elements)), first_only)


def scope_ranges(snapshot: Snapshot, elements: tuple[int, ...]) -> tuple[Ints, Ints]:
    """The subtrees of those of the ids that exist."""
    firsts = distinct(ints(element for element in elements if snapshot.catalog.holding(element)))
    return firsts, snapshot.last(firsts)
