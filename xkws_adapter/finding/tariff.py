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
_WORTH_A_LOOK = 2000  # rows; most features have none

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
        if size > _WORTH_A_LOOK:
            features = {name: some for name, some in features.items() if np.any(some)}
        amounts = np.empty((len(features), size))
        for row, some in enumerate(features.values()):
            amounts[row] = some
        columns = [self._columns[name] for name in features]
        if not self.is_itemised:  # not by `@`, whose order of summing depends on the size
            return np.einsum("i,ij->j", self._vector[columns], amounts).reshape(size, 1)  # type: ignore[no-any-return]
        costs = np.zeros((size, len(self.prices)))
        costs[:, columns] = amounts.T
        return costs

    def total(self, costs: Costs) -> Floats:
        """Rounded, so that the order of summing cannot break a tie."""
        return (costs @ self._vector if self.is_itemised else costs[:, 0]).round(6)

    def items(self, row: Floats) -> dict[str, float]:
        """What each feature adds to one itemised cost."""
        return {
            name: cost for name, cost in zip(self.prices, row * self._vector, strict=True) if cost
        }


@cache
def fitted(is_itemised: bool = False) -> Tariff:
    return Tariff(tomllib.loads(COSTS.read_text("utf-8")), is_itemised)
