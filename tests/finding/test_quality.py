"""The labelled queries on real files, each corpus near its measured figures."""

from statistics import mean

import intents
import pytest
from corpora import source_of, table
from support import DATA, data_file

CASES = intents.by_corpus(intents.read_cases(*intents.TESTED))
MEASURED = {corpus: list(map(float, figures)) for corpus, *figures in table("queries/measured.tsv")}


@pytest.mark.parametrize("corpus", CASES)
def test_the_labelled_queries(corpus):
    store = intents.load(data_file(source_of(DATA, corpus).relative_to(DATA)))
    scores = [intents.judged(store, c.query, intents.meant(store, c.intent)) for c in CASES[corpus]]
    assert [mean(column) for column in zip(*scores, strict=True)] == pytest.approx(
        MEASURED[corpus], abs=0.03
    )
