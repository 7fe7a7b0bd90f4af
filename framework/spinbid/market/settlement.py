"""This module settles offers against scenarios, which gives awards, prices and profit.

Energy clears first. Reserve then clears within the headroom that this leaves, and the price cap
applies to both. A unit that is not dispatched sells nothing and earns nothing. Searches score
thousands of lines at once, and do so by the kernels, which the tests hold to this function.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, Generic, NamedTuple, Self, TypeVar

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.jit import compiled
from spinbid.market.clearing.expectation import MeanMarket
from spinbid.market.money import Sale, UnitParameters, headroom, paid, profit
from spinbid.market.offers import Bid, Limits
from spinbid.market.residual_demand.curves import Curves

DemandModel = TypeVar("DemandModel", Curves, MeanMarket)


class Scenarios(NamedTuple, Generic[DemandModel]):
    """Scenarios are a period's possible outcomes, each with both markets' residual demand."""

    energy: DemandModel
    reserve: DemandModel
    utilisation: Floats  # the share of reserve that is called on
    weights: Floats  # they add up to 1


def keep_first_draws(scenarios: Scenarios[DemandModel], count: int) -> Scenarios[DemandModel]:
    """Keep only so many random draws, which are in no order."""
    weights = np.full(count, 1 / count)
    return scenarios._replace(utilisation=scenarios.utilisation[:count], weights=weights)


class Settlement(NamedTuple):
    """This is what a bid sells and earns. The last axis of each array is the scenarios.

    Units, and before them bids, may have axes too. The prices then have one row for all units.
    """

    energy: Sale
    reserve: Sale
    profit: Floats  # NaN where a market is short and has no price cap
    dispatched: Flags
    output: Floats  # the energy award, and the reserve that is called on

    @classmethod
    def combined(cls, parts: Iterable[Self], combine: Callable[[Any], Any]) -> Self:
        """Make each array from the list of the same arrays of all the parts."""
        arrays = zip(*((*part.energy, *part.reserve, *part[2:]) for part in parts), strict=True)
        energy, energy_price, reserve, reserve_price, *others = map(combine, arrays)
        return cls(Sale(energy, energy_price), Sale(reserve, reserve_price), *others)

    @classmethod
    def of_sales(
        cls, parameters: UnitParameters, energy: Sale, reserve: Sale, utilisation: Any, runs: Flags
    ) -> Self:
        """Work out the output and the profit of some sales. Both are 0 unless the unit `runs`."""
        earned = np.where(runs, profit(parameters, energy, reserve, utilisation), 0.0)
        return cls(energy, reserve, earned, runs, energy.award + utilisation * reserve.award)

    @classmethod
    def joined(cls, batches: Iterable[Self]) -> Self:
        """Join the settlements of the same bids in batches of scenarios."""
        return cls.combined(batches, partial(np.concatenate, axis=-1))

    def of_bid(self, number: int) -> Self:
        return self.combined([self], lambda arrays: arrays[0][number])

    def of_unit(self, place: int) -> Self:
        energy, reserve = (Sale(award[place], price[0]) for award, price in self[:2])
        return type(self)(energy, reserve, *(array[place] for array in self[2:]))


def settle(parameters: UnitParameters, scenarios: Scenarios[Any], bid: Bid) -> Settlement:
    """Return what a bid sells and earns in each scenario.

    A rival at 2 + 0.01 q faces demands of 300 and 50 MW, and our unit costs 10 + q an hour. Its
    line sells 80 MW at 4.2 in the first. In the second it would get 30, below its minimum of 40:

    >>> from spinbid.market.residual_demand.building import build_curves
    >>> from spinbid.market.offers import Line
    >>> from spinbid.market.residual_demand.curves import Reach, no_demand
    >>> from spinbid.market.residual_demand.supply import make_supplies
    >>> rival = make_supplies(np.full((2, 1), 2.0), 0.01, 0, 1000)
    >>> energy = build_curves(rival, np.array([300.0, 50.0]), Reach(40, 100, 100))
    >>> scenarios = Scenarios(energy, no_demand(2), np.zeros(2), np.full(2, 0.5))
    >>> unit = UnitParameters(40.0, 100.0, 100.0, np.inf, False, 10.0, 1.0, 0.0, 1.0, np.nan)
    >>> settled = settle(unit, scenarios, Bid(Line(1, 0.04)))
    >>> settled.energy.award.round(6), settled.profit.round(6)
    (array([80.,  0.]), array([246.,   0.]))
    """
    most = np.full(len(scenarios.weights), parameters.max_output)
    limits = Limits(parameters.min_output, most, parameters.self_scheduled)
    energy = bid.energy.clear(scenarios.energy, limits)
    room = headroom(parameters, np.maximum(energy.award, parameters.min_output))
    reserve = bid.reserve.clear(scenarios.reserve, Limits(0.0, room))

    runs = energy.dispatched
    energy_sale, reserve_sale = (
        Sale(np.where(runs, cleared.award, 0.0), _cap_prices(parameters, cleared.price))
        for cleared in (energy, reserve)
    )
    return Settlement.of_sales(parameters, energy_sale, reserve_sale, scenarios.utilisation, runs)


@compiled
def _cap_prices(parameters: UnitParameters, prices: Floats) -> Floats:
    out = np.empty(len(prices))
    for i in range(len(prices)):
        out[i] = paid(parameters, prices[i])
    return out
