"""Runs libxml2 over a source and gives the document back as normalised XML."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from typing import IO

from lxml import etree

from ..errors import InputError
from . import complaints, old_libxml2
from .decoding import may_be_a_superset, to_utf8
from .including import Includer
from .pieces import Harvester, split_long_texts
from .prolog import Prolog, read_prolog
from .push_parser import PushParser, rename_unbound_prefixes
from .repair import Repairer, Rootless, through_doctype
from .settings import Settings
from .sources import Source, read_error
from .unpacking import READ_ERRORS

READ_BYTES = 1 << 21
CHUNK_BYTES = 1 << 17  # small enough that its tree stays in the processor's cache
_MAX_REPAIRS_LISTED = 100


class StartAgain(InputError):
    """What has turned up needs a second reading, which is prepared for it."""


class Parse:
    """One reading of one source. The attributes are complete once `pieces` is exhausted.

    With `recover`, a second reading puts a root around records that have none. Without, it checks
    the text itself, because libxml2 has said all that it will.
    """

    def __init__(
        self,
        source: Source,
        settings: Settings,
        is_second: bool = False,
        includer: Includer | None = None,
    ) -> None:
        self.source, self._settings, self._is_second = source, settings, is_second
        self._recover = settings.recover and not source.is_doubtful
        self._includer = includer or (Includer(source, self._included) if settings.expand else None)
        self._digest = hashlib.sha256()
        self._bytes_read = 0
        self.source_read = 0
        self.fingerprint = ""
        self.id_attributes: dict[str, str] = {}
        self.repairs: list[str] = []

    def current_fingerprint(self) -> str:
        """A digest of the source and its DTD, for much less than the cost of parsing."""
        if self._includer:  # only parsing tells what it includes
            with suppress(StartAgain):
                for _ in self.pieces():
                    pass
            return self.fingerprint
        with self._open() as (prolog, chunks):
            parser = self._prober(prolog)
            parser.probe()
            for _ in chunks:
                pass
            return self._fingerprint(parser)

    def _included(self, source: Source) -> bytes:
        parse = Parse(source, self._settings, includer=self._includer)
        try:
            text = b"".join(parse.pieces())
        except StartAgain:
            parse = Parse(source, self._settings, True, self._includer)
            text = b"".join(parse.pieces())
        self._digest.update(parse.fingerprint.encode())
        for repair in parse.repairs:
            self._note(f"{source.name}, {repair}")
        return text

    def pieces(self) -> Iterator[bytes]:
        with self._open() as (prolog, chunks):
            if self._recover and prolog.has_internal_subset:
                prolog = self._with_sound_subset(prolog)
            chunks = chain([prolog.head], chunks)
            if self._recover or self._is_second:
                report = self._note if self._recover else _refuse
                entities = self._declared_entities(prolog)
                chunks = Repairer(entities, report, self._recover and self._is_second).run(chunks)
            is_huge = True
            if old_libxml2.LACKS_ENTITY_GUARD and (prolog.has_dtd or self._settings.dtd):
                chunks = old_libxml2.guarded_chunks(chunks, self._declared_entities(prolog))
                # If the DOCTYPE was too long to probe, only libxml2's small limits can guard us.
                is_huge = bool(through_doctype(prolog.head)) and not self._includer
            parser = self._parser(prolog, self._note if self._recover else None, is_huge)
            pieces = self._harvest(parser, prolog, chunks)
            is_guarded = old_libxml2.IS_OLD or self._includer  # XIncludes add to the depth
            for piece in old_libxml2.guarded_pieces(pieces) if is_guarded else pieces:
                yield from split_long_texts(piece, CHUNK_BYTES)
            self.fingerprint = self._fingerprint(parser)

    def _harvest(
        self, parser: PushParser, prolog: Prolog, chunks: Iterator[bytes]
    ) -> Iterator[bytes]:
        harvester = None
        sliced = (c[at : at + CHUNK_BYTES] for c in chunks for at in range(0, len(c), CHUNK_BYTES))
        for chunk in chain(sliced, [None]):
            parser.feed(chunk)
            root, before = parser.root(), b""
            if root is None or (chunk is not None and self._bytes_read < CHUNK_BYTES):
                continue
            if parser.complaints:
                self._after_complaints(parser, root)
            if self._includer and not self._includer.expand(
                root, self.source.folder, chunk is None
            ):
                continue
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
            raise InputError(complaints.NO_ROOT, None, 1, 1)

    def _after_complaints(self, parser: PushParser, root: etree._Element) -> None:
        doubted, is_silent = parser.doubted_prefixes, parser.complaints >= complaints.MOST_LOGGED
        if (doubted or is_silent or self._recover) and rename_unbound_prefixes(root):
            if not self._recover:
                raise doubted[0] if doubted else InputError("a namespace prefix is not declared")
            while doubted:
                self._note(f"line {doubted[0].line}: {doubted.pop(0).reason}")
        if is_silent and not (self._recover or self._is_second):
            raise StartAgain("")

    @contextmanager
    def _open(self) -> Iterator[tuple[Prolog, Iterator[bytes]]]:
        source = self.source
        try:
            with source.open() as (stream, tell):
                chunks = to_utf8(self._chunks(stream, tell), self._note if self._recover else None)
                yield read_prolog(chunks), chunks
        except (Rootless, StartAgain):
            raise StartAgain("") from None
        except InputError as error:
            line = error.line and error.line + source.first_line - 1
            raise InputError(error.reason, source.label, line, error.column) from None
        except READ_ERRORS as error:
            raise read_error(error, source.label) from error

    def _chunks(self, stream: IO[bytes], tell: Callable[[], int]) -> Iterator[bytes]:
        while chunk := stream.read(READ_BYTES):
            if not self._bytes_read and may_be_a_superset(chunk):
                self._digest.update(b"as browsers")  # so that an older reading counts as changed
            self._digest.update(chunk)
            self._bytes_read += len(chunk)
            self.source_read = tell()
            yield chunk

    def _parser(
        self, prolog: Prolog, report: Callable[[str], None] | None, is_huge: bool
    ) -> PushParser:
        is_whole = self._bytes_read < READ_BYTES
        return PushParser(
            self.source, prolog, self._settings, self._includer, report, is_whole, is_huge
        )

    def _prober(self, prolog: Prolog) -> PushParser:
        return self._parser(prolog, lambda _: None, is_huge=not old_libxml2.LACKS_ENTITY_GUARD)

    def _fingerprint(self, parser: PushParser) -> str:
        included = self._includer.digest.digest() if self._includer else b""
        digests = self._digest.digest() + parser.resolver.digest.digest() + included
        return hashlib.sha256(digests).hexdigest()

    def _with_sound_subset(self, prolog: Prolog) -> Prolog:
        doctype = through_doctype(prolog.head)
        parser = self._prober(prolog._replace(head=doctype + b"<root/>"))
        error = parser.probe()
        is_sound = doctype and (error is None or "Entity" in error.reason)
        if is_sound or (mended := prolog.without_subset()) == prolog:
            return prolog
        self._note(f"line {error.line if error else 1}: dropped the broken DTD in the DOCTYPE")
        return mended

    def _declared_entities(self, prolog: Prolog) -> dict[str, str]:
        # What follows the DOCTYPE may be too broken to reach a root; it only tells what is in use.
        prolog = prolog._replace(head=through_doctype(prolog.head) + b"<root/>" + prolog.head)
        parser = self._prober(prolog)
        parser.probe()
        if (root := parser.root()) is None:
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


def _refuse(repair: str) -> None:
    raise InputError(f"it is not well-formed; recover=True (--recover) would report: {repair}")


def _siblings(root: etree._Element, preceding: bool) -> bytes:
    """The comments and processing instructions on one side of the root, a line each."""
    nodes = list(root.itersiblings(preceding=preceding))
    if preceding:
        nodes.pop()  # our handle
    lines = [etree.tostring(node, encoding="utf-8") for node in nodes]
    return b"\n".join([*lines[::-1], b""] if preceding else [b"", *lines])
