"""What an element is to someone who reads the text. Indexing and highlighting share this table.

Names are local, in lower case, and from TEI, JATS, DocBook, HTML, OpenDocument and Word.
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
    # From here on, a word that comes to the element may go on in another place.
    ASIDE = 6  # is skipped
    MARK = 7  # an aside if its text is a number or a sign, and otherwise plain
    OPTIONAL = 8  # is read or skipped
    CHOICE = 9  # one of its branches is read
    BRANCHES = 10  # only groups some branches of a choice
    BRANCH = 11
    NO_BREAK = 12  # any element with break="no"
    RUN_TEXT = 13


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
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}

NO_BREAK = ' break="no"'
_PLAIN_LINK = re.compile(r"<\x01?(?:[^ :]+:)?[aA]\b[^#]*")  # to no place in a page
_MARK_TEXT = re.compile(r"(?:(?<![^\W\d])(?:[^\W\d]|[ivx]{2,4})(?![^\W\d])|[\W\d])*+")


class Kind(NamedTuple):
    """What follows from an element's name and from those above it."""

    role: Role = Role.PLAIN
    choice: str = ""  # the name of the choice whose branches its children are
    in_paragraph: bool = False


@lru_cache(maxsize=4096)
def kind_of(name: str, parent: Kind) -> Kind:
    name, inside = name.lower(), parent.in_paragraph
    if parent.choice and _GROUPS.get(parent.choice) == name:
        return Kind(Role.BRANCHES, parent.choice, inside)
    if parent.choice and not {name, _ANY}.isdisjoint(_BRANCHES[parent.choice].split()):
        return Kind(Role.BRANCH, "", inside)
    if name in _BRANCHES:
        return Kind(Role.CHOICE, name, inside)
    if name == "r" and inside:
        return Kind(Role.RUN, "", inside)
    if name == "t" and parent.role is Role.RUN:
        return Kind(Role.RUN_TEXT, "", inside)
    role = _ROLES.get(name, Role.PLAIN)
    return Kind(role, "", inside or role is Role.PARAGRAPH)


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
