"""Mends broken XML ahead of libxml2, whose own recovery throws text away."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from itertools import chain

from ..errors import InputError

_NAME = r"[^\W\d][\w.:\-·\u0300-\u036f]*+"
_QUOTED = r""""[^"]*+"|'[^']*+'"""
_TOKEN = re.compile(
    rf"""(?P<verbatim> <!--.*?--> | <\?.*?\?> | <!\[CDATA\[.*?]]>
        | <!DOCTYPE (?: {_QUOTED} | [^\[>]
                      | \[ (?: <!--.*?--> | <\?.*?\?> | {_QUOTED} | [^\]] )*+ \] )*+ > )
    | </(?P<closes>{_NAME})\s*>
    | <(?P<opens>{_NAME})
      (?P<attributes> (?: \s++ {_NAME} \s*=\s* (?:{_QUOTED}) )*+ \s*+ | (?P<sloppy>\s) [^<>]*? )
      (?P<empty>/?)>
    | (?P<text> [^<]++ )
    | <""",
    re.VERBOSE | re.DOTALL,
)
_ATTRIBUTE = re.compile(rf"""({_NAME})(?:\s*=\s*(?:"([^"]*)"?|'([^']*)'?|(\S*)))?""")
_AMPERSAND = re.compile(rf"&(?:({_NAME});|#([0-9]{{1,8}});|#x([0-9a-fA-F]{{1,8}});)?")
_PAIR = re.compile(
    r"&#(x[dD][89abAB][0-9a-fA-F]{2}|5[56][0-9]{3});&#(x[dD][c-fC-F][0-9a-fA-F]{2}|5[67][0-9]{3});"
)
_INSTRUCTION = re.compile(rf"<\?(?!(?i:xml)[\s?]){_NAME}(?:\s|\?>)")
_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_LONGEST_TOKEN = 1 << 24  # past this, an unclosed "<" is taken for text


NEW_ROOT = "records"


class Rootless(InputError):
    """A second root has begun. The first has been passed on, so the reading must start again."""


def _is_character(code: int) -> bool:
    return code <= 0x10FFFF and not 0xD800 <= code <= 0xDFFF and not _FORBIDDEN.match(chr(code))


def _comment(text: str) -> str:
    return f"<!--{re.sub(r'-(?=-|$)', '- ', text)}-->"


def through_doctype(head: bytes) -> bytes:
    """The start of a document, up to the end of its DOCTYPE."""
    text = head.decode(errors="replace")
    ends = (token.end() for token in _TOKEN.finditer(text) if token[0].startswith("<!DOCTYPE"))
    return text[: next(ends, 0)].encode()


class Repairer:
    """Keeps every piece of text, and every line number."""

    def __init__(
        self, entities: Collection[str], report: Callable[[str], None], is_rootless: bool = False
    ) -> None:
        self._is_rootless = is_rootless
        self._entities = {*entities, "amp", "lt", "gt", "quot", "apos"}
        self._report = report
        self._open: list[str] = []
        self._open_counts: Counter[str] = Counter()
        self._root_ended = False
        self._after_root: list[str] | None = None  # held back, in case more content follows
        self._line = 1

    def run(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        rest = ""
        for chunk in chain(filter(None, chunks), [b""]):
            text, rest, mended = rest + chunk.decode(errors="replace"), "", []
            for token in _TOKEN.finditer(text):
                maybe_cut_off = token[0] == "<" or token["sloppy"] or token.end() == len(text)
                if chunk and maybe_cut_off and len(text) - token.start() < _LONGEST_TOKEN:
                    rest = text[token.start() :]
                    break
                mended.append(self._mend(token))
                self._line += token[0].count("\n")
            yield "".join(mended).encode()
        if self._after_root is None and (left_open := self._open[self._is_rootless :]):
            self._note(f"closed <{'>, <'.join(left_open)}>, left open at the end")
        closing = [f"</{name}>" for name in reversed(self._open)]
        yield "".join(closing + (self._after_root or [])).encode()

    def _note(self, repair: str) -> None:
        self._report(f"line {self._line}: {repair}")

    def _mend(self, token: re.Match[str]) -> str:
        if token["closes"]:
            mended = self._close(token["closes"]) + "\n" * token[0].count("\n")
        elif token["opens"]:
            mended = self._root() + self._start(token)
        elif token["verbatim"] or token[0].isspace():
            mended = self._verbatim(token[0])
        elif not self._open:
            self._note("kept the text before the root element as a comment")
            mended = _comment(token[0])
        else:
            mended = self._resume() + self._escape(token[0])
        if _FORBIDDEN.search(mended):
            self._note("replaced a control character with a space")
            mended = _FORBIDDEN.sub(" ", mended)
        if self._after_root is not None:
            self._after_root.append(mended)
            return ""
        if self._root_ended:
            self._after_root = []
        return mended

    def _verbatim(self, token: str) -> str:
        if token.startswith("<!--") and token != _comment(token[4:-3]):
            self._note("split a '--' in a comment")
            return _comment(token[4:-3])
        is_misplaced = token.startswith("<!DOCTYPE") and self._open
        if is_misplaced or (token.startswith("<?") and not _INSTRUCTION.match(token)):
            self._note("kept a misplaced declaration as a comment")
            return _comment(token)
        return self._resume() + token if token.startswith("<![") else token

    def _root(self) -> str:
        if self._after_root is not None:
            raise Rootless("more follows the root element")
        if self._open or not self._is_rootless:
            return ""
        self._note(f"put <{NEW_ROOT}> around the elements, which had no root")
        self._open.append(NEW_ROOT)  # and is not counted, so that no end tag closes it
        return f"<{NEW_ROOT}>"

    def _resume(self) -> str:
        if self._after_root is None:
            return ""
        self._note("moved content that followed the root element into it")
        held, self._after_root, self._root_ended = self._after_root, None, False
        return "".join(held)

    def _start(self, token: re.Match[str]) -> str:
        name, attributes = token["opens"], {}
        for found in _ATTRIBUTE.finditer(token["attributes"]):
            key = found[1]
            if found[2] is None and found[3] is None:
                self._note(f"quoted the value of the attribute {key}")
            while key in attributes:
                key += "_"
                self._note(f"renamed a repeated attribute to {key}")
            value = self._escape(found[2] or found[3] or found[4] or "")
            attributes[key] = value.replace('"', "&quot;").replace("\n", " ")
        if _ATTRIBUTE.sub("", token["attributes"]).strip():
            self._note(f"dropped stray characters from the tag <{name}>")
        written = "".join(f' {key}="{value}"' for key, value in attributes.items())
        written += "\n" * token[0].count("\n")
        if token["empty"] and self._open:
            return f"<{name}{written}/>"
        self._open.append(name)
        self._open_counts[name] += 1
        return f"<{name}{written}>" + (self._close(name) if token["empty"] else "")

    def _close(self, name: str) -> str:
        if not self._open_counts[name] or self._root_ended:
            self._note(f"dropped the end tag </{name}>, which closes nothing")
            return ""
        closing = []
        while self._open[-1] != name:
            self._note(f"added the missing end tag </{self._open[-1]}>")
            closing.append(self._pop())
        if len(self._open) > 1:
            closing.append(self._pop())
        else:
            self._root_ended = True
        return "".join(closing)

    def _pop(self) -> str:
        name = self._open.pop()
        self._open_counts[name] -= 1
        return f"</{name}>"

    def _escape(self, text: str) -> str:
        text = _AMPERSAND.sub(self._reference, _PAIR.sub(self._pair, text))
        if "<" in text or "]]>" in text:
            self._note("kept a stray '<' or ']]>' as text")
        return text.replace("<", "&lt;").replace("]]>", "]]&gt;")

    def _pair(self, found: re.Match[str]) -> str:
        high, low = (
            int(digits[1:], 16) if digits[0] == "x" else int(digits) for digits in found.groups()
        )
        if not 0xD800 <= high < 0xDC00 <= low < 0xE000:
            return found[0]
        self._note("joined the two references of a surrogate pair")
        return chr(0x10000 + (high - 0xD800 << 10) + low - 0xDC00)

    def _reference(self, found: re.Match[str]) -> str:
        name, decimal, hexadecimal = found.groups()
        code = int(decimal) if decimal else int(hexadecimal or "0", 16)
        if name in self._entities or _is_character(code):
            return found[0]
        self._note(f"kept {found[0]!r} as text")
        return "&amp;" + found[0][1:]
