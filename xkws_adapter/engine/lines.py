"""The line of an element in its source file, while that file is as it was."""

import html
import re
from collections.abc import Mapping
from typing import Any

from ..arrays import EMPTY, Ints
from ..reading.listing import stamp
from ..storage import origins
from ..storage.catalog import Document
from ..storage.snapshot import Snapshot

ANY_EFFORT = 1 << 62
# For showing hits, about a tenth of a second: so many bytes, or a quarter if they are compressed.
SMALL_EFFORT = 64 << 20
_ENTITY = re.compile(r"&#?[\w.:-]+;")
_ESCAPED = re.compile(rf"(?s)<!\[CDATA\[(.*?)]]>|{_ENTITY.pattern}")


def _unchanged(snapshot: Snapshot, document: Document) -> tuple[str, str, list[Any], int] | None:
    """Its file, its place in there, the route, and its first line."""
    if snapshot.meta.format == 1 or not (
        origin := origins.of_document(snapshot.database, document.id)
    ):
        return None
    path, inner, (was, route, first_line) = origin
    return (path, inner, route, first_line) if list((stamp(path) or ())[:2]) == was else None


def file_of(snapshot: Snapshot, document: Document) -> str | None:
    """With its member, if it is an archive."""
    path, inner, *_ = _unchanged(snapshot, document) or ("", "")
    return path + ("/" + inner) * bool(inner.partition("#")[0]) or None


def file_and_line(snapshot: Snapshot, element: int, effort: int) -> tuple[str, int] | None:
    document = snapshot.document_of(element)
    if document.size > effort or not (origin := _unchanged(snapshot, document)):
        return None
    path, _, route, first_line = origin

    def read() -> Ints:
        from ..reading.lines import element_lines

        lines = element_lines(path, route, first_line, document.size, effort)
        # Entities, XIncludes and repairs may make elements that stand on no line of the file.
        return lines if len(lines) == document.last - document.root + 1 else EMPTY

    key = document.id, effort
    lines = snapshot.cached("lines", key, read)
    file = file_of(snapshot, document)
    return (file, lines.item(element - document.root)) if file and len(lines) else None


def _as_parsed(source: str, entities: Mapping[str, str]) -> str:
    """Only the file's own line ends stay such."""

    def resolved(found: re.Match[str]) -> str:
        text = html.unescape(entities.get(found[0], found[0])).replace("\n", " ")
        return text if found[1] is None else found[1]

    return _ESCAPED.sub(resolved, source.replace("\r\n", "\n").replace("\r", "\n"))


class SourceLines:
    """The lines of places in a document's text. Ask for them in order."""

    def __init__(self, snapshot: Snapshot, document: Document) -> None:
        from ..reading.lines import Source

        origin, self._root = _unchanged(snapshot, document), document.root
        self._source = origin and Source(origin[0], *origin[2:])
        sql = "SELECT repairs != '[]' FROM xkws_documents WHERE id = ?"
        self._is_repaired = snapshot.database.value(sql, [document.id])
        self._element, self._line, self._text = 0, 0, ""

    def close(self) -> None:
        if self._source:
            self._source.close()

    def of(self, snapshot: Snapshot, element: int, before: str, piece: str) -> int | None:
        """Of a piece of text. `before` is what stands between it and the element's start.

        The stored XML has lost the line ends inside tags, and gained those of references. So the
        piece is looked for in the source, as often as it has come since that start tag.
        """
        if element != self._element and self._source:
            self._line, text = self._source.from_tag(element - self._root) or (0, "")
            self._element, self._text = element, _as_parsed(text, self._source.entities)
        is_doubtful = self._source and (self._source.may_gain_elements or self._is_repaired)
        if is_doubtful and not file_and_line(snapshot, element, ANY_EFFORT):
            return None
        name = re.match(r"<[^ />]+", before)
        if not (name and self._text.startswith(name[0])):
            return None
        at, piece = -1, (piece.split() or [""])[0]
        for _ in range(len(re.findall(f"(?={re.escape(piece)})", before + piece))):
            if (at := self._text.find(piece, at + 1)) < 0:
                found = _ENTITY.search(self._text)  # it may be in the text of one
                return found and self._line + self._text.count("\n", 0, found.start())
        return self._line + self._text.count("\n", 0, at)
