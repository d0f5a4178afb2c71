"""Writes rows and XPath items as text, JSON, CSV or XML."""

import csv
import io
import json
import math
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any

import click

from ..text import spreadsheets
from ..text.markup import escape
from ..text.strings import Number, XmlText
from .terminal import draw_table, printable

Row = Sequence[Any]

_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_NODE_COLUMNS = ("document", "dewey", "tag", "path")


def formats(*more: str) -> Callable[[Any], Any]:
    choices = click.Choice(["text", "json", "jsonl", "csv", "excel", "xml", *more])
    return click.option(
        "-f",
        "--format",
        "output",
        type=choices,
        default="text",
        show_default=True,
        help="excel is CSV that tells Excel its encoding.",
    )


row_formats = formats()


def _plain(value: Any) -> Any:
    """A value that JSON can hold."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if isinstance(value, bytes):
        return value.hex()
    if hasattr(value, "dewey"):
        return XmlText(value.xml())
    return float(value) if isinstance(value, Decimal) else value


def _text(value: Any) -> str:
    value = value if isinstance(value, Decimal) else _plain(value)
    if isinstance(value, dict | list | bool):
        return json.dumps(value, ensure_ascii=False)
    return "" if value is None else str(value)


def _cell(value: Any) -> str:
    is_text = isinstance(value, str) and not isinstance(value, Number)
    return spreadsheets.as_text(_text(value)) if is_text else _text(value)


def _xml(value: Any) -> str:
    value = _plain(value)
    return (
        value
        if isinstance(value, XmlText)
        else _NOT_IN_XML.sub("\ufffd", escape(_text(value), '<>"\r'))
    )


def _in_utf8() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")


def _write_json(objects: Iterable[dict[str, Any]], as_lines: bool) -> None:
    texts = (json.dumps(_plain(found), ensure_ascii=False) for found in objects)
    if as_lines:
        sys.stdout.writelines(f"{text}\n" for text in texts)
    else:
        sys.stdout.write("[{}]\n".format(",\n ".join(texts)))


def _write_xml(children: Iterable[str]) -> None:
    sys.stdout.write("<results>\n")
    sys.stdout.writelines(f"{child}\n" for child in children)
    sys.stdout.write("</results>\n")


def _xml_row(columns: Sequence[str], row: Row) -> str:
    cells = (
        f"<{name}>{_xml(value)}</{name}>"
        if re.fullmatch(r"[A-Za-z_][\w-]*", name, re.ASCII)
        else f'<column name="{_xml(name)}">{_xml(value)}</column>'
        for name, value in zip(columns, row, strict=True)
        if value is not None
    )
    return f"<row>{''.join(cells)}</row>"


def write_table(columns: Sequence[str], rows: Iterable[Row], output: str) -> None:
    if output == "text":
        draw_table(columns, [[_text(value) for value in row] for row in rows])
        return
    _in_utf8()
    if output in ("csv", "excel"):
        sys.stdout.write("\ufeff" * (output == "excel"))
        csv.writer(sys.stdout).writerows(
            map(_cell, row) for part in ([columns], rows) for row in part
        )
    elif output == "xml":
        _write_xml(_xml_row(columns, row) for row in rows)
    else:
        _write_json((dict(zip(columns, row, strict=True)) for row in rows), output == "jsonl")


def write_records(columns: Sequence[str], rows: list[dict[str, Any]], output: str) -> None:
    """Outside JSON, the items of a list stand in one cell, with semicolons between them."""

    def cell(value: Any) -> Any:
        is_joined = isinstance(value, list) and not output.startswith("json")
        return "; ".join(map(_text, value)) if is_joined else value

    write_table(columns, ([cell(row[name]) for name in columns] for row in rows), output)


def write_texts(texts: Iterable[str]) -> None:
    _in_utf8()
    sys.stdout.writelines(texts)


def write_items(items: Sequence[Any], output: str) -> None:
    """An element of the store has its address too; anything else is just a `value`."""
    if output == "text":
        for item in items:
            click.echo(printable(_text(item)) if sys.stdout.isatty() else _text(item))
    elif output == "xml":
        _in_utf8()
        _write_xml(
            _xml(v) if isinstance(v, XmlText) else f"<value>{_xml(v)}</value>"
            for v in map(_plain, items)
        )
    else:
        address = _NODE_COLUMNS if any(hasattr(item, "dewey") for item in items) else ()
        rows = ([*(getattr(item, column, None) for column in address), item] for item in items)
        write_table([*address, "value"], rows, output)
