"""At the stated limits things work, and past them the refusal is clear. Each case runs under a
cap on memory and processor time, which only a blow-up can reach."""

import random
import subprocess
import sys

import pytest
from support import beside, store_of

import xkws_adapter as xkws
from xkws_adapter.semantics.registry import SEMANTICS


def deep():
    depth = 2047
    store = store_of("<a k='v'><b>ant</b>" * depth + "<c>bee</c>" + "</a>" * depth)
    for semantics in SEMANTICS:
        hit = store.search("ant bee", semantics, order="rank", limit=1, objects=["a"])[0]
        assert "<mark>" in hit.fragment.xml(mark=True) + hit.snippet()
    [hit] = store.search("bee|none b:ant")
    assert hit.dewey.count(".") == depth - 1
    assert store.xpath("count(xkws:slca('bee')/ancestor::a), count(//text())") == [depth, depth + 1]
    assert store.xquery("count(xkws:slca('bee')/ancestor::a)") == [depth]
    assert store.check() == []
    with pytest.raises(xkws.InputError, match="nested more than 2,048 deep"):
        store.add(b"<a>" * 100_000 + b"</a>" * 100_000)


def wide():
    store = store_of(b"<r>" + b"<a>ant</a>" * 1_000_000 + b"<b>bee</b></r>")
    assert store.search("ant bee", "tmsubtree")[0].fragment.deweys == ["1", "1.1", "1.1000001"]
    assert store.search("ant bee", "validrtf")[0].fragment.xml() == "<r><a>ant</a><b>bee</b></r>"
    assert store.xpath("xkws:slca('bee')/preceding-sibling::a[1]")[0].dewey == "1.1000000"


def long_text():
    text = b"some ordinary words. " * 2_500_000
    store = store_of(b"<r><a>%bbarn owl %b</a></r>" % (text, text))
    assert 2 * len(text) > 100 << 20
    assert store.search('"barn owl"').ids.tolist() == [2]
    assert len(store.export("d0")) > 2 * len(text)


def many_keywords():
    rng, keywords = random.Random(1), [f"k{number}" for number in range(60)]
    records = (
        f"<e><f>{' '.join(rng.sample(keywords, 9))}</f><f>{rng.choice(keywords)}</f></e>"
        for _ in range(5000)
    )
    store = store_of(f"<r><g>{''.join(records)}</g><g/></r>")
    for semantics in SEMANTICS.keys() - {"find"}:
        assert len(store.search(" ".join(keywords), semantics, order="rank", limit=1)) == 1
    assert len(store.find(" ".join(keywords), match="any", limit=1)) == 1


def entity_bombs():
    nested = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    for bomb in (
        f'<!DOCTYPE a [<!ENTITY e0 "lol">{nested}]><a>&e12;</a>',
        f'<!DOCTYPE a [<!ENTITY e0 "lol">{nested}]><a k="&e12;"/>',
        f'<!DOCTYPE a [<!ENTITY e "{"x" * 100_000}">]><a>{"&e;" * 100_000}</a>',
        '<!DOCTYPE a [<!ENTITY e "&f;"><!ENTITY f "&e;">]><a>&e;</a>',
    ):
        for recover in (False, True):
            with pytest.raises(xkws.InputError, match="entity bomb"):
                xkws.Store(":memory:").add(bomb.encode(), recover=recover)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's resource limits")
@pytest.mark.parametrize("case", [deep, wide, long_text, many_keywords, entity_bombs])
def test_under_a_cap(case):
    script = f"""import resource, test_limits
resource.setrlimit(resource.RLIMIT_DATA, (3 << 29,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (120, 120))
test_limits.{case.__name__}()"""
    environment = beside(__file__) | {"OPENBLAS_NUM_THREADS": "1"}
    child = subprocess.run(
        [sys.executable, "-c", script],
        env=environment,
        capture_output=True,
        text=True,
    )
    assert child.returncode == 0, child.stderr
