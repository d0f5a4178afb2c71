"""Does what libxml2 does by itself from 2.14 on. Debian 12 has 2.9, and lxml on Windows 2.11."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
from lxml import etree

from ..errors import InputError
from ..text.markup import ASIDE, escape

IS_OLD = etree.LIBXML_VERSION < (2, 14)
LACKS_ENTITY_GUARD = etree.LIBXML_VERSION < (2, 11)

MAX_DEPTH = 2048  # libxml2's own limit
TOO_DEEP = f"elements are nested more than {MAX_DEPTH:,} deep"
BOMB = "entities expand out of all proportion to the document (an entity bomb)"

_FREE_EXPANSION, _AMPLIFICATION = 1_000_000, 5  # as in later versions
_IN_VALUES = '<>"\t\n\r'
_ASIDE = re.compile(ASIDE.encode(), re.DOTALL)
_DECLARATION = rb"""( xmlns[^ =]*=)("[^"]*"|'[^']*')"""
_DECLARATIONS = re.compile(rb"(?s)%b|(<[^ <>]++)((?:%b)++)" % (ASIDE.encode(), _DECLARATION))
_CHARACTER = re.compile(rb"(?s)%b|&#x(\w+);" % ASIDE.encode())
_ENTITY = re.compile(r"&([^\s&;#]+);")


def _escaped_declarations(found: re.Match[bytes]) -> bytes:
    def escaped(declaration: re.Match[bytes]) -> bytes:
        uri = declaration[2][1:-1].decode()
        uri = uri.replace("&quot;", '"') if "'" in uri else uri
        return b'%b"%b"' % (declaration[1], escape(uri, _IN_VALUES).encode())

    return found[1] + re.sub(_DECLARATION, escaped, found[2]) if found[1] else found[0]


def _character(found: re.Match[bytes]) -> bytes:
    return escape(chr(int(found[1], 16)), _IN_VALUES).encode() if found[1] else found[0]


def normalised(text: bytes) -> bytes:
    """Old versions leave namespace URIs unescaped, and write `&#xFC;` in values."""
    if IS_OLD and etree.LIBXML_VERSION < (2, 13) and b" xmlns" in text:
        text = _DECLARATIONS.sub(_escaped_declarations, text)
    return _CHARACTER.sub(_character, text) if IS_OLD and b"&#x" in text else text


def guarded_pieces(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Normalised, and no deeper than the limit."""
    depth = 0
    for piece in map(normalised, pieces):
        view = np.frombuffer(_ASIDE.sub(b"", piece), np.uint8)
        is_end = view[np.flatnonzero(view == ord("<")) + 1] == ord("/")
        is_empty = view[np.flatnonzero(view == ord(">")) - 1] == ord("/")
        steps = 1 - 2 * is_end - is_empty
        if (depth + np.cumsum(steps) + is_empty).max(initial=0) > MAX_DEPTH:
            raise InputError(TOO_DEEP)
        depth += int(steps.sum())
        yield piece


def _expanded_sizes(entities: Mapping[str, str]) -> dict[str, int]:
    """An entity in a loop, or nested past all reason, counts as endless."""
    uses = {name: _ENTITY.findall(text) for name, text in entities.items()}
    sizes: dict[str, int] = {}
    for _ in range(40):
        for name, used in uses.items():
            if name not in sizes and all(u in sizes or u not in uses for u in used):
                sizes[name] = len(entities[name]) + sum(sizes.get(u, 0) for u in used)
        if len(sizes) == len(uses):
            break
    return {name: sizes.get(name, 1 << 62) for name in entities}


def guarded_chunks(chunks: Iterator[bytes], entities: Mapping[str, str]) -> Iterator[bytes]:
    """Refuses a chunk whose references would expand too far, before libxml2 gets it."""
    sizes = {
        name: size
        for name, size in _expanded_sizes(entities).items()
        if size > _AMPLIFICATION * len(f"&{name};")
    }
    read, expanded, unfinished = 0, 0, ""
    for chunk in chunks:
        if sizes:
            text = unfinished + chunk.decode("latin-1")
            names = (n.encode("latin-1").decode(errors="replace") for n in _ENTITY.findall(text))
            read, expanded = read + len(chunk), expanded + sum(sizes.get(n, 0) for n in names)
            if expanded > max(_FREE_EXPANSION, _AMPLIFICATION * read):
                raise InputError(BOMB)
            unfinished = "".join(text.rpartition(";")[2].rpartition("&")[1:])[-50_000:]
        yield chunk
