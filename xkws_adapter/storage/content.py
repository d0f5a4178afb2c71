"""Each document's normalised XML, in compressed blocks."""

from collections.abc import Iterator
from functools import partial

from ..compression import decompress
from ..indexing.blocks import BLOCK_BYTES
from .cache import Cache
from .database import Database

_CACHED_BYTES = 16 << 20


class Content:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._blocks: Cache[bytes] = Cache(_CACHED_BYTES, len)

    def read(self, document: int, start: int, end: int) -> bytes:
        first, last = start // BLOCK_BYTES, (end - 1) // BLOCK_BYTES
        blocks = [
            self._blocks.get((document, block), partial(self._block, document, block))
            for block in range(first, last + 1)
        ]
        return b"".join(blocks)[start - first * BLOCK_BYTES : end - first * BLOCK_BYTES]

    def export(self, document: int, size: int) -> Iterator[bytes]:
        yield b'<?xml version="1.0" encoding="UTF-8"?>\n'
        yield from (self._block(document, block) for block in range(-(-size // BLOCK_BYTES)))
        yield b"\n"

    def _block(self, document: int, block: int) -> bytes:
        sql = "SELECT data FROM xkws_content WHERE document_id = ? AND block = ?"
        return decompress(self._database.value(sql, [document, block]))
