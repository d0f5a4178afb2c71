"""Where the references in a text lead: within its document, to another, or to the web."""

import re
from collections.abc import Container, Iterable
from html import escape
from posixpath import dirname, join, normpath
from typing import NamedTuple

from ...arrays import distinct, ints
from ...display.marked import Marked
from ...profiles import links, naming
from ...profiles.record_map import RecordMap
from ...storage.identifiers import with_identifiers
from ...storage.snapshot import Snapshot
from ...text.markup import local_name
from ...text.names import name_parts
from . import documents
from .addresses import addresses_of, with_key
from .form import Address, Form

_REFERRING = frozenset(
    {"ref", "refs", "href", "idref", "rid", "target", "corresp", "linkend", "crossref"}
)
WEB = re.compile(r"https?://\S+")
_MOST_LOOKUPS, _LONGEST_REFERENCE = 200, 10_000


def is_a_reference(attribute: str) -> bool:
    return not _REFERRING.isdisjoint(name_parts(local_name(attribute))[-1:])


class Link(NamedTuple):
    url: str
    target: int = 0  # none for the web


class Linker:
    """An element that is `shown` is reached on this page."""

    def __init__(
        self, snapshot: Snapshot, records: RecordMap, form: Form, shown: Container[int] = ()
    ) -> None:
        self._snapshot, self._records, self._form, self._shown = snapshot, records, form, shown
        self._has_links = links.exist(snapshot)
        self._addresses: dict[int, Address] = {}
        self._looked_up: dict[str, int | None] = {}

    def prepare(self, elements: Iterable[int]) -> None:
        """Addresses are quicker to make many at a time."""
        if len(ids := distinct(ints(e for e in elements if e not in self._addresses))):
            self._addresses |= addresses_of(self._snapshot, self._records, ids)

    def address(self, element: int) -> Address:
        self.prepare([element])
        return self._addresses[element]

    def url(self, element: int, **more: object) -> str:
        return self._form.url_of(self.address(element), **more)

    def nearest_url(self, element: int) -> str:
        return f"#e{element}" if element in self._shown else f"{self.url(element)}#passage"

    def title(self, link: Link) -> str:
        return naming.title(self._snapshot, self._records, link.target) if link.target else link.url

    def _look_up(self, source: int, reference: str) -> int | None:
        """`#id`, `id`, `file.xml` or `file.xml#id`."""
        snapshot, (file, _, key) = self._snapshot, reference.rpartition("#")
        own = snapshot.document_of(source)
        beside = snapshot.catalog.named(normpath(join(dirname(own.name), file or key)))
        named = [beside] if beside else documents.called(snapshot, (file or key).lstrip("./"))
        if named[1:]:
            return None
        if named and not file:
            return named[0].root
        for document in named or [own]:
            for element, _ in with_identifiers(snapshot, document, [key], is_reference=False):
                return element
        found = with_key(snapshot, self._records, key).tolist() if not key.isdigit() else []
        is_lasting = len(found) == 1 and (named or not file)
        return found[0] if is_lasting else named[0].root if named else None

    def _linked(self, source: int, text: str) -> list[int]:
        """A value that only repeats another of its record, as an id may, leads nowhere."""
        if not (self._has_links and (found := links.targets_of(self._snapshot, source, text))):
            return []
        own, *units = self._records.units.of(ints([source, *found])).tolist()
        return [target for target, unit in zip(found, units, strict=True) if unit != own]

    def of(self, source: int, name: str, value: str) -> dict[str, Link]:
        """For the value of an attribute, or the text of an element: by word."""
        if WEB.fullmatch(value):
            return {value: Link(value)}
        found, is_linked = {}, bool(self._linked(source, value))
        is_referring = is_a_reference(name)
        for word in value[:_LONGEST_REFERENCE].split() if is_referring or is_linked else ():
            known = self._linked(source, word) if is_linked else []
            is_new = word not in self._looked_up and len(self._looked_up) < _MOST_LOOKUPS
            if is_referring and not known and is_new and "://" not in word:
                self._looked_up[word] = self._look_up(source, word)
            if (target := known[0] if known else self._looked_up.get(word)) and target != source:
                found[word] = Link(self.nearest_url(target), target)
        return found

    def html(self, source: int, name: str, value: Marked) -> str:
        """A reference reads as the title of what it refers to."""
        if not (found := self.of(source, name, value.text)):
            return value.html()
        return (", " if found.keys() >= set(value.text.split()) else " ").join(
            f"{anchor(link.url)}{escape(self.title(link)) if link.target else value.html()}</a>"
            if (link := found.get(word))
            else escape(word)
            for word in value.text.split()
        )


def anchor(url: str) -> str:
    return f'<a href="{escape(url)}"' + ' rel="nofollow noreferrer"' * (url[0] not in "?#") + ">"
