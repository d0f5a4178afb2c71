"""Datasette's hooks: routes, links and permissions."""

import json
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple
from weakref import WeakValueDictionary

from datasette import Forbidden, NotFound, Response, hookimpl
from datasette.utils import add_cors_headers, sqlite_timelimit, tilde_decode, tilde_encode

from ...errors import XkwsError
from ...semantics.registry import SEMANTICS
from ..sql.plugins import attach, holds_store
from . import permissions

if TYPE_CHECKING:
    from ..sql.registration import SqlHost
    from .form import Form

DEFAULT_TIME_LIMIT_MS = 10_000
_PRIVATE = """meta paths elements content pages segments postings removed names stems shapes links
    objects origins files folders attributes profile arrays kinds columns
    keys key_marks repeats ranks"""
_PRIVATE_TABLES = {f"xkws_{name}" for name in _PRIVATE.split()}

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
    return [
        (r"^/-/xkws/(?P<database>[^/]+)$", search_page),
        (
            r"^/-/xkws/(?P<database>[^/]+)/(?P<file>results\.(?:csv|json|ris)|complete\.json)$",
            download,
        ),
    ]


@hookimpl  # type: ignore[untyped-decorator]
def startup(datasette: Any) -> Any:
    return partial(_hide_private_tables, datasette)


async def _hide_private_tables(datasette: Any) -> None:
    """Unless the site's own settings say otherwise."""
    is_old = not hasattr(datasette, "allowed")
    settings = datasette._metadata_local if is_old else datasette.config
    for name, database in datasette.databases.items():
        if await database.execute_fn(holds_store):
            of_database = settings.setdefault("databases", {}).setdefault(name, {})
            for table in set(await database.table_names()) & _PRIVATE_TABLES:
                of_database.setdefault("tables", {}).setdefault(table, {}).setdefault(
                    "hidden", True
                )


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


class _Request(NamedTuple):
    """One that its sender may make."""

    datasette: Any
    database: Any
    form: "Form"
    may_run_sql: bool

    @classmethod
    async def checked(cls, datasette: Any, request: Any) -> "_Request":
        from .form import Form

        try:
            database = datasette.get_database(route=tilde_decode(request.url_vars["database"]))
        except KeyError:
            if not await permissions.may_visit(datasette, request.actor):  # nor learn what is there
                raise Forbidden("view-database") from None
            raise NotFound("No such database") from None
        if not await permissions.may_search(datasette, request.actor, database.name):
            raise Forbidden("view-database")
        may_run_sql = await permissions.may_run_sql(datasette, request.actor, database.name)
        form = Form.read(request.args)
        if form.filter and not may_run_sql:
            raise Forbidden("An XPath filter needs the execute-sql permission")
        return cls(datasette, database, form, may_run_sql)

    async def answered(self, build: Callable[..., Any]) -> tuple[Any, str | None]:
        """What `build` makes of it within the time limit, or else an error."""
        from ...storage.database import Code, code_of

        settings = self.datasette.plugin_config("xkws", database=self.database.name) or {}
        milliseconds = int(settings.get("time_limit_ms", DEFAULT_TIME_LIMIT_MS))

        def answer(connection: Any) -> tuple[Any, str | None]:
            host = _host(connection, self.datasette) if holds_store(connection) else None
            if host is None:
                raise NotFound("This database holds no XML store")
            try:
                with sqlite_timelimit(connection, milliseconds):
                    return build(host.engine, self.form, milliseconds / 1000), None
            except XkwsError as error:
                is_late = code_of(error) == Code.INTERRUPT
                return None, f"Stopped at the time limit of {milliseconds} ms." if is_late else str(
                    error
                )

        outcome: tuple[Any, str | None] = await self.database.execute_fn(answer)
        return outcome


async def search_page(datasette: Any, request: Any) -> Any:
    from . import exports, labels, page, styles

    asked = await _Request.checked(datasette, request)
    found, error = await asked.answered(page.build)
    context = {
        "database": asked.database.name,
        "form": asked.form,
        "semantics": SEMANTICS,
        "here": (here := _page_url(datasette, asked.database.name)),
        "whole_here": datasette.absolute_url(request, here),
        "may_run_sql": asked.may_run_sql,
        "most_rows": exports.MOST_ROWS,
        "label_of": labels.label_of,
        "marked": styles.marked_html,
        "listed": styles.listed_html,
        "error": error,
    }
    html = await datasette.render_template(
        "xkws_search.html", context | (found or {}), request=request
    )
    return Response.html(html, status=400 if error else 200)


async def download(datasette: Any, request: Any) -> Any:
    from . import exports

    asked, file = await _Request.checked(datasette, request), request.url_vars["file"]
    page = datasette.absolute_url(request, _page_url(datasette, asked.database.name))
    formats: dict[str, tuple[Callable[..., str], str]] = {
        "results.csv": (partial(exports.as_csv, page=page), "text/csv"),
        "results.ris": (
            partial(exports.as_references, page=page),
            "application/x-research-info-systems",
        ),
        "results.json": (partial(exports.as_json, page=page), "application/json"),
        "complete.json": (exports.completed, "application/json"),
    }
    build, media_type = formats[file]
    text, error = await asked.answered(build)
    headers: dict[str, str] = {}
    if datasette.cors:
        add_cors_headers(headers)
    if error:
        return Response.json({"error": error}, status=400, headers=headers)
    if not file.endswith(".json"):
        headers["content-disposition"] = f'attachment; filename="{file}"'
    return Response(text, content_type=f"{media_type}; charset=utf-8", headers=headers)
