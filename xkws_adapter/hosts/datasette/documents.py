"""What visitors are told of a document: its title and a short name, and not where its file is."""

import re
from collections import Counter, defaultdict

from ...errors import QueryError
from ...profiles import naming
from ...profiles.record_map import record_map
from ...storage.catalog import Document, no_such_document
from ...storage.snapshot import Snapshot
from ...text.plain import clipped

_STEP_START = re.compile(r"(?<=[/\\])(?=[^/\\])")
_IS_PATH = re.compile(r"(?:[/\\~]|\.\.|[A-Za-z]:[/\\])|.*\.\w+\Z")
_ARCHIVE = re.compile(r"\.(?:zip|docx|xlsx|pptx|od[tsp]|epub)[/\\]", re.IGNORECASE)
_TITLE_WIDTH = 90


def ends_of(name: str) -> list[str]:
    """The shortest first. A member keeps the name of its archive."""
    starts = [found.start() for found in _STEP_START.finditer(name)] if _IS_PATH.match(name) else []
    limit = archive.start() if (archive := _ARCHIVE.search(name)) else len(name)
    return [name[start:] for start in reversed(starts) if start <= limit] + [name]


def short_names(snapshot: Snapshot) -> dict[str, str]:
    """For each name, the shortest end of it that no other has."""

    def find() -> dict[str, str]:
        ends = {document.name: ends_of(document.name) for document in snapshot.catalog.documents}
        counts = Counter(end for some in ends.values() for end in some)
        return {n: next((end for end in some if counts[end] == 1), n) for n, some in ends.items()}

    return snapshot.kept("short names", None, find)


def called(snapshot: Snapshot, name: str) -> list[Document]:
    """Several, if others with that end have been added since the short name was given out."""

    def by_end() -> dict[str, list[Document]]:
        found = defaultdict(list)
        for document in snapshot.catalog.documents:
            for end in ends_of(document.name):
                found[end].append(document)
        return dict(found)

    exact = snapshot.catalog.named(name)
    return [exact] if exact else snapshot.kept("ends of names", None, by_end).get(name, [])


def whole_name(snapshot: Snapshot, name: str) -> str:
    if not (found := called(snapshot, name)):
        raise no_such_document(name)
    if found[1:]:
        names = ", ".join(short_names(snapshot)[document.name] for document in found[:5])
        raise QueryError(f"Several documents are called {name}. Choose one of {names}.")
    return found[0].name


def title_of(snapshot: Snapshot, document: Document) -> str:
    """Failing one, its short name."""
    records = record_map(snapshot)
    known = snapshot.kept("titles of documents", records.profile.token, dict[int, str])
    if document.id not in known:
        is_unit = records.is_unit[records.path.one(document.root)]
        title = naming.heading(snapshot, records, document.root) if is_unit else ""
        known[document.id] = clipped(title, _TITLE_WIDTH) or short_names(snapshot)[document.name]
    return known[document.id]


def labels(snapshot: Snapshot, documents: list[Document]) -> list[tuple[str, str]]:
    """Each one's short name and title. Those that share a title have their names in it."""
    names = [short_names(snapshot)[document.name] for document in documents]
    counts = Counter(titles := [title_of(snapshot, document) for document in documents])
    return [
        (name, f"{title} ({name})" if counts[title] > 1 else title)
        for name, title in zip(names, titles, strict=True)
    ]
