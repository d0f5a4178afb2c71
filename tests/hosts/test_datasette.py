"""The search page, over HTTP and in a browser."""

import asyncio
import csv
import io
import os
import re
import shutil
import subprocess
import sys
from html import unescape
from importlib.metadata import version
from urllib.parse import urlencode, urljoin

import pytest
from datasette.app import Datasette
from lxml import html
from selenium.webdriver import Keys

import xkws_adapter as xkws

SETTINGS = "metadata" if version("datasette").startswith("0.") else "config"
ATTACK = "<svg/onload=alert(1)>"
GENRES = ["=verse", 'it\'s "prose"', "&lt;svg onload> &amp; co"]


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    records = "".join(
        f"<book><title>Owls {n}</title><year>{2000 + n}</year><genre>{GENRES[n % 3]}</genre></book>"
        for n in range(25)
    )
    escaped = ATTACK.replace("<", "&lt;")
    with xkws.Store(path := tmp_path_factory.mktemp("site") / "library.db") as store:
        store.add(
            f"<shelf>{records}<script k='{escaped}'>kite {escaped}</script></shelf>".encode(),
            ATTACK,
        )
        store.add(b"<shelf><book><title>Wrens</title><year>2003</year></book></shelf>", "other")
    return path


def get(library, path="/-/xkws/library", metadata=None, **params):
    app = Datasette([str(library)], crossdb=True, **{SETTINGS: metadata})

    async def fetch():
        await app.invoke_startup()
        return await app.client.get(path, params=params or None, follow_redirects=True)

    return asyncio.run(fetch())


def texts(reply, path):
    return [
        " ".join(found.text_content().split()) for found in html.fromstring(reply.text).xpath(path)
    ]


def titles(reply):
    return texts(reply, "//li[@class = 'xkws-answer']/h2")


def follow(library, reply, link):
    [address] = html.fromstring(reply.text).xpath("//a[normalize-space() = $text]/@href", text=link)
    return get(library, urljoin("/-/xkws/library", address))


@pytest.mark.parametrize(("semantics", "year"), [("", "year"), ("slca", "../year")])
def test_paging_filtering_and_the_equivalent_sql(library, semantics, year):
    first = get(library, q="owls", filter=f"{year} > 2010", semantics=semantics)
    second = follow(library, first, "2")
    assert sorted(titles(first) + titles(second)) == [f"Owls {n}" for n in range(11, 25)]
    assert texts(second, "//*[@id = 'summary']") == ["14 answers."]
    assert ['rel="next"' in reply.text for reply in (first, second)] == [True, False]
    [link] = html.fromstring(first.text).xpath("//a[. = 'View as SQL']/@href")
    rows = get(library, link.replace("?", ".json?_shape=arrays&", 1)).json()["rows"]
    assert [row[0] for row in rows] == titles(first) + titles(second)


@pytest.mark.parametrize("genre", range(3))
def test_a_facet_narrows_the_page_and_its_downloads(library, genre):
    value, expected = unescape(GENRES[genre]), [f"Owls {n}" for n in range(genre, 25, 3)]
    everything = get(library, q="owls")
    assert f"{value} {len(expected)}" in texts(everything, "//aside//li")
    narrowed = follow(library, everything, value)
    assert titles(narrowed) == expected
    assert len(titles(follow(library, narrowed, f"Genre: {value} ×"))) == 10
    assert [row["title"] for row in follow(library, narrowed, "JSON").json()["rows"]] == expected
    rows = list(csv.DictReader(io.StringIO(follow(library, narrowed, "CSV").text.lstrip("\ufeff"))))
    assert [(row["title"], row["genre"]) for row in rows] == [
        (title, value.replace("=verse", "'=verse")) for title in expected
    ]


def test_documents_suggestions_and_completions(library):
    both = get(library, q="2003")
    confined = follow(library, both, "other")
    assert (sorted(titles(both)), titles(confined)) == (["Owls 3", "Wrens"], ["Wrens"])
    assert titles(follow(library, follow(library, confined, "Wrens"), "← Back to the answers")) == [
        "Wrens"
    ]
    assert titles(follow(library, get(library, q="wrenz"), "wrens")) == ["Wrens"]
    assert get(library, "/-/xkws/library/complete.json", q="2003 WR").json() == ["2003 wrens"]


def test_the_databases_page_and_its_console(library, caplog):
    tables = texts(
        get(library, "/library"), "//div[@class = 'db-table']//h3 | //ul[@class = 'bullets']//a"
    )
    assert sorted(tables) == ["xkws_documents", "xkws_nodes"]
    page = get(library, "/library", sql="SELECT xkws_search('a', 'best')")
    assert "function raised exception" in texts(page, "//*[@class = 'message-error']")[0]
    assert caplog.text.count("unknown semantics 'best'") == 1


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"semantics": "best"}, "choose from slca"),
        ({"filter": "year >"}, "column"),
        ({"filter": "count(1 to 99999999999)"}, "at most 1,000,000"),
        ({"filter": "some $a in 1 to 99999, $b in 1 to 99999 satisfies $a = -$b"}, "time limit"),
        ({"facet": "title[matches(., 'x')]=y"}, "each like year=2016"),
        ({"page": "1e9"}, "from 1 to 100"),
        ({"q": "a" * 2000}, "at most 1,000"),
        ({"document": "none", "dewey": "1"}, "no element"),
    ],
)
def test_bad_and_excessive_requests(library, params, message):
    reply = get(
        library, metadata={"plugins": {"xkws": {"time_limit_ms": 700}}}, **{"q": "owls"} | params
    )
    assert (reply.status_code, message in reply.text) == (400, True)


def test_the_link_to_sql_needs_the_right_to_run_it(library):
    reply = get(library, metadata={"allow_sql": False}, q="owls")
    assert (len(titles(reply)), "View as SQL" in reply.text) == (10, False)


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
    find("#q").send_keys("2003 ow")
    assert find("#xkws-completions option").get_attribute("value") == "2003 owls"

    browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": True})
    find("#q").send_keys("ls\n")
    assert find("#summary").text == "1 answer."
    assert [mark.text for mark in browser.find_elements("tag name", "mark")] == ["Owls", "2003"]
    find("#q").send_keys(Keys.TAB)
    for _ in range(12):
        if (focused := browser.switch_to.active_element).text != "Owls 3":
            focused.send_keys(Keys.TAB)
    focused.send_keys(Keys.ENTER)
    assert find("#opened h2").text == "Owls 3"
    assert "Owls 4" in find("#opened + .xkws-neighbour").text

    browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": False})
    phone = {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    for more in ({}, {"semantics": "slca"}, {"document": ATTACK, "dewey": "1.26"}):
        browser.get(f"{site}/-/xkws/library?" + urlencode({"q": f'kite|owls {ATTACK}"'} | more))
        assert ATTACK in find(".xkws-answer, .xkws-record").text
        assert (
            browser.execute_script("return document.querySelector('.xkws svg, .xkws script')")
            is None
        )
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 360
