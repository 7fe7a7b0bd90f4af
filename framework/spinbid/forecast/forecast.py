"""What any source of scenarios gives to those who plan with it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

from spinbid.arrays import Flags, Floats
from spinbid.case import Case
from spinbid.case.starts_key import starts_key
from spinbid.io.times.starts import PeriodStarts
from spinbid.io.validation import plain
from spinbid.market.offers import Bid, Line
from spinbid.market.period import Period
from spinbid.market.residual_demand.curves import Curves
from spinbid.market.settlement import Scenarios, Settlement, settle

Item = TypeVar("Item")


class Sampling(NamedTuple):
    """For a forecast that draws its scenarios."""

    draws: int  # that searches see
    fresh_draws: int  # that figures are reported from
    seed: int


class Forecast(ABC):
    """A day's periods, and the ways in which each may turn out.

    Searches see one set of scenarios, and a plan's figures come from another, if there is another.
    """

    period_minutes: float
    period_count: int
    has_reserve: bool
    is_price_taker = False  # whether our offers leave the price as it is
    has_known_prices = False  # whether that price is also certain
    has_mean: bool  # whether the paper's model applies
    is_in_sample_only: bool  # whether figures come from the scenarios that the searches saw
    in_sample_count: int  # of scenarios
    weights: Floats  # of the scenarios for figures
    midnight_step: float | None = None  # the price's usual one; None if no day is known to follow
    curves_look_ahead = False  # whether curves count the worth of running at midnight, as blocks do
    starts: PeriodStarts | None = None  # of the periods, if the input has dates
    notes: tuple[str, ...] = ()  # for the plan's warnings
    offer_rules: Mapping[str, float] = MappingProxyType({})  # the exchange's, as `offers` keys

    @abstractmethod
    def periods(self, case: Case) -> list[Period]:
        """For the case's unit, whose state may have changed since the forecast was made."""

    @abstractmethod
    def in_sample_scenarios(self, period: Period) -> Scenarios[Curves]: ...

    @abstractmethod
    def map_out_of_sample(
        self, period: Period, work: Callable[[Scenarios[Curves]], Item]
    ) -> list[Item]:
        """What `work` makes of each batch of the scenarios, which may not fit in memory at once."""

    @abstractmethod
    def identity(self) -> list[Any]:
        """All that the searches' scenarios depend on, beyond the case's own keys."""

    def saved_case(self, case: Case) -> dict[str, Any]:
        """The keys of a case that give this forecast again, from anywhere and on any later day."""
        return dict(plain(case)) | starts_key(self.starts)

    def periods_at_known_prices(self, case: Case) -> list[Period] | None:
        """The periods with fixed prices, if there is one scenario and our offers move no price."""
        return None

    def thinned(self, count: int) -> "Forecast":
        """With no more scenarios for figures than that, if it is free to choose."""
        return self

    def settle(self, period: Period, bids: Sequence[Bid]) -> list[Settlement]:
        """Each bid, over the scenarios for figures."""
        batches = self.map_out_of_sample(
            period, lambda part: [settle(period.parameters, part, b) for b in bids]
        )
        return [Settlement.joined(parts) for parts in zip(*batches, strict=True)]

    def dispatch_probability(self, period: Period, line: Line) -> float:
        """Over the scenarios for figures."""
        return float(self.weights[self._dispatched(period, line)].sum() / self.weights.sum())

    def _dispatched(self, period: Period, line: Line) -> Flags:
        return self.settle(period, [Bid(line)])[0].dispatched
