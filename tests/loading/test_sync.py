"""The rule of `sync`. After one that succeeds, the source's documents are those of a fresh load;
what cannot be read is an error, and loses nothing; documents from elsewhere are untouched."""

import gzip
import os
import shutil
from glob import glob
from itertools import count
from pathlib import Path
from tempfile import mkdtemp

import pytest
from commands import run
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test
from writing import tar, write, zipped

import xkws_adapter as xkws

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
_numbers = count()


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")


def xml(text):
    return b'<?xml version="1.0"?><a>%b</a>' % text.encode()


def contents(store):
    rows = store.sql("SELECT name, xkws_text(root) AS text FROM xkws_documents")
    return {row["name"]: row["text"] for row in rows}


def synced(source, path="s.db", **options):
    with xkws.Store(path) as store:
        store.sync(source, **options)
        return contents(store)


def refused(source, message):
    with xkws.Store("s.db") as store:
        before = contents(store)
        for _ in range(2):
            with pytest.raises(xkws.InputError, match=message):
                store.sync(source)
        assert contents(store) == before != {}


def delete(path):
    if os.path.isdir(path) and not os.path.islink(path):
        shutil.rmtree(path)
    elif os.path.lexists(path):
        os.unlink(path)


PATHS = st.sampled_from(
    ["a.xml", "b.xml", "A.xml", "sub", "sub/a.xml", "sub/c", "z.zip", "a.xml/d.xml"]
)
KINDS = st.sampled_from(["xml", "xml", "bulk", "zip", "tar", "text", "broken", "cut", "offline"])


class Folders(RuleBasedStateMachine):
    """The test reads the folder by itself: `self.meant` has what each file that it wrote holds."""

    @initialize(source=st.sampled_from(["current", "current/*", "current/**/*.xml"]))
    def start(self, source):
        self.top = Path(mkdtemp(dir=self.base))
        self.source, self.meant, self.moves = source, {}, 0
        os.chdir(self.top)
        write({"0/one/current/a.xml": xml("theirs"), "0/v0/seed.xml": xml("seed")})
        self.meant[xml("seed")] = {"": "seed"}
        os.chdir("0/one")
        self.theirs = synced("current", "../s.db")
        os.chdir("..")
        os.symlink("v0", "current")
        with xkws.Store("s.db") as store:
            store.add("current/seed.xml", "current/b.xml")
        self.theirs["current/b.xml"] = "seed"

    def _room_for(self, path):
        path = Path("current", path)
        if path.parent != Path("current") and (
            path.parent.is_symlink() or not path.parent.is_dir()
        ):
            delete(path.parent)
            path.parent.mkdir()
        delete(path)
        return path

    @rule(path=PATHS, kind=KINDS, size=st.integers(0, 3))
    def put(self, path, kind, size):
        path, texts = self._room_for(path), [f"w{next(_numbers)}" for _ in range(size + 1)]
        members = {f"{n}.xml": xml(text) for n, text in enumerate(texts[1:])} | {
            "x": texts[0].encode()
        }
        inside = {f"/{n}.xml": text for n, text in enumerate(texts[1:])}
        parts = {f"#{n}": text for n, text in enumerate([*texts, "end"], 1)}
        if kind == "offline":
            path.symlink_to(self.top / "nowhere")
            return
        data, meant = {
            "xml": (xml(texts[0]), {"": texts[0]}),
            "bulk": (b"".join(map(xml, parts.values())), parts),
            "zip": (zipped(members), inside),
            "tar": (gzip.compress(tar(members)), inside),
            "text": (texts[0].encode(), {} if path.suffix != ".xml" else None),
            "broken": (xml(texts[0])[:-2], None),
            "cut": (tar(members)[:512], None),
        }[kind]
        write({path: data})
        self.meant[data] = meant

    @rule(path=PATHS)
    def remove(self, path):
        delete(Path("current", path))

    @rule(path=PATHS, other=PATHS)
    def rename(self, path, other):
        if Path("current", path).is_file() and self.meant[Path("current", path).read_bytes()]:
            os.rename(Path("current", path), "moving")
            os.rename("moving", self._room_for(other))

    @rule()
    def link_a_folder(self):
        if Path("current/sub").is_dir() and not Path("current/sub").is_symlink():
            os.rename("current/sub", aside := self.top / f"aside{next(_numbers)}")
            os.symlink(aside, "current/sub")

    @rule()
    def point_at_another_release(self):
        shutil.copytree("current", release := f"v{next(_numbers)}x", symlinks=True)
        os.unlink("current")
        os.symlink(release, "current")

    @rule()
    def move_the_project(self):
        self.moves += 1
        os.rename(os.getcwd(), self.top / str(self.moves))

    def _expected(self):
        """None if something cannot be read."""
        found, files = {}, []
        for match in [self.source] if "*" not in self.source else glob(self.source, recursive=True):
            walked = (os.path.join(top, name) for top, _, names in os.walk(match) for name in names)
            files += walked if os.path.isdir(match) else [match]
        for file in files:
            is_there = os.path.exists(file)
            meant = self.meant[Path(file).read_bytes()] if is_there else {}
            if meant is None or (not is_there and file.endswith(".xml")):
                return None
            found |= {file + inner: text for inner, text in meant.items()}
        return found

    @rule()
    def sync(self):
        with xkws.Store("s.db") as store:
            before, expected, failures = contents(store), self._expected(), []
            try:
                store.sync(self.source)
            except xkws.InputError as error:
                failures = error.failures
                assert failures
            after = contents(store)
        assert after.items() >= self.theirs.items()
        ours = {name[name.index("current/") :]: after[name] for name in after.keys() - self.theirs}
        if not failures:
            assert (ours, len(after)) == (expected, len(ours) + len(self.theirs))
        for failure in failures:
            file = failure.file[failure.file.index("current/") :]
            assert expected is None or not any(name == file for name in expected)
            for name in before.keys() - self.theirs:
                if name[name.index("current/") :].partition("#")[0] == file:
                    assert after[name] == before[name]

    @rule(path=PATHS, kind=KINDS, size=st.integers(0, 3))
    def put_and_sync(self, path, kind, size):
        self.put(path, kind, size)
        self.sync()

    def teardown(self):
        if hasattr(self, "source"):
            self.sync()


def test_the_rule_holds_whatever_happens_to_the_folder(tmp_path):
    Folders.base = tmp_path
    run_state_machine_as_test(Folders, settings=settings(stateful_step_count=12))


@pytest.mark.parametrize(
    "spoil",
    [
        lambda d: d[:1024],
        lambda d: d[:1100],
        lambda d: d.replace(b"b.xml", b"?.xml"),
        lambda d: b"?" + d[1:],
        lambda d: d[:1024] + bytes(1024) + d[2048:],
    ],
)
def test_a_damaged_tar_loses_nothing(spoil):
    write({"t.tar": (data := tar({f"{name}.xml": xml(name) for name in "abc"}))})
    assert len(synced("t.tar")) == 3
    write({"t.tar": spoil(data)})
    refused("t.tar", "cannot be read")


@pytest.mark.parametrize("source", ["data", "data/*.xml"])
@pytest.mark.parametrize("take_away", [shutil.rmtree, lambda folder: os.rename(folder, "away")])
def test_an_empty_folder_in_place_of_the_source_needs_force(source, take_away):
    write({"data/a.xml": xml("a")})
    synced(source)
    take_away("data")
    write({"data/NOT_MOUNTED": b""})
    refused(source, "empty folder.*--force")
    assert "1 removed" in run("sync", "s.db", source, "--force").stdout


@pytest.mark.parametrize("method", ["add", "sync"])
def test_a_folder_that_is_emptied_in_place_empties(method):
    write({"data/a.xml": xml("a"), "data/sub/b.xml": xml("b")})
    with xkws.Store("s.db") as store:
        getattr(store, method)("data")
    os.unlink("data/a.xml")
    shutil.rmtree("data/sub")
    assert synced("data") == {}


def test_a_drive_below_the_source_that_is_not_mounted(monkeypatch):
    write({"data/a.xml": xml("a"), "data/drive/b.xml": xml("b")})
    synced("data")
    os.rename("data/drive", "away")
    os.mkdir("data/drive")
    monkeypatch.setattr("xkws_adapter.loading.absence.device_of", lambda _: -1)
    refused("data", "drive: an empty folder")


@pytest.mark.parametrize(
    ("link", "target", "source"),
    [
        ("a.xml", "drive/a.xml", "data"),
        ("a", "drive/a.xml", "data"),
        ("d", "drive", "data/*/*.xml"),
    ],
)
def test_a_link_to_something_offline_loses_nothing(link, target, source):
    write({"drive/a.xml": xml("a"), "data/readme": b"text"})
    os.symlink(f"../{target}", f"data/{link}")
    synced(source)
    os.rename("drive", "away")
    refused(source, "cannot be read")
    os.unlink(f"data/{link}")
    assert synced(source) == {}


def test_a_broken_member_keeps_only_its_own_document():
    write({"z.zip": zipped({f"{name}.xml": xml(name) for name in "abc"})})
    synced("z.zip")
    write({"z.zip": zipped({"a.xml": "<a>", "b.xml": xml("new")})})
    with xkws.Store("s.db") as store:
        with pytest.raises(xkws.InputError, match=r"a\.xml, line 1"):
            store.sync("z.zip")
        assert contents(store) == {"z.zip/a.xml": "a", "z.zip/b.xml": "new"}


@pytest.mark.parametrize(
    ("now", "kept"), [(b"<a>".join([xml("1")] * 2), 2), (xml("1") + xml("2")[:-2], 4)]
)
def test_a_bulk_file_that_is_shortened_or_cut(now, kept):
    write({"bulk.xml": xml("old") * 4})
    synced("bulk.xml")
    write({"bulk.xml": now})
    with xkws.Store("s.db") as store:
        with pytest.raises(xkws.InputError):
            store.sync("bulk.xml")
        assert len(store.documents()) == kept


def test_every_name_of_a_file_follows_it():
    write({"data/a.xml": xml("old")})
    os.symlink("data", "link")
    with xkws.Store("s.db") as store:
        store.add(["./data", "data", "link"])
        store.add("data/a.xml", "mine")
        with open("data/a.xml", "rb") as stream:
            store.add(stream)
    write({"data/a.xml": xml("new")})
    found = synced("data")
    assert (found.pop("mine"), list(found.values())) == ("old", ["new"] * 2)


def test_a_rename_by_case_where_the_file_system_ignores_case(monkeypatch):
    write({"data/a.xml": xml("a")})
    synced("data")
    os.rename("data/a.xml", "data/A.xml")
    for name in "stat", "lstat":
        real = getattr(os, name)

        def blind(path, real=real, **more):
            return real(path.replace("/a.xml", "/A.xml") if isinstance(path, str) else path, **more)

        monkeypatch.setattr(os, name, blind)
    assert synced("data") == {"data/A.xml": "a"}


def test_two_folders_of_one_name_share_a_store():
    write({"one/data/a.xml": xml("same"), "two/data/a.xml": xml("same")})
    os.chdir("one")
    synced("data", "../s.db")
    os.chdir("../two")
    with pytest.warns(UserWarning, match="is the name of another document"):
        synced("data", "../s.db")
    assert list(synced("data", "../s.db")) == ["data/a.xml", os.path.abspath("data/a.xml")]
    os.unlink("data/a.xml")
    assert synced("data", "../s.db") == {"data/a.xml": "same"}


@pytest.mark.parametrize("carry", [os.rename, shutil.copytree])
def test_a_project_is_moved_or_copied_with_its_store(carry):
    write({"data/a.xml": xml("a"), "data/b.xml": xml("b")})
    synced("data")
    carry("../project", "../other")
    os.chdir("../other")
    os.unlink("data/b.xml")
    assert synced("data") == {"data/a.xml": "a"}


@pytest.mark.parametrize("spell", [str, os.path.abspath])
def test_a_store_that_moves_alone_keeps_its_sources_apart(spell):
    write({"data/a.xml": xml("a"), "new/data/b.xml": xml("b")})
    synced(spell("data"))
    os.rename("s.db", "new/s.db")
    os.chdir("new")
    assert sorted(synced("data").values()) == ["a", "b"]


def test_a_folder_that_is_renamed_takes_its_documents_along():
    write({"p/data/a.xml": xml("a"), "p/data/b.xml": xml("b")})
    synced("p/data")
    os.rename("p", "q")
    os.unlink("q/data/b.xml")
    assert synced("q/data") == {"q/data/a.xml": "a"}


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_tar_that_is_emptied_empties(pack):
    write({"t.tar": pack(tar({"a.xml": xml("a")}))})
    synced("t.tar")
    write({"t.tar": pack(tar({}))})
    assert synced("t.tar") == {}


def move_the_project():
    os.rename("../project", "../moved")


def retarget():
    shutil.copytree("v1", "v2")
    os.unlink("current")
    os.symlink("v2", "current")


@pytest.mark.parametrize("source", ["v1", "current", "c*/*.*"])
@pytest.mark.parametrize("change", [list, move_the_project, retarget])
def test_a_store_of_format_2_goes_on_following_its_files(source, change):
    write({"v1/a.xml": xml("old"), "v1/b.xml": xml("b"), "v1/z.zip": zipped({"m.xml": xml("m")})})
    write({"other/v1/c.xml": xml("theirs")})
    os.symlink("v1", "current")
    os.chdir("other")
    synced("v1", "../s.db")
    os.chdir("..")
    with xkws.Store("s.db") as store:
        store.sync(source)
        store.add("v1/a.xml", "mine/a.xml")
        store.sql("ALTER TABLE xkws_origins DROP COLUMN address")
        for table in ("folders", "attributes", "profile"):
            store.sql(f"DROP TABLE xkws_{table}")
        store.sql("CREATE TABLE xkws_pages (array, page, data)")  # an upgrade reads none
        store.sql("DROP TABLE xkws_arrays")
        store.sql("UPDATE xkws_meta SET format = 2")
    change()
    folder = "v1" if source == "v1" else "current"
    write({f"{folder}/a.xml": xml("new")})
    os.unlink(f"{folder}/b.xml")
    found = synced(source)
    theirs = found.pop(
        "v1/c.xml", None
    )  # once all has moved, nothing tells that from a deleted file
    assert theirs or (change, source) == (move_the_project, "v1")
    assert found == {f"{folder}/a.xml": "new", f"{folder}/z.zip/m.xml": "m", "mine/a.xml": "old"}
