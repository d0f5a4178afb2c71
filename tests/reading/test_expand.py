"""`expand` takes in entities, XIncludes and default attributes, from the document's folder."""

import socket
import zipfile
from pathlib import Path

import pytest
from lxml import etree
from support import canonical, tiny_pieces

import xkws_adapter as xkws

XI = 'xmlns:xi="http://www.w3.org/2001/XInclude"'
BOOK = {
    "book.xml": f"""<!DOCTYPE book [<!ENTITY one SYSTEM "parts/one%20.ent">
<!ATTLIST book lang CDATA "en">]><book {XI}>&one; a <xi:include href="two.xml"/> b
<pre>c<xi:include href="parts/code.txt" parse="text"/>d</pre>
<xi:include href="none.xml"><xi:fallback>e<f/>
<xi:include href="three.xml"/></xi:fallback></xi:include>
<xi:include href="three.xml" xpointer="k"/><xi:include href="three.xml" xpointer="element(/1/1)"/>
<xi:include href="three.xml" xpointer="xpointer(/three/*)"/></book>""",
    "parts/one .ent": '<?xml version="1.0" encoding="UTF-8"?><one>owl é</one><one/>',
    "parts/code.txt": "if a < b && c:\n",
    "two.xml": f'<two {XI}>kite<xi:include href="three.xml"/></two>',
    "three.xml": '<three><x>wren</x><y xml:id="k"/></three>',
}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    (tmp_path / "book").mkdir()
    monkeypatch.chdir(tmp_path / "book")


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text, "utf-8")


@pytest.mark.parametrize("chunk", [1 << 16, 40])
def test_a_book_comes_out_as_lxml_expands_it(store, chunk):
    write(BOOK)
    tree = etree.parse("book.xml", etree.XMLParser(resolve_entities=True, attribute_defaults=True))
    tree.xinclude()
    with zipfile.ZipFile("../book.zip", "w") as archive:
        for name, text in BOOK.items():
            archive.writestr(f"in/{name}", text)
    with tiny_pieces(chunk):
        names = store.add(["book.xml", "../book.zip"], expand=True, include="book.xml")
    assert [canonical(store.export(name)) for name in names] == [canonical(tree)] * 2
    with pytest.raises(xkws.InputError, match=r"external entity.*--expand"):
        store.add("book.xml")


def test_an_included_element_keeps_its_namespace(store):
    write(
        {"a.xml": f'<a xmlns="urn:a" {XI}><xi:include href="b.xml"/></a>', "b.xml": "<b><c/></b>"}
    )
    store.add("a.xml", expand=True)
    assert [e.tag for e in store.node(1).element().iter()] == ["{urn:a}a", "b", "c"]


@pytest.mark.parametrize("method", ["add", "sync"])
@pytest.mark.parametrize("name", ["parts/one .ent", "three.xml", "parts/code.txt", "none.xml"])
def test_a_change_to_an_included_file_is_a_change(store, name, method):
    write(BOOK)
    load = getattr(store, method)
    load("book.xml", expand=True)
    load("book.xml", expand=True)
    assert store.search("book").ids.tolist() == [1]
    write({name: BOOK["three.xml"].replace("wren", "heron")})
    load("book.xml", expand=True)
    assert store.search("heron")


@pytest.mark.parametrize(
    "template",
    [
        '<!DOCTYPE a [<!ENTITY e SYSTEM "{}">]><a>&e;</a>',
        f'<a {XI}><xi:include href="{{}}"/></a>',
        f'<a {XI}><xi:include href="{{}}" parse="text"/></a>',
    ],
)
def test_nothing_outside_the_folder_is_read(store, tmp_path, template):
    (secret := tmp_path / "secret.xml").write_text("<s>hunter2</s>")
    Path("link.xml").symlink_to(secret)
    Path("up").symlink_to(tmp_path)
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/x"
        outside = ["../secret.xml", "%2e%2e/secret.xml", secret, secret.as_uri(), "link.xml"]
        for place in [*outside, "up/secret.xml", url, "missing.xml"]:
            write({"a.xml": template.format(place)})
            with pytest.raises(xkws.InputError, match=r"outside its own|the network|is missing"):
                store.add("a.xml", expand=True, recover=True)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
    write({"b.xml": "<b/>"})
    with pytest.raises(xkws.InputError, match="has no folder"):
        store.add(template.format("b.xml").encode(), expand=True)
    assert store.documents() == []


def test_loops_and_bombs_are_refused(store):
    def including(name, times=1):
        return f"<a {XI}>" + f'<xi:include href="{name}.xml"/>' * times + "</a>"

    write({"a.xml": including("b"), "b.xml": including("a")})
    write({f"{n}.xml": including(n + 1, 10) for n in range(12)} | {"12.xml": "<a>boom</a>"})
    declared = "".join(f'<!ENTITY e{n} SYSTEM "{n}.ent">' for n in range(13))
    write({f"{n}.ent": f"&e{n + 1};" * 10 for n in range(12)} | {"12.ent": "boom"})
    write({"e.xml": f"<!DOCTYPE a [{declared}]><a>&e0;</a>", "self.ent": "&s;"})
    write({"s.xml": '<!DOCTYPE a [<!ENTITY s SYSTEM "self.ent">]><a>&s;</a>'})
    for name in ("a.xml", "0.xml", "e.xml", "s.xml"):
        with pytest.raises(xkws.InputError, match=r"loop|bomb"):
            store.add(name, expand=True)


def test_many_pointers_into_one_file_are_no_bomb(store):
    entries = "".join(f'<e xml:id="e{n}">word{n} {"filler " * 50}</e>' for n in range(1000))
    pointers = "".join(f'<xi:include href="g.xml" xpointer="e{n}"/>' for n in range(0, 1000, 2))
    write({"g.xml": f"<g>{entries}</g>", "a.xml": f"<a {XI}>{pointers}</a>"})
    (tree := etree.parse("a.xml")).xinclude()
    store.add("a.xml", expand=True)
    assert canonical(store.export("a.xml")) == canonical(tree)


@pytest.mark.parametrize("chunk", [1 << 16, 40])
def test_xml_base_says_where_to_look(store, chunk):
    inner = '<xi:include href="x.xml"/><xi:include xml:base="in/any.xml" href="x.xml"/>'
    write({"a.xml": f'<a {XI}><b xml:base="sub/">{inner * 3}</b><xi:include href="x.xml"/></a>'})
    write({"x.xml": "<x>top </x>", "sub/x.xml": "<x>sub </x>", "sub/in/x.xml": "<x>in </x>"})
    with tiny_pieces(chunk):
        store.add("a.xml", expand=True)
    assert store.node(1).text() == "sub in " * 3 + "top "
