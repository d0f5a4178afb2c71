"""The search page, over HTTP and in a browser."""

import asyncio
import os
import re
import shutil
import subprocess
import sys
from importlib.metadata import version

import pytest
from datasette.app import Datasette
from lxml import html

import xkws_adapter as xkws

SETTINGS = "metadata" if version("datasette").startswith("0.") else "config"
ATTACK = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    records = "".join(
        f"<book><title>Owls {n}</title><year>{2000 + n}</year></book>" for n in range(25)
    )
    escaped = ATTACK.replace("<", "&lt;")
    with xkws.Store(path := tmp_path_factory.mktemp("site") / "library.db") as store:
        store.add(
            f"<shelf>{records}<script k='{escaped}'>kite {escaped}</script></shelf>".encode(),
            ATTACK,
        )
    return path


def get(library, path="/-/xkws/library", metadata=None, **params):
    app = Datasette([str(library)], crossdb=True, **{SETTINGS: metadata})
    return asyncio.run(app.client.get(path, params=params or None, follow_redirects=True))


def titles(reply):
    return re.findall(
        r"Owls \d+", html.fromstring(reply.text).xpath("string(//div[@class='xkws'])")
    )


def test_paging_filtering_and_the_equivalent_sql(library):
    first, second = (get(library, q="owls", filter="../year > 2010", page=page) for page in (1, 2))
    assert titles(first) + titles(second) == [f"Owls {n}" for n in range(11, 25)]
    assert ['rel="next"' in reply.text for reply in (first, second)] == [True, False]
    [link] = html.fromstring(first.text).xpath("//a[. = 'View as SQL']/@href")
    rows = get(library, link.replace("?", ".json?_shape=arrays&", 1)).json()["rows"]
    assert [row[-1] for row in rows] == [f"<title>Owls {n}</title>" for n in range(11, 25)]


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"semantics": "best"}, "choose from slca"),
        ({"filter": "year >"}, "column"),
        ({"filter": "count(1 to 99999999999)"}, "at most 1,000,000"),
        ({"filter": "some $a in 1 to 99999, $b in 1 to 99999 satisfies $a = -$b"}, "time limit"),
        ({"page": "1e9"}, "from 1 to 100"),
        ({"q": "a" * 2000}, "at most 1,000"),
        ({"document": "none", "dewey": "1"}, "no element"),
    ],
)
def test_bad_and_excessive_requests(library, params, message):
    reply = get(
        library, metadata={"plugins": {"xkws": {"time_limit_ms": 1500}}}, **{"q": "owls"} | params
    )
    assert (reply.status_code, message in reply.text) == (400, True)


@pytest.mark.parametrize(
    "metadata",
    [
        {"allow": False},
        {"databases": {"library": {"allow": {"id": "root"}}}},
        {"databases": {"library": {"tables": {"xkws_nodes": {"allow": False}}}}},
    ],
)
def test_permissions(library, metadata):
    assert get(library, metadata=metadata, q="owls").status_code == 403
    assert "/-/xkws/" not in get(library, "/library", metadata).text


def test_a_filter_needs_the_right_to_run_sql(library):
    reply = get(library, metadata={"allow_sql": False}, q="owls")
    assert (len(titles(reply)), "View as SQL" in reply.text) == (10, False)
    assert get(library, metadata={"allow_sql": False}, q="owls", filter="1").status_code == 403


def test_the_functions_reach_an_attached_store_but_the_page_does_not(library):
    sql = "SELECT xkws_text(value) AS text FROM json_each(xkws_slca('owls 7'))"
    assert get(library, "/_memory.json", sql=sql, _shape="array").json() == [{"text": "Owls 7"}]
    assert get(library, "/-/xkws/_memory", q="owls").status_code == 404


def test_other_databases(tmp_path):
    (other := tmp_path / "library.db").touch()
    assert "/-/xkws/" not in get(other, "/library").text
    assert [get(other, path).status_code for path in ("/-/xkws/library", "/-/xkws/none")] == [
        404,
        404,
    ]


@pytest.fixture
def site(library):
    command = [sys.executable, "-m", "datasette", library, "--host", "127.0.0.1", "--port", "0"]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            yield next(
                found[0] for line in server.stderr if (found := re.search(r"http://127\S+\d", line))
            )
        finally:
            server.terminate()


@pytest.fixture
def browser():
    from selenium import webdriver

    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("chromium and chromedriver are not on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    flags = (
        "headless disable-gpu disable-quic disable-background-networking disable-component-update"
    )
    for flag in flags.split() + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as opened:
        opened.implicitly_wait(20)
        yield opened


def test_in_a_browser(site, browser):
    def find(selector):
        return browser.find_element("css selector", selector)

    browser.get(f"{site}/library")
    browser.find_element("link text", "Search the XML by keywords").click()
    find("input[value=miu]").click()
    find("#q").send_keys("owls 2003\n")
    assert find("#summary").text.startswith("1 answer.")
    assert [mark.text for mark in browser.find_elements("tag name", "mark")] == ["Owls", "2003"]
    browser.find_element("link text", "Open in context").click()
    assert find("#opened").text == "book"
    assert "Owls 4" in find(".xkws-tree").text

    browser.get(f"{site}/-/xkws/library")
    find("#q").send_keys(f'kite {ATTACK}"\n')
    assert find(".xkws-answer").text.count(ATTACK) == 3
    assert (
        browser.execute_script("return document.querySelectorAll('img, .xkws script').length") == 0
    )
    phone = {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 360
