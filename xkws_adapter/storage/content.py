"""Each document's normalised XML, in compressed blocks."""

import json
from collections.abc import Iterator
from functools import partial

from ..compression import Codec, decompress
from ..indexing.blocks import BLOCK_BYTES, DICTIONARY_BLOCKS, PLAIN_BLOCKS
from .cache import Cache
from .database import Database

_CACHED_DICTIONARIES = 8


class Content:
    def __init__(self, database: Database, most_bytes: int) -> None:
        self._database = database
        self._blocks: Cache[bytes] = Cache(most_bytes, len)
        self._codecs: Cache[Codec] = Cache(_CACHED_DICTIONARIES, lambda _: 1)

    def read(self, document: int, start: int, end: int) -> bytes:
        first, last = start // BLOCK_BYTES, (end - 1) // BLOCK_BYTES
        blocks = [
            self._blocks.get((document, block), partial(self._block, document, block))
            for block in range(first, last + 1)
        ]
        return b"".join(blocks)[start - first * BLOCK_BYTES : end - first * BLOCK_BYTES]

    def blocks(self, document: int, numbers: list[int]) -> bytes:
        """End to end."""
        missing = [number for number in numbers if (document, number) not in self._blocks]
        sql = """SELECT block, data FROM json_each(?) CROSS JOIN xkws_content
                 ON document_id = ? AND block = value"""
        stored: dict[int, bytes] = dict(self._database.rows(sql, [json.dumps(missing), document]))

        def block(number: int) -> bytes:
            if number in stored:
                return self._inflated(document, number, stored[number])
            return self._block(document, number)

        return b"".join([self._blocks.get((document, n), partial(block, n)) for n in numbers])

    def export(self, document: int, size: int) -> Iterator[bytes]:
        yield b'<?xml version="1.0" encoding="UTF-8"?>\n'
        yield from (self._block(document, block) for block in range(-(-size // BLOCK_BYTES)))
        yield b"\n"

    def _block(self, document: int, block: int) -> bytes:
        sql = "SELECT data FROM xkws_content WHERE document_id = ? AND block = ?"
        return self._inflated(document, block, self._database.value(sql, [document, block]))

    def _inflated(self, document: int, block: int, data: bytes) -> bytes:
        """A block that was written without the dictionary is none the worse for being given it."""
        if block < PLAIN_BLOCKS:
            return decompress(data)
        codec = self._codecs.get(
            document, lambda: Codec(self.blocks(document, list(range(DICTIONARY_BLOCKS))))
        )
        return codec.decompress(data)
