"""Searching: against BaseX, and against mergeMatching."""

from statistics import geometric_mean, median

from measuring import XKWS, Figure, fastest, run_process, seconds
from merge_matching import merge_matching

import xkws_adapter as xkws
from xkws_adapter.semantics.registry import SEMANTICS

RUNS = 5


def first_query(path, query):
    def open_and_search():
        with xkws.Store(path, readonly=True) as store:
            return store.search(query).ids

    return fastest(RUNS, open_and_search)


def warm_query(store, query, semantics="slca"):
    return fastest(RUNS + 1, lambda: store.search(query, semantics).ids)


def _dewey_lists(store, query):
    sql = "SELECT dewey FROM json_each(xkws_elca(?)) JOIN xkws_nodes AS n ON n.id = value"
    return [
        [tuple(map(int, row["dewey"].split("."))) for row in store.sql(sql, [word])]
        for word in query.split()
    ]


def _baseline(store, query):
    """Its time, with its lists already in memory, after checking that its fragments are ours."""
    lists, found = _dewey_lists(store, query), []
    took = seconds(lambda: found.extend(merge_matching(lists)))
    ours = [hit.fragment.deweys for hit in store.search(query, "tmsubtree")]
    assert ours == [[".".join(map(str, label)) for label in tree] for tree in found], query
    return took


def against_basex(path, peer, queries, times):
    """Leaves each query's times in `times`, for the chart."""
    store = xkws.Store(path, readonly=True)
    counts, theirs = zip(*peer.warm(queries), strict=True)
    assert [len(store.search(query)) for query in queries] == list(counts), "the counts differ"
    warm = [warm_query(store, query) for query in queries]
    first = [first_query(path, query) for query in queries]
    times.update({"BaseX, warm": theirs, "xkws, newly opened": first, "xkws, warm": warm})
    mean = geometric_mean(theirs) * 1000
    yield Figure(
        "Warm `slca` ids, geometric mean", geometric_mean(warm) * 1000, mean, "ms", "BaseX"
    )
    yield Figure(
        "Opening and first query, geometric mean",
        geometric_mean(first) * 1000,
        mean,
        "ms",
        "warm BaseX",
    )

    elca = sum(warm_query(store, query, "elca") for query in queries)
    kept = sum(fastest(RUNS, lambda q: store.search(q, "tmsubtree").kept_ids(), q) for q in queries)
    baseline = sum(_baseline(store, query) for query in queries)
    yield Figure("`elca` ids, summed", elca * 1000, sum(warm) * 1000, "ms", "`slca`")
    yield Figure("`tmsubtree` kept ids, summed", kept * 1000, sum(warm) * 1000, "ms", "`slca`")
    yield Figure("`tmsubtree` kept ids, summed", kept, baseline, "s", "mergeMatching in Python")

    def top_ten(query, semantics):
        return [hit.fragment.ids for hit in store.search(query, semantics, order="rank", limit=10)]

    def titled(query):
        return [(hit.title, hit.snippet()) for hit in store.find(query, limit=10)]

    took = sum(fastest(2, titled, query) for query in queries)
    yield Figure(
        "`find`, top 10 with titles and snippets, summed", took, sum(theirs), "s", "BaseX's SLCA"
    )
    for name in list(SEMANTICS)[:-1]:
        took = sum(fastest(2, top_ten, query, name) for query in queries)
        yield Figure(
            f"`{name}`, top 10 with fragments, summed", took, sum(theirs), "s", "BaseX's SLCA"
        )

    commands = ["search"], ["find"], ["search", "-s", "ncon"]
    runs = [
        [peer.one_shot(q), *(run_process([*XKWS, *command, path, q]) for command in commands)]
        for q in queries
    ]
    other, *ours = (median(run.seconds for run in column) for column in zip(*runs, strict=True))
    for command, took in zip(commands, ours, strict=True):
        yield Figure(
            f"`xkws {' '.join(command)}`, whole process, median", took, other, "s", "`basex`"
        )
    yield from _per_row(path, queries[0])


def _per_row(path, query, rows=100_000):
    with xkws.Store(path, readonly=True) as store:
        sql = f"SELECT count(*) FROM xkws_nodes WHERE id <= {rows} AND {{}}".format
        ours = seconds(store.sql, sql("xkws_contains(id, ?)"), [query])
        store._engine.database.connection.create_function("empty", 2, lambda *_: 0)
        floor = seconds(store.sql, sql("empty(id, ?)"), [query])
        yield Figure(
            "`xkws_contains`, per row of 100,000",
            *(t / rows * 1e6 for t in (ours, floor)),
            "µs",
            "an empty Python function",
        )
    with xkws.Store(":memory:") as store:
        store.add(b"<r>%b<a>%b</a></r>" % (b"<a>hay</a>" * (rows - 1), query.encode()))
        path = "count(/r/a[{}(., $q)])".format
        took = (
            seconds(lambda f: store.xpath(path(f), variables={"q": query}), f)
            for f in ("xkws:contains", "contains")
        )
        yield Figure(
            "`xkws:contains`, per candidate of 100,000",
            *(t / rows * 1e6 for t in took),
            "µs",
            "`fn:contains`",
        )
