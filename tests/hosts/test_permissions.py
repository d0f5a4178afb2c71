"""Each route of the plugin gives a visitor no more, and no less, than Datasette's own pages do."""

import asyncio
import re
from importlib.metadata import version

import pytest
from datasette.app import Datasette

import xkws_adapter as xkws
from xkws_adapter.hosts.datasette import register_routes

SETTINGS = "metadata" if version("datasette").startswith("0.") else "config"
SHOWN = ["xkws_documents", "xkws_nodes", "xkws_elements", "xkws_content"]
ROUTES = [
    "?q=owls",
    "?",
    "?document=d&dewey=1.1",
    "/results.csv?q=owls",
    "/results.json?q=owls",
    "/results.ris?q=owls",
    "/complete.json?q=ow",
]
ROOT = {"id": "root"}


def of_library(**rules):
    return {"databases": {"library": rules}}


RULES = [
    {},
    {"allow": False},
    {"allow": ROOT},
    {"allow_sql": False},
    {"allow_sql": ROOT},
    of_library(allow=ROOT),
    of_library(allow_sql=ROOT),
    {"allow": False} | of_library(allow=ROOT),
    of_library(allow=False, tables={table: {"allow": True} for table in SHOWN}),
    *(of_library(tables={table: {"allow": ROOT}}) for table in SHOWN),
]


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    with xkws.Store(path := tmp_path_factory.mktemp("site") / "library.db") as store:
        store.add(b"<shelf><book>Owls</book><book>Wrens</book></shelf>", "d")
        store.sql("CREATE TABLE private AS SELECT 'swordfish' AS word")
    return path


def visit(library, rules, actor, paths, **settings):
    app = Datasette([str(library)], settings=settings, **{SETTINGS: rules})
    cookies = {"ds_actor": app.sign({"a": actor}, "actor")} if actor else {}

    async def fetch():
        await app.invoke_startup()
        return [await app.client.get(p, cookies=cookies, follow_redirects=True) for p in paths]

    return asyncio.run(fetch())


@pytest.mark.parametrize("actor", [None, ROOT])
@pytest.mark.parametrize(
    ("rules", "settings"), [*((r, {}) for r in RULES), ({}, {"default_allow_sql": False})]
)
def test_every_route_follows_every_permission(library, rules, settings, actor):
    own = ["/library?sql=select+1", "/library", *(f"/library/{table}.json" for table in SHOWN)]
    ours = [f"/-/xkws/library{route}{more}" for more in ("", "&filter=1") for route in ROUTES]
    replies = visit(library, rules, actor, own + ours, **settings)
    may_run_sql, *may_view = (reply.status_code == 200 for reply in replies[: len(own)])
    expected = [all(may_view)] * len(ROUTES) + [all(may_view) and may_run_sql] * len(ROUTES)
    assert [reply.status_code for reply in replies[len(own) :]] == [
        200 if is_allowed else 403 for is_allowed in expected
    ]
    assert ("/-/xkws/" in replies[1].text) == all(may_view)


def test_no_route_is_left_out():
    paths = [f"/-/xkws/library{route.partition('?')[0]}" for route in ROUTES]
    assert all(any(re.match(pattern, path) for path in paths) for pattern, _ in register_routes())


def test_a_private_site_does_not_tell_which_databases_it_has(library):
    there, missing = visit(library, {"allow": False}, None, ["/-/xkws/library", "/-/xkws/none"])
    assert there.status_code == missing.status_code == 403


@pytest.mark.parametrize(
    "words", ["user-defined function raised exception", "no such table: xkws_hits"]
)
def test_a_page_that_echoes_an_errors_words_runs_no_sql(library, words):
    rules = {"allow_sql": False} | of_library(tables={"private": {"allow": False}})
    query = f"?name={words}&sql=SELECT xkws_search('a', word) FROM private"
    pages = ["/library/xkws_documents", "/library/xkws_documents.json", "/-/xkws/library"]
    replies = visit(library, rules, None, [page + query for page in pages])
    assert words in replies[0].text
    assert not any("swordfish" in reply.text for reply in replies)
