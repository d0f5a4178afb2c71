"""The functions on regular expressions. elementpath translates the patterns, after a rewrite."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from elementpath.regex import RegexError, translate_pattern
from elementpath.sequences import xlist

from ...text.markup import escape
from ..tokens import new_element
from .calls import FN, define
from .functions import words

_FLAGS = {"s": re.DOTALL, "m": re.MULTILINE, "i": re.IGNORECASE, "x": 0, "q": 0}
# Outside a class, elementpath leaves these with Python's meaning.
_OUTSIDE = {r"\w": r"[\w]", r"\W": r"[^\w]", r"\s": r"[\s]", r"\S": r"[^\s]"}
# Inside one, it miscombines a complement with the rest.
_INSIDE = {
    r"\W": r"\p{P}\p{Z}\p{C}",
    r"\D": r"\p{L}\p{M}\p{Nl}\p{No}\p{P}\p{Z}\p{S}\p{C}",
    r"\S": "\\d\0-\b\v\f\x0e-\x1f!-\U0010ffff\\d",
}
_REFERENCE = re.compile(r"\\([\\$])|\$([0-9]+)|([\\$])")


def _rewritten(pattern: str, drops_space: bool) -> Iterator[str]:
    depth, at = 0, 0
    gap = re.compile(r"(\\?)[ \t\r\n]*")
    while at < len(pattern):
        lead = ""
        if drops_space and not depth and (space := gap.match(pattern, at)):
            lead, at = space[1], space.end()
        size = 2 if not lead and pattern.startswith("\\", at) else 1
        piece, at = lead + pattern[at : at + size], at + size
        depth += (piece == "[") - (piece == "]" and depth > 0)
        yield (_INSIDE if depth else _OUTSIDE).get(piece, piece)


@lru_cache(256)
def compiled(pattern: str, letters: str) -> re.Pattern[str]:
    flags = sum({_FLAGS[letter] for letter in letters})
    if "q" in letters:
        return re.compile(re.escape(pattern), flags)
    return re.compile(translate_pattern("".join(_rewritten(pattern, "x" in letters)), flags), flags)


def _checked(token: Any, pattern: str, letters: str) -> re.Pattern[str]:
    if not set(letters) <= set(_FLAGS):
        raise token.error("FORX0001", f"the flags are s, m, i, x and q, not {letters!r}")
    try:
        regex = compiled(pattern, letters)
    except (re.error, RegexError, OverflowError) as error:
        raise token.error("FORX0002", f"invalid regular expression: {error}") from None
    if token.symbol != "matches" and regex.search(""):
        raise token.error("FORX0003", f"{pattern!r} matches an empty string")
    return regex


def _matches(token: Any, context: Any, text: str | None, pattern: str, letters: str = "") -> bool:
    return _checked(token, pattern, letters).search(text or "") is not None


def _replace(
    token: Any, context: Any, text: str | None, pattern: str, new: str, letters: str = ""
) -> str:
    regex = _checked(token, pattern, letters)

    def in_template(reference: re.Match[str]) -> str:
        escaped, digits, stray = reference.groups()
        if stray:
            raise token.error("FORX0004", f"invalid replacement {new!r}")
        if escaped:
            return r"\\" if escaped == "\\" else "$"
        size = len(digits)
        while size > 1 and int(digits[:size]) > regex.groups:
            size -= 1
        group = int(digits[:size])
        return (rf"\g<{group}>" if group <= regex.groups else "") + digits[size:]

    template = new.replace("\\", r"\\") if "q" in letters else _REFERENCE.sub(in_template, new)
    return regex.sub(template, text or "")


def _tokenize(
    token: Any, context: Any, text: str | None, pattern: str | None = None, letters: str = ""
) -> Any:
    if pattern is None:
        return xlist(words(text or ""))
    regex = _checked(token, pattern, letters)
    return xlist(regex.split(text)[:: regex.groups + 1] if text else ())


def _parents(regex: re.Pattern[str]) -> list[int]:
    """For each group, the one around it; 0 stands for the whole match."""
    parents, around = [0], [0]
    for piece in re.findall(r"\\.|\[\^?(?:\\.|[^\]\\])+\]|\(\??|\)", regex.pattern, re.DOTALL):
        if piece == "(":
            parents.append(around[-1])
        if piece.startswith("("):
            around.append(len(parents) - 1 if piece == "(" else around[-1])
        elif piece == ")":
            around.pop()
    return parents


def _marked(match: re.Match[str], group: int, parents: list[int]) -> str:
    (at, end), xml = match.span(group), ""
    inner = (g for g in range(group + 1, len(parents)) if parents[g] == group)
    for child in sorted(inner, key=match.span):
        start, stop = match.span(child)
        if at <= start and stop <= end:
            content = _marked(match, child, parents)
            xml += f'{escape(match.string[at:start])}<group nr="{child}">{content}</group>'
            at = stop
    return xml + escape(match.string[at:end])


def _analyze_string(
    token: Any, context: Any, text: str | None, pattern: str, letters: str = ""
) -> Any:
    regex, text = _checked(token, pattern, letters), text or ""
    parents, parts, at = _parents(regex), [], 0
    for match in regex.finditer(text):
        parts += [("non-match", escape(text[at : match.start()]))]
        parts += [("match", _marked(match, 0, parents))]
        at = match.end()
    parts += [("non-match", escape(text[at:]))]
    xml = "".join(f"<{name}>{content}</{name}>" for name, content in parts if content)
    return new_element(f'<analyze-string-result xmlns="{FN[1:-1]}">{xml}</analyze-string-result>')


def correct(parser: Any) -> None:
    define(parser, "matches", _matches)
    define(parser, "replace", _replace)
    define(parser, "tokenize", _tokenize)
    define(parser, "analyze-string", _analyze_string)
