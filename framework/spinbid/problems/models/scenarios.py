"""The scenario model: a bid is scored by what it earns in each of many draws."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.case import Rating
from spinbid.market.kernels.guidance import dearness
from spinbid.market.kernels.scenarios import Tally, tally
from spinbid.market.period import Period
from spinbid.market.residual_demand.curves import Curves
from spinbid.market.rows import LOW
from spinbid.market.settlement import Scenarios
from spinbid.problems.models.valuation import Valuation
from spinbid.threads import slices

CONFIDENCE = 0.95  # that a bid which holds in the draws of a search holds in truth

_PROFITS_AT_ONCE = 2**22  # bounds the memory that CVaR takes
_KEPT_BYTES = 2**25  # of curves, which the reference, the search and the assessment all need


class Appetite(NamedTuple):
    most_dropped: float  # the share of draws in which a bid may get no award
    cvar_level: float
    cvar_weight: float

    def allows(self, unit: Rating) -> float:
        """Return the share of draws in which this unit may be dropped."""
        return np.inf if unit.is_free_to_stop else self.most_dropped


def most_dropped(probability: float, draws: int) -> float:
    """Fewer than 1 - `probability`: a search picks the bid that is luckiest in its own draws."""
    from scipy.special import bdtr  # the binomial law, without the slow import of scipy.stats

    # The chance that a bid which is just too risky is dropped no more than so many times.
    chance_to_pass = bdtr(np.arange(draws), draws, 1 - probability)
    count = int((chance_to_pass < 1 - CONFIDENCE).sum()) - 1
    return float(max(count, 0) / draws + 1e-13)


def cvar(profits: Floats, weights: Floats, level: float) -> Floats:
    """The mean of the worst `1 - level` of each row. The draw on the edge counts in part.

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


class Draws:
    """Each period's scenarios: those of the first periods while there is room, and the latest."""

    def __init__(self, make: Callable[[Period], Scenarios[Curves]], keep_all: bool = False) -> None:
        self._make, self._room = make, np.inf if keep_all else _KEPT_BYTES
        self._kept: dict[int | None, tuple[Period, Scenarios[Curves]]] = {}

    def of(self, period: Period) -> Scenarios[Curves]:
        place = period.index if self._room > 0 or period.index in self._kept else None
        if place not in self._kept or self._kept[place][0] is not period:
            scenarios = self._make(period)
            if place not in self._kept:
                self._room -= sum(part.nbytes for part in (*scenarios.energy, *scenarios.reserve))
            self._kept[place] = period, scenarios
        return self._kept[place][1]


@dataclass(frozen=True)
class ScenarioModel:
    period: Period
    draws: Draws
    appetite: Appetite

    @property
    def scenario_count(self) -> int:
        return len(self.draws.of(self.period).weights)

    def value(self, bids: Floats) -> Valuation:
        """A bid is feasible if it is dispatched often enough."""
        weight, allowed = self.appetite.cvar_weight, self.appetite.allows(self.period.unit)
        if weight:
            means, tails = self.mean_and_cvar(bids)
            value = (1 - weight) * means.profit + weight * tails
        else:
            means = self._tally(bids)
            value = means.profit
        violation, too_risky = means.lack, means.dropped > allowed
        if too_risky.any():
            # Dispatch turns on the entry price alone, which shows the way where the count is stuck.
            least = bids[:, LOW] if bids.shape[1] > LOW else self.period.min_output
            entry = dearness(bids[:, 0] + bids[:, 1] * least)
            violation = np.where(too_risky, 1 + means.dropped - allowed + entry, 0.0) + violation
        return Valuation(value, violation, means.output)

    def holds(self, bids: Floats) -> Flags:
        return self._tally(bids).dropped <= self.appetite.allows(self.period.unit)

    def mean_and_cvar(self, bids: Floats) -> tuple[Tally, Floats]:
        weights, means, tails = self.draws.of(self.period).weights, [], []
        for batch in slices(len(bids), max(_PROFITS_AT_ONCE // len(weights), 1)):
            profits = np.empty((batch.stop - batch.start, len(weights)))
            means.append(self._tally(bids[batch], profits))
            tails.append(cvar(profits, weights, self.appetite.cvar_level))
        return Tally(*np.hstack(means)), np.concatenate(tails)

    def _tally(self, bids: Floats, keep: Floats | None = None) -> Tally:
        return tally(self.period.parameters, self.draws.of(self.period), bids, keep)
