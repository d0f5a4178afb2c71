"""XPath on a store with our functions, and with `Node`s going in and coming out."""

from collections.abc import Mapping
from typing import Any

from elementpath import ElementNode, XPathNode

from ..engine.engine import Engine
from ..engine.nodes import Node, nodes
from ..storage.snapshot import Snapshot
from ..xpath.parser import StoreContext
from ..xpath.planner import running
from ..xpath.planner.items import Kind, Nodes
from ..xpath.stored import Evaluation, query_errors
from ..xpath.tokens import python_value
from .calls import Calls


class StoreEvaluation(Evaluation):
    def __init__(
        self,
        engine: Engine,
        snapshot: Snapshot,
        document: str | None = None,
        time_limit: float | None = None,
    ) -> None:
        super().__init__(snapshot, Calls(engine, document, time_limit), time_limit)
        self._engine = engine

    def _item(self, parser: Any, value: Any) -> Any:
        if isinstance(value, Node):
            self._snapshot.document_of(value.id)
            return self.nodes.element(value.id)
        return super()._item(parser, value)

    def values(
        self,
        expression: str,
        namespaces: Mapping[Any, str] | None,
        variables: Mapping[str, Any] | None,
    ) -> list[Any]:
        with query_errors():
            token, context = self._prepared(expression, None, namespaces, variables)
            if (planned := self._planned_values(token, context)) is not None:
                return planned
            items = list(token.select(context))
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

    def _planned_values(self, token: Any, context: StoreContext) -> list[Any] | None:
        """With no node of elementpath's in between."""
        if (items := running.run(token, context)) is None:
            return None
        if isinstance(items, Nodes) and items.kind in (Kind.ELEMENT, Kind.DOCUMENT):
            return list(nodes(self._engine, items.ids))
        return running.python_values(items)
