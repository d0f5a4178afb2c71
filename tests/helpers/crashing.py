"""Interrupts a store at a chosen point."""

from itertools import count
from unittest.mock import patch

from xkws_adapter.storage.database import Database


def at_statement(number, action):
    """Acts before the database's n-th statement."""
    cursor, seen = Database.cursor, count()

    def counting(self):
        if next(seen) == number:
            action()
        return cursor(self)

    return patch.object(Database, "cursor", counting)
