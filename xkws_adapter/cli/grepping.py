"""`xkws grep`: a concordance for people, and lines for scripts."""

import shutil
import sys
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import TYPE_CHECKING, Any

import click

from .answers import place_name
from .formats import row_formats, write_table
from .searching import choosing_options
from .targets import (
    SKIPPED_FILES,
    Target,
    open_either,
    scheduler_option,
    store_argument,
    with_expanded_files,
)
from .terminal import printable, wants_colour

if TYPE_CHECKING:
    from ..engine.grepping import Occurrence

NO_MATCH, TROUBLE = 1, 2
_NARROWEST_SIDE, _LINE_DIGITS = 12, 5

Files = list[tuple[str, Iterator["Occurrence"]]]


def _aligned(place: str, found: "Occurrence", place_width: int, width: int) -> str:
    """The matches start in one column, whatever the width of the characters before them."""
    from rich.cells import cell_len, set_cell_size

    def end_of(text: str, size: int) -> str:
        while cell_len(text) > size:
            text = text[1:]
        return " " * (size - cell_len(text)) + text

    left, match, right = map(printable, (found.left, found.match, found.right))
    side = max(min((width - place_width - 10) // 2, 60), _NARROWEST_SIDE)
    rest = max(width - place_width - side - cell_len(match) - 2, 0)
    place = place if cell_len(place) <= place_width else "…" + end_of(place, place_width - 1)
    return (
        f"{click.style(set_cell_size(place, place_width), fg='magenta')} {end_of(left, side)}"
        f"{click.style(match, fg='red', bold=True)}{set_cell_size(right, rest).rstrip()}"
    )


def _lines(files: Files) -> Iterator[str]:
    is_terminal, width = wants_colour(), shutil.get_terminal_size().columns
    place_width = min(max((len(name) for name, _ in files), default=0) + _LINE_DIGITS, width // 3)
    for name, occurrences in files:
        for found in occurrences:
            place = printable(f"{name}:{found.line or ''}")
            if is_terminal:
                yield _aligned(place, found, place_width, width)
            else:
                yield f"{place}:{printable(found.left + found.match + found.right)}"


def _counts(files: Files) -> Iterator[tuple[str, int]]:
    """The documents of one file come one after another."""
    for name, some in groupby(files, lambda pair: pair[0]):
        if count := sum(1 for _, occurrences in some for _ in occurrences):
            yield name, count


def _names(files: Files) -> Iterator[str]:
    for name, some in groupby(files, lambda pair: pair[0]):
        if any(next(occurrences, None) for _, occurrences in some):
            yield name


class _Watch:
    """Notes whether anything went through."""

    has_seen = False

    def __call__(self, items: Iterable[Any]) -> Iterator[Any]:
        for item in items:
            self.has_seen = True
            yield item


@click.command()
@store_argument
@click.argument("query", nargs=-1, required=True, metavar="QUERY")
@click.option(
    "-l", "--files-with-matches", "names_only", is_flag=True, help="Print only the files."
)
@click.option("-c", "--count", is_flag=True, help="Print how many occurrences each file has.")
@choosing_options
@row_formats
@scheduler_option
def grep(
    store: str, query: tuple[str, ...], names_only: bool, count: bool, output: str, **options: Any
) -> None:
    """Show every occurrence of the words, in the records that `find` gives for them.

    The exit status is 0 if there is one, 1 if there is none, and 2 for trouble.
    """
    from ..engine.grepping import Occurrence, by_document

    paths, words = with_expanded_files(store, query)
    options["namespaces"], watch = dict(options.pop("ns")), _Watch()
    with open_either(Target(paths, options.pop("settings"), options.pop("scheduler"))) as opened:
        shares = opened.search(" ".join(words), "find", **options)._shares()
        with_lines = not (names_only or count)
        with_titles = with_lines and output != "text"
        files = [
            (place_name(share.engine, document), occurrences)
            for share, document, occurrences in by_document(shares, with_lines, with_titles)
        ]
        if names_only:
            columns, rows = ["file"], watch([name] for name in _names(files))
        elif count:
            columns, rows = ["file", "count"], watch(_counts(files))
        elif output == "text":
            columns, rows = [], watch([line] for line in _lines(files))
        else:
            columns, rows = list(Occurrence._fields), watch(o for _, some in files for o in some)
        if output != "text":
            write_table(columns, rows, output)
        elif count and not names_only and len(opened.documents()) == 1:
            click.echo(sum(number for _, number in rows))
        else:
            lines = (":".join(map(str, row)) for row in rows)
            if hasattr(sys.stdout, "reconfigure"):
                sys.stdout.reconfigure(errors="replace")
            sys.stdout.writelines(f"{printable(line) if columns else line}\n" for line in lines)
    context = click.get_current_context()
    context.exit(TROUBLE if context.meta.get(SKIPPED_FILES) else NO_MATCH * (not watch.has_seen))
