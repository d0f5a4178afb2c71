"""Decides what libxml2 may read besides the document: local DTDs, and nothing else."""

import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from lxml import etree

from ..errors import InputError
from ..text.markup import local_name
from . import standard_entities
from .including import Includer
from .prolog import OUR_SUBSET
from .sources import Source

_USERS_DTD = "xkws:dtd"
# Whatever does not start like a DTD stays unread, or a document could pull in any local file.
_DTD_START = re.compile(r"(?:\s++|<!--.*?-->|<\?.*?\?>)*+(?:<!(?!DOCTYPE)|%|\Z)", re.DOTALL)
_ID_ATTRIBUTE = re.compile(r"<!ATTLIST (\S+) (\S+) (ID|IDREFS?) ")


def _is_dtd(data: bytes) -> bool:
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    return bool(_DTD_START.match(data.decode(encoding, "replace")))


class DtdResolver(etree.Resolver):
    """`whole_text` is the document, if it is at hand; `in_content` says if its root has begun."""

    def __init__(
        self,
        source: Source,
        named: str | None,
        given: Path | None,
        whole_text: bytes | None,
        in_content: Callable[[], bool],
        includer: Includer | None,
    ) -> None:
        self._includer = includer
        self._source, self._whole_text, self._in_content = source, whole_text, in_content
        self._given = given
        self._dtd = self._read(str(given.absolute())) if given else self._read(named)
        if given and not self._dtd:
            raise InputError(f"{given} is missing, or is not a DTD")
        self.digest = hashlib.sha256()
        self._mentions_ids = False  # asking lxml for a DTD copies all of it
        self.locations: set[str] = set()  # of the parts of the DTD
        self.refusal: InputError | None = None

    def _read(self, location: str | None) -> tuple[Path, bytes] | None:
        if not location:
            return None
        location = re.sub(r"^file:(//)?", "", location).replace("\\", "/")
        places = [] if "://" in location or location[:2] == "//" else [location, unquote(location)]
        for place in [*places, unquote(location).rpartition("/")[2]]:
            path = self._source.folder / place
            data = self._source.read_beside(path)
            if data is not None and _is_dtd(data):
                return path, data
        return None

    def _subset(self) -> bytes:
        """The user's DTD, then the standard entities: the first declaration of a name wins."""
        dtd = self._dtd[1] if self._dtd else b""
        used_in = None if self._whole_text is None else self._whole_text + dtd
        include = f'<!ENTITY % xkws.dtd SYSTEM "{_USERS_DTD}">%xkws.dtd;' if self._dtd else " "
        return include.encode() + standard_entities.declarations(used_in)

    def _entity(self, url: str, context: Any) -> Any:
        try:
            if self._includer is None:
                raise InputError(
                    f"it includes the external entity {url}, "
                    "which is read only with expand=True (--expand)"
                )
            path, data = self._includer.read(url, self._source.folder)
        except (InputError, OSError) as error:
            refusal = error if isinstance(error, InputError) else InputError(f"{url}: {error}")
            self.refusal = self.refusal or refusal
            return self.resolve_string(b" ", context)
        return self.resolve_string(data or b"<!---->", context, base_url=path.as_uri())

    def resolve(self, url: str | None, public_id: str | None, context: Any) -> Any:
        # libxml2 does not say what it asks for, but only general entities are read in content.
        if self._in_content():
            return self._entity(url or "", context)
        if url == OUR_SUBSET:
            return self.resolve_string(self._subset(), context)
        found = self._dtd if url == _USERS_DTD else self._read(url)
        if not found:
            return self.resolve_string(b" ", context)
        path, data = found
        self.digest.update(data)
        self.locations.add(path.as_uri())
        self._mentions_ids |= b"ID" in data.replace(b"\0", b"")
        return self.resolve_string(data or b" ", context, base_url=path.as_uri())

    def id_attributes(self, tree: etree._ElementTree, has_internal_subset: bool) -> dict[str, str]:
        """The declared "id" and "ref" attributes, by `element/@attribute`."""
        declared: list[tuple[Any, ...]] = []
        if has_internal_subset:  # from the text, since lxml hides an ATTLIST that has no ELEMENT
            declared += _ID_ATTRIBUTE.findall(etree.tostring(tree, encoding="unicode"))
        if self._mentions_ids and (dtd := tree.docinfo.externalDTD) is not None:
            for element in dtd.iterelements():
                declared += [(element.name, a.name, a.type) for a in element.iterattributes()]
        kinds = {"id": "id", "idref": "ref", "idrefs": "ref"}
        return {
            f"{local_name(element)}/@{local_name(attribute)}": kinds[kind.lower()]
            for element, attribute, kind in declared
            if kind.lower() in kinds
        }
