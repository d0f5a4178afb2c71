"""A store on the user's connection: attached, registered twice, or of another kind."""

import json
import random
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import apsw
import pytest

import xkws_adapter as xkws

CONNECT = pytest.mark.parametrize("connect", [sqlite3.connect, apsw.Connection])


@CONNECT
def test_an_attached_store_is_read_and_written(connect, lab_file, tmp_path):
    xkws.Store(other := tmp_path / "other.db").close()
    with closing(connect(":memory:")) as connection:
        connection.execute("""ATTACH ? AS "the ""lab""\"""", [str(lab_file)])
        store = xkws.Store(connection)
        store.add(b"<a>tom</a>", "new")
        store.remove("lab.xml")
        store.optimize()
        assert (len(store.search("tom")), store.check()) == (1, [])
        assert not connection.execute("SELECT * FROM main.sqlite_master").fetchall()
        connection.execute("ATTACH ? AS other", [str(other)])
        for action in (lambda: store.add(b"<a/>"), lambda: xkws.Store(connection)):
            with pytest.raises(xkws.StoreError, match="several attached databases"):
                action()
    with closing(connect(str(other))) as connection:
        connection.execute("ATTACH ? AS lab", [str(lab_file)])
        assert xkws.Store(connection).documents() == []
    assert xkws.Store(lab_file).documents() == ["new"]


def test_sqlite_utils_attach(lab_file):
    query = ["query", ":memory:", "SELECT xkws_text(2) AS t", "--attach", "lab", lab_file]
    printed = subprocess.check_output([sys.executable, "-m", "sqlite_utils", *query])
    assert json.loads(printed) == [{"t": "CS"}]


@CONNECT
def test_registering_again_inside_a_statement(connect, lab_file):
    with closing(connect(str(lab_file))) as connection:
        xkws.register(connection)
        for _ in connection.execute("SELECT id FROM xkws_nodes LIMIT 3"):
            store = xkws.register(connection)
            assert store.sql("SELECT xkws_text(2) AS t") == [{"t": "CS"}]
            with pytest.raises(xkws.QueryError, match="unknown semantics"):
                store.sql("SELECT xkws_search('a', 'b')")


def test_an_asynchronous_connection_is_refused():
    class Connection:
        async def create_function(self): ...

    with pytest.raises(xkws.StoreError, match="asynchronous"):
        xkws.register(Connection())


@pytest.mark.parametrize(
    "sql",
    ["SELECT value FROM json_each('owl')", "SELECT closed", "SELECT * FROM locked", "disk full"],
)
def test_errors_go_by_their_code_and_not_their_words(lab, sql):
    with pytest.raises(xkws.QueryError, match=r"^SQL: (?!.*damaged)"):
        lab.sql(sql)


@pytest.mark.parametrize("module", ["sqlite3", "pysqlite3"])
def test_each_module_has_its_own_errors(module, lab_file):
    connection = pytest.importorskip(module).connect(str(lab_file))
    store = xkws.Store(connection)
    with pytest.raises(xkws.QueryError, match="no such column"):
        store.sql("SELECT nothing_here")
    connection.execute("PRAGMA query_only = ON")
    with pytest.raises(xkws.StoreError, match=r"read-?only"):
        store.add(b"<a/>")
    connection.close()
    with pytest.raises(xkws.StoreError, match="closed"):
        store.sql("SELECT 1")


def test_numpy_ids_in_sql(lab_file):
    with closing(sqlite3.connect(lab_file)) as connection:
        store = xkws.register(connection)
        ids = store.search("xml").ids
        sql = "SELECT xkws_text(:id) AS text, xkws_slca('xml', :ids) AS found"
        expected = {"text": "XML", "found": "[7]"}
        assert store.sql(sql, {"id": ids[0], "ids": ids}) == [expected]
        assert connection.execute(sql, {"id": ids[0], "ids": ids}).fetchall() == [("XML", "[7]")]
        assert store.sql("SELECT tag FROM xkws_nodes WHERE id = ?", ids[:1]) == [{"tag": "title"}]


def test_a_flipped_bit_gives_no_raw_error(lab_file):
    rng, failures = random.Random(1), 0
    columns = [("xkws_arrays", "data"), *(("xkws_postings", c) for c in ("sizes", "ids", "terms"))]
    for table, column in columns * 40:
        with closing(sqlite3.connect(":memory:")) as copy, closing(sqlite3.connect(lab_file)) as db:
            db.backup(copy)
            sound = rng.choice(copy.execute(f"SELECT {column} FROM {table}").fetchall())[0]
            flipped = bytearray(sound)
            flipped[rng.randrange(min(len(sound), 40))] ^= 1 << rng.randrange(8)
            copy.execute(f"UPDATE {table} SET {column} = ? WHERE {column} = ?", [flipped, sound])
            store, failures = xkws.Store(copy), failures + 1
            with suppress(xkws.StoreError):
                for semantics in ("elca", "miu"):
                    for hit in store.search('tom|"cs"|author', semantics, order="rank"):
                        hit.snippet(), hit.fragment.xml()
                failures -= 1
    assert failures > 10


def test_a_parent_before_the_first_element_is_damage(tmp_path):
    """Only the older formats have pages without checksums."""
    old = shutil.copy(Path(__file__).parents[1] / "stores/format-2.db", tmp_path)
    with closing(sqlite3.connect(old)) as connection:
        [(page,), *_] = connection.execute("SELECT data FROM xkws_pages WHERE array = 0")
        damaged = page[:2] + b"\x40" + page[3:]
        connection.execute("UPDATE xkws_pages SET data = ? WHERE array = 0", [damaged])
        with pytest.raises(xkws.StoreError, match="parent does not exist"):
            xkws.Store(connection).xpath("count(//*/..)")


def test_the_users_own_exception_passes_through_a_snapshot(lab):
    with pytest.raises(IndexError), lab.snapshot():
        lab.search("tom")[99]
