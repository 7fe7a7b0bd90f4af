"""One market in one period, as our unit sees it."""

from collections.abc import Mapping

import numpy as np

from spinbid.case import Belief
from spinbid.market.supply import make_supplies, tolerance


class Auction:
    def __init__(
        self,
        demand: float,
        beliefs: Mapping[int, Belief],
        price_cap: float | None = None,
        demand_std: float = 0.0,
    ) -> None:
        """`beliefs` are by the rivals' numbers, which tie a rival's draws together over the day."""
        self.balance, self.demand_std = demand, demand_std  # below 0 if must-run rivals exceed it
        self.demand = demand = max(demand, 0.0)
        self.price_cap = price_cap
        self.tolerance = tolerance(demand)
        # One order for any listing of the same rivals, so that neither ties nor sums depend on it.
        # The larger minimum loses a tie in entry price.
        numbers = sorted(beliefs, key=lambda number: (beliefs[number], number), reverse=True)
        self.numbers = np.array(numbers, dtype=np.intp)
        columns = np.array([beliefs[n] for n in numbers], float).reshape(-1, len(Belief._fields)).T
        minimum, maximum, intercept, slope, self.intercept_std, self.slope_std, self.correlation = (
            columns
        )
        self.rivals = make_supplies(intercept, slope, minimum, maximum)  # at their mean bids
        self.unmet = demand - float(maximum.sum())  # MW that only our unit can give, if above 0

    def lowest_price(self, mw: float) -> float:
        """That the auction is likely to reach, if our unit sells this much at any price."""
        return float(np.min(self.rivals["intercept"] - 6 * self.intercept_std, initial=np.inf))

    @property
    def is_open(self) -> bool:
        """Whether the auction buys anything."""
        return self.demand > self.tolerance

    @property
    def pivotal(self) -> bool:
        """Whether the demand cannot be met without our unit."""
        return self.unmet > self.tolerance
