"""What the plugins share. Their hooks run for every database that the user opens."""

import logging
from contextlib import suppress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .registration import SqlHost


def holds_store(connection: Any) -> bool:
    """In its main database: a host's permissions say nothing of an attached one."""
    with suppress(Exception):  # the host reports a file that it cannot read
        return bool(
            connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'xkws_meta'").fetchall()
        )
    return False


def attach(
    connection: Any, time_limit: float | None = None, will_attach: bool = False
) -> "SqlHost | None":
    """Adds the functions if there is a store, or if the host is about to attach databases.

    They keep a connection alive, so the others get none.
    """
    if not will_attach and not holds_store(connection):
        return None
    from ...storage.database import Database
    from .registration import SqlHost

    # The host can only say "user-defined function raised exception".
    log = logging.getLogger("xkws_adapter")
    return SqlHost(
        Database(connection), time_limit=time_limit, on_error=lambda e: log.error("xkws: %s", e)
    )
