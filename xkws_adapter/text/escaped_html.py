"""HTML that stands as text in a document, as in feeds and in dumps of forums."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from html import unescape
from html.entities import html5
from typing import NamedTuple

_INLINE = """a abbr acronym b bdi bdo big cite code data del dfn em font i ins kbd mark nobr q s
    samp small span strike strong sub sup time tt u var wbr"""
_BLOCKS = """address area article aside audio base blockquote body br button caption center col
    colgroup dd details div dl dt embed fieldset figcaption figure footer form h1 h2 h3 h4 h5 h6
    head header hr html iframe img input label legend li link main map meta nav noscript object ol
    option p param picture pre rp rt ruby script section select source style summary svg table
    tbody td textarea tfoot th thead title tr track ul video"""
INLINE, KNOWN = frozenset(_INLINE.split()), frozenset(f"{_INLINE} {_BLOCKS}".split())

JOINER = "\u2060"  # stands where an inline tag stood within a word

_ENTITY = r"&(?:[a-z][a-z0-9]{1,31}|\#[0-9]{1,7}|\#x[0-9a-f]{1,6});"
_NAMES = "|".join(sorted(KNOWN))
# `a < b`, `List<Widget>` and `the <b> tag` have none of these.
_SURE_SIGN = re.compile(
    rf"</(?:{_NAMES})>|<[bh]r\s*+/?>|(?-i:<p>)|(?<!\w)<p>|<(?:{_NAMES})\s++[a-z-]++\s*+=[^<>]*+>",
    re.IGNORECASE,
)
# Looser, and for normalised XML: it finds the few texts of a batch that are worth a look.
POSSIBLE_SIGN = re.compile(
    rb"&(?:lt;(?i:/[a-z]|[bh]r|p&|[a-z][a-z0-9]*+(?:\s|&#\d++;)++[a-z-]++\s*+=)|amp;#?\w++;)"
)
_ANY_ENTITY = re.compile(_ENTITY, re.IGNORECASE)
_MARKUP = re.compile(
    rf"""(?P<entity>{_ENTITY})
    | <!--(?:(?!<!--|-->).)*+--> | <!doctype\b[^<>]*+>
    | <(?P<code>script|style)\b[^<>]*+>(?P<unseen>(?:(?!</?(?P=code)).)*+)</(?P=code)>
    | </?(?P<name>[a-z][\w:-]*+)(?P<attributes>\s(?:"[^"<]*+"|'[^'<]*+'|[^<>])*+|/)?>""",
    re.IGNORECASE | re.DOTALL | re.VERBOSE,
)
_END_TAG = re.compile(r"</([\w:-]++)>")
_SEARCHABLE = re.compile(
    r"""\s(?:href|src|alt|title)\s*+=\s*+(?:"([^"]*+)"|'([^']*+)'|(\S++))""", re.IGNORECASE
)


class _Piece(NamedTuple):
    text: str
    start: int  # in the source
    end: int


class Reading:
    """What a reader sees; then, from `shown` on, link targets, images' titles and scripts."""

    def __init__(self, seen: list[_Piece], targets: list[_Piece]) -> None:
        self._pieces, self._starts = [*seen, *targets], [0]
        for piece in self._pieces:
            self._starts.append(self._starts[-1] + len(piece.text))
        self.text, self.shown = "".join(p.text for p in self._pieces), self._starts[len(seen)]

    def in_source(self, start: int, end: int) -> Iterator[tuple[int, int]]:
        """Where a stretch of the text came from. Tags are left out."""
        index = bisect_right(self._starts, start) - 1
        while self._starts[index] < end:
            (text, first, last), at = self._pieces[index], self._starts[index]
            if len(text) == last - first:
                yield first + max(start - at, 0), min(first + end - at, last)
            elif first < last:
                yield first, last
            index += 1


def _resolved(entity: str) -> str | None:
    return unescape(entity) if entity[1] == "#" else html5.get(entity[1:])


def _text(source: str, start: int, end: int) -> Iterator[_Piece]:
    for found in _ANY_ENTITY.finditer(source, start, end):
        if (character := _resolved(found[0])) is not None:
            yield _Piece(source[start : found.start()], start, found.start())
            yield _Piece(character, *found.span())
            start = found.end()
    yield _Piece(source[start:end], start, end)


def read(source: str) -> Reading | None:
    """None unless it is HTML. The reading is never longer than the source in normalised XML."""
    if "<" in source and _SURE_SIGN.search(source):
        return _without_tags(source)
    pieces = list(_text(source, 0, len(source))) if "&" in source else []
    return Reading(pieces, []) if len(pieces) > 1 else None


def _without_tags(source: str) -> Reading:
    tags = KNOWN.union(map(str.lower, _END_TAG.findall(source)))
    seen, targets, at = [_Piece("", 0, 0)], [], 0

    def take_text(end: int) -> None:
        pieces = [piece for piece in _text(source, at, end) if piece.text]
        if pieces and seen[-1].text[-1:].isalnum() and pieces[0].text[0].isalnum():
            seen.append(_Piece(JOINER, at, at))
        seen.extend(pieces)

    for found in _MARKUP.finditer(source):
        name = (found["name"] or "").lower()
        if found["entity"] or (name and name not in tags):
            continue
        take_text(found.start())
        at = found.end()
        if name not in INLINE:
            seen.append(_Piece("\n", at, at))
        if found["unseen"]:
            targets += [_Piece(" ", at, at), _Piece(found["unseen"], *found.span("unseen"))]
        for value in _SEARCHABLE.finditer(source, *found.span("attributes")) if name else ():
            targets += [_Piece(" ", at, at), *_text(source, *value.span(value.lastindex or 0))]
    take_text(len(source))
    return Reading(seen, targets)


def as_text(source: str) -> str:
    """What a reader sees of a text, whether or not it is HTML."""
    reading = read(source)
    return reading.text[: reading.shown].replace(JOINER, "") if reading else source
