"""Give what a population of bids sells and earns in each scenario, for an objective to value."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple, Protocol, Self

import numpy as np

from spinbid.arrays import Floats
from spinbid.errors import InputError, quote, suggest
from spinbid.market.contracts import Position
from spinbid.market.money import Sale
from spinbid.market.period import Period
from spinbid.problems.objective import cvar
from spinbid.search.problem import Problem
from spinbid.threads import slices

_AWARDS_AT_ONCE = 2**22  # points × scenarios × periods × markets × units
_MOST_BATCHES_KEPT = 4


class SettledPoints(NamedTuple):
    """This is what some points come to in sample, with all units summed."""

    sales: Mapping[str, Sale]  # by market, as points × scenarios × periods
    profit: Floats  # points × scenarios
    violation: Floats  # for each point
    weights: Floats  # of the scenarios
    terminal_value: Floats | float = 0.0  # the part of each point's profit that is tomorrow's

    @classmethod
    def of_period(
        cls, energy: Sale, reserve: Sale, profit: Floats, violation: Floats, weights: Floats
    ) -> Self:
        """Take one period's sales, as points × scenarios."""
        sales = (Sale(award[..., None], price[..., None]) for award, price in (energy, reserve))
        return cls(dict(zip(("energy", "reserve"), sales, strict=True)), profit, violation, weights)

    @classmethod
    def at_known_prices(
        cls, energy: Sale, reserve: Sale, profits: Floats, violation: Floats
    ) -> Self:
        """Take the sales and profits of the one scenario, as points × periods."""
        sales = {
            market: Sale(award[:, None], np.broadcast_to(price, award.shape)[:, None])
            for market, (award, price) in (("energy", energy), ("reserve", reserve))
        }
        return cls(sales, profits.sum(axis=1, keepdims=True), violation, np.ones(1))

    @classmethod
    def joined(cls, parts: Iterator[Self], periods: Sequence[Period]) -> Self:
        """Join what the same points come to in each of a day's periods, holding one at a time."""
        first = next(parts)
        points, scenarios = first.profit.shape
        profit, violation = np.zeros((points, scenarios)), np.zeros(points)
        # With each period together in memory, these are several times faster to fill.
        days = {market: np.empty((2, len(periods), points, scenarios)) for market in first.sales}
        for index, (part, period) in enumerate(zip(chain([first], parts), periods, strict=True)):
            reorder = period.order_scenarios
            order = reorder() if reorder and scenarios > 1 else np.arange(scenarios)
            for market, sale in part.sales.items():
                for figure, day in zip(sale, days[market], strict=True):
                    figure[..., 0].take(order, axis=1, out=day[index], mode="clip")
            profit += part.profit.take(order, axis=1)
            violation += part.violation
        sales = {market: Sale(*np.moveaxis(day, 1, -1)) for market, day in days.items()}
        return cls(sales, profit, violation, first.weights)

    def with_commitment(self, value: Floats, violation: Floats, terminal_value: Floats) -> Self:
        """Add each point's schedule, whose `value` includes its `terminal_value`."""
        profit, violation = self.profit + value[:, None], self.violation + violation
        return self._replace(profit=profit, violation=violation, terminal_value=terminal_value)


class BidProblem(Problem, Protocol):
    def settle_points(self, points: Floats) -> SettledPoints:
        """Settle a population in the scenarios that `score` sees."""


class OutcomeSetup(NamedTuple):
    """This is what outcomes need to know of a config."""

    period_hours: float
    cvar_level: float
    awards_per_point: int
    contracts: Position | None  # in each of the problem's periods

    def slice_batches(self, points: int) -> list[slice]:
        return slices(points, max(_AWARDS_AT_ONCE // self.awards_per_point, 1))


class Outcomes:
    """These are a population's awards, prices and profits, in each scenario that a search sees.

    The paper's model and known prices have one scenario. All units are summed. Of a population with
    over 16 million awards, only the profits are kept, and `award` and `price` settle it again.

    Attributes:
        profit: The day's profit with its starts, stops and contracts, as points × scenarios. It is
            what the built-in objective counts. So it includes the `terminal_value`, and a unit that
            is dropped, as rarely as the chance constraint allows, still bears any loss.
        terminal_value: What each point's state at midnight is worth to the next day. It is 0 unless
            the plan looks ahead, as from a history, and `offers.end_worth=0` turns that off.
        weights: The probability of each scenario.
        violation: How far each point is from keeping the case's own rules; 0 if it keeps them.
        period_hours: The length of a period, which turns MW into MWh.
    """

    def __init__(self, problem: BidProblem, points: Floats, setup: OutcomeSetup) -> None:
        self._problem, self._points, self._setup = problem, points, setup
        # A large population's awards are found again when asked for, so its profits take no more
        # memory than a few batches do.
        self._kept = list[SettledPoints]()
        is_small, figures = len(self._batches) <= _MOST_BATCHES_KEPT, []
        for batch in self._settle():
            self._kept += [batch] if is_small else []
            terminal_value = np.broadcast_to(batch.terminal_value, batch.violation.shape)
            profit, prices = batch.profit, batch.sales["energy"].price
            if setup.contracts:
                profit = profit + setup.contracts.settle(prices, setup.period_hours).sum(axis=2)
            figures.append((profit, terminal_value, batch.violation))
        joined = map(np.concatenate, zip(*figures, strict=True))
        self.profit, self.terminal_value, self.violation = joined
        self.weights, self.period_hours = batch.weights.copy(), setup.period_hours
        self._markets = tuple(batch.sales)

    def award(self, market: str = "energy") -> Floats:
        """Return the MW that are sold in a market. A store that charges sells less than 0.

        Args:
            market: `energy`, and `reserve` or the name of a product.

        Returns:
            An array of points × scenarios × periods.

        Raises:
            InputError: If the case has no such market.
        """
        return _concatenate([sale.award for sale in self._list_sales(market)])

    def price(self, market: str = "energy") -> Floats:
        """Return a market's prices. Where we sell nothing, they are those of the market without us.

        Args:
            market: As for `award`.

        Returns:
            An array of points × scenarios × periods. It has 0 where the market is closed, and NaN
            where it is short and has no price cap.

        Raises:
            InputError: As for `award`.
        """
        return _concatenate([sale.price for sale in self._list_sales(market)])

    def cvar(self, level: float | None = None) -> Floats:
        """Return the CVaR of the day's profit: its mean over the worst scenarios.

        Args:
            level: One less the share of scenarios that count. It defaults to `risk.cvar_level`.

        Returns:
            An entry for each point.

        Raises:
            InputError: Unless 0 ≤ level < 1.
        """
        level = self._setup.cvar_level if level is None else level
        if not 0 <= level < 1:
            raise InputError(f"cvar: level: must be at least 0 and below 1, got {quote(level)}")
        return cvar(self.profit, self.weights, level)

    @property
    def _batches(self) -> list[slice]:
        return self._setup.slice_batches(len(self._points))

    def _settle(self) -> Iterator[SettledPoints]:
        return (self._problem.settle_points(self._points[batch]) for batch in self._batches)

    def _list_sales(self, market: str) -> Iterator[Sale]:
        if market not in self._markets:
            hint = suggest(str(market), self._markets)
            raise InputError(f"the case has no market {quote(market)}; {hint}")
        return (batch.sales[market] for batch in self._kept or self._settle())


def _concatenate(arrays: Sequence[Floats]) -> Floats:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)
