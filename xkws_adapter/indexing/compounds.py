"""The terms of `U.S.C.`, of ISBNs and of camelCase. Array tests find the few tokens that matter."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ..arrays import EMPTY, Bytes, Flags, Ints, concat, distinct, ints, offsets, ranges, run_starts
from ..text.compounds import FEWEST_DIGITS, as_part, compounds
from ..text.words import Tokenizer
from . import terms
from .numbering import PADDING
from .occurrences import BatchWords, Occurrences
from .scan import Scan, Tokens
from .vocabulary import Vocabulary

_LONGEST_CAMEL = 100  # bytes; a longer token is encoded data
_SHORT_PIECE = 8  # bytes: two letters, and a quotation mark that is not ASCII


def _is_in(codes: Bytes, first: str, last: str) -> Flags:
    return codes - np.uint8(ord(first)) <= ord(last) - ord(first)


def _chains(links: Ints) -> tuple[Ints, Ints]:
    """The first and the last token of each, from the sorted tokens that are linked to the next."""
    is_first = run_starts(links - np.arange(len(links)))
    return links[is_first], links[np.roll(is_first, -1)] + 1


@lru_cache(maxsize=1 << 14)
def _joined_in(window: bytes, tokenizer: Tokenizer) -> list[tuple[bytes, int, int]]:
    """Each word, how many words come before it, and for how many it stands."""
    text = window.decode()
    return [
        (word.encode(), len(tokenizer.words(text[:start])), len(tokenizer.words(text[start:end])))
        for spelt, start, end in compounds(text)
        if tokenizer.are_one_word(spelt)
        for word in tokenizer.words(spelt)
    ]


class Compounds:
    def __init__(
        self, scan: Scan, words: BatchWords, found: list[Occurrences], vocabulary: Vocabulary
    ) -> None:
        """`found` are the words of the text, and those of the values."""
        self._words, self._found, self._vocabulary = words, found, vocabulary
        self._tokens, self._readable = words.tokens, scan.readable
        self._bytes = np.frombuffer(scan.readable, np.uint8)

    def _at(self, tokens: Ints, spelt: Ints) -> Iterator[tuple[Ints, Occurrences]]:
        """Terms where these tokens start, after the rows that they came from."""
        for (rows, places), found in zip(self._words.of_tokens(tokens), self._found, strict=True):
            yield rows, Occurrences(spelt[rows], *(column[places] for column in found[1:]))

    def _linked_by(self, sign: str) -> Ints:
        _, starts, ends, _ = self._tokens
        links = np.flatnonzero(self._bytes[ends[:-1]] == ord(sign))
        return links.compress(starts[links + 1] == ends[links] + 1)

    def _abbreviations(self) -> tuple[Ints, Ints]:
        buffer, starts, ends, _ = self._tokens
        links = self._linked_by(".")
        for side in (0, 1):
            first, last = buffer[starts[links + side]], buffer[ends[links + side] - 1]
            longest = np.where((first | last) > 0x7F, _SHORT_PIECE, 2)
            links = links[
                (ends[links + side] - starts[links + side] <= longest) & (last > ord("9"))
            ]
        return _chains(links)

    def _numbers(self) -> tuple[Ints, Ints]:
        buffer, starts, ends, _ = self._tokens
        links = self._linked_by("-")
        after = buffer[ends[links] + 1]
        are_digits = _is_in(buffer[ends[links] - 1], "0", "9")
        firsts, lasts = _chains(links[are_digits & (_is_in(after, "0", "9") | (after == ord("x")))])
        hyphens = lasts - firsts
        digits = ends[lasts] - starts[firsts] - hyphens
        is_date = (hyphens == 2) & (ends[firsts] - starts[firsts] == 4)
        is_date &= ends[firsts + 1] - starts[firsts + 1] == 2
        kept = np.where(hyphens == 1, digits >= 8, (digits >= FEWEST_DIGITS) & ~is_date)
        return firsts[kept], lasts[kept]

    def _with_other_dashes(self) -> tuple[Ints, Ints]:
        """A dash that is not ASCII stands inside its token."""
        buffer, starts, ends, _ = self._tokens
        dashes = np.flatnonzero(buffer == 0xE2) if not self._readable.isascii() else EMPTY
        dashes = dashes[
            _is_in(buffer[dashes - 1], "0", "9") & _is_in(buffer[dashes + 2], "\x90", "\x93")
        ]
        tokens = distinct(starts.searchsorted(dashes, "right") - 1)
        tokens = tokens[ends[tokens] - starts[tokens] > FEWEST_DIGITS + 1]
        return tokens, tokens

    def joined(self) -> Iterator[Occurrences]:
        chains = self._abbreviations(), self._numbers(), self._with_other_dashes()
        firsts, lasts = map(concat, zip(*chains, strict=True))
        bounds = self._tokens.starts[firsts].tolist(), self._tokens.ends[lasts].tolist()
        words, fields = self._vocabulary.words, self._vocabulary.fields
        found = [
            (token, *joined)
            for token, start, end in zip(firsts.tolist(), *bounds, strict=True)
            for joined in _joined_in(bytes(self._readable[start:end]), self._vocabulary.tokenizer)
        ]
        if not found:
            return
        tokens, spelt, before, lengths = zip(*found, strict=True)
        names = fields.since(0)
        for rows, some in self._at(ints(tokens), words.of(spelt)):
            pairs = zip(rows.tolist(), some.fields.tolist(), strict=True)
            filed = [terms.joined_field(lengths[r], names[f].decode()).encode() for r, f in pairs]
            yield some._replace(
                fields=fields.of(filed), positions=some.positions + ints(before)[rows]
            )

    def _humps(self) -> Ints:
        """The bytes at which a part starts inside a token."""
        view, buffer = self._bytes, self._tokens.buffer
        places = np.flatnonzero(_is_in(view[1:], "A", "Z") & (buffer[:-1] != 0)) + 1
        before = view[places - 1]
        starts_a_word = _is_in(view[places + 1], "a", "z") & _is_in(view[places + 2], "a", "z")
        starts_a_word &= _is_in(before, "A", "Z") | _is_in(before, "0", "9")
        return places[_is_in(before, "a", "z") | starts_a_word]

    def parts(self) -> Iterator[Occurrences]:
        """But for those of keys, which bibliographies are full of."""
        buffer, starts, ends, _ = self._tokens
        humps = self._humps()
        tokens = starts.searchsorted(humps) - 1
        kept = ends[tokens] - starts[tokens] <= _LONGEST_CAMEL
        # A key is told by the year at its end, as in conf/icws/ZhangLW17 or icws.html#Zhang17a.
        is_dated = _is_in(buffer[ends[tokens] - 1], "0", "9") | _is_in(
            buffer[ends[tokens] - 2], "0", "9"
        )
        anchors = starts.searchsorted(np.flatnonzero(buffer == ord("#")), "right") - 1
        kept &= ~(
            is_dated & ((self._bytes[starts[tokens] - 1] == ord("/")) | np.isin(tokens, anchors))
        )
        if not kept.any():
            return
        humps, whole = humps[kept], distinct(tokens[kept])
        firsts, lasts = (np.sort(concat([humps, bounds[whole]])) for bounds in (starts, ends))
        apart = np.append(buffer[ranges(firsts, lasts - firsts + 1)], np.zeros(PADDING, np.uint8))
        bounds = offsets(lasts - firsts + 1)
        apart[bounds[1:] - 1] = 0
        in_value = np.zeros(len(firsts), bool)
        sources, numbers = self._vocabulary.read(
            Tokens(apart, bounds[:-1], bounds[1:] - 1, in_value)
        )
        tokens = starts.searchsorted(firsts if sources is None else firsts[sources], "right") - 1
        known, rows = np.unique(numbers, return_inverse=True)
        parts = [as_part(word.decode()) for word in self._vocabulary.words.keys(known)]
        spelt = self._vocabulary.words.of([(terms.PART + part).encode() for part in parts])
        kept = np.array(list(map(bool, parts)), bool)[rows]
        yield from (found for _, found in self._at(tokens[kept], spelt[rows[kept]]))
