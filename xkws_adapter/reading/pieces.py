"""Takes the finished part off a tree that is still being parsed, so that memory stays flat."""

import re
import secrets
from collections.abc import Iterator

from lxml import etree

from ..text.markup import ASIDE

_LONGEST_RETREAT = 50
_SEPARATOR = re.compile(rb"[\s,.;/]|" + "。".encode())


class Harvester:
    """Serialises the whole remaining tree and cuts out what lies between two bookmarks.

    Serialising subtrees one by one would repeat their namespace declarations. The last node of
    each open element is never touched, since the parser may still be adding to it.
    """

    def __init__(self, root: etree._Element) -> None:
        self._root = root
        self._spine: list[etree._Element] = []
        self._bookmark: etree._Element | None = None

    def take(self) -> bytes:
        """What has been finished since the last call."""
        cut = self._next_cut()
        if cut is None:
            return b""
        bookmark: etree._Element = etree.PI("xkws-" + secrets.token_hex(16))
        cut.addprevious(bookmark)
        mark = etree.tostring(bookmark)
        piece = self.take_rest().rpartition(mark)[0]
        self._bookmark = node = bookmark
        for parent in bookmark.iterancestors():
            del parent[: parent.index(node)]
            parent.text = None
            node = parent
        return piece

    def take_rest(self) -> bytes:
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
