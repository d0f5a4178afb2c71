"""The line of an element in its source file, while that file is as it was."""

from ..arrays import EMPTY, Ints
from ..reading.listing import stamp
from ..storage import origins
from ..storage.snapshot import Snapshot

ANY_EFFORT = 1 << 62
# For showing hits, about a tenth of a second: so many bytes, or a quarter if they are compressed.
SMALL_EFFORT = 64 << 20


def file_and_line(snapshot: Snapshot, element: int, effort: int) -> tuple[str, int] | None:
    document = snapshot.document_of(element)
    if snapshot.meta.format == 1 or document.size > effort:
        return None
    if (origin := origins.of_document(snapshot.database, document.id)) is None:
        return None
    path, inner, (was, route, first_line) = origin
    if list((stamp(path) or ())[:2]) != was:
        return None

    def read() -> Ints:
        from ..reading.lines import element_lines

        lines = element_lines(path, route, first_line, document.size, effort)
        # Entities, XIncludes and repairs may make elements that stand on no line of the file.
        return lines if len(lines) == document.last - document.root + 1 else EMPTY

    key = document.id, effort
    lines = snapshot.cached("lines", key, read)
    file = path + ("/" + inner) * bool(inner.partition("#")[0])
    return (file, lines.item(element - document.root)) if len(lines) else None
