"""Fits the weights of discovery to the labelled corpora, and writes them."""

import json
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
from corpora import is_right, to_fit

from xkws_adapter.profiles import common_fields, scores, values
from xkws_adapter.profiles.description import Description, Field, Role
from xkws_adapter.profiles.kinds import Kind
from xkws_adapter.profiles.outline import outline
from xkws_adapter.profiles.paths import paths_of, plain
from xkws_adapter.profiles.roles import Judge
from xkws_adapter.profiles.shapes import pooled_shapes
from xkws_adapter.storage.corpus import corpus_of

PENALTY = 1  # how strongly the weights of a field's model are drawn to their priors
DECAY = {"unit": 0.7, "holder": 0.4}  # and those of a role's to zero
# How much a kind that rightly has no such field counts. A wrong title is on every card.
NONE = {"title": 0.6, "author": 0.4, "date": 0.5, "id": 0.5}
SUMS, RESTARTS = 12, 8
# What words.toml means by its classes, for those that few corpora show.
_WHEN = ("name has", "named", "under", "chosen as")
PRIORS = {
    "title": {"named title": 3, "called just title": 2, "named heading": 3, "named name": 2}
    | {"named label": 2.5, "name has other_title": -2, "looks like an address": -2}
    | {"under other_title": -2.5, "name has metadata": -3, "means author": -3, "means user": -2}
    | {
        "a name in an utterance": -4,
        "under title": 1.5,
        "named line": -4,
        "means other_person": -3,
    },
    "author": {"means author": 6, "means maker": 5, "means user": 4, "means other_person": -1}
    | {"looks like someone's name": 2, "named like an agent": 1, "none": 2}
    | {"a name in an utterance": 2, "none, in an utterance": -1, "constant": -2}
    | {"under detail": -2, "under revised": -3, "name has revised": -5, "under date": -5},
    "date": {"means date": 2, "means year": 2, "means life": -2}
    | {f"{how} published": 2 for how in _WHEN}
    | {f"{how} revised": -3 for how in _WHEN},
    "id": {"called just id": 3, "named id": 1},
}
_STEPS, _MOST_RECORDS, _SMALL = 300, 60, 3


class Choice(NamedTuple):
    """Among options, of which the right ones should score highest."""

    corpus: str
    options: list
    are_right: list
    weight: float


def _either(corpus, features, is_so, weight):
    return Choice(corpus.name, [features, {}], [is_so, not is_so], weight)


def _of_roles(corpus, branches, weight):
    """Each path is judged below the units that its labels give."""
    judge, around, units, found = (
        Judge(branches),
        {None: (None, False, False)},
        {},
        defaultdict(list),
    )
    for branch in branches:
        unit, in_record, is_inline = around[branch.parent]
        role = corpus.role_of(plain(branch.path))
        if role is not None and not is_inline:
            size = np.sqrt(branch.count) + 30 * branch.size / max(branch.root.size, 1)
            if unit:
                found["unit"].append(
                    _either(
                        corpus,
                        judge.as_unit(branch, unit, in_record),
                        bool(role),
                        size * (2 if role is Role.RECORD else 1),
                    )
                )
            if role and not branch.is_leaf:
                found["holder"].append(
                    _either(corpus, judge.as_holder(branch), role is Role.HOLDER, size)
                )
        if role:
            units[branch] = role
        is_inline |= role is None or branch.is_text
        around[branch] = (
            (branch, role is Role.RECORD, branch.is_text) if role else (unit, in_record, is_inline)
        )
    for model, choices in found.items():
        total = sum(choice.weight for choice in choices) / weight / (4 if model == "unit" else 2)
        found[model] = [choice._replace(weight=choice.weight / total) for choice in choices]
    return found, units


def _agreement(snapshot, name, option, wanted):
    kind = {"year": "year", "author": "name"}.get(name, option.candidate.form or None)
    field = Field((option.xpath,), kind, join=" " if option.candidate.join else None)
    read = values.texts(snapshot, np.array(list(wanted)), field)
    typed = (t if name == "author" else t and values.typed(t[0], field) for t in read)
    return np.mean(
        [is_right(name, value or None, w) for value, w in zip(typed, wanted.values(), strict=True)]
    )


def _of_fields(corpus, snapshot, units, weight):
    groups, kinds, paths = defaultdict(list), {}, paths_of(snapshot)
    for branch, role in units.items():
        groups[branch.root, branch.tag, role].append(branch)
    for (_, tag, role), branches in groups.items():
        kinds |= dict.fromkeys(
            branches, Kind(Description(tag, role, ()), branches, corpus_of(snapshot), kinds)
        )
    by_path = {branch.path: kind for branch, kind in kinds.items()}
    for name, by_id in corpus.wanted:
        kind = by_id and by_path.get(paths.texts[paths.one(min(by_id))])
        if not kind:
            continue
        model = "date" if name == "year" else name
        wanted = dict([pair for pair in by_id.items() if pair[1]][:_MOST_RECORDS])
        options = common_fields.rivals(model, kind.options)
        shares = [_agreement(snapshot, name, o, wanted) if wanted else 0 for o in options]
        if options and (not wanted or max(shares) > 0.4):
            are_right = [share > 0.9 * max(shares) for share in shares] + [not wanted]
            features = [*(option.features for option in options), kind.none]
            yield (
                model,
                Choice(corpus.name, features, are_right, weight * (1 if wanted else NONE[model])),
            )


def choices_of(corpus):
    """By model. A corpus also counts as a small file, and with its names hidden."""
    found, own = defaultdict(list), corpus.labels.get("weight", 1)
    for variant, weight in (
        (corpus, own),
        (corpus.cut_down(_SMALL), 0.4 * own),
        (corpus.with_names_hidden(), 0.3 * own),
    ):
        with variant.store._engine as snapshot:
            of_roles, units = _of_roles(
                variant, outline(pooled_shapes(corpus_of(snapshot))), weight
            )
            for model, choices in of_roles.items():
                found[model] += choices
            for model, choice in _of_fields(variant, snapshot, units, weight):
                found[model].append(choice)
    return found


def _descended(start, slope_at, rate):
    """By Adam."""
    weights, mean, square = start.copy(), 0, 0
    for step in range(1, _STEPS + 1):
        slope = slope_at(weights)
        mean, square = 0.9 * mean + 0.1 * slope, 0.99 * square + 0.01 * slope**2
        weights -= rate * (1 - step / _STEPS) * mean / (np.sqrt(square / (1 - 0.99**step)) + 1e-8)
    return weights


def _matrix(options, more=()):
    names = sorted({name for option in options for name in option}.union(more))
    columns, table = (
        {name: n for n, name in enumerate(names)},
        np.zeros((len(options), len(names)), np.float32),
    )
    for row, option in enumerate(options):
        table[row, [columns[name] for name in option]] = list(option.values())
    return names, table


def weighted(choices, priors):
    """The weights that make the right options likeliest under a softmax."""
    names, table = _matrix([option for choice in choices for option in choice.options], priors)
    groups = np.repeat(np.arange(len(choices)), [len(choice.options) for choice in choices])
    are_right = np.concatenate([choice.are_right for choice in choices])
    importance = np.array([choice.weight for choice in choices])[groups]
    prior = np.array([priors.get(name, 0) for name in names], np.float32)

    def slope_at(weights):
        odds = np.exp((table @ weights).clip(-40, 40))
        right = odds * are_right
        errors = (
            odds / np.bincount(groups, odds)[groups] - right / np.bincount(groups, right)[groups]
        )
        return (errors * importance).astype(np.float32) @ table + PENALTY * (weights - prior)

    found = _descended(prior, slope_at, 0.3).tolist()
    return {name: round(w, 2) for name, w in zip(names, found, strict=True) if abs(w) >= 0.05}


def layered(choices, decay):
    """The mean of a few small networks, as one. The last row weighs the further sums."""
    names, table = _matrix([choice.options[0] for choice in choices])
    is_so = np.array([choice.are_right[0] for choice in choices], np.float32)
    importance = np.array([choice.weight for choice in choices], np.float32)

    def slope_at(weights):
        sums = table @ weights[:-1]
        inner = np.tanh(sums[:, 1:])
        total = (sums[:, 0] + inner @ weights[-1, 1:]).clip(-40, 40)
        errors = (1 / (1 + np.exp(-total)) - is_so) * importance
        back = np.column_stack([errors, errors[:, None] * weights[-1, 1:] * (1 - inner**2)])
        return (
            np.vstack([table.T @ back, np.append(np.float32(0), errors @ inner)]) + decay * weights
        )

    shape = len(names) + 1, SUMS + 1
    starts = (
        np.random.default_rng(seed).normal(0, 0.3, shape).astype(np.float32)
        for seed in range(RESTARTS)
    )
    runs = [_descended(start, slope_at, 0.08) for start in starts]
    whole = np.column_stack(
        [np.mean([run[:, 0] for run in runs], 0), *(run[:, 1:] for run in runs)]
    )
    whole = whole.astype(float)
    found = dict(zip(names, whole[:-1].round(2).tolist(), strict=True))
    return found | {scores.SUMS: (whole[-1, 1:] / RESTARTS).round(2).tolist()}


def fit_all(by_corpus, without=()):
    def of(model):
        return [c for name, found in by_corpus.items() if name not in without for c in found[model]]

    roles = {model: layered(of(model), decay) for model, decay in DECAY.items()}
    return roles | {model: weighted(of(model), priors) for model, priors in PRIORS.items()}


def write(weights):
    """A line for each feature."""
    models = (
        f'"{model}": {{\n'
        + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in some.items())
        for model, some in weights.items()
    )
    scores.WEIGHTS.write_text("{\n" + "\n},\n".join(models) + "\n}\n}\n", "utf-8")


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
def main(folder):
    by_corpus = {corpus.name: choices_of(corpus) for corpus in to_fit(folder)}
    write(fit_all(by_corpus))
    print(f"Fitted to {len(by_corpus)} corpora.")


if __name__ == "__main__":
    main()
