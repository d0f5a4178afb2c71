"""`Store`: the one way in."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from .engine.connections import Connections
from .engine.engine import Engine, NoStore
from .engine.nodes import Node, nodes
from .engine.options import OPTION_NAMES, make_options, whole_number
from .engine.results import Results
from .hosts.searching import complete, search
from .hosts.sql.registration import SqlHost, as_dicts
from .matching.parsing import checked_text
from .objects.kept_objects import model_of
from .objects.model import describe
from .profiles.naming import describe_records
from .profiles.profile import local_profile
from .reading.settings import Settings
from .storage import files, schema
from .storage.corpus import corpus_of
from .storage.database import Parameters, plain_connection
from .text.stemming import check_stemmer

if TYPE_CHECKING:
    from .engine.grepping import Occurrence
    from .hosts.saxon.sessions import Sessions


class Store:
    """XML documents and their keyword index, in a SQLite database.

    `target` is a path, ":memory:" or an open `sqlite3`, `apsw` or `sqlite_utils` connection.
    With a path, each thread gets a connection of its own.
    """

    def __init__(
        self,
        target: str | os.PathLike[str] | Any,
        *,
        stem: str | None = None,
        readonly: bool = False,
    ) -> None:
        self._attach(target, readonly)
        try:
            self._open(stem, readonly)
        except BaseException:
            self.close()
            raise

    def _attach(self, target: Any, readonly: bool) -> None:
        self._connections = Connections(target, readonly)
        self._hosts: dict[Engine, SqlHost] = {}

    def _open(self, stem: str | None, readonly: bool) -> None:
        if stem is not None:
            check_stemmer(stem)
        engine = self._engine
        if not readonly and not schema.exists(engine.database):
            if self._connections.path:
                files.use_wal(engine.database)
            schema.ensure(engine.database, stem)
        with engine as snapshot:
            snapshot.meta.require_stem(stem)

    @property
    def _engine(self) -> Engine:
        return self._connections.reader()

    @property
    def _host(self) -> SqlHost:
        engine = self._engine
        if engine not in self._hosts:
            self._hosts[engine] = SqlHost(engine.database, engine)
        return self._hosts[engine]

    @property
    def _writable(self) -> Engine:
        return self._connections.writer()

    @cached_property
    def _saxon(self) -> "Sessions":
        from .hosts.saxon.sessions import Sessions

        return Sessions()

    def __repr__(self) -> str:
        return f"<Store {self._connections.path or 'on a connection'}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """A connection that was passed in stays open."""
        self._connections.close()
        if "_saxon" in vars(self):
            self._saxon.close()

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Everything read inside the block sees one state, whatever other connections write."""
        with self._engine.held():
            yield

    @property
    def last_error(self) -> BaseException | None:
        """What an SQL function last raised; `sqlite3` itself only says that one did."""
        return self._host.last_error

    def add(
        self,
        source: Any,
        name: str | None = None,
        *,
        dtd: str | os.PathLike[str] | None = None,
        recover: bool = False,
        progress: Callable[[int, int], object] | None = None,
        include: Any = None,
        expand: bool = False,
    ) -> list[str]:
        """Loads paths, folders, globs, bytes, binary files or trees, and returns the names.

        A known name is replaced. `progress` is called with the bytes done and the total.
        """
        settings = Settings.of(dtd, recover, include, expand)
        return self._writable.add(source, name, settings, progress).conclude()

    def sync(
        self,
        source: Any,
        *,
        dtd: str | os.PathLike[str] | None = None,
        recover: bool = False,
        progress: Callable[[int, int], object] | None = None,
        include: Any = None,
        expand: bool = False,
        force: bool = False,
    ) -> list[str]:
        """Adds whatever is XML there, and removes the documents whose files have gone.

        With `force`, also where an empty folder has taken the place of the one that was synced.
        """
        settings = Settings.of(dtd, recover, include, expand, by_content=True)
        return self._writable.sync(source, settings, progress, force).conclude()

    def remove(self, name: str | os.PathLike[str]) -> None:
        """If no document has that name, it is a pattern with `*` and `?`."""
        from .loading.changes import remove

        self._writable.change(remove, os.fspath(name))

    def optimize(self) -> None:
        """Merges the index into one segment, and gives back the space of removed documents."""
        from .loading.changes import optimize

        self._writable.change(optimize)
        self._writable.keep_keys()

    def upgrade(self, *, progress: Callable[[int, int], object] | None = None) -> bool:
        """Brings an older store to the current format. False if it had that already."""
        from .loading.upgrade import upgrade

        return self._writable.change(upgrade, progress)

    def check(self) -> list[str]:
        """The faults of the store; none if it is sound."""
        from .loading.checking import check

        with self._engine as snapshot:
            return check(snapshot)

    def documents(self) -> list[str]:
        """The names, in document order."""
        try:
            with self._engine as snapshot:
                return [document.name for document in snapshot.catalog.documents]
        except NoStore:
            return []

    def export(self, name: str | os.PathLike[str]) -> bytes:
        """The document as UTF-8, with its entities expanded and without a DOCTYPE."""
        with self._engine as snapshot:
            return snapshot.export(os.fspath(name))

    def node(self, id: int) -> Node:
        return nodes(self._engine, [whole_number("an element's id", id)])[0]

    def search(
        self,
        query: str,
        semantics: str = "slca",
        *,
        prune: str | None = None,
        document: str | None = None,
        within: Any = None,
        labels: bool = True,
        order: str = "document",
        limit: int | None = None,
        offset: int = 0,
        alpha: int = 1,
        objects: Any = None,
        references: Any = None,
        hops: int = 1,
        match: str = "all",
        records: Any = None,
        where: str | None = None,
        synonyms: Mapping[str, Any] | None = None,
        sort: str | Sequence[str] | None = None,
        namespaces: Mapping[Any, str] | None = None,
    ) -> Results:
        """The answers to a keyword query."""
        given = {name: value for name, value in locals().items() if name in OPTION_NAMES}
        return search(self._engine, query, make_options(semantics, given))

    def find(self, query: str, **options: Any) -> Results:
        """The records that the words most likely mean, the best first."""
        return search(self._engine, query, make_options("find", {"order": "rank"} | options))

    def grep(self, query: str, **options: Any) -> "Iterator[Occurrence]":
        """Every occurrence of the words in the records that `find` gives, in document order."""
        from .engine.grepping import occurrences

        return occurrences(search(self._engine, query, make_options("find", options))._shares())

    def extract(
        self,
        target: str | os.PathLike[str] | Any,
        query: str = "*",
        *,
        progress: Callable[[int, int], object] | None = None,
        **options: Any,
    ) -> dict[str, int]:
        """Writes the answers as plain tables, one for each kind. Gives the rows of each table."""
        from .extracting.extract import extract

        chosen = make_options("find", options)
        is_all = checked_text(query).strip() == "*" and chosen == make_options("find", {})
        with (engine := self._engine).held():
            [(_, found, ids)] = search(engine, query, chosen)._shares()
            records = found.records(found.snapshot)
            return extract(found.snapshot, records, ids, is_all, target, progress)

    def complete(self, prefix: str, limit: int = 10) -> list[str]:
        """Words that start like the last one, and have answers together with those before it."""
        wanted = checked_text(prefix), whole_number("limit", limit)
        return complete(self._engine, *wanted, make_options("find", {}))

    def records(self) -> list[dict[str, Any]]:
        """The kinds of record: path, tag, count and title of each."""
        with self._engine as snapshot:
            return describe_records(local_profile(snapshot))

    def profile(self) -> str:
        """The kinds of record and their fields, as TOML that can be edited and set."""
        from .profiles.printing import as_toml

        with self._engine as snapshot:
            return as_toml(corpus_of(snapshot), local_profile(snapshot))

    def set_profile(self, profile: str | os.PathLike[str] | None) -> None:
        """Keeps a profile, given as TOML or by its path. None drops the one that was set."""
        from .loading.changes import set_profile

        with (engine := self._writable).writing():
            text = self._checked(engine, profile)
            engine.change(set_profile, text)
            engine.keep_keys()

    def _use_profile(self, profile: os.PathLike[str]) -> None:
        self._engine.given_profile = self._checked(self._engine, profile)

    @staticmethod
    def _checked(engine: Engine, profile: object) -> str:
        from .profiles.setting import checked

        with engine as snapshot:
            return checked(corpus_of(snapshot), profile)

    def entities(self, alpha: int = 1) -> list[dict[str, Any]]:
        """The discovered entities: path, tag, count, key and references of each."""
        options = make_options("ncon", {"alpha": alpha})
        with self._engine as snapshot:
            return describe(
                corpus_of(snapshot), options.alpha, model_of(snapshot, options.object_settings)
            )

    def sql(self, sql: str, params: Parameters = ()) -> list[dict[str, Any]]:
        """Runs one statement, with the `xkws_` functions."""
        return as_dicts(*self._table(sql, params))

    def _table(self, sql: str, params: Parameters) -> tuple[list[str], list[tuple[Any, ...]]]:
        return self._host.run(sql, params)

    def xpath(
        self,
        expr: str,
        *,
        document: str | None = None,
        namespaces: Mapping[Any, str] | None = None,
        variables: Mapping[str, Any] | None = None,
    ) -> list[Any]:
        """XPath 3.1. Elements come back as `Node`, and everything else as Python values."""
        from .hosts.store_xpath import StoreEvaluation

        with (engine := self._engine) as snapshot:
            return StoreEvaluation(engine, snapshot, document).values(expr, namespaces, variables)

    def explain(
        self, expr: str, *, document: str | None = None, namespaces: Mapping[Any, str] | None = None
    ) -> str:
        """Which parts of an XPath run on the index, and which node by node."""
        from .hosts.store_xpath import StoreEvaluation

        with (engine := self._engine) as snapshot:
            return StoreEvaluation(engine, snapshot, document).explain(expr, namespaces)

    def xquery(
        self, text: str, *, document: str | None = None, variables: Mapping[str, Any] | None = None
    ) -> list[Any]:
        """XQuery 3.1 on Saxon. Nodes come back as XML strings."""
        from .hosts.saxon.query import run_xquery

        return run_xquery(self._saxon, self._engine, text, document, variables or {})

    def xslt(
        self,
        stylesheet: str | os.PathLike[str],
        *,
        document: str | None = None,
        params: Mapping[str, Any] | None = None,
    ) -> str:
        """XSLT 3.0 on Saxon. Takes a stylesheet's text or path; gives the serialised result."""
        from .hosts.saxon.xslt import run_xslt

        return run_xslt(self._saxon, self._engine, stylesheet, document, params or {})


def register(connection: Any) -> Store:
    """Adds the SQL functions to a connection. Nothing is written until a document is added."""
    store = Store.__new__(Store)
    store._attach(plain_connection(connection), readonly=False)
    schema.exists(store._host.engine.database)
    return store
