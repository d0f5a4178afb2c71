"""Finds a document's encoding and gives its text as UTF-8."""

import codecs
import re
from collections.abc import Callable, Iterator
from itertools import chain

from ..errors import InputError

# UTF-32 comes first: its little-endian mark starts like that of UTF-16.
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_EBCDIC_START = "<?xm".encode("cp037")
_DECLARED = re.compile(r"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']*)["']""")
_ALIASES = {"windows-31j": "cp932", "x-sjis": "cp932", "windows-874": "cp874", "ansi": "cp1252"}


class Position:
    """The line and column that a text, seen a part at a time, has reached."""

    def __init__(self) -> None:
        self.line = self.column = 1

    def advance(self, text: str) -> None:
        if lines := text.count("\n"):
            self.line += lines
            self.column = len(text) - text.rindex("\n")
        else:
            self.column += len(text)


def _detect(head: bytes) -> tuple[str, int]:
    """The encoding and the length of the byte-order mark. The bytes outrank the declaration."""
    for encoding in ("utf-8", *_WIDE_ENCODINGS):
        if head.startswith(mark := "\ufeff".encode(encoding)):
            return encoding, len(mark)
    for encoding in _WIDE_ENCODINGS:
        if head.startswith(tuple(start.encode(encoding) for start in "< \t\r\n")):
            return encoding, 0
    declared = _DECLARED.match(head[:4096].decode("cp037" if head[:4] == _EBCDIC_START else "l1"))
    if not declared:
        return "utf-8", 0
    name = _ALIASES.get(declared[1].lower(), declared[1])
    try:
        is_wide = len("<<".encode(name)) - len("<".encode(name)) > 1
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {declared[1]!r}", line=1) from None
    return ("utf-8" if is_wide else codecs.lookup(name).name), 0


def decoded_head(head: bytes) -> str:
    """Good enough to tell markup by."""
    try:
        encoding, mark = _detect(head)
    except InputError:
        encoding, mark = "latin-1", 0
    return head[mark:].decode(encoding, "replace")


def to_utf8(chunks: Iterator[bytes], report: Callable[[str], None] | None) -> Iterator[bytes]:
    """With `report`, bytes that the encoding does not allow are mended instead of refused."""
    head = next(chunks, b"")
    encoding, mark = _detect(head)
    chunks = chain([head[mark:]], chunks)
    if encoding == "utf-8" and report is None:
        return chunks  # libxml2 checks it
    return _transcode(chunks, encoding, report)


def _transcode(
    chunks: Iterator[bytes], encoding: str, report: Callable[[str], None] | None
) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    position = Position()
    for chunk in chain(filter(None, chunks), [b""]):
        state = decoder.getstate()
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeDecodeError as error:
            place = Position()
            place.line, place.column = position.line, position.column
            place.advance(error.object[: error.start].decode(encoding, "replace"))
            if report is None:
                reason = f"the bytes here are not {encoding}; declare the file's real encoding"
                raise InputError(reason, None, place.line, place.column) from None
            decoder.setstate(state)
            decoder.errors = "surrogateescape" if encoding == "utf-8" else "replace"
            text = re.sub("[\udc80-\udcff]", _as_windows, decoder.decode(chunk, final=not chunk))
            decoder.errors = "strict"
            mended = "read them as windows-1252" if encoding == "utf-8" else "replaced them"
            report(f"line {place.line}: bytes that are not {encoding}; {mended}")
        position.advance(text)
        if text:
            yield text.encode(errors="surrogatepass")


def _as_windows(escaped: re.Match[str]) -> str:
    return bytes([ord(escaped[0]) - 0xDC00]).decode("cp1252", "replace")
