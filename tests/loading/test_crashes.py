"""After any interruption the store opens, is sound, and has each document whole or not at all."""

import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress
from itertools import count
from unittest.mock import patch

import pytest
from crashing import at_statement
from support import ROOT, beside, tiny_pieces

import xkws_adapter as xkws
from xkws_adapter.processes import Child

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
    subprocess.run([sys.executable, "-c", script], env=beside(__file__), check=True)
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
        reached.append(point)
        raise fault

    seen, reached = [], []
    for point in count(1, 7):
        with xkws.Store(":memory:") as store:
            store.add(version(b"old"), "replaced")
            store.add(version(b"old"), "removed")
            with suppress(type(fault), xkws.StoreError), at_statement(point, fail):
                change(store)
            if point not in reached:
                break
            seen.append(state(store))
    assert set(seen) == set(STATES)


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
    send, sent = Child.send, count()

    def dying(self, job):
        if next(sent) == 5:
            with suppress(OSError):
                self._process.kill()
        send(self, job)

    with (
        xkws.Store(prepared(tmp_path / "s.db")) as store,
        patch.object(Child, "send", dying),
    ):
        with pytest.raises(xkws.StoreError, match="indexing process ended"):
            store.add(large_file, "replaced")
        assert state(store) == STATES[0]


def load_in_a_process(path, file, script="", customisation=None):
    environment = dict(os.environ)
    if customisation:
        (path.parent / "sitecustomize.py").write_text(customisation)
        environment["PYTHONPATH"] = os.pathsep.join([str(path.parent), str(ROOT)])
    script = script or "xkws.Store(sys.argv[1]).add(sys.argv[2], 'replaced')"
    command = [sys.executable, "-c", f"import sys, xkws_adapter as xkws\n{script}", path, file]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60)


def test_an_interrupt_while_both_pipes_are_full(tmp_path, large_file):
    """The interrupt falls inside the pipeline's generator, once every stage is blocked."""
    script = """import time
from xkws_adapter.loading import jobs, pipeline
consume = pipeline.Pipeline._consume
def interrupted(self, channel):
    if channel.maxsize == 12:
        channel.maxsize = 1
        time.sleep(1.5)
        raise KeyboardInterrupt
    yield from consume(self, channel)
pipeline.Pipeline._consume = interrupted
xkws.Store(sys.argv[1]).add(sys.argv[2], "replaced")"""
    path = prepared(tmp_path / "s.db")
    assert load_in_a_process(path, large_file, script).stderr.endswith("KeyboardInterrupt\n")
    with xkws.Store(path) as store:
        assert state(store) == STATES[0]


def test_python_may_print_as_it_starts(tmp_path, large_file):
    script = """store = xkws.Store(sys.argv[1]); store.add(sys.argv[2])
store.add(b"<a/>", "small")
print(len(store.search("new")), store.xquery("1 + 1", document="small"))"""
    noise = "print('hello' * 99999, end='', flush=True); print('more')"
    ran = load_in_a_process(tmp_path / "s.db", large_file, script, noise)
    assert ran.stdout.endswith("more\n400000 [2]\n"), ran.stderr


@pytest.mark.skipif(os.cpu_count() < 2, reason="needs a second core")
@pytest.mark.parametrize(
    ("fault", "told"),
    [
        ("sys.modules['zstandard'] = None", "import of zstandard halted"),
        ("import numpy; numpy.bincount = lambda *_, **__: 1 / 0", "failed: ZeroDivisionError"),
    ],
)
def test_a_failing_helper_tells_why(tmp_path, large_file, fault, told):
    customisation = f"import sys\nif '-P' in sys.orig_argv: {fault}"
    ran = load_in_a_process(tmp_path / "s.db", large_file, customisation=customisation)
    assert told in ran.stderr.splitlines()[-1]
    assert "memory" not in ran.stderr


def test_ctrl_c_amid_a_long_statement(lab_file):
    script = """import sys, xkws_adapter as xkws
store = xkws.Store(sys.argv[1])
store._engine.database.connection.create_function("begun", 0, lambda: print(flush=True))
store.sql("WITH n(i) AS (SELECT begun() UNION ALL SELECT 1 FROM n) SELECT max(i) FROM n")"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, lab_file], **pipes) as child:
        try:
            child.stdout.readline()
            time.sleep(0.2)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=30)[1].endswith(b"KeyboardInterrupt\n")
        finally:
            child.kill()


def test_the_next_load_builds_the_indexes_that_an_interrupted_one_left_out(tmp_path, large_file):
    def interrupt(done, total):
        raise KeyboardInterrupt

    sql = "SELECT count(*) AS n FROM sqlite_master WHERE name LIKE 'xkws_elements_by_%'"
    with xkws.Store(tmp_path / "s.db") as store:
        with pytest.raises(KeyboardInterrupt):
            store.add(large_file, progress=interrupt)
        assert (store.sql(sql), store.check()) == ([{"n": 0}], [])
        store.add(b"<a/>")
        assert store.sql(sql) == [{"n": 2}]
