"""This module defines an auction: one market in one period, as our unit sees it before it bids."""

from abc import ABC, abstractmethod

from spinbid.market.clearing.expectation import RivalMoments
from spinbid.market.offers import Line
from spinbid.market.residual_demand.supply import tolerance

Bounds = tuple[float, float]

DEMAND_REACH = 4  # standard deviations; a bound lets a shortage be foreseen before any work

_SMALL_PRICE = 0.01  # stands in for the absolute value of a price of 0


class Auction(ABC):
    """An auction knows what prices are likely. Each kind of forecast has its own subclass."""

    is_price_taker = False  # whether our offers leave the price as it is
    known_price: float | None = None  # the price, if it is also certain
    is_drawn = False  # whether its scenarios are random draws

    def __init__(
        self, demand: float, unmet: float, price_cap: float | None, demand_std: float = 0.0
    ) -> None:
        self.demand, self.demand_std, self.price_cap = demand, demand_std, price_cap
        self.unmet = unmet  # MW that only our unit can give, if above 0
        self.most_unmet = unmet + DEMAND_REACH * demand_std  # at the highest likely demand
        self.tolerance = tolerance(demand)

    @property
    def is_open(self) -> bool:
        """Tell whether the auction buys anything."""
        return self.demand > self.tolerance

    @property
    def pivotal(self) -> bool:
        """Tell whether the demand cannot be met without our unit."""
        return self.unmet > self.tolerance

    @property
    def is_unbounded(self) -> bool:
        """Tell whether the rivals may have nothing to spare, with no cap on the price."""
        return self.price_cap is None and self.is_open and self.most_unmet > -self.tolerance

    @property
    def mean(self) -> RivalMoments | None:
        """Return the moments that the paper's mean model needs, or None if there are none."""
        return None

    @abstractmethod
    def lowest_price(self, mw: float) -> float:
        """Return the lowest likely price, if our unit sells this many MW at any price."""

    @abstractmethod
    def intercepts(self, least: float, cost: float, top_cost: float) -> Bounds:
        """Return the intercepts to search, so that the unit can always sell `least` MW.

        `cost` is the intercept of an offer at cost, and `top_cost` the marginal cost at capacity.
        """

    @abstractmethod
    def slopes(self, least: float, at_cost: Line, intercept: float) -> Bounds:
        """Return the slopes to search, up to one that prices `least` MW out of the market."""


def shift_price(price: float, share: float) -> float:
    """Raise a price by a share of its absolute value. A negative share lowers it.

    >>> shift_price(40, -0.1), shift_price(-40, -0.1)
    (36.0, -44.0)
    """
    if price > 0:
        return float(price * (1 + share))
    return float(price + share * (abs(price) or _SMALL_PRICE))
