"""Names that are also keywords, long chains of one operator, and the arrow."""

import re
from typing import Any

from elementpath.xpath_tokens import ProxyToken

from ..tokens import subclass
from .calls import FN

_ASSOCIATIVE = (",", "or", "and", "|", "union", "||")
_CALL = re.compile(r"\s*(?:\((?!:)|[#{])")
_LOCAL_PART = re.compile(r":(?:[^\W\d]|\*)")


def claim_name(parser: Any) -> None:
    """Makes a name of the next token if it is half of one, as in `*:entry` or `item:id`."""
    token, source = parser.next_token, parser.source
    if token.symbol == "(name)" or not parser.name_pattern.fullmatch(token.symbol):
        return
    is_prefix = token.symbol in parser.namespaces and _LOCAL_PART.match(source, token.span[1])
    is_local = parser.token.symbol == ":" and parser.token.lbp
    if is_prefix or (is_local and not _CALL.match(source, token.span[1])):
        parser.next_token = token.as_name()


def _chain(self: Any, left: Any) -> Any:
    """As a balanced tree, since everything recurses on the depth of an expression."""
    parser = self.parser
    operators, operands = [self], [left, parser.expression(self.lbp)]
    while parser.next_token.symbol == self.symbol:
        parser.advance()
        operators.append(parser.token)
        operands.append(parser.expression(self.lbp))

    def joined(first: int, last: int) -> Any:
        if first == last:
            return operands[first]
        middle = (first + last) // 2
        operators[middle][:] = joined(first, middle), joined(middle + 1, last)
        return operators[middle]

    return joined(0, len(operators))


def _argument_tokens(self: Any) -> list[Any]:
    return [token for side in self for token in side.get_argument_tokens()]


def correct(parser: Any) -> None:
    for symbol in _ASSOCIATIVE:
        subclass(parser, symbol, led=_chain)
    subclass(parser, ",", get_argument_tokens=_argument_tokens)
    arrow = parser.symbol_table["=>"]

    def led(self: Any, left: Any) -> Any:
        """elementpath finds no function whose name `map` or `array` has too, such as `head`."""
        name = self.parser.next_token
        if isinstance(name, ProxyToken) and FN + name.symbol in self.parser.symbol_table:
            self.parser.next_token = self.parser.symbol_table[FN + name.symbol](self.parser)
        return arrow.led(self, left)

    subclass(parser, "=>", led=led)
