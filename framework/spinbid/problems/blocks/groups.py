"""State the block groups of several independent units as one search."""

from collections.abc import Sequence
from functools import cached_property, reduce

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.blocks import Group
from spinbid.market.money import Sale
from spinbid.problems.blocks.problem import BlockChoice
from spinbid.problems.outcomes import SettledPoints
from spinbid.search.problem import Scores, Space


class SeparateGroups:
    """A point is the units' own points, one after another."""

    def __init__(self, choices: Sequence[BlockChoice]) -> None:
        self.choices, sizes = choices, [len(choice.variables) for choice in choices]
        self._cuts = np.cumsum(sizes)[:-1]
        self.space = Space(np.zeros(sum(sizes)), np.ones(sum(sizes)))

    def score(self, points: Floats) -> Scores:
        parts = list(map(BlockChoice.score, self.choices, np.split(points, self._cuts, axis=1)))
        return Scores(*np.sum([(part.value, part.violation) for part in parts], axis=0))

    def settle_points(self, points: Floats) -> SettledPoints:
        by_unit = map(BlockChoice.settle_points, self.choices, np.split(points, self._cuts, axis=1))
        return reduce(_add_unit, by_unit)

    def groups(self, point: Floats) -> list[Group]:
        return list(map(BlockChoice.group, self.choices, np.split(point, self._cuts)))

    @cached_property
    def optimum(self) -> Floats:
        return np.concatenate([choice.optimum for choice in self.choices])

    @property
    def best_value(self) -> float:
        return float(self.score(self.optimum[None]).value[0])


def _add_unit(total: SettledPoints, own: SettledPoints) -> SettledPoints:
    """Add a unit's awards and profit. All units meet the same prices."""
    sales = {
        market: Sale(award + own.sales[market].award, price)
        for market, (award, price) in total.sales.items()
    }
    profit, violation = total.profit + own.profit, total.violation + own.violation
    return SettledPoints(sales, profit, violation, total.weights)
