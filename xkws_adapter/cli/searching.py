"""The commands that take keywords."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from ..functions import HIT_COLUMNS
from ..semantics.registry import RULES, SEMANTICS
from ..text.strings import XmlText
from . import answers
from .formats import formats, write_records, write_table, write_texts
from .synonyms import read_synonyms
from .targets import (
    Target,
    document_option,
    namespaces_option,
    open_either,
    profile_option,
    reading_options,
    scheduler_option,
    store_argument,
    with_expanded_files,
)
from .terminal import printable

if TYPE_CHECKING:
    from ..engine.hits import Hit
    from ..engine.results import Results
    from ..shards.shards import Shards
    from ..store import Store

_SEMANTICS_HELP = "\b\nSemantics:\n" + "\n".join(
    f"  {name:10} {s.summary}" for name, s in SEMANTICS.items()
)
_SEARCH_COLUMNS = (*HIT_COLUMNS, "snippet", "fragment", "line")
_FIND_COLUMNS = ("title", "context", "fields", "passages", *_SEARCH_COLUMNS)


def _stacked(*decorators: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


choosing_options = _stacked(
    click.option("--where", metavar="XPATH", help="Keep the answers for which this is true."),
    namespaces_option,
    click.option(
        "--match",
        type=click.Choice(["all", "any", "best"]),
        help="For find: records with all the keywords, with any, or only the closest.",
    ),
    click.option(
        "--record",
        "records",
        multiple=True,
        metavar="TAG",
        help="For find: take this tag or path for the records.",
    ),
    click.option(
        "--synonyms",
        metavar="FILE",
        callback=lambda _, __, path: path and read_synonyms(path),
        help="A JSON object of lists, or lines like `car, automobile`.",
    ),
    click.option("--labels/--no-labels", default=True, help="Whether names match too."),
    document_option,
    profile_option,
    reading_options,
)
_shared = _stacked(
    store_argument,
    click.argument("query", nargs=-1, required=True, metavar="QUERY"),
    click.option(
        "-n", "--limit", type=click.IntRange(0), default=10, show_default=True, help="0 for all."
    ),
    click.option("--offset", type=click.IntRange(0), default=0, help="Skip this many answers."),
    click.option(
        "--order", type=click.Choice(["rank", "document"]), default="rank", show_default=True
    ),
    click.option(
        "--sort",
        multiple=True,
        metavar="[-]FIELD",
        help="Order by a field or an XPath; - descends.",
    ),
    click.option("--fields", "every_field", is_flag=True, help="Print a table of every field."),
    click.option(
        "-c",
        "--column",
        "columns",
        multiple=True,
        metavar="[NAME=]FIELD-OR-XPATH",
        help="Print a table with this column, of all the answers unless -n is given.",
    ),
    click.option("--full", is_flag=True, help="Do not cut long answers."),
    click.option("--count", is_flag=True, help="Print only the number of answers."),
    click.option(
        "--facet", "facets", multiple=True, metavar="NAME", help="Count the answers by this field."
    ),
    choosing_options,
    formats("ris"),
    scheduler_option,
)


@contextmanager
def _requested(
    store: str, query: tuple[str, ...], semantics: str, options: dict[str, Any]
) -> "Iterator[_Request]":
    paths, words = with_expanded_files(store, query)
    limit_source = click.get_current_context().get_parameter_source("limit")
    forms = {
        "--column or --fields": options["columns"] or options["every_field"],
        "--format ris": click.get_current_context().params["output"] == "ris",
        "--count": options["count"],
        "--facet": options["facets"],
    }
    if len(asked := [name for name, is_asked in forms.items() if is_asked]) > 1:
        raise click.UsageError(f"{asked[0]} does not go with {asked[1]}")
    is_counted = options["count"] or options["facets"]
    if asked and not is_counted and limit_source is click.core.ParameterSource.DEFAULT:
        options["limit"] = 0
    options["most_values"] = (
        0 if limit_source is click.core.ParameterSource.DEFAULT else options["limit"]
    )
    with open_either(Target(paths, options.pop("settings"), options.pop("scheduler"))) as opened:
        yield _Request(opened, " ".join(words), semantics, options)


def _search_row(hit: "Hit") -> list[Any]:
    from ..engine.nodes import quick_line

    address, place = (getattr(hit, column) for column in HIT_COLUMNS), quick_line(hit)
    return [*address, hit.snippet(), XmlText(hit.fragment.xml()), place and place[1]]


def _find_row(hit: "Hit", explain: bool) -> list[Any]:
    from ..engine.hits import card

    title, context, fields, passages = card(hit, answers.PASSAGE_WIDTH)
    values = {name: [value.text for value in some] for name, some in fields}
    row = [title.text, context, values, [passage.text for passage in passages], *_search_row(hit)]
    return [*row, hit.explain()] if explain else row


def _named(columns: tuple[str, ...]) -> dict[str, str]:
    """An XPath alone is its own name."""
    pairs = [re.fullmatch(r"(?s)(?:([^=\[\]()<>!'\"]+)=)?(.*)", column) for column in columns]
    named = {(pair[1] or pair[2]).strip(): pair[2] for pair in pairs if pair}
    if len(named) < len(columns):
        raise click.UsageError("two columns have the same name")
    return named


class _Request:
    def __init__(self, opened: "Store | Shards", query: str, semantics: str, options: Any) -> None:
        self._opened, self.query, self._semantics = opened, query, semantics
        self._columns, self._every_field = (
            _named(options.pop("columns")),
            options.pop("every_field"),
        )
        self._count, self._facets = options.pop("count"), options.pop("facets")
        self._most_values = options.pop("most_values") or None
        self.is_a_table = bool(self._columns or self._every_field or self._count or self._facets)
        options["namespaces"] = dict(options.pop("ns"))
        self.options = options | {"limit": options["limit"] or None}
        self.results = self.again()

    def again(self, query: str | None = None, **changes: Any) -> "Results":
        return self._opened.search(query or self.query, self._semantics, **self.options | changes)

    @property
    def is_unanswered(self) -> bool:
        from ..engine.results import summary

        return not summary(self.results).total

    def about_the_filter(self) -> Iterator[str]:
        from ..engine.results import summary

        if not (where := self.options["where"]) or not self.is_unanswered:
            return
        if total := summary(self.again(where=None, limit=0)).total:
            yield f"--where removed every answer, of {total:,}."
            if self.again(where=f"ancestor::*[boolean(({where}))]", sort=None, limit=1, offset=0):
                instead = "--record TAG" if self._semantics == "find" else "`xkws find`"
                yield (
                    "It names a field of the records around them: "
                    f"use {instead}, or --where {printable(f'ancestor::*[{where}]')!r}."
                )

    def write(
        self, columns: tuple[str, ...], row: "Callable[[Hit], list[Any]]", output: str
    ) -> None:
        """For scripts: the answers to what was asked, and all else on standard error."""
        if self._count or self._facets:
            self._write_counts(output)
            for note in (*answers.absences(self.results), *self.about_the_filter()):
                click.echo(note, err=True)
            return
        if output == "ris":
            from ..engine.references import as_ris

            write_texts(map(as_ris, self.results))
        elif self.is_a_table:
            named = (self.results._named(None) if self._every_field else {}) | self._columns
            rows = self.results._table(named, as_written=not output.startswith("json"))
            write_records(list(named), rows, output)
        else:
            write_table(columns, map(row, self.results), output)
        for note in (
            *answers.notes(self.results, self.options["offset"]),
            *self.about_the_filter(),
        ):
            click.echo(note, err=True)

    def _write_counts(self, output: str) -> None:
        """Of all the answers. With several facets, each row says which it is of."""
        if self._count:
            total = sum(len(share.ids) for share in self.results._all_answers())
            if output == "text":
                click.echo(total)
            else:
                write_table(["count"], [[total]], output)
            return
        found = self.results.facets(list(self._facets))
        rows = [(name, *pair) for name, some in found.items() for pair in some[: self._most_values]]
        if len(found) > 1:
            write_table(["facet", "value", "count"], rows, output)
        else:
            name = "value" if self._facets[0] == "count" else self._facets[0]
            write_table([name, "count"], [row[1:] for row in rows], output)

    def substitute(self) -> tuple["Results", list[str]]:
        """For people, where nothing was found: the corrected query, or else the nearest records."""
        said = list(answers.absences(self.results))
        if self.results.suggestions:
            corrected = self.results.suggestions[0]
            return self.again(corrected), [*said, f"Showing the answers to: {printable(corrected)}"]
        if self.options["match"] != "any" and (nearest := self.again(match="any")):
            said += [] if said else ["No record has all the words."]
            return nearest, [*said, "Showing the nearest records, which have some of them."]
        return self.results, []


@click.command()
@_shared
@click.option("--explain", is_flag=True, help="Say how each keyword was read, and what that cost.")
def find(
    store: str,
    query: tuple[str, ...],
    full: bool,
    explain: bool,
    output: str,
    **options: Any,
) -> None:
    """Find the records that a few words most likely mean.

    STORE may also be a folder, a quoted glob, an archive or XML files.

    \b
    ophelia rosemary   rivers spain   editor jia zhang   "barn owl" -kite
    """
    with _requested(store, query, "find", options) as request:
        if output != "text" or request.is_a_table:
            if explain and (request.is_a_table or output == "ris"):
                raise click.UsageError("--explain does not go with --column, --fields or the like")
            columns = _FIND_COLUMNS + ("explanation",) * explain
            request.write(columns, partial(_find_row, explain=explain), output)
            for corrected in request.results.suggestions[:1]:
                click.echo(f"Did you mean: {printable(corrected)}", err=True)
            return
        results, said = request.results, list(request.about_the_filter())
        if request.is_unanswered and not said:
            results, said = request.substitute()
        if said:
            click.echo("\n".join(said) + "\n" * bool(results))
        answers.draw_cards(results, options["offset"], full, not said, explain)
        for corrected in request.results.suggestions[:1] if not said else ():
            click.echo(f"Did you mean: {printable(corrected)}")


@click.command(epilog=_SEMANTICS_HELP)
@_shared
@click.option(
    "-s",
    "--semantics",
    type=click.Choice(list(SEMANTICS)),
    default="slca",
    metavar="NAME",
    help="See below; slca by default.",
)
@click.option("--prune", type=click.Choice(RULES), help="What fragments keep.")
@click.option(
    "--alpha",
    type=click.IntRange(1),
    help="For miu and ncon: repeats that do not yet make an entity.",
)
@click.option(
    "--hops", type=click.IntRange(0), help="For ncon: how many references a path may follow."
)
def search(
    store: str,
    query: tuple[str, ...],
    semantics: str,
    full: bool,
    output: str,
    **options: Any,
) -> None:
    """Search by keywords under one of the semantics, and draw the best answers.

    \b
    owl  "barn owl"  migrat*  ulman~  owl|kite  author:ullman  -kite
    """
    with _requested(store, query, semantics, options) as request:
        if output != "text" or request.is_a_table:
            request.write(_SEARCH_COLUMNS, _search_row, output)
            return
        answers.draw_trees(request.results, options["offset"], full)
        for note in request.about_the_filter():
            click.echo(note)
