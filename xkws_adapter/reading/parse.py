"""Runs libxml2 over a source and gives the document back as normalised XML."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import IO, Any

from lxml import etree

from ..errors import InputError
from . import old_libxml2
from .decoding import to_utf8
from .dtd import DtdResolver
from .pieces import Harvester, split_long_texts
from .prolog import Prolog, read_prolog
from .repair import Repairer, through_doctype
from .sources import READ_ERRORS, Source, read_error

READ_BYTES = 1 << 21
CHUNK_BYTES = 1 << 17  # small enough that its tree stays in the processor's cache
_MAX_REPAIRS_LISTED = 100
_PROBE_BYTES = 1024


def _explain(entry: Any, has_root: bool) -> str:
    message = " ".join(entry.message.split())
    if "UNDECLARED_ENTITY" in entry.type_name:
        return f"{message}; give the DTD that declares it (dtd=, --dtd)"
    if "ENCODING" in entry.type_name or "not proper UTF-8" in message:
        return "the bytes here are not UTF-8; declare the file's real encoding"
    if "amplification" in message or entry.type_name == "ERR_ENTITY_LOOP":
        return old_libxml2.BOMB
    if "Excessive depth" in message:
        return old_libxml2.TOO_DEEP
    if entry.type_name in ("ERR_DOCUMENT_EMPTY", "ERR_DOCUMENT_END") and not has_root:
        return "there is no root element; the file is empty, or is not XML"
    return message


class _Parser:
    """A push parser that turns everything libxml2 objects to into an InputError or a report."""

    def __init__(
        self,
        source: Source,
        prolog: Prolog,
        dtd: Path | None,
        is_whole: bool,
        report: Callable[[str], None] | None,
        is_huge: bool,
    ) -> None:
        self._prolog, self._report = prolog, report
        self._parser = etree.XMLPullParser(
            events=("pi",),
            base_url=(source.folder / "document").as_uri(),
            load_dtd=True,
            resolve_entities=True,
            no_network=True,
            huge_tree=is_huge,
            collect_ids=False,
            recover=report is not None,
        )
        text = prolog.head if is_whole else None
        self.resolver = DtdResolver(
            source, prolog.system_id, dtd, text, lambda: self.root() is not None
        )
        self._parser.resolvers.add(self.resolver)
        self._handle: Any = None
        self.complaints = 0

    def root(self) -> etree._Element | None:
        for _, instruction in self._parser.read_events():
            if self._handle is None:
                self._handle = instruction
        return None if self._handle is None else self._handle.getroottree().getroot()

    def feed(self, data: bytes | None) -> None:
        """None ends the document."""
        failure = None
        try:
            self._parser.close() if data is None else self._parser.feed(data)
        except etree.XMLSyntaxError as error:
            failure = error
        if self.resolver.refused:
            raise InputError(
                f"it includes the external entity {self.resolver.refused}, which is never read; "
                "expand it first (xmllint --noent), or load that file by itself"
            )
        complaints = list(self._parser.feed_error_log.filter_from_errors())
        for entry in complaints[self.complaints :]:
            column = self._prolog.original_column(entry.line, entry.column)
            loses_text = entry.level_name == "FATAL" or "UNDECLARED_ENTITY" in entry.type_name
            reason = _explain(entry, self.root() is not None)
            if self._report is None or loses_text:
                raise InputError(reason, None, entry.line, column)
            self._report(f"line {entry.line}: {reason}")
        self.complaints = len(complaints)
        if failure:
            raise InputError(failure.msg, None, *failure.position)

    def probe(self) -> etree._Element | None:
        """Reads no further than the root's start tag, which is enough to load the DTD."""
        head = self._prolog.head
        try:
            for start in range(0, len(head), _PROBE_BYTES):
                if self.root() is None:
                    self.feed(head[start : start + _PROBE_BYTES])
        except InputError as error:
            if error.reason == old_libxml2.BOMB:
                raise
        return self.root()


class Parse:
    """One reading of one source. The attributes are complete once `pieces` is exhausted."""

    def __init__(self, source: Source, dtd: Path | None, recover: bool) -> None:
        self._source, self._dtd, self._recover = source, dtd, recover
        self._digest = hashlib.sha256()
        self._bytes_read = 0
        self.source_read = 0
        self.fingerprint = ""
        self.id_attributes: dict[str, str] = {}
        self.repairs: list[str] = []

    def current_fingerprint(self) -> str:
        """A digest of the source and its DTD, for much less than the cost of parsing."""
        with self._open() as (prolog, chunks):
            parser = self._prober(prolog)
            parser.probe()
            for _ in chunks:
                pass
            return self._fingerprint(parser)

    def pieces(self) -> Iterator[bytes]:
        with self._open() as (prolog, chunks):
            chunks = chain([prolog.head], chunks)
            if self._recover:
                chunks = Repairer(self._declared_entities(prolog), self._note).run(chunks)
            is_huge = True
            if old_libxml2.LACKS_ENTITY_GUARD and (prolog.has_dtd or self._dtd):
                chunks = old_libxml2.guarded_chunks(chunks, self._declared_entities(prolog))
                # If the DOCTYPE was too long to probe, only libxml2's small limits can guard us.
                is_huge = bool(through_doctype(prolog.head))
            parser = self._parser(prolog, self._note if self._recover else None, is_huge)
            pieces = self._harvest(parser, prolog, chunks)
            for piece in old_libxml2.guarded_pieces(pieces) if old_libxml2.IS_OLD else pieces:
                yield from split_long_texts(piece, CHUNK_BYTES)
            self.fingerprint = self._fingerprint(parser)

    def _harvest(self, parser: _Parser, prolog: Prolog, chunks: Iterator[bytes]) -> Iterator[bytes]:
        harvester = None
        sliced = (c[at : at + CHUNK_BYTES] for c in chunks for at in range(0, len(c), CHUNK_BYTES))
        for chunk in chain(sliced, [None]):
            parser.feed(chunk)
            root, before = parser.root(), b""
            if root is None or (chunk is not None and self._bytes_read < CHUNK_BYTES):
                continue
            if parser.complaints:
                _rename_unbound_prefixes(root)
            if harvester is None:
                harvester, before = Harvester(root), _siblings(root, preceding=True)
                self.id_attributes = parser.resolver.id_attributes(
                    root.getroottree(), prolog.has_internal_subset
                )
            if chunk is None:
                yield before + harvester.take_rest() + _siblings(root, preceding=False)
            elif piece := before + harvester.take():
                yield piece
        if harvester is None:
            raise InputError(
                "there is no root element; the file is empty, or is not XML", None, 1, 1
            )

    @contextmanager
    def _open(self) -> Iterator[tuple[Prolog, Iterator[bytes]]]:
        try:
            with self._source.open() as (stream, tell):
                chunks = to_utf8(self._chunks(stream, tell), self._note if self._recover else None)
                yield read_prolog(chunks), chunks
        except InputError as error:
            raise InputError(error.reason, self._source.place, error.line, error.column) from None
        except READ_ERRORS as error:
            raise read_error(error, self._source.place) from error

    def _chunks(self, stream: IO[bytes], tell: Callable[[], int]) -> Iterator[bytes]:
        while chunk := stream.read(READ_BYTES):
            self._digest.update(chunk)
            self._bytes_read += len(chunk)
            self.source_read = tell()
            yield chunk

    def _parser(
        self, prolog: Prolog, report: Callable[[str], None] | None, is_huge: bool
    ) -> _Parser:
        is_whole = self._bytes_read < READ_BYTES
        return _Parser(self._source, prolog, self._dtd, is_whole, report, is_huge)

    def _prober(self, prolog: Prolog) -> _Parser:
        return self._parser(prolog, lambda _: None, is_huge=not old_libxml2.LACKS_ENTITY_GUARD)

    def _fingerprint(self, parser: _Parser) -> str:
        return hashlib.sha256(self._digest.digest() + parser.resolver.digest.digest()).hexdigest()

    def _declared_entities(self, prolog: Prolog) -> dict[str, str]:
        # What follows the DOCTYPE may be too broken to reach a root; it only tells what is in use.
        prolog = prolog._replace(head=through_doctype(prolog.head) + b"<root/>" + prolog.head)
        root = self._prober(prolog).probe()
        if root is None:
            return {}
        info = root.getroottree().docinfo
        subsets = [dtd for dtd in (info.internalDTD, info.externalDTD) if dtd is not None]
        declared: dict[str, str] = {}
        for entity in (entity for dtd in subsets for entity in dtd.iterentities()):
            # lxml does not tell a parameter entity from a general one of the same name.
            name = str(entity.name)
            declared[name] = declared.get(name, "") + (entity.content or "")
        return declared

    def _note(self, repair: str) -> None:
        if len(self.repairs) < _MAX_REPAIRS_LISTED:
            self.repairs.append(repair)
        elif len(self.repairs) == _MAX_REPAIRS_LISTED:
            self.repairs.append("and more repairs, not listed")


def _siblings(root: etree._Element, preceding: bool) -> bytes:
    """The comments and processing instructions on one side of the root, a line each."""
    nodes = list(root.itersiblings(preceding=preceding))
    if preceding:
        nodes.pop()  # our handle
    lines = [etree.tostring(node, encoding="utf-8") for node in nodes]
    return b"\n".join([*lines[::-1], b""] if preceding else [b"", *lines])


def _rename_unbound_prefixes(root: etree._Element) -> None:
    """libxml2 lets `x:name` stand when `x` is not declared, and no parser would read it back."""
    for element in root.iter(etree.Element):
        if ":" in str(element.tag).rpartition("}")[2]:
            element.tag = _without_colon(str(element.tag))
        attributes = element.items()
        if any(":" in name.rpartition("}")[2] for name, _ in attributes):
            element.attrib.clear()
            element.attrib.update({_without_colon(name): value for name, value in attributes})


def _without_colon(name: str) -> str:
    namespace, brace, local = name.rpartition("}")
    return namespace + brace + local.replace(":", "_")
