"""Typed fields, as labels, ranges, sorting, columns and every host read them."""

import json
import sqlite3
from contextlib import closing

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from support import ROOT, store_of

import xkws_adapter as xkws
from xkws_adapter.text.dates import date_in

PAPERS = ROOT / "examples" / "pubmed" / "second.xml"
PATHS = ["a", "a/b", ".//b", "a[1]", "a[2]/b", "*/b", "a/@k", "a[@k='1']", "a[@k]/b[1]", "a | b"]
PATHS += ["../@k", ".//b[@k='2']/@k", "a[b]/@k", "a[last()]/@k"]
TREES = st.recursive(
    st.sampled_from(["oak", "elm", "ash"]),
    lambda inner: st.lists(
        st.tuples(st.sampled_from("ab"), st.sampled_from(["", ' k="1"', ' k="2"']), inner),
        min_size=1,
        max_size=3,
    ).map(lambda children: " ".join(f"<{t}{a}>{text}</{t}>" for t, a, text in children)),
    max_leaves=8,
)


@given(st.lists(TREES, min_size=1, max_size=3), st.sampled_from(PATHS))
def test_a_field_has_what_lxml_selects(contents, path):
    xml = f'<d k="0">{"".join(f"<r>{content}</r>" for content in contents)}</d>'
    store = store_of(xml)
    field = f'{{ path = "{path}", type = "text", list = true }}'
    store.set_profile(f'parts = ["a", "b"]\n[records.r]\npath = "r"\nfields.x = {field}')
    wanted = [
        [" ".join(n.split() if isinstance(n, str) else n.xpath("string()").split()) for n in found]
        for found in (record.xpath(path) for record in etree.fromstring(xml))
    ]
    assert [hit.fields.get("x", []) for hit in store.find("*")] == wanted


@pytest.mark.parametrize(
    ("text", "iso"),
    [
        ("Tue, 10 Jun 2003 04:00:00 +0200", "2003-06-10T04:00:00+02:00"),
        ("20080115", "2008-01-15"),
        ("2012 Nov-Dec", "2012-11"),
        ("3. März 1788", "1788-03-03"),
        ("-0044-03-15", "-0044-03-15"),
        ("c1999.", "1999"),
        ("03/04/2020", "2020"),
        ("v16.7, 2 Nov 2003", "2003-11-02"),
        ("soon", None),
    ],
)
def test_dates(text, iso):
    assert date_in(text) == iso


def test_what_has_a_year_among_other_things_is_no_date():
    book = "<book><title>{}</title><issue><venue>Mind</venue><year>1950</year></issue></book>"
    fields = store_of(f"<d>{book.format('Owls')}{book.format('Kites')}</d>").find("owls")[0].fields
    assert (fields["year"], fields["venue"]) == (1950, "Mind")


def test_an_empty_paragraph_is_no_record():
    store = store_of("<TEI><teiHeader/><text><body><p/><p>oak</p></body></text></TEI>")
    assert [hit.text() for hit in store.find("*")] == ["oak"]


@given(st.lists(st.none() | st.integers(-20, 200), min_size=1, max_size=8), st.booleans())
def test_sorting_is_stable_and_missing_values_come_last(sizes, descends):
    records = (f"<r><t>owl</t>{'' if n is None else f'<n>{n}</n>'}</r>" for n in sizes)
    store = store_of(f"<d>{''.join(records)}</d>")
    store.set_profile('[records.r]\npath = "r"\nfields.size = "n"')
    places = sorted(
        range(len(sizes)), key=lambda i: (sizes[i] is None, (sizes[i] or 0) * (-1) ** descends)
    )
    found = store.search("owl", "find", sort="-" * descends + "size", limit=5)
    assert [hit.dewey for hit in found] == [f"1.{i + 1}" for i in places[:5]]


def test_labels_mean_fields(store):
    store.add(PAPERS)
    queries = ["title:nature", "journal:nature", "year:2019", 'author:"winter g"', "date:>1986-06"]
    assert [len(store.find(query)) for query in queries] == [0, 2, 0, 2, 1]


def test_warnings_say_what_would_work(store):
    store.add(PAPERS)
    with pytest.warns(UserWarning, match="journal"):
        assert store.find("mouse").table(["jornal"]) == [{"jornal": None}]
    dated = store_of("<d><r><name>a</name><date>2020-01-02</date></r><r><date>soon</date></r></d>")
    with pytest.warns(UserWarning, match="'soon'"):
        assert len(dated.find("date:>2019")) == 1


def test_every_host(tmp_path):
    query = "xkws:find('antibody')[xkws:field(., 'year') > 1987]"
    with xkws.Store(tmp_path / "s.db") as store:
        store.add(PAPERS)
        for run in (store.xpath, store.xquery):
            assert list(map(str, run(f"{query} ! xkws:field(., 'author')[3]"))) == ["G Winter"]
        expected = [hit.fields for hit in store.search("antibody", "find")]
    with closing(sqlite3.connect(tmp_path / "s.db")) as connection:
        xkws.register(connection)
        calls = "xkws_fields(value), xkws_field(value, 'year'), xkws_field(value, 'author')"
        rows = connection.execute(f"SELECT {calls} FROM json_each(xkws_find('antibody'))")
        assert [(json.loads(a), b, json.loads(c)) for a, b, c in rows] == [
            (fields, fields["year"], fields["author"]) for fields in expected
        ]
    tree = etree.parse(PAPERS)
    options = {"namespaces": {"xkws": xkws.NAMESPACE}, "extensions": xkws.lxml_extensions(tree)}
    assert tree.xpath(f"{query}//PMID/text()", **options) == ["2247164"]
    assert [e.text for e in xkws.select(tree, f"{query}//PMID")] == ["2247164"]


def two(record):
    return store_of(f"<d>{record.format('Owls', 1)}{record.format('Kites', 2)}</d>")


@pytest.mark.parametrize(
    "author",
    [
        "<author><last>Moss</last><first>Ida</first><email>i@example.org</email></author>",
        '<author last="Moss" first="Ida"/>',
    ],
)
def test_a_name_in_parts_is_the_same_everywhere(author):
    found = two(f"<book><title>{{}}</title>{author}</book>").find('author:"Moss, Ida"')
    assert found.table(["author"]) == [{"author": ["Ida Moss"]}] * 2
    assert found.facets(["author"]) == {"author": [("Ida Moss", 2)]}


@pytest.mark.parametrize(
    "other",
    ["<modified>2020-01-0{1}</modified>", "<depth>153{1}</depth>", "<version>1.{1}0</version>"],
)
def test_what_is_neither_a_date_nor_an_id(other):
    fields = two(f"<thing><name>{{0}}</name>{other}</thing>").find("owls")[0].fields
    assert list(fields) == ["title", other[1 : other.index(">")]]


def test_keys_that_stand_before_their_values():
    pairs = "<key>Tree</key><string>oak {1}</string><key>Age</key><integer>{1}0</integer>"
    [hit] = two(f"<job><title>{{0}}</title>{pairs}</job>").find("age:>15")
    assert (hit.title, hit.fields["Tree"]) == ("Kites", "oak 2")


def test_a_range_tells_of_days_and_months_that_may_be_either():
    with pytest.warns(UserWarning, match="an order"):
        two("<r><title>{}</title><date>03/0{}/2020</date></r>").find("date:>=2020-02-15")


def test_a_wrapper_around_one_record_is_none():
    book = "<book><title>{}</title><author>Jane Austen</author><year>181{}</year></book>"
    files = store_of(*(f"<export><v>2</v>{book.format('Owls', n)}</export>" for n in range(4)))
    for store in (two(f"<row>{book}</row>"), files):
        assert {hit.tag for hit in store.find("*")} == {"book"}
