"""The benchmarks' mergeMatching and our TMSubtrees check each other."""

from hypothesis import given
from lxml import etree
from merge_matching import merge_matching
from oracle import Oracle
from strategies import random_query, random_tree, seeds
from support import dewey_of, store_of


@given(seeds)
def test_merge_matching_gives_our_fragments(rng):
    root, query = random_tree(rng), random_query(rng)
    matches = Oracle(root, query).matches
    lists = [
        [tuple(map(int, dewey_of(e).split("."))) for e in root.iter() if word in matches[e]]
        for word in query.split()
    ]
    expected = [[".".join(map(str, label)) for label in tree] for tree in merge_matching(lists)]
    hits = store_of(etree.tostring(root)).search(query, "tmsubtree")
    assert [hit.fragment.deweys for hit in hits] == expected
