import signal
from itertools import count

import pytest
from hypothesis import HealthCheck, settings
from support import CASES, data_file

import xkws_adapter as xkws

settings.register_profile(
    "quick",
    max_examples=100,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "thorough", settings.get_profile("quick"), max_examples=1000, derandomize=False
)
settings.load_profile("quick")
_numbers = count()

# A shell has its background jobs ignore Ctrl-C, which the tests' own children would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def cache_folder(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.getbasetemp() / f"cache-{next(_numbers)}"
    monkeypatch.setenv("XDG_CACHE_HOME", str(folder))
    return folder / "xkws"


@pytest.fixture
def store():
    with xkws.Store(":memory:") as opened:
        yield opened


@pytest.fixture
def lab(store):
    store.add(CASES / "lab.xml", "lab.xml")
    return store


@pytest.fixture
def lab_file(tmp_path):
    path = tmp_path / "lab.db"
    with xkws.Store(path) as opened:
        opened.add(CASES / "lab.xml", "lab.xml")
    return path


@pytest.fixture(scope="session")
def dblp():
    with xkws.Store(":memory:") as opened:
        opened.add(data_file("dblp.xml"), "dblp.xml")
        yield opened
