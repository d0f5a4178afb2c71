"""XPath on a store, planned and node by node, against Saxon."""

from unittest.mock import patch

import elementpath
import pytest
from commands import run
from elementpath.xpath31 import XPath31Parser
from support import CASES, store_of

import xkws_adapter as xkws
from xkws_adapter.xpath.parser import StoreParser
from xkws_adapter.xpath.planner import running

LINES = (CASES / "xpath.txt").read_text("utf-8").split("\n")
EXPRESSIONS = [line for line in LINES if line and not line.startswith("#")]
NUMBERS = list(map(str, range(1500)))
EXPRESSIONS += [
    f"count(//b[@id = ({', '.join(NUMBERS)})])",
    f"sum(({', '.join(NUMBERS)})), array:size([{', '.join(NUMBERS)}])",
    f"//b[{' or '.join(f'n = {number}' for number in NUMBERS[:500])}]/@id",
    f"//b[{' and '.join(f'n != {number}' for number in NUMBERS[:500])}]/@id",
    " | ".join(f"//v[{number}]" for number in NUMBERS[:500]),
    " || ".join(NUMBERS[:500]),
]
SEVERAL = "<a><n k='1'>1</n><n>2</n></a>", "<b/>", "<a><c><n k='2'>3</n></c><m>3</m></a>"


def outcome(evaluate, expression):
    try:
        return evaluate(f"({expression}) ! string(.)")
    except xkws.QueryError as error:
        assert "Error:" not in str(error)  # Python's, such as a RecursionError
        return "an error"


def both_ways(store, expression):
    planned = outcome(store.xpath, expression)
    with patch.object(running, "run", return_value=None):
        return [planned, outcome(store.xpath, expression)]


@pytest.fixture(scope="module")
def one():
    with store_of((CASES / "xpath.xml").read_bytes()) as store:
        yield store


@pytest.fixture(scope="module")
def several():
    with store_of(*SEVERAL) as store:
        yield store


@pytest.mark.xdist_group("like_saxon")
@pytest.mark.parametrize("expression", EXPRESSIONS, ids=lambda text: ascii(text[:40]))
def test_agrees_with_saxon(one, expression):
    assert both_ways(one, expression) == [outcome(one.xquery, expression)] * 2


@pytest.mark.xdist_group("like_saxon")
@pytest.mark.parametrize(
    "expression",
    [
        "count(§//n), sum(§//n), exists(§/b), empty(§//none), count(§/*), count(§//@k)",
        "§//n, §/a/n, §//n[1], (§//n)[1], (§//n)[last()], §//n/text(), §//@k, §/*/name()",
        "§//n[. = //m], §//n[/a/c], §//n[count(//n) = 2], §//n/count(//n), §//@k ! count(//n)",
        "§//m | §//n, §//n except §//c/n, §//n = §//m, count(§//n) + count(§//m)",
        "for $n in §//n return count(§//n[. != $n]), string-join(§//n), §/position()",
        "xkws:slca('3', §/a/c), §//n[xkws:contains(., '3')], §//node()[not(*)]",
        "1 ! count(//n)",
    ],
)
def test_an_absolute_path_runs_over_every_document(several, expression):
    expected = outcome(several.xquery, expression.replace("§", "collection()"))
    assert both_ways(several, expression.replace("§", "")) == [expected] * 2


def test_the_root_alone_is_every_document(several):
    assert several.xpath("/") == several.xpath("collection()")
    assert [node.document for node in several.xpath("//n")] == ["d0", "d0", "d2"]
    assert several.xpath("count(//n)", document="d2") == [1]
    with pytest.raises(xkws.QueryError, match="0 documents"):
        store_of().xpath("count(//n)")


def test_the_command_runs_over_every_document(tmp_path):
    with xkws.Store(tmp_path / "several.db") as store:
        for number, document in enumerate(SEVERAL):
            store.add(document.encode(), str(number))
    assert run("xpath", tmp_path / "several.db", "count(//n)").stdout == "3\n"


def test_a_prefix_or_a_local_name_may_be_a_keyword():
    names = ["entry", "item", "text", "to", "div", "if", "table", "string", "id", "for", "self"]
    declared = " ".join(f'xmlns:{name}="urn:{name}"' for name in names)
    tags = [f"{prefix}:{local}" for prefix in names for local in names]
    store = store_of(f"<r {declared}>{''.join(f'<{tag}/>' for tag in tags)}</r>")
    assert store.xpath(", ".join(f"//{tag}/name()" for tag in tags)) == tags
    for pattern in ("*:{}", "{}:*"):
        counts = ", ".join(f"count(/r/{pattern.format(name)})" for name in names)
        assert store.xpath(counts) == [len(names)] * len(names)


def test_two_untyped_numbers_are_ordered_as_numbers(one):
    assert both_ways(one, "//v[. > ../v[2]]") == [["10"]] * 2


def test_elementpath_itself_is_left_alone(one):
    assert one.xpath("-4 idiv 2") == [-2]
    for token in XPath31Parser.symbol_table.values():
        for owner in token.__mro__:
            modules = {getattr(member, "__module__", None) or "" for member in vars(owner).values()}
            assert not any(module.startswith("xkws") for module in modules)
    assert StoreParser.symbol_table is not XPath31Parser.symbol_table
    assert elementpath.select(None, "1 + 1", item=0, parser=XPath31Parser) == 2
