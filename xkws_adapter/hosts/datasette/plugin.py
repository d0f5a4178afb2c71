"""Datasette's hooks: routes, links and permissions."""

import json
from typing import TYPE_CHECKING, Any
from weakref import WeakValueDictionary

from datasette import Forbidden, NotFound, Response, hookimpl
from datasette.utils import sqlite_timelimit, tilde_decode, tilde_encode

from ...errors import XkwsError
from ...semantics.registry import SEMANTICS
from ..sql.plugins import attach, holds_store
from . import permissions

if TYPE_CHECKING:
    from ..sql.registration import SqlHost

DEFAULT_TIME_LIMIT_MS = 10_000

# By the id of the connection, whose functions keep the host alive.
_hosts: "WeakValueDictionary[int, SqlHost]" = WeakValueDictionary()


def _host(connection: Any, datasette: Any, will_attach: bool = False) -> "SqlHost | None":
    time_limit = datasette.sql_time_limit_ms / 1000
    host = _hosts.get(id(connection)) or attach(connection, time_limit, will_attach)
    if host:
        _hosts[id(connection)] = host
    return host


def _page_url(datasette: Any, database: str) -> str:
    return str(
        datasette.urls.path(f"/-/xkws/{tilde_encode(datasette.get_database(database).route)}")
    )


async def _link(datasette: Any, actor: Any, database: str) -> str | None:
    has_store = await datasette.get_database(database).execute_fn(holds_store)
    return (
        _page_url(datasette, database)
        if has_store and await permissions.may_search(datasette, actor, database)
        else None
    )


@hookimpl  # type: ignore[untyped-decorator]
def prepare_connection(conn: Any, database: str, datasette: Any) -> None:
    _host(conn, datasette, will_attach=datasette.crossdb and database == "_memory")


@hookimpl  # type: ignore[untyped-decorator]
def register_routes() -> list[tuple[str, Any]]:
    return [(r"^/-/xkws/(?P<database>[^/]+)$", search_page)]


@hookimpl  # type: ignore[untyped-decorator]
async def database_actions(datasette: Any, actor: Any, database: str) -> list[dict[str, str]]:
    url = await _link(datasette, actor, database)
    return [{"href": url, "label": "Search the XML"}] if url else []


@hookimpl  # type: ignore[untyped-decorator]
async def extra_body_script(datasette: Any, request: Any, view_name: str, database: str) -> str:
    """Repeats the link in plain sight, since the actions are hidden in a menu."""
    url = view_name == "database" and await _link(datasette, request.actor, database)
    if not url:
        return ""
    return f"""{{
        const link = Object.assign(document.createElement("a"), {{href: {json.dumps(url)}}});
        link.textContent = "Search the XML by keywords";
        const paragraph = document.createElement("p");
        paragraph.append(link);
        document.querySelector(".page-header")?.after(paragraph);
    }}"""


async def search_page(datasette: Any, request: Any) -> Any:
    from ...storage.database import Code, code_of
    from . import page

    try:
        database = datasette.get_database(route=tilde_decode(request.url_vars["database"]))
    except KeyError:
        raise NotFound("No such database") from None
    if not await permissions.may_search(datasette, request.actor, database.name):
        raise Forbidden("view-database")
    may_run_sql = await permissions.may_run_sql(datasette, request.actor, database.name)
    form = page.Form.read(request.args)
    if form.filter and not may_run_sql:
        raise Forbidden("An XPath filter needs the execute-sql permission")
    settings = datasette.plugin_config("xkws", database=database.name) or {}
    milliseconds = int(settings.get("time_limit_ms", DEFAULT_TIME_LIMIT_MS))

    def answer(connection: Any) -> dict[str, Any]:
        host = _host(connection, datasette) if holds_store(connection) else None
        if host is None:
            raise NotFound("This database holds no XML store")
        try:
            with sqlite_timelimit(connection, milliseconds):
                return page.build(host.engine, form, milliseconds / 1000)
        except XkwsError as error:
            is_late = code_of(error) == Code.INTERRUPT
            return {
                "error": f"Stopped at the time limit of {milliseconds} ms."
                if is_late
                else str(error)
            }

    found = await database.execute_fn(answer)
    context = {
        "database": database.name,
        "form": form,
        "semantics": SEMANTICS,
        "here": _page_url(datasette, database.name),
        "may_run_sql": may_run_sql,
    }
    html = await datasette.render_template("xkws_search.html", context | found, request=request)
    return Response.html(html, status=400 if "error" in found else 200)
