"""`find`: each rule on a small file."""

import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from commands import run as command
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, deweys, store_of

import xkws_adapter as xkws

ATLAS, LIBRARY = (ROOT / "examples" / f"{name}.xml" for name in ("atlas", "library"))
FILLER = "and so the long day wears on for all of us who wait here"


def speech(speaker, *lines):
    return f"<S><W>{speaker}</W>{''.join(f'<L>{line}</L>' for line in lines)}</S>"


def scene(title, *speeches):
    return f"<C><T>{title}</T>{''.join(speeches)}{speech('Crowd', FILLER, FILLER) * 9}</C>"


PLAY = "<P><T>The Harbour</T>{}{}</P>".format(
    scene(
        "A quay at dawn",
        speech("Ada", "to sail or not, to be sure", "the gulls are loud"),
        speech("Ben", "Ada, I saw a gull", FILLER),
    ),
    scene(
        "A tavern",
        speech(
            "Ben", *[FILLER] * 9, "not to be or be to sail", *[FILLER] * 9, "to be or not to be"
        ),
        speech("Ada", "more ale, and a gull"),
    ),
)


@pytest.fixture(scope="module")
def stores():
    return {name: store_of(source) for name, source in SOURCES.items()}


SOURCES = {"atlas": ATLAS, "library": LIBRARY, "play": PLAY}


@pytest.mark.parametrize(
    ("corpus", "query", "expected"),
    [
        ("atlas", "spain", "1.1"),
        ("atlas", "spain galician", "1.1"),
        ("atlas", "santa cruz portugal", "1.2.4"),
        ("atlas", "cities in spain", "1.1.4 1.1.5"),
        ("atlas", "rivers of spain", "1.3 1.4"),
        ("atlas", "rivers spain -tagus", "1.4"),
        ("atlas", "spain languages", "1.1.2 1.1.3"),
        ("atlas", "language portuguese", "1.2"),
        ("atlas", "toledo 209000", "1.1"),
        ("atlas", "toledo porto", ""),
        ("atlas", "ebro|mondego", "1.4 1.5"),
        ("atlas", "name:tag*", "1.3"),
        ("library", "ullman", "1.1.1 1.1.2 1.2.1"),
        ("library", "database", "1.1.1 1.1.2 1.2.2"),
        ("library", '"database"', "1.1.1 1.1.2"),
        ("library", "compiling", "1.2.1"),
        ("library", "ullman addison", "1.2.1"),
        ("play", "ben gull", "1.2.3"),
        ("play", "tavern gull", "1.3.3"),
        ("play", "to be or not to be", "1.3.2"),
        ("play", "loud saw", ""),
    ],
)
def test_what_a_query_means(stores, corpus, query, expected):
    assert deweys(stores[corpus].search(query, "find", match="best")) == expected.split()


def test_a_name_is_one_author_and_not_two():
    papers = [["Jian Yang", "Bo Li"], ["Jian Wu", "Yang Li"], ["Yang Jian", "Al Bo"]]
    authors = ("".join(f"<a>{name}</a>" for name in paper) for paper in papers)
    store = store_of(
        f"<r>{''.join(f'<x>{some}<t>On owls</t><y>1999</y></x>' for some in authors)}</r>"
    )
    assert deweys(store.find("jian yang", match="best")) == ["1.1", "1.3"]
    assert deweys(store.find("jian yang")) == ["1.1", "1.3", "1.2"]


def test_the_exact_form_and_the_title_come_first_whatever_the_stemmer():
    records = [("kites", "owls"), ("kites", "owl"), ("owl", "kites")]
    xml = "".join(
        f"<x><title>some big brown {t}</title><b>{FILLER} {b}</b></x>" for t, b in records
    )
    for stem in (None, "english"):
        found = store_of(f"<r>{xml}</r>", stem=stem).find("owl")
        assert deweys(found) == ["1.3", "1.2", "1.1"]
        assert [hit.score for hit in found] == sorted((hit.score for hit in found), reverse=True)


def test_files_that_are_one_record_each_and_rows_of_attributes():
    notes = store_of(*(f"<n><to>{to}</to><k>a</k><k>b</k><b>owl</b></n>" for to in ("Al", "Bo")))
    assert [(hit.document, hit.tag) for hit in notes.find("owl bo")] == [("d1", "n")]
    rows = store_of("<r><v Title='barn owl' n='1'/><v Title='red kite' n='2'/></r>")
    assert rows.records() == [{"path": "/r/v", "tag": "v", "count": 2, "title": "@Title"}]
    assert [hit.title for hit in rows.find("kites")] == ["red kite"]


def test_titles_and_context(stores):
    [hit] = stores["play"].find("ale")
    assert (hit.title, hit.context) == ("Ada", ["The Harbour", "A tavern"])
    [leaf] = stores["atlas"].search("85000")
    assert (leaf.title, leaf.context) == ("85000", ["Spain", "Toledo"])
    sql = "SELECT xkws_title(value) AS t FROM json_each(xkws_find('rivers spain'))"
    assert stores["atlas"].sql(sql) == [{"t": "Tagus"}, {"t": "Ebro"}]
    for run in (stores["atlas"].xpath, stores["atlas"].xquery):
        assert run("xkws:find('rivers spain')[length < 1000] ! xkws:title(.)") == ["Ebro"]


def test_a_snippet_is_where_the_words_stand_closest(stores):
    for semantics in ("find", "miu"):
        hit = stores["play"].search("to be or not to be", semantics, order="rank", document="d0")
        [snippet] = [h.snippet() for h in hit if h.dewey == "1.3.2"]
        assert "to be or not to be" in snippet.replace("<mark>", "").replace("</mark>", "")
    far = store_of(f"<p>barn {FILLER * 9} owl {FILLER * 9} an owl in the barn {FILLER * 9}</p>")
    assert "an <mark>owl</mark> in the <mark>barn</mark>" in far.search("barn owl")[0].snippet()


def test_options(stores):
    library = stores["library"]
    assert deweys(library.find("ullman", where="year > 2000")) == ["1.1.2"]
    assert deweys(library.search("ullman", where="../year < 2000", limit=1, offset=1)) == [
        "1.2.1.4"
    ]
    assert deweys(library.find("aho vianu", records="publisher")) == ["1.2"]
    assert deweys(library.find("aho", records=["book/author"])) == ["1.2.1.2"]
    assert deweys(library.find("who wrote about zebras and compilers?", match="any")) == ["1.2.1"]
    assert deweys(library.find("books 2008", labels=False)) == ["1.1.2"]
    for semantics, options, message in [
        ("find", {"records": ["boook"]}, "no element has that name"),
        ("find", {"match": "some"}, "choose from all, any"),
        ("slca", {"match": "any"}, "options of find"),
        ("slca", {"where": "year >"}, "XPath"),
    ]:
        with pytest.raises(xkws.QueryError, match=message):
            library.search("zebra", semantics, **options)


def test_the_command_substitutes_for_people_only():
    assert command("find", ATLAS, "tolledo").stdout.startswith(
        "tolledo occurs nowhere.\nShowing the answers to: toledo\n\n1. Toledo\n   in Spain\n"
    )
    assert "No record has all the words" in command("find", ATLAS, "toledo porto").stdout
    for_a_script = command("find", ATLAS, "tolledo", "-f", "json")
    assert (json.loads(for_a_script.stdout), "mean: toledo" in for_a_script.stderr) == ([], True)
    [row] = json.loads(command("find", LIBRARY, "aho", "-f", "json").stdout)
    assert (row["context"], row["fields"]["year"]) == (["Addison-Wesley"], ["1986"])
    assert "field of the records" in command("search", LIBRARY, "aho", "--where", "year").stdout


def answers(corpus, query, **options):
    found = corpus.find(query, **options)
    return [
        (h.document, h.dewey, h.score, h.title, h.context, h.snippet(), h.explain()) for h in found
    ]


def test_shards_answer_as_one_store(tmp_path):
    (tmp_path / "play.xml").write_text(PLAY)
    (tmp_path / "note.xml").write_text("<r><x><t>a gull in spain</t></x><x><t>ullman</t></x></r>")
    sources = [ATLAS, LIBRARY, *tmp_path.glob("*.xml")]
    with ThreadPoolExecutor(1) as pool, xkws.Store(":memory:") as single:
        (shards := xkws.Shards(tmp_path / "shards", executor=pool)).add(sources, 5)
        single.add(sources)
        for query in ("rivers spain", "spain", "gull", "ullman", "spain languages"):
            assert answers(shards, query) == answers(single, query) != []
        for options in (
            {"match": "any", "limit": 3},
            {"match": "best"},
            {"where": "year"},
            {"records": "book"},
        ):
            assert answers(shards, "ullman", **options) == answers(single, "ullman", **options)
        assert shards.find("guull").suggestions == single.find("guull").suggestions == ["gull"]
        assert (shards.records(), shards.complete("s")) == (single.records(), single.complete("s"))


def test_what_is_discovered_follows_the_documents():
    store = store_of(LIBRARY, ATLAS)
    store.add(ATLAS.read_bytes().replace(b'"c1"><name>Ebro', b'"c2"><name>Ebro'), "d1")
    store.remove("d0")
    assert [hit.title for hit in store.find("rivers spain")] == ["Tagus"]
    assert {row["tag"] for row in store.records()} == {"country", "city", "river"}
    assert store.check() == []
    store.sql("DELETE FROM xkws_links")
    assert store.check() == ["xkws_links does not match the documents"]


def test_format_1_discovers_on_the_fly(tmp_path):
    with xkws.Store(shutil.copy(ROOT / "tests/stores/format-1.db", tmp_path)) as store:
        before = [
            store.records(),
            *(answers(store, q) for q in ("kites", "word7 owl", "note 東京")),
        ]
        assert store.upgrade() and all(before)
        assert [
            store.records(),
            *(answers(store, q) for q in ("kites", "word7 owl", "note 東京")),
        ] == before


@given(
    st.lists(
        st.sampled_from(
            [
                *[
                    "spain",
                    "rivers",
                    "of",
                    "city",
                    "name",
                    '"santa',
                    'cruz"',
                    "-ebro",
                    "a*|b~",
                    ":",
                ],
                "",
            ]
        )
    )
)
def test_any_words_are_a_query(stores, words):
    for match in ("all", "any", "best"):
        for hit in stores["atlas"].find(" ".join(words), match=match):
            assert hit.title and hit.explain() and hit.fragment.ids[0] == hit.id


def titles(source, query, **options):
    return [hit.title for hit in store_of(source).search(query, "find", **options)]


def notes(*texts, attributes=""):
    rows = (f"<note><title>N{n}</title><text>{text}</text></note>" for n, text in enumerate(texts))
    return f"<notes{attributes}>{''.join(rows)}</notes>"


GERMAN = "Das ist nicht der Fall, und es wird auch nicht so sein"
FRENCH = "Elle est dans les jardins avec une amie, et pour cause"


@pytest.mark.parametrize(
    ("xml", "query", "expected"),
    [
        (notes("mit den Häusern", GERMAN), "haus", "N0"),
        (notes("Häusern", "x", attributes=' xml:lang="de-CH"'), "haus", "N0"),
        (notes("Häusern", "x", attributes=' xml:lang="en-DE"'), "haus", ""),
        (notes("Häusern", "x"), "haus", ""),
        (notes("des chevaux mangés", FRENCH), "cheval mangée", "N0"),
        (notes("зелёные берега", "дом"), "зеленый берег", "N0"),
        (notes("Reise nach Rom", GERMAN), "die reise", "N0"),
        (notes("a long reise", "they die"), "die reise", ""),
        (notes("Reise in Not", "Reise", GERMAN), "not reise", "N0"),
        (
            notes("Los Angeles hotels", "Las Vegas", "El Paso parking" + " x" * 600),
            "the park",
            "N2",
        ),
        (
            notes("Häuser", GERMAN, *["this and that, which they have with the rest"] * 9),
            "haus",
            "N0",
        ),
        (
            notes("die casting", "casting", GERMAN, *["this and that with the rest"] * 9),
            "die casting",
            "N0",
        ),
        (notes("alte Häuser", "x").replace("<text>", '<text xml:lang="de">'), "die häuser", "N0"),
        (notes("hard", GERMAN).replace("<text>", '<text xml:lang="en">', 1), "die hard", ""),
        (notes("wolves", "analysis"), "wolf|analyses", "N0 N1"),
        (notes("we are using it", "x"), "use", "N0"),
        (notes("the mice", "x"), "mouse", "N0"),
    ],
)
def test_inflections_and_small_words_are_those_of_the_text(xml, query, expected):
    assert titles(xml, query) == expected.split()


def test_each_document_has_its_own_language_unless_the_store_has_a_stemmer():
    documents = notes("die Kinder", GERMAN), notes("a kinder word, and all that goes with the rest")
    assert [hit.document for hit in store_of(*documents).find("kind")] == ["d0"]
    assert [hit.document for hit in store_of(*documents, stem="german").find("kind")] == [
        "d0",
        "d1",
    ]


def test_a_flag_gives_the_records_that_have_it():
    cases = [f'<testcase name="t{n}" classname="a.B" time="1"/>' for n in range(9)]
    cases[3] = '<testcase name="t3" classname="a.B" time="0"><skipped/></testcase>'
    cases[5] = '<testcase name="t5" classname="a.B" time="2"><failure>no luck</failure></testcase>'
    suite = f'<testsuite name="B" skipped="1" failures="1">{"".join(cases)}</testsuite>'
    assert (titles(suite, "skipped"), titles(suite, "failure")) == (["t3"], ["t5"])
    rows = (
        f"<post><title>P{n}</title><pinned>{str(n == 2).lower()}</pinned></post>" for n in range(6)
    )
    assert titles(f"<posts>{''.join(rows)}</posts>", "pinned posts") == ["P2"]


def test_the_doi_of_an_article_is_not_that_of_its_figures():
    def article(doi):
        figures = (
            f'<fig><object-id pub-id-type="doi">{doi}.g00{n}</object-id><label>Figure {n}</label>'
            f"<caption><p>Owls. See {doi}.g00{n}</p></caption></fig>"
            for n in (1, 2)
        )
        meta = f'<article-id pub-id-type="doi">{doi}</article-id>'
        meta += "<title-group><article-title>On owls</article-title></title-group>"
        body = f"<sec><title>One</title><p>{FILLER}</p>{''.join(figures)}</sec>"
        front = f"<front><article-meta>{meta}</article-meta></front>"
        return f"<article>{front}<body>{body}</body></article>"

    for others in ([], [article("10.5555/owl.2")]):
        store = store_of(article("10.5555/owl.1"), *others)
        for typed in ("10.5555/owl.1", "https://doi.org/10.5555/owl.1"):
            assert [(hit.document, hit.tag) for hit in store.find(typed)] == [("d0", "article")]


def test_pieces_of_identifiers_give_way_to_words():
    rows = '<c id="prov-Spain-12"><name>Leon</name></c><c id="c2"><name>Spain</name></c>'
    assert titles(f"<r>{rows}</r>", "spain") == ["Spain"]
    assert titles(f"<r>{rows.replace('>Spain', '>Peru')}</r>", "spain") == ["Leon"]
    [hit] = store_of(notes("call readXMLFile2 now", "profile")).find("xml file")
    assert "read<mark>XML" in hit.snippet() and "File2</mark>" in hit.snippet()


def test_a_heading_lends_to_what_follows_it():
    def part(heading, *speakers):
        said = (
            f'<speech speaker="{name}"><p>{FILLER}</p><p>{FILLER}</p></speech>' for name in speakers
        )
        return f"<heading>{heading}</heading>{''.join(said)}"

    store = store_of(
        f"<d>{part('Fisheries', 'Ada', 'Ben')}{part('Railways', 'Ben', 'Ada', 'Cy')}</d>"
    )
    [hit] = store.find("railways ada")
    assert (hit.dewey, hit.context[-1:]) == ("1.6", ["Railways"])


def test_a_word_for_records_of_any_kind():
    assert titles(LIBRARY, "works by aho") == titles(LIBRARY, "aho") != []
    assert titles(LIBRARY, "zebras by aho") == []


def test_an_explanation_adds_up(stores):
    [hit] = stores["atlas"].find("santa cruz portugal")
    *lines, total = hit.explain().split("\n")
    sums = [line for line in lines if not line.startswith(" " * 7)]
    assert sum(float(line.split()[0]) for line in sums) == pytest.approx(
        float(total.split()[0]), abs=0.25
    )
    assert "portugal: borrowed, at /atlas/country/name" in sums[2]
    assert "spain: once in it" in stores["atlas"].find("spain zebra", match="any")[0].explain()
    assert "ebro: at /atlas/river/name" in stores["atlas"].search("ebro")[0].explain()
    assert "ebro: its own" in command("find", ATLAS, "ebro", "--explain").stdout
    [row] = json.loads(command("find", ATLAS, "ebro", "--explain", "-f", "json").stdout)
    assert "ebro: its own" in row["explanation"]


def test_a_word_that_is_small_in_another_document_is_not_in_this_one():
    play = PLAY.replace("more ale", "more war")
    for others in ([], ['<note xml:lang="de">Hallo</note>']):
        [hit] = store_of(play, *others).find("war tavern")
        assert (hit.dewey, "<mark>war</mark>" in hit.snippet()) == ("1.3.3", True)


def test_initials_are_not_taken_for_a_word():
    xml = notes("give us bread", "U.S. bread", "it works", "I.T. works")
    assert [hit.title for hit in store_of(xml).find("U.S.")] == ["N1", "N0"]
    assert (titles(xml, "bread -U.S."), titles(xml, "I.T.")) == (["N0"], ["N3"])


def test_the_hosts_keep_every_match_and_can_ask_for_the_closest():
    store = store_of(notes("an email", f"{FILLER} <i>emailed</i>").replace("N0", "Email"))
    assert store.xpath("xkws:find('email') ! xkws:title(.)") == ["Email", "N1"]
    assert store.xpath("xkws:search('email', 'find', map {'match': 'best'})/title/string()") == [
        "Email"
    ]
    sql = (
        """SELECT count(*) AS n FROM json_each(xkws_search('email', 'find', '{"match": "best"}'))"""
    )
    assert store.sql(sql) == [{"n": 1}]
