"""Cuts each document's normalised XML into compressed blocks."""

from ..compression import compress

BLOCK_BYTES = 1 << 14


class Compressor:
    """Takes the parts of one document after another."""

    def __init__(self) -> None:
        self._rest = b""

    def blocks(self, text: bytes, is_last: bool) -> list[bytes]:
        text = self._rest + text
        end = len(text) if is_last else len(text) - len(text) % BLOCK_BYTES
        self._rest = text[end:]
        return [compress(text[at : at + BLOCK_BYTES]) for at in range(0, end, BLOCK_BYTES)]
