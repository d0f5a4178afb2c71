"""Keywords and XPath in one query, against BaseX."""

import sys
from statistics import geometric_mean

from measuring import Figure, fastest, run_process, seconds

import xkws_adapter as xkws

RUNS = 5
_SLCA = """declare function local:slca($words) {
  let $full := fold-left(tail($words), local:holders(head($words)),
    function($kept, $word) { $kept intersect local:holders($word) })
  return $full except $full/..
};
declare function local:holders($word) {
  ft:search('corpus', $word)/ancestor::*
  | xquery:eval('db:open("corpus")//' || $word)/ancestor-or-self::*
};"""
_ONE_SHOT = "import sys, xkws_adapter as x; x.Store(sys.argv[1], readonly=True).xpath(sys.argv[2])"


def read_pairs(file):
    return [line.split("\t") for line in file.read_text().splitlines() if line[0] != "#"]


def for_basex(query):
    start = "db:open('corpus')" if query.startswith("/") else ""
    return f"{_SLCA} count({start}{query})"


def _warm(store, query):
    def run():
        with store._engine as snapshot:
            snapshot.forget("searches")  # the hosts remember a keyword search
        return store.xpath(query)

    return fastest(RUNS + 1, run)


def _first(path, query):
    def run():
        with xkws.Store(path, readonly=True) as store:
            return store.xpath(query)

    return fastest(3, run)


def against_basex(path, peer, pairs, details=None):
    store, queries = xkws.Store(path, readonly=True), [ours for ours, _ in pairs]
    counts, theirs = zip(*peer.timed([for_basex(query) for _, query in pairs]), strict=True)
    assert [len(store.xpath(query)) for query in queries] == list(counts), "the counts differ"
    warm, first = [_warm(store, q) for q in queries], [_first(path, q) for q in queries]
    if details is not None:
        details += zip(queries, warm, first, theirs, strict=True)
    mean = geometric_mean(theirs) * 1000
    yield Figure(
        "Mixed queries, warm, geometric mean", geometric_mean(warm) * 1000, mean, "ms", "BaseX"
    )
    worst = max(zip(warm, theirs, strict=True), key=lambda pair: pair[0] / pair[1])
    yield Figure("Mixed queries, warm, our worst", worst[0] * 1000, worst[1] * 1000, "ms", "BaseX")
    yield Figure(
        "Mixed queries, newly opened, geometric mean",
        geometric_mean(first) * 1000,
        mean,
        "ms",
        "warm BaseX",
    )
    peak = max(run_process([sys.executable, "-c", _ONE_SHOT, path, q]).peak_bytes for q in queries)
    other = peer.one_shot_query(for_basex(pairs[0][1])).peak_bytes
    yield Figure(
        "Mixed queries, whole process, peak memory", peak / 1e6, other / 1e6, "MB", "`basex`"
    )


def per_row(path, rows=10_000):
    """On XMark."""
    auctions = f"SELECT id FROM xkws_nodes WHERE tag = 'open_auction' LIMIT {rows}"
    sql = f"SELECT count(*) FROM ({auctions}) WHERE {{}}".format

    def timed(call):
        with xkws.Store(path, readonly=True) as store:
            return seconds(store.sql, sql(call)) / rows * 1e6

    calls = "xkws_xpath(id, 'initial > 200')", "xkws_contains(id, 'featured')"
    ours, other = (min(timed(call) for _ in range(3)) for call in calls)
    yield Figure("`xkws_xpath`, per row of 10,000", ours, other, "µs", "`xkws_contains`")
