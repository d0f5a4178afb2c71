"""Answers Saxon for the length of one query: on loopback only, and only with the random token."""

import json
import secrets
from contextlib import suppress
from functools import reduce
from http.server import BaseHTTPRequestHandler
from itertools import groupby
from socketserver import TCPServer
from typing import Any
from urllib.parse import unquote, urljoin

from ...errors import QueryError
from ...storage.identifiers import with_identifiers
from ...storage.snapshot import Snapshot
from ..calls import Calls, options_from_json
from ..functions import XPATH_FUNCTIONS, Function, Type, not_an_element, not_one_item

_LONGEST_REQUEST = 1 << 28  # a scope may have many elements
_REQUEST_SECONDS = 5


class Server(TCPServer):
    """Runs in the caller's thread, and so on the caller's connection and snapshot."""

    timeout = 0.01

    def __init__(self, snapshot: Snapshot, calls: Calls) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.snapshot, self._calls = snapshot, calls
        self.prefix = f"/{secrets.token_hex(16)}/"
        self.url = f"http://127.0.0.1:{self.server_address[1]}{self.prefix}"

    def handle_error(self, *_: Any) -> None:
        """A failure of ours ends the query, so that no `try/catch` can turn it into a result."""
        raise

    def answer(self, name: str, arguments: list[Any]) -> Any:
        catalog = self.snapshot.catalog
        if name == "document_ids":
            return [document.id for document in catalog.documents]
        if name == "document_id":
            return (named := catalog.named(arguments[0])) and named.id
        if name == "document_name":
            return catalog.numbered(arguments[0]).name
        if name == "base_uri":
            return reduce(urljoin, arguments[1], catalog.numbered(arguments[0]).name)
        if name == "identified":
            document = catalog.numbered(arguments[0])
            found = with_identifiers(self.snapshot, document, *arguments[1:])
            return [[element - document.root + 1, local] for element, local in found]
        function = XPATH_FUNCTIONS[name]
        kinds = zip(function.parameters, arguments, strict=False)
        result = self._calls.call(function, [self._argument(function, *pair) for pair in kinds])
        if result is None or function.result not in (Type.NODE, Type.NODES):
            return result
        runs = groupby(
            [result] if function.result is Type.NODE else result, self.snapshot.document_of
        )
        return [
            [document.id, [element - document.root + 1 for element in run]]
            for document, run in runs
        ]

    def _argument(self, function: Function, kind: Type, items: list[Any]) -> Any:
        if kind in (Type.NODE, Type.NODES) and not all(
            isinstance(i, dict) and "element" in i for i in items
        ):
            raise not_an_element(function)
        values = [self._value(item) for item in items]
        if kind is Type.NODES:
            return values
        if len(values) > 1:
            raise not_one_item(function, len(values))
        if values and kind is Type.OPTIONS and not isinstance(values[0], dict):
            return options_from_json(str(values[0]))
        return values[0] if values else None

    def _value(self, item: Any) -> Any:
        if not isinstance(item, dict):
            return item
        [(kind, content)] = item.items()
        if kind == "element":
            return self.snapshot.catalog.numbered(content[0]).root + content[1] - 1
        if kind == "array":
            return [self._value(member) for member in content]
        if kind == "map":
            entries = {
                key: [self._value(member) for member in members] for key, members in content.items()
            }
            return {
                key: values[0] if len(values) == 1 else values for key, values in entries.items()
            }
        return content


class _Handler(BaseHTTPRequestHandler):
    server: Server
    wbufsize = 1 << 16

    def handle(self) -> None:
        """In place of the inherited parsing, which limits a URL to 64 KiB."""
        self.request_version, self.requestline = "HTTP/1.0", ""
        with suppress(OSError):  # a client that hangs up
            self.connection.settimeout(_REQUEST_SECONDS)
            start = self.rfile.read(len(expected := f"GET {self.server.prefix}".encode()))
            if not secrets.compare_digest(start, expected):
                self._start(403, "text/plain")
                return
            route, _, given = (
                self.rfile.readline(_LONGEST_REQUEST).split()[0].decode().partition("?")
            )
            while self.rfile.readline().strip():
                pass
            self.connection.settimeout(None)
            (self._document if route == "document" else self._question)(unquote(given))

    def _start(self, status: int, content_type: str) -> None:
        self.send_response_only(status)
        self.send_header("Content-Type", f"{content_type}; charset=utf-8")
        self.end_headers()

    def _document(self, given: str) -> None:
        document = self.server.snapshot.catalog.numbered(int(given))
        self._start(200, "application/xml")
        self.wfile.writelines(self.server.snapshot.xml.export(document.id, document.size))

    def _question(self, given: str) -> None:
        try:
            reply = {"value": self.server.answer(*json.loads(given))}
        except QueryError as error:
            reply = {"error": str(error)}
        self._start(200, "application/json")
        self.wfile.write(json.dumps(reply).encode())
