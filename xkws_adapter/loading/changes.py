"""The writes other than loading. Each first brings an older store to the current format."""

from ..discovery import keeping
from ..storage import maintenance, schema
from ..storage.catalog import Catalog
from ..storage.database import Database
from .upgrade import upgrade


def remove(database: Database, name: str) -> None:
    document = Catalog(database).require(name)
    upgrade(database)
    with database.atomic():
        maintenance.remove(database, name)
        if keeping.is_worth_refreshing(database, document.last - document.root + 1):
            keeping.refresh_objects(database)


def optimize(database: Database) -> None:
    upgrade(database)
    with database.atomic():
        maintenance.optimize(database)
        keeping.refresh_objects(database)
    schema.restore_indexes(database)
    maintenance.vacuum(database)
