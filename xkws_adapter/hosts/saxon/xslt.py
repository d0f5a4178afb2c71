"""Runs one XSLT 3.0 stylesheet on a store."""

import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from ...descriptors import open_input
from ...engine.engine import Engine
from ...errors import InputError, QueryError
from ...functions import NAMESPACE
from ...reading.decoding import to_utf8
from ..calls import Calls
from .modules import STORE_NAMESPACE, XSLT, xslt_module
from .sessions import Sessions
from .variables import expressions

_MISC = r"(?:\s++|<!--.*?-->|<\?.*?\?>)*+"
_ROOT_END = re.compile(rf"</(?:[\w.-]+:)?(?:stylesheet|transform|package)\s*>{_MISC}\Z", re.DOTALL)
_QUOTED = r"""(?:"[^"]*+"|'[^']*+')"""
_SUBSET = rf"""\[(?:<!--.*?-->|<\?.*?\?>|{_QUOTED}|[^\]"'])*+\]"""
_DOCTYPE = rf"""<!DOCTYPE(?:{_QUOTED}|{_SUBSET}|[^>\["'])*+>"""
_SIMPLIFIED = re.compile(
    rf"""{_MISC}(?:{_DOCTYPE}{_MISC})?(?=<(?!!)(?:{_QUOTED}|[^>"'])*?:version\s*=)""", re.DOTALL
)
_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*>")
_PLACE = re.compile(r"\bon line (\d+)(?: column \d+)? of ([^\s:]+)")
_REPORT = re.compile(r"^(?:Static e|Type e|E)rror\b", re.MULTILINE)
_REASON = re.compile(r"(?s)\b(?:[A-Z]{4}\d{4}|xkws:error)\s.*?(?=\n\S|\n +(?:invoked|In |at )|\Z)")
_UNNAMED = "the-stylesheet"


def _read(stylesheet: str | os.PathLike[str]) -> tuple[str, Path]:
    """The text, and the path from which its includes are found."""
    if isinstance(stylesheet, str) and stylesheet.lstrip("\ufeff \t\r\n").startswith("<"):
        return stylesheet.lstrip("\ufeff"), Path(_UNNAMED).absolute()
    if not isinstance(stylesheet, str | os.PathLike):
        raise QueryError(f"a stylesheet is text or a path, not {type(stylesheet).__name__}")
    try:
        with open_input(stylesheet) as file:
            text = b"".join(to_utf8(iter([file.read()]), None)).decode()
    except (OSError, InputError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise QueryError(
            f"the stylesheet {os.fspath(stylesheet)} cannot be read: {reason}"
        ) from None
    return text, Path(stylesheet).absolute()


def _with_our_functions(text: str) -> str:
    """No line break is added or removed, so Saxon's errors keep the user's line numbers."""
    # Started by Saxon, templates and global variables would each get a view of their own of a
    # source under xsl:strip-space. This stands in the main module, to have its default mode.
    include = (
        f'<xsl:include xmlns:xsl="{XSLT}" href="{xslt_module()}"/>'
        f'<xsl:template xmlns:xsl="{XSLT}" xmlns:s="{STORE_NAMESPACE}" name="s:start" '
        'visibility="public"><xsl:apply-templates select="."/></xsl:template>'
    )
    text = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text)
    if end := _ROOT_END.search(text):
        return text[: end.start()] + include + text[end.start() :]
    if start := _SIMPLIFIED.match(text):
        opening = (
            f'<xsl:stylesheet version="3.0" xmlns:xsl="{XSLT}">{include}<xsl:template match="/">'
        )
        return f"{start[0]}{opening}{text[start.end() :]}</xsl:template></xsl:stylesheet>"
    return text


def _is_the_users(module: str) -> bool:
    """Of ours, Saxon shows a piece of Base64, or a URN's scheme."""
    return "." in module or module == _UNNAMED


def _tidy(error: str, said: str) -> str:
    """One line. Saxon prints the place of an error, and the stylesheet's messages."""
    printed = _REPORT.search(said)
    before, report = (
        (said[: printed.start()], said[printed.start() :]) if printed else (said, error)
    )
    places = (found for found in _PLACE.finditer(f"{report} {error}") if _is_the_users(found[2]))
    place, coded = next(places, None), _REASON.search(report) or _REASON.search(error)
    reason = " ".join((coded[0] if coded else error).split())
    if "XTMM9000" in reason:
        reason += ": " + " ".join(before.split())[-400:]
    return (
        f"{unquote(place[2])}, line {place[1]}: {reason}".removeprefix(f"{_UNNAMED}, ")
        if place
        else reason
    )


def run_xslt(
    sessions: Sessions,
    engine: Engine,
    stylesheet: str | os.PathLike[str],
    name: str | None,
    parameters: Mapping[str, Any],
    output: str = "result",
) -> str:
    """`xsl:result-document` writes beside `output`."""
    text, path = _read(stylesheet)
    job = {
        "stylesheet": _with_our_functions(text),
        "base": path.as_uri(),
        "output": Path(output).absolute().as_uri(),
        "variables": expressions(parameters),
        "has_initial_template": ":initial-template" in text,
    }
    with engine as snapshot:
        catalog = snapshot.catalog
        source = catalog.only() if name is None else catalog.require(name)
        if not (
            source or job["has_initial_template"] or NAMESPACE in text or "collection(" in text
        ):
            raise QueryError(
                f"XSLT: the store has {len(catalog.documents)} documents; name one, or start from "
                "collection() or a keyword function"
            )
        with sessions.one(snapshot, "XSLT") as session:
            job["context"] = source and source.id
            outcome = session.run(snapshot, Calls(engine, name), job, source)
    if "error" in outcome:
        raise QueryError(f"XSLT: {_tidy(outcome['error'], outcome['said'])}")
    sys.stderr.write(outcome["said"])  # from xsl:message
    return str(outcome["text"])
