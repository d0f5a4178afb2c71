"""Measures a bibliography of a million records beside FTS5, Tantivy and BaseX."""

import asyncio
import random
import sys
import time
from pathlib import Path
from statistics import geometric_mean, median

import click
import loading
from basex import BaseX
from engines import Fts5, Tantivy
from measuring import XKWS, Figure, run_process, seconds

import xkws_adapter as xkws

# A word is rare, middling or common, by the number of records that have it.
BANDS = {"r": range(1, 200), "m": range(200, 20_000), "c": range(20_000, 1 << 62)}
SHAPES = ("r", "m", "c", "rm", "rc", "mm", "mc", "cc", "rmc", "mmc", "mcc", "ccc")
EACH, WARM_UPS = 5, 3
XPATHS = Path(__file__).with_name("million-xpath.txt")
_PANDAS = """import sqlite3, sys, pandas
for tag, venue in (("article", "journal"), ("inproceedings", "booktitle")):
    names = ["key", "mdate", "author", "title", "pages", "year", venue, "ee", "url"]
    frame = pandas.read_xml(sys.argv[1], iterparse={tag: names})
    frame.to_sql(tag, sqlite3.connect(sys.argv[2]), index=False)"""


def drawn(fts5, seed, shapes=SHAPES * EACH):
    """Each query's words are from one record, and no word comes twice."""
    rng, used, queries = random.Random(seed), set(), []
    for shape in shapes:
        words = []
        while len(words) < len(shape):
            known, words = fts5.some_words(rng), []
            for band in shape:
                fitting = [w for w, n in known.items() if n in BANDS[band] and w not in used]
                fitting = [word for word in fitting if word not in words]
                words += rng.sample(fitting, min(len(fitting), 1))
        used.update(word for word in words if known[word] not in BANDS["c"] or len(words) == 1)
        queries.append(" ".join(word for word in known if word in words))
    return queries


def top_ten(store, query, **options):
    hits = store.find(query, limit=10, **options)
    return hits, [(hit.title, hit.snippet()) for hit in hits]


def with_facets(store, query):
    return top_ten(store, query)[0].facets()


def newest_with_facets(store, query):
    return top_ten(store, query, sort="-date")[0].facets()


def new_queries(path, action, queries):
    """The first few only warm the process up. No query's words are remembered for the next."""
    with xkws.Store(path, readonly=True) as store:
        took = []
        for query in queries:
            with store._engine as snapshot:
                snapshot.forget("evidence"), snapshot.forget("words")
            took.append(seconds(action, store, query))
    return took[WARM_UPS:]


def searches(path, fts5, tantivy, seed):
    queries = drawn(fts5, seed, ("c", "mc", "r") + SHAPES * EACH)
    plain, full = (new_queries(path, action, queries) for action in (top_ten, newest_with_facets))
    theirs, best = ([seconds(p.top_ten, q) for q in queries][WARM_UPS:] for p in (fts5, tantivy))

    def figure(measure, ours, other, against, rows=slice(None)):
        return Figure(
            measure, *(geometric_mean(t[rows]) * 1000 for t in (ours, other)), "ms", against
        )

    yield figure("Top 10 with titles and snippets", plain, theirs, "FTS5")
    yield figure("The same", plain, best, "Tantivy, no snippets")
    for shape in ("r", "m", "c", "rc", "cc"):
        rows = slice(SHAPES.index(shape), None, len(SHAPES))
        yield figure(f"Of those, the shape `{shape}`", plain, theirs, "FTS5", rows)
    yield figure("Sorted by date, with the default facets", full, plain, "plain")
    worst = max(range(len(plain)), key=lambda n: full[n] / plain[n])
    yield figure("The same, our worst", full, plain, "plain", slice(worst, worst + 1))


def pages(path, fts5, seed):
    """Each query is new to the page and to the store, which take turns."""
    from datasette.app import Datasette

    async def timed(store):
        app, times = Datasette([str(path)], settings={"num_sql_threads": 1}), []
        for query in drawn(fts5, seed, ("c", "mc", "r") + SHAPES * EACH):
            start = time.perf_counter()
            reply = await app.client.get(f"/-/xkws/{path.stem}", params={"q": query})
            assert reply.status_code == 200, query
            times.append((time.perf_counter() - start, seconds(with_facets, store, query)))
        return times[WARM_UPS:]

    with xkws.Store(path, readonly=True) as store:
        times = [(ours * 1000, other * 1000) for ours, other in asyncio.run(timed(store))]
    means = map(geometric_mean, zip(*times, strict=True))
    yield Figure("The search page, with facets", *means, "ms", "the same from Python")
    worst = max(times, key=lambda pair: pair[0] / pair[1])
    yield Figure("The same, our worst", *worst, "ms", "the same from Python")


def whole_process(path, work, fts5, seed):
    (tiny := work / "tiny.xml").write_text("<a><b>one</b><b>two</b></a>")
    loading.load(tiny, work / "tiny.db")
    queries = drawn(fts5, seed, SHAPES)
    ours, small = zip(
        *(
            (
                run_process([*XKWS, "find", path, q]),
                run_process([*XKWS, "find", work / "tiny.db", "one"]),
            )
            for q in queries
        ),
        strict=True,
    )
    floor, took = median(run.seconds for run in small), [run.seconds for run in ours]
    yield Figure("`xkws find`, whole process, median", median(took), floor, "s", "a tiny file")
    yield Figure("The same, our worst", max(took), floor, "s", "a tiny file")
    peaks = (max(run.peak_bytes for run in runs) / 1e6 for runs in (ours, small))
    yield Figure("The same, peak memory", *peaks, "MB", "a tiny file")


def totals(path, peer, details=None):
    times = []
    for query in (line for line in XPATHS.read_text().splitlines() if line[0] != "#"):
        ours = run_process([*XKWS, "xpath", path, query])
        theirs = peer.one_shot_query(f"declare context item := db:open('corpus'); {query}")
        assert _same(ours.output, theirs.output), (query, ours.output, theirs.output)
        times.append((ours.seconds, theirs.seconds))
        if details:
            details(query, ours, theirs)
    means = map(geometric_mean, zip(*times, strict=True))
    yield Figure("XPath totals and filters, whole process", *means, "s", "`basex`")
    yield Figure("The same, our worst", *max(times, key=lambda t: t[0] / t[1]), "s", "`basex`")


def _same(ours, theirs):
    try:
        return abs(float(ours) / float(theirs) - 1) < 1e-9
    except (ValueError, ZeroDivisionError):
        return ours.split() == theirs.split()


def tables(file, path, work):
    for old in ("ours.db", "pandas.db"):
        (work / old).unlink(missing_ok=True)
    ours = run_process([*XKWS, "extract", path, "-o", work / "ours.db"])
    theirs = run_process([sys.executable, "-c", _PANDAS, file, work / "pandas.db"])
    yield Figure("`xkws extract`", ours.seconds, theirs.seconds, "s", "pandas")
    peaks = (run.peak_bytes / 1e6 for run in (ours, theirs))
    yield Figure("The same, peak memory", *peaks, "MB", "pandas")


def growth(large, path, work, fts5, seed):
    """The words are rare in the smaller file; the generator gives the larger one the same ones."""
    run = loading.load(large, work / "large.db")
    once = large.stat().st_size / 1e6
    yield Figure("Seven million: load, peak memory", run.peak_bytes / 1e6, once, "MB", "the XML")
    queries = drawn(fts5, seed, "r" * 23)
    took = (
        geometric_mean(new_queries(p, top_ten, queries)) * 1000 for p in (work / "large.db", path)
    )
    yield Figure("Seven million: one rare word", *took, "ms", "one million")


def figures(file, work, large, seed):
    path, peer = work / "million.db", BaseX(work / "basex")
    yield from loading.against_basex(file, path, peer, runs=1, with_floor=False)
    fts5, tantivy = Fts5(work / "fts5.db", file), Tantivy(work / "tantivy", file)
    yield from searches(path, fts5, tantivy, seed)
    yield from pages(path, fts5, seed)
    yield from whole_process(path, work, fts5, seed)
    yield from totals(path, peer)
    yield from tables(file, path, work)
    if large:
        yield from growth(large, path, work, fts5, seed)


@click.command(help=__doc__)
@click.argument("file", type=click.Path(exists=True, path_type=Path))
@click.argument("work", type=click.Path(file_okay=False, path_type=Path))
@click.option("--large", type=click.Path(exists=True, path_type=Path), help="Of seven million.")
@click.option("--seed", default=1, help="Of the queries.")
def main(file, work, large, seed):
    work.mkdir(exist_ok=True)
    print("| Measure | xkws | Compared with | Ratio |\n|---|---|---|---|")
    for figure in figures(file, work, large, seed):
        print(figure.row(), flush=True)


if __name__ == "__main__":
    main()
