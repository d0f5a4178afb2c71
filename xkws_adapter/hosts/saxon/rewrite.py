"""Adds our prolog to a query and points its document functions at the store.

No line break is added or removed, so Saxon's errors keep the user's line numbers.
"""

import re
from collections.abc import Iterable

from ...functions import NAMESPACE
from .modules import STORE_MODULE, STORE_NAMESPACE, xquery_module

# A function of ours cannot see the context node, so these are called as `s:id-at(.)(…)`.
_WITH_FOCUS = ("document-uri", "base-uri", "id", "idref", "element-with-id")
_REDIRECTED = ("doc", "doc-available", "collection", *_WITH_FOCUS)

_NAME = r"[^\W\d][\w.:\-]*+"
_STRING = r""""[^"]*"|'[^']*'"""
_VERBATIM = r"<!--.*?-->|<\?.*?\?>|<!\[CDATA\[.*?]]>"
# For each lexical state: what to skip, what ends it, and what starts another (by its name).
_STATES = {
    state: re.compile(pattern, re.DOTALL)
    for state, pattern in {
        "code": rf"""{_STRING}|{_VERBATIM}|Q\{{[^{{}}]*}}[\w.-]*"""
        r"|(?P<comment>\(:)|(?P<code>\{)|(?P<end>})"
        rf"""|(?P<tag><{_NAME}(?=\s*/?>|\s+{_NAME}\s*=\s*["']))|(?P<template>``\[)"""
        rf"|(?P<call>(?:fn:)?(?:{'|'.join(_REDIRECTED)}))(?=\s*(?:\((?!:)|#))"
        rf"|[$?]?{_NAME}",
        "comment": r"(?P<comment>\(:)|(?P<end>:\))",
        "tag": r"""(?P<quoted>")|(?P<apostrophed>')|(?P<end>/>)|(?P<content>>)""",
        "quoted": r'""|\{\{|(?P<code>\{)|(?P<end>")',
        "apostrophed": r"''|\{\{|(?P<code>\{)|(?P<end>')",
        "content": rf"{_VERBATIM}|\{{\{{|(?P<code>\{{)|(?P<end></[^>]*>)|(?P<tag><)",
        "template": r"(?P<code>`\{)|(?P<end>]``)",
    }.items()
}

_GAP = r"(?:\s|\(:(?:\(:.*?:\)|.)*?:\))*+"
_TO_SEMICOLON = rf"(?:{_STRING}|[^;])*+;"
_VERSION = re.compile(
    rf"(?:{_GAP}xquery\s+(?:version|encoding)\s*(?={_STRING}){_TO_SEMICOLON})?", re.DOTALL
)
_SETTERS = "default|boundary-space|base-uri|construction|ordering|copy-namespaces|decimal-format"
_FIRST_PART = re.compile(
    rf"(?:{_GAP}(?:import\s+(?:module|schema)|declare\s+(?:namespace|{_SETTERS}))\b{_TO_SEMICOLON})*+",
    re.DOTALL,
)


def _arity(text: str, start: int) -> int:
    """Of the call or the function reference that follows."""
    if reference := re.compile(r"\s*#\s*(\d+)").match(text, start):
        return int(reference[1])
    depth, arity = 0, 0 if re.compile(r"\s*\(\s*\)").match(text, start) else 1
    for token in re.compile(rf"{_STRING}|\(:.*?:\)|[(\[{{}}\]),]", re.DOTALL).finditer(text, start):
        depth += (token[0] in "([{") - (token[0] in ")]}")
        arity += token[0] == "," and depth == 1
        if not depth:
            break
    return arity


def _redirected(call: re.Match[str]) -> str:
    text, name = call.string, call[0].removeprefix("fn:")
    ours = f"Q{{{STORE_NAMESPACE}}}{name}"
    arity = _arity(text, call.end()) + text[: call.start()].rstrip().endswith("=>")
    if name not in _WITH_FOCUS or arity != (0 if name.endswith("uri") else 1):
        return ours
    return f"({ours}-at(.))" if text[call.end() :].lstrip().startswith("(") else name


def _redirect_calls(text: str) -> tuple[str, str]:
    """The query with the calls renamed, and its words without strings, comments or content."""
    states, parts, words, done, at = ["code"], [], [], 0, 0
    while token := _STATES[states[-1]].search(text, at):
        at, kind = token.end(), token.lastgroup
        if kind == "call":
            parts += [
                text[done : token.start()],
                _redirected(token),
            ]
            done = at
        elif kind == "content":
            states[-1] = kind
        elif kind == "end":
            states = states[:-1] or ["code"]
        elif kind:
            states.append(kind)
        elif states[-1] == "code" and token[0][0] not in "\"'<":
            words.append(token[0].rstrip(":"))
    return "".join(parts) + text[done:], f" {' '.join(words)} "


def literal(text: str) -> str:
    return '"{}"'.format(re.sub('[&"\n\r\x85\u2028]', lambda c: f"&#{ord(c[0])};", text))


def rewrite(text: str, context: str | None, variables: Iterable[str]) -> str:
    """`context` is an expression for the context item."""
    text, words = _redirect_calls(text)
    version = _VERSION.match(text)
    first_part = _FIRST_PART.match(text, version.end() if version else 0)
    end = first_part.end() if first_part else 0
    added = [
        f"import module {literal(namespace)} at {literal(uri)};"
        for namespace, uri in ((NAMESPACE, xquery_module(text)), (STORE_NAMESPACE, STORE_MODULE))
    ]
    added += [
        f"declare variable ${name} external;"
        for name in variables
        if f" variable ${name} " not in words
    ]
    if context and " declare context item " not in words:
        added.append(f"declare context item := {context};")
    return text[:end] + "".join(added) + text[end:]
