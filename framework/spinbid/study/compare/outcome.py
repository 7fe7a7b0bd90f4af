"""This module defines the record of one run, which workers send back and the store keeps."""

from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.io.validation import Schema
from spinbid.results.comparison import Part
from spinbid.search.pareto import measure_hypervolume

# The shares of each search's budget at which curves are read: ten to a decade, up to all of it.
BUDGET_SHARES = tuple(10 ** (step / 10) for step in range(-30, 1))


class Reference(NamedTuple):
    profits: tuple[float, ...]  # of each period's best bid; NaN where the unit cannot run
    total: float  # 0 for a user's objective, which has no reference


class Curve(Schema):
    """An anytime curve has one entry for each share of the budget in BUDGET_SHARES."""

    evaluations: tuple[int, ...]
    seconds: tuple[float, ...]
    profits: tuple[float | None, ...]  # None while there is no feasible plan


class Outcome(Schema):
    reference_profit: float
    curves: dict[Part, Curve]
    # With several objectives: the front's values at each share of the budget.
    fronts: tuple[tuple[tuple[float, ...], ...], ...] = ()

    def shifted(self, by: float) -> "Outcome":
        """Add a sum to the reference and to all profits."""

        def shift(curve: Curve) -> Curve:
            profits = tuple(None if profit is None else profit + by for profit in curve.profits)
            return curve.model_copy(update={"profits": profits})

        curves = {part: shift(curve) for part, curve in self.curves.items()}
        return self.model_copy(
            update={"reference_profit": self.reference_profit + by, "curves": curves}
        )

    def measure_fronts(self, reference_point: Floats) -> tuple[float | None, ...]:
        """Return the hypervolume at each share of the budget; None while there is no front."""
        return tuple(
            measure_hypervolume(np.array(front), reference_point) if front else None
            for front in self.fronts
        )

    @property
    def scale(self) -> float:
        """Return the profit that relative gaps are shares of."""
        return abs(self.reference_profit) or 1.0

    def profit(self, part: Part) -> float:
        profit = self.curves[part].profits[-1]
        assert profit is not None  # a run that ends with no plan has failed
        return profit

    def gaps(self, part: Part) -> list[float]:
        """Return the gaps as shares of the reference profit; infinite while no plan is feasible."""
        return [
            float("inf") if profit is None else (self.reference_profit - profit) / self.scale
            for profit in self.curves[part].profits
        ]
