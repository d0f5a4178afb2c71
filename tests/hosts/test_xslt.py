"""XSLT 3.0 on Saxon."""

from pathlib import Path

import pytest
from commands import run
from lxml import etree, html
from support import CASES, ROOT, store_of

import xkws_adapter as xkws


def stylesheet(body, top=""):
    return f"""<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:xkws="urn:xkws" expand-text="yes"><xsl:output method="text"/>{top}
<xsl:template match="/">{body}</xsl:template></xsl:stylesheet>"""


@pytest.fixture(scope="module")
def lab():
    with xkws.Store(":memory:") as store:
        store.add(CASES / "lab.xml", "lab.xml")
        yield store


@pytest.mark.parametrize("top", ["", '<xsl:strip-space elements="*"/>'])
def test_our_functions_take_and_give_the_sources_nodes(lab, top):
    body = "{xkws:slca('xml tom')/title} {//paper[xkws:contains(., 'mike')] ! xkws:dewey(.)}"
    assert lab.xslt(stylesheet(body, top)) == "XML 1.2.2 1.3.2"
    assert lab.xslt(stylesheet("{count(xkws:slca('tom') intersect //author)}", top)) == "2"


def test_includes_parameters_and_result_documents(lab, tmp_path, monkeypatch, capsys):
    (tmp_path / "xsl").mkdir()
    named = """<xsl:template name="n"><xsl:result-document href="out/{$n + 1}.txt" method="text"
        >{xkws:slca($q)}</xsl:result-document><xsl:message>done</xsl:message></xsl:template>"""
    (tmp_path / "xsl/part.xsl").write_text(stylesheet("", named).replace('match="/"', 'name="_"'))
    top = '<xsl:include href="part.xsl"/><xsl:param name="q"/><xsl:param name="n" static="yes"/>'
    main = stylesheet('é {$q}<xsl:call-template name="n"/>', top)
    declaration = '<?xml version="1.0" encoding="ISO-8859-1"?>'
    (tmp_path / "xsl/main.xsl").write_text(declaration + main, "latin-1")
    monkeypatch.chdir(tmp_path)
    text = main.replace("part.xsl", "xsl/part.xsl")
    for number, given in enumerate(["xsl/main.xsl", Path("xsl/main.xsl"), text]):
        assert lab.xslt(given, params={"q": "xml '\"<", "n": number}) == "é xml '\"<"
        assert Path(f"out/{number + 1}.txt").read_text() == "XML"
    assert capsys.readouterr().err == "done\n" * 3


def test_a_simplified_stylesheet_and_another_encoding(lab):
    simplified = """<p xsl:version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
        xmlns:k="urn:xkws"><xsl:value-of select="k:slca('xml')"/></p>"""
    assert lab.xslt(simplified).endswith(">XML</p>")
    assert lab.xslt(stylesheet("é東").replace('"text"', '"text" encoding="UTF-16"')) == "é東"


def test_an_older_version_and_a_default_mode(lab):
    assert lab.xslt(stylesheet("{count(//paper)}").replace('"3.0"', '"1.0"')) == "4"
    assert lab.xslt(stylesheet("{name(*)}").replace('"3.0"', '"3.0" default-mode="m"')) == "lab"


def test_several_documents(tmp_path):
    (tmp_path / "a.xml").write_text("<a>owl</a>")
    (tmp_path / "beside.xml").write_text("<b>kite</b>")
    store = store_of("<c><d>owl</d></c>")
    [name] = store.add(tmp_path / "a.xml")
    assert store.xslt(stylesheet("{xkws:slca('owl')/name()}")) == "d a"
    assert store.xslt(stylesheet("{collection()//*[xkws:contains(., 'owl')]/name()}")) == "c d a"
    body = "{xkws:slca('owl')/name()} {base-uri(/)} {document('beside.xml', /)}"
    assert store.xslt(stylesheet(body), document=name) == f"a {Path(name).as_uri()} kite"
    assert store.xslt(stylesheet("x").replace('match="/"', 'name="xsl:initial-template"')) == "x"
    with pytest.raises(xkws.QueryError, match="2 documents; name one"):
        store.xslt(stylesheet("{.}").replace("urn:xkws", "urn:other"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (stylesheet('\n<xsl:value-of select="1 +"/>'), "^XSLT: line 4: XPST0003"),
        (stylesheet("{1 idiv count(//none)}"), "line 3: FOAR0001"),
        (stylesheet("{xkws:search('a', 'best')}"), "choose from slca"),
        (stylesheet('<xsl:message terminate="yes">no title</xsl:message>'), "no title"),
        (stylesheet("", '<xsl:include href="absent.xsl"/>'), "absent.xsl"),
        (stylesheet("<a>"), "line 3.*terminated"),
        ("absent.xsl", "absent.xsl cannot be read"),
    ],
)
def test_errors(lab, text, message):
    with pytest.raises(xkws.QueryError, match=message) as raised:
        lab.xslt(text)
    assert not any(noise in str(raised.value) for noise in ("\n", "base64", "127.0.0.1"))


def test_the_report(tmp_path):
    examples, output = ROOT / "examples", tmp_path / "report.html"
    arguments = [examples / "library.xml", examples / "report.xsl", "-o", output]
    run("xslt", *arguments, "-p", "words", "ullman <b>|complete|first")
    page = html.parse(output)
    assert page.xpath("//h1/text()") == ["ullman <b>|complete|first"]
    assert len(page.xpath("//li[h2][p/mark = 'Ullman']")) == 2


@pytest.mark.parametrize(
    "prolog",
    [
        "<!DOCTYPE p>",
        '<?xml version="1.0"?><!--a-->\n<!DOCTYPE p [\n<!ENTITY e "]>"><!-- it\'s ]> -->]><?pi?>\n',
    ],
)
def test_a_simplified_stylesheet_with_a_doctype(lab, prolog):
    entity = "&e;" * ("ENTITY" in prolog)
    root = f"""<p title="a > b!" xsl:version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
        xmlns:xkws="urn:xkws"><xsl:value-of select="count(xkws:slca('tom'))"/>{entity}</p>"""
    result = etree.fromstring(lab.xslt(prolog + root).encode())
    assert result.text == str(len(lab.search("tom"))) + "]>" * bool(entity)
