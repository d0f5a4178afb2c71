"""What libxml2 objects to: whether it matters, and how to say it to a user."""

import re
from typing import Any

from . import old_libxml2

NO_ROOT = "there is no root element; the file is empty, or is not XML"
PREFIX_IN_ENTITY = "it is used inside an entity; for this version of libxml2, declare it there too"
MOST_LOGGED = 100  # after so many, libxml2 keeps quiet
_RECOVER = "recover=True (--recover)"
_BAD_CHARACTER = re.compile(r"invalid (?:xmlChar|Char) value (\d+)")


def is_about_validity(entry: Any) -> bool:
    """We do not validate, and a namespace's name need not be a URI."""
    is_harmless = entry.domain_name in ("VALID", "DTD") or entry.type_name.startswith(
        ("DTD_", "WAR_NS_URI")
    )
    return entry.level_name != "FATAL" and (is_harmless or "PEReference" in entry.message)


def is_about_a_prefix(entry: Any) -> bool:
    return bool(entry.type_name == "NS_ERR_UNDEFINED_NAMESPACE")


def loses_a_prefix(entry: Any) -> bool:
    return (
        entry.level_name == "WARNING"
        and is_about_a_prefix(entry)
        and "default" not in entry.message
    )


def loses_text(entry: Any) -> bool:
    return entry.level_name == "FATAL" or "UNDECLARED_ENTITY" in entry.type_name


def explain(entry: Any, has_root: bool, has_internal_subset: bool) -> str:
    message, kind = " ".join(entry.message.split()), entry.type_name
    if "UNDECLARED_ENTITY" in kind:
        return f"{message}; give the DTD that declares it (dtd=, --dtd)"
    if "ENCODING" in kind or "not proper UTF-8" in message:
        return "the bytes here are not UTF-8; declare the file's real encoding"
    if "amplification" in message or kind == "ERR_ENTITY_LOOP":
        return old_libxml2.BOMB
    if "Excessive depth" in message:
        return old_libxml2.TOO_DEEP
    if character := _BAD_CHARACTER.search(message):
        return _of_character(int(character[1]), message)
    if kind in ("ERR_DOCUMENT_EMPTY", "ERR_DOCUMENT_END") and not has_root:
        return NO_ROOT
    if kind == "ERR_DOCUMENT_END":
        return (
            f"{message}: more follows the root element; if these are records with no root around "
            f"them, {_RECOVER} gives them one"
        )
    if has_internal_subset and not has_root:
        return f"{message}; if the DTD in the DOCTYPE is broken, {_RECOVER} drops it"
    return message


def _of_character(code: int, message: str) -> str:
    if 0xD800 <= code <= 0xDFFF:
        return f"&#{code}; is half of a UTF-16 surrogate pair; {_RECOVER} joins such pairs"
    if 0 < code < 0x20:
        return (
            f"the control character U+{code:04X} is not allowed in XML 1.0, and XML 1.1 is read as "
            f"1.0; {_RECOVER} loads the rest"
        )
    return message
