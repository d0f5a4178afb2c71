"""Fits the costs of `find` to the labelled queries, and writes costs.toml.

Each round lets `find` pick every candidate's cheapest readings, and then moves the costs so that
a smoothed F1 and a smoothed rank get better. They are drawn towards costs-start.toml.
"""

import json
import tomllib
from pathlib import Path
from statistics import mean
from typing import NamedTuple
from unittest.mock import patch

import click
import intents
import numpy as np

from xkws_adapter.engine.options import Options
from xkws_adapter.finding import levels, tariff
from xkws_adapter.finding.finder import Finder
from xkws_adapter.hosts.searching import parsed_for
from xkws_adapter.profiles.record_map import record_map

START = tomllib.loads((Path(__file__).parent / "costs-start.toml").read_text("utf-8"))
BOUNDS = START.pop("bounds", {})
LIMITS = ("ceiling", "ceiling for each keyword")
NAMES = [*tariff.Tariff(START, True).prices, *LIMITS]
MARGIN = START["limits"]["margin"]
ROUNDS, STEPS, CANDIDATES = 3, 200, 120
PULL, RANK_WEIGHT = 0.3, 0.25


class Example(NamedTuple):
    """The cheapest candidates of one query."""

    features: np.ndarray
    is_meant: np.ndarray
    is_own: np.ndarray
    nested: np.ndarray  # pairs of rows, each way round
    meant: int
    keywords: int


def table_of(costs):
    fitted = dict(zip(NAMES, np.round(costs, 2).tolist(), strict=True))
    return {key: {n: fitted.get(n, v) for n, v in some.items()} for key, some in START.items()}


def starting_costs():
    flat = {name: value for some in START.values() for name, value in some.items()}
    return np.array([flat[name] for name in NAMES], float)


def example(store, query, wanted, costs):
    prices = tariff.Tariff(table_of(costs), is_itemised=True)
    with store._engine as snapshot:
        parsed = parsed_for(snapshot, query, Options("find"))
        finder = Finder(snapshot, record_map(snapshot), parsed, True, None, prices)
        none = np.zeros(0, int), prices.of(0, {}), np.zeros(0, bool), np.zeros(0, bool)
        parts = (costing.costed() for costing in finder.costings())
        ids, features, is_match, is_own = map(np.concatenate, zip(none, *parts, strict=True))
        is_meant = np.isin(ids, list(wanted))
        order = np.argsort(prices.total(features), kind="stable")
        rows = np.union1d(order[:CANDIDATES], order[is_meant[order]][:CANDIDATES])
        pairs = np.array(levels.nesting(finder.terrain, ids[rows], is_match[rows]))
    left_out = is_meant.sum() - is_meant[rows].sum()
    nested = np.hstack([pairs, pairs[::-1]])
    columns = features[rows].astype(np.float32), is_meant[rows], is_own[rows], nested
    return Example(*columns, len(wanted) - left_out, len(finder.reading.telling))


def sigmoid(values):
    return 0.5 + 0.5 * np.tanh(values / 2)


class Objective:
    def __init__(self, examples):
        examples = [e for e in examples if len(e.is_meant) and (e.is_meant.any() or not e.meant)]
        sizes = [len(e.is_meant) for e in examples]
        self.heads, self.of = np.cumsum([0, *sizes[:-1]]), np.repeat(np.arange(len(sizes)), sizes)
        columns = list(zip(*examples, strict=True))
        self.features, self.is_meant, self.is_own = map(np.concatenate, columns[:3])
        self.nested = np.hstack(
            [e.nested + head for e, head in zip(examples, self.heads, strict=True)]
        )
        self.meant, self.keywords = np.array(columns[4]), np.array(columns[5])[self.of]

    def sums(self, values):
        return np.add.reduceat(values, self.heads)[self.of]

    def _of_f1(self, costs, ceilings, softness):
        """The gradients by each cost and each ceiling. An answer is near the least cost, under the
        ceiling unless it has every keyword, and cheaper than whatever is in or around it."""
        least = np.minimum.reduceat(costs, self.heads)[self.of]
        is_least = (costs == least) / self.sums((costs == least) * 1.0)
        rivals = np.full(len(costs), np.inf)
        np.minimum.at(rivals, self.nested[0], costs[self.nested[1]])
        near, under, wins = (
            sigmoid(gap / softness)
            for gap in (
                least + MARGIN - costs,
                np.where(self.is_own, np.inf, ceilings - costs),
                rivals - costs,
            )
        )
        chance, meant = near * under * wins, self.meant[self.of]
        size = self.sums(chance) + meant + 1e-9
        gain = 2 * (self.is_meant - self.sums(chance * self.is_meant) / size) / size
        gain = np.where(meant > 0, gain, -1 / (1 + size) ** 2) * chance / softness
        by_near, by_under, by_wins = (gain * (1 - gate) for gate in (near, under, wins))
        gradient = self.sums(by_near) * is_least - by_near - by_under - by_wins
        is_rival = costs[self.nested[1]] == rivals[self.nested[0]]
        own, rival = self.nested[:, is_rival]
        np.add.at(gradient, rival, by_wins[own] / np.bincount(own, minlength=len(costs))[own])
        return gradient, by_under

    def _of_rank(self, costs, softness):
        """Each one that is meant should beat the others together."""
        odds = np.exp((np.minimum.reduceat(costs, self.heads)[self.of] - costs) / softness) + 1e-30
        count = np.maximum(self.sums(self.is_meant * 1.0), 1)
        wrong = self.sums(odds * ~self.is_meant)
        share = odds / (odds + wrong / count)
        pull = self.is_meant * share * (1 - share) / (share + 0.02) / count / softness
        return self.sums(pull) * odds * ~self.is_meant / (wrong + 1e-30) - pull

    def gradient(self, weights, softness):
        costs = (self.features @ weights[:-2].astype(np.float32)).astype(float)
        by_cost, by_ceiling = self._of_f1(
            costs, weights[-2] + weights[-1] * self.keywords, softness
        )
        by_cost += RANK_WEIGHT * self._of_rank(costs, softness * 2)
        by_feature = by_cost.astype(np.float32) @ self.features
        return np.append(by_feature, [by_ceiling.sum(), by_ceiling @ self.keywords])


def fit(examples):
    """By Adam, with a softness that falls."""
    objective, start = Objective(examples), starting_costs()
    lows, highs = np.array([BOUNDS.get(name, (-np.inf, np.inf)) for name in NAMES]).T
    weights, speed, spread = start.copy(), np.zeros(len(start)), np.zeros(len(start))
    for step in range(1, STEPS + 1):
        left = 1 - step / STEPS
        gradient = objective.gradient(weights, 0.8 + 1.2 * left) - PULL * (weights - start)
        speed, spread = 0.9 * speed + 0.1 * gradient, 0.99 * spread + 0.01 * gradient**2
        stride = speed / (1 - 0.9**step) / (np.sqrt(spread / (1 - 0.99**step)) + 1e-8)
        weights = np.clip(weights + (0.02 + 0.25 * left) * stride, lows, highs)
    return weights


def write(costs):
    lines = [
        "# What each feature adds to the cost of an answer. benchmarks/costing.py writes this."
    ]
    for key, some in table_of(costs).items():
        lines += [f"\n[{key}]", *(f"{json.dumps(name)} = {cost}" for name, cost in some.items())]
    tariff.COSTS.write_text("\n".join(lines) + "\n", "utf-8")


def judged_with(costs, store, queries):
    with patch("xkws_adapter.finding.finder.fitted", lambda: tariff.Tariff(table_of(costs), False)):
        return [intents.judged(store, query, wanted) for query, wanted in queries]


def report_left_out(corpora, examples):
    scores = {}
    for name, corpus in corpora.items():
        others = [one for other, some in examples.items() if other != name for one in some]
        scores[name] = judged_with(fit(others), *corpus)
    for file in intents.FITTED:
        rows = [row for name in intents.by_corpus(intents.read_cases(file)) for row in scores[name]]
        print(file, len(rows), *(f"{mean(column):.2f}" for column in zip(*rows, strict=True)))


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option(
    "--leave-out", is_flag=True, help="Then judge each corpus by costs fitted without it."
)
def main(folders, leave_out):
    corpora = {}
    for name, cases in intents.by_corpus(intents.read_cases(*intents.FITTED)).items():
        store = intents.load(intents.require(folders, name))
        corpora[name] = store, [(c.query, intents.meant(store, c.intent)) for c in cases]
    costs = starting_costs()
    for _ in range(ROUNDS):
        examples = {
            name: [example(store, *query, costs) for query in queries]
            for name, (store, queries) in corpora.items()
        }
        costs = fit([one for some in examples.values() for one in some])
    write(costs)
    if leave_out:
        report_left_out(corpora, examples)


if __name__ == "__main__":
    main()
