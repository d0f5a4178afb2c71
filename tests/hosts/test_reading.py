"""Reading on the search page: the text, its parts, its links, and addresses that last."""

import re

import pytest
from hypothesis import given, settings
from lxml import etree, html
from pages import address, first_answer, follow, get, library_of, texts, titles
from strategies import seeds
from support import data_file

from xkws_adapter.hosts.datasette import portions

TEXT = "//*[@class = 'xkws-text']"
NOTICE = "//*[@role = 'alert']"


def letter(key, body):
    return f"""<TEI xmlns="http://www.tei-c.org/ns/1.0" xml:id="{key}"><teiHeader><fileDesc>
        <titleStmt><title>Letter {key}</title></titleStmt>
        <publicationStmt><publisher>The Trust</publisher></publicationStmt></fileDesc>
        <profileDesc><correspDesc>
        <correspAction type="sent"><persName>Ann</persName><date when="1906-09-05"/></correspAction>
        <correspAction type="received"><persName>Bob</persName></correspAction>
        </correspDesc></profileDesc></teiHeader><text><body>{body}</body></text></TEI>"""


LETTERS = {
    "a.xml": letter(
        "L1",
        """<p>Your <rs type="letter" ref="L2">card</rs><note>It is lost.</note> was <del>dull</del>
        <add>kind</add>, <choice><sic>teh</sic><corr>the</corr></choice> <q>best</q> yet.</p>
        <lg><l>Owls call,</l><l>kites fall.</l></lg>""",
    ),
    "b.xml": letter("L2", "<p>Greetings from Wick.</p>"),
}


def play(*added):
    def speech(text):
        lines = f"<LINE>{text}</LINE><LINE>and so on to be</LINE>"
        return f"<SPEECH><SPEAKER>OWL</SPEAKER>{lines}</SPEECH>"

    def scene(act, number):
        lines = [f"these are the words w{act}{number}{n} of mine" for n in range(12)]
        speeches = "".join(map(speech, [*added * (act == number == 1), *lines]))
        title = f"<TITLE>Scene {act}.{number}</TITLE>"
        return f"<SCENE>{title}<STAGEDIR>Enter</STAGEDIR>{speeches}</SCENE>"

    acts = (f"<ACT><TITLE>Act {a}</TITLE>{scene(a, 1)}{scene(a, 2)}</ACT>" for a in (1, 2))
    return {"play.xml": f"<PLAY><TITLE>Birds</TITLE>{''.join(acts)}</PLAY>"}


def test_a_letter_is_quoted_as_it_was_written(tmp_path):
    library = library_of(tmp_path, LETTERS)
    assert texts(get(library, q="dull"), "//li[@class = 'xkws-answer']/p[del]") == [
        "Your card [It is lost.] was ⟦dull⟧ kind, teh [the] best yet."
    ]
    page = first_answer(library, "dull")
    assert texts(page, "//*[@class = 'xkws-byline']//*[self::dt or self::dd]") == [
        *("Sender", "Ann", "Recipient", "Bob", "Date", "1906-09-05")
    ]
    assert texts(page, f"{TEXT}//p") == [
        "Your card1 was dull kind, teh [the] best yet.",
        "Owls call,",
        "kites fall.",
    ]
    apart = [texts(page, f"{TEXT}//{tag}") for tag in ("aside", "del/mark", "ins", "q")]
    assert apart == [["1 It is lost."], ["dull"], ["kind"], ["best"]]
    assert "The Trust" in texts(page, "//article/details[not(@open)]")[0]
    assert texts(follow(library, page, "card"), TEXT) == ["Greetings from Wick."]
    assert texts(page, "//head/title") == ["Letter L1 · library"]
    assert texts(first_answer(library, "trust"), "//article/details[@open]//mark") == ["Trust"]


def prose(body):
    header = "<fileDesc><titleStmt><title>A tale</title></titleStmt><p>Small print.</p></fileDesc>"
    return f"<TEI><teiHeader>{header}</teiHeader><text><body>{body}</body></text></TEI>"


def test_short_texts_show_their_body_and_link_to_their_own_folder(tmp_path):
    bodies = {
        "1/c": "Kites fly.",
        "2/c": "Wrens sing.",
        "2/a": '<ref target="c.xml">Owls</ref> hunt.',
    }
    documents = {f"/x/{name}.xml": prose(f"<p>{body}</p>") for name, body in bodies.items()}
    library = library_of(tmp_path, documents)
    assert "Small print" not in get(library, q="tale").text + get(library).text
    page = get(library, document="a.xml", dewey="1")
    assert texts(follow(library, page, "Owls"), TEXT) == ["Wrens sing."]
    assert len(titles(get(library, any="document()=c.xml"))) == 2
    assert "Choose one of 1/c.xml, 2/c.xml" in get(library, document="c.xml").text


@pytest.mark.parametrize(
    ("tag", "on_card", "opened"), [("del", "del", "del"), ("note", "small", "aside")]
)
def test_a_paragraph_in_a_note_or_a_deletion_says_so(tmp_path, tag, on_card, opened):
    body = "<p>Plain words of the writer.</p>" * 3 + f"<{tag}><p>Owls are dull.</p></{tag}>"
    library = library_of(tmp_path, {"d": prose(body)})
    assert texts(get(library, q="owls"), f"//li[@class = 'xkws-answer']//{on_card}/mark")
    assert texts(first_answer(library, "owls"), f"{TEXT}//{opened}") == ["Owls are dull."]


def test_code_and_the_attributes_of_texts_are_kept(tmp_path):
    code = '<div class="x"><a href="u">go</a></div>'
    said = "".join(f'<msg from="{who}">I will pay you the money soon</msg>' for who in ("al", "bo"))
    xml = f"<talk>{said}<screen>{code.replace('<', '&lt;')}</screen></talk>"
    [text] = texts(get(library_of(tmp_path, {"d": xml}), document="d", dewey="1"), TEXT)
    assert (code in text, "soon (from: bo)" in text) == (True, True)


def test_an_article_is_one_holding_whatever_it_cites(tmp_path):
    [title] = titles(get(library_of(tmp_path, [data_file("jats-article.nxml")])))
    assert title.startswith("MmPPOX Inhibits")


def test_hamlet(tmp_path):
    library = library_of(tmp_path, [data_file("hamlet.xml")])
    assert titles(get(library)) == ["The Tragedy of Hamlet, Prince of Denmark"]
    scene = follow(
        library, first_answer(library, "to be or not to be"), "SCENE I. A room in the castle."
    )
    assert " ".join(texts(scene, "//article//mark")) == "To be or not to be"
    assert texts(scene, "//*[*/@id = 'passage']/p[2]") == [
        "To be, or not to be: that is the question:"
    ]
    page = get(library, document="hamlet.xml", dewey="1.6.2")
    scenes = etree.parse(data_file("hamlet.xml")).xpath("//SCENE")
    for number, expected in enumerate(scenes):
        page = follow(library, page, "//a[@rel = 'next']") if number else page
        assert len(texts(page, "//p[@class = 'xkws-line']")) == len(expected.xpath(".//LINE"))
    assert "The rest is silence" in page.text
    assert not texts(page, "//a[@rel = 'next']")


def test_values_stay_with_their_owner_and_references_are_links(tmp_path):
    library = library_of(tmp_path, [data_file("mondial-europe.xml")])
    albania = first_answer(library, "albania")
    assert texts(albania, "//section[normalize-space(h3) = 'Shkodër']/dl[dt = 'Elevation']/dd") == [
        "13"
    ]
    assert texts(albania, "//dl[dt = 'Capital']/dd/a") == ["Tirana"]
    assert texts(follow(library, albania, "Greece"), "//article/h2") == ["Greece"]


def test_every_part_of_a_large_text_is_reached_once(tmp_path, monkeypatch):
    monkeypatch.setattr(portions, "WHOLE_BYTES", 2000)
    monkeypatch.setattr(portions, "PART_BYTES", 700)
    documents = play("w000 " + "long " * 600)
    library = library_of(tmp_path, documents)
    pages = [first_answer(library, "")]
    while texts(pages[-1], "//a[. = 'Next part']"):
        pages.append(follow(library, pages[-1], "Next part"))
    shown = re.findall(r"w\d+", " ".join(texts(page, TEXT)[0] for page in pages))
    assert (shown, len(pages) > 5) == (re.findall(r"w\d+", documents["play.xml"]), True)
    assert texts(follow(library, pages[-1], "Previous part"), TEXT) == texts(pages[-2], TEXT)
    assert texts(pages[0], "//nav[@aria-label = 'Contents']//a")[:3] == [
        "Act 1",
        "Scene 1.1",
        "Scene 1.2",
    ]
    whole = follow(library, first_answer(library, "w225"), "Birds")
    assert texts(whole, "//*[@aria-current]//mark") == ["w225"]


def test_an_address_without_a_key_notices_an_edit(tmp_path):
    library = library_of(tmp_path, play())
    sent = address(first_answer(library, "w115"), "//a[@rel = 'bookmark']")
    assert not texts(get(library, sent), NOTICE)

    library_of(tmp_path, play("a new speech"))
    moved = get(library, sent)
    assert ("w115" in texts(moved, TEXT)[0], "has moved" in texts(moved, NOTICE)[0]) == (True, True)

    library_of(tmp_path, {name: xml.replace("w115", "w999") for name, xml in play().items()})
    assert "no longer has the passage" in texts(get(library, sent), NOTICE)[0]
    assert get(library, sent.replace("?", "/results.ris?")).status_code == 400

    library_of(tmp_path, {"play.xml": "<PLAY/>"})
    assert "no longer there" in texts(get(library, sent), NOTICE)[0]


def test_an_id_that_repeats_is_no_key(tmp_path):
    def shelves(*names):
        book = '<book id="{0}"><title>{1}{0}</title><year>200{0}</year></book>'.format
        return {"d": f"<s>{''.join(f'<shelf>{book(1, n)}{book(2, n)}</shelf>' for n in names)}</s>"}

    sent = address(get(library_of(tmp_path, shelves("owl", "kite")), q="owl2"), "owl2")
    page = get(library_of(tmp_path, shelves("new", "owl", "kite")), sent)
    assert texts(page, "//article/h2") == ["owl2"]


def test_an_address_follows_its_key(tmp_path):
    def citations(*keys):
        each = """<PubmedArticle><MedlineCitation><PMID>{}</PMID>
            <Article><ArticleTitle>{}</ArticleTitle></Article></MedlineCitation></PubmedArticle>"""
        articles = "".join(each.format(*key.split()) for key in keys)
        return f"<PubmedArticleSet>{articles}</PubmedArticleSet>"

    library = library_of(tmp_path, {"/data/base.xml": citations("1 Owls", "2 Kites")})
    sent = address(get(library, q="kites"), "Kites")
    for documents, title in [
        ({"/data/base.xml": citations("3 Wrens", "1 Owls", "2 Kites")}, "Kites"),
        ({"/data/new/base.xml": citations("2 Retracted")}, "Retracted"),
    ]:
        page = get(library_of(tmp_path, documents), sent)
        assert (texts(page, "//article/h2"), texts(page, NOTICE)) == ([title], [])


NAMES = """p l lg note del add choice sic corr q stage hi table tr td head title div sp speaker
    ref lb name item book script rt"""


def random_element(rng, words, depth):
    def text():
        words.extend(new := [f"w{len(words)}x"] * (rng.random() < 0.5))
        return rng.choice(["", " ", "&lt;svg a='&quot; "]) + "".join(new) + " " * bool(new)

    name = rng.choice(NAMES.split())
    given = rng.choice(["", "", ' target="javascript:alert(1)"', ' n="&lt;svg"', ' colspan="2 x"'])
    between = text if rng.random() < 0.4 else str
    inner = (random_element(rng, words, depth - 1) + between() for _ in range(rng.randint(1, 3)))
    content = between() + "".join(inner) if depth and rng.random() < 0.8 else text()
    return f"<{name}{given}>{content}</{name}>" if content else f"<{name}{given}/>"


@settings(deadline=None)
@given(seeds)
def test_any_text_is_shown_whole_and_none_becomes_markup(tmp_path_factory, rng):
    words = []
    xml = f"<doc>{''.join(random_element(rng, words, 4) for _ in range(3))}</doc>"
    library = library_of(tmp_path_factory.mktemp("random"), {"d": xml})
    page = get(library, document="d", dewey="1", q=rng.choice([*words, ""]))
    written = re.search("<article.*</article>", page.text, re.DOTALL)[0]
    article = etree.fromstring(written.replace("<br>", "<br/>").replace(" open>", ">"))
    assert set(re.findall(r"w\d+x", "".join(article.itertext()))) == set(words)
    assert not article.xpath("//svg | //script | //a//a | //@href[starts-with(., 'java')]")


@pytest.mark.parametrize("text", ["", "x "])
def test_deep_nesting_stays_within_a_browsers_limits(tmp_path, text):
    library = library_of(tmp_path, {"d": f"<q>{text}" * 1500 + "owl" + "</q>" * 1500})
    page = html.fromstring(get(library, document="d", dewey="1").text)
    assert page.xpath("//article//text()[contains(., 'owl')]")
    assert max(len(list(e.iterancestors())) for e in page.iter()) < 200
