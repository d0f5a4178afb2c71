"""A folder is a corpus: for `add`, for `sync`, and for the query commands with their cache."""

import gzip
import json
import os
import shutil
import sqlite3
import stat
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from unittest.mock import patch

import pytest
from commands import run
from support import ROOT, data_file
from writing import tar, write, zipped

import xkws_adapter as xkws

FILES = {
    "roms/a.xml": b"<list>\n<game>tetris</game></list>",
    "roms/deep/b.tmx": b'<?xml version="1.0"?><tmx>\n\n<seg>tetris deux</seg></tmx>',
    "roms/c.docx": zipped({"word/document.xml": "<p>tetris</p>", "image.png": "x"}),
    "roms/notes.md": b'<p align="center">tetris<br>',
    "roms/a.dtd": b'<?xml version="1.0"?><!ELEMENT list ANY>',
    "roms/.git/d.xml": b"<a>tetris</a>",
    "roms/._a.xml": b"\0\5\26\7",
}
XML = ["roms/a.xml", "roms/c.docx/word/document.xml", "roms/deep/b.tmx"]


@pytest.fixture(autouse=True)
def roms(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(FILES)


def opening_nothing():
    return patch("xkws_adapter.reading.gathering.open_input", side_effect=AssertionError)


def documents(*arguments, **options):
    printed = run("search", *arguments, "--order", "document", "-f", "json", **options).stdout
    return sorted(row["document"] for row in json.loads(printed))


def test_add_tells_what_it_did():
    first = run("add", "s.db", "roms")
    assert first.stdout == "Added roms/a.xml\n"
    assert "1 added, 0 replaced, 0 unchanged, 3 skipped (" in first.stderr
    assert all(word in first.stderr for word in ("1 .tmx", "1 .docx", "--include"))
    second = run(
        "add", "s.db", "roms", "--include", "*.TMX", "--include", "*.docx", "--include", "a.*"
    )
    assert (second.stdout, second.stderr[:32]) == (
        "Added 3 documents\n",
        "2 added, 0 replaced, 1 unchanged",
    )
    assert "./roms/a.xml is also in the store as roms/a.xml" in run("add", "s.db", "./roms").stderr
    write({"other/roms/a.xml": b"<other/>"})
    os.chdir("other")
    third = run("add", "../s.db", "roms/a.xml").stderr
    assert "roms/a.xml replaced a document of that name from another file" in third
    assert "0 added, 1 replaced" in third


def test_sync_follows_its_folder_and_leaves_the_rest(store):
    write({"roms2/x.xml": b"<a/>"})
    others = store.add("roms2") + store.add(b"<a/>", "roms/mine.xml")
    assert sorted(store.sync("roms")) == XML
    with opening_nothing():
        assert sorted(store.sync("./roms/")) == XML
    write({"roms/a.xml": b"<list>\n<game>sirtet</game></list>", "roms/new": b"<n/>"})
    write({"roms/c.docx": zipped({"word/other.xml": "<p/>"})})
    shutil.rmtree("roms/deep")
    shutil.rmtree("roms2")
    store.sync(Path("roms").absolute())
    new = [str(Path("roms", name).absolute()) for name in ("c.docx/word/other.xml", "new")]
    assert store.documents() == [*others, "roms/a.xml", *new]
    store.remove("roms/a.xml")
    store.sync("roms")
    assert (len(store.search("sirtet")), len(store.search("tetris")), store.check()) == (1, 0, [])
    for missing in ("roms2", "roms2/*.xml"):
        with pytest.raises(xkws.InputError, match="no such file or folder"):
            store.sync(missing)
    assert store.documents()[:2] == others


def test_sync_removes_nothing_that_is_still_there(store):
    store.sync("roms")
    store.sync("roms", include="*.tmx")
    write({"roms/a.xml": b"<broken>"})
    Path("roms/deep/b.tmx").unlink()
    for _ in range(2):
        with pytest.raises(xkws.InputError, match=r"a\.xml, line 1"):
            store.sync("roms/*.xml")
    assert sorted(store.documents()) == XML
    store.sync("roms/**/*.tmx")
    assert sorted(store.documents()) == XML[:2]


@pytest.mark.parametrize("spoil", [lambda data: data[:-12], lambda data: b"junk" + data])
def test_sync_keeps_the_documents_of_a_file_that_is_spoilt(store, spoil):
    files = {"in/a.xsd": b"<schema>a long text</schema>"}
    files["in/bulk.gz"] = gzip.compress(b'<?xml version="1.0"?><a/>' * 3)
    write(files)
    names = store.sync("in")
    write({name: spoil(data) for name, data in files.items()})
    with pytest.raises(xkws.InputError):
        store.sync("in")
    assert (len(names), store.documents()) == (4, names)


def test_sync_sees_a_dtd_and_a_bulk_file_change(store):
    document = b'<?xml version="1.0"?><!DOCTYPE a SYSTEM "b.dtd"><a>&bird;</a>'
    write({"in/bulk.xml": document * 3})
    with pytest.raises(xkws.InputError, match="bird"):
        store.sync("in")
    write({"in/b.dtd": b'<!ENTITY bird "owl">'})
    assert len(store.sync("in")) == len(store.search("owl")) == 3
    write({"in/bulk.xml": document})
    store.sync("in")
    assert store.documents() == ["in/bulk.xml"]


def test_sync_of_a_store_that_knows_only_names(store):
    write({"roms/gone.xml": b"<a/>", "roms/z.zip": zipped({"m.xml": "<m/>"})})
    store.add("roms")
    store.sql("DELETE FROM xkws_origins")  # as after an upgrade
    Path("roms/gone.xml").unlink()
    store.sync("roms")
    assert sorted(store.documents()) == [*XML, "roms/z.zip/m.xml"]


def test_the_sync_and_remove_commands():
    assert run("sync", "s.db", "roms").stdout == "3 added, 0 replaced, 0 unchanged\n"
    Path("roms/a.xml").unlink()
    assert run("sync", "s.db", "roms").stdout == "0 added, 0 replaced, 2 unchanged, 1 removed\n"
    assert "no such file" in run("sync", "t.db", "gone", status=1).stderr
    run("remove", "s.db", "*.tmx", "*.none", status=1)
    run("remove", "s.db", "roms/[cd]*", "*.tmx")
    assert (run("list", "s.db", "-f", "json").stdout, Path("t.db").exists()) == ("[]\n", False)


def test_the_query_commands_take_what_people_have():
    write({"all.tar": tar({"x.osm": b"<osm>tetris</osm>"}), "roms/e.xml": b"<a>tetris</a>"})
    assert documents("roms", "tetris") == documents("./roms/", "tetris") == [*XML, "roms/e.xml"]
    assert documents("roms/*.xml", "tetris") == documents("roms/a.xml", "roms/e.xml", "tetris")
    assert documents(*Path("roms").glob("[!.]*"), "tetris", "deux") == XML[2:]
    assert documents("roms", "tetris", "--include", "deep/*") == XML[2:]
    assert documents("all.tar", "tetris") == ["all.tar/x.osm"]
    assert "in roms/deep/b.tmx:3" in run("search", "roms", "deux").stdout
    assert run("xpath", "roms/a.xml", "roms/e.xml", "count(xkws:slca('tetris'))").stdout == "2\n"
    assert run("sql", "roms", "SELECT count(*) AS n FROM xkws_hits('tetris')").stdout == "n\n4\n"
    assert "readonly" in run("sql", "roms", "DELETE FROM xkws_meta", status=1).stderr.replace(
        "-", ""
    )
    assert "no keywords" in run("search", "roms/a.xml", "roms/e.xml", status=2).stderr
    assert "no XML files" in run("search", "roms/*.png", "tetris", status=1).stderr


def test_the_cache_follows_the_folder(cache_folder):
    assert f"the cache is in {cache_folder}" in run("search", "roms", "tetris").stderr
    assert stat.S_IMODE(cache_folder.stat().st_mode) == 0o700
    write({"roms/a.xml": b"<list>\n<game>tetris</game></lost>"})
    assert documents("roms", "tetris") == XML[1:]
    with opening_nothing():
        assert "skipped roms/a.xml, line 2" in run("search", "roms", "tetris").stderr
    [index] = cache_folder.glob("*.db")
    index.write_bytes(b"damaged" * 999)
    assert documents("roms", "tetris") == XML[1:]
    assert sorted(os.listdir()) == ["roms"]


def test_the_cache_is_bounded_but_spares_what_is_in_use(cache_folder):
    from xkws_adapter.cli import cache
    from xkws_adapter.reading.settings import Settings

    small = {"XKWS_CACHE_MB": "0.01"}
    with cache.indexed(cache.private_folder(), ["roms"], Settings(), False):
        [in_use] = cache_folder.glob("*.db")
        assert documents("roms/deep", "tetris", env=small) == XML[2:]
        assert in_use.exists()
    for source in ("roms/deep", "roms/*.xml"):
        run("search", source, "tetris", env=small)
    assert len(list(cache_folder.glob("*.db"))) == 1


def test_without_a_cache_the_index_is_in_memory():
    result = run(
        "search", "roms", "deux", env={"XDG_CACHE_HOME": str(Path("roms/a.xml").absolute())}
    )
    assert "in memory" in result.stderr
    assert "1 answer" in result.stdout


def test_two_commands_at_once():
    write({f"roms/{n}.xml": b"<a>%b</a>" % (b"<b>owl</b>" * 300) for n in range(60)})
    command = [sys.executable, "-m", "xkws_adapter", "xpath", "roms", "count(xkws:slca('owl'))"]
    children = [
        subprocess.Popen(
            command, stdout=subprocess.PIPE, cwd=".", env=os.environ | {"PYTHONPATH": str(ROOT)}
        )
        for _ in range(3)
    ]
    assert [child.communicate()[0] for child in children] == [b"18000\n"] * 3


@pytest.mark.parametrize(
    ("words", "file", "recognisable"),
    [
        ("Aufklärung Unmündigkeit", "PAGE_0017", "Ausgang des Men"),
        ("longTitle", "USLM.xsd", "1. longTitle"),
        ("Wood Street", "West-Oakland", "1. Wood Street"),
        ("speeches membership dinners", "alphaomegaalpha", "in Alpha Omega Alpha"),
        ("slave girl's address", "poetry.epub", "1. The Slave Girl’s Address"),
        ("ophelia rosemary", "hamlet-tei", "1. OPHELIA"),
        ("child-resistant container", "ipg08672134", "1. Child-resistant medication container"),
        ("ornamental design", "ipgD0701016", "1. Cheese in form of a triangular pyramid"),
        ("myocardial infarction tuscany", "medline", "1. [Trends in occurrence"),
        ("maven compiler plugin", "pom.xml", "1. maven-compiler-plugin"),
        ("wochenvorschau", "spiegel", "1. 07.02. – die Wochenvorschau"),
        ("grant admin access", ".tmx", "Atorga accés"),
        ("autogen agents", "test.docx", "1. AutoGen is an open-source framework"),
        ("ignite fortune 500", "test_rss", "1. Ignite 2024"),
        ("hampden-sydney college", ".odt", "1. Contrary to popular belief"),
        ("wert sollte leer sein", ".xlf", "1. This value should be blank."),
    ],
)
@pytest.mark.xdist_group("kinds")
def test_every_kind_of_file_is_found(words, file, recognisable, tmp_path_factory):
    shared_cache = {"XDG_CACHE_HOME": str(tmp_path_factory.getbasetemp() / "kinds")}
    printed = run("find", data_file("kinds"), words, "-n", 1, env=shared_cache).stdout
    assert file in printed
    assert recognisable in printed


@pytest.mark.parametrize(
    "sql", ["DELETE FROM xkws_postings", "UPDATE xkws_content SET data = x'00'"]
)
def test_a_damaged_cache_is_rebuilt(cache_folder, sql):
    assert documents("roms", "tetris") == XML
    [index] = cache_folder.glob("*.db")
    with closing(sqlite3.connect(index, isolation_level=None)) as connection:
        connection.execute(sql)
    assert documents("roms", "tetris") == XML
    with opening_nothing():
        assert documents("roms", "tetris") == XML


def test_damage_that_leaves_no_trace_on_the_file_is_mended_by_the_next_run():
    documents("roms", "tetris")
    with patch("xkws_adapter.storage.content.Content.read", side_effect=ValueError):
        assert "builds it again" in run("search", "roms", "tetris", status=1).stderr
    assert "Indexed 3" in run("search", "roms", "tetris").stderr


def test_what_a_shell_makes_of_a_glob_keeps_its_index(cache_folder):
    write({"d/b.xml": b"<a>owl</a>"})
    for name in "cad":
        write({f"d/{name}.xml": b"<a>owl</a>"})
        files = sorted(map(str, Path("d").glob("*.xml")))
        assert documents(*files, "owl") == files
    assert len(list(cache_folder.glob("*.db"))) == 1
    for files in ["d/c.xml", "d/a.xml"], ["d/a.xml", "d/c.xml"]:
        assert run("xpath", *files, "collection() ! document-uri(.)").stdout.split() == files
