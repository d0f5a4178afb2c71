"""XPath from each of some answers, as in `where`, columns and a profile's fields.

A name without a prefix also matches in the answer's own namespace, a bare one may stand for a
field, and a prefix may be declared anywhere.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
from elementpath import AttributeNode, XPathNode

from ..arrays import Flags, Ints
from ..functions import Caller
from ..storage import scopes
from ..storage.snapshot import Snapshot
from ..text.markup import local_name
from ..text.names import prefixes_in
from ..text.strings import Text
from . import cells, names
from .namespaces import bound_namespaces
from .nodes import StoredElement
from .planner import running
from .planner.frames import effective_truth
from .stored import Evaluation, query_errors
from .tokens import python_value

Located = tuple[
    int, str, str | None
]  # an element or 0; an attribute of it; the text, unless that is the element's

_OWN = "xkws-own"


class AtAnswers(Evaluation):
    """`declared` finds a prefix that no root binds."""

    def __init__(
        self,
        snapshot: Snapshot,
        calls: Caller,
        expression: str,
        namespaces: Mapping[str, str],
        declared: Callable[[str], str | None],
        time_limit: float | None = None,
    ) -> None:
        super().__init__(snapshot, calls, time_limit)
        self._expression = expression
        unbound = (
            prefixes_in(expression)
            - bound_namespaces(snapshot.catalog, None).keys()
            - namespaces.keys()
        )
        self._given = {
            prefix: uri for prefix in sorted(unbound) if (uri := declared(prefix))
        } | dict(namespaces)
        with query_errors():
            self._names = list(names.names_in(self._compiled(expression, None, self._given)))
        self.bare_names = {name.text for name in self._names if name.is_bare}

    def _own_namespaces(self, ids: Ints) -> Iterator[tuple[str | None, Ints]]:
        """The places of the elements, by their namespace; None where that is the default anyway."""
        snapshot = self._snapshot
        if not (self._names and snapshot.catalog.has_namespaces) or "" in self._given:
            yield None, np.arange(len(ids))
            return
        keys = snapshot.catalog.index_of(ids) * len(snapshot.catalog.paths.tags) + snapshot.path(
            ids
        )
        _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
        ordered = np.sort(ids[firsts])
        uris = dict(zip(ordered.tolist(), scopes.namespaces_of(snapshot, ordered), strict=True))
        own = [
            None
            if uris[e] == bound_namespaces(snapshot.catalog, snapshot.document_of(e)).get("", "")
            else uris[e]
            for e in ids[firsts].tolist()
        ]
        for uri in dict.fromkeys(own):
            yield uri, np.flatnonzero(np.array([one == uri for one in own])[groups])

    def _adapted(self, ids: Ints, fields: Collection[str]) -> Iterator[tuple[str, Ints]]:
        for uri, places in self._own_namespaces(ids) if len(ids) else ():
            texts = {
                name: f"({name.text}|{_OWN}:{name.text})"
                if uri and not name.has_axis
                else f"*:{name.text}"
                for name in (() if uri is None else self._names)
            }
            texts |= {
                n: f"xkws:field(., '{n.text}')"
                for n in self._names
                if n.is_bare and n.text in fields
            }
            self._namespaces = self._given | ({_OWN: uri} if uri else {})
            yield names.replaced(self._expression, texts), places

    def _items(self, expression: str, element: int, read: Callable[[XPathNode], Any]) -> list[Any]:
        with query_errors():
            token, context = self._prepared(expression, element)
            return [python_value(item, read) for item in token.select(context)]

    def column(self, ids: Ints, fields: Collection[str]) -> list[list[Any]]:
        """For each of the sorted elements, plain values. A node gives its text on one line."""
        found: list[list[Any]] = [[]] * len(ids)
        read = partial(cells.of_node, self._snapshot)
        for expression, places in self._adapted(ids, fields):
            are_strings = cells.asks_for_strings(self._prepared(expression, ids.item(places[0]))[0])
            planned = self.where_planned(expression, ids[places], cells.of_items)
            for place, known in zip(places.tolist(), planned, strict=True):
                items = self._items(expression, ids.item(place), read) if known is None else known
                found[place] = list(map(Text, items)) if are_strings else items
        return found

    def located(self, ids: Ints) -> list[list[Located]]:
        def read(node: XPathNode) -> Located:
            if isinstance(node, StoredElement):
                return node.id, "", None
            owner = node.parent.id if isinstance(node.parent, StoredElement) else 0
            name = (
                local_name(node.name.rpartition("}")[2])
                if isinstance(node, AttributeNode) and node.name
                else ""
            )
            return owner * bool(name), name, cells.of_node(self._snapshot, node)

        found: list[list[Located]] = [[]] * len(ids)
        for expression, places in self._adapted(ids, ()):
            for place in places.tolist():
                items = self._items(expression, ids.item(place), read)
                found[place] = [
                    i if isinstance(i, tuple) else (0, "", cells.as_string(i)) for i in items
                ]
        return found

    def passes(self, ids: Ints, fields: Collection[str]) -> Flags:
        """Tests sorted elements by the expression's effective boolean value."""
        flags = np.zeros(len(ids), bool)
        for expression, places in self._adapted(ids, fields):
            test, some = f"boolean(({expression}))", ids[places]
            with query_errors():
                for rows, token, context in self._in_bulk(test, some):
                    frame, items = running.for_each(token, context, some[rows])
                    flags[places[rows]] = effective_truth(frame, items)
                    for row in (np.flatnonzero(frame.doubt) + rows.start).tolist():
                        flags[places[row]] = self.at(test, some.item(row))[0]
        return flags
