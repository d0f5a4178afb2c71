"""Who may search, in the words of Datasette 0.65 and of 1.0."""

from typing import Any

from datasette import Forbidden

# The page shows what these hold, so whoever may not see one of them may not search.
_SHOWN_TABLES = ("xkws_documents", "xkws_nodes", "xkws_elements", "xkws_content")


async def _allowed(
    datasette: Any, actor: Any, action: str, database: str, table: str | None = None
) -> bool:
    if hasattr(datasette, "allowed"):
        from datasette.resources import DatabaseResource, TableResource

        await datasette.refresh_schemas()
        resource = TableResource(database, table) if table else DatabaseResource(database)
        return bool(await datasette.allowed(action=action, resource=resource, actor=actor))
    if action == "execute-sql":
        return bool(await datasette.permission_allowed(actor, action, database, default=True))
    # A table is only asked about once its database is allowed.
    asked = [(action, (database, table))] if table else [(action, database), "view-instance"]
    try:
        await datasette.ensure_permissions(actor, asked)
    except Forbidden:
        return False
    return True


async def may_visit(datasette: Any, actor: Any) -> bool:
    if hasattr(datasette, "allowed"):
        return bool(await datasette.allowed(action="view-instance", actor=actor))
    return bool(await datasette.permission_allowed(actor, "view-instance", default=True))


async def may_search(datasette: Any, actor: Any, database: str) -> bool:
    needed = [("view-database", None), *(("view-table", table) for table in _SHOWN_TABLES)]
    for action, table in needed:
        if not await _allowed(datasette, actor, action, database, table):
            return False
    return True


async def may_run_sql(datasette: Any, actor: Any, database: str) -> bool:
    return await _allowed(datasette, actor, "execute-sql", database)
