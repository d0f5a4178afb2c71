"""The operators of the query syntax."""

import json
import re
from itertools import permutations

import pytest
from click.testing import CliRunner
from hypothesis import given
from strategies import seeds
from support import deweys, read_cases, store_of

import xkws_adapter as xkws
from xkws_adapter.cli.main import main
from xkws_adapter.matching import spellings
from xkws_adapter.semantics.registry import SEMANTICS

CASES = read_cases("syntax.jsonl") + read_cases("text.jsonl")


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["kind"])
def test_the_cases_in_every_host_and_semantics(case):
    store, query = store_of(case["xml"]), case["query"]
    hits = store.search(query)
    assert deweys(hits) == case["answers"]
    assert deweys(store.xpath("xkws:slca($q)", variables={"q": query})) == case["answers"]
    sql = "SELECT xkws_dewey(value) AS dewey FROM json_each(xkws_slca(?))"
    assert [row["dewey"] for row in store.sql(sql, [query])] == case["answers"]
    assert all("<mark>" in hit.snippet() for hit in hits)
    for semantics in SEMANTICS.keys() - {"miu", "ncon"} if hits else ():  # those need entities
        assert store.search(query, semantics), semantics
    assert store.check() == []


SHELF = """<d xmlns:dc="urn:dc" xmlns:o="urn:o">
<r xml:lang="de" n="-3"><dc:title>barn owl</dc:title><year>1999</year><at>2020-06-30T23:59Z</at></r>
<r lang="de" n="2.50"><title>red kite</title><year> 2003 </year><at>2020-07</at></r>
<r n="1e3"><o:title>barn swallow and kite</o:title><year>c. 2004</year><at>2019-12-31</at></r>
<r><title>f(x) at (555)123, 2*3, page?id, $5</title><lang>de</lang><dc>title colour</dc></r>
</d>"""


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("barn AND kite", "1.3.1"),
        ("barn AND NOT owl", "1.3.1"),
        ("NOT owl barn", "1.3.1"),
        ("barn NOT(owl OR red)", "1.3.1"),
        ("barn AND owl OR kite", "1.1.1 1.3.1"),
        ("swallow AND", "1.3.1"),
        ("AND", "1.3.1"),
        ('"swallow AND kite"', "1.3.1"),
        ("owl NOT", ""),
        ("(barn owl) OR (red 2003)", "1.1.1 1.2"),
        ("(barn owl)OR(red kite)", "1.1.1 1.2.1"),
        ("(barn owl)|swallow", "1.1.1 1.3.1"),
        ("(barn -owl) OR red", "1.2.1 1.3.1"),
        ("kite -(barn swallow)", "1.2.1"),
        ("((owl OR (red kite)) (1999 OR 2003))", "1.1 1.2"),
        pytest.param("(" * 3000 + "owl" + ")" * 3000, "1.1.1", id="nested"),
        ("barn) owl", "1.1.1"),
        ("(f(x) at) OR owl", "1.1.1 1.4.1"),
        ("(555)123", "1.4.1"),
        ("(123)555", ""),
        ("title:(barn kite)", "1.3.1"),
        ("year:(barn OR 1999)", "1.1.2"),
        ("year:(title:owl)", "1.1.1"),
        ("kite -title:(red OR blue)", "1.3.1"),
        ("title:barn", "1.1.1 1.3.1"),
        ("dc:title:barn", "1.1.1"),
        ("DC:Title:(kite|owl)", "1.1.1"),
        ("dc:colour", "1.4.3"),
        ("no:title:barn", ""),
        ("lang:de", "1.1 1.2 1.4.2"),
        ("@lang:de", "1.1 1.2"),
        ("@xml:lang:de", "1.1"),
        ("@year:1999", ""),
        ("*allow", "1.3.1"),
        ("col*r", "1.4.3"),
        ("*wall*", "1.3.1"),
        ("k??e", "1.2.1 1.3.1"),
        ("?ite", "1.2.1 1.3.1"),
        ("?kite", ""),
        ("kite??", "1.2.1 1.3.1"),
        ("sw?l*", "1.3.1"),
        ('"b?rn *wl"', "1.1.1"),
        ("y*r 1999", "1.1.2"),
        ("2*3 page?id", "1.4.1"),
        ('"kite barn"~2', "1.3.1"),
        ('title:"kite barn"~1', ""),
        ("NEAR(kite barn, 2)", "1.3.1"),
        ('NEAR(kite "barn swallow",1)', "1.3.1"),
        ("NEAR(ow* 1999, 0)", "1.1"),
        ("NEAR(swallow 2019)", "1.3"),
        ("NEAR(owl", ""),
        ("year:1999..2003", "1.1.2 1.2.2"),
        ("year:2000..", "1.2.2"),
        ("year:..2000", "1.1.2"),
        ("year:>1999 kite", "1.2"),
        ("year:(<2000 OR >=2003)", "1.1.2 1.2.2"),
        ("barn -year:<2000", "1.1.1 1.3.1"),
        ("n:-5..2.5", "1.1 1.2"),
        ("@n:>999", "1.3"),
        ("at:<=2020-06", "1.1.3 1.3.3"),
        ("at:>2020-06", "1.2.3"),
        ("at:>=2020-07-01", "1.2.3"),
        ("at:2020..2020", "1.1.3 1.2.3"),
        ("at:>2020-06-30T23:58", "1.1.3 1.2.3"),
        ("1999..2003", ""),
        ("$", "1.4.1"),
        ("at -$", "1.1.3 1.2.3 1.3.3"),
        ("year:$", ""),
        ("€5", "1.4.1"),
        ("x~", "1.1 1.2 1.3.2 1.4.1"),
    ],
)
def test_operators(query, expected):
    assert deweys(store_of(SHELF).search(query)) == expected.split()


@given(seeds)
def test_proximity_against_brute_force(rng):
    texts = [rng.choices("abcx", k=rng.randint(1, 9)) for _ in range(6)]
    store = store_of(*(f'<_ _="{" ".join(t[:3])}">{" ".join(t[3:])}</_>' for t in texts))
    for _ in range(6):
        wanted, slack = rng.choices("abc", k=rng.randint(2, 3)), rng.randint(0, 3)
        expected = [
            f"d{number}"
            for number, text in enumerate(texts)
            if any(
                [field[at] for at in places] == wanted
                and max(places) - min(places) + 1 - len(wanted) <= slack
                for field in (text[:3], text[3:])
                for places in permutations(range(len(field)), len(wanted))
            )
        ]
        hits = store.search(f'"{" ".join(wanted)}"~{slack}')
        assert [hit.document for hit in hits] == expected
        for hit in hits:
            assert set(" ".join(re.findall("<mark>(.*?)<", hit.snippet())).split()) == set(wanted)


def fits(pattern, word):
    if not pattern:
        return not word
    if pattern[0] == "*":
        return any(fits(pattern[1:], word[at:]) for at in range(len(word) + 1))
    return bool(word) and pattern[0] in ("?", word[0]) and fits(pattern[1:], word[1:])


@pytest.mark.parametrize("worth_a_pass", [0, 256])
@given(rng=seeds)
def test_wildcards_against_brute_force(worth_a_pass, rng):
    words = ["".join(rng.choices("ab", k=rng.randint(1, 5))) for _ in range(12)]
    store = store_of(*(f"<_>{word}</_>" for word in words))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(spellings, "_WORTH_A_PASS", worth_a_pass)
        for _ in range(6):
            pattern = "".join(rng.choices("ab*?", k=rng.randint(0, 4))) + rng.choice(["a", "b*"])
            found = [hit.text() for hit in store.search(pattern)]
            assert found == [word for word in words if fits(pattern, word)], pattern


def test_expansion_has_limits(monkeypatch):
    store = store_of(f"<d>{'a' * 5000} ab bb</d>")
    assert not store.search("*a" * 200 + "*c")
    for many in ("word{}~", "w*rd{}"):
        with pytest.raises(xkws.QueryError, match="more than 64 fuzzy words and wildcards"):
            store.search("|".join(map(many.format, range(1000))))
    monkeypatch.setattr(spellings, "MAX_SPELLINGS", 1)
    with pytest.raises(xkws.QueryError, match=r"\*b stands for 2 words; the limit is 1"):
        store.search("*b")


CARS = "<d><p>a red car</p><p>a red automobile</p><p>a motor vehicle</p><p>vehicle motor</p></d>"
SYNONYMS = {"Car": ["automobile", "motor vehicle"]}


@pytest.mark.parametrize("semantics", ["slca", "elca", "find"])
def test_synonyms(semantics, tmp_path):
    store = store_of(CARS)
    hits = store.search("car", semantics, synonyms=SYNONYMS)
    assert deweys(hits) == ["1.1", "1.2", "1.3"]
    assert hits[2].snippet() == "a <mark>motor vehicle</mark>"
    assert deweys(store.search("automobile", semantics, synonyms=SYNONYMS)) == ["1.2"]
    assert not store.search("red -p:car", semantics, synonyms=SYNONYMS)
    arguments = [semantics, json.dumps({"synonyms": SYNONYMS})]
    assert store.sql("SELECT xkws_search('car', ?, ?) AS ids", arguments) == [{"ids": "[2,3,4]"}]
    options = "map {'synonyms': map {'car': ['automobile']}}"
    assert len(store.xpath(f"xkws:search('car', '{semantics}', {options})")) == 2
    with pytest.raises(xkws.QueryError, match="synonyms must map each word to a list"):
        store.search("car", synonyms=["automobile"])


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (json.dumps(SYNONYMS), "3 answers"),
        ("# cars\r\n;\r\nautomobile; car\r\n", "2 answers"),
        ("\ufeffcar => motor vehicle", "2 answers"),
        ("automobile => car", "1 answer"),
        ("car", "line 1 is neither"),
        ('{"car": ', "Expecting value"),
        ('{"car": [1]}', "must be a string"),
    ],
)
def test_a_file_of_synonyms(content, expected, tmp_path):
    (tmp_path / "cars.xml").write_text(CARS)
    (tmp_path / "synonyms").write_text(content, "utf-8")
    arguments = ["search", tmp_path / "cars.xml", "car", "--synonyms", tmp_path / "synonyms"]
    assert expected in CliRunner().invoke(main, list(map(str, arguments))).output


def test_a_group_that_meets_in_no_record_finds_none():
    store = store_of(
        f"<d>{'<r><t>barn hay</t><u>x y</u></r><r><t>owl nest</t><u>y</u></r>' * 4}</d>"
    )
    assert not store.find("(barn owl) OR kite")
    assert len(store.find("(barn x) OR kite")) == 4
