"""The functions that build a tree. Each tree gets a place of its own in document order."""

from typing import Any

from elementpath import XPathNode

from ..tokens import adopted, subclass


def _adopting(base: Any) -> Any:
    def evaluate(self: Any, context: Any = None) -> Any:
        result = base.evaluate(self, context)
        return adopted(result) if isinstance(result, XPathNode) else result

    return evaluate


def correct(parser: Any) -> None:
    for symbol in ("parse-xml", "parse-xml-fragment", "json-to-xml"):
        subclass(parser, symbol, evaluate=_adopting(parser.symbol_table[symbol]))
