"""Opens what a command's STORE names: a store, a folder of shards, or files to index."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import click

from .. import descriptors
from ..errors import InputError, StoreError, XkwsError, batch_error, missing_extra
from ..reading.listing import is_glob
from ..reading.settings import Settings, is_named_as_archive, is_named_as_xml
from .terminal import printable, progress_bar

if TYPE_CHECKING:
    from ..loading.report import Report
    from ..shards.shards import Shards
    from ..store import Store

Opened = TypeVar("Opened", "Store", "Shards")

_MOST_FAILURES_SHOWN = 5
_OF_SHARDS = ("xkws-shards.json", "shard-0000.db")

store_argument = click.argument(
    "store", type=click.Path(), callback=lambda _, __, path: os.path.expanduser(path)
)
stores_argument = click.argument("store", nargs=-1, required=True, type=click.Path())
document_option = click.option("-d", "--document", metavar="NAME", help="Use this document only.")
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Work on shards through this Dask scheduler."
)

_PROFILE, SKIPPED_FILES = "xkws.profile", "xkws.skipped"
profile_option = click.option(
    "--profile",
    metavar="FILE",
    expose_value=False,
    callback=lambda context, _, path: context.meta.update({_PROFILE: path}),
    help="Use this profile, for this run.",
)
namespaces_option = click.option(
    "--ns", nargs=2, multiple=True, metavar="PREFIX URI", help="Bind a namespace prefix."
)


def _with_its_profile(opened: Opened) -> Opened:
    if path := click.get_current_context().meta.get(_PROFILE):
        opened._use_profile(Path(path))
    return opened


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """How files are read. The command gets them as one value, `settings`."""

    @click.option("--dtd", type=click.Path(), help="Read this DTD, whatever the DOCTYPE says.")
    @click.option("--recover", is_flag=True, help="Load broken XML, and report each repair.")
    @click.option(
        "--include", multiple=True, metavar="GLOB", help="The files to take of a folder or archive."
    )
    @click.option(
        "--expand", is_flag=True, help="Take in local entities, XIncludes and default attributes."
    )
    @wraps(command)
    def with_settings(
        dtd: str | None, recover: bool, include: Any, expand: bool, **rest: Any
    ) -> None:
        command(settings=Settings.of(dtd, recover, include, expand), **rest)

    return with_settings


class Target(NamedTuple):
    paths: Sequence[str]
    settings: Settings
    scheduler: str | None = None


def is_shards(path: str) -> bool:
    return any(os.path.exists(os.path.join(path, name)) for name in _OF_SHARDS)


def with_expanded_files(first: str, words: Sequence[str]) -> tuple[list[str], list[str]]:
    """The paths and the keywords, where the shell has made many arguments of `roms/*.xml`."""

    def is_of_the_same_glob(word: str) -> bool:
        is_alike = os.sep in word or is_named_as_xml(word) or is_named_as_archive(word)
        is_alike = is_alike or os.path.splitext(word)[1] == (os.path.splitext(first)[1] or None)
        return is_alike and os.path.exists(word)

    if descriptors.is_database(first) or is_shards(first):
        return [first], list(words)
    count = next((n for n, word in enumerate(words) if not is_of_the_same_glob(word)), len(words))
    if count == len(words):
        raise click.UsageError(
            f"there are no keywords: {printable(words[-1])} is a file. Put the files first, "
            "and quote a keyword like migrat*, which the shell expands"
        )
    return [first, *words[:count]], list(words[count:])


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


def _is_a_corpus(paths: list[str]) -> bool:
    """More than one XML file."""
    if len(paths) > 1 or os.path.isdir(paths[0]) or is_glob(paths[0]):
        return True
    is_zip = os.path.isfile(paths[0]) and descriptors.header(paths[0]).startswith(b"PK")
    return is_zip or is_named_as_archive(paths[0])


def _tidied(path: str) -> str:
    """So that `./roms/` has the same index as `roms`."""
    path = os.path.expanduser(path)
    return (
        (path.removeprefix(os.curdir + os.sep).rstrip(os.sep) or path) if "//" not in path else path
    )


def _tell(report: "Report", paths: list[str]) -> None:
    """The files that load are searched, whatever is wrong with the others."""
    report.warn()
    if not report.names:
        raise batch_error(report.failures or [InputError("no XML files are there", paths[0])], [])
    click.get_current_context().meta[SKIPPED_FILES] = bool(report.failures)
    for failure in report.failures[:_MOST_FAILURES_SHOWN]:
        click.echo(printable(f"xkws: skipped {failure}"), err=True)
    if (others := len(report.failures) - _MOST_FAILURES_SHOWN) > 0:
        click.echo(f"xkws: skipped {others:,} more", err=True)


@contextmanager
def _opened(file: str, is_readonly: bool, on_apsw: bool) -> "Iterator[Store]":
    from ..storage import files
    from ..store import Store

    with (
        closing(files.connect(file, is_readonly and not on_apsw, on_apsw)) as database,
        Store(database, readonly=is_readonly) as store,
    ):
        yield store


def _of_corpus(paths: list[str], settings: Settings, on_apsw: bool, stack: ExitStack) -> "Store":
    from . import cache

    try:
        folder = cache.private_folder()
    except OSError as error:
        click.echo(printable(f"xkws: indexing in memory, as there is no cache: {error}"), err=True)
        store = stack.enter_context(_opened(":memory:", False, on_apsw))
        with progress_bar("Indexing") as progress:
            report = store._writable.sync(paths, settings, progress, is_cache=True)
    else:
        store, report = stack.enter_context(cache.indexed(folder, paths, settings, on_apsw))
    _tell(report, paths)
    return store


@contextmanager
def open_for_query(target: Target, on_apsw: bool = False) -> "Iterator[Store]":
    """One XML file is indexed in memory, and anything more in the cache."""
    paths, settings = list(map(_tidied, target.paths)), target.settings
    for path in paths:
        if is_shards(path) or (len(paths) > 1 and descriptors.is_database(path)):
            what = "a folder of shards" if is_shards(path) else "one of several stores"
            raise StoreError(f"{path} is {what}; this command takes one store, or XML files")
        if path != "-" and not os.path.exists(path) and not is_glob(path):
            raise StoreError(f"{path}: no such store or file")
    with ExitStack() as stack:
        if descriptors.is_database(paths[0]):
            store = stack.enter_context(_opened(paths[0], True, on_apsw))
        elif _is_a_corpus(paths):
            store = _of_corpus(paths, settings._replace(by_content=True), on_apsw, stack)
        else:
            store = stack.enter_context(_opened(":memory:", False, on_apsw))
            with progress_bar("Indexing") as progress:
                path = os.path.expanduser(target.paths[0])
                store._writable.add(path, None, settings, progress).conclude()
        yield _with_its_profile(store)


@contextmanager
def open_either(target: Target, on_apsw: bool = False) -> "Iterator[Store | Shards]":
    first = os.path.expanduser(target.paths[0])
    if len(target.paths) == 1 and is_shards(first):
        with open_shards(first, target.scheduler) as shards:
            yield _with_its_profile(shards)
        return
    require_shards(first, target.scheduler)
    with open_for_query(target, on_apsw) as store:
        yield store
