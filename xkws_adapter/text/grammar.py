"""Parses a query. Every string is one: whatever does not parse as an operator is plain text.

query   = { [ "AND" ] [ "NOT" | "-" ] choice }
choice  = operand { ( "OR" | "|" ) operand }
operand = [ label ":" ] ( "(" query ")" | near | '"' text '"' | range | text )
near    = '"' text '"~' number | "NEAR(" text [ "," number ] ")"
label   = [ "@" ] [ prefix ":" ] name
range   = [ value ] ".." [ value ] | ( "<" | "<=" | ">" | ">=" ) value
"""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from ..errors import QueryError
from .bounds import bounds_in
from .compounds import respelt
from .query import (
    FUZZY,
    PATTERN,
    QUOTES,
    SYMBOL,
    Alternative,
    Between,
    Group,
    Keyword,
    Near,
    Phrase,
    Query,
    Word,
    is_initials,
)
from .typed_words import readings
from .words import Tokenizer

MAX_WORDS = 1000
MAX_EXPANDED = 64  # fuzzy words and wildcards, each of which takes a pass over the vocabulary
MAX_DEPTH = 16
NEAR_SLACK = 10

Synonyms: TypeAlias = tuple[tuple[str, tuple[str, ...]], ...]

_BAR = "|"
_OPERATORS = ("AND", "OR", "NOT", _BAR)
_QUOTED = f"[{QUOTES}][^{QUOTES}]*+[{QUOTES}]"
_NAME = rf"[^\s{QUOTES}|:]++"
_VISIBLE = re.compile(r"\S")
_MINUS = re.compile(r"(?<![^\s(\[])-(?![-\s|]|\Z)")
_LABELS = re.compile(rf"({_NAME}:{_NAME}):(?=[^\s|])"), re.compile(rf"({_NAME}):(?=[^\s|])")
_BODY = re.compile(rf"(?P<quoted>{_QUOTED})(?:~(?P<slack>[0-9]{{1,9}})(?!\w))?|[^\s{QUOTES}|]+")
_PART = re.compile(rf"{_QUOTED}|[^\s,{QUOTES}]+")
_PARENTHESIS = re.compile(rf"{_QUOTED}|[()]")
_OPENING = re.compile(r"(NEAR|AND|OR|NOT)?\(")
_AFTER_GROUP = re.compile(rf"(?:AND|OR|NOT)\b|[^\w\s|{QUOTES}]{{0,32}}+(?!\w)")
_SLACK = re.compile(r",\s*+([0-9]{1,9})\s*+\Z")


class _Operand(NamedTuple):
    """One keyword, or the keywords of a group. An operator is one too, until it finds its sides."""

    typed: str
    wanted: list[Keyword]
    excluded: tuple[Keyword, ...] = ()
    is_negated: bool = False

    def alternatives(self) -> tuple[Alternative, ...]:
        query = Query.of(self.wanted, self.excluded)
        if len(query.keywords) == 1 and not query.excluded:
            return query.keywords[0].alternatives
        return (Group(query.keywords, query.excluded),) if query.keywords else ()


def _partners(text: str) -> dict[int, int]:
    """Where each group ends. `(555)123` and `(a)(1)` are no groups, since a word goes on there."""
    partners, opened = {}, []
    for found in _PARENTHESIS.finditer(text):
        if found[0] == "(":
            opened.append(found.start())
        elif found[0] == ")" and opened:
            start = opened.pop()
            if _AFTER_GROUP.match(text, found.end()):
                partners[start] = found.start()
    return partners


def _with_and_and_not(operands: list[_Operand]) -> list[_Operand]:
    later: list[_Operand] = []
    for index in reversed(range(len(operands))):
        typed = operands[index].typed
        has_right = bool(later) and later[-1].typed not in _OPERATORS
        has_left = index > 0 and operands[index - 1].typed not in _OPERATORS
        if typed == "NOT" and has_right and not later[-1].is_negated:
            later[-1] = later[-1]._replace(is_negated=True)
        elif not (typed == "AND" and has_left and has_right):
            later.append(operands[index])
    return later[::-1]


def _choices(operands: list[_Operand]) -> list[list[_Operand]]:
    choices: list[list[_Operand]] = []
    joining = False
    for operand, following in zip(operands, [*operands[1:], None], strict=False):
        can_join = bool(choices) and following is not None and not following.is_negated
        if operand.typed == _BAR or (operand.typed == "OR" and can_join and not joining):
            joining = can_join
        elif joining:
            choices[-1].append(operand)
            joining = False
        else:
            choices.append([operand])
    return choices


class _Parser:
    def __init__(
        self, tokenizer: Tokenizer, is_name: Callable[[str], bool], synonyms: Synonyms
    ) -> None:
        self._tokenizer, self._is_name = tokenizer, is_name
        self._words, self._expanded = 0, set[Word]()
        self._synonyms: dict[tuple[Word, ...], list[str]] = {}
        for text, others in synonyms:
            self._synonyms.setdefault(self._plain(text), []).extend(others)

    def _plain(self, text: str) -> tuple[Word, ...]:
        words = tuple(map(Word, self._tokenizer.words(text)))
        return words or tuple(Word(s.word, SYMBOL) for s in self._tokenizer.symbols(text)[:1])

    def query(self, text: str, label: str = "", depth: int = 0) -> _Operand:
        wanted, excluded = list[Keyword](), list[Keyword]()
        for choice in _choices(_with_and_and_not(list(self._operands(text, label, depth)))):
            if len(choice) == 1 and not choice[0].is_negated:
                wanted += choice[0].wanted
                excluded += choice[0].excluded
            elif found := [some for operand in choice for some in operand.alternatives()]:
                keyword = Keyword.of(found, "|".join(operand.typed for operand in choice))
                if choice[0].is_negated:
                    sure = (some for some in found if not is_initials(keyword, some))
                    excluded.append(Keyword.of(sure, keyword.typed))
                else:
                    wanted.append(keyword)
        return _Operand(text, wanted, tuple(excluded))

    def _operands(self, text: str, outer_label: str, depth: int) -> Iterator[_Operand]:
        partners, at = _partners(text) if depth < MAX_DEPTH else {}, 0
        while visible := _VISIBLE.search(text, at):
            start = visible.start()
            minus = _MINUS.match(text, start)
            label, at = self._label(text, minus.end() if minus else start)
            label, opening = label or outer_label, _OPENING.match(text, at)
            if text[start] == _BAR:
                yield _Operand(_BAR, [])
                at = start + 1
                continue
            if opening and opening[1] in _OPERATORS and opening.end() - 1 in partners:
                operand, at = self._text(opening[1], None, label), opening.end() - 1
            elif opening and (end := partners.get(opening.end() - 1)):
                inside, at = text[opening.end() : end], end + 1
                is_near = bool(opening[1])
                operand = (
                    self._near(inside, label) if is_near else self.query(inside, label, depth + 1)
                )
            elif text[start] in "([":
                at = start + 1
                continue
            else:
                operand, at = self._leaf(text, minus.end() if minus else start, at, label)
            if operand.wanted or operand.excluded:
                typed = text[start:at]
                is_own = len(operand.wanted) == 1 and not operand.excluded
                wanted = (
                    [Keyword(operand.wanted[0].alternatives, typed)] if is_own else operand.wanted
                )
                yield _Operand(typed, wanted, operand.excluded, bool(minus))

    def _label(self, text: str, at: int) -> tuple[str, int]:
        """Only a name of the store is a label, which `12:30` and `http://` are not."""
        for pattern in _LABELS if text[at] not in "([" else ():
            found = pattern.match(text, at)
            if found and self._is_name(label := self._tokenizer.fold(found[1])):
                return label, found.end()
        return "", at

    def _leaf(self, text: str, start: int, at: int, label: str) -> tuple[_Operand, int]:
        """`at` is after the label, if one stands at `start`."""
        no_name = _LABELS[-1].match(text, start) if at == start else None
        body = _BODY.match(text, no_name.end() if no_name else at)
        if no_name and body:
            return self._text(text[start : body.end()], None, label), body.end()
        if body and label and (bounds := bounds_in(body[0])):
            self._count(Word(""))
            return _Operand("", [Keyword((Between(bounds, label),), "")]), body.end()
        if body:
            slack = int(body["slack"]) if body["slack"] else None
            operand = self._text(body["quoted"] or body[0], slack, label)
            if operand.wanted or at == start:
                return operand, body.end()
        end = body.end() if body else no_name.end() if no_name else at
        if not body and end == start:  # a quote without a partner
            body = None if text[start] in QUOTES else _BODY.match(text, start)
            end = body.end() if body else start + 1
        return self._text(text[start:end], None, ""), end

    def _near(self, inside: str, label: str) -> _Operand:
        slack = _SLACK.search(inside)
        parts = _PART.findall(inside[: slack.start()] if slack else inside)
        return self._close(parts, int(slack[1]) if slack else NEAR_SLACK, label)

    def _close(self, typed: list[str], slack: int, label: str) -> _Operand:
        """In a row they are near too, even if that row skips an aside."""
        parts = [row for text in typed for row in readings(text, self._tokenizer)[:1]]
        self._count(*(word for part in parts for word in part))
        plain = [readings(respelt(text), self._tokenizer) for text in typed]
        others = [some[0] for some in plain if some] if self._tokenizer.respells else parts
        found: list[Alternative] = [Phrase(sum(row, ()), label) for row in (parts, others)]
        found += [Near(tuple(sorted(row)), slack, label) for row in (parts, others) if len(row) > 1]
        return _Operand("", [Keyword.of(found, "")] if parts else [])

    def _text(self, text: str, slack: int | None, label: str) -> _Operand:
        if slack is not None:
            return self._close(text[1:-1].split(), slack, label)
        found = readings(text, self._tokenizer)
        rows = [found] if found else [[self._plain(s.word)] for s in self._tokenizer.symbols(text)]
        keywords = []
        for row in rows:
            self._count(*row[0])
            others = [self._plain(other) for w in row for other in self._synonyms.get(w, ())]
            self._count(*(word for words in others for word in words))
            keywords.append(Keyword.of((Phrase(w, label) for w in (*row, *others) if w), text))
        return _Operand("", keywords)

    def _count(self, *words: Word) -> None:
        self._words += len(words)
        self._expanded.update(word for word in words if word.operator in (FUZZY, PATTERN))
        if self._words > MAX_WORDS:
            raise QueryError(f"the query has more than {MAX_WORDS:,} words")
        if len(self._expanded) > MAX_EXPANDED:
            raise QueryError(f"the query has more than {MAX_EXPANDED} fuzzy words and wildcards")


def parse(
    text: str, tokenizer: Tokenizer, is_name: Callable[[str], bool], synonyms: Synonyms = ()
) -> Query:
    """`is_name` is asked about each label, such as `title`, `dc:title` or `@lang`."""
    whole = _Parser(tokenizer, is_name, synonyms).query(text)
    return Query.of(whole.wanted, whole.excluded)._replace(has_star="*" in text.split())
