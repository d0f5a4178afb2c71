"""The user's profile: printed, edited, checked and kept."""

import shutil
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from commands import run
from support import ROOT, store_of

import xkws_adapter as xkws

SHELF = """<shelf><item><a>Owls</a><b>03/04/2020</b><c>1.234,50</c></item>
<item><a>Kites</a><b>05/06/2019</b><c>9,00</c></item></shelf>"""
MINE = """[records.book]
path = "item"
fields.title = "a"
fields.date = { path = "b", order = "dmy" }
fields.price = { path = "c", type = "number", decimal = "," }
"""
OWLS = {"title": "Owls", "date": "2020-04-03", "year": 2020, "price": 1234.5}
SAMPLES = sorted(Path(__file__).with_name("samples").glob("*.toml"))


def answers(store):
    return [(h.document, h.dewey, h.title, h.context, h.fields) for h in store.find("*")]


def documents_of(sample):
    xml = tomllib.loads(sample.read_text("utf-8"))["xml"]
    return [xml] if isinstance(xml, str) else xml


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.stem)
def test_a_printed_profile_changes_no_answer(sample):
    store = store_of(*documents_of(sample), SHELF)
    before, printed = answers(store), store.profile()
    store.set_profile(printed)
    assert answers(store) == before
    assert tomllib.loads(store.profile()) == tomllib.loads(printed)


def test_vocabularies_mix_in_one_store():
    def records(*documents):
        return [(hit.tag, hit.fields) for hit in store_of(*documents).find("*")]

    each = [documents_of(sample) for sample in SAMPLES]
    together = records(*(xml for some in each for xml in some))
    assert together == [record for some in each for record in records(*some)]


def test_it_is_kept_until_it_is_reset(tmp_path):
    (folder := tmp_path / "files").mkdir()
    (folder / "a.xml").write_text(SHELF)
    with xkws.Store(tmp_path / "s.db") as store, xkws.Store(tmp_path / "s.db") as other:
        store.sync(folder)
        guessed = other.find("owls")[0].fields
        store.set_profile(MINE)
        assert other.find("owls")[0].fields == OWLS != guessed
        store.add(b"<d><p>heron</p></d>", "d")
        (folder / "a.xml").write_text(SHELF.replace("Kites", "Gulls"))
        store.sync(folder)
        store.upgrade()
        store.optimize()
        assert other.find("owls")[0].fields == OWLS
        store.set_profile(None)
        assert "price" not in other.find("owls")[0].fields


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[records.x\n", "not valid TOML"),
        ('[records.x]\npaht = "item"', "records.x.paht: unknown key; did you mean path"),
        ("[records.x]\n", "records.x.path: is missing"),
        ('[records.x]\npath = "nothing"', "records.x.path: no element"),
        (MINE + 'fields.x = "a["', "records.book.fields.x"),
        (MINE + 'fields.x = { path = "a", type = "colour" }', "fields.x.type: cannot be"),
        (MINE + 'fields.x = { path = "a", pattern = "(" }', "records.book.fields.x"),
        (MINE + 'show = ["x"]', "records.book.show: 'x' is none of its fields"),
        ('[records.x]\npath = "item"\nshow = ["z"]', "records.x.show: 'z' is none"),
        (MINE + '[holders.x]\npath = "item"', "x.path: book has the same"),
        ("missing.toml", "cannot be read"),
    ],
)
def test_a_wrong_one_names_the_place_and_the_old_one_stays(text, message):
    store = store_of(SHELF)
    store.set_profile(MINE)
    with pytest.raises(xkws.InputError, match=message):
        store.set_profile(text)
    assert store.find("owls")[0].fields == OWLS


@pytest.mark.parametrize("call", ["doc('{}')", "unparsed-text('{}')", "json-doc('{}')"])
def test_its_xpath_reaches_no_file(call, tmp_path):
    (file := tmp_path / "other.xml").write_text('"heron"' if "json" in call else "<a>heron</a>")
    with pytest.raises(xkws.InputError, match=r"records\.book\.fields\.x") as caught:
        store_of(SHELF).set_profile(f'{MINE}fields.x = "{call.format(file.as_uri())}"')
    assert "heron" not in str(caught.value)


def test_the_commands(tmp_path):
    store, profile, source = (tmp_path / name for name in ("s.db", "p.toml", "a.xml"))
    profile.write_text(MINE)
    source.write_text(SHELF)
    run("add", store, source)
    table = ("find", store, "*", "--fields", "--sort", "price", "--format", "csv")
    guessed, mine = run(*table).stdout, run(*table, "--profile", profile).stdout
    assert [line.partition(",")[0] for line in mine.splitlines()] == ["title", "Kites", "Owls"]
    assert run(*table).stdout == guessed != mine
    run("profile", store, "--set", profile)
    assert run(*table).stdout == mine
    run("profile", store, "--reset")
    assert run(*table).stdout == guessed


def test_shards_have_one_profile(tmp_path):
    documents = [SHELF.replace("20", f"1{n}").encode() for n in range(6)]
    single = store_of(*documents)
    with ThreadPoolExecutor(1) as pool, xkws.Shards(tmp_path, executor=pool) as shards:
        shards.add(documents, 3)
        for corpus in (single, shards):
            corpus.set_profile(MINE)
        one, many = (c.find("* price:>5", sort="-date", limit=7).table() for c in (single, shards))
        assert one == many
        assert [row["year"] for row in many] == [1519, 1515, 1419, 1414, 1319, 1313, 1219]


@pytest.mark.parametrize("version", [1, 2])
def test_older_stores_have_the_same_profile(version, tmp_path):
    path = Path(shutil.copy(ROOT / "tests" / "stores" / f"format-{version}.db", tmp_path))
    before = path.read_bytes()
    with xkws.Store(path, readonly=True) as store:
        records = [(hit.dewey, hit.title) for hit in store.find("*")]
    assert path.read_bytes() == before
    with xkws.Store(path) as store:
        store.upgrade()
        assert [(hit.dewey, hit.title) for hit in store.find("*")] == records != []
