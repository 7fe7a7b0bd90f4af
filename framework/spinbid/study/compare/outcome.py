"""This module defines the record of one run, which workers send back and the store keeps."""

from typing import NamedTuple

from spinbid.io.validation import Schema
from spinbid.results.comparison import Part

# The shares of each search's budget at which curves are read: ten to a decade, up to all of it.
BUDGET_SHARES = tuple(10 ** (step / 10) for step in range(-30, 1))


class Reference(NamedTuple):
    profits: tuple[float, ...]  # of each period's best bid; NaN where the unit cannot run
    total: float


class Curve(Schema):
    """An anytime curve has one entry for each share of the budget in BUDGET_SHARES."""

    evaluations: tuple[int, ...]
    seconds: tuple[float, ...]
    profits: tuple[float | None, ...]  # None while there is no feasible plan


class Outcome(Schema):
    reference_profit: float
    curves: dict[Part, Curve]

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
