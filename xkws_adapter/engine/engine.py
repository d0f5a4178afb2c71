"""A store on one connection: every read sees one state, and every write is atomic."""

import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

from ..errors import DAMAGE, StoreError, damaged
from ..reading.settings import Settings
from ..storage import files, schema
from ..storage.database import Database
from ..storage.snapshot import Meta, Snapshot

if TYPE_CHECKING:
    from ..loading.report import Report
    from ..loading.steps import Progress

Result = TypeVar("Result")

_PLAIN = Settings()

# Two rows, of which we take one: an unfinished statement keeps SQLite's read snapshot open,
# without a transaction that the user's code could notice.
_HOLD = "SELECT * FROM xkws_meta, (SELECT 1 UNION ALL SELECT 2)"


class NoStore(StoreError):
    """The database has none of our tables yet."""


class Engine:
    def __init__(self, database: Database, owns_connection: bool = False) -> None:
        self.database = database
        self._finalizer = weakref.finalize(self, database.close) if owns_connection else None
        self._snapshot: Snapshot | None = None
        self._hold: Any = None
        self.given_profile: object = None  # text, or one that a larger corpus has settled
        self._readers = 0
        self._first_unseen_id = 1  # a rollback must not hand out ids that callers may still hold

    def close(self) -> None:
        with self.database.lock:
            self._unpin()
            self._snapshot = None
            if self._finalizer:
                self._finalizer()

    def __enter__(self) -> Snapshot:
        """Pins the current state. Nested uses share it."""
        self.database.lock.acquire()
        try:
            if not self._readers:
                self._pin()
        except BaseException:
            self._unpin()
            self.database.lock.release()
            raise
        self._readers += 1
        assert self._snapshot is not None
        self._snapshot.given_profile = self.given_profile
        return self._snapshot

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self._readers -= 1
        try:
            if not self._readers:
                self._unpin()
                self._verify()
        finally:
            self.database.lock.release()
        if isinstance(error, DAMAGE):
            raise self.database.failure(damaged(error)) from error

    @contextmanager
    def held(self) -> Iterator[None]:
        """As `with`, around the user's own code, whose exceptions say nothing of the store."""
        self.__enter__()
        try:
            yield
        finally:
            self.__exit__(None, None, None)

    def _pin(self) -> None:
        database = self.database
        database.refresh()
        try:
            self._hold, database.is_pinned = database.cursor(), True
            row = self._hold.execute(_HOLD).fetchone()
        except database.errors as error:
            self._verify()
            if not database.is_trouble(error) and schema.home(database) is None:
                reason = "this database is not a store: no document has been added to it"
                raise NoStore(*database.failure(StoreError(reason)).args) from None
            raise database.failure(error) from error
        if self._snapshot is None or row is None or self._snapshot.meta != row[:-1]:
            schema.home(database)  # raises if several stores are attached
            schema.check_format(database, row and row[0])
            self._snapshot = Snapshot(database, Meta(*row[:-1]))
            self._first_unseen_id = max(self._first_unseen_id, self._snapshot.meta.next_element)

    def _verify(self) -> None:
        try:
            self.database.verify()
        except StoreError:
            self._snapshot = None  # its caches may hold parts of two states
            raise

    def _unpin(self) -> None:
        hold, self._hold, self.database.is_pinned = self._hold, None, False
        if hold is not None:
            hold.close()

    @contextmanager
    def writing(self) -> Iterator[Database]:
        with self.database.lock:
            if self._readers:
                raise StoreError("the store cannot be changed inside a snapshot or a query")
            schema.ensure(self.database, None)
            yield self.database

    def change(self, operation: Callable[..., Result], *arguments: Any) -> Result:
        with self.writing() as database:
            return operation(database, *arguments)

    def add(
        self,
        source: Any,
        name: str | None = None,
        settings: Settings = _PLAIN,
        progress: "Progress | None" = None,
    ) -> "Report":
        # Imported here, since a process that only queries needs no XML parser.
        from ..loading.adding import add

        with self._loading():
            return add(source, name, settings, partial(self._load, settings, progress))

    def sync(
        self,
        source: Any,
        settings: Settings,
        progress: "Progress | None",
        force: bool = False,
        is_cache: bool = False,
    ) -> "Report":
        from ..loading.syncing import Sync

        job = Sync(source, settings, force, is_cache)
        with self._loading() as database:
            return job.run(database, partial(self._load, settings, progress))

    def _ask(self, question: Callable[..., Result], /, *arguments: Any) -> list[Result]:
        """As a `Corpus`, between the transactions of a write."""
        with self as snapshot:
            return [question(snapshot, *arguments)]

    def keep_keys(self) -> None:
        from ..loading.updating import keep_keys

        with self.writing():
            keep_keys(self._ask, self.change)

    @contextmanager
    def _loading(self) -> Iterator[Database]:
        with self.writing() as database:
            before = Snapshot.of_writer(database).meta
            yield database
            if database.value("SELECT next_document FROM xkws_meta") > before.next_document:
                from ..loading.updating import after_load

                after_load(self._ask, self.change, [before])

    def _load(
        self, settings: Settings, progress: "Progress | None", sources: list[Any]
    ) -> "Report":
        from ..loading.loader import Load

        load = Load(self.database, sources, progress, first_id=self._first_unseen_id)
        report = load.run(settings)
        if self._finalizer and load.is_large:
            files.shrink_wal(self.database)
        return report
