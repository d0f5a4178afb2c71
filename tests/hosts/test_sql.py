"""The SQL functions beyond what the shared suite covers."""

import itertools
import json
import sqlite3
import subprocess
import sys
from contextlib import closing
from unittest.mock import patch

import apsw
import pytest

import xkws_adapter as xkws
from xkws_adapter.engine.search import Search
from xkws_adapter.functions import SQL_FUNCTIONS, Type


@pytest.fixture(autouse=True)
def quiet_callbacks():
    """Datasette turns these on for the whole process."""
    sqlite3.enable_callback_tracebacks(False)


def value(store, expression, *parameters):
    return store.sql(f"SELECT {expression} AS v", parameters)[0]["v"]


@pytest.mark.parametrize("name", SQL_FUNCTIONS)
def test_null_in_gives_null_out(lab, name):
    samples = {Type.TEXT: "slca", Type.NODE: 1, Type.NODES: 1, Type.OPTIONS: "{}"}
    arguments = [samples[kind] for kind in SQL_FUNCTIONS[name].parameters]
    call = f"{name}({', '.join('?' * len(arguments))})"
    for place, kind in enumerate(SQL_FUNCTIONS[name].parameters):
        for absent in (None, 999, -1) if kind is Type.NODE else (None,):
            assert value(lab, call, *arguments[:place], absent, *arguments[place + 1 :]) is None


def test_values(store):
    store.add(b'<a xmlns="urn:a" xmlns:x="urn:x"><b x:k="v">2015</b><b/></a>', "one")
    store.add(b"<a>2015</a>", "two")
    expected = {
        "xkws_attr(2, 'k') || xkws_attr(2, 'x:k')": "vv",
        "xkws_xml(3)": '<b xmlns="urn:a" xmlns:x="urn:x"/>',
        "xkws_slca(2015)": "[2,4]",
        "xkws_slca('2015', '[4, 999]')": "[4]",
        "xkws_contains(1, '2015 -v') || xkws_contains(4, '2015 -v') || xkws_contains(1, '')": "010",
        "xkws_lca(2, 4)": None,
        "coalesce(xkws_node('one', '1.3'), xkws_node('one', 'x'), xkws_node('no', '1'))": None,
        "xkws_xpath(2, '/a/b/@x:k')": "v",
        "xkws_xpath(1, 'count(b) div 4')": 0.5,
        "xkws_xpath(1, 'b = 2015')": 1,
        "xkws_xpath(1, 'c')": None,
        "xkws_xpath(1, '[1, b[1]]')": '[1, "2015"]',
        "xkws_select('//a', 'two')": "[4]",
    }
    assert {expression: value(store, expression) for expression in expected} == expected
    assert store.sql("SELECT 1 AS id, 2 AS id") == [{"id": 1, "id_2": 2}]


@pytest.mark.parametrize("connect", [sqlite3.connect, apsw.Connection])
@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("xkws_search('a', 'best')", "choose from slca"),
        ("xkws_xpath(1, 'a[')", "column 2"),
        ("xkws_search('a', 'slca', '{limit}')", "not valid JSON"),
        ("xkws_select('//name/text()')", "selects elements"),
        ("xkws_text('abc')", "id must be a whole number"),
        ("absent", "no such column"),
    ],
)
def test_the_real_error_reaches_the_caller(lab_file, connect, expression, message):
    with closing(connect(str(lab_file))) as connection:
        store = xkws.register(connection)
        with pytest.raises(xkws.QueryError, match=message):
            value(store, expression)
        with pytest.raises((sqlite3.Error, apsw.Error, xkws.QueryError)):
            connection.execute(f"SELECT {expression}")
        assert (message in str(store.last_error)) == expression.startswith("xkws")


def test_one_search_serves_every_row_until_the_store_changes(lab):
    sql = """SELECT count(*) AS n FROM xkws_nodes WHERE xkws_contains(id, 'tom')
             AND xkws_xpath(id, 'xkws:contains(., "tom")') AND xkws_slca('tom', id) != '[]'"""
    with patch.object(Search, "run", autospec=True, side_effect=Search.run) as run:
        assert (lab.sql(sql), lab.sql(sql), run.call_count) == ([{"n": 7}], [{"n": 7}], 1)
        lab.add(b"<a>tom</a>")
        assert (lab.sql(sql), run.call_count) == ([{"n": 8}], 2)


def test_xpath_reaches_nothing_outside_the_store(lab, tmp_path, monkeypatch):
    monkeypatch.setenv("XKWS_SECRET", "hunter2")
    (secret := tmp_path / "secret.json").write_text('"hunter2"')
    (document := tmp_path / "secret.xml").write_text("<a>hunter2</a>")
    entity = f'<!DOCTYPE a [<!ENTITY e SYSTEM "{secret.as_uri()}">]><a>&e;</a>'
    for expression in [
        f"unparsed-text('{secret.as_uri()}')",
        f"unparsed-text-lines('{secret}')",
        f"json-doc('{secret}')",
        f"doc('{document.as_uri()}')",
        f"collection('{tmp_path}')",
        f"parse-xml('{entity}')",
        f"parse-xml-fragment('{entity}')",
        f"function-lookup(xs:QName('fn:json-doc'), 1)('{secret}')",
    ]:
        with pytest.raises(xkws.QueryError) as raised:
            value(lab, "xkws_xpath(1, ?)", expression)
        assert "hunter2" not in str(raised.value)
    for expression in [
        "environment-variable('XKWS_SECRET')",
        "available-environment-variables()",
        f"unparsed-text-available('{secret.as_uri()}')",
        f"doc-available('{document}')",
    ]:
        assert not value(lab, "xkws_xpath(1, ?)", expression)


def test_the_table_valued_function(lab_file):
    with closing(apsw.Connection(str(lab_file))) as connection:
        store = xkws.register(connection)
        connection.execute(
            "CREATE TABLE t (q); INSERT INTO t VALUES ('xml'), (NULL), ('john'), ('none')"
        )

        def column(sql):
            return [row[-1] for row in connection.execute(sql)]

        assert store.sql("SELECT * FROM xkws_hits('tom', 'miu')") == json.loads(
            value(store, "xkws_hits('tom', 'miu')")
        )
        for join in (
            "t, xkws_hits(t.q) AS h",
            "xkws_hits(t.q) AS h, t",
            "t JOIN xkws_hits AS h ON h.query = t.q",
        ):
            assert column(f"SELECT h.dewey FROM {join}") == ["1.2.2.2", "1.3.3.1"]
        assert column(
            "SELECT count(h.id) FROM t LEFT JOIN xkws_hits(t.q) AS h GROUP BY t.rowid"
        ) == [1, 0, 1, 0]
        assert column("SELECT id FROM xkws_hits('tom') ORDER BY id DESC LIMIT 2") == [10, 6]
        assert column("SELECT id FROM xkws_hits('tom') WHERE tag = 'author' LIMIT 1 OFFSET 1") == [
            10
        ]
        assert column(
            """SELECT id FROM xkws_hits('tom', 'slca', '{"order": "rank"}') LIMIT 2"""
        ) == [4, 10]
        assert column(
            "SELECT id FROM xkws_hits WHERE query = 'xml' OR query = 'john' ORDER BY 1"
        ) == [7, 20]
        with pytest.raises(xkws.QueryError, match="needs a query"):
            column("SELECT * FROM xkws_hits")


def test_row_factories_are_left_alone(lab_file):
    with closing(sqlite3.connect(lab_file)) as connection:
        connection.row_factory = lambda cursor, row: {"row": row}
        xkws.register(connection)
        assert connection.execute("SELECT xkws_text(2)").fetchone() == {"row": ("CS",)}
    with closing(apsw.Connection(str(lab_file))) as connection:
        connection.row_trace = lambda cursor, row: {"row": row}
        xkws.register(connection)
        assert connection.execute("SELECT xkws_text(2)").fetchone() == {"row": ("CS",)}


def test_a_connection_that_gives_bytes_is_refused():
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.text_factory = bytes
        with pytest.raises(xkws.StoreError, match="text_factory"):
            xkws.register(connection)


def test_the_sqlite_utils_command(lab_file):
    def run(*arguments):
        command = [sys.executable, "-m", "sqlite_utils", *arguments]
        return subprocess.run(command, capture_output=True, text=True)

    assert json.loads(run("query", lab_file, "SELECT xkws_text(2) AS t").stdout) == [{"t": "CS"}]
    assert "choose from slca" in run("query", lab_file, "SELECT xkws_search('a', 'b')").stderr
    assert "1.2.2.2" in run("xkws", "search", lab_file, "xml").stdout


def test_plugins_cost_other_databases_nothing(tmp_path):
    script = """import sys, sqlite_utils, xkws_adapter.hosts.datasette
database = sqlite_utils.Database(sys.argv[1])
print(database.execute("SELECT name FROM pragma_function_list WHERE name LIKE 'xkws%'").fetchall())
print([name for name in sys.modules if name.startswith(("xkws_adapter.engine", "lxml"))])"""
    printed = subprocess.check_output(
        [sys.executable, "-c", script, tmp_path / "other.db"], text=True
    )
    assert printed.split() == ["[]", "[]"]
    assert (tmp_path / "other.db").stat().st_size == 0


@pytest.mark.parametrize(
    "rest",
    [
        "xkws_nodes AS n WHERE tag = 'paper' ORDER BY id",
        "xkws_nodes AS n WHERE path = '/lab/group/paper'",
        "json_each('[5, 6]') JOIN xkws_nodes AS n ON n.parent = value AND tag = 'title'",
        "xkws_nodes AS p JOIN xkws_nodes AS n ON n.parent = p.id WHERE p.tag = 'paper'",
        "json_each('[6, 99]') LEFT JOIN xkws_nodes AS n ON n.parent = value",
        "json_each('[6]') AS n LEFT JOIN xkws_nodes ON xkws_nodes.parent = value",
    ],
)
def test_no_lookup_reads_all_the_nodes(lab, rest):
    """SQLite's own count of its steps stays the same when unrelated rows are added."""

    def steps():
        counter = itertools.count()
        lab._engine.database.connection.set_progress_handler(lambda: next(counter) and 0, 10)
        return lab.sql(f"SELECT n.* FROM {rest}"), next(counter)

    rows, before = steps()
    lab.add(b"<other>%b</other>" % (b"<x/>" * 5000))
    later, after = steps()
    assert rows == later != []
    assert after < before + 100


def test_labels_below_the_depth_at_which_they_are_kept_whole(store):
    store.add(b"<a><b/>" * 40 + b"<c/><c/>" + b"</a>" * 40)
    rows = store.sql("SELECT id, dewey FROM xkws_nodes")
    assert rows[-1]["dewey"] == "1" + ".2" * 39 + ".3"
    assert [row["dewey"] for row in rows] == [store.node(row["id"]).dewey for row in rows]
