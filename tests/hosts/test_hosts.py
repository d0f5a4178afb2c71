"""One suite, through every host."""

import json
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import apsw
import elementpath
import pytest
import sqlite_utils
from click.testing import CliRunner
from lxml import etree
from oracle import Oracle
from support import CASES, data_file, dewey_of, read_cases

import xkws_adapter as xkws
from xkws_adapter.cli.main import main
from xkws_adapter.functions import SQL_FUNCTIONS, XPATH_FUNCTIONS
from xkws_adapter.semantics.registry import SEMANTICS

NS = {"xkws": xkws.NAMESPACE}


class Python:
    def __init__(self, file, path):
        self.file, self.path = file, path

    def answers(self, query, semantics):
        with xkws.Store(self.path) as store:
            return [hit.dewey for hit in store.search(query, semantics)]

    def by_name(self, query, semantics):
        with xkws.Store(self.path) as store:
            results = store.search(query, semantics)
            ids = results.kept_ids() if SEMANTICS[semantics].gives_fragments else results.ids
            return [store.node(element).dewey for element in ids]

    def fragments(self, query, semantics):
        with xkws.Store(self.path) as store:
            return [hit.fragment.xml() for hit in store.search(query, semantics)]

    def titles(self):
        with xkws.Store(self.path) as store:
            articles = [
                hit.element() for hit in store.search("cloud zhang", "elca") if hit.tag == "article"
            ]
        return [a.xpath("string(title)") for a in articles if int(a.findtext("year")) > 2015]


class Sql(Python):
    def rows(self, sql, **parameters):
        with xkws.Store(self.path) as store:
            return [tuple(row.values()) for row in store.sql(sql, parameters)]

    def column(self, selected, call, **parameters):
        return [
            row[0] for row in self.rows(f"SELECT {selected} FROM json_each({call})", **parameters)
        ]

    def answers(self, query, semantics):
        return self.column("xkws_dewey(value)", "xkws_search(:q, :s)", q=query, s=semantics)

    def by_name(self, query, semantics):
        return self.column("xkws_dewey(value)", f"xkws_{semantics}(:q)", q=query)

    def fragments(self, query, semantics):
        return self.column(
            "xkws_fragment(value, :q, :s)", "xkws_search(:q, :s)", q=query, s=semantics
        )

    def titles(self):
        sql = """SELECT xkws_xpath(n.id, 'title')
            FROM json_each(xkws_elca('cloud zhang')) AS hit JOIN xkws_nodes AS n ON n.id = hit.value
            WHERE n.tag = 'article' AND xkws_xpath(n.id, 'year > 2015')"""
        return [row[0] for row in self.rows(sql)]


class Sqlite3(Sql):
    connect = staticmethod(sqlite3.connect)

    def rows(self, sql, **parameters):
        with closing(self.connect(str(self.path))) as connection:
            xkws.register(connection)
            return list(connection.execute(sql, parameters))


class Apsw(Sqlite3):
    connect = apsw.Connection

    def answers(self, query, semantics):
        return [
            row[0] for row in self.rows("SELECT dewey FROM xkws_hits(:q, :s)", q=query, s=semantics)
        ]


class SqliteUtilsPlugin(Sql):
    def rows(self, sql, **parameters):
        with closing(sqlite_utils.Database(self.path)) as database:
            return list(database.execute(sql, parameters))


class DatasettePlugin(Sql):
    def rows(self, sql, **parameters):
        import asyncio

        from datasette.app import Datasette

        app = Datasette([str(self.path)], settings={"sql_time_limit_ms": 60_000})
        given = {"sql": sql, "_shape": "arrays", **parameters}
        reply = asyncio.run(
            app.client.get(f"/{self.path.stem}.json", params=given, follow_redirects=True)
        )
        return [tuple(row) for row in reply.json()["rows"]]


class CommandLine(Sql):
    def rows(self, sql, **parameters):
        bound = [part for name, value in parameters.items() for part in ("-p", name, value)]
        printed = CliRunner().invoke(main, ["sql", str(self.path), sql, "--format", "json", *bound])
        return [tuple(row.values()) for row in json.loads(printed.stdout)]

    def answers(self, query, semantics):
        flags = ["-s", semantics, "-n", "0", "--order", "document", "--format", "json"]
        printed = CliRunner().invoke(main, ["search", str(self.path), query, *flags])
        return [row["dewey"] for row in json.loads(printed.stdout)]


class XPath(Python):
    def evaluate(self, expression, **variables):
        with xkws.Store(self.path) as store:
            return store.xpath(expression, variables=variables)

    def each(self, nodes, expression, **variables):
        return self.evaluate(f"{nodes} ! {expression}", **variables)

    def answers(self, query, semantics):
        return self.each("xkws:search($q, $s)", "xkws:dewey(.)", q=query, s=semantics)

    def by_name(self, query, semantics):
        return self.each(f"xkws:{semantics}($q)", "xkws:dewey(.)", q=query)

    def fragments(self, query, semantics):
        copies = self.each("xkws:search($q, $s)", "xkws:fragment(., $q, $s)", q=query, s=semantics)
        return [c if isinstance(c, str) else etree.tostring(c, encoding="unicode") for c in copies]

    def titles(self):
        return self.each("xkws:elca('cloud zhang')[self::article][year > 2015]/title", "string(.)")


class XQuery(XPath):
    def evaluate(self, expression, **variables):
        with xkws.Store(self.path) as store:
            return store.xquery(expression, variables=variables)


class Select(XPath):
    def tree(self):
        return etree.parse(self.file, etree.XMLParser(load_dtd=True, resolve_entities=True))

    def evaluate(self, expression, **variables):
        found = xkws.select(self.tree(), expression, variables=variables)
        return found if isinstance(found, list) else [found]

    def answers(self, query, semantics):
        return [dewey_of(e) for e in self.evaluate("xkws:search($q, $s)", q=query, s=semantics)]


class ElementTreeParser(Select):
    answers = XPath.answers

    def evaluate(self, expression, **variables):
        tree = ElementTree.fromstring(etree.tostring(self.tree().getroot()))
        parser = xkws.extend_parser(elementpath.xpath31.XPath31Parser(), tree)
        return list(
            parser.parse(expression).select_results(
                elementpath.XPathContext(tree, variables=variables)
            )
        )


class Lxml(Select):
    def evaluate(self, expression, **variables):
        tree = self.tree()
        self.options = {"namespaces": NS, "extensions": xkws.lxml_extensions(tree), **variables}
        return tree.xpath(expression, **self.options)

    def each(self, nodes, expression, **variables):
        found = [
            node.xpath(expression, **self.options) for node in self.evaluate(nodes, **variables)
        ]
        return [value[0] if isinstance(value, list) else value for value in found]


class Xslt(Select):
    answers = XPath.answers

    def each(self, nodes, expression, **variables):
        sheet = etree.XML(f"""<xsl:stylesheet version="1.0" exclude-result-prefixes="xkws"
            xmlns:xsl="http://www.w3.org/1999/XSL/Transform" xmlns:xkws="{xkws.NAMESPACE}">
            <xsl:param name="q"/><xsl:param name="s"/>
            <xsl:template match="/"><all><xsl:for-each select="{nodes}">
              <one><xsl:copy-of select="{expression}"/></one>
            </xsl:for-each></all></xsl:template></xsl:stylesheet>""")
        tree, given = self.tree(), {k: etree.XSLT.strparam(v) for k, v in variables.items()}
        result = etree.XSLT(sheet, extensions=xkws.lxml_extensions(tree))(tree, **given)
        return [one[0] if len(one) else one.text for one in result.getroot()]


SQL_HOSTS = [Sql, Sqlite3, Apsw, SqliteUtilsPlugin, DatasettePlugin, CommandLine]
XPATH_HOSTS = [XPath, XQuery, Select, ElementTreeParser, Lxml, Xslt]
HOSTS = [Python, *SQL_HOSTS, *XPATH_HOSTS]
EXPECTED = read_cases("expected.jsonl")


@pytest.fixture(scope="module")
def open_in(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hosts")

    def opened(host, file):
        with xkws.Store(path := folder / f"{file.stem}.db") as store:
            store.add(file, file.name)
        return host(file, path)

    return opened


def only(file, labels):
    """The tags, in order, of the elements with these labels."""
    return [element.tag for element in etree.parse(file).iter() if dewey_of(element) in labels]


@pytest.mark.parametrize("case", EXPECTED, ids=lambda c: f"{c['semantics']} {c['query']}")
@pytest.mark.parametrize("host", HOSTS)
def test_the_papers_examples(open_in, host, case):
    host, asked = open_in(host, CASES / case["file"]), (case["query"], case["semantics"])
    assert host.answers(*asked) == case["answers"]
    named = case["answers"]
    if SEMANTICS[case["semantics"]].gives_fragments:
        named = [label for fragment in case["fragments"] for label in fragment]
    assert host.by_name(*asked) == named
    if "fragments" in case:
        shown = [[e.tag for e in etree.fromstring(xml).iter()] for xml in host.fragments(*asked)]
        assert shown == [only(host.file, labels) for labels in case["fragments"]]


@pytest.mark.parametrize("case", EXPECTED, ids=lambda c: f"{c['semantics']} {c['query']}")
def test_the_papers_fragments_and_kinds(store, case):
    store.add(CASES / case["file"])
    hits = store.search(case["query"], case["semantics"])
    found = {
        "fragments": [hit.fragment.deweys for hit in hits],
        "kinds": [hit.kind for hit in hits],
    }
    assert case | {key: found[key] for key in found.keys() & case.keys()} == case


@pytest.mark.parametrize("host", HOSTS)
def test_awkward_input(open_in, tmp_path, host):
    cases = read_cases("inputs.jsonl")
    for number, case in enumerate(cases):
        (file := tmp_path / f"input{number}.xml").write_text(case["xml"], "utf-8")
        if "DOCTYPE" not in case["xml"] or not issubclass(host, Select):  # lxml cannot parse it
            assert open_in(host, file).answers(case["query"], "slca") == case["answers"], case[
                "kind"
            ]


@pytest.fixture(scope="module")
def dblp_titles():
    answers = Oracle(Select(data_file("dblp.xml"), None).tree().getroot(), "cloud zhang").elca()
    return [
        t.xpath("string()") for a in answers for t in a.xpath("self::article[year > 2015]/title")
    ]


@pytest.mark.parametrize("host", HOSTS)
def test_the_mixed_query_on_dblp(open_in, dblp_titles, host):
    assert open_in(host, data_file("dblp.xml")).titles() == dblp_titles != []


# For each function, a call at the first paper (1.2.2, id 5), and its value as a string.
XPATH_CALLS = {
    "search": ("count(xkws:search('tom', 'elca', '{&quot;limit&quot;: 2}'))", "2"),
    "contains": ("concat(xkws:contains(., 'xml mike'), xkws:contains(., 'db'))", "truefalse"),
    "score": ("concat(xkws:score(., 'xml tom') > 0, count(xkws:score(.., 'xml tom')))", "true0"),
    "fragment": ("count(xkws:fragment(., 'xml tom')/*)", "2"),
    "snippet": ("xkws:snippet(., 'xml')", "Tom, Mike <mark>XML</mark> DASFAA"),
    "dewey": ("xkws:dewey(title)", "1.2.2.2"),
    "title": ("xkws:title(title)", "XML"),
    "field": ("xkws:field(., 'conference')", "DASFAA"),
    "lca": ("xkws:dewey(xkws:lca(title | ../manager))", "1.2"),
    **{
        name: (f"concat(count(xkws:{name}('xml', ..)), count(xkws:{name}('xml', author)))", "10")
        for name in SEMANTICS
    },
}
SQL_CALLS = {
    "search": ("""xkws_search('tom', 'elca', '{"limit": 2}')""", "[4,6]"),
    "hits": ("json_extract(xkws_hits('xml tom'), '$[0].path')", "/lab/group/paper"),
    "contains": ("xkws_contains(5, 'xml mike') || xkws_contains(5, 'db')", "10"),
    "score": ("(xkws_score(5, 'xml tom') > 0) || (xkws_score(3, 'xml tom') IS NULL)", "11"),
    "fragment": ("xkws_fragment(7, 'xml')", "<title>XML</title>"),
    "snippet": ("xkws_snippet(5, 'xml')", "Tom, Mike <mark>XML</mark> DASFAA"),
    "dewey": ("xkws_dewey(7)", "1.2.2.2"),
    "title": ("xkws_title(7)", "XML"),
    "field": ("xkws_field(5, 'conference')", "DASFAA"),
    "fields": ("json_extract(xkws_fields(9), '$.author[0]')", "Tom"),
    "xpath_all": ("xkws_xpath_all(7, '., 1 + 1')", '["XML", 2]'),
    "lca": ("xkws_lca(7, 4)", "3"),
    "node": ("xkws_node('lab.xml', '1.2.2')", "5"),
    "is_ancestor": (
        "xkws_is_ancestor(3, 7) || xkws_is_ancestor(7, 3) || xkws_is_ancestor(3, 3)",
        "100",
    ),
    "xml": ("xkws_xml(2)", "<name>CS</name>"),
    "text": ("xkws_text(5)", "Tom, MikeXMLDASFAA"),
    "attr": ("xkws_attr(5, 'none') IS NULL", "1"),
    "xpath": ("xkws_xpath(5, '../manager')", "Tom"),
    "select": ("xkws_select('//manager')", "[4,14]"),
    **{
        name: (f"json_array_length(xkws_{name}('xml', 3)) || xkws_{name}('xml', '[6]')", "1[]")
        for name in SEMANTICS
    },
}
SQL_CALLS["miu"] = ("xkws_miu('xml', 3)", "[5]")
SQL_CALLS["ncon"] = ("xkws_ncon('xml', 3)", "[5]")


@pytest.mark.parametrize("host", XPATH_HOSTS)
def test_every_xpath_function(open_in, host):
    assert XPATH_CALLS.keys() == XPATH_FUNCTIONS.keys()
    expression = "concat({})".format(", '|', ".join(call for call, _ in XPATH_CALLS.values()))
    if host is not Xslt:
        expression = expression.replace("&quot;", '"')
    [found] = open_in(host, CASES / "lab.xml").each("(//paper)[1]", expression)
    assert dict(zip(XPATH_CALLS, found.split("|"), strict=True)) == {
        n: v for n, (_, v) in XPATH_CALLS.items()
    }


@pytest.mark.parametrize("host", SQL_HOSTS)
def test_every_sql_function(open_in, host):
    assert {f"xkws_{name}" for name in SQL_CALLS} == SQL_FUNCTIONS.keys()
    [row] = open_in(host, CASES / "lab.xml").rows(
        f"SELECT {', '.join(c for c, _ in SQL_CALLS.values())}"
    )
    assert dict(zip(SQL_CALLS, map(str, row), strict=True)) == {
        n: v for n, (_, v) in SQL_CALLS.items()
    }
