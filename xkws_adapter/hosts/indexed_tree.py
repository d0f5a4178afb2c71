"""Indexes a tree that the user has in memory, and maps its elements to ids and back."""

from typing import Any

from ..engine.engine import Engine
from ..errors import InputError, QueryError
from ..reading.in_memory import is_tree, serialise
from ..storage import files
from .calls import Calls


def elements_of(tree: Any) -> list[Any]:
    if not is_tree(tree):
        raise InputError(f"expected an lxml or ElementTree tree, not {type(tree).__name__}")
    return [element for element in tree.iter() if isinstance(element.tag, str)]


def another_tree() -> QueryError:
    return QueryError(
        "the expression runs on another tree than the one that was indexed; index this one too"
    )


class IndexedTree:
    """The tree as it is now. Its first element has the id 1."""

    def __init__(self, tree: Any) -> None:
        self.elements = elements_of(tree)
        self._ids = {element: number for number, element in enumerate(self.elements, 1)}
        engine = Engine(files.connect(files.MEMORY, readonly=False), owns_connection=True)
        engine.add(serialise(self.elements[0]), "the tree").conclude()
        self.calls = Calls(engine)

    def id_of(self, element: Any) -> int:
        if element not in self._ids:
            raise QueryError(
                "the element is not in the tree that was indexed; after a change, index it again"
            )
        return self._ids[element]

    def element(self, number: int) -> Any:
        return self.elements[number - 1]
