"""SQLite's locks hold, whatever is loaded, forked or read by another user."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from click.testing import CliRunner

import xkws_adapter as xkws
from xkws_adapter.cli.main import main
from xkws_adapter.storage.files import file_uri

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX locks")


def run(script, *arguments):
    prelude = "import os, sqlite3, sys, xkws_adapter as xkws\npath = sys.argv[1]\n"
    command = [sys.executable, "-c", prelude + script, *arguments]
    ran = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout.splitlines()


def names(path):
    with xkws.Store(path) as store:
        assert store.check() == []
        return store.documents()


def test_a_store_never_opens_its_own_files(tmp_path):
    path, file = tmp_path / "lib.db", tmp_path / "a.xml"
    file.write_text('<!DOCTYPE a SYSTEM "lib.db-shm"><a>owl</a>')
    with xkws.Store(path) as store:
        assert store.add(tmp_path / "*") == [str(file)]
        os.link(path, tmp_path / "hard.xml")
        os.symlink(f"{path}-shm", tmp_path / "soft.xml")
        with pytest.raises(xkws.InputError, match="SQLite database") as refused:
            store.add([tmp_path, path, f"{path}-wal"])
        assert len(refused.value.failures) == 4
        with pytest.raises(xkws.InputError, match="not a DTD"):
            store.add(b"<b/>", dtd=path)
        # Without our locks, this would take itself for the last user, and delete the log.
        run("xkws.Store(path).search('owl')", path)
        assert os.path.exists(f"{path}-wal")
        run("xkws.Store(path).add(b'<a/>', 'theirs')", path)
        store.add(b"<a/>", "ours")
    assert names(path) == [str(file), "theirs", "ours"]


def test_export_replaces_a_file_whole_and_never_a_database(lab_file, monkeypatch):
    def export(target):
        return CliRunner().invoke(main, ["export", str(lab_file), "-o", str(target)]).exit_code

    (link := lab_file.with_name("link")).symlink_to(lab_file)
    assert [export(t) for t in (lab_file, link, f"{lab_file}-wal", f"{lab_file}-shm")] == [2] * 4
    (target := lab_file.with_name("out.xml")).write_text("old")
    target.chmod(0o600)
    with monkeypatch.context() as patched:
        patched.setattr(os, "fsync", lambda _: os.close(-1))
        assert (export(target), target.read_text()) == (1, "old")
    assert (export(target), target.stat().st_mode & 0o777) == (0, 0o600)
    assert target.read_text().startswith("<?xml")
    assert sorted(os.listdir(lab_file.parent)) == ["lab.db", "link", "out.xml"]


FORK = """
def in_child(action, meanwhile=lambda: None):
    go, ready = os.pipe()
    if not (child := os.fork()):
        os.read(go, 1)
        try:
            print(action(), flush=True)
        except xkws.StoreError as error:
            print("refused" if "forked" in str(error) else error, flush=True)
        sys.exit()
    meanwhile()
    os.write(ready, b"!")
    assert os.waitpid(child, 0)[1] == 0
store = xkws.Store(path)
store.add(b"<a>owl</a>", "first")
"""


def test_a_forked_child_may_write(tmp_path):
    script = """
hit = store.search("owl")[0]
in_child(lambda: (hit.text(), store.sql("SELECT xkws_text(1) AS t")))
in_child(lambda: xkws.Store(path).add(b"<a/>", "new store"))
print(store.sql("SELECT xkws_slca('a') AS ids"), flush=True)
in_child(lambda: store.add(b"<a/>", "same store"), meanwhile=store.close)"""
    assert run(FORK + script, tmp_path / "s.db") == [
        "('owl', [{'t': 'owl'}])",
        "['new store']",
        "[{'ids': '[1,2]'}]",
        "['same store']",
    ]
    assert names(tmp_path / "s.db") == ["first", "new store", "same store"]


def test_a_child_is_refused_what_had_to_stay_open(tmp_path):
    script = """
both = [lambda: store.add(b"<a/>"), lambda: xkws.Store(path).add(b"<a/>")]
store.sql("BEGIN")
store.add(b"<a/>", "in a transaction")
for action in both:
    in_child(action)
store.sql("COMMIT")
store.close()
store = xkws.register(sqlite3.connect(path))
for action in both:
    in_child(action)
memory = xkws.Store(":memory:")
in_child(lambda: memory.add(b"<a/>", "in memory"))"""
    assert run(FORK + script, tmp_path / "s.db") == [*["refused"] * 4, "['in memory']"]
    assert names(tmp_path / "s.db") == ["first", "in a transaction"]


GUEST = """
warm = xkws.Store(":memory:"); warm.add(b"<a>b</a>"); warm.search("b")[0].score
os.setuid(65534)
store = xkws.Store(path, readonly=True)
for line in sys.stdin:
    try:
        with store.snapshot():
            print(len(store.search("owl")), flush=True)
            if line == "hold\\n":
                input()
    except xkws.StoreError as error:
        print(error, flush=True)
"""


@pytest.fixture
def guest():
    if os.geteuid():
        pytest.skip("only root can be two users")
    started = []

    def start(path):
        script = "import os, sys, xkws_adapter as xkws\npath = sys.argv[1]" + GUEST
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        started.append(child := subprocess.Popen([sys.executable, "-c", script, path], **pipes))

        def ask(line=""):
            print(line, file=child.stdin, flush=True)
            return child.stdout.readline().strip()

        return ask

    yield start
    for child in started:
        child.communicate()


@pytest.fixture(params=[0o755, 0o1777], ids=["read-only folder", "shared folder"])
def folder(request):
    made = Path(tempfile.mkdtemp())
    made.chmod(request.param)
    yield made
    shutil.rmtree(made)


def test_a_guest_follows_the_owner_and_leaves_no_files(folder, guest):
    def add(name):
        with xkws.Store(folder / "s.db") as owner:
            owner.add(b"<a>owl</a>", name)

    add("first")
    (folder / "link").symlink_to(folder / "s.db")
    ask = guest(folder / "link")
    assert (ask(), sorted(os.listdir(folder))) == ("1", ["link", "s.db"])
    add("between queries")
    assert ask("hold") == "2"
    add("during a query")
    assert "changed the store while it was being read" in ask()
    with xkws.Store(folder / "s.db") as owner:
        owner.add(b"<a>owl</a>", "still in the log")
        assert (ask(), guest(folder / "link")()) == ("4", "4")
    assert {file.lstat().st_uid for file in folder.iterdir()} == {0}


def test_a_guest_takes_the_locks_of_a_shard(folder, guest):
    with xkws.Shards(folder) as shards:
        shards.add(b"<a>owl</a>", 1)
    ask = guest(shard := folder / "shard-0000.db")
    assert ask("hold") == "1"
    script = """try: sqlite3.connect(path, timeout=0).execute("BEGIN EXCLUSIVE")
except sqlite3.OperationalError as error: print(error)"""
    assert run(script, shard) == ["database is locked"]


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (r"\\server\share\a b.db", "file:////server/share/a%20b.db"),
        (r"C:\what?#%.db", "file:///C:/what%3F%23%25.db"),
    ],
)
def test_windows_paths_have_no_authority(path, uri):
    assert file_uri(path, "\\") == uri
