"""The sqlite-utils plugin."""

import sqlite3
from typing import Any

import click
from sqlite_utils import hookimpl

from .sql.plugins import attach


@hookimpl
def prepare_connection(conn: sqlite3.Connection) -> None:
    command = click.get_current_context(silent=True)
    attach(conn, will_attach=bool(command and command.params.get("attach")))


@hookimpl
def register_commands(cli: Any) -> None:
    from ..cli.main import main

    cli.add_command(main, "xkws")
