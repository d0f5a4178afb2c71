"""Saxon's process and its documents last as long as the store is open and unchanged."""

import gc
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import pytest
from support import store_of

import xkws_adapter as xkws
from xkws_adapter.hosts.saxon import server, sessions

ENDLESS = "count((1 to 2000000000)[. mod 2 = 3][some $n in 1 to 99 satisfies $n = -.])"


def kept(store):
    [session] = store._saxon._idle
    return session._child._process.pid, session._server.server_address


def has_ended(process, address):
    """A process that nobody has waited for yet has ended too."""
    with socket.socket() as probe:
        is_listening = probe.connect_ex(address) == 0
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(process)], capture_output=True).stdout
    return not is_listening and state[:1] in (b"", b"Z")


def test_documents_are_parsed_once_for_each_state(tmp_path):
    store = store_of("<a>owl</a>", "<b>owl</b>")
    (file := tmp_path / "other.xml").write_text("<x>1</x>")
    query = f"xkws:slca('owl')/name(), string(doc('{file.as_uri()}'))"
    assert store.xquery(query) == ["a", "b", "1"]
    first = kept(store)
    file.write_text("<x>2</x>")
    with patch.object(server, "exported", side_effect=AssertionError):
        with pytest.raises(xkws.QueryError):
            store.xquery("1 +")
        assert store.xquery(query, document="d1") == ["b", "2"]
    assert kept(store) == first
    store.add(b"<c>owl</c>", "d0")
    assert store.xquery(query) == ["b", "c", "2"]
    assert has_ended(*first)
    last = kept(store)
    store.close()
    assert has_ended(*last)


def test_it_is_bounded_replaced_if_it_dies_and_collected(monkeypatch):
    store = store_of("<a>owl</a>")
    store.xquery("/a")
    os.kill(kept(store)[0], signal.SIGKILL)
    store._saxon._idle[0]._child._process.wait()
    assert store.xquery("/a") == ["<a>owl</a>"]
    first = kept(store)
    del store
    gc.collect()
    assert has_ended(*first)
    monkeypatch.setattr(sessions, "KEPT_BYTES", 5)
    assert (store := store_of("<a>owl</a>")).xquery("/a")
    assert store._saxon._idle == []


def test_threads_and_ctrl_c(lab_file):
    with xkws.Store(lab_file) as store, ThreadPoolExecutor(3) as pool:
        counts = pool.map(lambda n: store.xquery(f"count(xkws:slca('tom')) + {n}"), range(6))
        assert list(counts) == [[n + 3] for n in range(6)]
        first = kept(store)
        threading.Timer(0.3, os.kill, [os.getpid(), signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            store.xquery(ENDLESS)
        assert has_ended(*first)
        assert store.xquery("1") == [1]


FORKING = """import os, sys, xkws_adapter as xkws
store = xkws.Store(sys.argv[1])
store.xquery("1")
[session] = store._saxon._idle
if not (child := os.fork()):
    assert store.xquery("2") == [2]
    store.close()
    sys.exit()
assert os.waitpid(child, 0)[1] == 0 and store.xquery("3") == [3] and store._saxon._idle == [session]
print(session._child._process.pid, session._server.server_address[1], flush=True)
if os.fork():
    os.kill(os.getpid(), 9)
sys.stdin.read()"""


@pytest.mark.skipif(os.name != "posix", reason="needs fork")
def test_a_fork_neither_ends_it_nor_keeps_it_alive(lab_file):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", FORKING, lab_file], **pipes) as parent:
        process, port = map(int, parent.stdout.readline().split())
        parent.wait()
        deadline = time.monotonic() + 30
        while not has_ended(process, ("127.0.0.1", port)):
            assert time.monotonic() < deadline


def test_every_name_that_the_store_takes():
    long = "n" * 2000
    store = store_of(f'<județ 𐀀="\x85">a\u2028b\x9f<{long}/></județ>')
    assert store.xquery("/județ ! (string(), string(@𐀀), name(*))") == [
        "a\u2028b\x9f",
        "\x85",
        long,
    ]
