"""A stored document, as Saxon's parser takes it."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path
from xml.parsers import expat

from ...storage import origins
from ...storage.catalog import Document
from ...storage.snapshot import Snapshot

_DIFFERENT_IN_1_1 = re.compile("[\x7f-\x9f\u2028]")


def _has_new_names(snapshot: Snapshot) -> bool:
    """Like Java's parser, expat knows only the names that XML 1.0 had before its fifth edition."""

    def look() -> bool:
        catalog = snapshot.catalog
        names = [name[1:] for name, _ in catalog.names]
        names += (prefix for declared in catalog.root_namespaces for prefix in declared)
        elements = "".join(f"<{name}/>" for name in names if not name.isascii())
        try:
            expat.ParserCreate().Parse(f"<_>{elements}</_>", True)
        except expat.ExpatError:
            return True
        return False

    return snapshot.kept("new names", None, look)


def exported(snapshot: Snapshot, document: Document) -> Iterator[bytes]:
    """As XML 1.1, where only that lets the parser take its names."""
    parts = snapshot.xml.export(document.id, document.size)
    if not _has_new_names(snapshot):
        yield from parts
        return
    yield next(parts).replace(b'"1.0"', b'"1.1"')
    for text in codecs.iterdecode(parts, "utf-8"):
        yield _DIFFERENT_IN_1_1.sub(lambda found: f"&#{ord(found[0])};", text).encode()


def base_uri(snapshot: Snapshot, document: Document) -> str:
    """That of its file, so that a stylesheet finds what lies beside it. No two are the same."""
    origin = snapshot.meta.format > 1 and origins.of_document(snapshot.database, document.id)
    is_a_file = origin and not origin[1] and Path(origin[0]).name == Path(document.name).name
    return (
        Path(origin[0] if origin and is_a_file else document.name.replace("\0", ""))
        .absolute()
        .as_uri()
    )
