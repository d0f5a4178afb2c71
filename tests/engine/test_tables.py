"""From hits to a table: columns, facets, pandas, and notebooks."""

import csv
import io
import json
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest
from commands import run
from lxml import etree, html
from support import ROOT, data_file, store_of

import xkws_adapter as xkws

LIBRARY = ROOT / "examples" / "library.xml"
COLUMNS = {"title": "title", "year": "year", "authors": "author"}


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1", " -2 ", "", None], [1, -2, None, None]),
        (["1", "2.50", ".5", "1.5e3"], [1.0, 2.5, 0.5, 1500.0]),
        (["1", "007"], ["1", "007"]),
        (["1", "n/a", ""], ["1", "n/a", ""]),
        (["1", "nan", "1e5"], ["1", "nan", "1e5"]),
        (["12345678901234567890"], ["12345678901234567890"]),
        (["1.1", "1.10"], ["1.1", "1.10"]),
        (["1", "1.0"], ["1", "1.0"]),
        (["+4930123456", "7"], ["+4930123456", "7"]),
        (["-0"], ["-0"]),
        (["123456789012345678", "7"], [123456789012345678, 7]),
        (["123456789012345678", "0.5"], ["123456789012345678", "0.5"]),
        (["0.12345678901234567"], ["0.12345678901234567"]),
        (["1</v><v>2", "3", None], [[1, 2], [3], []]),
    ],
)
def test_a_column_has_one_type(cells, expected):
    rows = "".join(f"<r>{'' if cell is None else f'<v>{cell}</v>'}</r>" for cell in cells)
    found = [row["v"] for row in store_of(f"<d>{rows}</d>").search("r").table(["v"])]
    assert (found, list(map(type, found))) == (expected, list(map(type, expected)))


def test_a_table_and_facets_of_dblp_agree_with_lxml(dblp):
    tree = etree.parse(data_file("dblp.xml"), etree.XMLParser(load_dtd=True, resolve_entities=True))
    elements = list(tree.iter("*"))
    results = dblp.find("cloud", where="year >= 2016")
    papers = [elements[hit.id - 1] for hit in results]
    assert len(papers) > 100
    assert results.table(COLUMNS | {"n": "count(author) div 2"}) == [
        {
            "title": paper.xpath("normalize-space(title)"),
            "year": int(paper.findtext("year")),
            "authors": paper.xpath("author/text()"),
            "n": len(paper.findall("author")) / 2,
        }
        for paper in papers
    ]
    facets = dblp.find("cloud", where="year >= 2016", limit=3).facets()
    assert {"year", "author", "journal"} <= facets.keys()
    assert not {"title", "@key", "ee", "url", "pages"} & facets.keys()
    assert facets["year"] == Counter(int(p.findtext("year")) for p in papers).most_common()
    assert dict(facets["author"]) == Counter(
        a for p in papers for a in set(p.xpath("author/text()"))
    )


@pytest.mark.parametrize("semantics", ["find", "miu"])
def test_shards_give_what_one_store_does(semantics, tmp_path):
    books = [
        f'<d xmlns="urn:d" xmlns:x="urn:x"><b><t>owl {n}</t><x:year>{2000 + n % 2}</x:year></b>'
        f"<b><t>owl kite</t><x:year>1999</x:year></b></d>".encode()
        for n in range(6)
    ]
    with ThreadPoolExecutor(1) as pool, xkws.Shards(tmp_path, executor=pool) as shards:
        shards.add(books, 3)
        one, many = (
            s.search("owl", semantics, order="rank", limit=5) for s in (store_of(*books), shards)
        )
        assert one[1:].table(["t", "x:year"]) == many[1:].table(["t", "x:year"])
        assert one.facets() == many.facets()
        assert many.facets()["year"] == [(1999, 6), (2000, 3), (2001, 3)]


def test_wrong_columns(lab):
    for columns, message in ((["a["], "column 2"), ({"n": 1}, "is an XPath")):
        for results in (lab.search("tom"), lab.search("zebra")):
            with pytest.raises(xkws.QueryError, match=message):
                results.table(columns)
    with pytest.raises(xkws.QueryError, match="not maps"):
        lab.search("tom").facets("map {}")
    with pytest.raises(xkws.QueryError, match=r"json_each\(xkws_hits"):
        lab.sql("SELECT * FROM xkws_hits('tom')")


def test_the_command_line(tmp_path):
    rows = "".join(f"<r><t>=owl {n}</t><y>{2000 + n}</y><a>A</a><a>B</a></r>" for n in range(15))
    (file := tmp_path / "a.xml").write_text(f"<d>{rows}</d>")
    command = ["find", file, "owl", "--where", "y > 2001", "-c", "Title=t", "-c", "a[. = 'B'] | a"]
    table = list(csv.reader(io.StringIO(run(*command, "-c", "y", "-f", "csv").stdout)))
    assert (table[:2], len(table)) == (
        [["Title", "a[. = 'B'] | a", "y"], ["'=owl 2", "A; B", "2002"]],
        14,
    )
    [row] = json.loads(run(*command, "-n", 1, "-f", "json").stdout)
    assert list(row.values()) == ["=owl 2", ["A", "B"]]
    run(*command, "-c", "Title=y", status=2)


def test_pandas(store):
    store.add(LIBRARY)
    results = store.find("ullman databases")
    assert pd.DataFrame(results.table(COLUMNS))["year"].sum() == 1997 + 2008
    assert pd.DataFrame(results)[["id", "title"]].to_numpy().tolist() == [
        [h.id, h.title] for h in results
    ]
    assert pd.DataFrame(store.find("zebra")).empty


def test_a_notebook_shows_text_as_text(store):
    attack = "<img src=x onerror=alert(1)"
    text = attack.replace("<", "&lt;")
    store.add(
        f"<d>{f'<r k={text!r}><title>owl {text}</title><p>{text}</p></r>' * 12}</d>".encode(),
        attack,
    )
    results = store.find("owl")
    for shown in (results, results[0], store.node(1)):
        page = html.fromstring(shown._repr_html_())
        assert attack in page.text_content()
        assert not page.xpath("//img")
    assert len(html.fromstring(results._repr_html_()).xpath("//li[.//mark = 'owl']")) == 10
    shown = results, results[0], store.node(1)
    store.close()
    assert [one._repr_html_() for one in shown] == [None] * 3


@pytest.mark.parametrize("column", ["./v", "reverse(./v)"], ids=["planned", "unplanned"])
@pytest.mark.parametrize(
    ("content", "text"),
    [
        ("<d>1</d><m>11</m><y>2008</y>", "1 11 2008"),
        ("\n <n><l>Moss</l><f>Ida</f></n>\n <e/>", "Moss Ida"),
        (
            "H<sub>2</sub>O,\n   <i>wet</i>\xa0 &amp; <!--no--><note>cold</note>",
            "H2O, wet\xa0 & cold",
        ),
        ("<i>E</i><sub>2</sub> <b>y</b>", "E2 y"),
        ("one<br/>two<lb break='no'/>\n fold", "one twofold"),
        ("<p><r><t>Wo</t></r> <r><t>rd</t></r></p>", "Word"),
    ],
)
def test_children_stay_apart_and_mixed_content_joined(column, content, text):
    results = store_of(f"<d><x><v>{content}</v></x></d>").search("x")
    assert results.table([column]) == [{column: text}]
    assert results.facets([column]) == {column: [(" ".join(text.split()), 1)]}


def test_values_stay_as_written(tmp_path):
    rows = "".join(f"<r><a>{a}</a><b>{b}</b></r>" for a, b in [("1.1", "2.50"), ("1.10", "3")])
    (file := tmp_path / "a.xml").write_text(f"<d>{rows}</d>")
    results = store_of(file).search("r")
    assert results.facets(["a", "b"]) == {"a": [("1.1", 1), ("1.10", 1)], "b": [(2.5, 1), (3, 1)]}
    for column in "string(b)", "b/string()", "xs:string(b)", "b ! fn:string(.)":
        assert [row[column] for row in results.table([column])] == ["2.50", "3"]
        assert results.facets([column]) == {column: [("2.50", 1), ("3", 1)]}
    command = ["search", file, "r", "-c", "a", "-c", "b", "-f"]
    assert run(*command, "csv").stdout.split() == ["a,b", "1.1,2.50", "1.10,3"]
    assert run(*command, "text").stdout.split() == ["a", "b", "1.1", "2.50", "1.10", "3"]
    assert json.loads(run(*command, "json").stdout)[0] == {"a": "1.1", "b": 2.5}
