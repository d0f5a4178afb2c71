"""The semantics by name. This module imports no NumPy, so that plugins stay cheap to load."""

from collections.abc import Callable, Iterator
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from ..errors import unknown_choice

if TYPE_CHECKING:
    from .model import Answers, Problem

RULES = ("none", "paths", "maxmatch", "tightest", "valid")


class Semantics(NamedTuple):
    module: str  # its `solve` yields the answers, one group of a kind at a time; `find` has none
    summary: str
    prune: str = "paths"
    rules: tuple[str, ...] = RULES
    gives_fragments: bool = False  # its SQL and XPath function gives every kept element
    ranks_by_kind: bool = False
    needs: str | None = None  # the `Facts` that a sharded corpus must settle first

    @property
    def solve(self) -> "Callable[[Problem], Iterator[Answers]]":
        return import_module(f"{__package__}.{self.module}").solve  # type: ignore[no-any-return]


SEMANTICS = {
    "slca": Semantics("slca", "The smallest elements that hold every keyword."),
    "elca": Semantics("elca", "Also larger elements that hold every keyword outside the smaller."),
    "maxmatch": Semantics(
        "slca", "SLCAs, without branches that a sibling outdoes.", "maxmatch", gives_fragments=True
    ),
    "tmsubtree": Semantics(
        "slca", "SLCAs, cut down to the fewest branches.", "tightest", gives_fragments=True
    ),
    "validrtf": Semantics(
        "elca", "ELCAs, without outdone or repeated branches.", "valid", gives_fragments=True
    ),
    "xlca": Semantics("xlca", "SLCAs, then those of what is left over.", rules=RULES[:2]),
    "clca": Semantics("clca", "Compact trees for all the keywords or for some."),
    "mclca": Semantics("mclca", "Compact trees that no further keyword can extend."),
    "miu": Semantics(
        "miu", "Whole records, with their context.", rules=(), ranks_by_kind=True, needs="units"
    ),
    "ncon": Semantics(
        "ncon", "Objects that connect the keywords, from above or below.", rules=(), needs="objects"
    ),
    "find": Semantics(
        "", "The records that the words most likely mean.", rules=(), needs="records"
    ),
}


def semantics_named(name: object) -> Semantics:
    if not isinstance(name, str) or name not in SEMANTICS:
        raise unknown_choice("semantics", name, SEMANTICS)
    return SEMANTICS[name]
