"""A back-test's results, as users get them."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from typing import Literal, Self

from spinbid.io.records import Result


@dataclass(frozen=True)
class Score:
    """How one strategy did. A fleet's are sums over its units.

    Attributes:
        profit: After the starts and stops that really happened.
        startup_cost: Of those starts.
        starts: How many there were.
        broken_minimum_times: How often a minimum time was broken.
        running_hours: The hours on.
        shutdown_cost: Of the stops.
        broken_ramps: In how many periods a ramp was broken.
    """

    profit: float
    startup_cost: float
    starts: int
    broken_minimum_times: int
    running_hours: float
    shutdown_cost: float = 0.0
    broken_ramps: int = 0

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
    """One traded day. That of a fleet's curves also has the `Score` of `apart`.

    Attributes:
        date: As YYYY-MM-DD.
        periods: How many it has.
        scenarios: How many its plan saw.
        planned: The `Score` of the plan.
        marginal_cost: That of bidding at cost.
        foresight: That of knowing the prices.
        fixed_schedule: That of the best fixed schedule; None in a stored back-test that has none.
    """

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
    """What one strategy earned more than another over all days.

    Attributes:
        strategy: The one.
        against: The other.
        profit: The difference.
        low: The lower end of its 95% confidence interval; None after a single day.
        high: The upper end.
    """

    strategy: str
    against: str
    profit: float
    low: float | None
    high: float | None


@dataclass(frozen=True)
class ForecastScore:
    """How a forecaster's scenarios met the real energy prices, without our unit.

    Attributes:
        forecaster: Its name.
        used: Whether the bids were made with it.
        days: How many it was scored on: those for which it had enough to go on.
        mean_absolute_error: Of the scenarios' mean, over all periods of those days.
        root_mean_square_error: Likewise.
        bias: Likewise; above 0 if it was too high.
        within_50: The share of prices that lay in the scenarios' middle 50%.
        within_90: The same for the middle 90%.
    """

    forecaster: str
    used: bool
    days: int
    mean_absolute_error: float
    root_mean_square_error: float
    bias: float
    within_50: float
    within_90: float


@dataclass(frozen=True)
class Backtest(Result):
    """What each strategy would have earned, from `backtest`.

    Attributes:
        window: The days that each plan saw.
        strategies: The total `Score` of each, under the same names as in a day.
        warnings: Sentences, whose wording may change.
        days: A `BacktestDay` for each that was traded.
        offers: The kind that was planned: `curves` or `blocks`.
        differences: A `Difference` for the plan over each baseline, and for foresight over the
            plan.
        forecasters: A `ForecastScore` for each.
    """

    _TABLES = ("days", "differences", "forecasters")

    window: int
    strategies: FleetStrategies | Strategies
    warnings: tuple[str, ...]
    days: tuple[FleetBacktestDay | BacktestDay, ...]
    offers: Literal["curves", "blocks"] = "curves"
    differences: tuple[Difference, ...] = ()
    forecasters: tuple[ForecastScore, ...] = ()
