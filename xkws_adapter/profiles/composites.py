"""Names and dates that stand in parts."""

import re
from collections.abc import Iterator

from ..text import dates
from ..text.plain import text_as_read
from ..text.trees import Element
from . import lexicon

_NAME_PARTS = ("given", "middle", "particle", "family", "suffix", "initials")
_DATE_PARTS = ("year", "month", "day")
_FRENCH_AND_THE_LIKE = {"nom", "nombre", "nome", "name", "naam"}  # whichever part the other is not
_DEEPEST = 3
_CHILD = re.compile(r"(?s)<([^ />]+)[^>]*?(?:/>|>.*?</\1>)")


def part_of_a_name(name: str) -> str | None:
    """`ForeName`, `given-names` and `authorLast` are; `first-page` and `lastModified` are not."""
    words = [word for word in lexicon.words_of(name) if word not in ("name", "names")]
    classes = lexicon.of_whole(words[-1]) if words else frozenset()
    if lexicon.words_of(name) == ("link",):  # but TEI has `nameLink`
        return None
    return next((part for part in _NAME_PARTS if part in classes), None)


def _pieces(element: Element) -> Iterator[tuple[str, str]]:
    """Its attributes and children, by name. A `type` names a child too."""
    yield from element.attributes.items()
    for child in element.children:
        kind = child.attributes.get("type", "")
        is_typed = kind and not part_of_a_name(child.tag) and part_of_a_name(kind)
        yield kind if is_typed else child.tag, text_as_read(child.markup)


def family_name(element: Element) -> str | None:
    """Of a name in parts, however deep it stands."""
    own = (text for name, text in _pieces(element) if part_of_a_name(name) == "family")
    below = (family_name(child) for child in element.children if child.children)
    return " ".join(own) or next(filter(None, below), None)


def name_in_parts(element: Element) -> str | None:
    """The given name first."""
    parts: dict[str | None, list[str]] = {}
    for name, text in _pieces(element):
        is_either = name.lower() in _FRENCH_AND_THE_LIKE
        parts.setdefault("either" if is_either else part_of_a_name(name), []).append(text)
    if ("given" in parts) != ("family" in parts) and (either := parts.get("either")):
        other = (parts.get("given") or parts["family"])[0]
        if other in either[0]:
            return either[0]
        parts["family" if "given" in parts else "given"] = either
    if "family" not in parts and "given" not in parts:
        return None
    parts.setdefault("given", parts.get("initials", []))
    texts = [text for part in _NAME_PARTS[:-1] for text in parts.get(part, ()) if text]
    return " ".join(texts) if any(map(str.isalpha, "".join(texts))) else None


def _is_a_piece(element: Element) -> bool:
    """Of a body's name, as `<namePart>` with no type is."""
    return "part" in lexicon.words_of(element.tag) and "type" not in element.attributes


def person(element: Element, depth: int = _DEEPEST) -> str:
    """Without an affiliation, an address or the like that stands beside the name."""
    inner = element.markup[element.markup.find(">") + 1 : element.markup.rfind("<")]
    if element.has_text and any(map(str.isalpha, _CHILD.sub("", inner))):
        return text_as_read(element.markup)
    if name := name_in_parts(element):
        return name
    named = (c for c in element.children if "full_name" in lexicon.of_any(c.tag) or c.children)
    ranked = sorted(
        named, key=lambda c: ("full_name" not in lexicon.of_any(c.tag), "type" in c.attributes)
    )
    if len(pieces := list(filter(_is_a_piece, ranked))) > 1:
        return " ".join(text_as_read(c.markup) for c in pieces)
    found = (person(child, depth - 1) for child in ranked if depth)
    return next(filter(None, found), "") or text_as_read(element.markup)


def date_in_parts(element: Element) -> str | None:
    parts: dict[str, str] = {}
    for name, text in _pieces(element):
        for part in lexicon.of_end(name).intersection(_DATE_PARTS):
            parts.setdefault(part, text)
    if not parts.get("year"):
        return None
    return dates.from_parts(*(parts.get(part, "") for part in _DATE_PARTS))
