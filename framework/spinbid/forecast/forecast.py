"""This module defines what any source of scenarios gives to the planning code."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

from spinbid.arrays import Flags, Floats
from spinbid.case import Case
from spinbid.case.starts_key import starts_key
from spinbid.io.times.starts import PeriodStarts
from spinbid.io.validation import plain
from spinbid.market.columns import Periods
from spinbid.market.offers import Bid, Line
from spinbid.market.period import Period
from spinbid.market.residual_demand.curves import Curves
from spinbid.market.settlement import Scenarios, Settlement, settle

Item = TypeVar("Item")


class Sampling(NamedTuple):
    """These are the sample sizes and the seed of a forecast that draws its scenarios."""

    draws: int  # in sample, which searches see
    fresh_draws: int  # out of sample, which results are reported from
    seed: int


class Forecast(ABC):
    """A forecast gives a day's periods, and the scenarios of each.

    Searches see the in-sample scenarios. A plan's reported results come from the out-of-sample
    ones, which are the same set if the forecast has no other.
    """

    period_minutes: float
    period_count: int
    has_reserve: bool
    is_price_taker = False  # whether our offers leave the price as it is
    has_known_prices = False  # whether that price is also certain
    has_mean: bool  # whether the paper's model applies
    is_in_sample_only: bool  # whether results come from the scenarios that the searches saw
    in_sample_count: int  # of scenarios
    weights: Floats  # of the out-of-sample scenarios
    midnight_step: float | None = None  # the price's mean change there; None if no day follows
    curves_look_ahead = False  # whether curves count a terminal value at midnight, as blocks do
    starts: PeriodStarts | None = None  # of the periods, if the input has dates
    notes: tuple[str, ...] = ()  # for the plan's warnings
    offer_rules: Mapping[str, float] = MappingProxyType({})  # the exchange's, as `offers` keys
    # A price-taker's prices that the case does not state, by market, as scenarios × periods.
    uncertain_prices: Mapping[str, Floats] = MappingProxyType({})

    @abstractmethod
    def periods(self, case: Case) -> list[Period]:
        """Make the periods for the case's unit, whose state may have changed since the forecast."""

    @abstractmethod
    def in_sample_scenarios(self, period: Period) -> Scenarios[Curves]: ...

    @abstractmethod
    def identity(self) -> list[Any]:
        """Return all that the in-sample scenarios depend on, beyond the case's own keys."""

    def in_columns(self, case: Case) -> Periods:
        """Return the periods with their columns, which some forecasts give without making each."""
        return Periods.of(self.periods(case))

    def map_out_of_sample(
        self, period: Period, work: Callable[[Scenarios[Curves]], Item]
    ) -> list[Item]:
        """Apply `work` to each batch of out-of-sample scenarios, as all may not fit in memory."""
        return [work(self.in_sample_scenarios(period))]

    def saved_case(self, case: Case) -> dict[str, Any]:
        """Return the case keys that give this forecast again, anywhere and on any later day."""
        return dict(plain(case)) | starts_key(self.starts)

    def periods_at_known_prices(self, case: Case) -> list[Period] | None:
        """Return the periods at known prices, for a price-taker with one scenario; or else None."""
        return None

    def limit_out_of_sample(self, count: int) -> "Forecast":
        """Return the forecast with at most `count` out-of-sample scenarios, if it draws them."""
        return self

    def settle(self, period: Period, bids: Sequence[Bid]) -> list[Settlement]:
        """Settle each bid in the out-of-sample scenarios."""
        batches = self.map_out_of_sample(
            period, lambda part: [settle(period.parameters, part, b) for b in bids]
        )
        return [Settlement.joined(parts) for parts in zip(*batches, strict=True)]

    def dispatch_probability(self, period: Period, line: Line) -> float:
        """Return the out-of-sample probability that an energy line is dispatched."""
        return float(self.weights[self._find_dispatched(period, line)].sum() / self.weights.sum())

    def _find_dispatched(self, period: Period, line: Line) -> Flags:
        return self.settle(period, [Bid(line)])[0].dispatched
