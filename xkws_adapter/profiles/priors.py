"""Names that mean much the same in most vocabularies. They only tip what shapes leave open."""

import re
from functools import lru_cache

from ..text.names import name_parts

PARAGRAPHS = frozenset({"p", "para", "simpara", "paragraph"})
RECORDS = frozenset({"record", "item", "entry", "row"})
KEYS = frozenset({"k", "key", "name"})  # of an element like <tag k="amenity" v="school"/>
PEOPLE = frozenset({"author", "editor", "contributor", "creator"})  # parts of what they made
SUMMARIES = frozenset({"description", "abstract", "summary", "annotation"})
NAMES = frozenset({"name", "title"})
NUMBERS = frozenset({"n", "no", "num", "number", "label"})

# What people type for a name that is an abbreviation.
SPELT_OUT = {
    "p": "paragraph",
    "para": "paragraph",
    "sec": "section",
    "sect": "section",
    "fig": "figure",
    "ref": "reference",
    "sp": "speech",
}

_TITLES = ("title", "heading", "head", "headline", "name", "caption", "headword", "term", "subject")
_BOOKKEEPING = {"version", "date", "created", "modified", "change", "type", "category", "reference"}
_COMPOUND = re.compile(r"\w[-_./:]+\w")
_ADDRESSES = ("url", "uri", "href", "ref", "src", "link", "doi", "id", "key", "homepage")


@lru_cache(maxsize=4096)
def title_rank(name: str) -> int | None:
    """Lower for a name that more surely is a title's: `title`, then `ArticleTitle`, then `name`."""
    last = (name_parts(name) or [""])[-1]
    for rank, title in enumerate(_TITLES):
        if last == title or (title in ("title", "name") and last.endswith(title)):
            return rank * 2 + (name.lower() != title)
    return None


def is_title_attribute(name: str, beside_text: bool) -> bool:
    """On an element with text of its own, `style-name` and its like say nothing of that text."""
    if beside_text or "style" in name.lower():
        return name.lower() in NAMES
    return title_rank(name) is not None


def is_bookkeeping(name: str) -> bool:
    """Whether a field says something of a record, but does not name it."""
    return (name_parts(name) or [""])[-1] in _BOOKKEEPING


def is_number(name: str) -> bool:
    return name.lower() in NUMBERS or name.lower().endswith("number")


@lru_cache(maxsize=4096)
def is_address(name: str) -> bool:
    """Whether the values of a field are for machines."""
    last = (name_parts(name) or [""])[-1]
    return last in _ADDRESSES or last.endswith(("url", "ref", "guid"))


def is_identifier(value: str) -> bool:
    """Whether it is all things like `prov-Spain-12`."""
    return all(map(_COMPOUND.search, value[:200].split()))
