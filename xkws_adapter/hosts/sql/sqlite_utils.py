"""The sqlite-utils plugin."""

import sqlite3
from typing import Any

from sqlite_utils import hookimpl

from .plugins import attach


@hookimpl
def prepare_connection(conn: sqlite3.Connection) -> None:
    attach(conn)


@hookimpl
def register_commands(cli: Any) -> None:
    from ...cli.main import main

    cli.add_command(main, "xkws")
