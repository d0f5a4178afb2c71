"""`extract`, read back by plain sqlite3 and compared with lxml."""

import re
import sqlite3
from collections import Counter
from contextlib import closing
from unittest.mock import patch

import pytest
import sqlite_utils
from commands import run
from lxml import etree
from support import ROOT, data_file, store_of

import xkws_adapter as xkws
from xkws_adapter.extracting.tables import KindTables

pytestmark = pytest.mark.filterwarnings("ignore:what no field holds")


def rows(path, sql):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(sql).fetchall()


def dump(path):
    with closing(sqlite3.connect(path)) as connection:
        return list(connection.iterdump())


@pytest.fixture
def shop():
    return store_of((ROOT / "examples/shop.xml").read_bytes())


def test_lists_and_references(shop, tmp_path):
    counts = shop.extract(path := tmp_path / "t.db")
    assert counts == {"offer": 3, "offer_colour": 4, "category": 2}
    sql = """SELECT o.title, o.price, c.title, group_concat(colour), o.document, o.dewey
             FROM offer AS o JOIN category AS c ON c.element = category_category_element
             JOIN offer_colour ON offer_element = o.element GROUP BY o.element"""
    assert rows(path, sql)[0] == ("Desk lamp", 24.5, "Lamps", "red,white", "d0", "1.2.1")
    keys = sqlite_utils.Database(path)["offer"].foreign_keys
    assert [(key.other_table, key.other_column) for key in keys] == [("category", "element")]


def test_a_query_takes_only_its_answers(shop, tmp_path):
    shop.extract(path := tmp_path / "t.db")
    assert shop.extract(path, "steel") == {"offer": 1, "offer_colour": 1}
    assert not rows(path, "SELECT 1 FROM sqlite_master WHERE name = 'category'")


def words(texts):
    return Counter(word for text in texts for word in re.findall(r"[^\W\d_]+", text or ""))


REAL = "pubmed.xml.gz mondial-europe.xml marc.xml hamlet.xml jats-article.nxml dblp.xml docbook.xml"


@pytest.mark.parametrize("name", [*REAL.split(), "beer-Posts.xml.gz", "tei-japanese.xml"])
def test_no_word_is_lost(name, tmp_path):
    store = store_of()
    store.add(data_file(name), "d")
    counts = store.extract(path := tmp_path / "t.db")
    assert rows(path, "PRAGMA foreign_key_check") == []
    cells = (c for t in counts for row in rows(path, f'SELECT * FROM "{t}"') for c in row)
    kept = "".join("".join(str(cell).split()) for cell in cells if cell is not None)
    tree = etree.fromstring(store.export("d"))
    texts = (t for t in tree.xpath("//text() | //@*") if not store_reads_as_date(t))
    known = words([kept])
    assert [w for w in words(texts) if w not in known and w not in kept][:5] == []
    records = Counter()
    for record in store.records():
        steps = "".join(f"/*[local-name() = '{tag}']" for tag in record["path"].split("/")[1:])
        records[record["tag"]] += tree.xpath(f"count({steps})")
    own = [
        table for table in counts if rows(path, f"PRAGMA table_info({table})")[0][1] == "element"
    ]
    ids = [element for table in own for (element,) in rows(path, f'SELECT element FROM "{table}"')]
    tags = Counter(store.node(element).tag for element in ids)
    assert all(tags[tag] >= count for tag, count in records.items())


def store_reads_as_date(text):
    """A date is written in ISO form, without its words."""
    return re.search(r"\b\d{4}\b", text) and len(text) < 40


def test_pubmed_against_lxml(tmp_path):
    run("extract", data_file("pubmed.xml.gz"), "-o", path := tmp_path / "t.db")
    papers = etree.parse(data_file("pubmed.xml.gz")).xpath("//PubmedArticle")
    sql = """SELECT id, mesh FROM paper JOIN paper_mesh ON element = paper_element
             ORDER BY element, position"""
    assert rows(path, sql) == [
        (paper.findtext("MedlineCitation/PMID"), name.text)
        for paper in papers
        for name in paper.xpath(".//MeshHeading/DescriptorName")
    ]
    grants = rows(path, "SELECT value FROM paper_other WHERE path LIKE '%/GrantID' ORDER BY node")
    assert (
        [value for (value,) in grants] == [g.text for p in papers for g in p.iter("GrantID")] != []
    )


def test_what_a_field_leaves_out_is_kept_and_told(tmp_path):
    store = store_of(
        '<r><b n="x" xml:id="a" id="b"><t>Owls<note>sic</note></t><y>about 1990</y>'
        "<p>dear</p>loose</b></r>"
    )
    store.set_profile("""[records."a b"]
path = "b"
fields = {title = "t", year = "y", id = "@id", dewey = {path = "p", type = "integer"}}""")
    with pytest.warns(UserWarning, match="is in a_b_other"):
        store.extract(path := tmp_path / "t.db")
    assert rows(path, "SELECT title, year, dewey_2, dewey FROM a_b") == [
        ("Owls", 1990, None, "1.1")
    ]
    found = dict(rows(path, "SELECT path, value FROM a_b_other"))
    assert found.keys() == {".", "@n", "@id", "@xml:id"}
    assert all(word in found["."] for word in ("sic", "about 1990", "dear", "loose"))


def test_the_users_tables_are_never_touched(shop, tmp_path):
    shop.extract(path := tmp_path / "t.db")
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript("""
            PRAGMA foreign_keys = ON;
            CREATE TABLE stock (offer REFERENCES offer ON DELETE CASCADE);
            INSERT INTO stock SELECT element FROM offer;
            CREATE INDEX by_price ON offer (price);""")
        before = dump(path)
        shop.extract(connection)
        assert sorted(dump(path)) == sorted(before)
        assert connection.execute("PRAGMA foreign_keys").fetchone() == (1,)
    for change in (
        "ALTER TABLE offer ADD COLUMN mine",
        "DROP TABLE offer",
        "CREATE TABLE Offer (a)",
    ):
        rows(path, change)
        if "DROP" not in change:
            before = dump(path)
            with pytest.raises(xkws.StoreError, match="table 'offer' that is yours"):
                shop.extract(path)
            assert dump(path) == before


@pytest.mark.parametrize("failure", [KeyboardInterrupt, MemoryError])
def test_whole_or_not_at_all(shop, tmp_path, failure):
    shop.extract(path := tmp_path / "t.db")
    before = dump(path)
    for target in (path, tmp_path / "new.db"):
        with patch.object(KindTables, "write", side_effect=[None, failure]), pytest.raises(failure):
            shop.extract(target)
    assert dump(path) == before and [file.name for file in tmp_path.iterdir()] == ["t.db"]


def test_other_files_and_other_stores_stay(shop, tmp_path):
    (notes := tmp_path / "notes.txt").write_text("mine")
    assert (
        "not a SQLite database"
        in run("extract", ROOT / "examples/shop.xml", "-o", notes, status=1).output
    )
    assert notes.read_text() == "mine"
    for name in ("shop.xml", "library.xml"):
        run("extract", ROOT / "examples" / name, "-o", tmp_path / "t.db")
    assert rows(tmp_path / "t.db", "SELECT count(*) FROM offer, book") != [(0,)]


def test_into_the_store_itself_with_progress(tmp_path):
    with xkws.Store(path := tmp_path / "s.db") as store:
        store.add(ROOT / "examples/pubmed")
        store.add(ROOT / "examples/pubmed-updates")
        steps = []
        counts = store.extract(path, progress=lambda *pair: steps.append(pair))
        assert counts["paper"] == len(store.find("*")) == len(store.xpath("//PubmedArticle")) - 1
        assert steps[-1][0] == steps[-1][1] and store.check() == []


def feed(folder, item):
    folder.mkdir()
    (folder / "feed.xml").write_text(f"<feed>{item * 3}</feed>")
    return folder


def test_two_sources_in_one_file(tmp_path, monkeypatch):
    items = [
        "<item><name>lamp</name><colour>red</colour><colour>blue</colour></item>",
        "<order><name>tea</name><size>2</size></order>",
        "<item><name>dog</name><size>2</size></item>",
    ]
    tables = []
    for number, item in enumerate(items):
        monkeypatch.chdir(feed(tmp_path / str(number), item))
        run("extract", "feed.xml", "-o", "../t.db")
        tables.append(
            sorted(name for (name,) in rows("../t.db", "SELECT name FROM xkws_extracted"))
        )
    assert tables[1:] == [["item", "item_colour", "order"], ["item", "order"]]
    assert "needs a file" in run("extract", "feed.xml", "-o", "", status=1).output


def test_a_time_zone_is_not_lost(tmp_path):
    dates = ["6 Feb 2021 11:01 PM EST", "2020-01-02+02:00", "2020-01-02T03:04:05Z", "7 May 2001"]
    store = store_of(f"<r>{''.join(f'<a><date>{date}</date></a>' for date in dates)}</r>")
    store.set_profile('[records.a]\npath = "a"\nfields.date = "date"')
    store.extract(path := tmp_path / "t.db")
    assert [value for (value,) in rows(path, "SELECT value FROM a_other")] == dates[:2]
