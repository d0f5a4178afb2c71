"""What a query is, once it has been parsed."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from ..errors import QueryError
from .bounds import Bound

MAX_KEYWORDS = 60  # a set of keywords is the bits of one integer
QUOTES = '"“”„'

PREFIX, FUZZY, PATTERN, SYMBOL = "*", "~", "?", "$"
PART = "^"  # of a camelCase word; only `find` reads a word so
ONLY_ATTRIBUTE = "@"


class Word(NamedTuple):
    text: str
    operator: str = ""


@dataclass(frozen=True)
class Phrase:
    """Words in a row. A label confines it to the elements and attributes of one folded name."""

    words: tuple[Word, ...]
    label: str = ""

    @property
    def is_plain(self) -> bool:
        return not self.label and not any(word.operator for word in self.words)

    @property
    def is_word(self) -> bool:
        return self.is_plain and len(self.words) == 1


@dataclass(frozen=True)
class Near:
    """Words or phrases in any order, with at most `slack` other words in their span."""

    parts: tuple[tuple[Word, ...], ...]
    slack: int
    label: str = ""


@dataclass(frozen=True)
class Between:
    """The whole value of a field."""

    bounds: tuple[Bound, ...]
    label: str

    def admits(self, value: str) -> bool:
        return all(bound.admits(value.strip()) for bound in self.bounds)

    def admits_date(self, iso: str) -> bool:
        return all(bound.admits_date(iso) for bound in self.bounds)


@dataclass(frozen=True)
class Group:
    """Several keywords as one alternative. It matches at their SLCAs."""

    keywords: "tuple[Keyword, ...]"
    excluded: "tuple[Keyword, ...]"
    label: str = ""  # its keywords have it instead


Alternative: TypeAlias = Phrase | Near | Between | Group


@dataclass(frozen=True)
class Keyword:
    """Matches where any of its alternatives does."""

    alternatives: tuple[Alternative, ...]
    typed: str = field(compare=False, repr=False)

    @classmethod
    def of(cls, alternatives: Iterable[Alternative], typed: str) -> "Keyword":
        return cls(tuple(sorted(set(alternatives), key=_order)), typed)

    @property
    def is_quoted(self) -> bool:
        return any(quote in self.typed for quote in QUOTES)

    @property
    def phrases(self) -> list[Phrase]:
        return [some for some in self.alternatives if isinstance(some, Phrase)]

    def leaves(self) -> Iterator[Phrase | Near | Between]:
        """With what each group wants in place of the group."""
        for some in self.alternatives:
            if isinstance(some, Group):
                yield from (leaf for keyword in some.keywords for leaf in keyword.leaves())
            else:
                yield some


class Query(NamedTuple):
    keywords: tuple[Keyword, ...]
    excluded: tuple[Keyword, ...]
    typed: tuple[int, ...] = ()  # indexes into `keywords`, in the order typed
    has_star: bool = False  # by itself, which to `find` is every record

    @classmethod
    def of(cls, wanted: Sequence[Keyword], excluded: Sequence[Keyword]) -> "Query":
        """In a fixed order, so that neither order nor repeats can change a score."""
        keywords, others = (
            tuple(sorted(set(some), key=lambda k: list(map(_order, k.alternatives))))
            for some in (wanted, excluded)
        )
        if len(keywords) > MAX_KEYWORDS:
            raise QueryError(f"the query has {len(keywords)} keywords; the limit is {MAX_KEYWORDS}")
        return cls(keywords, others, tuple(map(keywords.index, wanted)))

    def absent(self, counts: Sequence[int]) -> list[str]:
        """The keywords, as typed, that have no match."""
        return [k.typed for k, count in zip(self.keywords, counts, strict=True) if not count]


def _order(some: Alternative) -> tuple[Any, ...]:
    return (0, some.words, some.label) if isinstance(some, Phrase) else (1, repr(some))


def local_label(label: str) -> str:
    """Without its prefix."""
    return ONLY_ATTRIBUTE * (label[:1] == ONLY_ATTRIBUTE) + label.lstrip("@").rpartition(":")[2]


def allowed_edits(word: str) -> int:
    return 2 if len(word) >= 8 else 1


def is_initials(keyword: Keyword, some: Alternative) -> bool:
    """The `us` that stands for a typed `U.S.`, which is as likely to be another word."""
    words = some.words if isinstance(some, Phrase) else ()
    is_short = len(words) == 1 and len(words[0].text) == 2
    return is_short and any(p.words == tuple(map(Word, words[0].text)) for p in keyword.phrases)
