"""Creates the tables, and tells whether a database has ones that this release can read."""

import re
from contextlib import suppress
from pathlib import Path

from ..errors import StoreError
from .database import Database

FORMAT = 3
_LARGE_INDEXES = ("xkws_elements_by_parent", "xkws_elements_by_path")
LEAST_SQLITE = (3, 32)  # the first that takes 32,766 parameters


def home(database: Database) -> str | None:
    """The quoted schema of the store: main if it has one, else the only attached one that has.

    That is also where SQLite finds the tables when a statement names no schema.
    """
    holders = []
    for _, name, _ in database.rows("PRAGMA database_list"):
        quoted = '"{}"'.format(name.replace('"', '""'))
        if database.rows(f"SELECT 1 FROM {quoted}.sqlite_master WHERE name = 'xkws_meta'"):
            holders.append(quoted)
            if name == "main":
                break
    if len(holders) > 1:
        reason = f"several attached databases hold a store ({', '.join(holders)}); attach one"
        raise database.failure(StoreError(reason))
    return holders[0] if holders else None


def exists(database: Database) -> bool:
    """Raises if there is a store of a format that we do not know."""
    version = database.value("SELECT sqlite_version()")
    if tuple(map(int, version.split("."))) < LEAST_SQLITE:
        least = ".".join(map(str, LEAST_SQLITE))
        raise StoreError(f"SQLite {version} is too old; a store needs {least}")
    if home(database) is None:
        return False
    check_format(database, database.value("SELECT format FROM xkws_meta"))
    return True


def check_format(database: Database, found: object) -> None:
    if isinstance(found, int) and found > FORMAT:
        message = f"the store has format {found}, newer than this release's format {FORMAT}"
        raise database.failure(StoreError(f"{message}; upgrade xkws-adapter"))
    if found not in range(1, FORMAT + 1):
        raise database.failure(StoreError("the store is damaged: its format is not recorded"))


def create(database: Database, schema: str) -> None:
    """Whatever is missing of the tables, the indexes and the view."""
    script = re.sub(r"\s*--.*", "", Path(__file__).with_suffix(".sql").read_text("utf-8"))
    for statement in script.split(";")[:-1]:
        verb, name, rest = statement.partition("xkws_")
        database.rows(f"{verb} IF NOT EXISTS {schema}.{name}{rest}")


def postpone_indexes(database: Database) -> None:
    """For a first, large load: built at the end, they take half the time and a tenth less room."""
    if not database.value("SELECT elements FROM xkws_meta"):
        with suppress(StoreError):  # SQLite drops nothing while the user has a statement open
            for index in _LARGE_INDEXES:
                database.rows(f"DROP INDEX IF EXISTS {index}")


def has_indexes(database: Database) -> bool:
    sql = f"SELECT count(*) FROM {home(database) or 'main'}.sqlite_master WHERE name IN (?, ?)"
    return bool(database.value(sql, _LARGE_INDEXES) == len(_LARGE_INDEXES))


def restore_indexes(database: Database) -> None:
    """Also those that an interrupted load has left out. Without them SQL is only slower."""
    if not has_indexes(database):
        with database.atomic():
            create(database, home(database) or "main")


def ensure(database: Database, stem: str | None) -> None:
    if exists(database):
        return
    with database.atomic():
        if exists(database):  # another process was quicker
            return
        create(database, "main")
        database.rows("INSERT INTO xkws_meta VALUES (?, ?, random(), 1, 1, 0, 0)", [FORMAT, stem])
