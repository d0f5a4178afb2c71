"""Answers and fragments against the brute-force oracle."""

from itertools import combinations
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from lxml import etree
from oracle import ObjectOracle, Oracle
from strategies import WORDS, random_query, random_tree, seeds
from support import dewey_of, deweys, store_of

from xkws_adapter.semantics.registry import RULES, SEMANTICS


def setting(rng, root=None):
    root = random_tree(rng) if root is None else root
    query, labels = random_query(rng), rng.random() < 0.8
    store = store_of(etree.tostring(root))

    def search(semantics, **options):
        return store.search(query, semantics, labels=labels, **options)

    return Oracle(root, query, labels), search


def labelled(fragments):
    return [(dewey_of(answer), [dewey_of(e) for e in kept]) for answer, kept in fragments.items()]


def found(results):
    return [(hit.dewey, hit.fragment.deweys) for hit in results]


@given(seeds)
def test_slca_and_elca_with_every_rule(rng):
    oracle, search = setting(rng)
    for semantics, answers in (("slca", oracle.slca()), ("elca", oracle.elca())):
        for rule in RULES:
            expected = {answer: oracle.fragment(answer, rule) for answer in answers}
            assert found(search(semantics, prune=rule)) == labelled(expected), (semantics, rule)


@pytest.mark.parametrize("bytes_per_posting", [0, 1e9], ids=["from the index", "from the text"])
@given(seeds)
def test_both_ways_to_compare_content(bytes_per_posting, rng):
    oracle, search = setting(rng, random_tree(rng, 60, "a"))
    expected = {answer: oracle.fragment(answer, "valid") for answer in oracle.elca()}
    with patch("xkws_adapter.engine.contents._BYTES_PER_POSTING", bytes_per_posting):
        assert found(search("validrtf")) == labelled(expected)


@given(seeds)
def test_xlca(rng):
    oracle, search = setting(rng)
    assert found(search("xlca")) == labelled(oracle.xlca())


@given(seeds)
def test_clca_and_mclca(rng):
    oracle, search = setting(rng)
    for semantics, answers in (("clca", oracle.clca()), ("mclca", oracle.mclca())):
        expected = {e: oracle.fragment(e, "paths", subset) for e, subset in answers.items()}
        assert found(search(semantics)) == labelled(expected), semantics


@given(seeds)
def test_miu(rng):
    (oracle, search), alpha = setting(rng), rng.choice([1, 1, 2])
    expected, results = oracle.miu(alpha), search("miu", alpha=alpha)
    assert found(results) == labelled({unit: kept for unit, (_, kept) in expected.items()})
    assert [hit.kind for hit in results] == [kind for kind, _ in expected.values()]

    ranked = search("miu", alpha=alpha, order="rank")
    kinds = ["optimal", "linear", "nonlinear"]
    keys = [(kinds.index(h.kind), -h.dewey.count("."), -h.score, h.id) for h in ranked]
    assert keys == sorted(keys)
    assert deweys(search("miu", alpha=alpha, order="rank", limit=2)) == deweys(ranked)[:2]


@given(seeds)
def test_ncon_on_discovered_entities(rng):
    oracle, search = setting(rng)
    objects = oracle.entities()
    for element in oracle.elements:  # the oracle goes by tag, the package by path
        element.tag = "object" if element in objects else "other"
    expected = ObjectOracle(oracle, {"object": None}).ncon()
    assert [(h.dewey, h.kind) for h in search("ncon")] == [
        (dewey_of(e), k) for e, k in expected.items()
    ]


def linked_tree(rng):
    root = etree.fromstring('<r><a k="k0" to="k0"/><b k="k0"/></r>')
    nodes = [root]
    for _ in range(rng.randint(4, 16)):
        nodes.append(node := etree.SubElement(rng.choice([root, *nodes]), rng.choice("aabbc")))
        if rng.random() < 0.8:
            node.set("k", f"k{rng.randint(1, 9)}")
        if rng.random() < 0.3:
            node.set("to", " ".join(f"k{rng.randint(1, 9)}" for _ in range(rng.randint(1, 2))))
        if rng.random() < 0.4:
            node.text = f" {rng.choice(WORDS[:3])} "
    return root


@pytest.mark.parametrize("hops", [0, 1, 2])
@given(seeds)
def test_ncon_with_keys_and_references(hops, rng):
    root = linked_tree(rng)
    store = store_of(etree.tostring(root))
    for query in ("ant", "ant bee", "bee cat", "ant bee cat"):
        expected = ObjectOracle(Oracle(root, query), {"a": "k", "b": "k"}, "to", hops).ncon()
        hits = store.search(
            query, "ncon", objects={"a": "@k", "b": "@k"}, references="@to", hops=hops
        )
        assert [(h.dewey, h.kind) for h in hits] == [(dewey_of(e), k) for e, k in expected.items()]
        for hit in hits:
            shown = etree.fromstring(hit.fragment.xml())
            assert hit.id in hit.fragment.ids
            assert len(list(shown.iter())) == len(hit.fragment.ids)
            assert set(query.split()) <= set("".join(shown.itertext()).split())


@settings(max_examples=25)
@given(seeds)
def test_no_answer_spans_two_documents(rng):
    documents, query = [etree.tostring(random_tree(rng, 8)) for _ in range(3)], random_query(rng)
    together = store_of(*documents)
    for semantics in SEMANTICS.keys() - {"miu", "ncon", "find"}:  # their entities are pooled
        apart = [found(store_of(document).search(query, semantics)) for document in documents]
        assert found(together.search(query, semantics)) == [hit for hits in apart for hit in hits]
        assert found(together.search(query, semantics, document="d1")) == apart[1]


@given(seeds)
def test_order_scope_and_paging_only_rearrange(rng):
    _, search = setting(rng)
    for semantics in SEMANTICS:
        everything = list(search(semantics))
        scores = {hit.id: hit.score for hit in everything}
        ranked = search(semantics, order="rank")
        assert {hit.id: hit.score for hit in ranked} == scores
        assert all(score > 0 for score in scores.values())
        if semantics != "miu":
            assert ranked.ids.tolist() == sorted(scores, key=lambda i: (-scores[i], i))
        assert list(search(semantics, order="rank", offset=1, limit=2)) == list(ranked)[1:3]
        inside = [hit for hit in everything if f"{hit.dewey}.".startswith("1.1.")]
        assert list(search(semantics, within=2)) == inside
        kept = {element for hit in everything for element in hit.fragment.ids.tolist()}
        assert ranked.kept_ids().tolist() == sorted(kept)


@settings(max_examples=25)
@given(seeds)
def test_wide_parents_whose_matches_lie_deep(rng):
    oracle, search = setting(rng)
    expected = {answer: oracle.fragment(answer, "tightest") for answer in oracle.slca()}
    with patch.multiple("xkws_adapter.semantics.walks", _SIBLING_HOPS=1, _LONGEST_CLIMB=1):
        assert found(search("tmsubtree")) == labelled(expected)


def test_many_different_keyword_sets_under_one_parent():
    keywords = [f"k{number}" for number in range(11)]
    sets = [s for size in (2, 3) for s in combinations(keywords, size) if s[:2] != ("k0", "k1")]
    sets.append(("k0", "k1"))
    root = etree.fromstring("<r><a>" + "</a><a>".join(map(" ".join, sets)) + "</a></r>")
    oracle = Oracle(root, " ".join(keywords))
    [hit] = store_of(etree.tostring(root)).search(" ".join(keywords), "maxmatch")
    assert len(sets) > 200
    assert hit.fragment.deweys == [dewey_of(e) for e in oracle.fragment(root, "maxmatch")]
