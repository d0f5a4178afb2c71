"""Changing a store, and what may and may not be opened as one."""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import apsw
import pytest
import sqlite_utils
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule
from lxml import etree
from strategies import random_tree, seeds
from support import CASES, deweys, store_of, tiny_pieces

import xkws_adapter as xkws

QUERIES = [
    ("ant bee", "validrtf"),
    ("cat|dog a", "miu"),
    ('"ant bee" f*', "mclca"),
    ("x:elk bea~", "ncon"),
]


def observed(store):
    return [
        [
            (h.document, h.dewey, h.score, h.kind, h.fragment.xml())
            for h in store.search(*asked, order="rank")
        ]
        for asked in QUERIES
    ]


class Changes(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.path = Path(tempfile.mkdtemp()) / "s.db"
        self.store, self.documents = xkws.Store(self.path), {}

    def teardown(self):
        self.store.close()
        shutil.rmtree(self.path.parent)

    @rule(name=st.sampled_from("abcde"), rng=seeds)
    def add_or_replace(self, name, rng):
        xml = etree.tostring(random_tree(rng, rng.choice([5, 30, 300])))
        with tiny_pieces(rng.choice([500, 1 << 16]), postings=100):
            self.store.add(xml, name)
        if self.documents.get(name) != xml:
            self.documents.pop(name, None)
            self.documents[name] = xml

    @precondition(lambda self: self.documents)
    @rule(rng=seeds)
    def remove(self, rng):
        self.store.remove(name := rng.choice(list(self.documents)))
        del self.documents[name]

    @rule()
    def optimize(self):
        self.store.optimize()

    @rule()
    def reopen(self):
        self.store.close()
        self.store = xkws.Store(self.path)

    @invariant()
    def agrees_with_a_fresh_load(self):
        with xkws.Store(":memory:") as fresh:
            for name, xml in self.documents.items():
                fresh.add(xml, name)
            assert self.store.documents() == list(self.documents)
            assert observed(self.store) == observed(fresh)
        assert self.store.check() == []


TestChanges = Changes.TestCase
TestChanges.settings = settings(max_examples=8, stateful_step_count=14)


def count(store, table):
    return store.sql(f"SELECT count(*) AS n FROM {table}")[0]["n"]


def test_a_large_load_leaves_no_large_log(tmp_path):
    with xkws.Store(tmp_path / "s.db") as store:
        store.add(b"<a>%b</a>" % (b"<b>%b</b>" % (b"some words " * 100) * 4000))
        assert (tmp_path / "s.db-wal").stat().st_size == 0


def test_small_segments_merge(store):
    for number in range(200):
        store.add(f"<a><b>owl {number}</b></a>".encode(), str(number % 150))
    assert count(store, "xkws_segments") < 16
    assert (len(store.search("owl")), store.check()) == (150, [])


def test_optimize_gives_space_back(tmp_path):
    with xkws.Store(path := tmp_path / "s.db") as store:
        store.add(
            [b"<a>owl</a>", b"<a>%b</a>" % b"".join(b"<b>w%d</b>" % n for n in range(50_000))]
        )
        store.add(b"<a>owl 2</a>")
        store.remove(store.documents()[1])
    large = path.stat().st_size
    with xkws.Store(path) as store:
        store.optimize()
        assert path.stat().st_size < large / 15
        assert (count(store, "xkws_segments"), len(store.search("owl")), store.check()) == (
            1,
            2,
            [],
        )


def test_ids_are_not_reused_and_old_hits_say_so(lab):
    [hit], later = lab.search("xml"), lab.search("xml")
    lab.add(b"<a>xml</a>", "lab.xml")
    assert lab.search("xml").ids.tolist() == [23]
    for stale in (hit.xml, hit.snippet, lambda: hit.score, lambda: later[0], later.kept_ids):
        with pytest.raises(xkws.StoreError, match="removed or replaced"):
            stale()


def test_results_outlive_other_changes(lab):
    results = lab.search("tom xml", "tmsubtree")
    lab.add(b"<a>tom xml</a>")
    lab.optimize()
    assert [hit.fragment.deweys for hit in results] == [["1.2.2", "1.2.2.1", "1.2.2.2"]]


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM xkws_elements WHERE id = 5",
        "INSERT INTO xkws_elements VALUES (900, 1, 1, 0, 1, '1.9', '')",
        "UPDATE xkws_elements SET dewey = '1.9' WHERE id = 5",
        "UPDATE xkws_elements SET parent = 1 WHERE id = 5",
        "UPDATE xkws_elements SET descendants = 0 WHERE id = 5",
        "UPDATE xkws_elements SET attributes = 'k' || char(2) WHERE id = 5",
        "UPDATE xkws_paths SET tag = 'other' WHERE id = 2",
        "UPDATE xkws_documents SET last = last - 1",
        "UPDATE xkws_documents SET path_statistics = x''",
        "DELETE FROM xkws_documents WHERE id = 1",
        "UPDATE xkws_meta SET words = 0",
        "DELETE FROM xkws_content WHERE document_id = 1",
        "UPDATE xkws_content SET data = substr(data, 1, 20)",
        "DELETE FROM xkws_arrays WHERE page = 1",
        "UPDATE xkws_arrays SET data = zeroblob(256) WHERE page = 0",
        "DELETE FROM xkws_postings WHERE segment = 1",
        "DELETE FROM xkws_segments WHERE id = 1",
        "UPDATE xkws_segments SET first = first + 1",
        "UPDATE xkws_postings SET ids = zeroblob(length(ids))",
        "UPDATE xkws_postings SET positions = zeroblob(length(positions))",
        "UPDATE xkws_postings SET first_term = x'7a'",
        "UPDATE xkws_postings SET terms = sizes",
        "UPDATE xkws_postings SET sizes = 'text'",
        "INSERT INTO xkws_removed VALUES (3, 9)",
        "DELETE FROM xkws_names WHERE name = '<paper'",
        "DROP TABLE xkws_names",
    ],
)
def test_check_finds_planted_damage(lab, damage):
    lab.add(CASES / "team.xml")
    assert lab.check() == []
    lab.sql(damage)
    assert lab.check() != []


def test_what_is_not_a_store_is_refused_untouched(tmp_path, lab_file):
    (text := tmp_path / "a.xml").write_text("<a/>" * 100)
    with closing(sqlite3.connect(other := tmp_path / "other.db")) as connection:
        connection.execute("CREATE TABLE mine (x)")
    with xkws.Store(lab_file) as store:
        store.sql("UPDATE xkws_meta SET format = 99")
    for path, readonly, message in [
        (text, False, "not a SQLite database"),
        (other, True, "not a store"),
        (lab_file, False, "format 99, newer than"),
    ]:
        before = path.read_bytes()
        with pytest.raises(xkws.StoreError, match=message):
            xkws.Store(path, readonly=readonly)
        assert path.read_bytes() == before
    for path in (tmp_path / "none.db", tmp_path):
        with pytest.raises(xkws.StoreError, match=r"no such store|is a folder"):
            xkws.Store(path, readonly=True)
    assert sorted(os.listdir(tmp_path)) == ["a.xml", "lab.db", "other.db"]


def test_read_only_and_closed(lab_file):
    with xkws.Store(lab_file, readonly=True) as store:
        assert deweys(store.search("xml")) == ["1.2.2.2"]
        for change in (
            lambda: store.add(b"<a/>"),
            store.optimize,
            lambda: store.sql("DELETE FROM xkws_meta"),
        ):
            with pytest.raises(xkws.StoreError, match="read-only"):
                change()
        [hit] = store.search("xml")
    for use in (store.documents, hit.xml):
        with pytest.raises(xkws.StoreError, match="closed"):
            use()


@pytest.mark.parametrize("connect", [sqlite3.connect, apsw.Connection, sqlite_utils.Database])
def test_the_users_transaction_is_theirs(connect, tmp_path):
    with closing(connect(str(tmp_path / "s.db"))) as connection:
        connection.execute("CREATE TABLE mine (x)")
        store = xkws.register(connection)
        assert store.documents() == []
        assert list(connection.execute("SELECT name FROM sqlite_master")) == [("mine",)]
        store.add(b"<a>owl</a>", "kept")

        def seen():
            [(ids,)] = connection.execute("SELECT xkws_slca('owl')")
            return ids, [hit.tag for hit in store.search("owl")]

        undone = []
        for tag, ids in (("b", "[1,2]"), ("c", "[1,3]")):
            connection.execute("BEGIN")
            connection.execute("INSERT INTO mine VALUES (1)")
            store.add(f"<{tag}>owl</{tag}>".encode(), "undone")
            with pytest.raises(xkws.InputError):
                store.add(b"<broken>")
            store.optimize()
            assert seen() == (ids, ["a", tag])
            for hit in undone:
                with pytest.raises(xkws.StoreError, match="no element has the id"):
                    hit.xml()
            undone = list(store.search(tag))
            assert list(connection.execute("SELECT x FROM mine")) == [(1,)]
            connection.execute("ROLLBACK")
        assert seen() == ("[1]", ["a"])
        store.close()
        assert list(connection.execute("SELECT count(*) FROM mine")) == [(0,)]


def test_unknown_names_and_wrong_options():
    store = store_of("<a>owl</a>")
    for call in (store.remove, store.export, lambda name: store.search("owl", document=name)):
        with pytest.raises(xkws.StoreError, match="no document named 'x'"):
            call("x")
    for options, message in [
        ({"semantics": "lca"}, "choose from slca, elca"),
        ({"prune": "all"}, "choose from none, paths"),
        ({"semantics": "miu", "prune": "valid"}, "takes no pruning rule"),
        ({"order": "best"}, "choose from document, rank"),
        ({"limit": -1}, "limit must be"),
        ({"alpha": 0}, "alpha must be"),
        ({"within": "1.2"}, "id in within"),
    ]:
        with pytest.raises(xkws.QueryError, match=message):
            store.search("owl", **options)
