"""Normalised XML: what libxml2 writes after it has parsed a document.

It has no DTD, no CDATA sections, no entities but `REFERENCES`, double quotes around every
value, one space before every attribute, and `<` and `>` only as markup or in comments and
processing instructions. So regular expressions and array operations can read it safely.
"""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

# "&amp;" comes last, so that replacing in this order never unescapes twice.
REFERENCES = {
    "&lt;": "<",
    "&gt;": ">",
    "&quot;": '"',
    "&#9;": "\t",
    "&#10;": "\n",
    "&#13;": "\r",
    "&amp;": "&",
}
XML_NAMESPACE = "http://www.w3.org/XML/1998/namespace"

ASIDE = r"<!--.*?-->|<\?.*?\?>"  # a comment or a processing instruction
MARKUP = re.compile(rf"({ASIDE}|<[^>]*>)", re.DOTALL)
_NAME = re.compile(r"<([^ />]+)")
_ATTRIBUTE = re.compile(r' ([^=]+)="([^"]*)"')


class StartTag(NamedTuple):
    name: str
    attributes: dict[str, str]
    namespaces: dict[str, str]  # those declared here; "" is the default


def unescape(text: str) -> str:
    if "&" in text:
        for reference, character in REFERENCES.items():
            text = text.replace(reference, character)
    return text


def escape(text: str, characters: str = "<>\r") -> str:
    text = text.replace("&", "&amp;")
    for reference, character in REFERENCES.items():
        if character in characters:
            text = text.replace(character, reference)
    return text


def local_name(name: str) -> str:
    return name.rpartition(":")[2]


def is_declaration(attribute: str) -> bool:
    return attribute == "xmlns" or attribute.startswith("xmlns:")


def _name_end(markup: str) -> int:
    name = _NAME.match(markup)
    assert name is not None, "markup starts with a start tag"
    return name.end()


def start_tag(markup: str) -> StartTag:
    """Reads the tag with which `markup` starts."""
    end = _name_end(markup)
    tag = StartTag(markup[1:end], {}, {})
    for name, value in _ATTRIBUTE.findall(markup, end, markup.index(">")):
        if is_declaration(name):
            tag.namespaces[name[6:]] = unescape(value)
        else:
            tag.attributes[name] = unescape(value)
    return tag


def end_tag(start: str) -> str:
    return f"</{start[1 : _name_end(start)]}>"


def declare(markup: str, inherited: Mapping[str, str]) -> str:
    """Lets an element stand alone, by declaring the namespaces that it inherited."""
    if not inherited:
        return markup
    own, end = start_tag(markup).namespaces, _name_end(markup)
    added = "".join(
        ' xmlns{}="{}"'.format(prefix and f":{prefix}", escape(uri, '<>"\t\n\r'))
        for prefix, uri in inherited.items()
        if uri and prefix not in own
    )
    return markup[:end] + added + markup[end:]


def tokens(markup: str) -> Iterator[str]:
    """The tags, comments, processing instructions and (escaped) texts, in order."""
    return filter(None, MARKUP.split(markup))


def text_of(markup: str) -> str:
    return unescape(MARKUP.sub("", markup))


def closed(start: str) -> str:
    """The start of an element's markup, with end tags for all that is left open."""
    start, tags = re.sub(r"(?s)<!--(?:(?!-->).)*+\Z|<[^>]*+\Z|&[^;]*+\Z", "", start), list[str]()
    for tag in MARKUP.findall(start):
        if tag[1] == "/":
            tags.pop()
        elif tag[1] not in "!?" and tag[-2] != "/":
            tags.append(end_tag(tag))
    return start + "".join(tags[::-1])
