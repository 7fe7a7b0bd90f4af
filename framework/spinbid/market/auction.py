"""One market in one period, as our unit sees it."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np

from spinbid.case import Belief, Case, Market, at
from spinbid.market.clearing import OFFER, Clearing, Offers, clear, make_offers, tolerance

_OFFERS_AT_ONCE = 2**20  # bounds the memory that a large population takes


class Auction:
    def __init__(self, demand: float, beliefs: Sequence[Belief], price_cap: float | None) -> None:
        self.demand = demand
        self.price_cap = price_cap
        self.tolerance = tolerance(demand)
        # One order for any listing of the same rivals, so that neither ties nor sums nor draws
        # depend on it. The larger minimum loses a tie in entry price.
        columns = np.array(sorted(beliefs, reverse=True)).reshape(-1, len(Belief._fields)).T
        minimum, maximum, intercept, slope, self.intercept_std, self.slope_std, self.correlation = (
            columns
        )
        self.rivals = make_offers(intercept, slope, minimum, maximum)  # at their mean bids
        self.unmet = demand - float(maximum.sum())  # MW that only our unit can give, if above 0

    @classmethod
    def of(cls, case: Case, market: Market, period: int) -> Self:
        price_cap = None if case.price_cap is None else at(case.price_cap, period)
        return cls(case.needs(market, period), case.beliefs(market, period), price_cap)

    @property
    def is_open(self) -> bool:
        """Whether the auction buys anything."""
        return self.demand > self.tolerance

    @property
    def pivotal(self) -> bool:
        """Whether the demand cannot be met without our unit."""
        return self.unmet > self.tolerance

    def batches(self, rows: int) -> Iterator[slice]:
        step = max(1, _OFFERS_AT_ONCE // (len(self.rivals) + 1))
        return (slice(start, min(start + step, rows)) for start in range(0, max(rows, 1), step))

    def clear(self, own: Offers, rivals: Offers | None = None) -> Clearing:
        """Clear each own offer against the rivals' mean bids, or against its row of `rivals`.

        Our unit is supplier 0, and so loses any tie in entry price.
        """
        offers = np.empty((len(own), len(self.rivals) + 1), OFFER)
        offers[:, 0] = own
        offers[:, 1:] = self.rivals if rivals is None else rivals
        return clear(offers, self.demand)
