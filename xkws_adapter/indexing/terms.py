"""What a posting list is filed under: a word, a space and a field.

The space sorts before every character of a word, so all the lists of a word, or of a prefix,
are neighbours. Names are filed whole, as `<title` or `@id`, and split into words by the query.
"""

import re
from bisect import bisect_left

TEXT = ""
ELEMENT = "<"
ATTRIBUTE = "@"  # before a name: the attribute itself; as a field: the words of its value
JOINED = "+"  # as a field, before the number of words that a joined word stands for
NAME_SIGNS = ELEMENT.encode(), ATTRIBUTE.encode()
OTHER = ">"  # before a symbol, and before these three, whose "position" is their number of words
ASIDE, CHOICE, BRANCH = ">aside", ">choice", ">branch"
PART = ">~"  # before a part of a camelCase word, at that word's position
LANGUAGE = ">in:"  # before a claim and a language, at a root or at an element that declares it

_WORD_OF_LINE = re.compile(r"^[^<>@ ][^ ]*", re.MULTILINE)  # skips what is no word
AFTER_ALL = b"\xff"  # sorts after any UTF-8


def word_range(word: str) -> tuple[bytes, bytes]:
    return prefix_range(word + " ")


def prefix_range(prefix: str) -> tuple[bytes, bytes]:
    start = prefix.encode(errors="surrogatepass")
    return start, start + AFTER_ALL


def split(term: bytes) -> tuple[str, str]:
    word, _, field = term.decode().partition(" ")
    return word, field


def joined_field(length: int, field: str = TEXT) -> str:
    return f"{JOINED}{length}{field}"


def split_field(field: str) -> tuple[str, int]:
    """`TEXT` or an attribute, and for how many words a term of this field stands."""
    if not field.startswith(JOINED):
        return field, 1
    length, sign, name = field[1:].partition(ATTRIBUTE)
    return sign + name, int(length)


def words_in(lines: bytes) -> list[str]:
    """The words of terms that are listed one a line."""
    return _WORD_OF_LINE.findall(lines.decode())


def names_in(ordered: list[bytes]) -> list[str]:
    bounds = (
        [bisect_left(ordered, end) for end in prefix_range(sign)] for sign in (ELEMENT, ATTRIBUTE)
    )
    return [split(term)[0] for start, end in bounds for term in ordered[start:end]]
