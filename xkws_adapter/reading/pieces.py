"""Takes the finished part off a tree that is still being parsed, so that memory stays flat."""

import re
import secrets
from collections.abc import Iterator

from lxml import etree

from ..text.markup import ASIDE

_LONGEST_RETREAT = 50
_SEPARATOR = re.compile(rb"[\s,.;/]|" + "。|、|，".encode())
_THROUGH_LAST_SEPARATOR = re.compile(rb"(?s).*(?:%b)" % _SEPARATOR.pattern)


class Harvester:
    """Serialises the whole remaining tree and cuts out what lies between two bookmarks.

    Serialising subtrees one by one would repeat their namespace declarations. The last node of
    each open element is never touched, since the parser may still be adding to it.
    """

    def __init__(self, root: etree._Element) -> None:
        self._root = root
        self._spine: list[etree._Element] = []
        self._bookmark: etree._Element | None = None
        self._held: list[bytes] = []  # the start of a word that the parser is still reading

    def take(self) -> bytes:
        """What has been finished since the last call."""
        bookmark: etree._Element = etree.PI("xkws-" + secrets.token_hex(16))
        if (cut := self._next_cut()) is not None:
            cut.addprevious(bookmark)
            return self._after_held(self._take_before(bookmark))
        # Nothing new has begun, so a long text is being read. The parser starts another text
        # node once something follows the one that it has been adding to.
        spine = [self._root, *self._spine]
        depth = next((d for d, node in enumerate(self._spine) if node.tail), len(self._spine))
        if depth == len(self._spine) and not (isinstance(spine[-1].tag, str) and spine[-1].text):
            return b""
        spine[depth].append(bookmark)
        self._spine[depth:] = [bookmark]
        return self._whole_words(self._take_before(bookmark))

    def _whole_words(self, piece: bytes) -> bytes:
        found = _THROUGH_LAST_SEPARATOR.match(piece, piece.rfind(b">") + 1)
        if not found:
            self._held.append(piece)
            return b""
        finished, self._held = self._after_held(piece[: found.end()]), [piece[found.end() :]]
        return finished

    def _after_held(self, piece: bytes) -> bytes:
        held, self._held = self._held, []
        return b"".join([*held, piece])

    def _take_before(self, bookmark: etree._Element) -> bytes:
        piece = self._unread().rpartition(etree.tostring(bookmark))[0]
        self._bookmark = node = bookmark
        for parent in bookmark.iterancestors():
            del parent[: parent.index(node)]
            parent.text = None
            node = parent
        return piece

    def take_rest(self) -> bytes:
        return self._after_held(self._unread())

    def _unread(self) -> bytes:
        text = etree.tostring(self._root, encoding="utf-8")
        if self._bookmark is None:
            return text
        return text.partition(etree.tostring(self._bookmark, with_tail=False))[2]

    def _next_cut(self) -> etree._Element | None:
        """The highest last child that is new, so that only elements longer than a chunk are cut."""
        previous, self._spine = self._spine, []
        node = self._root
        while (child := next(node.iterchildren(reversed=True), None)) is not None:
            self._spine.append(node := child)
        for level, node in enumerate(self._spine):
            if level >= len(previous) or previous[level] is not node:
                return self._between_words(node)
        return None

    def _between_words(self, cut: etree._Element) -> etree._Element:
        """Steps back to where no word runs on through a tag, if such a place is near."""
        node = cut
        for _ in range(_LONGEST_RETREAT):
            before = node.getprevious()
            if before is None or before is self._bookmark:
                break
            if before.tail and not before.tail[-1].isalnum():
                return node
            node = before
        return cut


def split_long_texts(piece: bytes, size: int) -> Iterator[bytes]:
    """Cuts text nodes much longer than `size` between words."""
    start = 0
    if len(piece) > 4 * size:
        for found in re.finditer(rb"(?s)%b|(?<=>)([^<]{%d,})" % (ASIDE.encode(), size), piece):
            place = found.start()
            while found.lastindex and (gap := _SEPARATOR.search(piece, place + size, found.end())):
                yield piece[start : gap.end()]
                start = place = gap.end()
    yield piece[start:]
