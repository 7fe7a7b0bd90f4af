"""State what a search maximises, and the chance constraint that its bids must keep."""

from functools import cache
from typing import Any, NamedTuple, Self

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import Rating

CONFIDENCE = 0.95  # that a bid which keeps the chance constraint in sample truly keeps it


class Valuation(NamedTuple):
    """A valuation holds what a search needs to know of each bid, under any model."""

    value: Any
    violation: Any
    output: Any  # the mean energy award


class MeanCvar(NamedTuple):
    """A search maximises (1 - cvar_weight) × mean + cvar_weight × CVaR of the profit.

    Curves apply it to each period and add up the results. Blocks apply it to the day.
    """

    cvar_level: float = 0.0
    cvar_weight: float = 0.0

    @property
    def is_separable(self) -> bool:
        """Tell whether the objective adds up over periods and units, as a CVaR does not."""
        return not self.cvar_weight

    def value(self, profits: Floats, weights: Floats, means: Floats | None = None) -> Floats:
        """Value each row of profits by scenario. A kernel may have summed their `means` already."""
        share = 1 - self.cvar_weight
        of_mean = share * profits @ weights if means is None else share * means
        if self.is_separable:
            return of_mean
        return of_mean + self.cvar_weight * cvar(profits, weights, self.cvar_level)

    def reweight(self, profits: Floats, weights: Floats) -> Floats:
        """Return the weights by which the mean of one row of profits is its value.

        >>> MeanCvar(0.6, 1).reweight(np.array([5.0, 1, 9, 3]), np.full(4, 0.25))
        array([0.   , 0.625, 0.   , 0.375])
        """
        order, tail, in_tail = profits.argsort(), 1 - self.cvar_level, np.empty(len(weights))
        in_tail[order] = np.diff(np.minimum(weights[order].cumsum(), tail), prepend=0) / tail
        return (1 - self.cvar_weight) * weights + self.cvar_weight * in_tail

    def mean_and_cvar(self, profits: Floats, weights: Floats) -> Floats:
        """Return the two parts of the value, for one row of profits."""
        return np.array([profits @ weights, cvar(profits, weights, self.cvar_level)])


class ChanceConstraint(NamedTuple):
    """A bid must keep P(no energy award) ≤ max_drop_probability. The default allows any."""

    max_drop_probability: float = np.inf

    @classmethod
    @cache
    def of(cls, dispatch_probability: float, draws: int) -> Self:
        """Allow fewer drops than the probability does, since a search picks its luckiest bid."""
        from scipy.special import bdtr  # the binomial law, without the slow import of scipy.stats

        # The chance that a bid which is just too risky is dropped no more than so many times.
        chance_to_pass = bdtr(np.arange(draws), draws, 1 - dispatch_probability)
        count = int((chance_to_pass < 1 - CONFIDENCE).sum()) - 1
        return cls(float(max(count, 0) / draws + 1e-13))

    def limit_for(self, unit: Rating) -> float:
        """Return the share of scenarios in which this unit may be dropped."""
        return np.inf if unit.is_free_to_stop else self.max_drop_probability


def cvar(profits: Floats, weights: Floats, level: float) -> Floats:
    """Return the mean of the worst `1 - level` of each row. The draw on the edge counts in part.

    The worst 40% of four equal draws are all of the lowest, 25%, and 15% of the next:

    >>> cvar(np.array([[5.0, 1, 9, 3]]), np.full(4, 0.25), level=0.6).round(6)
    array([1.75])
    """
    tail = 1 - level
    count = min(int(tail / weights.min()) + 1, len(weights))  # the most draws that it can hold
    worst = np.argpartition(profits, count - 1, axis=-1)[..., :count]
    worst = np.take_along_axis(worst, np.take_along_axis(profits, worst, -1).argsort(axis=-1), -1)
    shares = np.diff(np.minimum(weights[worst].cumsum(axis=-1), tail), axis=-1, prepend=0)
    return np.asarray((shares * np.take_along_axis(profits, worst, -1)).sum(axis=-1) / tail)
