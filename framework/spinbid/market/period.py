"""Both auctions of one period, and the unit's profit from them: Eqs. (11) to (13) and (17)."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from spinbid.case import Case, Unit, at
from spinbid.market.auction import Auction
from spinbid.market.clearing import Flags, Floats, Offers, make_offers
from spinbid.market.expectation import expect

# A row of bids holds the energy intercept and slope, then the reserve intercept and slope.
ENERGY, RESERVE = slice(0, 2), slice(2, 4)


class Sale(NamedTuple):
    """What each bid sells in one market."""

    award: Floats
    price: Floats  # NaN where the demand is not met and there is no price cap


class Settlement(NamedTuple):
    """One entry for each bid."""

    energy: Sale
    reserve: Sale
    profit: Floats  # of the period, not per hour
    dispatched: Flags
    shortfall: Floats  # MW by which the mean energy award misses the minimum output


@dataclass(frozen=True)
class Period:
    index: int  # from 0
    hours: float
    unit: Unit
    energy: Auction
    reserve: Auction
    utilisation: float

    @classmethod
    def of(cls, case: Case, index: int) -> Self:
        energy, reserve = Auction.of(case, "energy", index), Auction.of(case, "reserve", index)
        utilisation = at(case.reserve_utilisation, index)
        return cls(index, case.period_hours, case.unit, energy, reserve, utilisation)

    def energy_offers(self, bids: Floats) -> Offers:
        return _offers(bids[:, ENERGY], self.unit.min_output, self.unit.capacity)

    def mean_award(self, bids: Floats) -> Floats:
        """The mean energy award, before the unit's limits are applied to it."""
        return expect(self.energy, self.energy_offers(bids)).award

    def settle(self, bids: Floats) -> Settlement:
        """Score each row of bids at its mean awards. A bid of NaN is no offer in that market."""
        unit, residue = self.unit, self.energy.tolerance

        mean = expect(self.energy, self.energy_offers(bids))
        shortfall = np.maximum(unit.min_output - mean.award, 0)
        dispatched = (mean.award > residue) & (shortfall <= residue)
        if self.energy.pivotal:  # never dropped, but held at its minimum
            dispatched = mean.cleared_award > residue
        output = np.where(dispatched, mean.award.clip(unit.min_output, unit.capacity), 0.0)
        energy = Sale(output, _capped(mean.price, self.energy))

        offers = _offers(bids[:, RESERVE], 0.0, dispatched * unit.headroom(output))
        mean = expect(self.reserve, offers)
        reserve = Sale(np.clip(mean.award, 0, offers["max"]), _capped(mean.price, self.reserve))

        revenue = energy.price * energy.award + reserve.price * reserve.award
        cost = unit.cost.per_hour(energy.award + self.utilisation * reserve.award)
        profit = np.where(dispatched, (revenue - cost) * self.hours, 0.0)
        return Settlement(energy, reserve, profit, dispatched, shortfall)


def _offers(bids: Floats, minimum: float, maximum: float | Floats) -> Offers:
    offered = ~np.isnan(bids[:, 0])
    intercept, slope = np.where(offered, bids.T, 0.0)
    return make_offers(intercept, slope, offered * minimum, offered * maximum)


def _capped(price: Floats, auction: Auction) -> Floats:
    if auction.price_cap is None:
        return np.where(np.isinf(price), np.nan, price)
    return np.minimum(price, auction.price_cap)
