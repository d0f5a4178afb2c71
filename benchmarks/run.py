"""Measures xkws and BaseX on one corpus, in one run, and prints a Markdown table."""

from pathlib import Path
from tempfile import TemporaryDirectory

import click
import loading
import mixed
import scaling
import searching
import toolchains
from basex import BaseX


def read_queries(file):
    return [line for line in file.read_text().splitlines() if line and not line.startswith("#")]


def draw(times, file):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.8), layout="constrained")
    axes = figure.subplots()
    for (label, values), marker in zip(times.items(), "s^o", strict=True):
        axes.semilogy(range(1, len(values) + 1), [v * 1000 for v in values], marker, label=label)
    axes.set(
        xlabel="Query", ylabel="SLCA, milliseconds (log scale)", xticks=range(1, len(values) + 1)
    )
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(axis="y", alpha=0.3)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(file, dpi=110)


def figures(corpus, work, queries, pairs, chart, scale):
    peer, store, times = BaseX(work / "basex"), work / "corpus.db", {}
    yield from loading.against_basex(corpus, store, peer)
    if corpus.is_dir():
        yield from loading.on_shards(corpus, work / "shards")
        yield from toolchains.folder(corpus, store, work / "cache", "tetris")
    for some in pairs:
        yield from mixed.against_basex(store, peer, some)
    if queries:
        yield from mixed.per_row(store)
        yield from searching.against_basex(store, peer, queries, times)
        yield from toolchains.snippets(store)
        yield from toolchains.table(store, peer)
        yield from toolchains.search_page(store, queries, times["BaseX, warm"])
    if queries and pairs:
        yield from toolchains.xquery(store, peer, pairs[0])
    if queries and chart:
        draw(times, chart)
    if scale:
        yield from scaling.ten_times(corpus, work, queries[0])
        yield from scaling.one_by_one(corpus, work, queries)


@click.command(help=__doc__)
@click.argument("corpus", type=click.Path(exists=True, path_type=Path))
@click.option(
    "--queries",
    type=click.Path(exists=True, path_type=Path),
    help="For XMark: plain words, a query a line.",
)
@click.option(
    "--mixed",
    "pairs",
    type=click.Path(exists=True, path_type=Path),
    multiple=True,
    help="Ours, a tab, and BaseX's. Each file gets its own rows.",
)
@click.option("--chart", help="Draw each query's times into this file.")
@click.option("--scale", is_flag=True, help="Also measure growth. Needs one file, and queries.")
def main(corpus, queries, pairs, chart, scale):
    if scale and (corpus.is_dir() or not queries):
        raise click.UsageError("--scale needs one uncompressed XML file, and --queries")
    print("| Measure | xkws | Compared with | Ratio |\n|---|---|---|---|")
    with TemporaryDirectory() as work:
        queries, pairs = queries and read_queries(queries), list(map(mixed.read_pairs, pairs))
        for figure in figures(corpus, Path(work), queries, pairs, chart, scale):
            print(figure.row(), flush=True)


if __name__ == "__main__":
    main()
