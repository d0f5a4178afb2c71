"""Names of documents, and of elements."""

import re
from collections.abc import Callable
from fnmatch import fnmatchcase
from functools import lru_cache

from .words import tokenizer_of

RESERVED_PREFIXES = {"xml", "xs", "xsi", "fn", "map", "array", "math", "err", "local"}


def storable(name: str) -> str:
    """File names need not be UTF-8; names in a store are."""
    return name.encode(errors="backslashreplace").decode()


def matching(pattern: str, names: Callable[[], list[str]]) -> list[str]:
    """For what is not itself a name. Brackets alone, which many file names have, are no pattern."""
    is_pattern = "*" in pattern or "?" in pattern
    return [name for name in names() if fnmatchcase(name, storable(pattern))] if is_pattern else []


def without_part(name: str) -> str:
    """`bulk.xml#3` is of `bulk.xml`."""
    return re.sub(r"#\d+$", "", name)


@lru_cache(maxsize=1 << 14)
def name_parts(field: str) -> list[str]:
    """`StaffID`, `staffId` and `staff_id` are all "staff", "id"; `PID` is "p", "id"."""
    # Format 1's rules for every store, so that an upgrade changes no key.
    return tokenizer_of(1).words(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=ID$)", " ", field))


def without_literals(xpath: str) -> str:
    return re.sub(r"""'[^']*'|"[^"]*"|Q\{[^}]*\}""", "", xpath)


def prefixes_in(xpath: str) -> set[str]:
    """But for those that are always bound."""
    found = re.findall(r"(?<![\w.:$-])([^\W\d][\w.-]*):(?=[^\W\d]|\*)", without_literals(xpath))
    return set(found) - RESERVED_PREFIXES - {"xkws"}
