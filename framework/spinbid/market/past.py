"""Past auctions as scenarios. Our unit joins each as an entrant, and the rest stays as it was."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import Case, at
from spinbid.forecast.window import Window
from spinbid.importers.histories.history import Staircase
from spinbid.market.auction import Auction
from spinbid.market.curves import BAND, KNOT, STAGE, Curves, Reach, build
from spinbid.market.period import Period
from spinbid.market.scenarios import Scenarios
from spinbid.market.supply import SUPPLY

_NO_DEMAND = Staircase(np.zeros(1), np.zeros(2))


class PastAuctions(Auction):
    """One market in one period, as it was on each of some days. Demand there yields to price."""

    def __init__(self, residuals: Sequence[Staircase], price_cap: float | None) -> None:
        super().__init__(max(residual.left[0] for residual in residuals), {}, price_cap)
        self.residuals = residuals
        self.unmet = -np.inf
        self.curves = cache(self._curves)  # they are small, and asked for often

    def prices_at(self, mw: float) -> Floats:
        return np.array([residual.price_at(mw) for residual in self.residuals])

    def lowest_price(self, mw: float) -> float:
        return float(self.prices_at(mw).min())

    def _curves(self, reach: Reach) -> Curves:
        """With no minimums among the rivals, each has one band of one stage."""
        knots = [_knots(residual, reach.max) for residual in self.residuals]
        ends = np.cumsum([len(part) for part in knots])
        bands, stages = np.zeros(len(knots), BAND), np.zeros(len(knots), STAGE)
        bands["demand"] = [residual.left[0] for residual in self.residuals]
        bands["first"] = bands["last"] = np.arange(len(knots))
        bands["unmet"] = bands["lowest"] = bands["needed_price"] = stages["entry_price"] = -np.inf
        stages["room"] = stages["prior_price"] = np.inf
        stages["first"], stages["last"] = np.append(0, ends[:-1]), ends - 1
        return Curves(bands, stages, np.concatenate(knots).view(KNOT).ravel())


def past_periods(case: Case, window: Window) -> list[Period]:
    def period(index: int, slot: int) -> Period:
        _, energy, reserve = zip(*window.auctions(slot), strict=True)
        slot = int(slot * window.minutes // case.period_minutes)  # in the case's own lists
        cap = None if case.price_cap is None else at(case.price_cap, slot)
        return Period(
            index,
            slot,
            window.minutes / 60,
            case.unit,
            PastAuctions(energy, cap),
            PastAuctions([r or _NO_DEMAND for r in reserve], cap)
            if any(reserve)
            else Auction(0, {}, cap),
            at(case.reserve_utilisation, slot),
            utilisation_std=0.0,
        )

    return [period(index, slot) for index, slot in enumerate(window.slots)]


def past_scenarios(period: Period, weights: Floats) -> Scenarios:
    def curves(auction: Auction, reach: Reach) -> Curves:
        if isinstance(auction, PastAuctions):
            return auction.curves(reach)
        return build(
            np.empty((len(weights), 0), SUPPLY), np.full(len(weights), float(auction.demand)), reach
        )

    return Scenarios(
        curves(period.energy, period.energy_reach),
        curves(period.reserve, period.reserve_reach),
        np.full(len(weights), period.utilisation),
        weights,
    )


def _knots(residual: Staircase, most: float) -> Floats:
    """Rows of price, share and MW left: the steps that an offer of `most` MW can reach."""
    prices, left = residual
    first = min(int(np.searchsorted(-left[1:], -most - 1e-6)), len(prices) - 1)
    last = min(int(np.searchsorted(-left[1:], 0)), len(prices) - 1)
    steps = slice(first, last + 1)
    knots = np.zeros((2 * (last - first) + 3, 3))
    knots[0] = (prices[first - 1], 1, left[first]) if first else (-np.inf, 0, left[0])
    knots[1::2, 0] = knots[2::2, 0] = prices[steps]
    knots[1::2, 2], knots[2::2, 2], knots[2::2, 1] = left[:-1][steps], left[1:][steps], 1
    return knots
