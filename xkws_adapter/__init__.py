"""XML keyword search for SQL, XPath and XQuery.

Names are imported on first use: the plugins load this package into every run of their host.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, QueryError, RepairWarning, StoreError, XkwsError
from .functions import NAMESPACE

if TYPE_CHECKING:
    from .engine.hits import Fragment, Hit
    from .engine.nodes import Node
    from .engine.results import Results
    from .hosts.lxml import lxml_extensions
    from .hosts.own_trees import extend_parser, select
    from .shards.shards import Shards
    from .store import Store, register

__all__ = [
    "NAMESPACE",
    "Fragment",
    "Hit",
    "InputError",
    "Node",
    "QueryError",
    "RepairWarning",
    "Results",
    "Shards",
    "Store",
    "StoreError",
    "XkwsError",
    "extend_parser",
    "lxml_extensions",
    "register",
    "select",
]

_HOMES = {
    "Fragment": ".engine.hits",
    "Hit": ".engine.hits",
    "Node": ".engine.nodes",
    "Results": ".engine.results",
    "Shards": ".shards.shards",
    "Store": ".store",
    "extend_parser": ".hosts.own_trees",
    "lxml_extensions": ".hosts.lxml",
    "register": ".store",
    "select": ".hosts.own_trees",
}

if not TYPE_CHECKING:  # so that type checkers still catch a misspelt name

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
