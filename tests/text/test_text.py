"""The text as a reader sees it: line ends, asides, alternatives, runs, escaped HTML, symbols."""

import gzip
import html
import re
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree
from strategies import seeds
from support import data_file, deweys, store_of, tiny_pieces

import xkws_adapter as xkws


def word(*paragraphs):
    """Each paragraph is a list of runs: a text, or an element."""
    runs = (
        "".join(
            f"\n <w:r><w:rPr><w:b/></w:rPr>\n {run if '<' in run else f'<w:t>{run}</w:t>'}</w:r>"
            for run in paragraph
        )
        for paragraph in paragraphs
    )
    return f'<w:body xmlns:w="urn:w">{"".join(f"<w:p>{r}</w:p>" for r in runs)}</w:body>'


def escaped(markup):
    return f"<p>{html.escape(markup, quote=False)}</p>"


def bracketed(marked):
    return marked.replace("<mark>", "[").replace("</mark>", "]")


CHOICE = "<choice>\n <sic>l</sic>\n <corr>ll</corr>\n</choice>"
APP = "<app><lem>red</lem><rdgGrp><rdg>tan</rdg><rdg/></rdgGrp><note>so A</note></app>"


@pytest.mark.parametrize(
    ("xml", "query", "expected"),
    [
        ("<p>a light-\n   house</p>", "lighthouse", "a [light]- [house]"),
        ("<p>a light-\n   house</p>", "light-house", "a [light- house]"),
        ("<p>a light- house</p>", "lighthouse", None),
        ("<p>1990-\n1995</p>", "19901995", None),
        (
            "<p>light¬ <pb/><fw>Title</fw> <lb/>house on</p>",
            '"lighthouse on"',
            "[light]¬ Title [house on]",
        ),
        ("<p>light\xad\n<lb/>house</p>", "lighthouse", "[light\xad] [house]"),
        ("<p>light<pc>-</pc><lb/>house</p>", "lighthouse", "[light]-[house]"),
        ("<p><hi>L</hi>ight-<br/>hou<i>se</i></p>", "lighthouse", "[Light]-[house]"),
        ("<p>a-\nb-\nc</p>", "abc", "[a]- [b]- [c]"),
        ("<lg><l>the light-</l><l>house</l></lg>", "lighthouse", "the [light]- [house]"),
        ("<r><x>light-</x>\n<y>house</y></r>", "lighthouse", None),
        ('<p>light <pb break="no"/> house</p>', "lighthouse", "[light] [house]"),
        ('<p>light break="no" <lb/> house</p>', "nohouse", None),
        (f"<p>the mi{CHOICE}er</p>", '"the miller"', "[the mi] l [ll] [er]"),
        (f"<p>the mi{CHOICE} x</p>", '"mil x"', "the [mi] [l] ll [x]"),
        (f"<p>the mi{CHOICE}er</p>", "mier", None),
        (f"<p>a {CHOICE} b</p>", '"a b"', None),
        (f"<p>a {CHOICE} {CHOICE} b</p>", '"a l ll b"', "[a] [l] ll l [ll] [b]"),
        (f"<p>a {APP} owl</p>", '"a tan owl"', "[a] red [tan] so A [owl]"),
        (f"<p>a {APP} owl</p>", '"a owl"', "[a] red tan so [A] [owl]"),
        ("<p>a <subst><del>red</del><add>tan</add></subst> owl</p>", '"a owl"', None),
        ("<p>wa<del>x</del>l<add>k</add> on</p>", '"walk on"', "[wa]x[lk] [on]"),
        ("<p>light<note>x y</note>house</p>", "lighthouse", "[light]x y[house]"),
        ("<p>li<b>ght</b><note>See</note> on</p>", '"light on"', "[light]See [on]"),
        ("<p>barn [<xref>1</xref>, <xref>2</xref>] owl</p>", '"barn owl"', "[barn] [1, 2] [owl]"),
        ("<p>barn <sup><a>12b</a></sup> owl</p>", '"barn owl"', "[barn] 12b [owl]"),
        ('<p>barn<a href="#n1">1</a> owl</p>', '"barn owl"', "[barn]1 [owl]"),
        ("<p>barn <a>1</a> owl</p>", '"barn owl"', None),
        ("<p>barn <ref>or snowy</ref> owl</p>", '"barn owl"', None),
        ("<p>barn <footnote><para>x</para></footnote> owl</p>", '"barn owl"~0', "[barn] x [owl]"),
        ("<p><ruby>漢<rp>(</rp><rt>かん</rt><rp>)</rp></ruby>字</p>", "漢字", "[漢](かん)[字]"),
        (
            word(["the li", "ght", "house ", "keeper"]),
            '"lighthouse keeper"',
            "the [lighthouse] [keeper]",
        ),
        (word(["the light", "house"]), "lighthouse", "the [lighthouse]"),
        (word(["light", " ", "house"]), "lighthouse", None),
        (word(["light", "<w:tab/>", "house"]), "lighthouse", None),
        (word(["light", "<w:br/>", "house"]), "lighthouse", None),
        (word(["light"], ["house"]), "lighthouse", None),
        (
            word(["barn ", "<w:instrText>PAGE</w:instrText>", "owl"]),
            '"barn owl"',
            "[barn] PAGE [owl]",
        ),
        ("<d><r><t>light</t></r><r><t>house</t></r></d>", "lighthouse", None),
        (escaped("<p>A <b>barn</b>yard</p><p>owl</p>"), '"barnyard owl"', "A [barnyard owl]"),
        (escaped("<p>A <b>barn</b>yard</p>"), "yard", "A barn[yard]"),
        (escaped("caf&eacute; &#x263A; &c;"), "café", "[café] ☺ &amp;c;"),
        (escaped('see <a rel="nofollow" href="//x.org/owl">it</a> now'), "nofollow", None),
        (escaped('see <a href="//x.org/owl">it</a> now'), '"see it now"', "[see it now]"),
        (escaped('see <a href="//x.org/owl">it</a>'), "owl", "see it … //x.org/[owl]"),
        (
            escaped("<p>&lt;script&gt;owl List<Kite></p>"),
            "kite",
            "&lt;script&gt;owl List&lt;[Kite]&gt;",
        ),
        (escaped("<style>p {color: red}</style><!-- red -->owl<br>"), "red", "owl … [red]}"),
        (escaped("the <b> tag, a < b > c"), "b", "the &lt;[b]&gt; tag, a &lt; [b] &gt; c"),
        (
            '<r v="&lt;p&gt;a &lt;i&gt;barn&lt;/i&gt;yard owl"/>',
            '"barnyard owl"',
            "v: a [barnyard owl]",
        ),
        ('<r v="کتاب\u200cها x"/>', '"کتابها x"', "v: [کتاب]\u200c[ها x]"),
        ("<p>کتابها</p>", "کتاب\u200cها", "[کتابها]"),
        ("<p>barn 🔥 owl</p>", '"barn owl"', "[barn 🔥 owl]"),
        ("<p>ok👍🏽 🇫🇷 ❤️</p>", "👍 🇫🇷 ❤", "ok[👍]🏽 [🇫🇷] [❤]\ufe0f"),
        ("<p>🇫🇮🇷🇺</p>", "🇫🇷", None),
        ('<r v="£5">x</r>', "￡", "v: [£]5 x"),
        ("<p>$ 5</p>", "b~", "$ [5]"),
    ],
)
def test_readings(xml, query, expected):
    store = store_of(xml)
    snippets = [bracketed(hit.snippet()) for hit in store.search(query, labels=False)]
    assert snippets == ([expected] if expected else [])
    assert store.check() == []


def some_text(rng, depth=0):
    """Markup, and each way in which a reader may take it."""
    parts = []
    for _ in range(rng.randint(1, 4 - depth)):
        kind = rng.choice("ttttibnca" if depth < 2 else "t")
        if kind == "t":
            text = rng.choice(["x", "y", " ", "x y", " y", "x "])
            parts.append((text, {text}))
        elif kind == "b":
            parts.append((rng.choice(["x-<lb/>y", "x-\n y", 'x <lb break="no"/> y']), {"xy"}))
        else:
            (first, one), (second, other) = some_text(rng, depth + 1), some_text(rng, depth + 1)
            parts.append(
                {
                    "i": (f"<hi>{first}</hi>", one),
                    "n": (f"<note>{first}</note>", {""}),
                    "a": (f"<add>{first}</add>", one | {""}),
                    "c": (f"<app> <lem>{first}</lem> <rdg>{second}</rdg></app>", one | other),
                }[kind]
            )
    markups, ways = zip(*parts, strict=True)
    is_mixed = len(parts) == 1 or any(markup.strip()[:1] in ("x", "y") for markup in markups)
    start = "" if is_mixed and depth else "."  # words join only in mixed content
    return start + "".join(markups), {start + "".join(way) for way in product(*ways)}


@settings(max_examples=100)
@given(seeds)
def test_every_reading_is_found_and_marked(rng):
    markup, readings = some_text(rng)
    store = store_of("<p>x-</p>", f"<p>{markup}</p>", "<p><lb/>y</p>")
    for reading in rng.sample(sorted(readings), min(len(readings), 4)):
        words = re.findall("[xy]+", reading)
        start = rng.randrange(len(words) or 1)
        if phrase := words[start : start + rng.randint(1, 4)]:
            hits = store.search(f'"{" ".join(phrase)}"', document="d1")
            assert hits, (markup, phrase)
            for hit in hits:
                marked = etree.fromstring(hit.fragment.xml(mark=True)).xpath("//mark/text()")
                assert len(re.findall("[xy]", "".join(marked))) >= len("".join(phrase)), markup
    assert store.check() == []


def test_an_aside_that_is_loaded_in_parts_is_skipped():
    with tiny_pieces():
        store = store_of(f"<d><p>barn <note>{'<p>hay hay</p>' * 50}</note> owl</p></d>")
    assert (deweys(store.search('"barn owl"')), store.check()) == (["1.1"], [])


@pytest.mark.parametrize(
    ("xml", "query", "expected"),
    [
        (
            "<n><g>Ada</g> <f>Quill</f><x>y</x></n>",
            '"ada quill"',
            "<n><g>[Ada]</g> <f>[Quill]</f></n>",
        ),
        (
            "<s><l>a b</l><l>c <i>d</i></l><pb/><l>e</l><l>f</l></s>",
            '"c d e"',
            "<s><l>[c] <i>[d]</i></l><l>[e]</l></s>",
        ),
        ("<r><a>x</a><b>y</b><c>z</c></r>", "(x z) OR q", "<r><a>[x]</a><c>[z]</c></r>"),
        (
            "<r><a>x</a><b>y</b><c>z</c><d>w</d></r>",
            '"z x"~1',
            "<r><a>[x]</a><b>y</b><c>[z]</c></r>",
        ),
        ('<p>light <lb break="no"/>house</p>', "lighthouse", "<p>[light] [house]</p>"),
        (
            escaped("<b>caf&eacute;</b> <i>owl</i>"),
            '"café owl"',
            "<p>&lt;b&gt;[caf&amp;eacute;]&lt;/b&gt;[ ]&lt;i&gt;[owl]&lt;/i&gt;</p>",
        ),
    ],
)
def test_a_fragment_keeps_the_words_of_its_match(xml, query, expected):
    for semantics in ("slca", "tmsubtree", "validrtf", "clca"):
        [hit] = store_of(xml).search(query, semantics, labels=False)
        assert bracketed(hit.fragment.xml(mark=True)) == expected


def test_a_match_over_tags_is_shown_in_a_large_answer():
    [hit] = store_of(f"<d>{'<l>hay</l>' * 500}<l>barn</l><l>owl</l></d>").search('"barn owl"')
    assert (bracketed(hit.snippet()), hit.fragment.deweys) == (
        "[barn] [owl]",
        ["1", "1.501", "1.502"],
    )
    [hit] = store_of(word(["hay "] * 99 + ["a light", "house", " x"])).search("lighthouse")
    assert bracketed(hit.snippet()).endswith("a [lighthouse]")
    assert "a [light]" in bracketed(hit.fragment.xml(mark=True))


def test_a_fragment_is_read_after_the_store_has_grown():
    store = store_of("<n><g>Ada</g> <f>Quill</f></n>")
    [hit] = store.search('"ada quill"')
    store.add(b"<d>%b</d>" % (b"<n><g>Ada</g> <f>Quill</f></n>" * 300))
    assert hit.fragment.deweys == ["1", "1.1", "1.2"]


TAGS = ["<p>", "</b>", "<br>", '<a href="x&amp;é">', "<!--", "-->", "<script>", "</script>"]


@given(st.lists(st.sampled_from([*TAGS, *'x é<>&"-\n', "&lt;", "&#0;", "&#1;", "&nGt;", "owl"])))
def test_escaped_html_never_becomes_markup(pieces):
    root = etree.Element("_", _="".join(pieces))
    root.text = "".join(pieces) + " kite"
    store = store_of(etree.tostring(root))
    for hit in store.search("kite|owl|x"):
        assert "<" not in bracketed(hit.snippet())
        marked = etree.fromstring(hit.fragment.xml(mark=True))
        assert marked.xpath("string()") == root.text
        assert {element.tag for element in marked.iter()} <= {"_", "mark"}
    assert store.check() == []


def test_real_files():
    store = xkws.Store(":memory:")
    store.add([data_file("tei-japanese.xml"), data_file("beer-Posts.xml.gz")])
    tree = etree.parse(data_file("tei-japanese.xml"))
    pairs = [
        ("".join(e.xpath("*[local-name() = 'rb']//text()")), e.tail) for e in tree.iter("{*}ruby")
    ]
    queries = [base + tail[:2] for base, tail in pairs if tail and tail[:2].isalpha()]
    assert len(queries) > 50
    assert [query for query in queries if not store.search(query)] == []
    posts = etree.XML(gzip.decompress(data_file("beer-Posts.xml.gz").read_bytes())).xpath("//@Body")
    seen = [etree.HTML(f"<p>{post}</p>").xpath("string()") for post in posts]
    assert len(store.search("nofollow")) == sum("nofollow" in text for text in seen)
    assert not any("&lt;p&gt;" in hit.snippet() for hit in store.search("stout", limit=50))


def paragraph(*pieces, tag="p"):
    spans = (piece if piece[0] in "< " else f"<span>{piece}</span>" for piece in pieces)
    return f"<d><{tag}>{''.join(spans)}</{tag}></d>"


EXCEL = "<sst><si><r><t>light</t></r><r><rPr><b/></rPr><t>house</t></r></si><si><t>s</t></si></sst>"


@pytest.mark.parametrize(
    ("xml", "query", "expected"),
    [
        ("<p>Зелёный</p>", "зеленый", "[Зелёный]"),
        ("<p>зеленый</p>", "ЗЕЛЁНЫЙ", "[зеленый]"),
        ("<p>мой</p>", "мои", None),
        ("<p>Œuvre, Cæsar</p>", "oeuvre caesar", "[Œuvre], [Cæsar]"),
        ("<p>18 U.S.C. 242</p>", "USC", "18 [U.S.C]. 242"),
        ("<p>18 U.S.C. 242</p>", '"18 USC 242"', "[18 U.S.C. 242]"),
        ("<p>18 USC 242</p>", '"18 U.S.C. 242"', "[18 USC 242]"),
        ("<p>a “Ph.D.” here</p>", '"phd here"', "a “[Ph.D.” here]"),
        ("<p>в С.Ш.А. тоже</p>", "сша", "в [С.Ш.А]. тоже"),
        ('<r v="the U.S.A. too"/>', '"usa too"', "v: the [U.S.A. too]"),
        ("<p>u s c</p>", "usc", None),
        ("<p>ox.ac.uk</p>", "oxacuk", None),
        ("<p>ISBN 0-8044-2957-X.</p>", "080442957x", "ISBN [0-8044-2957-X]."),
        ("<p>9781234567897</p>", "978\u20101\u2010234\u201056789\u20107", "[9781234567897]"),
        ("<p>978-12-3456789-7</p>", "978-1-234-56789-7", "[978-12-3456789-7]"),
        ('<r issn="0378-5955"/>', "03785955", "issn: [0378-5955]"),
        ("<p>978-3161484100</p>", "ISBN:978-3-16-148410-0", "[978-3161484100]"),
        (
            "<p>978\u20103\u201016\u2010148410\u20100</p>",
            "9783161484100",
            "[978\u20103\u201016\u2010148410\u20100]",
        ),
        ("<p>USC and code</p>", "NEAR(U.S.C. code, 2)", "[USC] and [code]"),
        ("<p>doi.org/10.1000%2Fxyz</p>", "10.1000/xyz", "doi.org/[10.1000%2Fxyz]"),
        ("<p>1990-1995</p>", "19901995", None),
        ("<p>2020-01-15</p>", "20200115", None),
        ("<p>10.5555/a.14</p>", "https://doi.org/10.5555%2Fa.14", "[10.5555/a.14]"),
        ("<p>10.5555/a.14</p>", "doi:10.5555/a.14", "[10.5555/a.14]"),
        (
            "<p>https://doi.org/10.5/ab</p>",
            "http://dx.doi.org/10.5/ab",
            "https://doi.org/[10.5/ab]",
        ),
        ("<p>see § 7, ¶ 2</p>", "§ ¶", "see [§] 7, [¶] 2"),
        ("<p>see § 7</p>", '"see 7"', "[see § 7]"),
        ("<p>testCorruptLedger</p>", "ledger", None),
        (paragraph("light", "house"), "lighthouse", "[lighthouse]"),
        (paragraph("light", "<b>house</b>", tag="h2"), "lighthouse", "[lighthouse]"),
        (paragraph("light", " ", "house"), "lighthouse", None),
        (paragraph("light", "<s/>", "house"), "lighthouse", None),
        (paragraph("light", "<br/>", "house"), "light house", "[light] [house]"),
        (paragraph("light", "house", tag="row"), "lighthouse", None),
        (paragraph("<first>light</first><last>house</last>"), "lighthouse", None),
        (EXCEL, "lighthouse", "[lighthouse]"),
        (EXCEL, "lighthouses", None),
    ],
)
def test_other_spellings(xml, query, expected):
    test_readings(xml, query, expected)
