"""The writes other than loading. Each first brings an older store to the current format."""

from ..profiles import setting
from ..storage import maintenance, schema, segments
from ..storage.catalog import Catalog, no_such_document
from ..storage.database import Database
from ..text.names import matching, storable
from . import keeping
from .upgrade import upgrade


def remove(database: Database, name: str) -> None:
    """A document; or if none has that name, all that it matches as a pattern."""
    catalog = Catalog(database)
    is_known = catalog.named(name) is not None
    names = [name] if is_known else matching(name, lambda: [d.name for d in catalog.documents])
    if not names:
        raise no_such_document(name)
    remove_all(database, names)


def remove_all(database: Database, names: list[str]) -> None:
    upgrade(database)
    with database.atomic():
        before = database.value("SELECT elements FROM xkws_meta")
        for name in names:
            maintenance.delete(database, storable(name))
        segments.drop_dead(database)
        removed = before - database.value("SELECT elements FROM xkws_meta")
        if keeping.is_worth_refreshing(database, removed):
            keeping.refresh_objects(database)


def optimize(database: Database) -> None:
    upgrade(database)
    with database.atomic():
        maintenance.optimize(database)
        keeping.refresh_objects(database)
        database.rows("DELETE FROM xkws_columns")
        keeping.refresh_profile(database)
    schema.restore_indexes(database)
    maintenance.vacuum(database)


def set_profile(database: Database, text: str) -> None:
    with database.atomic():
        upgrade(database)
        setting.keep(database, text)
        keeping.refresh_profile(database)
