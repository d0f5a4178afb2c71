"""Corrects elementpath where it departs from XPath 3.1, in one parser's own table of tokens."""

from typing import Any

from . import atoms, calls, formatting, functions, new_nodes, operators, regexes, sequences, syntax


def correct(parser: Any) -> None:
    # Functions come before `calls`, which converts their arguments.
    parts = atoms, syntax, operators, functions, sequences, regexes, formatting, new_nodes, calls
    for part in parts:
        part.correct(parser)
