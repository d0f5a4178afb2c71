"""The search page, over HTTP and in a browser."""

import csv
import io
import os
import re
import shutil
import subprocess
import sys
from html import unescape
from urllib.parse import urlencode

import pytest
import rispy
from lxml import html
from pages import PAGE, address, follow, get, library_of, texts, titles
from selenium.webdriver import Keys

import xkws_adapter as xkws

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


def test_several_values_of_a_facet_are_alternatives(library):
    verse = follow(library, get(library, q="owls"), "=verse")
    assert {"=verse 9", 'it\'s "prose" 8'} <= set(texts(verse, "//aside//li"))
    both = follow(library, verse, 'it\'s "prose"')
    assert texts(both, "//*[@id = 'summary']") == ["17 answers."]
    assert len(titles(follow(library, both, "=verse"))) == 8


def test_the_released_facet_needs_all_its_values(tmp_path):
    books = "".join(
        f"<book><title>On {who}</title>{''.join(f'<author>{a}</author>' for a in who)}</book>"
        for who in ("A", "B", "AB", "C")
    )
    library, chosen = library_of(tmp_path, {"d": f"<s>{books}</s>"}), ["author=A", "author=B"]
    assert titles(get(library, facet=chosen)) == ["On AB"]
    assert titles(get(library, any=chosen)) == ["On A", "On B", "On AB"]


def test_sorting_and_a_span_of_years(library):
    newest = follow(library, get(library, q="owls", since="2003", until="2006"), "Newest")
    assert titles(newest) == [f"Owls {n}" for n in (6, 5, 4, 3)]
    bars = html.fromstring(newest.text).xpath("//*[@class = 'xkws-histogram']/a/@aria-label")
    assert bars == [*(f"{year}–{year + 1}: 2" for year in range(2000, 2024, 2)), "2024: 1"]
    chosen = follow(library, newest, "//a[@aria-label = '2010–2011: 2']")
    assert titles(chosen) == ["Owls 11", "Owls 10"]
    link = address(get(library, q="owls", sort="-date"), "View as SQL")
    assert (
        get(library, link.replace("?", ".json?_shape=arrays&", 1)).json()["rows"][0][0] == "Owls 24"
    )


def test_searching_again_keeps_what_was_chosen(library):
    chosen = {"match": "any", "any": "genre==verse", "sort": "-date", "until": "2006"}
    [form, _] = html.fromstring(get(library, q="owls", page="2", **chosen).text).forms
    again = get(library, **dict(form.form_values()) | {"q": "owls eagles"})
    assert titles(again) == ["Owls 6", "Owls 3", "Owls 0"]


def test_with_no_query_the_holdings_are_browsed(library):
    everything = get(library)
    assert titles(everything) == [f"Owls {n}" for n in range(10)]
    assert titles(follow(library, everything, "(//aside/section[h2 = 'Document']//a)[2]")) == [
        "Wrens"
    ]
    assert titles(get(library, document="other")) == ["Wrens"]


def test_downloads_have_ids_and_the_same_columns_in_every_row(tmp_path):
    records = """<dblp>
        <article key="j/1"><author>Ann Lee</author><title>Owls</title><year>2001</year>
            <journal>Ibis</journal><pages>1-5</pages></article>
        <inproceedings key="c/2"><title>More owls</title><year>2002</year>
            <booktitle>Strix</booktitle></inproceedings></dblp>"""
    library = library_of(tmp_path, {"/srv/private/dblp.xml": records, "/srv/a/b.xml": "<b>x</b>"})
    page = get(library, q="owls", sort="date")
    table, (first, second) = (
        follow(library, page, "CSV"),
        follow(library, page, "JSON").json()["rows"],
    )
    rows = list(csv.DictReader(io.StringIO(table.text.lstrip("\ufeff"))))
    assert [(r["id"], r["document"], r["pages"], r["booktitle"]) for r in rows] == [
        ("j/1", "dblp.xml", "1-5", ""),
        ("c/2", "dblp.xml", "", "Strix"),
    ]
    assert (first["fields"].keys(), first["id"]) == (second["fields"].keys(), "j/1")
    assert texts(get(library, rows[1]["url"].removeprefix("http://localhost")), "//article/h2") == [
        "More owls"
    ]
    cited = rispy.loads(follow(library, page, "RIS").text)
    assert [(one["title"], one["year"]) for one in cited] == [
        ("Owls", "2001"),
        ("More owls", "2002"),
    ]
    opened = follow(library, page, "Owls")
    assert rispy.loads(follow(library, opened, "RIS").text) == cited[:1]
    assert not any("private" in reply.text for reply in (page, table, opened, get(library)))
    released = get(library, document="/srv/private/dblp.xml", dewey="1.2")
    assert texts(released, "//article/h2") == ["More owls"]


def test_the_limit_of_pages_and_downloads_is_told(tmp_path, library):
    books = "".join(f"<book><title>Owls {n}</title><n>{n}</n></book>" for n in range(1003))
    last = get(library_of(tmp_path, {"d": f"<s>{books}</s>"}), q="owls", page="100")
    assert "stop after the first 1,000 of 1,003" in texts(last, "//*[@id = 'limit']")[0]
    assert not texts(get(library, q="owls"), "//*[@id = 'limit']")


@pytest.mark.parametrize("cors", [False, True])
@pytest.mark.parametrize("page", ["1", "none"])
def test_json_follows_cors(library, cors, page):
    reply = get(library, f"{PAGE}/results.json", cors=cors, q="owls", page=page)
    assert reply.headers.get("access-control-allow-origin") == ("*" if cors else None)


def test_documents_suggestions_and_completions(library):
    both = get(library, q="2003")
    confined = get(library, q="2003", document="other")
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
        ({"any": "title[matches(., 'x')]=y"}, "each like year=2016"),
        ({"sort": "count(//*)"}, "must be a field"),
        ({"since": "2005", "until": "2001"}, "before it starts"),
        ({"since": "soon"}, "needs years"),
        ({"document": "other", "dewey": "1", "part": "2"}, "from 1 to 1."),
        ({"document": "other", "id": "none"}, "no record with the id none"),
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
    find("mark")  # the holdings have none
    assert find("#summary").text == "1 answer."
    assert [mark.text for mark in browser.find_elements("tag name", "mark")] == ["Owls", "2003"]
    find("#q").send_keys(Keys.TAB)
    for _ in range(24):
        if (focused := browser.switch_to.active_element).text != "Owls 3":
            focused.send_keys(Keys.TAB)
    focused.send_keys(Keys.ENTER)
    assert find("#opened h2").text == "Owls 3"
    assert "Owls 4" in find("#opened + .xkws-neighbour").text

    browser.get(f"{site}{PAGE}?q=owls")
    browser.find_element("link text", "=verse").send_keys(Keys.ENTER)
    find(".xkws-chosen")
    find("[name=since][type=number]").send_keys("2020\n")
    find("[aria-label^='Remove Years']")
    assert [h.text for h in browser.find_elements("css selector", ".xkws-answer h2")] == [
        "Owls 21",
        "Owls 24",
    ]

    browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": False})
    browser.get(f"{site}{PAGE}?document=other&dewey=1.1&up=1")
    assert find("[aria-current] #passage")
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
