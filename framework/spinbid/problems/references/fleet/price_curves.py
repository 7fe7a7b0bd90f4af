"""Express the price at which a market takes the fleet's total as a piecewise linear curve."""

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
    """Tell whether our offers decide which rivals run, so that our total does not set the price.

    Lines can then offer more MW than they sell, to take a rival's place at its entry price.
    """
    for market in MARKETS:
        bands = get_curves(period, market).bands
        if (bands["last"] > bands["first"]).any() or (bands["lowest"] > 0).any():
            return True
    return False


def is_tight(period: FleetPeriod) -> bool:
    """Tell whether the price may jump with our offers, as a rival drops out or rivals run short."""
    company = period.company
    return company.energy.pivotal or company.reserve.pivotal or can_push_out_rivals(period)


def can_exceed_demand(period: FleetPeriod) -> bool:
    """Tell whether the minimums that the market must take whole may add up to over its demand."""
    is_held = np.ravel(period.parameters.self_scheduled) | period.company.energy.pivotal
    held = np.ravel(period.parameters.min_output) @ is_held
    return bool(held > get_curves(period, "energy").bands["demand"].min())


def get_curves(period: FleetPeriod, market: Market) -> Curves:
    demand = getattr(period.scenarios, market)
    return demand.curves if isinstance(demand, MeanMarket) else cast(Curves, demand)


class PriceCurve:
    """This gives one market's price in one period, as a function of the fleet's total MW."""

    def __init__(self, period: FleetPeriod, market: Market) -> None:
        self._company, demand = period.company, getattr(period.scenarios, market)
        self._auction, self._weights = getattr(self._company, market), period.scenarios.weights
        self._curves = get_curves(period, market)
        self._most = min(self._company.unit.capacity, self._curves.bands["demand"].min())
        sums = demand.sums if isinstance(demand, MeanMarket) else NO_SUMS
        self._is_corrected = bool(sums["w2k"].any() or sums["w2k_rise"].any())  # by Eq. (A13)

    def is_certain(self) -> bool:
        """Tell whether all scenarios, and the paper's mean, have the same prices."""
        if not self._auction.is_open:
            return True
        prices = self._compute_prices(np.append(self._most * _SAMPLES, self._find_corners()))
        is_same = np.allclose(prices, prices[0], 1e-12, 0, equal_nan=True)
        return is_same and not self._is_corrected

    def find_exact_pieces(self) -> Pieces:
        """Return the first scenario's curve. A piece stops short of a jump to another price."""
        if not self._auction.is_open:
            return Pieces(*np.zeros((4, 1)))
        if (price := self._auction.known_price) is not None:
            return Pieces(*np.array([[0.0], [self._most], [price], [0.0]]))
        ends = np.unique(np.concatenate([[0.0, self._most], self._find_corners()]).round(9))
        low, high, intercept, slope = self._fit_pieces(self._add_cap_crossings(ends), capped=True)

        def find_clearance(mw: Floats) -> Floats:
            is_own = np.isclose(self._compute_prices(mw)[0], intercept + slope * mw, 1e-8, 1e-8)
            return np.where(is_own | (mw == 0), 0.0, _CLEAR_OF_A_JUMP)

        low, high = low + find_clearance(low), high - find_clearance(high)
        is_valid = (low <= high) & np.isfinite(intercept)
        return Pieces(*np.array([low, high, intercept, slope.clip(max=0)])[:, is_valid])

    def fit_one_piece(self) -> Pieces:
        """Fit one straight line through the scenarios' mean prices."""
        if not self._auction.is_open or self._auction.known_price is not None:
            return self.find_exact_pieces()
        mw = self._most * _SAMPLES
        prices = self._weights @ self._compute_prices(mw)
        if (is_known := np.isfinite(prices)).sum() < 2:
            return Pieces(*np.zeros((4, 0)))
        mw, prices = mw[is_known], prices[is_known]
        slope = min(np.polyfit(mw, prices, 1)[0], 0.0)
        least = 0.0 if is_known.all() else max(self._auction.unmet, 0.0)
        return Pieces(*np.array([[least], [self._most], [np.mean(prices - slope * mw)], [slope]]))

    def mean_price(self, mw: float) -> float:
        return float(self._weights @ self._compute_prices(np.array([min(mw, self._most)]))[:, 0])

    def _find_corners(self) -> Floats:
        return price_corners(self._curves, float(self._most))

    def _compute_prices(self, mw: Floats, capped: bool = True) -> Floats:
        parameters = self._company.parameters
        if not capped:
            parameters = parameters._replace(price_cap=np.nan)
        if not len(mw):
            return np.empty((len(self._weights), 0))
        return displaced(parameters, self._curves, len(self._weights), mw, with_areas=False).price

    def _fit_pieces(self, ends: Floats, capped: bool) -> Pieces:
        low, high = ends[:-1], ends[1:]
        near = self._compute_prices(low + 0.25 * (high - low), capped)[0]
        far = self._compute_prices(low + 0.75 * (high - low), capped)[0]
        slope = (far - near) / (0.5 * (high - low))
        return Pieces(low, high, near - slope * (low + 0.25 * (high - low)), slope)

    def _add_cap_crossings(self, ends: Floats) -> Floats:
        """Add to `ends` the outputs at which a piece passes the price cap."""
        low, high, intercept, slope = self._fit_pieces(ends, capped=False)
        with np.errstate(divide="ignore", invalid="ignore"):
            crossings = (self._company.parameters.price_cap - intercept) / slope
        return np.union1d(ends, crossings[(low < crossings) & (crossings < high)])
