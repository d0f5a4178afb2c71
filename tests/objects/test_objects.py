"""Entities, keys, references and scores: whether the answers make sense."""

from unittest.mock import patch

import pytest
from support import CASES, data_file, deweys, read_cases, store_of

import xkws_adapter as xkws
from xkws_adapter.objects import kept_objects

NAMED = {"Professor": "@StaffID", "Student": ["@Stu_No", "@Name"], "Paper": "@PID"}


@pytest.fixture
def university(store):
    store.add(CASES / "university.xml")
    return store


@pytest.mark.parametrize(
    "case", [c for c in read_cases("expected.jsonl") if c["semantics"] == "ncon"]
)
def test_named_keys_give_the_papers_answers(university, case):
    hits = university.search(case["query"], "ncon", objects=NAMED)
    assert (deweys(hits), [hit.kind for hit in hits]) == (case["answers"], case["kinds"])


def test_the_six_mappings_of_table_1(university):
    found = {
        tuple(mapping[keyword].element().values()[0] for keyword in ("Clinton", "Kennedy"))
        for hit in university.search("Clinton Kennedy", "ncon")
        for mapping in hit.mappings(10)
    }
    assert found == {(c, k) for c in ("81433", "001") for k in ("tken", "12745", "001")}


def test_a_descendant_shows_the_paths_to_it(university):
    [hit] = university.search("Stanley Tony", "ncon")
    assert hit.fragment.deweys == ["1", "1.1", "1.1.1", "1.2", "1.2.1"]
    assert [deweys(mapping.values()) for mapping in hit.mappings(5)] == [["1.1", "1.2"]]


def test_mappings_skip_what_one_child_covers():
    query = " ".join(f"k{number}" for number in range(40))
    store = store_of(f"<r><a><a><a>{query}</a><a>{query}</a></a><a>k0</a></a></r>")
    hit = store.search(query, "ncon", objects=["a"])[0]
    assert [mapping["k0"].dewey for mapping in hit.mappings(3)] == ["1.1.2"] * 3


def test_mappings_of_other_semantics(lab):
    [hit] = lab.search("cs tom")
    assert [deweys(mapping.values()) for mapping in hit.mappings(2)] == [
        ["1.1", "1.2.1"],
        ["1.1", "1.2.2.1"],
    ]


def keys(store):
    return {row["tag"]: row["key"] for row in store.entities()}


@pytest.mark.parametrize(
    ("first", "second", "key"),
    [
        ('<e year="2001"/>', '<e year="2001"/>', None),
        ("<e><position>guard</position></e>", "<e><position>forward</position></e>", None),
        ('<e no="1" type="a"/>', '<e no="1" type="a"/>', None),
        ('<e id="1" born="1970"/>', '<e id="1" born="1980"/>', None),
        ('<e id="1"><f k="a"/></e>', '<e id="1"><f k="b"/></e>', None),
        ('<e name="cart"><f k="a"/></e>', '<e name="cart"><f k="b"/></e>', None),
        ('<e id="1"/>', '<e other="2"/>', None),
        ('<e id="1" name="Ann"><f k="a"/></e>', '<e id="1" name="Ann"><f k="b"/></e>', "@id"),
        ("<e><isbn>1</isbn><name>A</name></e>", "<e><isbn>2</isbn><name>B</name></e>", "isbn"),
        ('<e name="Ann"/>', '<e name="Ann"/>', "@name"),
        ('<e id="1" xml:id="a"/>', '<e id="2"/>', "@xml:id"),
    ],
)
def test_keys(first, second, key):
    assert keys(store_of(f"<r>{first}{second}</r>"))["e"] == key


def test_declared_references_with_a_cycle():
    store = store_of("""<!DOCTYPE r [<!ATTLIST p n ID #REQUIRED knows IDREFS #IMPLIED>]>
        <r><p n="a" knows="b" is="ant"/><p n="b" knows="c"/>
        <p n="c" knows="a gone" is="cat"/></r>""")
    assert store.entities() == [
        {"path": "/r/p", "tag": "p", "count": 3, "key": "@n", "references": {"@knows": ["p"]}}
    ]
    found = [deweys(store.search("ant cat", "ncon", hops=hops)) for hops in (0, 1, 8)]
    assert found == [[], ["1.3"], ["1.1", "1.3"]]
    assert deweys(store.search("ant cat", "ncon", references=[])) == []


def test_numbers_are_references_only_by_name_or_on_request():
    store = store_of("""<r><team id="1" size="2">x<name>owls</name></team><team id="2" size="1"/>
        <fan team_id="1" name="Ann"/><fan team_id="1" name="Bo"/></r>""")
    assert [row["references"] for row in store.entities()] == [{"@team_id": ["team"]}, {}]
    assert [(h.dewey, h.kind) for h in store.search("ann bo", "ncon")] == [("1.1", "descendant")]
    for named in ("fan/@team_id", {"fan": "@team_id"}, {"@team_id": "team"}):
        assert deweys(store.search("ann bo", "ncon", references=named)) == ["1.1"]
    for options in (
        {"objects": {"tem": "@id"}},
        {"objects": {"team": "id"}},
        {"references": "@tem"},
    ):
        with pytest.raises(xkws.QueryError, match="no element has"):
            store.search("ann", "ncon", **options)


def test_discovery_happens_once(university):
    with patch.object(kept_objects, "object_model", wraps=kept_objects.object_model) as discover:
        university.entities()
        university.search("bill", "ncon")
        university.search("john", "ncon")
    assert discover.call_count == 1


def test_a_limit_met_by_optimal_answers_skips_the_other_kinds(university):
    with patch("xkws_adapter.semantics.miu.MatchTree", side_effect=AssertionError):
        assert (
            university.search("clinton kennedy", "miu", order="rank", limit=2)[1].kind == "optimal"
        )


def test_dblp(dblp):
    assert keys(dblp) == dict.fromkeys(["article", "inproceedings", "proceedings"], "@key")
    by_hand = dblp.xpath("/dblp/*[author = 'Radim Bartos']")
    assert list(dblp.search('"Radim Bartos"', "miu")) == by_hand != []


def test_two_countries_find_a_river_that_they_share(store):
    store.add(data_file("mondial-europe.xml"))
    assert keys(store).items() >= {"country": "@car_code", "river": "@id", "border": None}.items()
    hits = store.search("localname:España localname:Portuguesa", "ncon")
    rivers = {hit.element().findtext("name") for hit in hits if hit.tag == "river"}
    assert rivers >= {"Douro", "Tajo", "Guadiana"}
    assert "Ebro" not in rivers


def test_xmark(store):
    store.add(data_file("xmark-0.02.xml.gz"))
    keyed = {tag for tag, key in keys(store).items() if key}
    assert keyed == {"category", "item", "open_auction", "person"}
    [auction] = [row for row in store.entities() if row["tag"] == "closed_auction"]
    assert (
        auction["references"].items()
        >= {"itemref/@item": ["item"], "buyer/@person": ["person"]}.items()
    )


@pytest.mark.parametrize(
    ("better", "worse"),
    [
        ("<e>ant bee</e>", "<e>ant hay</e>"),
        ("<e>bee hay</e>", "<e>ant hay</e>"),
        ("<e>ant</e>", f"<e>ant {'hay ' * 20}</e>"),
        ("<e><f>ant</f><f>bee</f></e>", "<e><g><f>ant</f></g><f>bee</f></e>"),
        ("<e><f>ant</f><f>ant</f><f>bee</f></e>", "<e><g><f>ant</f></g><f>bee</f></e>"),
    ],
    ids=[
        "more of the query",
        "a rarer word",
        "a shorter text",
        "a smaller fragment",
        "more matches",
    ],
)
def test_what_raises_a_score(better, worse):
    scores = {
        hit.dewey: hit.score
        for hit in store_of(f"<r>{worse}{better}<x>ant</x><x>ant</x></r>").search("ant bee", "clca")
    }
    assert scores["1.2"] > scores["1.1"]


def test_a_large_load_keeps_its_objects_in_the_store(tmp_path):
    people = "".join(f"<p id='p{n}'><n>name{n}</n></p>" for n in range(6000))
    pets = "".join(f"<t owner='p{n // 2}'><k>kind{n}</k></t>" for n in range(6000))
    with xkws.Store(path := tmp_path / "s.db") as store:
        store.add(f"<r>{people}{pets}</r>".encode())

    def connect():
        with xkws.Store(path) as store:
            return [(hit.dewey, hit.kind) for hit in store.search("kind8 kind9", "ncon")]

    with patch.multiple(kept_objects, object_model=None, occurrences=None):
        kept = connect()
    with xkws.Store(path) as store:
        store.add(b"<small/>")  # not worth a new discovery, so the next query makes its own
    assert kept == connect() == [("1.5", "descendant"), ("1", "ancestor")][:1]
