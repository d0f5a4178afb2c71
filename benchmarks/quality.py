"""How well each semantics finds what a query means."""

import bz2
import gzip
import hashlib
import lzma
import re
from collections import defaultdict
from copy import deepcopy
from functools import cache
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import click
from lxml import etree

import xkws_adapter as xkws
from xkws_adapter.semantics.registry import SEMANTICS

HERE = Path(__file__).parent
NAMES_NO_TAG = {"value", "fields", "quote", "ambiguous", "none"}  # kinds of query


class Case(NamedTuple):
    file: str
    kind: str
    origin: str
    query: str
    intent: str


def read_cases(name="quality-queries.tsv"):
    lines = (HERE / name).read_text("utf-8").splitlines()
    return [Case(*line.split("\t")) for line in lines if line[0] != "#"]


@cache
def tree_of(file):
    source = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}.get(file.suffix, str)(file)
    parser = etree.XMLParser(load_dtd=file.name == "dblp.xml", resolve_entities=True)
    tree = etree.parse(source, parser)
    return tree, {element: number for number, element in enumerate(tree.iter("*"), 1)}


@cache
def store_of(file, renamed=False):
    source = file
    if renamed:
        source = deepcopy(tree_of(file)[0].getroot())
        for element in source.iter("*"):
            digest = hashlib.sha256(element.tag.encode()).hexdigest()
            element.tag = "zq" + re.sub(r"\d", "x", digest[:12])
    store = xkws.Store(":memory:")
    store.add(source)
    return store


@cache
def meant(file, intent):
    tree, ids = tree_of(file)
    found = tree.xpath(intent, namespaces={"re": "http://exslt.org/regular-expressions"})
    return {ids[element] for element in found}


def judged(folder, case, semantics="find", renamed=False):
    """F1 for the very elements meant, and whether the first answer is one of them."""
    file = folder / case.file
    answers = store_of(file, renamed).search(case.query, semantics, order="rank").ids.tolist()
    wanted = meant(file, case.intent)
    if not answers or not wanted:
        return (float(not answers and not wanted),) * 2
    right = wanted.intersection(answers)
    return 2 * len(right) / (len(answers) + len(wanted)), float(answers[0] in wanted)


def row(label, scores):
    means = (f"{mean(column):.2f}" for column in zip(*scores, strict=True))
    return f"| {label} | {len(scores)} | {' | '.join(means)} |"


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
    cases, head = read_cases(), "\n| {} | Queries | {} |\n|---|---|---|---|"
    print(head.format("Semantics", "F1 | First is right"))
    for name in SEMANTICS:
        print(row(f"`{name}`", [judged(folder, case, name) for case in cases]))
    by_file = defaultdict(list)
    for case in cases:
        by_file[case.file].append(judged(folder, case))
    print(head.format("`find` on", "F1 | First is right"))
    for file, scores in by_file.items():
        print(row(file, scores))
    print(row("ten further files", [judged(folder, c) for c in read_cases("quality-fresh.tsv")]))
    plain = [case for case in cases if case.kind in NAMES_NO_TAG]
    print(row("the queries that name no tag", [judged(folder, case) for case in plain]))
    print(row("those, with nonsense for tags", [judged(folder, c, renamed=True) for c in plain]))
    print(head.format("Rules", "CFR | APR"))
    ratios = (pruning(store_of(folder / case.file), case.query) for case in cases)
    print(row("ValidRTF against MaxMatch", list(filter(None, ratios))))


if __name__ == "__main__":
    main()
