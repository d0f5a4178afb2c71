"""`xkws extract`."""

from typing import Any

import click

from .formats import row_formats, write_table
from .searching import choosing_options
from .targets import Target, open_for_query, stores_argument
from .terminal import progress_bar


@click.command()
@stores_argument
@click.option(
    "-o", "--output", "file", required=True, type=click.Path(), help="The SQLite file to write to."
)
@click.option("-q", "--query", default="*", help="Only the records that this finds.")
@choosing_options
@row_formats
def extract(store: tuple[str, ...], file: str, query: str, output: str, **options: Any) -> None:
    """Write each kind of record as a plain SQLite table, and list the tables.

    Lists become child tables. Tables of an earlier extract are replaced; yours are never touched.
    """
    options["namespaces"], options["records"] = dict(options.pop("ns")), options["records"] or None
    with open_for_query(Target(store, options.pop("settings"))) as opened:
        with progress_bar("Extracting") as progress:
            counts = opened.extract(file, query, progress=progress, **options)
        write_table(["table", "rows"], counts.items(), output)
