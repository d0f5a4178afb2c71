"""What `expand` takes in: external entities and XIncludes, from under the document's folder."""

import hashlib
import os
import posixpath
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from io import BytesIO
from pathlib import Path
from urllib.parse import unquote

from lxml import etree

from ..errors import InputError
from ..text import markup
from .decoding import decoded
from .sources import Source

_NAMESPACE = "{http://www.w3.org/2001/XInclude}"
_FREE_BYTES, _AMPLIFICATION, _BYTES_PER_INCLUDE, _DEEPEST = 8 << 20, 10, 200, 32
_BYTES_SEARCHED_FREE = 100  # for each one that counts as included
_XML = f"{{{markup.XML_NAMESPACE}}}"
_SCHEME = re.compile(r"[A-Za-z][\w+.-]+:")
_NAME = r"[\w.-]+"
_STEP = rf"""(?:{_NAME}:)?(?:{_NAME}|\*)(?:\[(?:\d+|@[\w:.-]+\s*=\s*(?:'[^']*'|"[^"]*"))\])?"""
# No more of XPath than can be answered in one pass.
_XPOINTER = re.compile(
    rf"""((?:xmlns\([^()]*\)\s*)*)xpointer\((?:id\(['"]({_NAME})['"]\))?((?://{_STEP})?(?:/{_STEP})*)\)"""
)
_ELEMENT = re.compile(rf"({_NAME})|element\(({_NAME})?((?:/\d+)*)\)")


class Unavailable(InputError):
    """An XInclude may have a fallback for this."""


class Includer:
    """One for a document and all that it includes. `normalise` parses an included file."""

    def __init__(self, source: Source, normalise: Callable[[Source], bytes]) -> None:
        self._source, self._normalise = source, normalise
        self._files: dict[Path, _Included] = {}
        self._found: dict[tuple[str, Path], tuple[Path, bytes]] = {}
        self._seen: set[Path] = set()
        self._open = [source.place.path] if source.place and not source.archive else []
        self._read_bytes, self._included_bytes = source.size, 0
        self.digest = hashlib.sha256()

    def read(self, location: str, folder: Path) -> tuple[Path, bytes]:
        if (key := (location, folder)) not in self._found:
            self._found[key] = self._read(location, folder)
        return self._found[key]

    def _read(self, location: str, folder: Path) -> tuple[Path, bytes]:
        source = self._source
        location = re.sub(r"^file:(//)?(/(?=\w:))?", "", location)
        if _SCHEME.match(location) or location.startswith(("//", "\\\\")):
            raise Unavailable(f"it includes {location}, but loading never uses the network")
        if source.is_nameless:
            raise Unavailable(f"it includes {location}, but is no file, and so has no folder")
        resolve = os.path.normpath if source.archive else os.path.realpath
        named = folder / unquote(location).replace("\0", "")
        path = Path(resolve(named))
        if not path.is_relative_to(resolve(source.folder)):
            raise Unavailable(f"it includes {location}, which is outside its own folder")
        is_beside = not source.archive or path.is_relative_to(source.archive.path)
        data = source.read_beside(named) if is_beside else None
        if data is None:
            raise Unavailable(f"it includes {location}, which is missing")
        self.digest.update(hashlib.sha256(data).digest())
        return path, data

    def expand(self, root: etree._Element, folder: Path, is_finished: bool) -> bool:
        """False if the parser may still be amid an XInclude, which then has to wait."""
        unfinished, node = set(), None if is_finished else root
        while node is not None:
            unfinished.add(node)
            node = next(node.iterchildren(reversed=True), None)
        while found := root.xpath(
            "descendant::x:include[not(ancestor::x:include)]", namespaces={"x": _NAMESPACE[1:-1]}
        ):
            ready = [include for include in found if include not in unfinished]
            if not ready:
                return False
            for include in ready:
                self._replace(include, folder)
        return True

    def _replace(self, include: etree._Element, folder: Path) -> None:
        parent = include.getparent()
        assert parent is not None
        try:
            text, nodes = self._content(include, folder, has_default=bool(parent.nsmap.get(None)))
        except Unavailable:
            if (fallback := include.find(_NAMESPACE + "fallback")) is None:
                raise
            text, nodes = fallback.text or "", list(fallback)
        before, tail = include.getprevious(), include.tail or ""
        if nodes:
            nodes[-1].tail = (nodes[-1].tail or "") + tail
        text += tail * (not nodes)
        if before is None:
            parent.text = (parent.text or "") + text
        else:
            before.tail = (before.tail or "") + text
        include.tail = None
        for node in nodes:
            include.addprevious(node)
        parent.remove(include)

    def _content(
        self, include: etree._Element, folder: Path, has_default: bool
    ) -> tuple[str, list[etree._Element]]:
        if not (location := include.get("href")):
            raise Unavailable("it has an XInclude without an href, which is not supported")
        path, data = self.read(_on_its_base(location, include), folder)
        if include.get("parse") == "text":
            self._count(path, data, len(data))
            return _decoded(data, include.get("encoding", "utf-8-sig"), location), []
        if path not in self._files:
            self._files[path] = _Included(self._parsed(path, data, location))
        file, pointer = self._files[path], include.get("xpointer")
        if pointer and "//" in pointer:
            self._count(path, data, file.size // _BYTES_SEARCHED_FREE)
        nodes = []
        for node in file.pointed_at(pointer, location):
            text = etree.tostring(node, encoding="unicode", with_tail=False)
            self._count(path, data, len(text))
            nodes.append(_tree(_undeclared(text) if has_default else text))
        return "", nodes

    def _parsed(self, path: Path, data: bytes, location: str) -> bytes:
        if str(path) in self._open or len(self._open) > _DEEPEST:
            raise InputError(f"its XIncludes go round in a loop, at {location}")
        self._open.append(str(path))
        changes = {"name": location, "renamed_from": None, "first_line": 1, "folder": path.parent}
        try:
            return self._normalise(replace(self._source, open_raw=lambda: BytesIO(data), **changes))  # type: ignore[arg-type]
        except InputError as error:
            raise InputError(str(error) if error.line else error.reason) from None
        finally:
            self._open.pop()

    def _count(self, path: Path, data: bytes, included: int) -> None:
        self._read_bytes += len(data) * (path not in self._seen)
        self._seen.add(path)
        self._included_bytes += included + _BYTES_PER_INCLUDE
        if self._included_bytes > max(_FREE_BYTES, _AMPLIFICATION * self._read_bytes):
            raise InputError("its XIncludes expand out of all proportion to the files (a bomb)")


def _undeclared(text: str) -> str:
    """So that an element in no namespace does not fall into the default one around it."""
    tag = markup.start_tag(text)
    at = len(tag.name) + 1
    return text if "" in tag.namespaces else f'{text[:at]} xmlns=""{text[at:]}'


def _decoded(data: bytes, encoding: str, location: str) -> str:
    try:
        text = decoded(data, encoding).replace("\r\n", "\n")
        etree.Element("probe").text = text
    except (LookupError, ValueError) as error:
        raise InputError(
            f"it includes {location}, which is not text in {encoding}: {error}"
        ) from None
    return text


def _on_its_base(location: str, include: etree._Element) -> str:
    for element in (include, *include.iterancestors()):
        if (base := element.get(_XML + "base")) and not _SCHEME.match(location):
            location = posixpath.join(base[: base.rfind("/") + 1], location)
    return location


def _tree(text: str | bytes) -> etree._Element:
    return etree.fromstring(text, etree.XMLParser(huge_tree=True, collect_ids=False, recover=True))


class _Included:
    """A file that is parsed once, however many pointers go into it."""

    def __init__(self, text: bytes) -> None:
        self._root, self.size = _tree(text), len(text)

    @cached_property
    def _by_id(self) -> dict[str | None, etree._Element]:
        last_first = reversed(list(self._root.iter("*")))
        return {node.get(name): node for node in last_first for name in ("id", _XML + "id")}

    def pointed_at(self, pointer: str | None, location: str) -> list[etree._Element]:
        if pointer is None:
            return [self._root]
        if found := _ELEMENT.fullmatch(pointer):
            name, namespaces = found[1] or found[2], {}
            path = re.sub(r"\d+", r"*[\g<0>]", found[3] or "")
        elif found := _XPOINTER.fullmatch(pointer):
            name, path = found[2], found[3]
            namespaces = dict(re.findall(r"xmlns\(\s*([^\s=]+)\s*=\s*([^\s)]+)", found[1]))
        else:
            raise Unavailable(f"its xpointer {pointer} into {location} is not supported")
        nodes: list[etree._Element] = []
        with suppress(etree.XPathError, KeyError):
            start = self._by_id[name] if name else self._root
            nodes = start.xpath("." * bool(name) + path, namespaces=namespaces)
        if not nodes:
            raise Unavailable(f"its xpointer {pointer} finds nothing in {location}")
        return nodes
