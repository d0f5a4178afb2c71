"""The commands that take a query language."""

import os
import re
import sys
from pathlib import Path

import click

from ..errors import QueryError
from ..reading.settings import Settings
from ..text.strings import Untyped
from .formats import row_formats, write_items, write_table
from .targets import (
    Target,
    document_option,
    namespaces_option,
    open_either,
    open_for_query,
    profile_option,
    reading_options,
    scheduler_option,
    stores_argument,
)
from .terminal import printable

_parameters = click.option(
    "-p",
    "--param",
    "parameters",
    nargs=2,
    multiple=True,
    metavar="NAME VALUE",
    help="Bind a parameter.",
)


@click.command()
@stores_argument
@click.argument("statement", metavar="SQL")
@_parameters
@row_formats
@scheduler_option
@profile_option
@reading_options
def sql(
    store: tuple[str, ...],
    settings: Settings,
    statement: str,
    parameters: tuple[tuple[str, str], ...],
    output: str,
    scheduler: str | None,
) -> None:
    """Run SQL with the xkws_ functions."""
    with open_either(Target(store, settings, scheduler), on_apsw=True) as opened:
        write_table(*opened._table(statement, dict(parameters) or ()), output)


def _variables(parameters: tuple[tuple[str, str], ...]) -> dict[str, str]:
    return {name: Untyped(value) for name, value in parameters}


@click.command()
@stores_argument
@click.argument("expression", metavar="EXPR")
@_parameters
@namespaces_option
@click.option("--explain", is_flag=True, help="Show the plan, and do not run it.")
@document_option
@row_formats
@profile_option
@reading_options
def xpath(
    store: tuple[str, ...],
    settings: Settings,
    expression: str,
    parameters: tuple[tuple[str, str], ...],
    ns: tuple[tuple[str, str], ...],
    explain: bool,
    document: str | None,
    output: str,
) -> None:
    """Run XPath 3.1 with the xkws: functions."""
    with open_for_query(Target(store, settings)) as opened, opened.snapshot():
        if explain:
            click.echo(opened.explain(expression, document=document, namespaces=dict(ns)))
            return
        items = opened.xpath(
            expression, document=document, namespaces=dict(ns), variables=_variables(parameters)
        )
        write_items(items, output)


@click.command()
@stores_argument
@click.argument("query", metavar="TEXT-OR-FILE")
@_parameters
@document_option
@row_formats
@profile_option
@reading_options
def xquery(
    store: tuple[str, ...],
    settings: Settings,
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
    with open_for_query(Target(store, settings)) as opened:
        write_items(
            opened.xquery(query, document=document, variables=_variables(parameters)), output
        )


@click.command()
@stores_argument
@click.argument("stylesheet")
@_parameters
@document_option
@click.option("-o", "--output", default="-", metavar="FILE", help="Write to this file.")
@profile_option
@reading_options
def xslt(
    store: tuple[str, ...],
    settings: Settings,
    stylesheet: str,
    parameters: tuple[tuple[str, str], ...],
    document: str | None,
    output: str,
) -> None:
    """Run XSLT 3.0 on Saxon with the xkws: functions."""
    from ..hosts.saxon.xslt import run_xslt
    from .output import write_output

    with open_for_query(Target(store, settings)) as opened:
        variables = _variables(parameters)
        text = run_xslt(opened._saxon, opened._engine, stylesheet, document, variables, output)
    is_for_a_person = output == "-" and sys.stdout.isatty()
    write_output(
        output, (printable(text).rstrip("\n") + "\n" if is_for_a_person else text).encode()
    )


COMMANDS = (sql, xpath, xquery, xslt)
