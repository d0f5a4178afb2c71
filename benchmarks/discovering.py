"""How well profiles know the records of a corpus, and their titles, authors and years."""

from collections import defaultdict
from pathlib import Path
from statistics import mean
from unittest.mock import patch

import click
import fitting
from corpora import (
    COMMON,
    NAMESPACES,
    is_right,
    source_of,
    store_of,
    table,
    texts,
    to_fit,
    trees_of,
)

from xkws_adapter.arrays import ints
from xkws_adapter.profiles import fields, scores
from xkws_adapter.profiles.description import Role
from xkws_adapter.profiles.paths import plain
from xkws_adapter.profiles.profile import Profile
from xkws_adapter.profiles.record_map import record_map
from xkws_adapter.storage.corpus import corpus_of
from xkws_adapter.text.strings import one_or_all

FOLDS = 6


def settle(store, has_builtins):
    """Has the store go by a profile that is made now."""
    with store._engine as snapshot:
        store._engine.given_profile = Profile(corpus_of(snapshot), has_builtins=has_builtins)
    return store._engine.given_profile


def share_right(store, name, wanted):
    """Of the records that have the field."""
    having = {element: found for element, found in wanted.items() if found}
    with store._engine as snapshot:
        cells = fields.plain_column(snapshot, record_map(snapshot), name, ints(having))
    return mean(
        is_right(name, one_or_all(c) if c else None, w)
        for c, w in zip(cells, having.values(), strict=True)
    )


def share_of_any(store, name, elements):
    with store._engine as snapshot:
        return mean(map(bool, fields.column(snapshot, record_map(snapshot), name, ints(elements))))


def listed_fields(folder, file, has_builtins=True):
    """For one corpus of quality-fields.tsv."""
    store = store_of(source_of(folder, file))
    roots, ids = trees_of(store)
    settle(store, has_builtins)
    return {
        name: share_right(
            store,
            name,
            {
                ids[r]: texts(r, xpath)
                for root in roots
                for r in root.xpath(record, namespaces=NAMESPACES)
            },
        )
        for corpus, record, name, xpath in table("quality-fields.tsv")
        if corpus == file
    }


def judged(corpus, has_builtins):
    """`records` is the F1 of the elements that are taken for records."""
    found, counts = defaultdict(list), defaultdict(int)
    for path, facts in settle(corpus.store, has_builtins).paths.items():
        if (role := corpus.role_of(plain(path))) is not None:
            counts[facts.role is Role.RECORD, role is Role.RECORD] += facts.elements
    right, wrong = counts[True, True], counts[True, False] + counts[False, True]
    found["records"].append(2 * right / max(2 * right + wrong, 1))
    for name, wanted in corpus.wanted:
        if name in COMMON and any(wanted.values()):
            found[name].append(share_right(corpus.store, name, wanted))
        elif name in COMMON and wanted:
            found["none"].append(1 - share_of_any(corpus.store, name, wanted))
    return {name: mean(shares) for name, shares in found.items()}


def left_out(corpora, choices):
    """Each corpus is judged by weights that were fitted without its fold. Corpora whose names
    start alike, as TEI's do, are of one vocabulary and stay together."""
    vocabularies = sorted({corpus.name.partition("-")[0] for corpus in corpora})
    for fold in range(FOLDS):
        held = [c for c in corpora if c.name.partition("-")[0] in vocabularies[fold::FOLDS]]
        weights = fitting.fit_all(choices, {corpus.name for corpus in held})
        scores._table.cache_clear()
        with patch.object(scores, "weights", lambda weights=weights: weights):
            yield from ((corpus.name, judged(corpus, has_builtins=False)) for corpus in held)
    scores._table.cache_clear()


def report(label, results, is_verbose):
    results, cells = dict(results), []
    for name in ("records", *COMMON, "none"):
        shares = [found[name] for found in results.values() if name in found]
        cells.append(f"{mean(shares):.2f} ({len(shares)})" if shares else "")
    print(f"| {label} | {' | '.join(cells)} |")
    for corpus, found in results.items() if is_verbose else ():
        if low := {name: round(share, 2) for name, share in found.items() if share < 0.95}:
            print("   ", corpus, low)


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.option("--labelled", "fitted", type=Path, help="The corpora of labels.jsonl.")
@click.option("--verbose", is_flag=True, help="List the corpora that fall short.")
def main(folder, fitted, verbose):
    print("| Corpora | Records | Title | Author | Year | Rightly none |\n|---|---|---|---|---|---|")
    files = dict.fromkeys(row[0] for row in table("quality-fields.tsv"))
    for label, has_builtins in ("quality-fields.tsv", True), ("… with no built-in profiles", False):
        report(label, ((f, listed_fields(folder, f, has_builtins)) for f in files), verbose)
    if fitted:
        corpora = list(to_fit(fitted))
        choices = {corpus.name: fitting.choices_of(corpus) for corpus in corpora}
        report("labels.jsonl, each left out", left_out(corpora, choices), verbose)


if __name__ == "__main__":
    main()
