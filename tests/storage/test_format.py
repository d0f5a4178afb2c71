"""A store of each released format opens whole. The files in stores/ are never written again.

format-1.db has a stemmer, a table of the user's, merged and unmerged segments, a repaired, a
replaced and a removed document, and one that was loaded in several parts. format-2.db is that
store upgraded, with one more document, for a reader's view of the text. format-3.db is that
one upgraded, with a profile, two documents of keyed records, and the columns of a large store.
"""

import json
import shutil

import pytest
from lxml import etree
from support import ROOT, canonical, deweys

import xkws_adapter as xkws

STORES = ROOT / "tests" / "stores"
LONG = "<long>" + "".join(f"<p>word{number} and an owl</p>" for number in range(700)) + "</long>"


@pytest.fixture(params=["format-1.db", "format-2.db", "format-3.db"])
def old(request, tmp_path):
    with xkws.Store(shutil.copy(STORES / request.param, tmp_path)) as store:
        yield store


def test_it_is_whole(old):
    assert old.documents()[:4] == ["everything", "long", "broken", "replaced"]
    source = etree.parse(
        STORES / "sources" / "everything.xml", etree.XMLParser(resolve_entities=True)
    )
    assert canonical(old.export("everything")) == canonical(source)
    assert canonical(old.export("long")) == LONG.encode()
    assert canonical(old.export("broken")) == b"<broken>R&amp;D <b>unclosed</b></broken>"
    [row] = old.sql("SELECT * FROM xkws_nodes WHERE id = xkws_node('everything', '1.1')")
    assert json.loads(row.pop("attributes")) == {"ref": "n1", "x:quote": 'a "b" \\ <\n'}
    assert row == {
        "id": 2,
        "document_id": 1,
        "parent": 1,
        "last": 3,
        "depth": 2,
        "dewey": "1.1",
        "tag": "note",
        "path": "/notes/note",
    }
    assert old.sql("SELECT * FROM mine") == [{"note": "the user's own"}]
    assert old.check() == []


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ('"rising co2" grosser', "1.1"),
        ('"red kites" migrated c++', "1.2"),
        ("大学 ΛΟΓΟΣ", "1.3"),
        ("quote:b", "1.1"),
        ('"owl word700"|"owl word699"', "1"),
        ("word69*  -word690 -word69", "1.692 1.693 1.694 1.695 1.696 1.697 1.698 1.699 1.700"),
        ("present", "1"),
        ("former|removed|aside", ""),
    ],
)
def test_its_answers(old, query, expected):
    assert deweys(old.search(query)) == expected.split()


def test_it_keeps_its_references_and_can_be_changed(old):
    assert [(hit.dewey, hit.kind) for hit in old.search("kite 東京", "ncon")] == [
        ("1.1", "descendant")
    ]
    old.add(b"<new>owls</new>")
    old.remove("broken")
    old.optimize()
    assert (len(old.search("owl")), old.check()) == (701, [])


@pytest.mark.parametrize("old", ["format-2.db", "format-3.db"], indirect=True)
def test_format_2_has_a_readers_view(old):
    source = (STORES / "sources" / "reading.xml").read_bytes()
    assert canonical(old.export("reading")) == canonical(source)
    assert deweys(old.search('"lighthouse keeper miller"')) == ["1.1"]
    assert deweys(old.search('"café noir" 도서관 مدرسة don\'t 🔥')) == ["1.2"]
    assert [hit.title for hit in old.find("word7")] == ["word7 and an owl"]


@pytest.mark.parametrize("old", ["format-3.db"], indirect=True)
def test_format_3_has_a_profile_keys_and_columns(old):
    assert 'key = "id"' in old.profile()
    assert old.sql("SELECT 1 FROM xkws_columns")
    papers = old.find("lee|moss", sort="-date")
    assert papers.table(["id", "year"]) == [{"id": "b", "year": 2004}, {"id": "a", "year": 2001}]
    assert papers.facets(["author"]) == {"author": [("Ann Lee", 1), ("Ida Moss", 1)]}
    old.remove("update")
    assert [hit.title for hit in old.find("lee|moss", sort="year")][1:] == ["Wrens", "Kites"]
