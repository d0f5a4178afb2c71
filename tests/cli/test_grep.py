"""`grep` against a search of the files' own lines."""

import json
import re
import tarfile
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import pytest
from commands import run
from support import DATA, data_file, store_of

import xkws_adapter as xkws

AWKWARD = """<?xml version="1.0"?>
<!DOCTYPE r [<!ENTITY bird "an owl">]>
<r><p
   a="no
owl" b='owl'
>one&#10;&#10;OWL <!-- owl
--> owls <i>o</i>wl, fowl
&bird; <![CDATA[<x>
owl]]> o<lb break="no"/>wl</p><p>&lt;b&gt;x&lt;/b&gt;
owl&#x20;caf&#233;</p><p>wren</p>
</r>"""


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
@pytest.mark.parametrize("chunk", [7, 1 << 20])
def test_true_lines(tmp_path, ending, chunk):
    (file := tmp_path / "a.xml").write_bytes(AWKWARD.replace("\n", ending).encode())
    store = store_of()
    store.add(file)
    with patch("xkws_adapter.reading.lines._READ_BYTES", chunk):
        found = list(store.grep("owl"))
        assert [some.line for some in found] == [5, 5, 6, 7, 8, 9, 9, 10]
        assert {some.match for some in found} == {"owl", "OWL"}
        assert [(some.line, some.match) for some in store.grep("cafe")] == [(10, "café")]
    file.write_text("<changed/>")
    assert {some.line for some in store.grep("owl")} == {None}


def lines_with(word, files):
    pattern = re.compile(rf"(?<![^\W_]){word}(?![^\W_])", re.IGNORECASE)
    return [
        (str(file), number)
        for file in files
        for number, line in enumerate(file.read_text("utf-8").split("\n"), 1)
        for _ in pattern.finditer(line)
    ]


@pytest.fixture(scope="module")
def letters(tmp_path_factory):
    data_file("corpora")
    with tarfile.open(next((DATA / "corpora").glob("letters*"))) as archive:
        archive.extractall(folder := tmp_path_factory.mktemp("letters"), filter="data")
    return sorted(folder.rglob("*.xml"))


def test_the_letters(letters, tmp_path):
    store = store_of()
    store.add(letters)
    assert len(lines_with("Gott", letters)) == 27
    for word in ("Gott", "Halle", "Krieg"):
        assert [some[:2] for some in store.grep(word)] == lines_with(word, letters), word
    with ThreadPoolExecutor(1) as pool, xkws.Shards(tmp_path, executor=pool) as shards:
        shards.add(letters[:30], 2)
        on_shards = [(*some[:5], some.title) for some in shards.grep("Halle")]
    names = set(map(str, letters[:30]))
    assert on_shards == [(*s[:5], s.title) for s in store.grep("Halle") if s.document in names]


@pytest.mark.parametrize("largest", [3, 2000])
@pytest.mark.parametrize(
    ("name", "word"), [("hamlet.xml", "denmark"), ("mondial-europe.xml", "donau")]
)
def test_one_large_file(name, word, largest):
    store = store_of()
    store.add(file := data_file(name))
    with patch("xkws_adapter.engine.grepping._LARGEST_BLOCK", largest):
        assert [some.line for some in store.grep(word)] == [n for _, n in lines_with(word, [file])]


BOOKS = """<dblp>
<article><author>Ida Moss</author><title>Moss and the barn <i>owl</i></title>
<year>2001</year></article>
<article><author>Bo Fern</author><title>Moss alone</title><year>1990</year></article>
</dblp>"""


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("moss owl", ["Moss", "Moss", "owl"]),
        ('"barn owl"', ["barn owl"]),
        ("author:moss bar*", ["Moss", "barn"]),
        ("moss year:..1999", ["Moss"]),
        ("moss -barn", ["Moss"]),
        ("the owl", ["the", "owl"]),
        ("article", []),
    ],
)
def test_only_in_the_records_that_match(query, expected):
    assert [some.match for some in store_of(BOOKS).grep(query)] == expected


def test_an_occurrence_names_its_record():
    store = store_of(BOOKS)
    [found], [hit] = store.grep("barn"), store.find("barn")
    assert found == ("d0", None, "Ida Moss Moss and the ", "barn", " owl 2001", hit.id, hit.title)
    with pytest.raises(xkws.QueryError):
        store.grep("barn", where="(")


def test_the_habits_of_grep(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "f").mkdir()
    (folder / "a.xml").write_text(BOOKS)
    (folder / "b.xml").write_text(BOOKS.replace("Moss and", "苔苔 and"))
    assert run("grep", "f", "fern").stdout.splitlines() == [
        f"f/{n}.xml:4:Bo Fern Moss alone 1990" for n in "ab"
    ]
    assert run("grep", "f", "-c", "moss").stdout == "f/a.xml:3\nf/b.xml:2\n"
    assert run("grep", "f/a.xml", "-c", "moss").stdout == "3\n"
    assert run("grep", "f", "-l", "苔").stdout == "f/b.xml\n"
    assert json.loads(run("grep", "f", "barn", "-f", "json").stdout)[0]["line"] == 2
    assert run("grep", "f", "zebra", status=1).stdout == ""
    assert "no such" in run("grep", "nothing.xml", "owl", status=2).stderr
    run("find", "nothing.xml", "owl", status=1)
    shown = run("grep", "f", "barn", env={"FORCE_COLOR": "1", "COLUMNS": "90"}, color=True).stdout
    starts = [line[: line.index("barn")] for line in shown.splitlines()]
    assert len({len(start) + start.count("苔") for start in starts}) == 1 < len(starts)
    (folder / "c.xml").write_text("<broken>")
    assert run("grep", "f", "-l", "fern", status=2).stdout == "f/a.xml\nf/b.xml\n"


def test_no_line_is_better_than_a_wrong_one(tmp_path):
    text = (
        '<!DOCTYPE r [<!ENTITY e "<b>x</b>">]>\n<r>\n<p>&e;</p>\n<p>boat</p>\n<p>boat</p>\n<p/></r>'
    )
    (file := tmp_path / "a.xml").write_text(text)
    store = store_of()
    store.add(file)
    assert [some.line for some in store.grep("boat")] == [None, None]
