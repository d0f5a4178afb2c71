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
_ALIASES = {
    "windows-31j": "cp932",
    "x-sjis": "cp932",
    "windows-874": "cp874",
    "windows-949": "cp949",
    "x-gbk": "gbk",
    "ansi": "cp1252",
}
# Programs write the larger set under the smaller one's name, and browsers read it so.
_SUPERSETS = {
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "shift_jis": "cp932",
    "euc_kr": "cp949",
    "big5": "cp950",
    "ascii": "cp1252",
    "iso8859-1": "cp1252",
    "iso8859-9": "cp1254",
    "iso8859-11": "cp874",
    "tis-620": "cp874",
}
_AS_BROWSERS = "xkws-as-browsers"


def _as_browsers(error: UnicodeError) -> tuple[str, int]:
    """For the bytes that a browser reads, and Python's tables leave out."""
    if isinstance(error, UnicodeDecodeError) and 0x80 <= (byte := error.object[error.start]) < 0xA0:
        if error.encoding == "charmap":
            return chr(byte), error.start + 1
        if error.encoding == "gb18030" and byte == 0x80:
            return "€", error.start + 1
    raise error


codecs.register_error(_AS_BROWSERS, _as_browsers)


def _codec(declared: str) -> str:
    name = codecs.lookup(_ALIASES.get(declared.lower(), declared)).name
    return _SUPERSETS.get(name, name)


def decoded(data: bytes, declared: str) -> str:
    return data.decode(_codec(declared), _AS_BROWSERS)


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
    try:
        name = _codec(declared[1])
        is_wide = len("<<".encode(name)) - len("<".encode(name)) > 1
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding {declared[1]!r}", line=1) from None
    return ("utf-8" if is_wide else name), 0


def may_be_a_superset(head: bytes) -> bool:
    """Whether it is read in an encoding that formats 1 and 2 may have taken for a smaller one."""
    return _detect(head)[0] in _SUPERSETS.values()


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
    decoder = codecs.getincrementaldecoder(encoding)(_AS_BROWSERS)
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
            decoder.errors = _AS_BROWSERS
            mended = "read them as windows-1252" if encoding == "utf-8" else "replaced them"
            report(f"line {place.line}: bytes that are not {encoding}; {mended}")
        position.advance(text)
        if text:
            yield text.encode(errors="surrogatepass")


def _as_windows(escaped: re.Match[str]) -> str:
    return bytes([ord(escaped[0]) - 0xDC00]).decode("cp1252", "replace")
