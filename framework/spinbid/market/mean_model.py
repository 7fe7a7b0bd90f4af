"""The paper's model: a bid is scored at its mean awards."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.jit import compiled, inner
from spinbid.market.auction import Auction
from spinbid.market.curves import Reach
from spinbid.market.expectation import Outlook, expect
from spinbid.market.period import Period, Sale, Terms, Valuation, dearness, headroom, paid, profit
from spinbid.market.supply import tolerance


class Markets(NamedTuple):
    """A period as compiled code takes it."""

    terms: Terms
    energy: Outlook
    reserve: Outlook
    utilisation: float


class Settlement(NamedTuple):
    """One entry for each bid. If it is not dispatched it has no awards; ignore its prices."""

    energy: Sale
    reserve: Sale
    profit: Floats
    violation: Floats

    @property
    def dispatched(self) -> Flags:
        return np.asarray(self.energy.award > 0)


@dataclass(frozen=True)
class MeanModel:
    period: Period

    @cached_property
    def markets(self) -> Markets:
        period = self.period
        energy = Outlook.of(period.energy, period.energy_reach, period.terms.firm)
        reserve = Outlook.of(period.reserve, period.reserve_reach)
        return Markets(period.terms, energy, reserve, period.utilisation)

    def settle(self, bids: Floats) -> Settlement:
        out = _settle_each(self.markets, np.ascontiguousarray(bids, float))
        return Settlement(Sale(out[0], out[1]), Sale(out[2], out[3]), out[4], out[5])

    def value(self, bids: Floats) -> Valuation:
        """A bid is feasible if its mean award keeps the unit running."""
        energy, _, profits, violation = self.settle(bids)
        return Valuation(profits, violation, energy.award)

    def mean_award(self, bids: Floats) -> Floats:
        """The mean energy award of (intercept, slope), before the unit's limits are applied."""
        return np.asarray(self.markets.energy.expect_each(bids, self.period.unit.capacity).award)

    def price_without_us(self, auction: Auction) -> float:
        nothing = Outlook.of(auction, Reach(0, 0, 0)).expect_each(np.zeros((1, 2)), 0)
        return paid(self.period.terms, float(nothing.price[0]))


@inner
def sell_energy(markets: Markets, intercept: float, slope: float) -> tuple[Sale, float]:
    """The sale, and by how much it misses Eq. (18)."""
    terms, band = markets.terms, markets.energy.curves.bands[0]
    mean = expect(markets.energy, intercept, slope, terms.capacity)
    residue, shortfall = tolerance(band.demand), max(terms.min_output - mean.award, 0.0)
    if band.unmet > residue or (terms.firm and terms.min_output > 0):  # never dropped, but held
        dispatched = mean.cleared_award > residue
    else:
        dispatched = mean.award > residue and shortfall <= residue
    price = paid(terms, mean.price)
    if dispatched:
        return Sale(min(max(mean.award, terms.min_output), terms.capacity), price), 0.0
    if shortfall >= terms.min_output:  # all dropped offers fall equally short: show the way back
        shortfall += 1 + dearness(intercept + slope * terms.min_output)
    return Sale(0.0, price), shortfall


@inner
def sell_reserve(
    markets: Markets, energy: Sale, intercept: float, slope: float
) -> tuple[Sale, float, float]:
    """The sale, the period's profit, and the MW of reserve that the market then lacks."""
    terms, most = markets.terms, headroom(markets.terms, energy.award)
    if intercept != intercept:
        intercept = slope = most = 0.0
    mean = expect(markets.reserve, intercept, slope, most)
    reserve = Sale(min(max(mean.award, 0.0), most), paid(terms, mean.price))
    if reserve.price != reserve.price:  # with no price cap, a bid must leave what the market needs
        return reserve, 0.0, markets.reserve.curves.bands[0].unmet - most
    return reserve, profit(terms, energy, reserve, markets.utilisation), 0.0


@compiled
def _settle_each(markets: Markets, bids: Floats) -> Floats:
    out = np.zeros((6, len(bids)))
    for i in range(len(bids)):
        if bids[i, 0] == bids[i, 0]:
            energy, out[5, i] = sell_energy(markets, bids[i, 0], bids[i, 1])
            out[0, i], out[1, i] = energy
            if energy.award > 0:
                reserve, out[4, i], out[5, i] = sell_reserve(
                    markets, energy, bids[i, 2], bids[i, 3]
                )
                out[2, i], out[3, i] = reserve
    return out
