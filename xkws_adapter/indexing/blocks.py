"""Cuts each document's normalised XML into compressed blocks."""

from ..compression import Codec, compress

BLOCK_BYTES = 1 << 14
# The start of a long document is the dictionary for the rest, which saves a fifth on prose.
DICTIONARY_BLOCKS, PLAIN_BLOCKS = 32, 256
_WORTH_A_DICTIONARY = 0.85


class Compressor:
    """Takes the parts of one document after another."""

    def __init__(self) -> None:
        self._start_document()

    def _start_document(self) -> None:
        self._rest, self._count = b"", 0
        self._first: list[bytes] = []
        self._compress = compress

    def blocks(self, text: bytes, is_last: bool) -> list[bytes]:
        text = self._rest + text
        end = len(text) if is_last else len(text) - len(text) % BLOCK_BYTES
        self._rest = text[end:]
        blocks = [self._block(text[at : at + BLOCK_BYTES]) for at in range(0, end, BLOCK_BYTES)]
        if is_last:
            self._start_document()
        return blocks

    def _block(self, text: bytes) -> bytes:
        if self._count < DICTIONARY_BLOCKS:
            self._first.append(text)
        elif self._count == PLAIN_BLOCKS:
            with_dictionary = Codec(b"".join(self._first)).compress
            if len(with_dictionary(text)) < _WORTH_A_DICTIONARY * len(compress(text)):
                self._compress = with_dictionary
        self._count += 1
        return self._compress(text)
