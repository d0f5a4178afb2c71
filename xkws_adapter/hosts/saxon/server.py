"""Answers Saxon while a query runs: on loopback only, and only with the random token.

A stylesheet can see a document's address, so that has a ticket for this one document instead.
"""

import hmac
import json
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import reduce
from http.server import BaseHTTPRequestHandler
from itertools import groupby
from socketserver import TCPServer
from typing import Any
from urllib.parse import quote, unquote, urljoin

from ...errors import QueryError
from ...functions import (
    XPATH_FUNCTIONS,
    Function,
    Type,
    not_an_element,
    not_one_item,
    options_from_json,
)
from ...storage.catalog import Document
from ...storage.identifiers import with_identifiers
from ...storage.snapshot import Snapshot
from ..calls import Calls
from .documents import exported

_LONGEST_ADDRESS = 1 << 16
_LONGEST_REQUEST = 1 << 28  # a scope may have many elements
_REQUEST_SECONDS = 5


class Server(TCPServer):
    """Runs in the caller's thread, and so on the caller's connection and snapshot."""

    timeout = 0.01
    snapshot: Snapshot
    _calls: Calls

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.token = secrets.token_hex(16)
        self._origin = f"http://127.0.0.1:{self.server_address[1]}/"
        self.url = f"{self._origin}{self.token}/"
        self.served: dict[int, int] = {}  # the size of each document that Saxon has fetched

    @contextmanager
    def answering(self, snapshot: Snapshot, calls: Calls) -> Iterator[None]:
        self.snapshot, self._calls = snapshot, calls
        try:
            yield
        finally:
            del self.snapshot, self._calls  # or the store could never be collected

    def addresses(self) -> dict[str, str]:
        collection = f"{self._origin}{self.ticket('all')}/all/collection.xml"
        return {"server": self.url, "origin": self._origin, "collection": collection}

    def ticket(self, document: str) -> str:
        return hmac.new(self.token.encode(), document.encode(), "sha256").hexdigest()[:32]

    def address(self, document: Document) -> str:
        name = quote(document.name.replace("\\", "/").rpartition("/")[2].strip(".") or "_", safe="")
        return f"{self._origin}{self.ticket(str(document.id))}/{document.id}/{name}"

    def handle_error(self, *_: Any) -> None:
        """A failure of ours ends the query, so that no `try/catch` can turn it into a result."""
        raise

    def answer(self, name: str, arguments: list[Any]) -> Any:
        catalog = self.snapshot.catalog
        if name == "address":
            return self.address(catalog.numbered(arguments[0]))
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
        if result and function.result is Type.ITEMS:  # JSON would make doubles of integers
            return [[str(item), type(item).__name__] for item in result]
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
            isinstance(i, dict) and i.keys() & {"element", "copy"} for i in items
        ):
            raise not_an_element(function)
        values = [self._value(item) for item in items]
        if kind in (Type.NODE, Type.NODES) and None in values:
            raise not_an_element(function)
        if kind is Type.NODES:
            return values
        if len(values) > 1:
            raise not_one_item(function, len(values))
        if values and kind is Type.OPTIONS and not isinstance(values[0], dict):
            return options_from_json(str(values[0]))
        return values[0] if values else None

    def _original(self, document: int, steps: list[int], tag: str) -> int | None:
        snapshot, dewey = self.snapshot, ".".join(map(str, steps))
        element = self._calls.node(snapshot, snapshot.catalog.numbered(document).name, dewey)
        is_alike = element and snapshot.catalog.paths.tags[snapshot.path.one(element)] == tag
        return element if is_alike else None

    def _value(self, item: Any) -> Any:
        if not isinstance(item, dict):
            return item
        [(kind, content)] = item.items()
        if kind == "element":
            return self.snapshot.catalog.numbered(content[0]).root + content[1] - 1
        if kind == "copy":
            return self._original(*content)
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
            key = self.rfile.read(len("GET /") + len(self.server.token) + 1)[5:-1]
            has_token = secrets.compare_digest(key, self.server.token.encode())
            line = self.rfile.readline(_LONGEST_REQUEST if has_token else _LONGEST_ADDRESS)
            route = line.partition(b" ")[0].decode(errors="replace")
            number = route.partition("/")[0]
            if not (has_token or secrets.compare_digest(key, self.server.ticket(number).encode())):
                self._start(403, "text/plain")
                return
            while self.rfile.readline().strip():
                pass
            self.connection.settimeout(None)
            if has_token:
                self._question(unquote(route.partition("?")[2]))
            elif number == "all":
                self._collection()
            else:
                self._document(int(number), route)

    def _start(self, status: int, content_type: str) -> None:
        self.send_response_only(status)
        self.send_header("Content-Type", f"{content_type}; charset=utf-8")
        self.end_headers()

    def _collection(self) -> None:
        addresses = map(self.server.address, self.server.snapshot.catalog.documents)
        entries = "".join(f'<doc href="{address}"/>' for address in addresses)
        self._start(200, "application/xml")
        self.wfile.write(f"<collection>{entries}</collection>".encode())

    def _document(self, number: int, route: str) -> None:
        document = self.server.snapshot.catalog.numbered(number)
        if not self.server.address(document).endswith(route):  # a name relative to its address
            self._start(404, "text/plain")
            return
        self.server.served[number] = document.size
        self._start(200, "application/xml")
        self.wfile.writelines(exported(self.server.snapshot, document))

    def _question(self, given: str) -> None:
        try:
            reply = {"value": self.server.answer(*json.loads(given))}
        except QueryError as error:
            reply = {"error": str(error)}
        self._start(200, "application/json")
        self.wfile.write(json.dumps(reply).encode())
