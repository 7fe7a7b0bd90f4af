"""The price at which a market takes the fleet's total, as straight pieces."""

from typing import NamedTuple, cast

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import MARKETS, Market
from spinbid.market.blocks import displaced, price_corners
from spinbid.market.clearing.expectation import NO_SUMS, MeanMarket
from spinbid.market.residual_demand.curves import Curves
from spinbid.problems.fleet.periods import FleetPeriod

_CLEAR_OF_A_JUMP = 1e-6  # MW
_SAMPLES = np.linspace(0.05, 0.95, 7)


class Pieces(NamedTuple):
    """From `low` to `high` MW, the price is `intercept + slope × MW`."""

    low: Floats
    high: Floats
    intercept: Floats
    slope: Floats


def can_push_out_rivals(period: FleetPeriod) -> bool:
    """Whether our offers decide which rivals run, so that our total alone does not set the price.

    Lines can then offer more MW than they sell, to take a rival's place at its entry price.
    """
    for market in MARKETS:
        bands = curves_of(period, market).bands
        if (bands["last"] > bands["first"]).any() or (bands["lowest"] > 0).any():
            return True
    return False


def is_tight(period: FleetPeriod) -> bool:
    """Whether the price may jump with our offers, as a rival drops out or the rivals run short."""
    company = period.company
    return company.energy.pivotal or company.reserve.pivotal or can_push_out_rivals(period)


def may_exceed_demand(period: FleetPeriod) -> bool:
    """Whether the minimums that the market has to take whole may add up to more than it needs."""
    is_held = np.ravel(period.parameters.self_scheduled) | period.company.energy.pivotal
    held = np.ravel(period.parameters.min_output) @ is_held
    return bool(held > curves_of(period, "energy").bands["demand"].min())


def curves_of(period: FleetPeriod, market: Market) -> Curves:
    demand = getattr(period.scenarios, market)
    return demand.curves if isinstance(demand, MeanMarket) else cast(Curves, demand)


class PriceCurve:
    def __init__(self, period: FleetPeriod, market: Market) -> None:
        self._company, demand = period.company, getattr(period.scenarios, market)
        self._auction, self._weights = getattr(self._company, market), period.scenarios.weights
        self._curves = curves_of(period, market)
        self._most = min(self._company.unit.capacity, self._curves.bands["demand"].min())
        sums = demand.sums if isinstance(demand, MeanMarket) else NO_SUMS
        self._is_corrected = bool(sums["w2k"].any() or sums["w2k_rise"].any())  # by Eq. (A13)

    def is_certain(self) -> bool:
        """Whether all scenarios, and the paper's mean, have the same prices."""
        if not self._auction.is_open:
            return True
        prices = self._prices(np.append(self._most * _SAMPLES, self._corners()))
        is_same = np.allclose(prices, prices[0], 1e-12, 0, equal_nan=True)
        return is_same and not self._is_corrected

    def exact(self) -> Pieces:
        """Of the first scenario. A piece stops just short of a jump, unless it has that price."""
        if not self._auction.is_open:
            return Pieces(*np.zeros((4, 1)))
        if (price := self._auction.known_price) is not None:
            return Pieces(*np.array([[0.0], [self._most], [price], [0.0]]))
        ends = np.unique(np.concatenate([[0.0, self._most], self._corners()]).round(9))
        low, high, intercept, slope = self._between(self._with_cap(ends), capped=True)

        def inward(mw: Floats) -> Floats:
            is_own = np.isclose(self._prices(mw)[0], intercept + slope * mw, 1e-8, 1e-8)
            return np.where(is_own | (mw == 0), 0.0, _CLEAR_OF_A_JUMP)

        low, high = low + inward(low), high - inward(high)
        is_sound = (low <= high) & np.isfinite(intercept)
        return Pieces(*np.array([low, high, intercept, slope.clip(max=0)])[:, is_sound])

    def rough(self) -> Pieces:
        """One straight line through the scenarios' mean prices."""
        if not self._auction.is_open or self._auction.known_price is not None:
            return self.exact()
        mw = self._most * _SAMPLES
        prices = self._weights @ self._prices(mw)
        if (is_known := np.isfinite(prices)).sum() < 2:
            return Pieces(*np.zeros((4, 0)))
        mw, prices = mw[is_known], prices[is_known]
        slope = min(np.polyfit(mw, prices, 1)[0], 0.0)
        least = max(self._auction.unmet, 0.0) * (not is_known.all())
        return Pieces(*np.array([[least], [self._most], [np.mean(prices - slope * mw)], [slope]]))

    def mean_price(self, mw: float) -> float:
        return float(self._weights @ self._prices(np.array([min(mw, self._most)]))[:, 0])

    def _corners(self) -> Floats:
        return price_corners(self._curves, float(self._most))

    def _prices(self, mw: Floats, capped: bool = True) -> Floats:
        parameters = (
            self._company.parameters
            if capped
            else self._company.parameters._replace(price_cap=np.nan)
        )
        if not len(mw):
            return np.empty((len(self._weights), 0))
        return displaced(parameters, self._curves, len(self._weights), mw).price

    def _between(self, ends: Floats, capped: bool) -> Pieces:
        low, high = ends[:-1], ends[1:]
        near, far = (self._prices(low + way * (high - low), capped)[0] for way in (0.25, 0.75))
        slope = (far - near) / (0.5 * (high - low))
        return Pieces(low, high, near - slope * (low + 0.25 * (high - low)), slope)

    def _with_cap(self, ends: Floats) -> Floats:
        """With the outputs at which a piece passes the price cap."""
        low, high, intercept, slope = self._between(ends, capped=False)
        with np.errstate(divide="ignore", invalid="ignore"):
            crossings = (self._company.parameters.price_cap - intercept) / slope
        return np.union1d(ends, crossings[(low < crossings) & (crossings < high)])
