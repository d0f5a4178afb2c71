"""Parses the XPaths that are plain: steps by name, with tests of presence, of a value or of place.

Most fields are such. They are taken on the arrays, with no need to import an XPath processor.
"""

import re
from functools import lru_cache
from typing import NamedTuple, TypeAlias

_NAME = r"[^\W\d][\w.·\u0300-\u036f-]*"
_TOKEN = re.compile(
    rf"""\s*(//|\.\.|ancestor::|not\s*\(|'[^']*'|"[^"]*"|\d+|(?:(?:{_NAME}|\*):)?{_NAME}|\S)"""
)
_IS_NAME = re.compile(rf"(?:(?:{_NAME}|\*):)?{_NAME}|\*")


class Test(NamedTuple):
    path: "Path"
    value: str | None
    is_negated: bool


class Step(NamedTuple):
    axis: str  # child, descendant, parent, ancestor or attribute
    name: str  # as written
    predicates: "tuple[int | tuple[Test, ...], ...]"  # a place, or tests of which one must hold

    @property
    def local(self) -> str:
        return self.name.rpartition(":")[2]


Path: TypeAlias = tuple[Step, ...]


class _NotPlain(Exception):
    pass


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = ["", *_TOKEN.findall(text)[::-1]]

    def takes(self, token: str) -> bool:
        is_next = self._tokens[-1].replace(" ", "") == token
        if is_next and token:
            self._tokens.pop()
        return is_next

    def _expect(self, pattern: re.Pattern[str] | str) -> str:
        if not re.fullmatch(pattern, self._tokens[-1]):
            raise _NotPlain
        return self._tokens.pop()

    def path(self) -> Path:
        steps, axis = list[Step](), "child"
        while True:
            if axis == "child" and self.takes("@"):
                if (name := self._expect(_IS_NAME)) == "*":
                    raise _NotPlain
                return (*steps, Step("attribute", name, ()))
            if axis == "child" and self.takes(".."):
                steps.append(Step("parent", "*", self._predicates()))
            elif axis != "child" or not self.takes("."):
                axis = "ancestor" if axis == "child" and self.takes("ancestor::") else axis
                steps.append(Step(axis, self._expect(_IS_NAME), self._predicates()))
            if not (
                axis := "child" if self.takes("/") else "descendant" if self.takes("//") else ""
            ):
                return tuple(steps)

    def _predicates(self) -> tuple[int | tuple[Test, ...], ...]:
        found: list[int | tuple[Test, ...]] = []
        while self.takes("["):
            if re.fullmatch("[0-9]{1,9}", self._tokens[-1]):
                found.append(int(self._tokens.pop()))
            else:
                tests = [self._test()]
                while self.takes("or"):
                    tests.append(self._test())
                found.append(tuple(tests))
            self._expect("]")
        return tuple(found)

    def _test(self) -> Test:
        is_negated = self.takes("not(")
        path = self.path()
        value = self._expect(r"""(?s)'.*'|".*\"""")[1:-1] if self.takes("=") else None
        if is_negated:
            self._expect(r"\)")
        return Test(path, value, is_negated)


@lru_cache(maxsize=1 << 12)
def parse(text: str) -> tuple[Path, ...] | None:
    """The members of a union; None unless they are all plain."""
    parser = _Parser(text)
    try:
        paths = [parser.path()]
        while parser.takes("|"):
            paths.append(parser.path())
    except (_NotPlain, RecursionError):
        return None
    return tuple(paths) if parser.takes("") else None


def stays_inside(text: str) -> bool:
    """Whether all that it selects is surely at or below its start."""
    paths = parse(text)
    return bool(paths) and all(s.axis not in ("parent", "ancestor") for p in paths or () for s in p)


def literal(text: str) -> str | None:
    """None for a text with both kinds of quote."""
    return next((f"{quote}{text}{quote}" for quote in "'\"" if quote not in text), None)
