"""An element's markup as one line of text. Separate children stay apart; mixed content joins."""

import re
from typing import NamedTuple

from . import escaped_html
from .markup import MARKUP, local_name, unescape
from .roles import APART, NO_BREAK, Kind, Role, is_dropped, is_preferred, kind_of

ELLIPSIS = "…"
_WHITE_SPACE = re.compile(r"[ \t\n\r]+")
_STYLES = {
    "b",
    "bold",
    "em",
    "emphasis",
    "hi",
    "i",
    "italic",
    "sc",
    "span",
    "strong",
    "sub",
    "sup",
    "u",
}
_JOINT = "\0"  # no white space stands here


class _Child(NamedTuple):
    name: str
    role: Role
    text: str


def collapsed(text: str) -> str:
    """No-break spaces stay."""
    is_plain = "  " not in text and text.isprintable()
    return (text if is_plain else _WHITE_SPACE.sub(" ", text)).strip(" ")


def whole_text(markup: str) -> str:
    return _text(markup, as_read=False)


def text_as_read(markup: str) -> str:
    """Without notes and deletions, with one of each set of alternatives, and escaped HTML read."""
    text = _text(markup, as_read=True) or whole_text(markup)
    return collapsed(escaped_html.as_text(text)) if "<" in text or "&" in text else text


def _text(markup: str, as_read: bool) -> str:
    if markup.count("<") <= 2 and not markup.endswith("/>"):
        return collapsed(unescape(markup[markup.find(">") + 1 : markup.rfind("<")]))
    stack: list[tuple[str, str, Kind, list[str | _Child]]] = [("", "", Kind(), [])]
    for token in filter(None, MARKUP.split(markup)):
        if token[0] != "<":
            stack[-1][3].append(token)
        elif token[1] not in "/!?":
            name = local_name(token[1:-1].partition(" ")[0].rstrip("/"))
            stack.append((token, name, kind_of(name, stack[-1][2]), []))
        if token[0] == "<" and (token[1] == "/" or token.endswith("/>")):
            tag, name, kind, content = stack.pop()
            text = _joined(_chosen(content) if as_read and kind.choice else content)
            if as_read and len(stack) > 1 and is_dropped(name, kind.role, tag, text):
                text = ""
            elif NO_BREAK in tag and not text:
                text = _JOINT
            elif kind.role in APART and not (
                text and kind.role is Role.GAP
            ):  # TEI's s is a sentence
                text = f" {text} "
            stack[-1][3].append(_Child(name, kind.role, text))
    return collapsed(unescape(re.sub(r"\s*\0\s*", "", _joined(stack[0][3]))))


def _chosen(content: list[str | _Child]) -> list[str | _Child]:
    branches = [item for item in content if isinstance(item, _Child) and item.role is Role.BRANCH]
    best = next((b for b in branches if is_preferred(b.name)), branches[0] if branches else None)
    return [best] if best else content


def _joined(content: list[str | _Child]) -> str:
    children = [item for item in content if isinstance(item, _Child)]
    is_styled = all(child.name in _STYLES for child in children if child.text.strip())
    if not is_styled and not any(isinstance(item, str) and item.strip() for item in content):
        are_runs = any(child.role in (Role.RUN, Role.RUN_TEXT) for child in children)
        return ("" if are_runs else " ").join(child.text for child in children)
    return "".join(item if isinstance(item, str) else item.text for item in content)


def clipped(text: str, width: int) -> str:
    if len(text) <= width:
        return text
    space = text.rfind(" ", width // 2, width)
    return f"{text[: space if space > 0 else width]} {ELLIPSIS}"
