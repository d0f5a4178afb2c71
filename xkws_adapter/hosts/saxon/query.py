"""Runs one XQuery on a store."""

import re
import sys
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from decimal import Decimal
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...engine.engine import Engine
from ...errors import QueryError, missing_extra
from ...processes import Child
from ..calls import Calls
from ..namespaces import bound_namespaces, no_context
from ..values import Untyped, XmlText
from .library import write_modules
from .rewrite import STORE_NAMESPACE, literal, rewrite
from .server import Server
from .worker import Saxon

_ATOMS: dict[str, Callable[[str], Any]] = {
    "string": str,
    "xml": XmlText,
    "boolean": "true".__eq__,
    "integer": int,
    "decimal": Decimal,
    "float": float,
}


def run_xquery(
    engine: Engine, text: str, name: str | None, variables: Mapping[str, Any]
) -> list[Any]:
    if find_spec("saxonche") is None:
        raise missing_extra("XQuery", "saxon")
    for variable in variables:
        if not re.fullmatch(r"[^\W\d][\w.\-]*", variable):
            raise QueryError(f"{variable!r} is not a name for a variable")
    with (
        engine as snapshot,
        Server(snapshot, Calls(engine, name)) as server,
        TemporaryDirectory() as temporary,
    ):
        catalog, folder, base = snapshot.catalog, Path(temporary), Path("query").absolute().as_uri()
        document = catalog.only() if name is None else catalog.require(name)
        context = document and f"Q{{{STORE_NAMESPACE}}}document({document.id})"
        write_modules(folder, server.url, base, catalog.documents)
        job = {
            "query": rewrite(text, folder.as_uri(), context, variables),
            "variables": {variable: _expression(value) for variable, value in variables.items()},
            "namespaces": bound_namespaces(catalog, document),
            "base": base,
        }
        outcome = _run(job, server)
        if "error" not in outcome:
            return _values(outcome["items"])
        message = _tidy(outcome["error"])
        if "XPDY0002" in message and document is None:
            message += f" ({no_context(len(catalog.documents))})"
        raise QueryError(f"XQuery: {message}")


def _run(job: dict[str, Any], server: Server) -> Any:
    with closing(Child("Saxon", Saxon)) as child, ThreadPoolExecutor(1) as waiter:
        try:
            waiter.submit(child.send, job)
            reply = waiter.submit(child.receive)
            while not reply.done():
                server.handle_request()
        finally:
            child.kill()
        if "error" not in (outcome := reply.result()):
            sys.stderr.write(child.said())  # from fn:trace
        return outcome


def _tidy(message: str) -> str:
    """One line, with the user's line number. Columns and excerpts would show our additions."""
    place, _, rest = message.strip().partition("\n  ")
    reason = re.split(r"\n(?:During| +invoked by)", rest or place)[0]
    lines = re.findall(r"on line (\d+)(?: at)?(?: column \d+)? of \S*query\b|/query#(\d+)", message)
    line = "".join(lines[0]) if lines else "1" if " at char " in place else None
    reason = " ".join(reason.split()).replace(f"Q{{{STORE_NAMESPACE}}}", "")
    return f"line {line}: {reason}" if line else reason


def _expression(value: Any) -> str:
    if isinstance(value, str):
        return (
            f"xs:untypedAtomic({literal(value)})" if isinstance(value, Untyped) else literal(value)
        )
    if isinstance(value, bool):
        return "true()" if value else "false()"
    if isinstance(value, int):
        return f"({value})"
    if isinstance(value, float):
        return f'xs:double("{repr(value).replace("inf", "INF").replace("nan", "NaN")}")'
    if isinstance(value, Decimal):
        return f'xs:decimal("{value:f}")'
    if isinstance(value, Mapping):
        entries = (f"{_expression(key)}: {_expression(item)}" for key, item in value.items())
        return f"map {{ {', '.join(entries)} }}"
    if value is None or isinstance(value, list | tuple):
        return f"({', '.join(map(_expression, value or ()))})"
    raise QueryError(f"XQuery cannot take a variable of type {type(value).__name__}")


def _values(items: list[list[Any]]) -> list[Any]:
    return [_value(*item) for item in items]


def _entry(items: list[list[Any]]) -> Any:
    return _value(*items[0]) if len(items) == 1 else _values(items)


def _value(kind: str, content: Any) -> Any:
    if kind == "map":
        return {_entry(key): _entry(value) for key, value in content}
    return [_entry(member) for member in content] if kind == "array" else _ATOMS[kind](content)
