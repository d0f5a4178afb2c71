"""Creates the tables, and tells whether a database has ones that this release can read."""

import re
from pathlib import Path

from ..errors import StoreError
from .database import Database

FORMAT = 1


def exists(database: Database) -> bool:
    """Raises if there is a store of a format that we do not know."""
    if not database.rows("SELECT 1 FROM sqlite_master WHERE name = 'xkws_meta'"):
        return False
    check_format(database, database.value("SELECT format FROM xkws_meta"))
    return True


def check_format(database: Database, found: object) -> None:
    if isinstance(found, int) and found > FORMAT:
        message = f"the store has format {found}, newer than this release's format {FORMAT}"
        raise database.failure(StoreError(f"{message}; upgrade xkws-adapter"))
    if found != FORMAT:
        raise database.failure(StoreError("the store is damaged: its format is not recorded"))


def ensure(database: Database, stem: str | None) -> None:
    if exists(database):
        return
    script = re.sub(r"\s*--.*", "", Path(__file__).with_suffix(".sql").read_text("utf-8"))
    with database.atomic():
        if exists(database):  # another process was quicker
            return
        for statement in script.split(";")[:-1]:
            database.rows(statement)
        database.rows("INSERT INTO xkws_meta VALUES (?, ?, random(), 1, 1, 0, 0)", [FORMAT, stem])
