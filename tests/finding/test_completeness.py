"""`find` keeps every match: against a brute-force reading, on random and real files."""

import random
import re
import warnings
from collections import Counter
from contextlib import contextmanager
from unittest.mock import patch

import pytest
from corpora import path_of, trees_of
from hypothesis import given
from intents import load
from strategies import seeds
from support import data_file, store_of, tiny_pieces

FORMS = [
    ["owl", "owls"],
    ["city", "cities"],
    ["run", "running", "runs"],
    ["moss"],
    ["fern"],
    ["halle"],
]
FILLER = ["wind", "water", "stone", "light", "field", "house", "river", "night", "morning"]
PROFILE = """
[records.item]
path = ["item", "sub"]
[holders.group]
path = "group"
"""


def text(rng, most):
    words = [
        rng.choice(rng.choice(FORMS) if rng.random() < 0.3 else FILLER)
        for _ in range(rng.randint(1, most))
    ]
    if len(words) > 2 and rng.random() < 0.3:
        words[1] = f"<hi>{words[1]}</hi>"
    return " ".join(words)


def record(rng, tag, depth):
    fields = [f"<title>{text(rng, 4)}</title>", f"<place>{text(rng, 1)}</place>"]
    fields += [f"<author>{text(rng, 2)}</author>" for _ in range(rng.randint(0, 2))]
    fields += [f"<body><t>{text(rng, 25)}</t></body>"] * (rng.random() < 0.7)
    fields += [record(rng, "sub", depth + 1) for _ in range(rng.choice([0, 0, 2]) * (depth < 2))]
    return f'<{tag} mood="{text(rng, 2)}">{"".join(fields)}</{tag}>'


def document(rng):
    def records():
        return "".join(record(rng, "item", 0) for _ in range(rng.randint(1, 4)))

    groups = (
        f"<group><head>{text(rng, 2)}</head>{records()}</group>" for _ in range(rng.randint(0, 3))
    )
    return f"<all>{''.join(groups) or records()}</all>"


def operand(rng, depth):
    """As it is typed, and as a test of a record's own words and of all that it holds."""
    kind, forms = rng.choice("wwwpog" if depth < 2 else "w"), rng.choice(FORMS)
    if kind == "w":
        return rng.choice(forms), lambda own, _: not own.isdisjoint(forms)
    if kind == "p":
        return f"{forms[0][:3]}*", lambda own, _: any(w.startswith(forms[0][:3]) for w in own)
    typed, tests = zip(
        *(conjunction(rng, depth + 1) if kind == "g" else operand(rng, depth + 1) for _ in "ab"),
        strict=True,
    )
    return "(({}) OR ({}))".format(*typed), lambda *words: any(test(*words) for test in tests)


def conjunction(rng, depth=0):
    typed, tests = zip(*(operand(rng, depth) for _ in range(rng.randint(1, 2))), strict=True)
    excluded = rng.choice(rng.choice(FORMS)) if rng.random() < 0.25 else ""
    whole = rng.choice([" ", " AND "]).join(typed) + f" NOT {excluded}" * bool(excluded)
    return whole, lambda own, held: excluded not in held and all(t(own, held) for t in tests)


def words_in(elements):
    texts = (t for e in elements for t in (e.text, *(c.tail for c in e), *e.attrib.values()))
    return {word for some in texts for word in re.findall(r"[^\W_]+", (some or "").lower())}


class Records:
    def __init__(self, store, holders=()):
        self.store, paths = store, {row["path"] for row in store.records()}
        _, self.ids = trees_of(store)
        self.all = [element for element in self.ids if path_of(element) in paths]
        self.units = set(self.all) | {element for element in self.ids if element.tag in holders}

    def own(self, element):
        yield element
        for child in element.iterchildren("*"):
            yield from () if child in self.units else self.own(child)

    def hidden(self, query, matching, **options):
        """Those that are no answer, and have no record in or around them that is one."""
        found = set(self.store.find(query, **options).ids.tolist())
        return [
            self.ids[element]
            for element in matching
            if not any(
                other in self.units and self.ids[other] in found
                for other in (*element.iter("*"), *element.iterancestors())
            )
        ]


@given(seeds)
def test_a_record_that_has_every_keyword_is_kept(rng):
    store = store_of(*(document(rng) for _ in range(rng.randint(1, 2))))
    if rng.random() < 0.5:
        with warnings.catch_warnings(action="ignore"):  # of the tags that it happens to lack
            store.set_profile(PROFILE)
    records = Records(store, holders=("group",))
    words = {r: (words_in(records.own(r)), words_in(r.iter("*"))) for r in records.all}
    for _ in range(4):
        query, test = conjunction(rng)
        assert records.hidden(query, [r for r in words if test(*words[r])]) == [], query
        answers = store.find(query).ids.tolist()
        assert len(set(answers)) == len(answers)
        assert bool(store.find(query, match="best")) <= bool(answers)


@given(seeds)
def test_an_unrelated_document_changes_no_answer(rng):
    xml, query = (
        document(rng),
        f"{rng.choice(['', 'items ', 'place ', 'die '])}{conjunction(rng)[0]}",
    )
    other = f"<owls><moss><fern>das ist nicht {text(rng, 9)} und mit</fern></moss><moss/></owls>"
    alone, both = store_of(xml).find(query), store_of(xml, other).find(query)
    assert sorted(h.dewey for h in both if h.document == "d0") == sorted(h.dewey for h in alone)


@pytest.mark.parametrize(
    "name", ["corpora/letters.tar.xz", "kinds/medline16n0902.xml.gz", "hamlet.xml"]
)
def test_common_words_on_real_files(name):
    records = Records(load(data_file(name)))

    def prose(element):
        texts = (t for e in records.own(element) for t in (e.text, *(c.tail for c in e)) if t)
        return {word for some in texts for word in some.lower().split() if word.isalpha()}

    words = {element: prose(element) for element in records.all}
    common = [
        word for word, _ in Counter(w for some in words.values() for w in some).most_common(400)
    ]
    for query in [[word] for word in common[::10]] + [common[n : n + 2] for n in range(5, 400, 20)]:
        matching = [element for element, some in words.items() if some.issuperset(query)]
        assert records.hidden(" ".join(query), matching) == [], query


def test_a_boolean_query_on_medline():
    store = load(data_file("kinds/medline16n0902.xml.gz"))
    assert len(store.find("(cancer OR tumor OR neoplasm*) AND (child* OR adolescen*)")) == 8


@contextmanager
def as_if_large():
    """Each candidate is a batch, and other keywords are read only where the rarest leads."""
    with (
        patch("xkws_adapter.finding.pool.BATCH", 1),
        patch("xkws_adapter.finding.evidence._WORTH_A_SCOPE", 0),
        patch.multiple("xkws_adapter.arrays", _WORTH_RADIX=1, _WORTH_TABLE=1),
    ):
        yield


def ranked(store, query, **options):
    hits = store.find(query, **options)
    return [(hit.document, hit.dewey, round(hit.score, 4)) for hit in hits], hits._summary.total


@given(seeds)
def test_the_shortcuts_of_a_large_store_change_nothing(rng):
    sources = [document(rng) for _ in range(2)]
    plain = store_of(*sources)
    with tiny_pieces(chunk=400, postings=150):
        pieced = store_of(*sources, document(rng))
    pieced.remove("d2")
    for _ in range(3):
        query = rng.choice(
            [conjunction(rng)[0], text(rng, 2), f"{rng.choice(['item', 'author'])} moss"]
        )
        (expected, total), limit = ranked(plain, query), rng.randint(1, 3)
        with as_if_large():
            assert ranked(pieced, query) == (expected, total), query
            assert ranked(pieced, query, limit=limit) == (expected[:limit], total), query


@pytest.mark.parametrize("name", ["mondial-europe.xml", "hamlet.xml", "dblp.xml"])
def test_those_shortcuts_on_real_files(name):
    store, rng = store_of(), random.Random(1)
    store.add(data_file(name))
    texts = [text for text in store.xpath("//*[not(*)]/string()") if text.strip()]
    for _ in range(25):
        start = rng.randrange(len(texts) - 3)
        query = " ".join(
            rng.choice(re.findall(r"\w+", t) or ["name"]) for t in texts[start : start + 2]
        )
        with as_if_large(), patch("xkws_adapter.finding.pool.BATCH", 40):
            found = ranked(store, query, limit=30)
        store._engine._snapshot.forget("evidence")
        assert found == ranked(store, query, limit=30), query
