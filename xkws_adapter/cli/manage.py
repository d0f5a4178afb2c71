"""The commands that fill and look after a store."""

import os
import sys
from contextlib import ExitStack
from pathlib import Path

import click

from ..descriptors import is_database
from ..errors import StoreError
from ..reading.settings import Settings
from ..text.names import matching
from .formats import row_formats, write_table
from .output import write_output
from .targets import (
    Target,
    is_shards,
    open_either,
    open_existing,
    open_shards,
    profile_option,
    reading_options,
    require_shards,
    scheduler_option,
    store_argument,
    stores_argument,
)
from .terminal import counted, printable, progress_bar

_sources_argument = click.argument("sources", nargs=-1, required=True, metavar="SOURCE...")
_stem_option = click.option(
    "--stem", metavar="LANGUAGE", help="Create the store with a Snowball stemmer."
)


@click.command()
@store_argument
@_sources_argument
@click.option("--name", help="The document's name, in place of its path.")
@_stem_option
@click.option(
    "--shards", type=click.IntRange(1), metavar="N", help="Make STORE a folder of N stores."
)
@scheduler_option
@reading_options
def add(
    store: str,
    sources: tuple[str, ...],
    name: str | None,
    stem: str | None,
    shards: int | None,
    scheduler: str | None,
    settings: Settings,
) -> None:
    """Load files, folders, globs or archives; - is standard input."""
    from ..store import Store

    with ExitStack() as stack:
        progress = stack.enter_context(progress_bar())
        if shards or os.path.isdir(store):
            folder = stack.enter_context(open_shards(store, scheduler))
            report = folder._add(sources, shards, name, stem, settings, progress)
        else:
            require_shards(store, scheduler)
            single = stack.enter_context(Store(store, stem=stem))
            report = single._writable.add(sources, name, settings, progress)
    try:
        report.conclude()
    finally:
        if names := report.names:
            added = printable(names[0]) if len(names) == 1 else counted(len(names), "document")
            click.echo(f"Added {added}")
        if report.skipped or len(report.added) < len(names):
            kinds = f" ({report.skipped_kinds()}); --include GLOB takes other files"
            click.echo(printable(report.counts() + kinds * bool(report.skipped)), err=True)


@click.command()
@store_argument
@_sources_argument
@_stem_option
@click.option("--force", is_flag=True, help="Go on if an empty folder has taken a source's place.")
@reading_options
def sync(
    store: str, sources: tuple[str, ...], stem: str | None, force: bool, settings: Settings
) -> None:
    """Make a store follow folders, globs or archives: add, replace and remove."""
    from ..reading.listing import Scope
    from ..store import Store

    if is_shards(store):
        raise StoreError(
            f"{store} is a folder of shards, and sync takes one store; use add and remove"
        )
    for source in sources:
        Scope(source)  # refuses a missing folder before a store is made
    with Store(store, stem=stem) as opened, progress_bar() as progress:
        report = opened._writable.sync(sources, settings._replace(by_content=True), progress, force)
    report.skipped.clear()  # only the changed files were looked at
    click.echo(report.counts())
    report.conclude()


@click.command(name="list")
@stores_argument
@row_formats
@reading_options
def list_documents(store: tuple[str, ...], output: str, settings: Settings) -> None:
    """List the documents."""
    columns = ["name", "elements", "bytes"]
    with open_either(Target(store, settings)) as opened:
        rows = opened.sql(f"SELECT id, {', '.join(columns)} FROM xkws_documents")
    rows.sort(key=lambda row: row["id"])
    write_table(columns, [[row[column] for column in columns] for row in rows], output)


@click.command()
@store_argument
@click.argument("names", nargs=-1, required=True, metavar="NAME...")
def remove(store: str, names: tuple[str, ...]) -> None:
    """Remove documents by name, or by a quoted pattern with * and ?."""
    from ..storage.catalog import no_such_document

    with open_existing(store, readonly=False) as opened:
        known = dict.fromkeys(opened.documents())
        found = {n: [n] if n in known else matching(n, lambda: list(known)) for n in names}
        if unknown := [name for name in names if not found[name]]:
            raise no_such_document(unknown[0])
        removed = set[str]()
        for name, documents in found.items():
            if not removed.issuperset(documents):
                opened.remove(name)
            removed.update(documents)
    if not removed.issubset(names):
        click.echo(f"Removed {counted(len(removed), 'document')}", err=True)


@click.command()
@store_argument
@click.argument("name", required=False)
@click.option("-o", "--output", default="-", metavar="FILE", help="Write to this file.")
def export(store: str, name: str | None, output: str) -> None:
    """Write a document out as XML. NAME may be left out if there is only one."""
    with open_existing(store) as opened:
        if name is None and len(names := opened.documents()) != 1:
            raise StoreError(f"the store has {counted(len(names), 'document')}; name one")
        xml = opened.export(names[0] if name is None else name)
    write_output(output, xml)


@click.command()
@stores_argument
@click.option(
    "--alpha", type=click.IntRange(1), default=1, help="Repeats that do not yet make an entity."
)
@row_formats
@reading_options
def entities(store: tuple[str, ...], alpha: int, output: str, settings: Settings) -> None:
    """Show the discovered entities, keys and references."""
    with open_either(Target(store, settings)) as opened:
        found = opened.entities(alpha)
    if output == "text":
        for row in found:
            links = (f"{field} → {'|'.join(tags)}" for field, tags in row["references"].items())
            row["references"] = "\n".join(links)
    columns = ["path", "tag", "count", "key", "references"]
    write_table(columns, [[row[column] for column in columns] for row in found], output)


@click.command()
@stores_argument
@row_formats
@profile_option
@reading_options
def records(store: tuple[str, ...], output: str, settings: Settings) -> None:
    """Show the kinds of record that find answers with, and their titles."""
    with open_either(Target(store, settings)) as opened:
        found = opened.records()
    columns = ["path", "tag", "count", "title"]
    write_table(columns, [[row[column] for column in columns] for row in found], output)


@click.command()
@stores_argument
@click.option(
    "--set", "file", metavar="FILE", help="Keep this profile in the store; - is standard input."
)
@click.option("--reset", is_flag=True, help="Go back to what is built in or discovered.")
@profile_option
@reading_options
def profile(store: tuple[str, ...], file: str | None, reset: bool, settings: Settings) -> None:
    """Show the records and their fields, as TOML; or keep your own version of that."""
    if file is None and not reset:
        with open_either(Target(store, settings)) as opened:
            write_output("-", opened.profile().encode())
        return
    path = os.path.expanduser(store[0])
    if file is not None and reset:
        raise click.UsageError("--set and --reset do not go together")
    if len(store) > 1 or (os.path.exists(path) and not (is_shards(path) or is_database(path))):
        raise click.UsageError(
            "only a store keeps a profile; to files, give --profile FILE each time"
        )
    given = (
        sys.stdin.buffer.read().decode(errors="replace") + "\n"
        if file == "-"
        else file and Path(file)
    )
    with open_existing(path, readonly=False) as opened:
        opened.set_profile(given or None)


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


COMMANDS = (
    sync,
    list_documents,
    remove,
    export,
    records,
    profile,
    entities,
    check,
    optimize,
    upgrade,
)
