"""After any interruption the store opens, is sound, and has each document whole or not at all."""

import os
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from itertools import count
from unittest.mock import patch

import pytest
from support import ROOT, tiny_pieces

import xkws_adapter as xkws
from xkws_adapter.loading.jobs import HelperProcess
from xkws_adapter.storage.database import Database

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def version(word, size=12):
    return b"<d>%b</d>" % b"".join(b"<p>%b number%d</p>" % (word, n) for n in range(size))


def change(store):
    with tiny_pieces(chunk=128):
        store.add(version(b"new"), "replaced")
        store.add(version(b"new"), "added")
    store.remove("removed")
    store.optimize()


def prepared(path):
    with xkws.Store(path) as store:
        store.add(version(b"old"), "replaced")
        store.add(version(b"old"), "removed")
    return path


def state(store):
    assert store.check() == []
    words = {name: store.export(name).split(b"<p>")[1][:3] for name in store.documents()}
    for name, word in words.items():
        assert len(store.search(word.decode(), document=name)) == 12
    return " ".join(f"{name}={word.decode()}" for name, word in words.items())


STATES = [
    "replaced=old removed=old",
    "removed=old replaced=new",
    "removed=old replaced=new added=new",
    "replaced=new added=new",
]


def at_statement(number, action):
    """Acts before the database's n-th statement."""
    cursor, seen = Database.cursor, count()

    def counting(self):
        if next(seen) == number:
            action()
        return cursor(self)

    return patch.object(Database, "cursor", counting)


def killed_at_each_point(folder):
    """Runs in a process of its own, where it is safe to fork."""
    for point in count(0, 5):
        path = prepared(f"{folder}/{point:04}.db")
        if not (child := os.fork()):
            store = xkws.Store(path)
            store.sql("PRAGMA cache_size = 1")  # so that unfinished work reaches the disk
            with at_statement(point, lambda: os.kill(os.getpid(), signal.SIGKILL)):
                change(store)
            os._exit(0)
        if os.waitpid(child, 0)[1] == 0:
            return


def test_kill_9_at_many_points(tmp_path):
    script = f"import test_crashes; test_crashes.killed_at_each_point({str(tmp_path)!r})"
    subprocess.run([sys.executable, "-c", script], cwd=ROOT / "tests", check=True)
    seen = []
    for path in sorted(tmp_path.glob("*.db")):
        with xkws.Store(path) as store:
            seen.append(state(store))
    assert len(seen) > 30
    assert list(dict.fromkeys(seen)) == STATES


@pytest.mark.parametrize(
    "fault",
    [KeyboardInterrupt(), MemoryError(), sqlite3.OperationalError("disk I/O error")],
    ids=repr,
)
def test_faults_at_many_points(fault):
    def fail():
        raise fault

    seen = []
    for point in count(1, 6):
        with xkws.Store(":memory:") as store:
            store.add(version(b"old"), "replaced")
            store.add(version(b"old"), "removed")
            try:
                with at_statement(point, fail):
                    change(store)
            except (type(fault), xkws.StoreError):
                seen.append(state(store))
            else:
                break
    assert list(dict.fromkeys(seen)) == STATES


@pytest.mark.parametrize("in_transaction", [False, True])
def test_a_full_disk(tmp_path, in_transaction):
    with closing(sqlite3.connect(prepared(tmp_path / "s.db"))) as connection:
        store = xkws.Store(connection)
        [(pages,)] = connection.execute("PRAGMA page_count")
        for spare in (0, 10, 30):
            connection.execute(f"PRAGMA max_page_count = {pages + spare}")
            if in_transaction and not connection.in_transaction:
                connection.execute("BEGIN")
            with pytest.raises(xkws.StoreError, match="full"):
                store.add(version(b"new", 5000), "replaced")
            assert state(store) == STATES[0]


@pytest.fixture(scope="module")
def large_file(tmp_path_factory):
    (file := tmp_path_factory.mktemp("large") / "large.xml").write_bytes(version(b"new", 400_000))
    return file


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_during_a_parallel_load(tmp_path, large_file, sent):
    script = """import sys, time, xkws_adapter as xkws
def pause(done, total):
    if done > total / 3:
        print(flush=True), time.sleep(60)
xkws.Store(sys.argv[1]).add(sys.argv[2], "replaced", progress=pause)"""
    command = [sys.executable, "-c", script, path := prepared(tmp_path / "s.db"), large_file]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        assert child.stdout.readline() == b"\n"
        child.send_signal(sent)
        child.communicate(timeout=30)  # the helper shares the pipe, so it has ended too
    with xkws.Store(path) as store:
        assert state(store) == STATES[0]


@pytest.mark.skipif(os.cpu_count() < 2, reason="needs a second core")
def test_the_helper_dies(tmp_path, large_file):
    send, sent = HelperProcess.send, count()

    def dying(self, job):
        if next(sent) == 5:
            with suppress(OSError):
                self._process.kill()
        send(self, job)

    with (
        xkws.Store(prepared(tmp_path / "s.db")) as store,
        patch.object(HelperProcess, "send", dying),
    ):
        with pytest.raises(xkws.StoreError, match="indexing process ended"):
            store.add(large_file, "replaced")
        assert state(store) == STATES[0]
