"""Zstandard, with checksums: several times faster than zlib, both ways."""

import threading
from functools import cached_property

import zstandard

from .errors import StoreError


class Codec:
    """With `dictionary`, for texts that are like it. One thread at a time."""

    def __init__(self, dictionary: bytes | None = None) -> None:
        self._dictionary = (
            zstandard.ZstdCompressionDict(dictionary, zstandard.DICT_TYPE_RAWCONTENT)
            if dictionary
            else None
        )
        self._decompressor = zstandard.ZstdDecompressor(self._dictionary)

    @cached_property
    def _compressor(self) -> zstandard.ZstdCompressor:
        level = 3 if self._dictionary else 1  # level 1 reaches little of a dictionary
        return zstandard.ZstdCompressor(level, self._dictionary, write_checksum=True)

    def compress(self, data: bytes) -> bytes:
        return self._compressor.compress(data)

    def decompress(self, *frames: bytes) -> bytes:
        """End to end."""
        try:
            if len(frames) == 1:
                return self._decompressor.decompress(frames[0])
            return self._decompressor.stream_reader(
                b"".join(frames), read_across_frames=True
            ).read()
        except (zstandard.ZstdError, TypeError, MemoryError) as error:
            raise StoreError(
                f"the store is damaged: a block is missing or unreadable ({error})"
            ) from None


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.codec = Codec()


_plain = _PerThread()


def compress(data: bytes) -> bytes:
    return _plain.codec.compress(data)


def decompress(*frames: bytes) -> bytes:
    return _plain.codec.decompress(*frames)


def inflated_size(head: bytes) -> int:
    """From the first 18 bytes of a frame; 0 if they are none."""
    try:
        return max(zstandard.frame_content_size(head), 0)
    except zstandard.ZstdError:
        return 0
