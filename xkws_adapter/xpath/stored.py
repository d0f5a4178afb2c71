"""Evaluates XPath on a store. It can reach the store's documents, and nothing else."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from itertools import groupby, islice, pairwise
from typing import Any

import numpy as np
from elementpath import ElementPathError, XPathNode
from elementpath.datatypes import UntypedAtomic
from elementpath.xpath_tokens import XPathMap

from ..arrays import Ints
from ..errors import QueryError, XkwsError
from ..functions import Caller
from ..storage.catalog import Document
from ..storage.snapshot import Snapshot
from ..text.strings import Untyped
from .namespaces import bound_namespaces
from .nodes import NoDocument, StoredDocument, StoredElement, StoredNodes
from .parser import StoreContext, StoreParser
from .planner import running
from .planner.explaining import explain
from .planner.items import Items, Kind, Nodes
from .tokens import python_value

_ROWS_AT_ONCE = 1 << 15

# The functions for which elementpath looks inside the element that a node wraps.
_READS_SUBTREES = re.compile(
    r"(serialize|xml-to-json|has-children|in-scope-prefixes|uri-for-prefix)\s*[(#]"
)


@contextmanager
def query_errors() -> Iterator[None]:
    try:
        yield
    except (XkwsError, MemoryError):
        raise
    except ElementPathError as error:
        raise QueryError(f"XPath: {error}") from error
    except Exception as error:  # elementpath lets some through, for instance on deep nesting
        raise QueryError(f"XPath: {type(error).__name__}: {error}") from error


class Evaluation:
    """Also the `Binding` of its own expressions."""

    def __init__(self, snapshot: Snapshot, calls: Caller, time_limit: float | None = None) -> None:
        self._snapshot, self.calls, document = snapshot, calls, calls.document
        self.nodes = StoredNodes(snapshot, time_limit)
        self._document = None if document is None else snapshot.catalog.require(document)
        self._namespaces: dict[str, str] = {}  # for all its expressions

    def calls_in(self, context: Any) -> Caller:
        return self.calls

    def id_of(self, node: XPathNode) -> int | None:
        if isinstance(node, NoDocument):
            raise node.error
        if isinstance(node, StoredDocument):
            return node.row.root
        return node.id if isinstance(node, StoredElement) else None

    def node_of(self, element: int, context: Any) -> XPathNode:
        return self.nodes.element(element)

    def _compiled(
        self, expression: str, document: Document | None, given: Mapping[Any, str]
    ) -> Any:
        def parse() -> Any:
            namespaces = bound_namespaces(self._snapshot.catalog, document)
            namespaces |= {prefix or "": uri for prefix, uri in given.items()}
            return StoreParser(namespaces).parse(expression)

        key = expression, document and (document.root_namespaces or "{}"), tuple(given.items())
        return self._snapshot.kept("expressions", key, parse, most=64)

    def _prepared(
        self,
        expression: str,
        element: int | None = None,
        namespaces: Mapping[Any, str] | None = None,
        variables: Mapping[str, Any] | None = None,
    ) -> tuple[Any, StoreContext]:
        catalog = self._snapshot.catalog
        document = (
            self._snapshot.document_of(element) if element else self._document or catalog.only()
        )
        token = self._compiled(expression, document, namespaces or self._namespaces)
        self.nodes.needs_subtrees = bool(_READS_SUBTREES.search(expression))
        root = self.nodes.document(document) if document else NoDocument(len(catalog.documents))
        context = StoreContext(root, item=self.nodes.element(element) if element else None)
        context.binding, context.nodes = self, self.nodes
        context.variables = {
            name: self._item(token.parser, value) for name, value in (variables or {}).items()
        }
        return token, context

    def _item(self, parser: Any, value: Any) -> Any:
        if isinstance(value, Mapping):
            return XPathMap(parser, {key: self._item(parser, item) for key, item in value.items()})
        if isinstance(value, Untyped):
            return UntypedAtomic(str(value))
        if isinstance(value, str | int | float | Decimal):
            return value
        items = (self._item(parser, item) for item in (() if value is None else value))
        return [one for item in items for one in (item if isinstance(item, list) else [item])]

    def explain(self, expression: str, namespaces: Mapping[Any, str] | None) -> str:
        with query_errors():
            return explain(self._prepared(expression, None, namespaces)[0])

    def ids(self, expression: str) -> list[int]:
        with query_errors():
            token, context = self._prepared(expression)
            items = running.run(token, context)
            if isinstance(items, Nodes) and items.kind in (Kind.ELEMENT, Kind.DOCUMENT):
                found: list[int | None] = items.ids.tolist()
            else:
                found = [
                    self.id_of(x) if isinstance(x, XPathNode) else None
                    for x in token.select(context)
                ]
        if None in found:
            raise QueryError(
                f"xkws_select needs an expression that selects elements, unlike {expression!r}"
            )
        return list(dict.fromkeys(filter(None, found)))

    def at(self, expression: str, element: int, limit: int | None = None) -> list[Any]:
        """Plain values. A node gives its text."""
        with query_errors():
            token, context = self._prepared(expression, element)
            items = islice(token.select(context), limit)
            return [python_value(item, lambda node: node.string_value) for item in items]

    def _in_bulk(self, expression: str, ids: Ints) -> Iterator[tuple[slice, Any, StoreContext]]:
        """The runs of the sorted elements whose documents bind the same namespaces."""
        runs = groupby(self._snapshot.by_document(ids), lambda run: run[0].root_namespaces or "{}")
        for _, documents in runs:
            slices = [rows for _, rows in documents]
            for start in range(slices[0].start, slices[-1].stop, _ROWS_AT_ONCE):
                rows = slice(start, min(start + _ROWS_AT_ONCE, slices[-1].stop))
                yield rows, *self._prepared(expression, ids.item(start))

    def where_planned(
        self, expression: str, ids: Ints, read: Callable[[Items], list[Any]] = running.python_values
    ) -> list[list[Any] | None]:
        """As `at`, for each of the sorted elements; None where that has to be asked."""
        found: list[list[Any] | None] = []
        with query_errors():
            for rows, token, context in self._in_bulk(expression, ids):
                frame, items = running.for_each(token, context, ids[rows])
                values, ends = read(items), np.cumsum(frame.counts(items)).tolist()
                if items.rows is None:
                    lists = [values] * len(frame)
                else:
                    lists = [values[start:end] for start, end in pairwise([0, *ends])]
                found += [
                    None if d else v for d, v in zip(frame.doubt.tolist(), lists, strict=True)
                ]
        return found
