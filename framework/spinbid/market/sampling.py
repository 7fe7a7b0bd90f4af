"""Draws of all that is uncertain: the rivals' bids, Eqs. (15) and (16), demand and utilisation."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats, Indices, Records
from spinbid.case import Case, Market
from spinbid.jit import compiled
from spinbid.market.auction import Auction
from spinbid.market.curves import Curves, Reach, build
from spinbid.market.period import Period
from spinbid.market.scenarios import Scenarios
from spinbid.market.supply import SUPPLY, real_slope

DEMAND_REACH = 4  # standard deviations; a bound lets a shortage be foreseen before any work

_SOBOL_DIMENSIONS = 20_000  # SciPy's limit is just above

Generators = Callable[..., np.random.Generator]  # one for each list of names


class Shocks(NamedTuple):
    """Standard normal variables, with a row for each draw."""

    demand: Floats
    utilisation: Floats
    energy: Floats  # draws × rivals × 2
    reserve: Floats


def scenarios(period: Period, shocks: Shocks) -> Scenarios:
    count = len(shocks.demand)
    reserve = draw_rivals(period.reserve, shocks.reserve)
    return Scenarios(
        energy=energy_curves(period, shocks.demand, shocks.energy, period.energy_reach),
        reserve=build(reserve, np.full(count, period.reserve.demand), period.reserve_reach),
        utilisation=(period.utilisation + period.utilisation_std * shocks.utilisation).clip(0, 1),
        weights=np.full(count, 1 / count),
    )


def energy_curves(period: Period, demand: Floats, rivals: Floats, reach: Reach) -> Curves:
    error = period.energy.demand_std * demand.clip(-DEMAND_REACH, DEMAND_REACH)
    return build(
        draw_rivals(period.energy, rivals), np.maximum(period.energy.balance + error, 0), reach
    )


def draw_rivals(auction: Auction, shocks: Floats) -> Records:
    """Draws × rivals. A slope drawn at or below zero is a flat offer."""
    offers = np.empty((len(shocks), len(auction.rivals)), SUPPLY)
    spreads = auction.intercept_std, auction.slope_std, auction.correlation
    _draw(auction.rivals, np.array(spreads), auction.numbers, np.ascontiguousarray(shocks), offers)
    return offers


@compiled
def _draw(means: Records, spreads: Floats, numbers: Indices, shocks: Floats, out: Records) -> None:
    for draw in range(len(out)):
        for i in range(len(means)):
            mean, offer, correlation = means[i], out[draw, i], spreads[2, i]
            first, second = shocks[draw, numbers[i], 0], shocks[draw, numbers[i], 1]
            second = correlation * first + np.sqrt(1 - correlation * correlation) * second
            offer.intercept = mean.intercept + spreads[0, i] * first
            offer.slope = real_slope(offer.intercept, mean.slope + spreads[1, i] * second, mean.max)
            offer.min, offer.max = mean.min, mean.max


def sobol_shocks(draws: int, rivals: int, rng: np.random.Generator) -> Shocks:
    """For searches. A period is searched alone, so one set of points serves them all."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    dimensions, blocks = 2 + 4 * rivals, []
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # of counts other than 2ⁿ
        for start in range(0, dimensions, _SOBOL_DIMENSIONS):
            engine = qmc.Sobol(min(_SOBOL_DIMENSIONS, dimensions - start), rng=rng)
            # Shuffled, since the same rows of two Sobol sets are not independent.
            blocks.append(rng.permutation(engine.random(draws)) + 2.0 ** -(engine.bits + 1))
    normals = ndtri(np.hstack(blocks))
    # The first dimensions are the most even, so they go to what matters most.
    energy, reserve = (half.copy() for half in np.hsplit(normals[:, 1:-1], 2))
    shape = draws, rivals, 2
    return Shocks(normals[:, 0], normals[:, -1], energy.reshape(shape), reserve.reshape(shape))


@dataclass(frozen=True)
class FreshShocks:
    """For reports: one batch of whole days. They are pseudo-random, which gives standard errors."""

    case: Case
    period: int
    batch: slice
    generators: Generators

    @cached_property
    def demand(self) -> Floats:
        if not self.case.uncertainty.demand_std:
            return np.zeros(self.batch.stop - self.batch.start)
        return self._normals("demand", self.case.uncertainty.demand_persistence)

    def rivals(self, market: Market) -> Floats:
        shape = len(self.case.rivals), 2
        return self._normals(market, self.case.uncertainty.rival_persistence, *shape)

    def all(self) -> Shocks:
        utilisation = self._normals("utilisation", 0)
        return Shocks(self.demand, utilisation, self.rivals("energy"), self.rivals("reserve"))

    def _normals(self, name: str, persistence: float, *shape: int) -> Floats:
        """Any two periods share the part that is drawn for the day."""

        def draw(when: int | str) -> Floats:
            size = self.batch.stop - self.batch.start, *shape
            return self.generators(name, when, self.batch.start).standard_normal(size)

        if not persistence:
            return draw(self.period)
        return np.asarray(
            persistence**0.5 * draw("day") + (1 - persistence) ** 0.5 * draw(self.period)
        )
