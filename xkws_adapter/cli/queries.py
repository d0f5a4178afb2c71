"""The four query commands."""

import os
import re
from pathlib import Path
from typing import Any

import click

from ..errors import QueryError
from ..hosts.functions import HIT_COLUMNS
from ..hosts.values import Untyped, XmlText
from ..semantics.registry import RULES, SEMANTICS
from .formats import format_option, write_items, write_table
from .targets import open_either, open_for_query, scheduler_option, store_argument
from .terminal import draw_answers, notes

_parameters = click.option(
    "-p",
    "--param",
    "parameters",
    nargs=2,
    multiple=True,
    metavar="NAME VALUE",
    help="Bind a parameter.",
)
_document = click.option("-d", "--document", metavar="NAME", help="Use this document only.")
_formats = format_option("json", "jsonl", "csv", "xml")
_SEMANTICS_HELP = "\b\nSemantics:\n" + "\n".join(
    f"  {name:10} {s.summary}" for name, s in SEMANTICS.items()
)


@click.command(epilog=_SEMANTICS_HELP)
@store_argument
@click.argument("query", nargs=-1, required=True, metavar="QUERY")
@click.option(
    "-s",
    "--semantics",
    type=click.Choice(list(SEMANTICS)),
    default="slca",
    metavar="NAME",
    help="See below; slca by default.",
)
@click.option(
    "-n", "--limit", type=click.IntRange(0), default=10, show_default=True, help="0 for all."
)
@click.option("--offset", type=click.IntRange(0), default=0, help="Skip this many answers.")
@click.option("--order", type=click.Choice(["rank", "document"]), default="rank", show_default=True)
@click.option("--prune", type=click.Choice(RULES), help="What fragments keep.")
@click.option("--labels/--no-labels", default=True, help="Whether names match too.")
@click.option(
    "--alpha",
    type=click.IntRange(1),
    help="For miu and ncon: repeats that do not yet make an entity.",
)
@click.option(
    "--hops", type=click.IntRange(0), help="For ncon: how many references a path may follow."
)
@click.option("--full", is_flag=True, help="Do not cut long answers.")
@_document
@_formats
@scheduler_option
def search(
    store: str,
    query: tuple[str, ...],
    semantics: str,
    limit: int,
    full: bool,
    output: str,
    scheduler: str | None,
    **options: Any,
) -> None:
    """Search by keywords, and draw the best answers.

    \b
    owl  "barn owl"  migrat*  ulman~  owl|kite  author:ullman  -kite
    """
    with open_either(store, scheduler) as opened:
        results = opened.search(" ".join(query), semantics, limit=limit or None, **options)
        if output == "text":
            draw_answers(results, options["offset"], full)
            return
        rows = (
            [
                *(getattr(hit, column) for column in HIT_COLUMNS),
                hit.snippet(),
                XmlText(hit.fragment.xml()),
            ]
            for hit in results
        )
        write_table([*HIT_COLUMNS, "snippet", "fragment"], rows, output)
        for note in notes(results, options["offset"]):
            click.echo(note, err=True)


@click.command()
@store_argument
@click.argument("statement", metavar="SQL")
@_parameters
@_formats
@scheduler_option
def sql(
    store: str,
    statement: str,
    parameters: tuple[tuple[str, str], ...],
    output: str,
    scheduler: str | None,
) -> None:
    """Run SQL with the xkws_ functions."""
    with open_either(store, scheduler, on_apsw=True) as opened:
        write_table(*opened._table(statement, dict(parameters) or ()), output)


def _variables(parameters: tuple[tuple[str, str], ...]) -> dict[str, str]:
    return {name: Untyped(value) for name, value in parameters}


@click.command()
@store_argument
@click.argument("expression", metavar="EXPR")
@_parameters
@click.option("--ns", nargs=2, multiple=True, metavar="PREFIX URI", help="Bind a namespace prefix.")
@_document
@_formats
def xpath(
    store: str,
    expression: str,
    parameters: tuple[tuple[str, str], ...],
    ns: tuple[tuple[str, str], ...],
    document: str | None,
    output: str,
) -> None:
    """Run XPath 3.1 with the xkws: functions."""
    with open_for_query(store) as opened, opened.snapshot():
        items = opened.xpath(
            expression, document=document, namespaces=dict(ns), variables=_variables(parameters)
        )
        write_items(items, output)


@click.command()
@store_argument
@click.argument("query", metavar="TEXT-OR-FILE")
@_parameters
@_document
@_formats
def xquery(
    store: str,
    query: str,
    parameters: tuple[tuple[str, str], ...],
    document: str | None,
    output: str,
) -> None:
    """Run XQuery 3.1 on Saxon with the xkws: functions."""
    if os.path.isfile(query):
        try:
            query = Path(query).read_text("utf-8-sig")
        except UnicodeDecodeError:
            raise QueryError(f"{query} is not UTF-8") from None
    elif re.fullmatch(r"\S+\.(xq|xqy|xql|xquery)", query):
        raise QueryError(f"{query}: no such file")
    with open_for_query(store) as opened:
        write_items(
            opened.xquery(query, document=document, variables=_variables(parameters)), output
        )


COMMANDS = (search, sql, xpath, xquery)
