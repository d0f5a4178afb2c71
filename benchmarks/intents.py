"""Queries with the elements that they mean, and how well answers meet them."""

from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from corpora import NAMESPACES, trees_of

import xkws_adapter as xkws

QUERIES = Path(__file__).parent / "queries"
TESTED = ("first", "more", "corpora", "kinds")  # on the files that the tests use
FITTED = (*TESTED, "further")  # those that the costs are fitted to
UNSEEN = ("unseen",)


class Case(NamedTuple):
    corpus: str
    kind: str
    origin: str
    query: str
    intent: str


def read_cases(*names):
    lines = (
        line for name in names for line in (QUERIES / f"{name}.tsv").read_text("utf-8").splitlines()
    )
    return [Case(*line.split("\t")) for line in lines if line[0] != "#"]


def by_corpus(cases):
    return {c.corpus: [case for case in cases if case.corpus == c.corpus] for c in cases}


def require(folders, name):
    """A file or a folder in one of the folders, or an archive in its `corpora`."""
    places = (f / some for f in folders for some in (name, f"corpora/{name}.tar.xz"))
    if place := next((place for place in places if place.exists()), None):
        return place
    raise SystemExit(f"{name} is in none of the folders")


def load(place):
    files = sorted(file.resolve() for file in place.rglob("*") if file.is_file())
    store = xkws.Store(":memory:")
    with suppress(xkws.InputError):  # the others are loaded, and the intents are read on those
        store.add(files or place)
    return store


@lru_cache(maxsize=1)
def _trees(store):
    return trees_of(store)


def meant(store, intent):
    """By lxml."""
    roots, ids = _trees(store)
    found = (root.getroottree().xpath(intent, namespaces=NAMESPACES) for root in roots)
    return {ids[element] for some in found for element in some}


def average_precision(answers, wanted):
    if not answers or not wanted:
        return float(not answers and not wanted)
    ranks = [rank for rank, answer in enumerate(answers, 1) if answer in wanted]
    return sum(right / rank for right, rank in enumerate(ranks, 1)) / len(wanted)


def f1(answers, wanted):
    if not answers or not wanted:
        return float(not answers and not wanted)
    return 2 * len(wanted.intersection(answers)) / (len(answers) + len(wanted))


def judged(store, query, wanted):
    """The average precision of all the answers of `find`, and the F1 of the closest."""
    ranked, closest = (store.find(query, match=match).ids.tolist() for match in ("all", "best"))
    return average_precision(ranked, wanted), f1(closest, wanted)
