"""Draws for people: tables and progress."""

import os
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from rich.console import Console


_PIPED_WIDTH = 10_000  # no wrapping, so that grep works
_CONTROL = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def printable(text: str) -> str:
    """Without what a terminal would take for a command."""
    return _CONTROL.sub("\ufffd", text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def wants_colour() -> bool:
    return sys.stdout.isatty() or bool(os.environ.get("FORCE_COLOR"))


def console() -> "Console":
    from rich.console import Console

    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    return Console(
        markup=False,
        emoji=False,
        highlight=False,
        width=None if sys.stdout.isatty() else _PIPED_WIDTH,
    )


@contextmanager
def progress_bar(label: str = "Loading") -> Iterator[Callable[[int, int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TimeRemainingColumn

    columns = label, BarColumn(), DownloadColumn(), TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def draw_table(columns: Sequence[str], rows: list[list[str]]) -> None:
    """Through a pipe: a header and a line for each row, with tabs between the cells."""
    if not columns:
        return
    if not sys.stdout.isatty():
        for row in (columns, *rows):
            click.echo("\t".join(re.sub(r"\s*[\t\r\n]\s*", " ", cell) for cell in row))
        return
    from rich import box
    from rich.table import Column, Table

    headers = (Column(printable(name), overflow="fold") for name in columns)
    table = Table(*headers, box=box.SIMPLE_HEAD, show_edge=False)
    for row in rows:
        table.add_row(*map(printable, row))
    console().print(table)
