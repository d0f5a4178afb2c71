"""The commands that fill and look after a store."""

import os
from contextlib import ExitStack

import click

from ..errors import InputError, StoreError
from .formats import row_formats, write_table
from .targets import (
    open_either,
    open_existing,
    open_shards,
    require_shards,
    scheduler_option,
    store_argument,
)
from .terminal import counted, printable, progress_bar


@click.command()
@store_argument
@click.argument("sources", nargs=-1, required=True, metavar="SOURCE...")
@click.option("--name", help="The document's name, in place of its path.")
@click.option("--dtd", type=click.Path(), help="Read this DTD, whatever the DOCTYPE says.")
@click.option("--recover", is_flag=True, help="Load broken XML, and report each repair.")
@click.option("--stem", metavar="LANGUAGE", help="Create the store with a Snowball stemmer.")
@click.option(
    "--shards", type=click.IntRange(1), metavar="N", help="Make STORE a folder of N stores."
)
@scheduler_option
def add(
    store: str,
    sources: tuple[str, ...],
    name: str | None,
    dtd: str | None,
    recover: bool,
    stem: str | None,
    shards: int | None,
    scheduler: str | None,
) -> None:
    """Load files, folders, globs or archives; - is standard input."""
    from ..store import Store

    names: list[str] = []
    try:
        with ExitStack() as stack:
            progress = stack.enter_context(progress_bar())
            if shards or os.path.isdir(store):
                folder = stack.enter_context(open_shards(store, scheduler))
                names = folder.add(
                    sources,
                    shards,
                    name=name,
                    stem=stem,
                    dtd=dtd,
                    recover=recover,
                    progress=progress,
                )
            else:
                require_shards(store, scheduler)
                single = stack.enter_context(Store(store, stem=stem))
                names = single.add(sources, name, dtd=dtd, recover=recover, progress=progress)
    except InputError as error:
        names = list(error.added)
        raise
    finally:
        if names:
            added = printable(names[0]) if len(names) == 1 else counted(len(names), "document")
            click.echo(f"Added {added}")


@click.command(name="list")
@store_argument
@row_formats
def list_documents(store: str, output: str) -> None:
    """List the documents."""
    columns = ["name", "elements", "bytes"]
    with open_existing(store) as opened:
        rows = opened.sql(f"SELECT id, {', '.join(columns)} FROM xkws_documents")
    rows.sort(key=lambda row: row["id"])
    write_table(columns, [[row[column] for column in columns] for row in rows], output)


@click.command()
@store_argument
@click.argument("names", nargs=-1, required=True, metavar="NAME...")
def remove(store: str, names: tuple[str, ...]) -> None:
    """Remove documents by name."""
    from ..storage.catalog import no_such_document

    with open_existing(store, readonly=False) as opened:
        known = set(opened.documents())
        if unknown := [name for name in names if name not in known]:
            raise no_such_document(unknown[0])
        for name in dict.fromkeys(names):
            opened.remove(name)


@click.command()
@store_argument
@click.argument("name", required=False)
@click.option("-o", "--output", default="-", metavar="FILE", help="Write to this file.")
def export(store: str, name: str | None, output: str) -> None:
    """Write a document out as XML. NAME may be left out if there is only one."""
    from .output import write_output

    with open_existing(store) as opened:
        if name is None and len(names := opened.documents()) != 1:
            raise StoreError(f"the store has {counted(len(names), 'document')}; name one")
        xml = opened.export(names[0] if name is None else name)
    write_output(output, xml)


@click.command()
@store_argument
@click.option(
    "--alpha", type=click.IntRange(1), default=1, help="Repeats that do not yet make an entity."
)
@row_formats
def entities(store: str, alpha: int, output: str) -> None:
    """Show the discovered entities, keys and references."""
    with open_existing(store) as opened:
        found = opened.entities(alpha)
    if output == "text":
        for row in found:
            links = (f"{field} → {'|'.join(tags)}" for field, tags in row["references"].items())
            row["references"] = "\n".join(links)
    columns = ["path", "tag", "count", "key", "references"]
    write_table(columns, [[row[column] for column in columns] for row in found], output)


@click.command()
@store_argument
@row_formats
def records(store: str, output: str) -> None:
    """Show the kinds of record that find answers with, and their titles."""
    with open_either(store, None) as opened:
        found = opened.records()
    columns = ["path", "tag", "count", "title"]
    write_table(columns, [[row[column] for column in columns] for row in found], output)


@click.command()
@store_argument
def check(store: str) -> None:
    """Verify the rows and the index against the stored XML."""
    with open_existing(store) as opened:
        faults = opened.check()
    for fault in faults:
        click.echo(printable(fault))
    if faults:
        raise StoreError(f"{store} has {counted(len(faults), 'fault')}")
    click.echo("ok")


@click.command()
@store_argument
def optimize(store: str) -> None:
    """Merge the index, and give back the space of removed documents."""
    with open_existing(store, readonly=False) as opened:
        opened.optimize()


@click.command()
@store_argument
def upgrade(store: str) -> None:
    """Bring a store of an older release to the current format."""
    with open_existing(store, readonly=False) as opened, progress_bar("Upgrading") as progress:
        changed = opened.upgrade(progress=progress)
    click.echo(f"Upgraded {printable(store)}" if changed else f"{printable(store)} is up to date")


COMMANDS = (list_documents, remove, export, records, entities, check, optimize, upgrade)
