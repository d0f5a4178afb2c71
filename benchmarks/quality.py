"""How well each semantics finds what a query means, and how much more ValidRTF prunes."""

import gzip
from functools import cache
from pathlib import Path
from statistics import mean

import click
from lxml import etree

import xkws_adapter as xkws
from xkws_adapter.semantics.registry import SEMANTICS

QUERIES = Path(__file__).with_name("quality-queries.tsv")


@cache
def opened(file):
    store = xkws.Store(":memory:")
    store.add(file)
    source = gzip.open(file) if file.suffix == ".gz" else file  # noqa: SIM115
    tree = etree.parse(source, etree.XMLParser(load_dtd=True, resolve_entities=True))
    return store, tree, {element: number for number, element in enumerate(tree.iter("*"), 1)}


def judged(answers, meant, inside):
    """Precision and recall for the very elements meant, then for answers at or inside them."""
    exact, near = meant.intersection(answers), [inside[a] for a in answers if a in inside]
    count = len(answers) or 1
    return (
        len(exact) / count,
        len(exact) / len(meant),
        len(near) / count,
        len(set(near)) / len(meant),
    )


def measure(folder, name, query, intent):
    store, tree, ids = opened(folder / name)
    meant = tree.xpath(intent)
    assert meant, f"nothing is meant by {query!r}"
    inside = {ids[below]: ids[element] for element in meant for below in element.iter("*")}
    row = {}
    for semantics in SEMANTICS:
        ranked = store.search(query, semantics, order="rank").ids.tolist()
        first_is_right = bool(ranked) and ranked[0] in inside
        row[semantics] = (*judged(ranked, {ids[e] for e in meant}, inside), first_is_right)
    return row


def pruning(store, query):
    """Kong's common fragment ratio and average pruning ratio, on the ELCAs of one query."""
    valid, maxmatch = (
        [set(hit.fragment.ids.tolist()) for hit in store.search(query, "elca", prune=rule)]
        for rule in ("valid", "maxmatch")
    )
    pruned = [len(x - v) / len(x) for v, x in zip(valid, maxmatch, strict=True) if v != x]
    return (1 - len(pruned) / len(valid), mean(pruned or [0])) if valid else None


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
def main(folder):
    cases = [line.split("\t") for line in QUERIES.read_text("utf-8").splitlines() if line[0] != "#"]
    rows = [measure(folder, *case) for case in cases]
    print(
        "| Semantics | Precision | Recall | Precision, inside | Recall, inside | First is right |"
    )
    print("|---|---|---|---|---|---|")
    for name in SEMANTICS:
        means = (f"{mean(column):.2f}" for column in zip(*(row[name] for row in rows), strict=True))
        print(f"| `{name}` | {' | '.join(means)} |")
    print("\n| File | Queries | CFR | APR |\n|---|---|---|---|")
    for file in dict.fromkeys(case[0] for case in cases):
        ratios = [
            pruning(opened(folder / file)[0], query) for name, query, _ in cases if name == file
        ]
        means = (f"{mean(column):.2f}" for column in zip(*filter(None, ratios), strict=True))
        print(f"| {file} | {len(ratios)} | {' | '.join(means)} |")


if __name__ == "__main__":
    main()
