"""Opens what a command's STORE argument names: a store, a folder of shards, or an XML file."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

import click

from .. import descriptors
from ..errors import StoreError, XkwsError, missing_extra

if TYPE_CHECKING:
    from ..shards.shards import Shards
    from ..store import Store

store_argument = click.argument(
    "store", type=click.Path(), callback=lambda _, __, path: os.path.expanduser(path)
)
document_option = click.option("-d", "--document", metavar="NAME", help="Use this document only.")
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Work on shards through this Dask scheduler."
)


@contextmanager
def open_shards(folder: str, scheduler: str | None) -> "Iterator[Shards]":
    from ..shards.shards import Shards

    with ExitStack() as stack:
        client = stack.enter_context(_dask_client(scheduler)) if scheduler else None
        yield stack.enter_context(Shards(folder, executor=client))


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("--scheduler", "dask") from None
    try:
        return Client(address, timeout=10)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise XkwsError(f"cannot reach the Dask scheduler at {address}: {error}") from error


def require_shards(path: str, scheduler: str | None) -> None:
    if scheduler:
        raise click.UsageError(f"--scheduler needs a folder of shards, which {path} is not")


@contextmanager
def open_existing(path: str, readonly: bool = True) -> "Iterator[Store | Shards]":
    from ..store import Store

    if os.path.isdir(path):
        with open_shards(path, None) as shards:
            yield shards
        return
    Store(path, readonly=True).close()  # so that nothing is created by mistake
    with Store(path, readonly=readonly) as store:
        yield store


@contextmanager
def open_for_query(path: str, on_apsw: bool = False) -> "Iterator[Store]":
    """An XML file is indexed in memory."""
    from ..storage import files
    from ..store import Store

    if os.path.isdir(path):
        raise StoreError(f"{path} is a folder; this command takes one store or one XML file")
    if path != "-" and not os.path.exists(path):
        raise StoreError(f"{path}: no such store or file")
    is_store = descriptors.is_database(path)
    database = files.connect(path if is_store else files.MEMORY, is_store and not on_apsw, on_apsw)
    try:
        with Store(database, readonly=is_store) as store:
            if not is_store:
                store.add(path)
            yield store
    finally:
        database.close()


@contextmanager
def open_either(
    path: str, scheduler: str | None, on_apsw: bool = False
) -> "Iterator[Store | Shards]":
    if not os.path.isdir(path):
        require_shards(path, scheduler)
    with (
        open_shards(path, scheduler)
        if os.path.isdir(path)
        else open_for_query(path, on_apsw) as opened
    ):
        yield opened
