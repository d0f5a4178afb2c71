"""Evaluates XPath on a store. It can reach the store's documents, and nothing else."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np
from elementpath import ElementNode, ElementPathError, XPathNode
from elementpath.datatypes import UntypedAtomic
from elementpath.xpath_tokens import XPathArray, XPathMap

from ...arrays import Flags, Ints
from ...engine.engine import Engine
from ...engine.nodes import Node, nodes
from ...errors import QueryError, XkwsError
from ...storage.catalog import Document
from ...storage.snapshot import Snapshot
from ..calls import Calls
from ..namespaces import bound_namespaces
from ..values import Untyped
from .nodes import NoDocument, StoredDocument, StoredElement, StoredNodes
from .parser import StoreContext, StoreParser
from .tokens import python_value

# The functions for which elementpath looks inside the element that a node wraps.
_READS_SUBTREES = re.compile(
    r"(serialize|deep-equal|xml-to-json|has-children|in-scope-prefixes|uri-for-prefix)\s*[(#]"
)


@contextmanager
def _query_errors() -> Iterator[None]:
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

    def __init__(
        self,
        engine: Engine,
        snapshot: Snapshot,
        document: str | None = None,
        time_limit: float | None = None,
    ) -> None:
        self._engine, self._snapshot = engine, snapshot
        self.calls, self.nodes = (
            Calls(engine, document, time_limit),
            StoredNodes(snapshot, time_limit),
        )
        self._document = None if document is None else snapshot.catalog.require(document)

    def calls_in(self, context: Any) -> Calls:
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
        return self._snapshot.cached("expressions", key, parse, budget=64)

    def _select(
        self,
        expression: str,
        element: int | None = None,
        namespaces: Mapping[Any, str] | None = None,
        variables: Mapping[str, Any] | None = None,
    ) -> Iterator[Any]:
        catalog = self._snapshot.catalog
        document = (
            self._snapshot.document_of(element) if element else self._document or catalog.only()
        )
        token = self._compiled(expression, document, namespaces or {})
        self.nodes.needs_subtrees = bool(_READS_SUBTREES.search(expression))
        root = self.nodes.document(document) if document else NoDocument(len(catalog.documents))
        context = StoreContext(root, item=self.nodes.element(element) if element else None)
        context.binding, context.nodes = self, self.nodes
        context.variables = {
            name: self._item(token.parser, value) for name, value in (variables or {}).items()
        }
        return token.select(context)  # type: ignore[no-any-return]

    def _item(self, parser: Any, value: Any) -> Any:
        if isinstance(value, Node):
            self._snapshot.document_of(value.id)
            return self.nodes.element(value.id)
        if isinstance(value, Mapping):
            return XPathMap(parser, {key: self._item(parser, item) for key, item in value.items()})
        if isinstance(value, Untyped):
            return UntypedAtomic(str(value))
        if isinstance(value, str | int | float | Decimal):
            return value
        items = (self._item(parser, item) for item in (() if value is None else value))
        return [one for item in items for one in (item if isinstance(item, list) else [item])]

    def values(
        self,
        expression: str,
        namespaces: Mapping[Any, str] | None,
        variables: Mapping[str, Any] | None,
    ) -> list[Any]:
        with _query_errors():
            items = list(self._select(expression, None, namespaces, variables))
            ids = [
                found
                for item in items
                if isinstance(item, XPathNode) and (found := self.id_of(item))
            ]
            known = dict(zip(ids, nodes(self._engine, ids), strict=True))

            def node_value(node: XPathNode) -> Any:
                if element := self.id_of(node):
                    return known.get(element) or nodes(self._engine, [element])[0]
                return node.value if isinstance(node, ElementNode) else node.string_value

            return [python_value(item, node_value) for item in items]

    def ids(self, expression: str) -> list[int]:
        with _query_errors():
            found = [
                self.id_of(x) if isinstance(x, XPathNode) else None
                for x in self._select(expression)
            ]
        if None in found:
            raise QueryError(
                f"xkws_select needs an expression that selects elements, unlike {expression!r}"
            )
        return list(dict.fromkeys(filter(None, found)))

    def first(self, expression: str, element: int) -> str | int | float | None:
        """As an SQL value."""
        with _query_errors():
            item = next(iter(self._select(expression, element)), None)
            value = None if item is None else python_value(item, lambda node: node.string_value)
            if isinstance(item, XPathMap | XPathArray):
                return json.dumps(value, default=float, ensure_ascii=False)
            is_too_large = isinstance(value, int) and value.bit_length() > 63
            return float(value) if isinstance(value, Decimal) or is_too_large else value  # type: ignore[arg-type]

    def predicate(self, expression: str) -> Callable[[Ints], Flags]:
        """Tests elements by the expression's effective boolean value."""
        with _query_errors():
            self._compiled(expression, None, {})  # so that an error gives the user's own position
        test = partial(self.first, f"boolean(({expression}))")
        return lambda ids: np.fromiter(map(test, ids.tolist()), bool, len(ids))
