"""The Datasette plugin: the functions in its SQL console, and a search page."""

# Datasette looks for hooks in this module, and for templates beside it.
from .plugin import (
    database_actions,
    extra_body_script,
    prepare_connection,
    register_routes,
    startup,
)

__all__ = [
    "database_actions",
    "extra_body_script",
    "prepare_connection",
    "register_routes",
    "startup",
]
