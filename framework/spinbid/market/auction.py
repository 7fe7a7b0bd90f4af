"""One market in one period, as our unit sees it before it bids."""

from abc import ABC, abstractmethod

from spinbid.market.clearing.expectation import RivalMoments
from spinbid.market.offers import Line
from spinbid.market.residual_demand.supply import tolerance

Bounds = tuple[float, float]

DEMAND_REACH = 4  # standard deviations; a bound lets a shortage be foreseen before any work

_SMALL_PRICE = 0.01  # stands for the size of a price of 0


class Auction(ABC):
    """Each kind of forecast has its own, which knows what prices are likely."""

    is_price_taker = False  # whether our offers leave the price as it is
    known_price: float | None = None  # where it is also known
    is_drawn = False  # whether its scenarios are random draws

    def __init__(
        self, demand: float, unmet: float, price_cap: float | None, demand_std: float = 0.0
    ) -> None:
        self.demand, self.demand_std, self.price_cap = demand, demand_std, price_cap
        self.unmet = unmet  # MW that only our unit can give, if above 0
        self.tolerance = tolerance(demand)

    @property
    def is_open(self) -> bool:
        """Whether the auction buys anything."""
        return self.demand > self.tolerance

    @property
    def pivotal(self) -> bool:
        """Whether the demand cannot be met without our unit."""
        return self.unmet > self.tolerance

    @property
    def is_unbounded(self) -> bool:
        """Whether the rivals may have nothing to spare, with no cap on the price."""
        most_unmet = self.unmet + DEMAND_REACH * self.demand_std
        return self.price_cap is None and self.is_open and most_unmet > -self.tolerance

    @property
    def mean(self) -> RivalMoments | None:
        """The market at its mean, if the forecast has one for the paper's model to work on."""
        return None

    @abstractmethod
    def lowest_price(self, mw: float) -> float:
        """That the auction is likely to reach, if our unit sells this much at any price."""

    @abstractmethod
    def intercepts(self, least: float, cost: float, top_cost: float) -> Bounds:
        """Where to search, so that a unit with these marginal costs can always sell `least` MW."""

    @abstractmethod
    def slopes(self, least: float, at_cost: Line, intercept: float) -> Bounds:
        """Where to search: up to so steep that `least` MW would cost more than the market pays."""


def moved(price: float, share: float) -> float:
    """Up by a share of its size, or down by a negative one, on whichever side of 0 it lies.

    >>> moved(40, -0.1), moved(-40, -0.1)
    (36.0, -44.0)
    """
    return float(price * (1 + share) if price > 0 else price + share * (abs(price) or _SMALL_PRICE))
