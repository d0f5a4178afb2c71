"""Readers and writers on one file."""

import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

import pytest
from support import tiny_pieces

import xkws_adapter as xkws


def flock(size):
    return b"<d>" + b"<p>owl in a tree</p>" * size + b"</d>"


def test_readers_go_on_during_a_load_and_a_second_writer_is_told(lab_file, monkeypatch):
    monkeypatch.setattr("xkws_adapter.storage.files.WAIT_SECONDS", 0.2)
    script = "import sys, xkws_adapter as x; print(len(x.Store(sys.argv[1]).search('tom|owl')))"
    seen = []

    def meanwhile(done, total):
        if not seen and done > total / 2:
            seen.append(pool.submit(lambda: len(store.search("tom|owl"))).result(30))
            seen.append(int(subprocess.check_output([sys.executable, "-c", script, lab_file])))
            with pytest.raises(xkws.StoreError, match="another connection is writing"):
                pool.submit(store.add, b"<a/>").result(30)

    with xkws.Store(lab_file) as store, ThreadPoolExecutor(1) as pool, tiny_pieces():
        store.add(flock(40), "lab.xml", progress=meanwhile)
        assert seen == [3, 3]
        assert pool.submit(lambda: len(store.search("tom|owl"))).result() == 40


def test_each_query_sees_one_state(tmp_path):
    sql = """SELECT json_array_length(xkws_slca('owl')) AS a,
                    json_array_length(xkws_select('//p')) AS b"""

    def read():
        sizes = []
        while len(sizes) < 100 or len(set(sizes)) < 2:
            [row] = store.sql(sql)
            with store.snapshot():
                texts = [hit.text() for hit in store.search("tree")]
            sizes += [(row["a"], row["b"]), (len(texts),) * 2]
        return set(sizes)

    with xkws.Store(tmp_path / "s.db") as store, ThreadPoolExecutor(2) as pool:
        store.add(flock(3), "d")
        readers, sizes = [pool.submit(read) for _ in range(2)], cycle([7, 3])
        while not all(reader.done() for reader in readers):
            store.add(flock(next(sizes)), "d")
        assert [reader.result() for reader in readers] == [{(3, 3), (7, 7)}] * 2


def test_writers_take_turns(tmp_path):
    def write(number):
        with xkws.Store(tmp_path / "s.db") as store:
            for turn in range(5):
                store.add(flock(2), f"{number}.{turn}")

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(write, range(3)))
    with xkws.Store(tmp_path / "s.db") as store:
        assert (len(store.search("owl")), store.check()) == (30, [])


def test_a_snapshot_hides_later_changes(lab_file):
    with xkws.Store(lab_file) as reader, xkws.Store(lab_file) as writer:
        with reader.snapshot():
            writer.remove("lab.xml")
            writer.add(b"<a>tom</a>")
            assert [hit.text() for hit in reader.search("tom")] == ["Tom", "Tom, Mike", "Tom"]
            with pytest.raises(xkws.StoreError, match="inside a snapshot"):
                reader.add(b"<a/>")
        assert [hit.text() for hit in reader.search("tom")] == ["tom"]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_a_store_in_a_read_only_folder(lab_file):
    script = """import os, sys, xkws_adapter as xkws
warm = xkws.Store(":memory:"); warm.add(b"<a>b</a>"); warm.search("b")[0].score
if os.getuid() == 0:
    os.setuid(65534)  # permissions do not bind root
for readonly in (True, False):
    print(xkws.Store(sys.argv[1], readonly=readonly).search("xml")[0].dewey)"""
    with tempfile.TemporaryDirectory() as folder:
        path = shutil.copy(lab_file, folder)
        os.chmod(path, 0o444)
        os.chmod(folder, 0o555)
        assert (
            subprocess.check_output([sys.executable, "-c", script, path]).split()
            == [b"1.2.2.2"] * 2
        )
        assert os.listdir(folder) == ["lab.db"]
