"""A later record of one key replaces an earlier one, against a replay of the files in Python."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from strategies import seeds
from support import ROOT, read_cases, store_of

import xkws_adapter as xkws
from xkws_adapter.profiles import updates


def pubmed(entries):
    """Each is a key and a title; None for a deletion."""
    papers = (
        f"<PubmedArticle><MedlineCitation><PMID>{key}</PMID><Article><ArticleTitle>newt {title}"
        "</ArticleTitle></Article></MedlineCitation></PubmedArticle>"
        if title
        else f"<DeleteCitation><PMID>{key}</PMID></DeleteCitation>"
        for key, title in entries
    )
    return f"<PubmedArticleSet>{''.join(papers)}</PubmedArticleSet>"


def titles(store, query="newt", **options):
    return sorted(hit.title for hit in store.find(query, **options))


def test_the_case():
    [case] = [case for case in read_cases("records.jsonl") if case["group"] == "updates"]
    store = store_of(*case["xml"])
    assert [hit.title for hit in store.find(case["query"])] == case["titles"]
    assert not store.find("12") and not store.find("sleep", match="any")
    assert len(store.search("newt")) == len(store.xpath("//PubmedArticle")) == 4
    store.set_profile(store.profile())
    assert len(store.find("*")) == 2
    store.remove("d1")
    assert titles(store) == ["Newt diet", "Newt sleep", "Newt song"]


@pytest.mark.parametrize("kind", ["store", "sync", "shards"])
@settings(max_examples=12)
@given(rng=seeds)
def test_against_a_replay(kind, rng, tmp_path_factory):
    folder, loaded = tmp_path_factory.mktemp("updates"), {}
    (files := folder / "files").mkdir()
    is_large = patch("xkws_adapter.loading.keeping.LARGE_CHANGE", rng.choice([1, 40, 10**9]))
    with ThreadPoolExecutor(1) as pool, is_large:
        store = (
            xkws.Shards(folder / "s", executor=pool)
            if kind == "shards"
            else xkws.Store(folder / "s.db")
        )
        for step in range(5):
            if loaded and rng.random() < 0.25:
                del loaded[gone := rng.choice(list(loaded))]
                gone.unlink()
                store.sync(files) if kind == "sync" else store.remove(str(gone))
            names = [files / f"{name}.xml" for name in rng.sample("abcdef", rng.randint(1, 2))]
            for file in sorted(names):
                loaded.pop(file, None)
                loaded[file] = [(9, f"{file.stem}{step}")] + [
                    (rng.randint(1, 5), rng.choice([None, *[f"{file.stem}{step}x{n}"] * 3]))
                    for n in range(rng.randrange(4))
                ]
                file.write_text(pubmed(loaded[file]))
            options = {"shards": 2} if kind == "shards" else {}
            store.sync(files) if kind == "sync" else store.add(names, **options)
            latest = dict(entry for entries in loaded.values() for entry in entries)
            expected = sorted(f"newt {title}" for title in latest.values() if title)
            assert titles(store) == titles(store, "*") == titles(store, match="any") == expected
        store.optimize()
        assert titles(store) == expected and store.check() == []
        store.close()


def test_an_update_reads_only_its_own_keys():
    with patch("xkws_adapter.loading.keeping.LARGE_CHANGE", 500):
        store = store_of(pubmed((key, "old") for key in range(200)))
        with patch.object(updates, "Entry", side_effect=updates.Entry) as entries:
            store.add(pubmed([(7, "new"), (8, None)]).encode())
            assert (len(store.find("old")), len(store.find("new"))) == (198, 1)
    assert entries.call_count < 10


def harvest(*records):
    dc = '<metadata><dc xmlns="http://purl.org/dc/"><title>newt {}</title></dc></metadata>'
    found = (
        f"""<record><header{' status="deleted"' * (not title)}><identifier>oai:{key}</identifier>
            <datestamp>2020-01-01</datestamp></header>{dc.format(title) * bool(title)}</record>"""
        for key, title in records
    )
    return f"<OAI-PMH><ListRecords>{''.join(found)}</ListRecords></OAI-PMH>"


def test_a_harvest():
    store = store_of(harvest((1, "a"), (2, "b"), (3, "c")), harvest((1, "z"), (2, None)))
    assert titles(store) == titles(store, "*") == ["newt c", "newt z"]
    assert not store.find("deleted")


PROFILE = """[records.offer]
path = "offer"
key = "sku"
deleted = "@gone"
fields.sku = "@sku"
fields.title = "name"
"""


def test_a_key_of_the_users():
    offers = (
        '<offer sku="1"><name>newt {}</name></offer><offer sku="2"{}><name>newt b</name></offer>'
    )
    store = store_of(
        *(f"<s>{offers.format(*some)}</s>" for some in (("a", ""), ("z", ' gone="y"')))
    )
    assert len(store.find("newt")) == 4
    store.set_profile(PROFILE)
    assert titles(store) == ["newt z"]
    store.set_profile(PROFILE.replace('deleted = "@gone"\n', ""))
    assert titles(store) == ["newt b", "newt z"]
    store.set_profile(None)
    assert len(store.find("newt")) == 4


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('key = "sku"', 'key = "code"', "'code' is none of its fields"),
        ('key = "sku"', "", "offer.key: is missing"),
        ('"@gone"', '"@gone["', "offer.deleted"),
    ],
)
def test_a_wrong_key_is_named(old, new, said):
    with pytest.raises(xkws.InputError, match=said):
        store_of('<s><offer sku="1"/></s>').set_profile(PROFILE.replace(old, new))


def test_an_older_store_is_updated_too(tmp_path):
    with xkws.Store(shutil.copy(ROOT / "tests/stores/format-2.db", tmp_path)) as store:
        store.add([pubmed([(1, "a")]).encode(), pubmed([(1, "b")]).encode()])
        assert titles(store) == ["newt b"]
