"""Files as they are shipped: archives, and documents end to end. Also the lines of elements."""

import bz2
import gzip
import io
import lzma
import os
import tarfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.parsers import expat

import pytest
import zstandard
from hypothesis import given
from lxml import etree
from strategies import random_markup, seeds
from support import store_of
from writing import tar, zipped

import xkws_adapter as xkws
from xkws_adapter.reading import lines, splitting, unpacking

PACKERS = [bytes, gzip.compress, bz2.compress, lzma.compress, zstandard.compress]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")


def found(store, query):
    return [(hit.document, hit.line) for hit in store.search(query)]


MEMBERS = {
    "./z/b.nxml": b'<!DOCTYPE a SYSTEM "../a.dtd">\n<a>\n<p>&bird;</p></a>',
    "a.dtd": b'<!ENTITY bird "owl">',
    "../out.xml": b"<a>owl</a>".ljust(512),
    "link.xml": None,
    "figure.png": b"\x89PNG",
    "a.xml.gz": gzip.compress(b"\n<a>owl</a>"),
}


@pytest.mark.parametrize("pack", PACKERS)
def test_tar_archives(store, pack, tmp_path):
    Path("all").write_bytes(data := pack(tar(MEMBERS)))
    expected = [("all/z/b.nxml", 3), ("all/../out.xml", 1), ("all/a.xml.gz", 2)]
    assert store.add("all") == store.add("all", recover=True) == [name for name, _ in expected]
    assert found(store, "owl") == expected
    assert len(store_of().add(data)) == 3
    assert (os.listdir(), os.listdir(tmp_path)) == (["all"], ["here"])


def test_zstandard_frames_follow_each_other(store):
    store.add(b"".join(map(zstandard.compress, [b"<a>o", b"w", b"l</a>"])))
    assert store.node(1).text() == "owl"


def test_a_tar_that_is_cut_off_gives_what_it_has(store):
    members = {f"{n}.xml": b"<a>%b</a>" % os.urandom(9000).hex().encode() for n in range(9)}
    Path("cut.tgz").write_bytes(gzip.compress(tar(members))[:-20_000])
    with pytest.raises(xkws.InputError, match="cannot be read") as raised:
        store.add("cut.tgz")
    assert 3 < len(raised.value.added) < 9


def test_an_epub_and_more_archives_than_may_be_open(store):
    book = {"OEBPS/content.opf": "<package>Poems</package>", "OEBPS/1.xhtml": "<p>owl</p>"}
    Path("b.epub").write_bytes(zipped(book | {"mimetype": "application/epub+zip"}))
    assert store.add("b.epub") == ["b.epub/OEBPS/1.xhtml", "b.epub/OEBPS/content.opf"]
    for number in range(40):
        Path(f"{number}.zip").write_bytes(zipped({"a.xml": "<a/>", "b.xml": "<b/>"}))
    assert len(store.add(".")) == 80


def patent(number, root="grant"):
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE {root} SYSTEM "none.dtd" [ ]>\n'
        f"<{root}>\n<!-- </{root}><?xml version='1.0'?> -->"
        f"<t>lamp{number} é<![CDATA[</{root}>\n<?xml version='1.0'?><{root}>]]></t></{root}>\n"
    ).encode()


@pytest.mark.parametrize("read_bytes", [7, 1 << 20])
@pytest.mark.parametrize(
    ("pack", "name"),
    [(bytes, "bulk"), (gzip.compress, "bulk"), (lambda d: zipped({"w.xml": d}), "bulk/w.xml")],
)
def test_documents_end_to_end(store, pack, name, read_bytes, monkeypatch):
    monkeypatch.setattr(splitting, "READ_BYTES", read_bytes)
    monkeypatch.setattr(splitting, "_AHEAD", 200)
    Path("bulk").write_bytes(pack(patent(1) + patent(2, "listing") + b"\xef\xbb\xbf" + patent(3)))
    names = [f"{name}#{number}" for number in (1, 2, 3)]
    assert store.add("bulk") == store.add("bulk", recover=True) == store.documents() == names
    assert found(store, "lamp*") == list(zip(names, (4, 9, 14), strict=True))
    assert store.node(store.search("lamp3").ids[0]).text().startswith("lamp3 é</grant>")


def test_a_broken_document_of_a_bulk_file_is_skipped_alone(store):
    Path("bulk.xml").write_bytes(patent(1) + patent(2)[:-9] + patent(3))
    with pytest.raises(xkws.InputError, match=r"bulk\.xml#2, line 10") as raised:
        store.add("bulk.xml")
    assert raised.value.added == ["bulk.xml#1", "bulk.xml#3"]
    assert store.add(io.BytesIO(patent(1) * 2), "week") == ["week#1", "week#2"]


def test_declarations_inside_a_root_start_no_document(store):
    pasted = b'<?xml version="1.0"?><a>x</a>'
    with pytest.warns(xkws.RepairWarning):
        assert store.add(b"<all>%b</all>" % (pasted * 2), "all", recover=True) == ["all"]


def test_on_shards():
    Path("all.tgz").write_bytes(gzip.compress(tar(MEMBERS | {"bulk.tmx": patent(1) * 3})))
    with ThreadPoolExecutor(1) as pool, xkws.Shards("shards", executor=pool) as shards:
        names = shards.add("all.tgz", 3, include=["*.tmx", "*.nxml"])
        assert names == ["all.tgz/z/b.nxml", *(f"all.tgz/bulk.tmx#{n}" for n in (1, 2, 3))]
        assert [line for _, line in found(shards, "owl|lamp1")] == [3, 4, 9, 14]
        with pytest.warns(UserWarning, match="hits come twice"):
            shards.add("./all.tgz", include="*.nxml")
        shards.remove("*#?")
        assert shards.documents() == ["all.tgz/z/b.nxml", "./all.tgz/z/b.nxml"]


@given(seeds)
def test_lines_agree_with_expat(rng):
    doctype = "<!DOCTYPE r [<!-- it's <a> -->\n<!ENTITY e '<b>]>'>]>\n"
    xml = doctype + random_markup(rng).replace("><", rng.choice(["><", ">\n<", "\r\n><", ">\r<"]))
    Path("a.xml").write_bytes(xml.encode(rng.choice(["utf-8", "utf-16"])))
    expected, parser = [], expat.ParserCreate()
    parser.StartElementHandler = lambda *_: expected.append(parser.CurrentLineNumber)
    try:
        parser.Parse(xml, True)
    except expat.ExpatError:  # a line break went into a comment's end
        return
    store = store_of()
    store.add("a.xml")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lines, "_READ_BYTES", rng.choice([8, 50, 1 << 20]))
        assert [store.node(n).line for n in range(1, len(expected) + 1)] == expected


def test_a_line_is_none_unless_it_is_known(store):
    (file := Path("a.xml")).write_text("\n" * 70_000 + "<a>owl</a>")
    Path("b.xml").write_text('<!DOCTYPE a [<!ENTITY e "<b>owl</b>">]><a>&e;</a>')
    store.add([file, "b.xml", b"<a>owl</a>"])
    assert [line for _, line in found(store, "owl")] == [70_001, None, None]
    os.utime(file, (1, 1))
    assert store.node(1).line is None
    store.add(file)
    assert store.node(1).line == 70_001
    file.unlink()
    assert store.node(1).line is None


def texts(store):
    return {name: etree.fromstring(store.export(name)).text for name in store.documents()}


def test_a_tar_with_a_wrong_checksum_gives_nothing(store):
    stored = gzip.compress(tar({"a.xml": b"<a>owl</a>", "b.xml": b"<b/>"}), compresslevel=0)
    for old, new in (b"owl", b"awl"), (b"b.xml", b"c.xml"):
        with pytest.raises(xkws.InputError, match=r"cannot be read.*check"):
            store.add(stored.replace(old, new))
    assert store.documents() == []


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: data[:1024],
        lambda data: data[:1100],
        lambda data: data[:1540],
        lambda data: data.replace(b"b.xml", b"c.xml"),
        lambda data: data[:1024] + bytes(512) + data[1536:],
    ],
)
def test_a_tar_that_breaks_off_says_so(store, pack, spoil):
    Path("t").write_bytes(pack(spoil(tar({"a.xml": b"<a>owl</a>", "b.xml": b"<b>kite</b>"}))))
    with pytest.raises(xkws.InputError, match="cannot be read"):
        store.add("t")
    assert texts(store) == {"t/a.xml": "owl"}


@pytest.mark.parametrize("pack", PACKERS[1:])
def test_streams_may_be_padded_but_not_damaged(store, pack):
    first, second = pack(patent(1)), pack(patent(2))
    assert len(store.add(first + bytes(4) + second + bytes(5000))) == 2
    for damaged in b"?" + second[1:], second[:9] + b"????" + second[13:], second[:-1]:
        with pytest.raises(xkws.InputError, match="cannot be read"):
            store.add(first + damaged)


@pytest.mark.parametrize(
    "pack",
    [
        *PACKERS[1:],
        lambda xml: zipped({"a.xml": xml}),
        lambda xml: gzip.compress(tar({"a.xml": xml})),
        lambda xml: zipped({f"{n}.xml": xml[: len(xml) // 8] for n in range(8)}),
    ],
)
def test_a_bomb_is_refused(store, pack, monkeypatch):
    monkeypatch.setattr(unpacking, "FREE_BYTES", 1 << 20)
    with pytest.raises(xkws.InputError, match=r"over 500 times.*unpack it yourself"):
        store.add(pack(b"<r>%b</r>" % (b"<a/>" * 1_500_000)))
    assert store.add(pack(b"<r/>".ljust(1_000_000)))


def test_small_bombs_in_an_archive_count_together(store, monkeypatch):
    monkeypatch.setattr(unpacking, "FREE_BYTES", 1 << 20)
    member = bz2.compress(b"<r/>".ljust(900_000))
    with pytest.raises(xkws.InputError, match="over 500 times") as raised:
        store.add(lzma.compress(tar({f"{n}.xml.bz2": member for n in range(20)})))
    assert len(raised.value.added) == 1


def test_members_as_programs_write_them(store):
    uses_dtd = '<!DOCTYPE a SYSTEM "a.dtd"><a>&bird;</a>'
    members = {"./a.xml": uses_dtd, "./a.dtd": '<!ENTITY bird "owl">', "current.xml": ""}
    members |= {
        "b\\c.xml": uses_dtd,
        "b\\a.dtd": '<!ENTITY bird "kite">',
        "MXXller.xml": "<a>x</a>",
    }
    Path("z").write_bytes(zipped(members).replace(b"XX", "ü".encode()))
    store.add("z")
    assert texts(store) == {"z/./a.xml": "owl", "z/Müller.xml": "x", "z/b\\c.xml": "kite"}
    assert [line for _, line in found(store, "x")] == [1]


def test_only_an_epubs_html_is_xml(store):
    pages = {"1.html": "<p/>", "a.opf": "<a/>"}
    Path("book").write_bytes(zipped(pages | {"mimetype": "x", "META-INF/container.xml": "<c/>"}))
    Path("site").write_bytes(zipped(pages))
    assert [name for name in store.add(["book", "site"]) if "html" in name] == ["book/1.html"]


@pytest.mark.parametrize("method", ["add", "sync"])
def test_hard_links_in_a_tar(store, method):
    Path("a.txt").write_text("<a>owl</a>")
    os.link("a.txt", "c.xml")
    Path("b.xml").write_text("<b>kite</b>")
    with tarfile.open("t", "w:gz") as file:
        for name in "a.txt", "b.xml", "c.xml":
            file.add(name)
    getattr(store, method)("t")
    assert texts(store).items() >= {"t/b.xml": "kite", "t/c.xml": "owl"}.items()


@pytest.mark.parametrize("archive", [tar, zipped])
@pytest.mark.parametrize("pack", PACKERS)
def test_include_takes_compressed_members(store, archive, pack):
    large = b"<a>%b</a>" % os.urandom(200_000).hex().encode()
    assert len(store.add(archive({"a.tmx": pack(large)}), include="*.tmx")) == 1


def test_a_member_that_cannot_be_unpacked_is_an_error(store):
    data = bytearray(zipped({"a.tmx": "<a>owl</a>"}))
    data[8] = data[data.index(b"PK\1\2") + 10] = 93  # Zstandard, which it is not
    with pytest.raises(xkws.InputError, match="cannot be read"):
        store.add(data, include="*.tmx")


def test_what_is_no_bomb(store, monkeypatch):
    monkeypatch.setattr(unpacking, "FREE_BYTES", 1 << 20)
    members = {"0.img": bytes(4_000_000), "a.xml": b"<a/>"}
    assert store.add(zipped(members))
    assert store.add(gzip.compress(tar(members | {"z.bin": os.urandom(20_000)})))
    assert store.add(bz2.compress(b"<a/>") + b"\n")
