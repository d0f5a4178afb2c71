"""A folder of shards answers as one store does."""

import json
import os
import random
import signal
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from unittest.mock import patch

import pytest
from commands import run as command
from lxml import etree
from strategies import random_tree
from support import CASES

import xkws_adapter as xkws
from xkws_adapter.semantics.registry import SEMANTICS
from xkws_adapter.shards import tasks
from xkws_adapter.shards.workers import Workers


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("corpus"), random.Random(5)
    for number in range(12):
        (folder / f"{number}.xml").write_bytes(etree.tostring(random_tree(rng, 12)))
        (folder / f"{number}twin.xml").write_text("<r><c>ant</c><c>bee</c></r>")  # tied scores
    # A key that only the whole corpus shows to be none, and a name that one shard alone has.
    (folder / "keyed.xml").write_text(
        '<r><e id="1" k="ant"/><e id="1" k="ant"/><only>bee</only></r>'
    )
    (folder / "clash.xml").write_text('<r><e id="1" k="ant"/><e id="1" k="bee"/></r>')
    return [*sorted(map(str, folder.iterdir()), reverse=True), str(CASES / "university.xml")]


@pytest.fixture(scope="module")
def single(files):
    with xkws.Store(":memory:") as store:
        store.add(files)
        yield store


@pytest.fixture
def threads():
    with ThreadPoolExecutor(2) as pool:
        yield pool


def described(results):
    return [
        (
            h.document,
            h.dewey,
            h.score,
            h.kind,
            h.fragment.xml(mark=True),
            h.snippet(),
            [[n.dewey for n in m.values()] for m in h.mappings(2)],
        )
        for h in results
    ]


def assert_same(shards, single, names=SEMANTICS):
    assert shards.documents() == single.documents()
    assert shards.entities() == single.entities()
    for semantics in names:
        for query, options in [
            ("ant bee", {"order": "rank", "limit": 9, "offset": 2}),
            ("only:bee|bill john|ant -fox", {"limit": 12}),
        ]:
            assert described(shards.search(query, semantics, **options)) == described(
                single.search(query, semantics, **options)
            ), semantics


def test_local_processes_give_the_answers_of_one_store(files, single, tmp_path):
    with xkws.Shards(tmp_path / "shards") as shards:
        assert shards.add(files, shards=5) == files
        assert_same(shards, single)
        everything, alone = (
            shards.search("ant bee", order="rank"),
            single.search("ant bee", order="rank"),
        )
        assert described(everything[3:6]) == described(alone[3:6])
        assert len(everything.kept_ids()) == len(alone.kept_ids())
        assert described(shards.search("bill", document=files[-1])) == described(
            single.search("bill")
        )
        counts = [
            row["n"]
            for row in shards.sql("SELECT count(*) AS n FROM xkws_documents WHERE id > ?", [0])
        ]
        assert (len(counts), sum(counts), min(counts) > 0) == (5, len(files), True)
        assert shards.check() == []


def test_a_name_always_goes_to_the_same_shard(tmp_path, threads):
    shards = xkws.Shards(tmp_path, executor=threads)
    shards.add(b"<a>old</a>", shards=7, name="a.xml")
    assert len(shards.search("old")) == 1
    shards.add(b"<a>new</a>", name="a.xml")
    assert (len(shards.search("old")), len(shards.search("new"))) == (0, 1)
    with xkws.Store(tmp_path / "shard-0004.db") as store:
        assert store.documents() == ["a.xml"]
    with pytest.raises(xkws.StoreError, match="has 7 shards"):
        shards.add(b"<a/>", shards=3)


def test_bad_files_archives_and_repairs(tmp_path, threads):
    with zipfile.ZipFile(archive := tmp_path / "z.zip", "w") as opened:
        for name, xml in {"a.xml": "<a>owl</a>", "b.xml": "<b>owl", "c.xml": "<c>owl</c>"}.items():
            opened.writestr(name, xml)
    shards = xkws.Shards(tmp_path / "shards", executor=threads)
    with pytest.raises(xkws.InputError, match=r"z\.zip/b\.xml, line 1") as raised:
        shards.add(archive, shards=2)
    assert raised.value.added == shards.documents() == [f"{archive}/a.xml", f"{archive}/c.xml"]
    with pytest.warns(xkws.RepairWarning):
        shards.add(archive, recover=True)
    assert [hit.tag for hit in shards.search("owl")] == ["a", "c", "b"]


def test_a_rerun_finishes_the_job(files, tmp_path, threads):
    shards, load = xkws.Shards(tmp_path, executor=threads), tasks.load

    def failing(path, *arguments):
        if path.endswith("2.db"):
            raise OSError("the machine went away")
        return load(path, *arguments)

    with (
        patch.object(tasks, "load", failing),
        pytest.raises(xkws.StoreError, match=r"shard-0002.*went away"),
    ):
        shards.add(files, shards=3)
    assert len(shards.documents()) < len(files)
    shards.add(files)
    assert sorted(shards.documents()) == sorted(files)


@pytest.mark.parametrize(
    "content",
    [None, b"", b"not a database" * 99, "cut"],
    ids=["missing", "emptied", "overwritten", "cut"],
)
def test_a_lost_shard_is_named(files, tmp_path, threads, content):
    shards, lost = xkws.Shards(tmp_path, executor=threads), tmp_path / "shard-0001.db"
    shards.add(files, shards=3)
    assert len(shards.search("ant")) > 0
    remains = lost.read_bytes()[:9000] if content == "cut" else content
    lost.unlink() if remains is None else lost.write_bytes(remains)
    for use in (
        lambda: shards.search("ant"),
        lambda: shards.sql("SELECT 1"),
        lambda: shards.add(files),
    ):
        with pytest.raises(xkws.StoreError, match=r"shard-0001\.db"):
            use()


def test_a_lost_manifest_is_not_papered_over(tmp_path, threads):
    shards = xkws.Shards(tmp_path, executor=threads)
    shards.add(b"<a/>", shards=2)
    (tmp_path / "xkws-shards.json").unlink()
    for use in (lambda: shards.search("a"), lambda: shards.add(b"<b/>")):
        with pytest.raises(xkws.StoreError, match=r"xkws-shards\.json"):
            use()


@pytest.fixture(scope="module")
def cluster():
    from distributed import Client, LocalCluster

    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**settings) as workers, Client(workers) as client:
        yield client


@pytest.mark.xdist_group("dask")
def test_on_dask_from_the_command_line(cluster, files, single, tmp_path):
    through = ["--scheduler", cluster.scheduler.address]
    command("add", tmp_path, *files, "--shards", 3, *through)
    assert_same(xkws.Shards(tmp_path, executor=cluster.get_executor()), single, ["ncon"])
    found = json.loads(command("search", tmp_path, "ant bee", "--format", "json", *through).stdout)
    assert [(row["document"], row["score"]) for row in found] == [
        (h.document, h.score) for h in single.search("ant bee", order="rank", limit=10)
    ]
    assert (
        f"Showing 10 of {len(single.search('ant bee'))} "
        in command("search", tmp_path, "ant bee", *through).stdout
    )
    assert (
        len(
            command(
                "sql", tmp_path, "SELECT name FROM xkws_documents", *through
            ).stdout.splitlines()
        )
        == len(files) + 1
    )


@pytest.mark.xdist_group("dask")
def test_a_failure_on_dask_waits_for_the_other_writers(cluster, tmp_path):
    def task(path, seconds):
        time.sleep(seconds)
        Path(path).touch()

    jobs = {str(tmp_path / "slow"): (1.5,), str(tmp_path / "no" / "folder"): (0.3,)}
    with pytest.raises(xkws.StoreError, match="FileNotFoundError"):
        Workers(cluster, lambda: 2).run(task, jobs)
    assert (tmp_path / "slow").exists()


def test_a_pool_is_no_larger_than_windows_allows(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 128)
    with closing(Workers(None, lambda: 512)) as workers:
        assert workers._executor()._max_workers == 61


@pytest.mark.xdist_group("dask")
def test_dask_workers_killed_during_a_load(cluster, tmp_path, threads):
    for number in range(4):
        (tmp_path / f"{number}.xml").write_text(f"<r>{'<p>owl in a tree</p>' * 150_000}</r>")
    shards = xkws.Shards(folder := tmp_path / "shards", executor=cluster)
    workers = cluster.run(os.getpid)
    loading = threads.submit(shards.add, str(tmp_path / "*.xml"), 2)
    while not (
        loading.done()
        or ((folder / "xkws-shards.json").exists() and list(Path(folder).glob("*-journal")))
    ):
        time.sleep(0.005)
    for worker in workers.values():  # our own cluster's; their nannies start new ones
        os.kill(worker, signal.SIGKILL)
    assert not loading.done()
    assert len(loading.result(120)) == len(shards.documents()) == 4
    assert shards.sql("SELECT count(*) AS n FROM xkws_nodes") == shards.sql(
        "SELECT coalesce(sum(elements), 0) AS n FROM xkws_documents"
    )
    assert shards.check() == []
