"""Rewrites the start of a document so that we, not libxml2, decide which DTD is read."""

import re
from collections.abc import Iterator
from typing import NamedTuple

OUR_SUBSET = "xkws:subset"

_DECLARATION = re.compile(rb"\s*<\?xml\s[^>]*\?>")
_MISC = re.compile(rb"(?:\s++|<!--.*?-->|<\?.*?\?>)*+", re.DOTALL)
_LITERAL = rb"""(?:"[^"]*"|'[^']*')"""
_DOCTYPE = re.compile(
    rb"<!DOCTYPE\s+([^\s\[>]+)(?:\s+(?:SYSTEM|PUBLIC\s+%b)\s*(%b))?(?=\s*([\[>]))"
    % (_LITERAL, _LITERAL)
)
_SUBSET_END = re.compile(rb"(?s)\]\s*>(?=%b<[A-Za-z_\x80-\xff])" % _MISC.pattern)
_ROOT_START = re.compile(rb"(?m)^\s*(?=<[A-Za-z_\x80-\xff])")
_SOUND_ENTITY = re.compile(rb"""<!ENTITY\s+[\w.-]+\s+(?:"[^"%<]*"|'[^'%<]*')\s*>""")
_LOOKAHEAD = 4096


class Prolog(NamedTuple):
    """The first chunk, rewritten with no change to any line number.

    A processing instruction takes the place of the XML declaration. Its parse event is a handle
    on the growing tree, which spares us a call into Python for every element.
    """

    head: bytes
    system_id: str | None
    has_internal_subset: bool
    shifted_line: int
    shift: int

    @property
    def has_dtd(self) -> bool:
        return self.has_internal_subset or self.system_id is not None

    def without_subset(self) -> "Prolog":
        """Its plain entities stay, since the text may need them."""
        start = self.head.find(b"[", self.head.find(OUR_SUBSET.encode())) + 1
        end = _SUBSET_END.search(self.head, start) or _ROOT_START.search(self.head, start)
        if not start or not end:
            return self
        subset = self.head[start : end.end()]
        kept = b"".join(_SOUND_ENTITY.findall(subset)).replace(b"\n", b" ")
        return self._replace(
            head=self.head[:start] + kept + _breaks(subset) + b"]>" + self.head[end.end() :]
        )

    def original_column(self, line: int, column: int) -> int:
        return max(column - self.shift, 1) if line == self.shifted_line else column


def _breaks(text: bytes) -> bytes:
    return b"\n" * text.count(b"\n")


def _last_line(text: bytes) -> int:
    return len(text.rpartition(b"\n")[2].decode(errors="replace"))


def read_prolog(chunks: Iterator[bytes]) -> Prolog:
    head = b""
    while True:
        chunk = next(chunks, None)
        head += chunk or b""
        misc = _MISC.match(head)
        end = misc.end() if misc else 0
        unfinished = head.startswith((b"<!--", b"<?"), end) or len(head) < end + _LOOKAHEAD
        if chunk is None or not unfinished:
            break
    declaration = _DECLARATION.match(head)
    start = declaration.end() if declaration else 0
    new = b"<?xkws-handle %b?>%b" % (_breaks(head[:start]), head[start:end])
    doctype = _DOCTYPE.match(head, end)
    if doctype:
        new += b'<!DOCTYPE %b%b SYSTEM "%b"' % (
            doctype[1],
            _breaks(doctype[0]),
            OUR_SUBSET.encode(),
        )
        end = doctype.end()
    elif not head.startswith(b"<!", end):
        new += b'<!DOCTYPE document SYSTEM "%b">' % OUR_SUBSET.encode()
    return Prolog(
        head=new + head[end:],
        system_id=doctype[2][1:-1].decode(errors="replace") if doctype and doctype[2] else None,
        has_internal_subset=bool(doctype and doctype[3] == b"["),
        shifted_line=new.count(b"\n") + 1,
        shift=_last_line(new) - _last_line(head[:end]),
    )
