"""Draws the answers of a search for people, and says what they should know of them."""

import os
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..reading.listing import resolved
from ..text.names import storable, without_part
from .terminal import console, counted, printable, wants_colour

if TYPE_CHECKING:
    from rich.text import Text

    from ..display.fragments import Twig
    from ..display.marked import Marked
    from ..engine.engine import Engine
    from ..engine.hits import Hit
    from ..engine.results import Results
    from ..storage.catalog import Document

TREE_ELEMENTS, TEXT_WIDTH, PASSAGE_WIDTH = 16, 160, 240
_DEEPEST_INDENT = 16
_MATCH = "not dim bold black on yellow"

Line = list[tuple[str, str]]  # texts, each with its style


def _styled(marked: "Marked", style: str = "") -> Line:
    return [(text, f"{style} {_MATCH}" if is_match else style) for text, is_match in marked.runs()]


def _label(twig: "Twig") -> Line:
    line = _styled(twig.name, "cyan")
    for name, value in twig.attributes:
        line += [
            (" ", ""),
            *_styled(name, "dim"),
            ('="', "dim"),
            *_styled(value, "dim"),
            ('"', "dim"),
        ]
    line += [(": ", ""), *_styled(twig.text)] * bool(twig.text.text)
    return line + [("  ← the answer", "bold")] * twig.is_answer


class _Screen:
    """Through a pipe there is nothing to wrap or to colour, and plain writing is far faster."""

    def __init__(self) -> None:
        self._console = console() if wants_colour() else None
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(errors="replace")
        is_unicode = (sys.stdout.encoding or "utf").lower().startswith("utf")
        self._guides = ("│   ", "├── ", "└── ") if is_unicode else ("|   ", "+-- ", "`-- ")

    def _rich(self, line: Line) -> "Text":
        from rich.text import Text

        return Text.assemble(*((printable(text), style) for text, style in line))

    def write(self, *lines: Line) -> None:
        if self._console:
            self._console.print(*map(self._rich, lines), sep="\n")
        else:
            texts = ("".join([text for text, _ in line]) + "\n" for line in lines)
            sys.stdout.write(printable("".join(texts)))

    def tree(self, root: "Twig") -> None:
        rows = [(min(depth, _DEEPEST_INDENT), _label(twig)) for depth, twig in root.walk()]
        if self._console:
            from rich.tree import Tree

            spine: list[Tree] = []
            for depth, line in rows:
                label = self._rich(line)
                spine[depth:] = [
                    spine[depth - 1].add(label) if depth else Tree(label, guide_style="dim")
                ]
            self._console.print(spine[0])
            return
        lines, goes_on = list[Line](), set[int]()  # the depths at which a sibling follows
        through, fork, end = self._guides
        for depth, line in reversed(rows):
            above = "".join(through if level in goes_on else "    " for level in range(1, depth))
            lines.append([(above + (fork if depth in goes_on else end) * (depth > 0), ""), *line])
            goes_on = {level for level in goes_on if level < depth} | {depth}
        self.write(*reversed(lines))


def _whereabouts(hit: "Hit") -> tuple[str, str]:
    """Its document with its line; but if the document was given another name, the file apart."""
    from ..engine.nodes import quick_line

    if (place := quick_line(hit)) is None:
        return hit.document, ""
    (file, line), name = place, without_part(hit.document)
    return (
        (f"{name}:{line}", "") if _is_named_so(name, file) else (hit.document, f"  {file}:{line}")
    )


def _is_named_so(name: str, file: str) -> bool:
    is_same = storable(resolved(name)) == without_part(storable(file))
    return is_same or (os.sep in name and storable(file).endswith(os.sep + name.lstrip("./")))


def place_name(engine: "Engine", document: "Document") -> str:
    """What an editor could open: its name, or its file if that is another."""
    from ..engine.lines import file_of

    with engine as snapshot:
        file, name = file_of(snapshot, document), without_part(document.name)
    return document.name if file is None else name if _is_named_so(name, file) else file


def absences(results: "Results") -> Iterator[str]:
    from ..engine.results import summary

    return (f"{printable(keyword)} occurs nowhere." for keyword in summary(results).absent)


def notes(results: "Results", offset: int, with_absences: bool = True) -> Iterator[str]:
    from ..engine.results import summary

    total, is_complete, _ = summary(results)
    yield from absences(results) if with_absences else ()
    if total > len(results) or not is_complete:
        known = counted(total, "answer") if is_complete else f"at least {counted(total, 'answer')}"
        skipped = f", after the first {offset:,}" if offset else ""
        yield f"Showing {len(results):,} of {known}{skipped}; -n 0 shows all."


def _closing(results: "Results", offset: int, with_absences: bool = True) -> list[str]:
    said = list(notes(results, offset, with_absences))
    if not any(note.startswith("Showing") for note in said):
        said.append(f"{counted(len(results), 'answer')}." if results else "No answers.")
    return said


def draw_trees(results: "Results", offset: int, full: bool) -> None:
    from ..engine.hits import outline

    screen, is_cut = _Screen(), False
    sizes = (sys.maxsize, sys.maxsize) if full else (TREE_ELEMENTS, TEXT_WIDTH)
    for rank, hit in enumerate(results, offset + 1):
        twig, left_out = outline(hit, *sizes)
        document, file = _whereabouts(hit)
        about = f"  {hit.dewey} in {document}  score {hit.score:.2f}{file}  {hit.kind or ''}"
        screen.write([(f"{rank}. {hit.path}", "bold"), (about.rstrip(), "dim")])
        screen.tree(twig)
        screen.write(*[[(f"… {counted(left_out, 'more element')}", "dim")]] * bool(left_out), [])
        is_cut = is_cut or bool(left_out) or any(node.is_cut for _, node in twig.walk())
    said = _closing(results, offset) + ["Long answers were cut; --full shows them whole."] * is_cut
    screen.write(*([(note, "")] for note in said))


def _card_lines(hit: "Hit", rank: int, full: bool) -> Iterator[Line]:
    from ..engine.hits import card

    title, context, fields, passages = card(hit, sys.maxsize if full else PASSAGE_WIDTH)
    yield [(f"{rank}. ", "bold"), *_styled(title, "bold")]
    if context:
        yield [(f"   in {' › '.join(context)}", "green")]
    for name, values in fields:
        shown = [part for value in values for part in [("; ", ""), *_styled(value)]]
        yield [(f"   {name}: ", "cyan"), *shown[1:]]
    for passage in passages:
        yield [("   ", ""), *_styled(passage)]
    yield [(f"   {hit.path}  {hit.dewey} in {''.join(_whereabouts(hit))}", "dim")]


def draw_cards(
    results: "Results", offset: int, full: bool, with_absences: bool, explain: bool
) -> None:
    screen = _Screen()
    for rank, hit in enumerate(results, offset + 1):
        reasons = [[(line, "dim")] for line in hit.explain().split("\n")] if explain else []
        screen.write(*_card_lines(hit, rank, full), *reasons, [])
    screen.write(*([(note, "")] for note in _closing(results, offset, with_absences)))
