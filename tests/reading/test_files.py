"""Loading the files that people have, and getting them back."""

import bz2
import gzip
import io
import json
import lzma
import socket
import zipfile
from pathlib import Path
from unittest.mock import patch
from xml.etree import ElementTree

import pytest
import zstandard
from hypothesis import given
from lxml import etree
from strategies import random_markup, seeds
from support import canonical, data_file, dewey_of, deweys, store_of, tiny_pieces

import xkws_adapter as xkws

REAL = """dblp.xml docbook.xml hamlet.xml jats-article.nxml macbeth.xml marc.xml mondial-europe.xml
reed.xml tei-japanese.xml xmark-0.02.xml.gz"""
MAME = Path("/usr/share/games/mame/hash")


def as_lxml_reads(path):
    parser = etree.XMLParser(load_dtd=path.name != "reed.xml", resolve_entities=True)
    if path.suffix == ".gz":
        return canonical(gzip.decompress(path.read_bytes()))
    return canonical(etree.parse(path, parser))


@pytest.mark.parametrize("name", REAL.split())
def test_real_files_come_back_whole(store, name):
    [stored] = store.add(data_file(name))
    assert canonical(store.export(stored)) == as_lxml_reads(data_file(name))
    assert store.check() == []


@pytest.mark.skipif(not MAME.exists(), reason="Debian's mame-data is not installed")
def test_a_part_of_mame_data_loads_through_the_helper_process(store):
    names = store.add(str(MAME / "a*.xml"))
    assert sum(Path(name).stat().st_size for name in names) > 4 << 20
    assert all(canonical(store.export(name)) == as_lxml_reads(Path(name)) for name in names)
    assert store.check() == []


def expected_rows(tree):
    def written(element, name):
        return element.xpath(
            "name(@*[local-name() = $n and namespace-uri() = $u])",
            n=name.localname,
            u=name.namespace or "",
        )

    elements = list(tree.iter("*"))
    return [
        {
            "id": number,
            "parent": None if e.getparent() is None else elements.index(e.getparent()) + 1,
            "last": number + len(list(e.iterdescendants("*"))),
            "depth": len(tags := [etree.QName(a).localname for a in (e, *e.iterancestors())]),
            "dewey": dewey_of(e),
            "tag": tags[0],
            "path": "/" + "/".join(tags[::-1]),
            "attributes": {written(e, etree.QName(name)): value for name, value in e.items()},
            "document_id": 1,
        }
        for number, e in enumerate(elements, 1)
    ]


@pytest.mark.parametrize("chunk", [1 << 16, 50], ids=["whole", "in pieces"])
@given(seeds)
def test_rows_and_export_agree_with_lxml(chunk, rng):
    xml = random_markup(rng).encode()
    with tiny_pieces(chunk):
        store = store_of(xml)
    tree = etree.fromstring(xml).getroottree()
    assert canonical(store.export("d0")) == canonical(tree)
    rows = store.sql("SELECT * FROM xkws_nodes")
    assert [row | {"attributes": json.loads(row["attributes"])} for row in rows] == expected_rows(
        tree
    )
    for row, element in zip(rows, tree.iter("*"), strict=True):
        node = store.node(row["id"])
        assert node.text() == element.xpath("string()")
        assert [(e.tag, dict(e.attrib)) for e in node.element().iter("*")] == [
            (e.tag, dict(e.attrib)) for e in element.iter("*")
        ]
    assert store.check() == []


@given(seeds)
def test_splitting_a_document_changes_no_answer(rng):
    xml = random_markup(rng).replace("<", " <").replace(" <&", "<&").encode()
    with tiny_pieces():
        split = store_of(xml)
    whole = store_of(xml)
    assert split.entities() == whole.entities()
    for query in ('"x y"', '"y word" a', '"word word" 東京', "k:w c++", "wo* b"):
        found = [[(h.dewey, h.score) for h in s.search(query, "validrtf")] for s in (split, whole)]
        assert found[0] == found[1]


@pytest.mark.parametrize(
    ("codec", "declared", "before"),
    [
        ("utf-8", None, "\ufeff"),
        ("utf-8", "UTF-8", "\n\r\n  "),
        ("utf-8", "UTF-16", ""),
        ("utf-8", "ISO-8859-1", "\ufeff"),
        ("utf-16", "UTF-16", ""),
        ("utf-16", "UTF-8", "\n"),
        ("utf-16-be", "UTF-16", ""),
        ("utf-16-le", None, ""),
        ("utf-32", "UTF-32", ""),
        ("utf-32-be", None, "\ufeff"),
        ("utf-32-le", "UTF-32", ""),
        ("latin-1", "ISO-8859-1", "\n"),
        ("cp1252", "windows-1252", ""),
        ("gb18030", "GB18030", ""),
        ("cp037", "IBM037", ""),
    ],
)
def test_encodings(codec, declared, before):
    declaration = f'<?xml version="1.0" encoding="{declared}"?>' if declared else ""
    text = f"{before}{declaration}<a>{'Müller ' * 30}</a>"
    with tiny_pieces(chunk=61):
        assert store_of(text.encode(codec)).node(1).text() == "Müller " * 30


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zstandard.compress])
def test_compression_is_told_by_content(store, tmp_path, pack):
    (file := tmp_path / "a.xml").write_bytes(packed := pack(b"<a>owl</a>"))
    store.add([file, packed])
    assert len(store.search("owl")) == 2
    file.write_bytes(packed[:-9])
    with pytest.raises(xkws.InputError, match=r"a\.xml.*cannot be read"):
        store.add(file)


def test_folders_globs_and_archives(store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in/deep").mkdir(parents=True)
    for name in ("a.xml", "deep/b.NXML", "notes.txt", ".hidden.xml", "[x].xml"):
        Path("in", name).write_text("<a/>")
    with zipfile.ZipFile("in/z.zip", "w") as archive:
        archive.writestr("sub/c.xml", '<!DOCTYPE a SYSTEM "../c.dtd"><a>&mine;</a>')
        archive.writestr("c.dtd", '<!ENTITY mine "owl">')
    assert store.add("in") == ["in/[x].xml", "in/a.xml", "in/deep/b.NXML", "in/z.zip/sub/c.xml"]
    assert store.add(["in/**/*.txt", "in/[x].xml", Path("in/[x].xml")]) == [
        "in/notes.txt",
        "in/[x].xml",
    ]
    assert [hit.document for hit in store.search("owl")] == ["in/z.zip/sub/c.xml"]


def test_bytes_streams_and_trees(store, tmp_path):
    (file := tmp_path / "a.xml").write_text("<a>0</a>")
    inner = ElementTree.fromstring("<r><a>4</a>tail</r>")[0]
    with file.open("rb") as stream:
        names = store.add(
            [stream, b"<a>1</a>", io.BytesIO(b"<a>2</a>"), etree.XML("<a>3</a>"), inner]
        )
    assert names[0] == str(file)
    assert store.xpath("collection()/string()") == list("01234")


@pytest.mark.parametrize(
    ("source", "name", "message"),
    [
        ("missing.xml", None, "no such file"),
        ("<a/>", None, "pass XML as bytes"),
        ("http://localhost/a.xml", None, "never uses the network"),
        (io.StringIO("<a/>"), None, "binary mode"),
        (7, None, "of type int"),
        ([b"<a/>", b"<b/>"], "one", "one name was given for 2"),
        (b"", None, "no root element"),
        (b'{"json": 1}', None, "not XML"),
        (b'<?xml version="1.0" encoding="rot13"?><a/>', None, "unknown encoding"),
        (b"<a>\n M\xfcller</a>", None, "line 2, column 3: the bytes here are not UTF-8"),
        (b'<?xml version="1.0" encoding="gbk"?>\n<a>\xff</a>', None, "line 2, column 4"),
        (b"<a>\n\n&own;</a>", None, "line 3.*'own' not defined"),
        (b'<!DOCTYPE a SYSTEM "gone.dtd">\n<a b="&own;"/>', None, "line 2.*'own' not defined"),
        (b"<x:a/>", None, "prefix x"),
        (b"<a/>\n<a/>", None, "line 2.*records with no root.*--recover"),
        (b"<a>&#55357;&#56832;</a>", None, "surrogate pair.*--recover"),
        (b'<?xml version="1.1"?><a>&#1;</a>', None, r"U\+0001.*XML 1\.1"),
        (b"<!DOCTYPE a [\n<!ELEMENT a (b>]>\n<a/>", None, "line 2.*DTD.*--recover"),
        (b"<a>" + b'<b xmlns="a b"/>' * 150 + b"&own;</a>", None, "own"),
        (b"<a>" + b'<b xmlns="a b"/>' * 150 + b"<x:c/></a>", None, "prefix"),
        (b"<a>" + b'<b xmlns="a b"/>' * 150 + b"<c></a>", None, "mismatch|missing end tag"),
    ],
)
def test_bad_sources(store, source, name, message):
    with pytest.raises(xkws.InputError, match=message):
        store.add(source, name)
    assert store.documents() == []


@pytest.mark.parametrize(
    "prolog", ["", "<?xml version='1.0'?>", "<!DOCTYPE a PUBLIC 'p'\n 'é.dtd'>", "<!--é-->"]
)
def test_errors_have_the_position_that_lxml_gives(lab, tmp_path, prolog):
    (file := tmp_path / "bad.xml").write_text(f"{prolog}<a><b></a>", "utf-8")
    with pytest.raises(etree.XMLSyntaxError) as expected:
        etree.parse(file)
    before = lab.export("lab.xml")
    with pytest.raises(xkws.InputError) as raised:
        lab.add(file, "lab.xml")
    assert (raised.value.line, raised.value.column) == expected.value.position
    assert "bad.xml" in str(raised.value)
    assert lab.export("lab.xml") == before


@pytest.mark.parametrize(
    "system", ["own.dtd", r"C:\data\own.dtd", "http://localhost/x/own.dtd", "dtds/other.dtd", None]
)
def test_finding_the_dtd(store, tmp_path, system):
    (tmp_path / "dtds").mkdir()
    (tmp_path / "dtds" / "my set.ent").write_text('<!ENTITY own "owl">')
    (tmp_path / "dtds" / "other.dtd").write_text('<!ENTITY % set SYSTEM "my%20set.ent"> %set;')
    (tmp_path / "own.dtd").write_text('<!ENTITY own "owl"><!ENTITY % no SYSTEM "gone.ent">%no;')
    doctype = f'<!DOCTYPE a SYSTEM "{system}">' if system else ""
    (tmp_path / "a.xml").write_text(f"{doctype}<a>&own; &uuml;&agr;&b.alpha;&LT;</a>")
    store.add(tmp_path / "a.xml", dtd=None if system else tmp_path / "own.dtd")
    assert store.node(1).text() == "owl üα𝛂<"


def test_nothing_but_a_local_dtd_is_read(store, tmp_path):
    (secret := tmp_path / "secret.txt").write_text("hunter2")
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/x"
        store.add(f'<!DOCTYPE a SYSTEM "{url}" [<!ENTITY % p SYSTEM "{url}">%p;]><a/>'.encode())
        for place in (url, secret):
            with pytest.raises(xkws.InputError, match="external entity"):
                store.add(
                    f'<!DOCTYPE a [<!ENTITY e SYSTEM "{place}">]><a>&e;</a>'.encode(), recover=True
                )
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
    (dtd := tmp_path / "leak.dtd").write_text(f'<!ENTITY % s SYSTEM "{secret}"><!ENTITY e "%s;">')
    store.add(b"<a>&e;</a>", dtd=dtd)
    assert len(store.search("hunter2")) == 0
    with pytest.raises(xkws.InputError, match="is not a DTD"):
        store.add(b"<a/>", dtd=secret)


@pytest.mark.parametrize(
    ("broken", "mended", "report"),
    [
        (b"<a>AT&T &own; &uuml;</a>", "<a>AT&amp;T &amp;own; ü</a>", "'&own;' as text"),
        (b"<a><b>x</a>", "<a><b>x</b></a>", "missing end tag </b>"),
        (b"<a>x</b>y</a>", "<a>xy</a>", "closes nothing"),
        (b"<a>\n<b>cut", "<a>\n<b>cut</b></a>", "left open"),
        (b"<a>x</a><a>y</a>", "<records><a>x</a><a>y</a></records>", "had no root"),
        (b"<a/>\n<b/>z</records><c>", "<records><a/>\n<b/>z<c/></records>", "had no root"),
        (b"<a>x</a>y", "<a>xy</a>", "followed the root"),
        (b"<a k='&#xD83D;&#xDE00;'>&#55357;&#56832;</a>", '<a k="😀">😀</a>', "surrogate"),
        (b"<a>1 < 2\x01&#0;</a>", "<a>1 &lt; 2 &amp;#0;</a>", "control character"),
        (b"<a k=1 k='2'>M\xfcller</a>", '<a k="1" k_="2">Müller</a>', "windows-1252"),
        (b"<x:a>x</x:a>", "<x_a>x</x_a>", "prefix x"),
        (b"<a><!-- - -- -->x<?xml v?></a>", "<a><!-- - - - -->x<!--<?xml v?>--></a>", "comment"),
    ],
)
@pytest.mark.parametrize("chunk", [1 << 16, 5])
def test_recover(store, broken, mended, report, chunk):
    with pytest.warns(xkws.RepairWarning, match=report), tiny_pieces(chunk):
        store.add(broken, "a", recover=True)
    assert store.node(1).xml() == mended
    assert report in store.sql("SELECT repairs FROM xkws_documents")[0]["repairs"]
    with pytest.raises(xkws.InputError):
        store.add(broken, "a")


@pytest.mark.filterwarnings("ignore::xkws_adapter.RepairWarning")
@given(seeds)
def test_recover_leaves_sound_xml_alone_and_mends_damaged(rng):
    xml, store = random_markup(rng).encode(), xkws.Store(":memory:")
    with tiny_pieces():
        store.add(xml, "sound", recover=True)
        cut = rng.randrange(xml.index(b"urn:n") + 8, len(xml))
        store.add(xml[:cut] + xml[cut + rng.randint(1, 30) :], "damaged", recover=True)
    assert canonical(store.export("sound")) == canonical(xml)
    assert store.sql("SELECT repairs FROM xkws_documents")[0]["repairs"] == "[]"
    assert len(store.node(1).element().xpath("//*")) > 0
    assert store.check() == []


@pytest.mark.parametrize("size", [1, 3, 100])
def test_a_bad_file_in_a_batch_is_skipped(store, tmp_path, size):
    for name, end in (("a", "</r>"), ("b", "</x>"), ("c", "</r>"), ("d", "&no;"), ("e", "</r>")):
        (tmp_path / f"{name}.xml").write_text(
            f"<r>{f'<p>word {name} and more text</p>' * size}{end}"
        )
    with (
        pytest.raises(xkws.InputError, match=r"2 sources.*b\.xml.*d\.xml") as raised,
        tiny_pieces(),
    ):
        store.add(tmp_path)
    assert [Path(name).stem for name in store.documents()] == ["a", "c", "e"]
    assert raised.value.added == store.documents()
    assert [Path(failure.file).stem for failure in raised.value.failures] == ["b", "d"]
    assert (len(store.search("word")), store.check()) == (3 * size, [])


def test_an_unchanged_file_is_not_indexed_again(store, tmp_path):
    (file := tmp_path / "a.xml").write_text('<!DOCTYPE a SYSTEM "a.dtd"><a>&bird;</a>')
    (dtd := tmp_path / "a.dtd").write_text('<!ENTITY bird "owl">')
    store.add(file)
    with patch("xkws_adapter.indexing.indexer.Indexer.index", side_effect=AssertionError):
        assert store.add(file) == [str(file)]
    dtd.write_text('<!ENTITY bird "emu">')
    store.add(file)
    assert (deweys(store.search("emu")), deweys(store.search("owl"))) == (["1"], [])


def test_progress_rises_to_the_total(store):
    calls = []
    with tiny_pieces():
        store.add(
            [xml := b"<a>" + b"<b>text</b>" * 100 + b"</a>", b"<a/>"],
            progress=lambda *c: calls.append(c),
        )
    assert calls == sorted(calls)
    assert len(set(calls)) > 5
    assert calls[-1] == (len(xml) + 4,) * 2


def test_what_older_libxml2_writes_differently(store):
    body = '<p name="Müller"/>' * 8000 + "<!-- &#xFC; -->"
    xml = f'<r xmlns="http://a/?b&amp;c" xmlns:q="urn:&amp;lt;">{body}</r>'.encode()
    for name, source in (("bytes", xml), ("tree", etree.fromstring(xml))):
        store.add(source, name)
        assert store.export(name).splitlines()[1] == xml
    assert len(store.search("muller")) == 16_000


@pytest.mark.parametrize("unit", ["barn owl &amp; ", "x", "東京。", "é"])
def test_a_long_text_is_read_in_pieces(store, unit):
    xml = f"<r><a>{unit * 300}<b/>{unit * 300}</a>{unit * 300}<!--c-->{unit * 99}</r>".encode()
    store.add(xml, "whole")
    with tiny_pieces():
        store.add(xml, "pieces")
    assert store.export("pieces") == store.export("whole")
    [whole, pieces] = store.sql("SELECT words FROM xkws_documents")
    assert (whole, store.check()) == (pieces, [])


@pytest.mark.parametrize(
    ("declared", "data", "text"),
    [
        ("gb2312", "朱镕基𠀀".encode("gb18030") + b"\x80", "朱镕基𠀀€"),
        ("Shift_JIS", "①髙".encode("cp932"), "①髙"),
        ("EUC-KR", "똠".encode("cp949"), "똠"),
        ("ISO-8859-1", b"\x93\xe9\x94 \x80\x81", "“é” €\x81"),
        ("us-ascii", b"\xe9", "é"),
        ("iso-8859-9", b"\x80\xfe", "€ş"),
        ("iso-8859-15", b"\xa4", "€"),
    ],
)
def test_a_declared_encoding_is_read_as_browsers_do(declared, data, text):
    xml = b'<?xml version="1.0" encoding="%b"?><a>%b</a>' % (declared.encode(), data * 40)
    with tiny_pieces():
        assert store_of(xml).node(1).text() == text * 40
