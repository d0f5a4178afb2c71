"""The commands that take a query language."""

import os
import re
from pathlib import Path

import click

from ..errors import QueryError
from ..hosts.values import Untyped
from .formats import row_formats, write_items, write_table
from .targets import document_option, open_either, open_for_query, scheduler_option, store_argument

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
@store_argument
@click.argument("statement", metavar="SQL")
@_parameters
@row_formats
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
@click.option("--explain", is_flag=True, help="Show the plan, and do not run it.")
@document_option
@row_formats
def xpath(
    store: str,
    expression: str,
    parameters: tuple[tuple[str, str], ...],
    ns: tuple[tuple[str, str], ...],
    explain: bool,
    document: str | None,
    output: str,
) -> None:
    """Run XPath 3.1 with the xkws: functions."""
    with open_for_query(store) as opened, opened.snapshot():
        if explain:
            click.echo(opened.explain(expression, document=document, namespaces=dict(ns)))
            return
        items = opened.xpath(
            expression, document=document, namespaces=dict(ns), variables=_variables(parameters)
        )
        write_items(items, output)


@click.command()
@store_argument
@click.argument("query", metavar="TEXT-OR-FILE")
@_parameters
@document_option
@row_formats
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


COMMANDS = (sql, xpath, xquery)
