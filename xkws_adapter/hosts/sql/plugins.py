"""What the plugins share. Their hooks run for every database that the user opens."""

import logging
from contextlib import suppress
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .registration import SqlHost


def holds_store(connection: Any) -> bool:
    with suppress(Exception):  # the host reports a file that it cannot read
        return bool(
            connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'xkws_meta'").fetchall()
        )
    return False


def attach(connection: Any, time_limit: float | None = None) -> "SqlHost | None":
    """Adds the functions if there is a store. They keep a connection alive, so others get none."""
    if not holds_store(connection):
        return None
    from ...storage.database import Database
    from .registration import SqlHost

    # The host can only say "user-defined function raised exception".
    log = logging.getLogger("xkws_adapter")
    return SqlHost(
        Database(connection), time_limit=time_limit, on_error=lambda e: log.error("xkws: %s", e)
    )
