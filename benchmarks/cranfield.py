"""Whole questions: nDCG@10 on the Cranfield collection, for `find` and for SQLite's FTS5."""

import gzip
import re
import sqlite3
from collections import defaultdict
from math import log2
from pathlib import Path
from statistics import mean

import click
from lxml import etree

import xkws_adapter as xkws


def table(file):
    return [line.split("\t") for line in file.read_text("utf-8").splitlines() if line[0].isdigit()]


def ndcg(ranked, grades):
    def gain(values):
        return sum(grade / log2(rank + 2) for rank, grade in enumerate(values[:10]))

    best = gain(sorted(grades.values(), reverse=True))
    return gain([grades.get(number, 0) for number in ranked]) / best if best else 0


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
def main(folder):
    grades = defaultdict(dict)
    for topic, number, grade in table(folder / "qrels.tsv"):
        grades[topic][number] = int(grade)
    store, peer = xkws.Store(":memory:"), sqlite3.connect(":memory:")
    store.add(file := folder / "cranfield.xml.gz")
    peer.execute("CREATE VIRTUAL TABLE docs USING fts5(number UNINDEXED, body, tokenize = porter)")
    with gzip.open(file) as stream:
        for doc in etree.parse(stream).getroot():
            body = " ".join(field.text or "" for field in doc if field.tag != "docno")
            peer.execute("INSERT INTO docs VALUES (?, ?)", [doc.findtext("docno").strip(), body])

    def ours(question):
        hits = store.find(question, match="any", limit=10)
        return [(hit.element().findtext("docno") or "").strip() for hit in hits]

    def theirs(question):
        words = " OR ".join(f'"{word}"' for word in re.findall(r"\w+", question))
        sql = "SELECT number FROM docs(?) ORDER BY rank LIMIT 10"
        return [number for (number,) in peer.execute(sql, [words])]

    for name, ranking in (("find", ours), ("FTS5", theirs)):
        scores = (
            ndcg(ranking(text), grades[topic]) for topic, text in table(folder / "topics.tsv")
        )
        print(f"{name}: {mean(scores):.3f}")


if __name__ == "__main__":
    main()
