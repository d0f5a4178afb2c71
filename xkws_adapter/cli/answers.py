"""Draws the answers of a search for people, and says what they should know of them."""

import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from .terminal import console, counted, printable

if TYPE_CHECKING:
    from rich.text import Text
    from rich.tree import Tree

    from ..display.marked import Marked, Twig
    from ..engine.results import Hit, Results

TREE_ELEMENTS, TEXT_WIDTH, PASSAGE_WIDTH = 16, 160, 240
_DEEPEST_INDENT = 16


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
    from rich.text import Text

    from ..engine.results import outline

    terminal, is_cut = console(), False
    for rank, hit in enumerate(results, offset + 1):
        twig, left_out = outline(
            hit, *((sys.maxsize,) * 2 if full else (TREE_ELEMENTS, TEXT_WIDTH))
        )
        about = (
            f"  {hit.dewey} in {printable(hit.document)}  score {hit.score:.2f}  {hit.kind or ''}"
        )
        terminal.print(Text.assemble((f"{rank}. {hit.path}", "bold"), (about.rstrip(), "dim")))
        terminal.print(_tree(twig))
        if left_out:
            terminal.print(f"… {counted(left_out, 'more element')}", style="dim")
        is_cut |= bool(left_out) or any(node.is_cut for _, node in twig.walk())
        terminal.print()
    said = _closing(results, offset)
    terminal.print("\n".join(said + ["Long answers were cut; --full shows them whole."] * is_cut))


def _card_lines(hit: "Hit", rank: int, full: bool) -> "Iterator[Text]":
    from rich.text import Text

    from ..engine.results import card

    title, context, fields, passages = card(hit, sys.maxsize if full else PASSAGE_WIDTH)
    yield Text.assemble((f"{rank}. ", "bold"), _styled(title, "bold"))
    if context:
        yield Text(printable(f"   in {' › '.join(context)}"), "green")
    for name, values in fields:
        shown = Text("; ").join(_styled(value) for value in values)
        yield Text.assemble((printable(f"   {name}: "), "cyan"), shown)
    for passage in passages:
        yield Text.assemble("   ", _styled(passage))
    yield Text(printable(f"   {hit.path}  {hit.dewey} in {hit.document}"), "dim")


def draw_cards(results: "Results", offset: int, full: bool, with_absences: bool) -> None:
    terminal = console()
    for rank, hit in enumerate(results, offset + 1):
        terminal.print(*_card_lines(hit, rank, full), "", sep="\n")
    terminal.print("\n".join(_closing(results, offset, with_absences)))
