"""Loading: against BaseX, against parsing alone, and on one worker against two."""

import sys
from concurrent.futures import ProcessPoolExecutor
from shutil import rmtree
from statistics import median

from measuring import XKWS, Figure, run_process, seconds

import xkws_adapter as xkws

RUNS = 5
_PARSE = """import sys; from lxml import etree
for path in sys.argv[1:]: etree.parse(path, etree.XMLParser(load_dtd=True, huge_tree=True))"""


def xml_files(corpus):
    return sorted(corpus.rglob("*.xml")) if corpus.is_dir() else [corpus]


def load(corpus, store):
    store.unlink(missing_ok=True)
    return run_process([*XKWS, "add", store, corpus])


def against_basex(corpus, store, peer, runs=RUNS, with_floor=True):
    """The two take turns, so that a busy spell of the machine falls on both."""
    ours, theirs = zip(
        *((load(corpus, store), peer.load(corpus)) for _ in range(runs)), strict=True
    )
    took, size = median(run.seconds for run in ours), store.stat().st_size / 1e6
    peaks = [max(run.peak_bytes for run in runs) / 1e6 for runs in (ours, theirs)]
    yield Figure("Load", took, median(run.seconds for run in theirs), "s", "BaseX")
    if with_floor:
        parse = [sys.executable, "-c", _PARSE, *xml_files(corpus)]
        floor = min(run_process(parse).seconds for _ in range(2))
        yield Figure("Load", took, floor, "s", "`lxml.etree.parse`")
    yield Figure("Load, peak memory", *peaks, "MB", "BaseX")
    yield Figure(
        "Store size", size, sum(f.stat().st_size for f in xml_files(corpus)) / 1e6, "MB", "the XML"
    )
    yield Figure("Store size", size, peer.size() / 1e6, "MB", "BaseX")


def on_shards(corpus, folder):
    def timed(workers):
        rmtree(folder, ignore_errors=True)
        with ProcessPoolExecutor(workers) as pool:
            return seconds(xkws.Shards(folder, executor=pool).add, corpus, 8)

    one, two = map(median, zip(*((timed(1), timed(2)) for _ in range(3)), strict=True))
    yield Figure("Load into 8 shards, two workers", two, one, "s", "one worker")
