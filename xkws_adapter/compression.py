"""Zstandard, with checksums: several times faster than zlib, both ways."""

import threading

import zstandard

from .errors import StoreError


class _Codec(threading.local):
    def __init__(self) -> None:
        self.compressor = zstandard.ZstdCompressor(level=1, write_checksum=True)
        self.decompressor = zstandard.ZstdDecompressor()


_codec = _Codec()


def compress(data: bytes) -> bytes:
    return _codec.compressor.compress(data)


def decompress(data: bytes) -> bytes:
    try:
        return _codec.decompressor.decompress(data)
    except (zstandard.ZstdError, TypeError, MemoryError) as error:
        raise StoreError(
            f"the store is damaged: a block is missing or unreadable ({error})"
        ) from None
