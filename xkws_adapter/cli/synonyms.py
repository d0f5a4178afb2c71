"""Reads a file of synonyms: a JSON object of lists, or lines in the format of Solr."""

import codecs
import json
from typing import Any

import click

from .. import descriptors


def _entries(text: str) -> list[str]:
    return [entry.strip() for entry in text.split(",") if entry.strip()]


def _from_lines(text: str) -> dict[str, list[str]]:
    """`a, b` makes each a synonym of the other; `a => b` only b of a."""
    found: dict[str, list[str]] = {}
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        line = line.replace("\t", ",").replace(";", ",")
        if not _entries(line) or line.startswith("#"):
            continue
        left, arrow, right = line.partition("=>")
        keys, others = _entries(left), _entries(right if arrow else left)
        if not keys or len(others) < (1 if arrow else 2):
            raise ValueError(f"line {number} is neither `car, automobile` nor `car => automobile`")
        for key in keys:
            found.setdefault(key, []).extend(other for other in others if other != key)
    return found


def read_synonyms(path: str) -> Any:
    try:
        with descriptors.open_input(path) as file:
            data = file.read()
        is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if is_wide else "utf-8-sig")
        return json.loads(text) if text.lstrip()[:1] in ("{", "[") else _from_lines(text)
    except UnicodeDecodeError:
        reason = "it is not in UTF-8"
    except descriptors.DatabaseFile:
        reason = "it is a database"
    except (OSError, ValueError, RecursionError) as error:
        reason = getattr(error, "strerror", None) or str(error)
    raise click.BadParameter(f"{path}: {reason}", param_hint="--synonyms")
