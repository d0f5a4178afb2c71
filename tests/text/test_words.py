"""The tokenizer, the query syntax, and highlighting."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree
from strategies import seeds
from support import dewey_of, deweys, store_of

import xkws_adapter as xkws
from xkws_adapter.text import escaped_html
from xkws_adapter.text.grammar import MAX_WORDS, parse
from xkws_adapter.text.joins import JOINT
from xkws_adapter.text.query import MAX_KEYWORDS
from xkws_adapter.text.words import tokenizer_of

TOKENIZER = tokenizer_of(2)
words, spans = TOKENIZER.words, TOKENIZER.spans


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("snake_case e-mail O’Neil", "snake case e mail o neil"),
        ("C++ C# F#, x1++ page#part C++11", "c++ c# f# x1 page part c++ 11"),
        ("Straße STRASSE ẞ ﬁn Ｆｕｌｌ Ｃ＋＋", "strasse strasse ss fin full c++"),
        ("Søren Łódź ıİI Đà Ħ Mu\u0308ller", "soren lodz iii da h muller"),
        ("λόγος ΛΟΓΟΣ ᾠδῇ", "λογοσ λογοσ ωδη"),
        ("мой мои हिन्दी עִבְרִית שׁ", "мой мои हिन्दी עברית ש"),
        ("한국어 \u1112\u1161\u11ab\u1100\u116e\u11a8 K팝", "한 국 어 한 국 k 팝"),
        ("أَإِآٱ مـــدرسة سؤال ﻻ", "اااا مدرسة سؤال لا"),
        ("donʼt don’t don`t Hawaiʻi", "don t don t don t hawai i"),
        ("soft\xadware \xad", "software"),
        ("東京tower タワーｶﾞ ไทย C#言語", "東 京 tower タ ワ ー ガ ไ ท ย c# 言 語"),
        ("CO₂ ½ 😀\ufe0f", "co2 1 2"),
    ],
)
def test_words(text, expected):
    assert words(text) == [span.word for span in spans(text)] == expected.split()


PIECES = [*'ab "“|:*?~-()[+#@<,$\xadé東1\n\0\ud800', "OR", "AND", "NOT", "NEAR(", "..", "_:"]
TRICKY = st.lists(st.sampled_from(PIECES), max_size=30).map("".join)
IN_XML = st.characters(codec="utf-8", min_codepoint=0x20, exclude_characters="\ufffe\uffff")


@settings(max_examples=500)
@given(st.text() | TRICKY)
def test_any_text_is_a_query(text):
    query = parse(text, TOKENIZER, lambda label: len(label) % 2 == 1)
    if "(-" not in text:  # a group of nothing but exclusions is no alternative
        is_worded = bool(words(text) or TOKENIZER.symbols(text))
        assert bool(query.keywords or query.excluded) == is_worded


@given(st.text(IN_XML) | st.text(st.sampled_from("aB1+#<&\"' é東\u0301\xad½ßｶﾞ")), TRICKY)
def test_the_loader_finds_the_words_that_the_tokenizer_does(text, other_query):
    root = etree.Element("_")
    root.text = text
    etree.SubElement(root, "_", _=text)
    store = store_of(etree.tostring(root))
    if escaped_html.read(text) or JOINT.search(text):
        return
    assert sorted(store._engine.__enter__().postings.words()) == sorted(set(words(text)))
    if words(text):
        phrase = '"{}"'.format(re.sub('["“”„*~]', " ", text))
        assert deweys(store.search(phrase, "elca")) == ["1", "1.1"]
    assert all(hit.snippet() is not None for hit in store.search(other_query, "clca"))


BIRDS = """<d xmlns:x="urn:x">
<r id="kite-7"><Author>Ullman</Author><t>The barn owl migrates</t></r>
<r x:by="ullman jr"><t>Owl barn, at 12:30, http://example.org/a</t></r>
<r><t>Red kite migration</t><!-- eagle --><start_time>dawn</start_time></r>
<r><a>barn</a><b>owl</b><t>or else</t></r>
</d>"""


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("owl", "1.1.2 1.2.1 1.4.2"),
        ("owl OWL barn owl", "1.1.2 1.2.1 1.4"),
        ('"barn owl"', "1.1.2 1.4"),
        ("“barn owl”", "1.1.2 1.4"),
        ('"barn ow*"', "1.1.2 1.4"),
        ('"ullman jr"', "1.2"),
        ('"7 ullman"', ""),
        ("start_time", "1.3.2"),
        ("time", "1.3.2"),
        ("sta*", "1.3.2"),
        ("(migrat*)", "1.1.2 1.3.1"),
        ("ulman~", "1.1.1 1.2"),
        ("ulmen~", ""),
        ("migratoin~", "1.3.1"),
        ("autor~", "1.1.1"),
        ("red OR migrates", "1.1.2 1.3.1"),
        ("red|migrates owl", "1.1.2"),
        ("red | dawn OR the", "1.1.2 1.3.1 1.3.2"),
        ("OR", "1.4.3"),
        ("else OR", "1.4.3"),
        ("author:ullman", "1.1.1"),
        ("by:ullman", "1.2"),
        ("r:ullman", "1.1.1 1.2"),
        ('t:"barn owl"', "1.1.2"),
        ("id:kite", "1.1"),
        ("id:red", ""),
        ("12:30", "1.2.1"),
        ("http://example.org/a", "1.2.1"),
        ("barn owl -migrates", "1.2.1 1.4"),
        ('owl -"barn owl"', "1.2.1 1.4.2"),
        ("barn owl -b:owl", "1.1.2 1.2.1"),
        ("-kite", ""),
        ("eagle", ""),
        ("x|urn|xmlns", ""),
        (' *~"| ', ""),
        ("", ""),
    ],
)
def test_queries(query, expected):
    assert deweys(store_of(BIRDS).search(query)) == expected.split()


def test_labels_can_be_left_out():
    store = store_of(BIRDS)
    assert deweys(store.search("author id")) == ["1.1"]
    assert deweys(store.search("author|id", labels=False)) == []
    assert deweys(store.search("author:ullman", labels=False)) == ["1.1.1"]


def inline_markup(rng, depth=0):
    parts = [
        inline_markup(rng, depth + 1)
        if depth < 3 and rng.random() < 0.5
        else rng.choice(["x", "y", " ", "x y", ", ", "<!---->"])
        for _ in range(rng.randint(1, 4))
    ]
    return f"<e>{''.join(parts)}</e>"


def lowest_containing(elements):
    lines = [[*reversed(list(e.iterancestors())), e] for e in elements]
    return [level[0] for level in zip(*lines, strict=False) if len(set(level)) == 1][-1]


def phrase_matches(root, phrase):
    """Brute force: every word, joined or not, is a stretch of pieces."""
    pieces, touching = [], False  # a word, its element, and whether it continues the one before
    for text in root.xpath("//text()"):
        owner = text.getparent().getparent() if text.is_tail else text.getparent()
        for word in re.finditer("[xy]+", text):
            mixed = (
                pieces
                and "".join(lowest_containing([pieces[-1][1], owner]).xpath("text()")).strip()
            )
            pieces.append((word[0], owner, bool(touching and word.start() == 0 and mixed)))
        touching = text[-1] in "xy"
    starts = [at for at, piece in enumerate(pieces) if not piece[2]]
    stretches = {(at, at + 1) for at in range(len(pieces))} | set(
        zip(starts, [*starts[1:], len(pieces)], strict=False)
    )
    rows = {(start, start) for start in range(len(pieces))}
    for wanted in phrase:
        spelt = [(a, b) for a, b in stretches if "".join(p[0] for p in pieces[a:b]) == wanted]
        rows = {(first, b) for first, end in rows for a, b in spelt if a == end}
    return {dewey_of(lowest_containing([p[1] for p in pieces[a:b]])) for a, b in rows}


@given(seeds)
def test_words_and_phrases_across_tags(rng):
    xml = inline_markup(rng)
    store = store_of("<e>x</e>", xml, "<e>y</e>")
    for _ in range(8):
        phrase = rng.choices(["x", "x", "y", "y", "xy", "yx", "xx", "xyx"], k=rng.randint(1, 3))
        hits = store.search(f'"{" ".join(phrase)}"', "elca", document="d1")
        assert set(deweys(hits)) == phrase_matches(etree.fromstring(xml), phrase), phrase
        for hit in store.search(f'"{" ".join(phrase)}"', prune="none"):
            marked = etree.fromstring(hit.fragment.xml(mark=True))
            assert "".join(phrase) in re.sub("[ ,]", "", "".join(marked.xpath("//mark/text()")))
            assert marked.xpath("string()") == hit.text()


def test_a_phrase_stays_within_a_document_and_a_value():
    store = store_of("<a>barn</a>", "<a>owl</a>", '<a xmlns:n="urn:n" k="barn" n:k="owl"/>')
    assert len(store.search('"barn owl"')) == 0


def test_stemming(tmp_path):
    with xkws.Store(tmp_path / "s.db", stem="english") as store:
        store.add(b"<d><p>Owls were migrating</p><p>an owl migration</p><birds/></d>")
    with xkws.Store(tmp_path / "s.db") as store:
        assert deweys(store.search("owl migrates")) == ["1.1", "1.2"]
        assert deweys(store.search('"owls migrated"')) == ["1.2"]
        assert deweys(store.search("migratio*")) == ["1.2"]
        assert deweys(store.search("bird")) == ["1.3"]
        assert (
            store.search("owl migrates")[0].snippet()
            == "<mark>Owls</mark> were <mark>migrating</mark>"
        )
        assert store.check() == []
    with pytest.raises(xkws.StoreError, match="created with stem='english'"):
        xkws.Store(tmp_path / "s.db", stem="german")
    with pytest.raises(xkws.StoreError, match=r"choose from .*english"):
        xkws.Store(tmp_path / "t.db", stem="klingon")
    assert not (tmp_path / "t.db").exists()


@pytest.mark.parametrize(
    ("xml", "query", "expected"),
    [
        ("<p>Die Straße, so\xadweit</p>", "strasse soweit", "<p>Die [Straße], [so\xadweit]</p>"),
        ("<p>Mu\u0308ller &amp; amp</p>", "muller amp", "<p>[Mu\u0308ller] &amp; [amp]</p>"),
        ("<p>東京大学と学大</p>", "大学", "<p>東京[大学]と学大</p>"),
        ("<p>CO<sub>2</sub>, CO</p>", "co2", "<p>[CO2], CO</p>"),
        ("<p>CO<sub>2</sub> up</p>", "co2 sub", "<p>[CO]<sub>[2]</sub> up</p>"),
        ("<p>red <i>kite</i>, red</p>", '"red kite" i', "<p>[red] <i>[kite]</i>, red</p>"),
        (
            "<p>Migrating Ullman kites</p>",
            "migr* ulman~ owl|kites",
            "<p>[Migrating] [Ullman] [kites]</p>",
        ),
        ("<p><a>x</a><b>x y</b></p>", "a:x y", "<p><a>[x]</a><b>x [y]</b></p>"),
        ('<p k="x">x<!--x--></p>', "x", '<p k="x">[x]<!--x--></p>'),
        ("<r><a>k x</a><b>z</b><a>y j</a></r>", 'k j|"x y"', "<r><a>[k] x</a><a>y [j]</a></r>"),
    ],
)
def test_marks(xml, query, expected):
    [hit] = store_of(xml).search(query)
    assert hit.fragment.xml(mark=True) == expected.replace("[", "<mark>").replace("]", "</mark>")


def test_snippets_are_short_and_escaped():
    filler = "lorem ipsum " * 5000
    [hit] = store_of(f"<p>{filler}&lt;b&gt; owl {filler}</p>").search("owl")
    assert "&lt;b&gt; <mark>owl</mark> lorem" in hit.snippet()
    assert hit.snippet()[0] == hit.snippet()[-1] == "…"
    assert len(hit.snippet()) < 260
    [hit] = store_of(f"<d><a>owl</a>{'<b>hay</b>' * 500}<c k='kite'/></d>").search("owl kite")
    assert hit.snippet() == "k: <mark>kite</mark> <mark>owl</mark>"


def test_the_limits_of_a_query(lab):
    assert len(lab.search(" ".join(f"k{n}" for n in range(MAX_KEYWORDS)))) == 0
    with pytest.raises(xkws.QueryError, match=f"the limit is {MAX_KEYWORDS}"):
        lab.search(" ".join(f"k{n}" for n in range(MAX_KEYWORDS + 1)))
    with pytest.raises(xkws.QueryError, match="more than 1,000 words"):
        lab.search("a|" * (MAX_WORDS + 1))
