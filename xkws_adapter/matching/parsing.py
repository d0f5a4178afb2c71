"""Parses a query with a store's own tokenizer and names."""

from collections.abc import Callable

from ..errors import QueryError
from ..storage.snapshot import Snapshot
from ..text.grammar import Synonyms, parse
from ..text.query import Query
from .labels import is_name


def checked_text(query: object) -> str:
    if not isinstance(query, str):
        raise QueryError(f"a query must be a string, not {query!r}")
    return query


def parse_query(
    snapshot: Snapshot,
    query: object,
    synonyms: Synonyms = (),
    is_field: Callable[[str], bool] | None = None,
) -> Query:
    def is_label(label: str) -> bool:
        return is_name(snapshot, label) or bool(is_field and is_field(label))

    return parse(checked_text(query), snapshot.tokenizer, is_label, synonyms)
