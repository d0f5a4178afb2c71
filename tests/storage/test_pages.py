"""The paged arrays, against lxml, and within a budget that is far too small."""

import random

import numpy as np
import pytest
from lxml import etree

import xkws_adapter as xkws
from xkws_adapter.arrays import member
from xkws_adapter.storage.cache import Cache


@pytest.fixture(scope="module")
def wide(tmp_path_factory):
    """With distances, places and lengths beyond 16 bits, and a second document in mid-page."""
    rng = random.Random(1)
    long = f"<long>{'word ' * 70_000}</long>"
    items = [f"<i>{'<j>w</j>' * rng.randrange(3)}</i>" for _ in range(70_000)]
    items[40_000] += long
    texts = [f"<a>{''.join(items)}<z/></a>", f"<b>{long}<c>{'<d/>' * 5000}</c></b>"]
    path = tmp_path_factory.mktemp("wide") / "wide.db"
    with xkws.Store(path) as store:
        for text in texts:
            store.add(text.encode())
    return path, [e for text in texts for e in etree.fromstring(text).iter()]


@pytest.mark.parametrize("megabytes", ["1", "256"])
def test_the_arrays_are_the_tree(wide, megabytes, monkeypatch):
    monkeypatch.setenv("XKWS_MEMORY_MB", megabytes)
    path, elements = wide
    number = {element: n for n, element in enumerate(elements, 1)}
    places = {child: n for e in elements for n, child in enumerate(e, 1)}
    expected = {
        "parent": [number.get(e.getparent(), 0) for e in elements],
        "last": [number[e] + sum(1 for _ in e.iterdescendants()) for e in elements],
        "length": [len(etree.tostring(e)) for e in elements],
        "position": [places.get(e, 1) for e in elements],
    }
    ids = np.random.default_rng(1).permutation(len(elements)) + 1
    with xkws.Store(path, readonly=True) as store, store._engine as snapshot:
        for name, values in [*expected.items()] * 2:
            array, wanted = getattr(snapshot, name), np.array([0, *values])
            assert np.array_equal(array(ids), wanted[ids])
            assert [array.one(n) for n in ids[:300].tolist()] == wanted[ids[:300]].tolist()
        for n in [*ids[:300].tolist(), *(number[e] for e in elements if e.tag in "cz")]:
            assert snapshot.markup(n) == etree.tostring(elements[n - 1], encoding="unicode")
        assert snapshot._slots.codes.nbytes + snapshot.cache.size <= int(megabytes) << 20
        assert store.check() == []


def test_a_wrong_budget_is_named(lab_file, monkeypatch):
    monkeypatch.setenv("XKWS_MEMORY_MB", "lots")
    with pytest.raises(xkws.StoreError, match=r"XKWS_MEMORY_MB .* 'lots'"):
        xkws.Store(lab_file).find("tom")


def test_an_outsize_entry_pushes_nothing_out():
    cache = Cache(10, len)
    for key in ("aaaa", "bbbb", "x" * 11, "aaaa", "cccc", "y" * 11):
        cache.get(key, key.upper)
    keys = ("aaaa", "bbbb", "cccc", "x" * 11, "y" * 11)
    assert [key in cache for key in keys] == [True, False, True, False, True]


def test_membership_among_hashes():
    hashes = np.random.default_rng(1).integers(-(1 << 63), (1 << 63) - 1, 50_000)
    for some in (hashes[:1], np.sort(hashes[:40])):
        assert np.array_equal(member(some, hashes), np.isin(hashes, some))
