"""From hits to something else, on XMark: snippets, a table, XQuery, and the search page."""

import asyncio
import os
from statistics import geometric_mean, mean, median

from measuring import XKWS, Figure, fastest, run_process, seconds
from mixed import for_basex

import xkws_adapter as xkws

ROWS = 10_000
COLUMNS = {"name": "name", "place": "location", "categories": "incategory/@category"}
_TABLE = f"""count((db:open('corpus')//item)[position() <= {ROWS}] ! map {{
    'name': string(name), 'place': string(location),
    'categories': array {{ incategory/@category/string() }} }}[map:size(.) = 3])"""


def snippets(path):
    def per_hit(read):
        with xkws.Store(path, readonly=True) as store:
            hits = store.search("description bidder", limit=ROWS)
            return seconds(lambda: list(map(read, hits))) / len(hits) * 1e6

    ours, floor = (
        min(per_hit(read) for _ in range(3)) for read in (xkws.Hit.snippet, xkws.Hit.text)
    )
    yield Figure("A snippet, per hit of 10,000", ours, floor, "µs", "`text()`")


def table(path, peer):
    [(count, theirs)] = peer.timed([_TABLE])
    with xkws.Store(path, readonly=True) as store:

        def rows():
            return store.search("location incategory", limit=ROWS).table(COLUMNS)

        first, warm = seconds(rows), fastest(5, rows)
        assert len(rows()) == count, "the counts differ"
    yield Figure("10,000 rows of three columns, warm", warm * 1000, theirs * 1000, "ms", "BaseX")
    yield Figure("The same, newly opened", first * 1000, theirs * 1000, "ms", "warm BaseX")


def xquery(path, peer, pairs):
    pairs = [pair for pair in pairs if pair[0].startswith("xkws:")]
    counts, theirs = zip(*peer.timed([for_basex(query) for _, query in pairs]), strict=True)
    queries = [f"count({query})" for query, _ in pairs]
    with xkws.Store(path, readonly=True) as store:

        def run(query):
            with store._engine as snapshot:
                snapshot.forget("searches")  # the hosts remember a keyword search
            return store.xquery(query)

        first = seconds(run, queries[0])
        assert [run(query)[0] for query in queries] == list(counts), "the counts differ"
        ours = geometric_mean(fastest(5, run, query) for query in queries)
    yield Figure(
        "XQuery from keyword hits, later, geometric mean",
        ours * 1000,
        geometric_mean(theirs) * 1000,
        "ms",
        "BaseX",
    )
    one_shot = peer.one_shot_query(for_basex(pairs[0][1])).seconds
    yield Figure("The first XQuery, which parses the document", first, one_shot, "s", "`basex`")


def search_page(path, queries, basex_times):
    from datasette.app import Datasette

    async def timed():
        app, times = Datasette([str(path)], settings={"num_sql_threads": 1}), []
        for query in queries * 2:
            start = asyncio.get_running_loop().time()
            reply = await app.client.get(f"/-/xkws/{path.stem}", params={"q": query})
            times.append(asyncio.get_running_loop().time() - start)
            assert reply.status_code == 200, query
        return mean(times[len(queries) :])

    ours, theirs = asyncio.run(timed()) * 1000, mean(basex_times) * 1000
    yield Figure("A page of results with facets, warm, mean", ours, theirs, "ms", "BaseX's SLCA")


def folder(corpus, store, cache, query):
    environment = os.environ | {"XDG_CACHE_HOME": str(cache)}

    def search(target):
        return run_process([*XKWS, "search", target, query], environment).seconds

    search(corpus)
    ours, other = map(
        median, zip(*((search(corpus), search(store)) for _ in range(9)), strict=True)
    )
    yield Figure("`xkws search` on the unchanged folder", ours, other, "s", "on a store")

    def rare(command):
        return run_process([*XKWS, command, corpus, "xevious"], environment).seconds

    ours, other = map(median, zip(*((rare("grep"), rare("find")) for _ in range(9)), strict=True))
    yield Figure("`xkws grep` there, a rare word", ours, other, "s", "`xkws find`")
