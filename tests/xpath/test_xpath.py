"""XPath on a store, against elementpath and lxml on the parsed document."""

import elementpath
import pytest
from elementpath.xpath31 import XPath31Parser
from hypothesis import given
from lxml import etree
from strategies import random_markup, seeds
from support import data_file, dewey_of, deweys, store_of

import xkws_adapter as xkws
from xkws_adapter.xpath import nodes as lazy

LIBRARY = b"""<!--first--><?style x?><library xmlns:m="urn:m" xml:lang="en">
  <book id="b1" year="2008"><title>Owls</title>
    <author>Ann</author><author>Bo</author><!--c--></book>
  <shelf xml:id="s"><book id="b2" year="1999" m:mark="x"><title>Red <i>kites</i> fly</title></book>
    <m:note xml:lang="de">Eule &amp; Kauz</m:note><?pi data?></shelf>
  <book id="b3" year="2021"><title>Bats</title><score>4.5</score><empty/></book>
</library><!--last-->"""

EXPRESSIONS = """
/library/book ; //book ; //book/title ; //book[1] ; (//book)[2] ; //book[last()] ; //* ; /*/*[2]/*
//book[@year > 2000][1]/@id ; //@id ; //@* ; //@m:mark/.. ; //m:note ; //m:* ; //*:note
//Q{urn:m}note ; //text() ; //title/node() ; //comment() ; /node() ; //processing-instruction()
//processing-instruction('pi')/string() ; //i/ancestor::* ; //i/ancestor::*[1] ; //i/../..
//i/ancestor-or-self::*[2] ; //shelf/descendant::* ; //shelf/descendant-or-self::*[3]
//shelf/following::* ; //shelf/preceding::* ; //i/preceding::author[1] ; //i/following::*[2]
//author/following-sibling::* ; //empty/preceding-sibling::*[1] ; //empty/preceding-sibling::*[2]
//empty/preceding-sibling::*[position() < 3][1] ; //shelf/following-sibling::node()
//book[1]/following-sibling::book[1]/title ; //book[not(author)] ; //title | //author
//book except //shelf/book ; //* intersect //shelf//* ; count(//node()) ; sum(//@year)
string-join(//author, '+') ; //title ! string() ; //book/name() ; //m:note/name()
//book/position()
//m:note/namespace-uri() ; //m:note/local-name() ; //book[title = 'Owls']/@year ; avg(//score)
//*[lang('de')] ; id('s') ; //i/root()/* ; (//author)[1] << (//author)[2] ; //i >> //shelf
//shelf/book is //i/../.. ; for $b in //book return count($b/*) ; //book[2] ; //book/author[2]
some $b in //book satisfies $b/@year < 2000 ; distinct-values(//book/*/name()) ; //i/path()
sort(//title, (), function($t) { string($t) }) ; reverse(//book) ; //book/has-children()
deep-equal(//book[1], //book[1]) ; serialize(//author[1]) ; innermost(//shelf//*) ; //title/data()
outermost(//book | //title) ; //score instance of element(score) ; //element(title) ; //shelf//@*
//book[matches(title, '^B')] ; map { 'n': count(//book) }?n ; //shelf/namespace::* ! string()
sort(in-scope-prefixes(//shelf)) ; //book[child::author][attribute::id] ; .//title ; library/book
//book[@id = ('b1', 'b3')]/(title, score) ; //nothing ; //title[contains(., 'kites')]/text()[2]
"""


def comparable(item):
    if isinstance(item, xkws.Node):
        return item.dewey
    if isinstance(item, etree._Element):
        return dewey_of(item) if isinstance(item.tag, str) else item.text or ""
    return str(item)


@pytest.mark.parametrize(
    "expression",
    [e.strip() for line in EXPRESSIONS.strip().splitlines() for e in line.split(" ; ")],
)
def test_agrees_with_elementpath(expression):
    tree = etree.fromstring(LIBRARY).getroottree()
    expected = list(elementpath.iter_select(tree, expression, {"m": "urn:m"}, parser=XPath31Parser))
    assert list(map(comparable, store_of(LIBRARY).xpath(expression))) == list(
        map(comparable, expected)
    )


AXES = (
    "child descendant descendant-or-self parent ancestor ancestor-or-self self following preceding"
)
AXES += " following-sibling preceding-sibling"


@given(seeds)
def test_random_paths_agree_with_lxml(rng):
    """lxml also has the document order and the string values that elementpath gets wrong."""
    xml = random_markup(rng).encode()
    store, tree = store_of(xml), etree.fromstring(xml).getroottree()
    for _ in range(15):
        steps = [
            rng.choice(["/", "/", "//"])
            + rng.choice(["", "", *(f"{axis}::" for axis in AXES.split())])
            + rng.choice(["*", "*", "a", "b", "n:a", "n:*"])
            + rng.choice(["", "", "[1]", "[2]", "[last()]", "[@*]", "[b][1]"])
            for _ in range(rng.randint(0, 2))
        ]
        path = "//*" + "".join(steps) + rng.choice(["", "", "/node()", "//text()", "/@k", "//@n:k"])
        expected = tree.xpath(path, namespaces={"n": "urn:n"})
        found = store.xpath(path, namespaces={"": ""})
        assert list(map(comparable, found)) == list(map(comparable, expected)), path
    assert store.xpath("//* ! string()") == [e.xpath("string()") for e in tree.iter("*")]


@pytest.mark.parametrize(
    "expression",
    [
        "xkws:slca('needle')/ancestor::r/@n",
        "xkws:slca('needle')/../following-sibling::r[1]/t",
        "xkws:slca('needle')/preceding::t[1]",
        "xkws:slca('needle')/root()/*/name()",
        "xkws:slca('needle')[lang('en')][. << //rare]",
        "//rare/..",
        "//rare[1]",
    ],
)
def test_only_the_nodes_on_the_way_are_made(expression, monkeypatch):
    records = "<r n='0'><t>hay</t></r>" * 2000
    store = store_of(f"<d xml:lang='en'>{records}<r n='1'><t>needle</t><rare/></r>{records}</d>")
    made, construct = [], lazy.StoredElement.__init__
    monkeypatch.setattr(
        lazy.StoredElement, "__init__", lambda *a: (made.append(1), construct(*a))[1]
    )
    assert len(store.xpath(expression)) == 1
    assert len(made) < 10


def test_several_documents():
    store = store_of("<a><t>owl</t></a>", "<b><t>owl</t></b>")
    assert [node.document for node in store.xpath("xkws:slca('owl')")] == ["d0", "d1"]
    assert store.xpath("collection()/*/name()") == ["a", "b"]
    assert store.xpath("collection()[/b]/document-uri(.)") == ["d1"]
    assert store.xpath("doc('d1')//t is xkws:slca('owl')[2]") == [True]
    assert store.xpath("doc-available('d0'), doc-available('/')") == [True, False]
    assert store.xpath("count(xkws:slca('owl')), /*/name()", document="d1") == [1, "b"]
    for expression in ("a", ".", "count(.//t)", "xkws:slca('owl', .)"):
        with pytest.raises(xkws.QueryError, match=r"2 documents.*collection\(\)"):
            store.xpath(expression)


def test_the_roots_namespaces_are_bound(store):
    store.add(data_file("tei-japanese.xml"), "tei")
    assert store.xpath("(//titleStmt/title)[1]/string()") == ["走れメロス"]
    assert store.xpath("//titleStmt", namespaces={"": ""}) == []
    store.add(data_file("marc.xml"), "marc")
    assert len(store.xpath("collection()//marcxml:leader")) > 1
    assert store.xpath("collection()//titleStmt") == []
    assert store.xpath("count(//titleStmt)", document="tei") == [1]


def test_values_in_and_out(lab):
    [paper] = lab.search("xml tom")
    assert lab.xpath(
        "$p/title/string(), $n + 1, count($l), $m?k",
        variables={"p": paper, "n": 1, "l": [1, 2], "m": {"k": "v"}},
    ) == ["XML", 2, 2, "v"]
    assert lab.xpath("map { 'a': [1, //name] }, xs:date('2020-01-02')") == [
        {"a": [1, lab.node(2)]},
        "2020-01-02",
    ]
    ranked = (
        "xkws:search('tom', 'slca', map { 'order': 'rank', 'within': //paper, 'labels': false() })"
    )
    assert deweys(lab.xpath(ranked)) == ["1.2.3.1", "1.2.2.1"]
    assert (
        lab.xpath(
            "('tom' => xkws:slca() => count()), count(xkws:slca#1('tom')),"
            " count(Q{urn:xkws}slca('tom'))"
        )
        == [3] * 3
    )


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("//paper[", "column 8"),
        ("xkws:slcaa('a')", "choose from slca"),
        ("xkws:search('a', 'best')", "unknown semantics 'best'; choose from slca"),
        ("xkws:search('a', 'slca', map { 'limt': 1 })", "unknown option 'limt'"),
        ("xkws:dewey(//paper)", "4 items"),
        ("xkws:dewey('1')", "takes elements"),
        ("(" * 3000 + "1" + ")" * 3000, "RecursionError"),
    ],
    ids=lambda value: value[:20],
)
def test_mistakes(lab, expression, message):
    with pytest.raises(xkws.QueryError, match=message):
        lab.xpath(expression)


def test_select_gives_the_users_own_elements_and_notices_changes():
    root = etree.fromstring("<a><score>owl</score><!--c--><b>kite</b></a>")
    assert xkws.select(root, "xkws:slca('owl')") == [root[0]]
    assert xkws.select(root, "score instance of element(score)") is True
    root[2].text = "owl"
    assert xkws.select(root, "xkws:slca('owl')") == [root[0], root[2]]
    assert xkws.select(root, "xkws:contains(., 'b')", item=root[0]) is False
    with pytest.raises(xkws.QueryError, match="column"):
        xkws.select(root, "a[")


@pytest.mark.parametrize("parser_class", [elementpath.XPath1Parser, elementpath.XPath2Parser])
def test_extending_one_parser_leaves_the_others_alone(parser_class):
    root = etree.fromstring("<a><b>owl</b></a>")
    parser = xkws.extend_parser(parser_class({"k": xkws.NAMESPACE}), root)
    token = parser.parse("k:slca('owl')[contains(., 'ow')]")
    assert token.get_results(elementpath.XPathContext(root)) == [root[0]]
    with pytest.raises(elementpath.ElementPathError):
        parser_class({"k": xkws.NAMESPACE}).parse("k:slca('owl')")


def test_lxml_extensions_are_local_and_refuse_new_elements():
    root = etree.fromstring("<a><b>owl</b></a>")
    options = {"namespaces": {"xkws": xkws.NAMESPACE}}
    extensions = xkws.lxml_extensions(root)
    assert root.xpath("xkws:slca(b)", extensions=extensions, **options) == [root[0]]
    with pytest.raises(etree.XPathEvalError):
        root.xpath("xkws:slca('owl')", **options)
    etree.SubElement(root, "new")
    with pytest.raises(xkws.QueryError, match="index it again"):
        root.xpath("xkws:dewey(new)", extensions=extensions, **options)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ('compare("a", "B", $uca || "?lang=de")', [-1]),
        ('compare("ä", "A", $uca || "?lang=xx;strength=primary")', [0]),
        ('sort(("z", "Ä", "b"), $uca || "?lang=xx")', ["Ä", "b", "z"]),
        ('distinct-values(("a", "B"), $uca) ! compare(., "b", $uca)', [-1, 1]),
    ],
)
def test_collations_work_more_than_once(lab, expression, expected):
    variables = {"uca": "http://www.w3.org/2013/collation/UCA"}
    for _ in range(2):
        assert lab.xpath(expression, variables=variables) == expected
        with pytest.raises(xkws.QueryError, match="Unsupported collation"):
            lab.xpath('compare("a", "b", $uca || "?lang=xx;fallback=no")', variables=variables)


def test_functions_refuse_another_tree():
    a, b = (etree.fromstring(f"<r><p>{w}</p></r>").getroottree() for w in ("owl", "kite"))
    stylesheet = f"""<xsl:stylesheet version="1.0" xmlns:xkws="{xkws.NAMESPACE}"
        xmlns:xsl="http://www.w3.org/1999/XSL/Transform"><xsl:output method="text"/>
        <xsl:template match="/"><xsl:value-of select="xkws:slca('owl|kite')"/></xsl:template>
        </xsl:stylesheet>"""
    transform = etree.XSLT(etree.fromstring(stylesheet), extensions=xkws.lxml_extensions(a))
    assert str(transform(a)) == "owl"
    with pytest.raises(xkws.QueryError, match="another tree"):
        transform(b)
    parser = xkws.extend_parser(elementpath.XPath2Parser(), a)
    with pytest.raises(xkws.QueryError, match="another tree"):
        parser.parse("xkws:slca('kite')").evaluate(elementpath.XPathContext(b))
