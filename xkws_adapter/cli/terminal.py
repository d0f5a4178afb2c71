"""Draws for people: answers as trees, tables, and progress."""

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from rich.console import Console
    from rich.text import Text
    from rich.tree import Tree

    from ..display.marked import Marked, Twig
    from ..engine.results import Results

TREE_ELEMENTS, TEXT_WIDTH = 16, 160
_DEEPEST_INDENT = 16
_PIPED_WIDTH = 10_000  # no wrapping, so that grep works
_CONTROL = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def printable(text: str) -> str:
    """Without what a terminal would take for a command."""
    return _CONTROL.sub("\ufffd", text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _console() -> "Console":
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
    _console().print(table)


def _styled(marked: "Marked", style: str = "") -> "Text":
    from rich.text import Text

    text = Text(printable(marked.text), style)
    for start, end in marked.ranges:
        text.stylize("not dim bold black on yellow", start, end)
    return text


def _tree(twig: "Twig") -> "Tree":
    from rich.text import Text
    from rich.tree import Tree

    spine: list[Tree] = []
    for depth, node in twig.walk():
        label = Text.assemble(_styled(node.name, "cyan"))
        for name, value in node.attributes:
            label += Text.assemble(
                " ", _styled(name, "dim"), ('="', "dim"), _styled(value, "dim"), ('"', "dim")
            )
        if node.text.text:
            label += Text.assemble(": ", _styled(node.text))
        if node.is_answer:
            label.append("  ← the answer", "bold")
        del spine[min(depth, _DEEPEST_INDENT) :]
        spine.append(spine[-1].add(label) if spine else Tree(label, guide_style="dim"))
    return spine[0]


def notes(results: "Results", offset: int) -> Iterator[str]:
    from ..engine.results import summary

    total, is_complete, absent = summary(results)
    for keyword in absent:
        yield f"{printable(keyword)} occurs nowhere."
    if total > len(results) or not is_complete:
        known = counted(total, "answer") if is_complete else f"at least {counted(total, 'answer')}"
        skipped = f", after the first {offset:,}" if offset else ""
        yield f"Showing {len(results):,} of {known}{skipped}; -n 0 shows all."


def draw_answers(results: "Results", offset: int, full: bool) -> None:
    from rich.text import Text

    from ..engine.results import outline

    console, is_cut = _console(), False
    for rank, hit in enumerate(results, offset + 1):
        twig, left_out = outline(
            hit, *((sys.maxsize,) * 2 if full else (TREE_ELEMENTS, TEXT_WIDTH))
        )
        about = (
            f"  {hit.dewey} in {printable(hit.document)}  score {hit.score:.2f}  {hit.kind or ''}"
        )
        console.print(Text.assemble((f"{rank}. {hit.path}", "bold"), (about.rstrip(), "dim")))
        console.print(_tree(twig))
        if left_out:
            console.print(f"… {counted(left_out, 'more element')}", style="dim")
        is_cut |= bool(left_out) or any(node.is_cut for _, node in twig.walk())
        console.print()
    said = list(notes(results, offset))
    if not any(note.startswith("Showing") for note in said):
        said.append(f"{counted(len(results), 'answer')}." if results else "No answers.")
    console.print("\n".join(said + ["Long answers were cut; --full shows them whole."] * is_cut))
