"""The context that XPath and XQuery get from a store."""

import json

from ..functions import NAMESPACE
from ..storage.catalog import Catalog, Document
from ..text.names import RESERVED_PREFIXES


def bound_namespaces(catalog: Catalog, document: Document | None) -> dict[str, str]:
    """The roots' prefixes, and under "" a default namespace that the documents in play share."""
    roots = catalog.root_namespaces
    in_play = [json.loads(document.root_namespaces or "{}")] if document else roots
    bound = {
        p: uri
        for root in [*roots[::-1], *in_play[:1]]
        for p, uri in root.items()
        if p not in RESERVED_PREFIXES
    }
    bound.pop("", None)
    defaults = {root.get("", "") for root in in_play}
    if len(defaults) == 1 and (default := defaults.pop()):
        bound[""] = default
    return bound | {"xkws": NAMESPACE}


def no_context(documents: int) -> str:
    return (
        f"the store has {documents} documents, so a path has nowhere to start; "
        "name a document, or start from collection(), doc($name) or a keyword function"
    )
