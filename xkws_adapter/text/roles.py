"""What an element is to someone who reads the text. Indexing and display share this table.

Names are local, in lower case, and from TEI, JATS, DocBook, HTML, OpenDocument, Word and Excel.
"""

import re
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple


class Role(IntEnum):
    PLAIN = 0
    PARAGRAPH = 1
    LINE = 2  # its end is the end of a line
    RUN = 3  # of a Word paragraph
    BREAK = 4  # of a line, column or page
    GAP = 5  # white space, written as an element
    STYLE = 6  # in a paragraph, whose text runs on through it even if it has no other
    # From here on, a word that comes to the element may go on in another place.
    ASIDE = 7  # is skipped
    MARK = 8  # an aside if its text is a number or a sign, and otherwise plain
    OPTIONAL = 9  # is read or skipped
    CHOICE = 10  # one of its branches is read
    BRANCHES = 11  # only groups some branches of a choice
    BRANCH = 12
    NO_BREAK = 13  # any element with break="no"
    RUN_TEXT = 14


class Look(IntEnum):
    """How a reader is told that a text is not simply its writer's. It changes no index."""

    PLAIN = 0
    NOTE = 1
    STRUCK = 2
    ADDED = 3
    OTHER_READING = 4
    STAGE = 5
    QUOTED = 6


APART = (Role.PARAGRAPH, Role.LINE, Role.BREAK, Role.GAP)
_NAMES = {
    Role.ASIDE: """
        note notegrp fw ptr index metamark witdetail wit figdesc
        fn xref index-term target
        footnote footnoteref indexterm remark annotation co
        aside rt rp rtc ruby-text
        instrtext deltext""",
    Role.MARK: "ref sup superscript a",
    Role.OPTIONAL: "del add ins surplus",
    Role.BREAK: "lb pb cb gb br break sbr cr line-break soft-page-break",
    Role.LINE: "l line verse-line textline",
    Role.PARAGRAPH: "p",
    Role.GAP: "tab ptab nobreakhyphen",
}
# These three are since format 3.
_BLOCKS = re.compile(r"h[1-6]?|li|t[dh]|d[td]")  # hold styles, as paragraphs do
_STRINGS = ("si", "is")  # Excel's paragraphs
_IN_PARAGRAPHS = dict.fromkeys(("span", "b", "i", "u", "em", "strong", "font", "hi"), Role.STYLE)
_IN_PARAGRAPHS |= {"s": Role.GAP, "rph": Role.ASIDE}
_ANY = "*"
_BRANCHES = {
    "choice": "sic corr orig reg abbr expan am ex seg unclear supplied",
    "subst": "del add surplus",
    "app": "lem rdg",
    "alternatives": _ANY,
    "name-alternatives": _ANY,
    "alternatecontent": "choice fallback",
}
_GROUPS = {"app": "rdggrp", "choice": "choice"}
_PREFERRED, _STRUCK_OUT = ("corr", "reg", "expan", "add", "lem"), ("del", "surplus")
_POINTERS = ("ptr", "xref", "target", "footnoteref", "co")  # asides that say nothing
_LOOKS = {
    **dict.fromkeys((*_STRUCK_OUT, "deltext"), Look.STRUCK),
    **dict.fromkeys(("add", "ins"), Look.ADDED),
    **dict.fromkeys(("stage", "stagedir"), Look.STAGE),
    **dict.fromkeys(("q", "quote", "said", "socalled", "blockquote", "disp-quote"), Look.QUOTED),
}
_AS_WRITTEN = ("sic", "orig", "abbr", "am", "add", "lem")
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}

NO_BREAK = ' break="no"'
_PLAIN_LINK = re.compile(r"<\x01?(?:[^ :]+:)?[aA]\b[^#]*")  # to no place in a page
_MARK_TEXT = re.compile(r"(?:(?<![^\W\d])(?:[^\W\d]|[ivx]{2,4})(?![^\W\d])|[\W\d])*+")


class Kind(NamedTuple):
    """What follows from an element's name and from those above it."""

    role: Role = Role.PLAIN
    choice: str = ""  # the name of the choice whose branches its children are
    in_paragraph: bool = False
    has_styles: bool = True


def top_kind(format: int) -> Kind:
    return Kind(has_styles=format > 2)


def _role(name: str, parent: Kind) -> Role:
    if parent.choice and _GROUPS.get(parent.choice) == name:
        return Role.BRANCHES
    if parent.choice and not {name, _ANY}.isdisjoint(_BRANCHES[parent.choice].split()):
        return Role.BRANCH
    if name in _BRANCHES:
        return Role.CHOICE
    if name == "r" and parent.in_paragraph:
        return Role.RUN
    if name == "t" and parent.role is Role.RUN:
        return Role.RUN_TEXT
    if parent.has_styles and name in _STRINGS:
        return Role.PARAGRAPH
    is_newer = parent.has_styles and parent.in_paragraph
    return (_IN_PARAGRAPHS.get(name) if is_newer else None) or _ROLES.get(name, Role.PLAIN)


@lru_cache(maxsize=4096)
def kind_of(name: str, parent: Kind) -> Kind:
    role = _role(name := name.lower(), parent)
    choice = parent.choice if role is Role.BRANCHES else name * (role is Role.CHOICE)
    is_paragraph = role is Role.PARAGRAPH or (parent.has_styles and bool(_BLOCKS.fullmatch(name)))
    return Kind(role, choice, parent.in_paragraph or is_paragraph, parent.has_styles)


def settled_mark(start_tag: str, text: str) -> Role:
    """`12`, `[3, 4]`, `†` and `b` are marks; a word is part of the sentence."""
    is_plain_link = _PLAIN_LINK.fullmatch(start_tag)
    return Role.ASIDE if _MARK_TEXT.fullmatch(text) and not is_plain_link else Role.PLAIN


def is_dropped(name: str, role: Role, start_tag: str, text: str) -> bool:
    """From a value, which has one reading only. A raised number stays, as in m<sup>2</sup>."""
    if role is Role.MARK:
        return not name.lower().startswith("sup") and settled_mark(start_tag, text) is Role.ASIDE
    return role is Role.ASIDE or (role is Role.OPTIONAL and name.lower() in _STRUCK_OUT)


def is_preferred(branch: str) -> bool:
    return branch.lower() in _PREFERRED


def look_of(name: str, role: Role) -> Look:
    """Of the branches of a choice, one is plain after all."""
    name = name.lower()
    if role is Role.ASIDE and name not in _POINTERS:
        return _LOOKS.get(name, Look.NOTE)
    return _LOOKS.get(name, Look.OTHER_READING if role is Role.BRANCH else Look.PLAIN)


def is_as_written(branch: str) -> bool:
    """A reader is shown this one, and an editor's correction in brackets."""
    return branch.lower() in _AS_WRITTEN
