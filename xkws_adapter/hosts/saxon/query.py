"""Runs one XQuery on a store."""

import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...engine.engine import Engine
from ...errors import QueryError
from ...xpath.namespaces import bound_namespaces, no_context
from ..calls import Calls
from .modules import STORE_NAMESPACE
from .rewrite import rewrite
from .sessions import Sessions
from .variables import expressions, values


def run_xquery(
    sessions: Sessions, engine: Engine, text: str, name: str | None, variables: Mapping[str, Any]
) -> list[Any]:
    with engine as snapshot:
        catalog = snapshot.catalog
        document = catalog.only() if name is None else catalog.require(name)
        context = document and f"Q{{{STORE_NAMESPACE}}}document({document.id})"
        job = {
            "variables": expressions(variables),
            "query": rewrite(text, context, variables),
            "namespaces": bound_namespaces(catalog, document),
            "base": Path("query").absolute().as_uri(),
        }
        with sessions.one(snapshot, "XQuery") as session:
            outcome = session.run(snapshot, Calls(engine, name), job)
        if "error" not in outcome:
            sys.stderr.write(outcome["said"])  # from fn:trace
            return values(outcome["items"])
        message = _tidy(outcome["error"])
        if "XPDY0002" in message and document is None:
            message += f" ({no_context(len(catalog.documents))})"
        raise QueryError(f"XQuery: {message}")


def _tidy(message: str) -> str:
    """One line, with the user's line number. Columns and excerpts would show our additions."""
    place, _, rest = message.strip().partition("\n  ")
    reason = re.split(r"\n(?:During| +invoked by)", rest or place)[0]
    lines = re.findall(r"on line (\d+)(?: at)?(?: column \d+)? of \S*query\b|/query#(\d+)", message)
    line = "".join(lines[0]) if lines else "1" if " at char " in place else None
    reason = " ".join(reason.split()).replace(f"Q{{{STORE_NAMESPACE}}}", "")
    return f"line {line}: {reason}" if line else reason
