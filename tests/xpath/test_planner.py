"""Planned XPath gives what elementpath gives node by node, and what lxml gives."""

from unittest.mock import patch

import pytest
from hypothesis import given, settings
from lxml import etree
from strategies import seeds
from support import dewey_of, store_of

import xkws_adapter as xkws
from xkws_adapter.text.strings import Untyped
from xkws_adapter.xpath import nodes as lazy

PLANNER = "xkws_adapter.xpath.planner"
NAMESPACES = {"p": "urn:p"}
AXES = [
    "child",
    "descendant",
    "descendant-or-self",
    "self",
    "parent",
    "ancestor",
    "ancestor-or-self",
    "following",
    "preceding",
    "following-sibling",
    "preceding-sibling",
]
OF_SEQUENCES = [
    *(f"{name}({{}})" for name in ("count", "sum", "min", "max", "avg", "distinct-values", "sort")),
    "{}/string()",
    "string-join({}, '-')",
    "max({} ! string-length())",
    "sum({}/count(*))",
    "sort(distinct-values({}/number()))",
    "sort({}, (), function($n) {{ $n/@k }})",
    "sort({}, (), function($n) {{ count($n/*[@k = $n/@k]) }})",
    "sort({}, (), function($n) {{ number($n/@n) * -1 }})",
]
NUMBERS, WORDS = ["1", "2", "2.5", " 10 ", "-3", "0"], ["x", "x y", "", "INF", "1_0", "é&amp;"]


def document(rng, values, with_namespaces):
    def element(depth):
        name = rng.choice(["a", "b", "c", *["p:a"] * with_namespaces])
        attributes = rng.sample(
            ["k", "n", "id", "xml:id", *["p:k"] * with_namespaces], rng.randrange(3)
        )
        start = name + "".join(f' {a}="{rng.choice(values)}"' for a in attributes)
        if with_namespaces and rng.random() < 0.15:
            start += rng.choice([' xmlns="urn:p"', ' xmlns=""', ' xmlns:p="urn:q"'])
        if depth > 3 or rng.random() < 0.45:
            return f"<{start}>{rng.choice(values)}{rng.choice(['', '', '', '<!--c-->1'])}</{name}>"
        parts = (
            element(depth + 1) + rng.choice(["", "", "", "1"]) for _ in range(rng.randrange(4))
        )
        return f"<{start}>{''.join(parts)}</{name}>"

    declared = ' xmlns:p="urn:p"' * with_namespaces
    return f"<r{declared}>{''.join(element(1) for _ in range(4))}</r>"


class Writer:
    """Random expressions. With `portable`, those that mean the same in XPath 1.0."""

    def __init__(self, rng, portable):
        self.rng, self.portable = rng, portable

    def pick(self, *choices):
        return self.rng.choice(choices)

    def step(self, depth):
        name = self.pick("a", "b", "c", "a", "b", "*", "p:a", "p:*")
        step = self.pick(
            name, name, name, f"{self.pick(*AXES)}::{name}", f"{self.pick(*AXES)}::{name}"
        )
        if not self.portable and self.rng.random() < 0.1:
            step = self.pick("(a | b)", "..", "*:a")
        count = self.pick(0, 0, 1, 1, 2) if depth < 2 else 0
        return step + "".join(f"[{self.predicate(depth + 1)}]" for _ in range(count))

    def path(self, depth):
        steps = [self.step(depth) for _ in range(self.pick(1, 1, 2))]
        path = self.pick("", "", "", "", ".//", "/r/") + self.pick("/", "/", "//").join(steps)
        if self.rng.random() < 0.12:
            symbol = "|" if self.portable else self.pick("|", "except", "intersect")
            return f"({path} {symbol} {self.step(depth + 1)}){self.pick('', '[1]', '[last()]')}"
        return path

    def value(self, depth):
        leaf = self.pick("@k", "@n", "@id", "@p:k", "@xml:id", "text()")
        return self.pick(
            ".", leaf, leaf, self.path(depth), f"{self.path(depth)}{self.pick('/', '//')}{leaf}"
        )

    def number(self, depth):
        safe = [
            f"count({self.value(depth)})",
            "position()",
            "last()",
            "2",
            "1.5",
            "string-length(@k)",
        ]
        if self.portable:
            return self.pick(*safe)
        value, operator = self.value(depth), self.pick("+", "-", "*", "div", "mod")
        return self.pick(
            *safe,
            value,
            f"sum({value})",
            f"number({value})",
            "$n",
            f"({value} {operator} {self.pick(*safe, '@n')})",
        )

    def predicate(self, depth):
        value, text = self.value(depth), self.pick("'x'", "'1'", "'x y'", "''", "'é&'", "'11'")
        order = self.pick("=", "!=", "<", "<=", ">", ">=")
        simple = [
            self.pick("1", "2", "last()", "position() mod 2 = 1"),
            value,
            f"{value} {self.pick('=', '=', '!=')} {self.pick(text, text, self.value(depth))}",
            f"{self.number(depth)} {order} {self.number(depth)}",
            f"{self.pick('contains', 'starts-with')}({self.pick('.', '@k')}, {text})",
        ]
        if not self.portable:
            simple += [
                f"{value} {order} {self.pick('$s', '$u', '$many', text, '2', self.value(depth))}",
                f"{self.pick('string', 'normalize-space', 'local-name')}({value}) eq {text}",
                f"{self.pick('name', 'lower-case')}({value}) = {text}",
                f"{self.pick('contains', 'matches', 'xkws:contains')}({value}, {text})",
                self.pick(self.number(depth), f"exists({value})", "xkws:dewey(.) > '1.2'"),
            ]
        one, other = self.pick(*simple), self.pick(*simple)
        return self.pick(one, one, one, f"not({one})", f"{one} and {other}", f"{one} or {other}")


def outcome(action, *arguments, **options):
    try:
        return repr(action(*arguments, **options))
    except xkws.QueryError as error:
        return "error" if "[err:" in str(error) or "xkws:" in str(error) else str(error)


def unplanned(action, *arguments, **options):
    start = lazy.StoredNodes.__init__

    def without_plans(self, *given):
        start(self, *given)
        self.is_planning = False

    with patch.object(lazy.StoredNodes, "__init__", without_plans):
        return outcome(action, *arguments, **options)


def led_by_witnesses():
    """As on a large store."""
    return (
        patch.multiple(f"{PLANNER}.steps", _WORTH_WITNESSES=0, _NAMED_PER_WITNESS=0),
        patch(f"{PLANNER}.operators._WORTH_WITNESSES", 0),
    )


def assert_planned_alike(store, expression, **options):
    """A test that need not be made raises no error, as XPath allows."""
    expected = unplanned(store.xpath, expression, **options)
    assert outcome(store.xpath, expression, **options) == expected, expression
    steps, tests = led_by_witnesses()
    with steps, tests:
        assert expected in ("error", outcome(store.xpath, expression, **options)), expression


@settings(max_examples=70)
@given(seeds)
def test_planned_equals_unplanned(rng):
    values, count = NUMBERS + WORDS * rng.randrange(2), rng.choice([1, 1, 2])
    store = store_of(*(document(rng, values, rng.randrange(2)) for _ in range(count)))
    options = {"namespaces": NAMESPACES, "variables": {"n": 2, "s": "x", "many": ["1", "x"]}}
    options["variables"]["u"] = Untyped("2")
    write = Writer(rng, portable=False)
    for _ in range(10):
        start = rng.choice(["collection()", "xkws:elca('1')", "doc('d0')", "collection()"])
        path = f"{start if count > 1 or rng.random() < 0.2 else ''}//{write.step(0)}"
        path += rng.choice(["", "", f"/{write.step(1)}", "/@k", "/text()"])
        whole = rng.choice(["{}"] * 5 + ["({})[2]", "reverse({})", *OF_SEQUENCES])
        assert_planned_alike(store, whole.format(path), **options)


@settings(max_examples=40)
@given(seeds)
def test_sequences_and_what_is_hoisted(rng):
    values = NUMBERS + WORDS * (rng.random() < 0.3)
    store = store_of(*(document(rng, values, False) for _ in range(rng.choice([1, 2]))))
    for _ in range(15):
        path = rng.choice(["//b", "//@k", "../*", "../b/@n", "/r/*/c", "*", ".//@n", "//c[not(*)]"])
        inner = rng.choice(OF_SEQUENCES).format(path)
        test = rng.choice([f"@k = {inner}", f"{inner} > 1", f"count({inner}) > 1", f"@n < {path}"])
        whole = rng.choice([f"//a[{test}]", f"//* ! ({inner})", f"//b/count({inner})"])
        assert_planned_alike(store, f"collection(){whole}")
        looped = f"for $v in (1, 2) return count(collection()//*[@k = max(//@n[. <= $v])][{test}])"
        assert_planned_alike(store, looped)


@pytest.mark.parametrize(
    "expression",
    [
        "//article[year = max(//year)]",
        "distinct-values(//author)",
        "//article[count(../*) > 1]",
        "//article[year = ../*/year][count(following-sibling::*) > 5]",
        "//author/preceding::year[1]",
        "//author/preceding::*[2]",
        "avg(//year) - min(//article/year)",
        "string-join(sort(distinct-values(//year)), ' ')",
        "sort(//article, (), function($a) { -1 * number($a/year) })[1]",
        "max(//article/xkws:field(., 'year'))",
        "//article[year > number(substring(string((//year)[last()]), 1, 4))]",
    ],
)
def test_no_node_is_visited_on_its_own(expression):
    records = (
        f"<article><author>a{n % 7}</author><year>{1990 + n % 11}</year></article>"
        for n in range(3000)
    )
    store = store_of(f"<dblp>{''.join(records)}</dblp>")
    with patch.object(
        lazy.StoredNodes, "element", autospec=True, side_effect=lazy.StoredNodes.element
    ) as made:
        assert store.xpath(expression)
    assert made.call_count < 10


@settings(max_examples=50)
@given(seeds)
def test_planned_equals_lxml(rng):
    xml = document(rng, NUMBERS + WORDS, rng.randrange(2))
    store, write = store_of(xml), Writer(rng, portable=True)
    tree = etree.fromstring(xml, etree.XMLParser(collect_ids=False))
    for _ in range(10):
        expression = f"//{write.step(0)}/{write.step(1)}"
        expected = [dewey_of(found) for found in tree.xpath(expression, namespaces=NAMESPACES)]
        steps, tests = led_by_witnesses()
        with steps, tests:
            found = store.xpath(expression, namespaces=NAMESPACES)
        assert [node.dewey for node in found] == expected, expression


@settings(max_examples=15)
@given(seeds)
def test_sql_rows_and_where_equal_unplanned(rng):
    sources = [document(rng, NUMBERS, with_namespaces=True) for _ in range(2)]
    planned, plain, write = store_of(*sources), store_of(*sources), Writer(rng, portable=True)
    for expression in (write.value(1), f"boolean({write.predicate(1)})", write.number(1)):
        if "position()" not in expression and "last()" not in expression:
            sql = "SELECT xkws_xpath(id, :e), xkws_xpath_all(id, :e) FROM xkws_nodes"
            assert outcome(planned.sql, sql, {"e": expression}) == unplanned(
                plain.sql, sql, {"e": expression}
            )
            found = [
                lambda s=s, e=expression: s.search("a|b", "elca", where=e).ids
                for s in (planned, plain)
            ]
            assert outcome(found[0]) == unplanned(found[1]), expression


def test_an_error_in_a_row_that_nobody_asked_for_stays_hidden():
    store = store_of(f"<r>{'<a><n>1</n></a>' * 30}<a><n>x</n></a></r>")
    sql = "SELECT sum(xkws_xpath(id, 'n > 0')) AS n FROM xkws_nodes WHERE tag = 'a' AND id < ?"
    assert store.sql(sql, [62]) == [{"n": 30}]
    with pytest.raises(xkws.QueryError, match="FORG0001"):
        store.sql(sql, [99])


@pytest.mark.parametrize(
    "expression",
    [
        "count(//paper[title = 'XML' or author[2]][not(@x)]/ancestor::*[1]/following-sibling::*)",
        "xkws:slca('tom')/ancestor::paper[xkws:contains(., 'xml')][last()]/title/string()",
        "count(//paper[count(*) * 2 > 3][starts-with(title, 'X')]/title/text())",
    ],
)
def test_a_planned_expression_makes_no_nodes(lab, expression):
    expected = unplanned(lab.xpath, expression)
    with patch.object(lazy.StoredElement, "_load_children", side_effect=AssertionError):
        assert outcome(lab.xpath, expression) == expected
    assert "node by node" not in lab.explain(expression).partition("\n")[2]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("for $b in //b, $c in $b/* return string($c)", ["2"]),
        ("for $b in /* return for $b in //b, $c in $b/* return local-name($c)", ["c"]),
        ("some $b in //b, $c in $b/* satisfies $c = '2'", [True]),
        ("every $b in //b, $c in $b/* satisfies $c = '3'", [False]),
        ("serialize(//b[1]/*)", ['<e:c xmlns="urn:d" xmlns:e="urn:e" e:z="1">2</e:c>']),
        ("(//* | //@*:z) ! string(node-name())", ["a", "b", "e:c", "e:z", "b"]),
        ("id('none k1 q') ! xkws:dewey(.), count(id('k1', //b[2]))", ["1.1", "1.2", 1]),
        ("idref('k1') ! (name(), xkws:dewey(..))", ["r", "1.2"]),
        ("string(base-uri(//b[1])), string(base-uri(/))", ["dir/x/", "dir/n.xml"]),
    ],
)
def test_xpath_and_xquery_agree_on_the_standard(store, expression, expected):
    store.add(
        b"""<!DOCTYPE a [<!ATTLIST b k ID #IMPLIED r IDREFS #IMPLIED>]>
        <a xmlns="urn:d" xml:base="x/"><b k="k1">1<e:c xmlns:e="urn:e" e:z="1">2</e:c></b>
        <b r="k1 q" xml:id="q" other="k1"/></a>""",
        "dir/n.xml",
    )
    for run in (store.xpath, store.xquery):
        found = run(expression)
        assert [sorted(str(item).split()) for item in found] == [
            sorted(str(e).split()) for e in expected
        ]


def test_nothing_is_hoisted_across_documents():
    store = store_of('<r k="1">t<b>1</b></r>', '<r k="2">t<b>5</b><b>7</b></r>')
    for start in ("collection()//@k", "collection()/r/text()", "collection()/r"):
        assert store.xpath(f"{start} ! count(reverse(//b))") == [1, 2]
        assert store.xpath(f"{start} ! max(//b/string())") == ["1", "7"]
    made = "('<a><b/></a>', '<a><b/><b/></a>') ! parse-xml(.)/a ! count(reverse(//b))"
    assert store.xpath(made) == [1, 2]


@pytest.mark.parametrize(
    "expression",
    [
        "//a[y = max(//y/xs:integer(.))]",
        "//a[y = max(//y/string())]",
        "//a[y = (//y => max())]",
        "//a[y = (let $y := //y return max($y))]",
        "//a[y = max(for $y in //y return number($y))]",
        "//y/text()[. = max(//y)]",
    ],
)
def test_what_has_no_plan_is_still_evaluated_once(expression):
    store = store_of(f"<r>{''.join(f'<a><y>{100 + n}</y></a>' for n in range(200))}</r>")
    with patch.object(lazy.StoredNodes, "check_time", autospec=True) as steps:
        assert len(store.xpath(expression)) == 1
    assert steps.call_count < 200 * 40
