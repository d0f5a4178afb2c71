"""Scores from named features. benchmarks/fitting.py writes the weights."""

import json
import math
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Features = dict[str, float]
Amount = TypeVar("Amount", float, NDArray[np.float64])

SUMS = "(the further sums)"
WEIGHTS = Path(__file__).with_name("weights.json")


@cache
def weights() -> Mapping[str, Any]:
    found: dict[str, Any] = json.loads(WEIGHTS.read_text("utf-8"))
    return found


def score(model: str, features: Features) -> float:
    """A weighted sum."""
    known: Mapping[str, float] = weights()[model]
    return sum(known.get(name, 0) * value for name, value in features.items())


@cache
def _table(model: str) -> tuple[dict[str, int], NDArray[np.float64]]:
    known = {name: row for name, row in weights()[model].items() if name != SUMS}
    return {name: place for place, name in enumerate(known)}, np.array(list(known.values()))


def layered_score(model: str, features: Features) -> float:
    """For where features tell only in combination. Each has several weights: one for the score
    itself, and one for each of a few further sums, whose `tanh`s are weighted in turn."""
    rows, table = _table(model)
    values = np.zeros(len(rows) + 1)  # the last is for features that have no weight
    values[[rows.get(name, -1) for name in features]] = list(features.values())
    sums = values[:-1] @ table
    return float(sums[0] + np.tanh(sums[1:]) @ weights()[model][SUMS])


def above(value: Amount, knee: float) -> Amount:
    """From 0 far below the knee, by a half at it, to 1 far above: a threshold with no cliff."""
    return value * value / (value * value + knee * knee)


def log(value: float) -> float:
    return math.log1p(max(value, 0)) / 3
