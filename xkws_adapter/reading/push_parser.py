"""libxml2's push parser, with everything that it objects to turned into an error or a report."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from lxml import etree

from ..errors import InputError
from . import complaints, old_libxml2
from .dtd import DtdResolver
from .including import Includer
from .prolog import Prolog
from .settings import Settings
from .sources import Source

_PROBE_BYTES = 1024


class PushParser:
    """With `is_whole`, the prolog's head is all of the document."""

    def __init__(
        self,
        source: Source,
        prolog: Prolog,
        settings: Settings,
        includer: Includer | None,
        report: Callable[[str], None] | None,
        is_whole: bool,
        is_huge: bool,
    ) -> None:
        self._prolog, self._report = prolog, report
        self._parser = etree.XMLPullParser(
            events=("pi",),
            base_url=(source.folder / "document").as_uri(),
            load_dtd=True,
            attribute_defaults=settings.expand,
            resolve_entities=True,
            no_network=True,
            huge_tree=is_huge,
            collect_ids=False,
            recover=True,  # or lxml would fail on a validity error; we stop at the others
        )
        text = prolog.head if is_whole and not includer else None
        self.resolver = DtdResolver(
            source, prolog.system_id, settings.dtd, text, lambda: self.root() is not None, includer
        )
        self._parser.resolvers.add(self.resolver)
        self._handle: Any = None
        self._undeclared: Counter[bytes] = Counter()
        self.complaints = 0
        # libxml2 reads an entity without the namespaces around it, so only the tree can tell.
        self.doubted_prefixes: list[InputError] = []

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
        if self.resolver.refusal:
            raise self.resolver.refusal
        log = self._parser.feed_error_log
        if old_libxml2.IS_OLD and (lost := next(filter(complaints.loses_a_prefix, log), None)):
            raise InputError(f"{lost.message.strip()}: {complaints.PREFIX_IN_ENTITY}")
        entries = list(log.filter_from_errors())
        new, self.complaints = entries[self.complaints :], len(entries)
        for entry in new:
            if not complaints.is_about_validity(entry) and not self._is_of_the_dtd(entry):
                self._object(entry)
        if failure:
            raise InputError(failure.msg, None, *failure.position)

    def _is_of_the_dtd(self, entry: Any) -> bool:
        """An undeclared parameter entity loses no text. libxml2 speaks of it as of any other."""
        if entry.level_name == "FATAL" or "UNDECLARED_ENTITY" not in entry.type_name:
            return False
        if entry.filename in self.resolver.locations:
            return True
        name, head = entry.message.partition("'")[2].partition("'")[0].encode(), self._prolog.head
        self._undeclared[name] += 1
        return b"&%b;" % name not in head and self._undeclared[name] <= head.count(b"%%%b;" % name)

    def _object(self, entry: Any) -> None:
        root, prolog = self.root(), self._prolog
        has_root = root is not None and (root.sourceline or 0) <= entry.line
        reason = complaints.explain(entry, has_root, prolog.has_internal_subset)
        error = InputError(
            reason, None, entry.line, prolog.original_column(entry.line, entry.column)
        )
        if complaints.is_about_a_prefix(entry):
            self.doubted_prefixes.append(error)
        elif self._report is None or complaints.loses_text(entry):
            raise error
        else:
            self._report(f"line {entry.line}: {reason}")

    def probe(self) -> InputError | None:
        """Reads no further than the root's start tag, which is enough to load the DTD."""
        head = self._prolog.head
        try:
            for start in range(0, len(head), _PROBE_BYTES):
                if self.root() is None:
                    self.feed(head[start : start + _PROBE_BYTES])
        except InputError as error:
            if error.reason == old_libxml2.BOMB:
                raise
            return error
        return None


def rename_unbound_prefixes(root: etree._Element) -> bool:
    """libxml2 lets `x:name` stand when `x` is not declared, and no parser would read it back."""
    has_renamed = False
    for element in root.iter(etree.Element):
        if _is_unbound(str(element.tag), element):
            element.tag, has_renamed = _without_colon(str(element.tag)), True
        attributes = element.items()
        if any(_is_unbound(name, element) for name, _ in attributes):
            element.attrib.clear()
            element.attrib.update({_without_colon(name): value for name, value in attributes})
            has_renamed = True
    return has_renamed


def _is_unbound(name: str, element: etree._Element) -> bool:
    prefix, colon, local = name.rpartition("}")[2].partition(":")
    return bool(colon) and ("}" in name or ":" in local or not local or prefix not in element.nsmap)


def _without_colon(name: str) -> str:
    namespace, brace, local = name.rpartition("}")
    return namespace + brace + local.replace(":", "_")
