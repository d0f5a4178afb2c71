"""One state of a store, with everything that may be cached while that state lasts."""

from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from ..arrays import Ints, concat, distinct
from ..errors import StoreError
from ..indexing import terms
from ..text.words import tokenizer_of
from .cache import Cache, budget
from .catalog import Catalog, Document
from .content import Content
from .database import Database
from .pages import PagedArray, Slots
from .postings import PostingStore

Value = TypeVar("Value")

_PAGES_SHARE, _MOST_XML_BYTES = 0.625, 24 << 20  # of the budget, at most
SEGMENT_IDS = 1 << 20  # about the most that one segment spans
_MOST_KEPT, _WRITER_BYTES = 4, 96 << 20


class Meta(NamedTuple):
    format: int
    stem: str | None
    state: int
    next_element: int
    next_document: int
    elements: int
    words: int

    def require_stem(self, stem: str | None) -> None:
        if stem not in (None, self.stem):
            was = f"stem={self.stem!r}" if self.stem else "no stemmer"
            raise StoreError(f"the store was created with {was}, which cannot be changed")


def _array(name: str) -> "cached_property[PagedArray]":
    return cached_property(
        lambda self: PagedArray(self.database, name, self._slots, self.meta.format)
    )


class Snapshot:
    parent = _array("parent")
    last = _array("last")
    path = _array("path")
    start = _array("start")
    length = _array("length")
    words_before = _array("words_before")
    content = _array("content")
    position = _array("position")

    def __init__(self, database: Database, meta: Meta, most_bytes: int = 1 << 62) -> None:
        self.database, self.meta = database, meta
        self.tokenizer = tokenizer_of(meta.format)
        self.catalog = Catalog(database)
        self.cache: Cache[Any] = Cache(min(budget(), most_bytes))
        self._page_bytes = int(self.cache.budget * _PAGES_SHARE)
        self.postings = PostingStore(database, meta.format, self.cache)
        xml_bytes = min(self.cache.budget // 4, _MOST_XML_BYTES)
        self.xml = Content(database, xml_bytes)
        self.cache.give_up(xml_bytes)
        self.given_profile: object = None  # in place of the one that the store keeps
        self._kept: dict[str, Cache[Any]] = {}

    @cached_property
    def _slots(self) -> Slots:
        return Slots(self.meta.next_element, self._page_bytes, self.cache.give_up)

    @classmethod
    def of_writer(cls, database: Database) -> "Snapshot":
        """What a connection sees inside its own transaction."""
        return cls(database, Meta(*database.rows("SELECT * FROM xkws_meta")[0]), _WRITER_BYTES)

    def afresh(self) -> "Snapshot":
        """The same state, with nothing cached."""
        return Snapshot(self.database, self.meta)

    def cached(self, purpose: str, key: Hashable, make: Callable[[], Value]) -> Value:
        """Lets the layers above keep what they derive from this state, within its budget."""
        value: Value = self.cache.get((purpose, key), make)
        return value

    def reweigh(self, purpose: str, key: Hashable) -> None:
        """For a cached value that has grown."""
        self.cache.reweigh((purpose, key))

    def forget(self, purpose: str) -> None:
        self.cache.drop(lambda key: isinstance(key, tuple) and key[0] == purpose)

    def kept(
        self, purpose: str, key: Hashable, make: Callable[[], Value], most: int = _MOST_KEPT
    ) -> Value:
        """As `cached`, for the latest few of what every query needs, and what does not grow with
        the elements: profiles, say. No large query pushes these out."""
        if purpose not in self._kept:
            self._kept[purpose] = Cache(most, lambda _: 1)
        value: Value = self._kept[purpose].get(key, make)
        return value

    def named(self, name: str) -> Ints:
        """The elements that are a `<name`, or have a `@name`."""
        return self.cached(
            "named", name, lambda: self.named_between(name, 0, self.meta.next_element)
        )

    def named_near(self, name: str, first: int, last: int) -> Ints:
        """At least those from one id to another: all, unless that would be far more to read."""
        is_small = (last - first) * 4 + SEGMENT_IDS < self.meta.next_element // 2
        if is_small and ("named", name) not in self.cache:
            return self.named_between(name, first, last)
        return self.named(name)

    def named_between(self, name: str, first: int, last: int) -> Ints:
        """Reads only the segments that have these ids, and caches nothing."""
        lists = self.postings.lists(*terms.word_range(name), span=(first, last))
        found = distinct(concat([ids for ids, _ in lists.values()]))
        return found[found.searchsorted(first) : found.searchsorted(last, "right")]

    def document_of(self, element: int) -> Document:
        document = self.catalog.holding(element)
        if document is None:
            raise StoreError(
                f"no element has the id {element}; was its document removed or replaced?"
            )
        return document

    def by_document(self, ids: Ints) -> Iterator[tuple[Document, slice]]:
        """The runs of the sorted ids that lie in one document."""
        start = 0
        while start < len(ids):
            document = self.document_of(ids.item(start))
            end = int(ids.searchsorted(document.last, "right"))
            yield document, slice(start, end)
            start = end

    def export(self, name: str) -> bytes:
        document = self.catalog.require(name)
        return b"".join(self.xml.export(document.id, document.size))

    def markup(self, element: int) -> str:
        """The element as it stands in its document, without inherited namespaces."""
        document, start = self.document_of(element), self.start.one(element)
        return self.xml.read(document.id, start, start + self.length.one(element)).decode()

    def start_tag(self, element: int) -> str:
        document, start = self.document_of(element), self.start.one(element)
        end, size = start + self.length.one(element), 256
        while b">" not in (text := self.xml.read(document.id, start, min(start + size, end))):
            if start + size >= end:
                raise StoreError(f"the store is damaged: element {element} has no start tag")
            size *= 8
        return text[: text.index(b">") + 1].decode()
