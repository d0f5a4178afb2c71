"""Puts the real cause of an error in Datasette's SQL console, in place of what `sqlite3` says.

Datasette has no hook for errors, so the failed statement is run once more to learn the cause.
"""

import html
import json
import re
from collections.abc import Awaitable, Callable
from typing import Any
from urllib.parse import parse_qsl

_VAGUE = re.compile(rb"user-defined function raised exception|no such table: xkws_hits")

# From the path of a request and its parameters.
Diagnosis = Callable[[str, dict[str, str]], Awaitable[str | None]]


def _escaped(cause: str, content_type: bytes) -> bytes:
    is_json = b"json" in content_type
    text = json.dumps(cause)[1:-1] if is_json else html.escape(cause)
    return text.encode(errors="replace")


def with_causes(app: Any, diagnose: Diagnosis) -> Any:
    async def wrapped(scope: Any, receive: Any, send: Any) -> None:
        query_string = scope.get("query_string", b"")
        if scope["type"] != "http" or scope["method"] != "GET" or b"sql=" not in query_string:
            await app(scope, receive, send)
            return
        held: list[Any] = []

        async def holding_errors(message: Any) -> None:
            # Datasette 1.0 shows an error on a page whose status is 200.
            is_page = any(b"text/html" in value for _, value in message.get("headers", ()))
            if held or is_page or message.get("status") in (400, 500):
                held.append(message)
            else:
                await send(message)

        await app(scope, receive, holding_errors)
        if not held:
            return
        start, body = held[0], b"".join(message.get("body", b"") for message in held[1:])
        headers = [(k, v) for k, v in start["headers"] if k.lower() != b"content-length"]
        parameters = dict(parse_qsl(query_string.decode("latin-1"), keep_blank_values=True))
        if _VAGUE.search(body) and (cause := await diagnose(scope["path"], parameters)):
            kind = next((v for k, v in headers if k.lower() == b"content-type"), b"")
            body = _VAGUE.sub(lambda _: _escaped(cause, kind), body)
        await send(start | {"headers": headers})
        await send({"type": "http.response.body", "body": body})

    return wrapped
