"""How well each semantics finds what a query means."""

import hashlib
import re
from collections import defaultdict
from copy import deepcopy
from pathlib import Path
from statistics import mean

import click
import intents
from corpora import trees_of
from intents import QUERIES, read_cases

import xkws_adapter as xkws
from xkws_adapter.semantics.registry import SEMANTICS

NAMES_NO_TAG = {"value", "fields", "quote", "ambiguous", "none"}  # kinds of query


def with_nonsense_for_tags(store):
    renamed = xkws.Store(":memory:")
    for number, root in enumerate(map(deepcopy, trees_of(store)[0])):
        for element in root.iter("*"):
            digest = hashlib.sha256(element.tag.encode()).hexdigest()
            element.tag = "zq" + re.sub(r"\d", "x", digest[:12])
        renamed.add(root, str(number))
    return renamed


def exactly(store, query, wanted, semantics):
    answers = store.search(query, semantics, order="rank").ids.tolist()
    return intents.average_precision(answers, wanted), intents.f1(answers, wanted)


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


def table(title, columns, rows):
    print(f"\n| {title} | Queries | {columns} |\n|---|---|---|---|")
    print(*(row(label, scores) for label, scores in rows.items()), sep="\n")


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--keep", is_flag=True, help="Write the figures that the tests hold each corpus to.")
def main(folders, keep):
    of_find, of_semantics, ratios, held = defaultdict(list), defaultdict(list), [], []
    for file in (*intents.FITTED, *intents.UNSEEN):
        for corpus, cases in intents.by_corpus(read_cases(file)).items():
            store = intents.load(intents.require(folders, corpus))
            queries = [(case.query, intents.meant(store, case.intent)) for case in cases]
            of_find[f"{file}.tsv"] += (scores := [intents.judged(store, *q) for q in queries])
            means = (f"{mean(column):.2f}" for column in zip(*scores, strict=True))
            held += ["\t".join([corpus, *means])] * (file in intents.TESTED)
            if file != "first":
                continue
            for name in [name for name in SEMANTICS if name != "find"]:
                of_semantics[f"`{name}`"] += (exactly(store, *query, name) for query in queries)
            ratios += filter(None, (pruning(store, query) for query, _ in queries))
            plain = [q for q, c in zip(queries, cases, strict=True) if c.kind in NAMES_NO_TAG]
            renamed = with_nonsense_for_tags(store)
            of_semantics["`find`, naming no tag"] += (intents.judged(store, *q) for q in plain)
            of_semantics["… with nonsense for tags"] += (intents.judged(renamed, *q) for q in plain)
    table("`find` on", "Average precision | F1", of_find)
    table("Semantics", "Average precision | F1", of_semantics)
    table("Rules", "CFR | APR", {"ValidRTF against MaxMatch": ratios})
    if keep:
        lines = ["# corpus\taverage precision\tF1", *held]
        (QUERIES / "measured.tsv").write_text("\n".join(lines) + "\n", "utf-8")


if __name__ == "__main__":
    main()
