"""Turns named features into costs. benchmarks/costing.py fits costs.toml."""

import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats

COSTS = Path(__file__).with_name("costs.toml")

Features: TypeAlias = Mapping[str, NDArray[Any] | float]
# A row for each thing that is costed. It has one column, the cost; or if it is itemised, the
# amount of each feature. Either way, rows are added, scaled and picked like any array's.
Costs: TypeAlias = Floats


class Tariff:
    def __init__(self, table: Mapping[str, Mapping[str, float]], is_itemised: bool) -> None:
        self.limits, self.is_itemised = table["limits"], is_itemised
        self.prices = {
            name: price
            for key, some in table.items()
            if key != "limits"
            for name, price in some.items()
        }
        self._columns = {name: column for column, name in enumerate(self.prices)}
        self._vector = np.array(list(self.prices.values()), float)

    def of(self, size: int, features: Features) -> Costs:
        costs = np.zeros((size, len(self.prices) if self.is_itemised else 1))
        for name, amounts in features.items():
            if self.is_itemised:
                costs[:, self._columns[name]] = amounts
            elif np.any(amounts):
                costs[:, 0] += amounts * self.prices[name]
        return costs

    def total(self, costs: Costs) -> Floats:
        """Rounded, so that the order of summing cannot break a tie."""
        return np.round(costs @ self._vector if self.is_itemised else costs[:, 0], 6)

    def items(self, row: Floats) -> dict[str, float]:
        """What each feature adds to one itemised cost."""
        return {
            name: cost for name, cost in zip(self.prices, row * self._vector, strict=True) if cost
        }


@cache
def fitted(is_itemised: bool = False) -> Tariff:
    return Tariff(tomllib.loads(COSTS.read_text("utf-8")), is_itemised)
