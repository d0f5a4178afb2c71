"""A store with columns answers as one without, and as lxml does."""

import random
from collections import Counter
from unittest.mock import patch

import pytest
from lxml import etree

import xkws_adapter as xkws

NAMES = ["Ada Gull", "Gull, Bo", "Cy  Moss", "Di <i>Moss</i>", "R&amp;D Lab", " Eve Lark "]
YEARS = ["1999", "2004", "2004", "2011", "about 2012", "n.d.", None]
WORDS = ["owl", "wren", "tern", "rook"]
PROFILE = """[records.paper]
path = "article"
facets = ["journal", "kind"]
fields.title = "title"
fields.date = { path = ["year", "@mdate"] }
fields.author = { path = "author", join = " and " }
fields.journal = { path = "journal", pattern = '(\\w+) ' }
fields.kind = "@kind"
"""


def bibliography(seed, count=120):
    rng, records = random.Random(seed), []
    for n in range(count):
        authors = "".join(f"<author>{a}</author>" for a in rng.choices(NAMES, k=rng.randrange(4)))
        year = "" if (text := rng.choice(YEARS)) is None else f"<year>{text}</year>"
        records.append(
            f'<article key="k{seed}/{n}" mdate="2020-01-0{n % 9 + 1}" kind="k{n % 3}">{authors}'
            f"<title>{' '.join(rng.choices(WORDS, k=3))}</title>{year}"
            f"<journal>{rng.choice(WORDS)} letters</journal></article>"
        )
    return f"<dblp>{''.join(records)}</dblp>".encode()


def small_is_large():
    return (
        patch("xkws_adapter.loading.keeping.LARGE_CHANGE", 100),
        patch.multiple("xkws_adapter.profiles.kept", FEWEST_RECORDS=50, PART_RECORDS=70),
    )


def answers(store):
    found = [store.profile(), store.xpath("//author/string()"), store.xpath("//year/string()")]
    for query in ("owl", "*", "year:2000..2011 wren", "author:gull", '"bo gull"', "year:2004"):
        for sort in ("-date", ["author", "journal"]):
            hits = store.find(query, sort=sort, limit=15)
            found += [[(h.document, h.dewey) for h in hits], hits.table(), hits.facets()]
        found.append(hits.facets(["author", "year", "journal"]))
    return found


@pytest.mark.filterwarnings("ignore:the range on")
@pytest.mark.parametrize("profile", [None, PROFILE])
def test_columns_change_no_answer(tmp_path, profile):
    def steps(store):
        store.add(bibliography(1), "a")
        store.set_profile(profile)
        yield answers(store)
        store.add(bibliography(2, 10), "b")  # too few for a part
        yield answers(store)
        store.add(bibliography(3), "c")
        store.add(bibliography(4), "a")
        yield answers(store)
        store.remove("b")
        store.optimize()
        yield answers(store)

    with xkws.Store(tmp_path / "plain.db") as plain, xkws.Store(tmp_path / "kept.db") as kept:
        expected, (large, few) = list(steps(plain)), small_is_large()
        with large, few:
            for found, wanted in zip(steps(kept), expected, strict=True):
                assert found == wanted
                assert len(kept.sql("SELECT key FROM xkws_columns")) > 4
                assert kept.check() == []
        assert not plain.sql("SELECT key FROM xkws_columns")


@pytest.fixture
def kept(tmp_path):
    large, few = small_is_large()
    with xkws.Store(tmp_path / "kept.db") as store, large, few:
        store.add(bibliography(1), "a")
        yield store


@pytest.mark.filterwarnings("ignore:the range on")
def test_facets_and_sorting_read_no_xml(kept):
    kept.sql("UPDATE xkws_content SET data = x'00'")
    tree = etree.fromstring(bibliography(1))
    hits = kept.find("*", sort="-date")
    journals = Counter(tree.xpath("//journal/text()"))
    assert dict(hits.facets()["journal"]) == journals
    assert len(kept.find("year:2004..2011")) == tree.xpath("count(//year[.>=2004][.<=2011])")


def test_check_finds_a_wrong_column(kept):
    kept.sql("UPDATE xkws_columns SET texts = (SELECT max(texts) FROM xkws_columns)")
    assert kept.check() != []


def test_a_removed_document_takes_its_columns(kept):
    kept.remove("a")
    assert not kept.sql("SELECT key FROM xkws_columns")


def test_facets_of_answers_that_have_gone(kept):
    hits = kept.find("owl")
    kept.remove("a")
    with pytest.raises(xkws.StoreError, match="removed or replaced"):
        hits.facets(["author"])
