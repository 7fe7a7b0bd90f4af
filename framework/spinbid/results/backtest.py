"""A back-test's results, as users get them."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from typing import Literal, Self

from spinbid.io.records import Result


@dataclass(frozen=True)
class Score:
    profit: float  # after the starts and stops that really happened
    startup_cost: float
    starts: int
    broken_minimum_times: int
    running_hours: float
    shutdown_cost: float = 0.0
    broken_ramps: int = 0  # periods

    @classmethod
    def total(cls, scores: Iterable[Self]) -> Self:
        return cls(*map(sum, zip(*map(astuple, scores), strict=True)))


@dataclass(frozen=True)
class Strategies:
    planned: Score
    marginal_cost: Score
    foresight: Score
    fixed_schedule: Score | None = None  # None in a stored back-test that has none

    @property
    def names(self) -> list[str]:
        return [field.name for field in fields(self) if getattr(self, field.name)]


@dataclass(frozen=True, kw_only=True)
class FleetStrategies(Strategies):
    """A class of its own, so that a loop over one unit's strategies meets no empty one."""

    apart: Score  # the units, each planned on its own


@dataclass(frozen=True)
class BacktestDay:
    date: str
    periods: int
    scenarios: int
    planned: Score
    marginal_cost: Score
    foresight: Score
    fixed_schedule: Score | None = None


@dataclass(frozen=True, kw_only=True)
class FleetBacktestDay(BacktestDay):
    apart: Score


@dataclass(frozen=True)
class Difference:
    """What one strategy earned more than another over all days, with a 95% confidence interval."""

    strategy: str
    against: str
    profit: float
    low: float | None  # None after a single day
    high: float | None


@dataclass(frozen=True)
class ForecastScore:
    """How a forecaster's scenarios met the real energy prices, over all periods of its days."""

    forecaster: str
    used: bool  # for the bids
    days: int
    mean_absolute_error: float  # of the scenarios' mean, as are the next two
    root_mean_square_error: float
    bias: float  # above 0 if it was too high
    within_50: float  # the share of prices that lay in the scenarios' middle 50%
    within_90: float


@dataclass(frozen=True)
class Backtest(Result):
    _TABLES = ("days", "differences", "forecasters")

    window: int
    strategies: FleetStrategies | Strategies
    warnings: tuple[str, ...]
    days: tuple[FleetBacktestDay | BacktestDay, ...]
    offers: Literal["curves", "blocks"] = "curves"  # the kind that was planned
    differences: tuple[Difference, ...] = ()
    forecasters: tuple[ForecastScore, ...] = ()
