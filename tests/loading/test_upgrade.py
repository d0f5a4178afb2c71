"""`upgrade` brings a store of format 1 to the current one: whole, or not at all."""

import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from itertools import count

import pytest
from click.testing import CliRunner
from crashing import at_statement
from support import ROOT, beside

import xkws_adapter as xkws
from xkws_adapter.cli.main import main
from xkws_adapter.semantics.registry import SEMANTICS
from xkws_adapter.storage.schema import FORMAT

OLD = ROOT / "tests" / "stores" / "format-1.db"
QUERIES = [
    "owl",
    "kite 東京",
    '"rising co2"',
    "word69* -word690",
    "(red kite) OR present",
    "quote:b",
]
MINE = """
    CREATE TABLE stars (element REFERENCES xkws_elements ON DELETE CASCADE,
                        document REFERENCES xkws_documents ON DELETE CASCADE);
    INSERT INTO stars VALUES (2, 1);
    CREATE VIEW starred AS SELECT tag, dewey FROM stars JOIN xkws_nodes ON id = element;
    CREATE TABLE log (name);
    CREATE TRIGGER logging AFTER DELETE ON xkws_documents
        BEGIN INSERT INTO log VALUES (old.name); END;
    CREATE TRIGGER starring INSTEAD OF UPDATE ON xkws_nodes
        BEGIN INSERT INTO stars VALUES (old.id, old.document_id); END;"""


@pytest.fixture
def old(tmp_path):
    return shutil.copy(OLD, tmp_path / "old.db")


def format_of(store):
    return store.sql("SELECT format FROM xkws_meta")[0]["format"]


def answers(store, semantics=SEMANTICS):
    return [
        [(hit.document, hit.dewey, hit.score, hit.snippet()) for hit in found[:3]]
        for query in QUERIES
        for found in (store.search(query, name) for name in semantics)
    ]


def test_it_keeps_everything_and_answers_like_a_fresh_load(old):
    with closing(sqlite3.connect(old, isolation_level=None)) as connection:
        connection.executescript("PRAGMA foreign_keys = ON;" + MINE)
        store, fresh, steps = xkws.Store(connection), xkws.Store(":memory:", stem="english"), []
        for name in store.documents():
            fresh.add(store.export(name), name)
        rows = "SELECT * FROM xkws_nodes ORDER BY id"
        before = store.sql(rows), answers(store)
        assert store.upgrade(progress=lambda *step: steps.append(step))
        assert (format_of(store), store.check(), store.upgrade()) == (FORMAT, [], False)
        assert steps[-1][0] == steps[-1][1] > 0
        assert (store.sql(rows), answers(store)) == before
        assert answers(store, SEMANTICS.keys() - {"ncon"}) == answers(
            fresh, SEMANTICS.keys() - {"ncon"}
        )
        assert store.sql("SELECT * FROM log") == []
        store.sql("UPDATE xkws_nodes SET tag = '' WHERE id = 1")
        assert [row["dewey"] for row in store.sql("SELECT * FROM starred")] == ["1.1", "1"]
        store.remove("broken")
        assert store.sql("SELECT * FROM log") == [{"name": "broken"}]


def test_reading_changes_nothing_and_a_write_upgrades(old):
    with xkws.Store(old) as store:
        assert len(store.search("owl 🔥")) == 700  # format 1 has no symbols
        assert (len(store.find("word7")), store.check()) == (1, [])
    assert old.read_bytes() == OLD.read_bytes()
    with xkws.Store(old) as store:
        store.add("<p>an owl 🔥</p>".encode())
        assert (format_of(store), len(store.search("owl 🔥")), store.check()) == (FORMAT, 1, [])


def killed_at_each_point(folder):
    """Runs in a process of its own, where it is safe to fork."""
    for point in count(3, 17):
        path = shutil.copy(OLD, f"{folder}/{point:04}.db")
        if not (child := os.fork()):
            store = xkws.Store(path)
            store.sql("PRAGMA cache_size = 1")  # so that unfinished work reaches the disk
            with at_statement(point, lambda: os.kill(os.getpid(), signal.SIGKILL)):
                store.upgrade()
            os._exit(0)
        if os.waitpid(child, 0)[1] == 0:
            return


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_kill_9_at_many_points(tmp_path):
    script = f"import test_upgrade; test_upgrade.killed_at_each_point({str(tmp_path)!r})"
    subprocess.run([sys.executable, "-c", script], env=beside(__file__), check=True)
    formats = []
    for path in sorted(tmp_path.glob("*.db")):
        with xkws.Store(path) as store:
            assert (store.check(), len(store.search("owl"))) == ([], 700)
            formats.append(format_of(store))
    assert formats.count(1) > 8
    assert formats == sorted(formats)
    assert formats[-1] == FORMAT


def test_a_full_disk(old):
    with xkws.Store(old) as store:
        store.sql("VACUUM")
        store.sql("PRAGMA max_page_count = 1")  # which means: as many as it has
        with pytest.raises(xkws.StoreError, match="full"):
            store.upgrade()
        assert (format_of(store), store.check(), len(store.search("owl"))) == (1, [], 700)
        store.sql("PRAGMA max_page_count = 10000")
        assert store.upgrade()


@pytest.mark.parametrize("command", [["upgrade"], ["add", ROOT / "examples" / "birds.xml"]])
def test_every_shard_is_upgraded(command, tmp_path):
    for number in range(2):
        shutil.copy(OLD, tmp_path / f"shard-{number:04}.db")
    (tmp_path / "xkws-shards.json").write_text('{"format": 1, "shards": 2}')
    result = CliRunner().invoke(main, list(map(str, [command[0], tmp_path, *command[1:]])))
    assert result.exit_code == 0
    with xkws.Shards(tmp_path) as shards:
        assert shards.sql("SELECT format FROM xkws_meta") == [{"format": FORMAT}] * 2
        assert (len(shards.search("dc:title:x|word7")), shards.check()) == (2, [])
