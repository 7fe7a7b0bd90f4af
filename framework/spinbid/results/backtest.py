"""Users get a back-test as these records."""

from collections.abc import Collection, Iterable
from dataclasses import astuple, dataclass, field, fields
from typing import Any, Self

from spinbid.io.records import Result
from spinbid.results.accounts import Amounts, StoreUse, add_amounts
from spinbid.results.plan import OfferKind


@dataclass(frozen=True)
class Score:
    """A score says how one strategy did. A fleet's is the sum over its units.

    Attributes:
        profit: The profit, after the starts and stops that really happened.
        startup_cost: The cost of those starts.
        starts: The number of starts.
        broken_minimum_times: How often a minimum time was broken.
        running_hours: The hours on.
        shutdown_cost: The cost of the stops.
        broken_ramps: In how many periods a ramp was broken.
        revenue: The revenue by market, as in a plan.
        cost: The costs by kind, as in a plan.
        cycles: The full cycles of a store, as in a plan.
        broken_storage_limits: In how many periods a store broke a limit.
    """

    profit: float
    startup_cost: float
    starts: int
    broken_minimum_times: int
    running_hours: float
    shutdown_cost: float = 0.0
    broken_ramps: int = 0
    revenue: Amounts = field(default_factory=dict, hash=False)
    cost: Amounts = field(default_factory=dict, hash=False)
    cycles: float = 0.0
    broken_storage_limits: int = 0

    @classmethod
    def total(cls, scores: Iterable[Self]) -> Self:
        columns = zip(*map(astuple, scores), strict=True)
        totals: Any = (add_amounts(c) if isinstance(c[0], dict) else sum(c) for c in columns)
        return cls(*totals)


@dataclass(frozen=True)
class Strategies:
    """Each further strategy comes in a subclass, so that a loop over them meets no empty one."""

    planned: Score
    marginal_cost: Score
    foresight: Score
    fixed_schedule: Score | None = None  # None in a stored back-test that has none

    @property
    def names(self) -> list[str]:
        return [each.name for each in fields(self) if getattr(self, each.name)]


@dataclass(frozen=True, kw_only=True)
class FleetStrategies(Strategies):
    apart: Score  # the units' stand-alone plans


@dataclass(frozen=True, kw_only=True)
class ReserveStrategies(Strategies):
    energy_only: Score


@dataclass(frozen=True, kw_only=True)
class FleetReserveStrategies(FleetStrategies, ReserveStrategies):
    pass


@dataclass(frozen=True)
class BacktestDay:
    """This is one traded day.

    For a fleet, `apart` scores the stand-alone plans. For a case with reserve, `energy_only` scores
    the same plans with no reserve sold.

    Attributes:
        date: The day, as YYYY-MM-DD.
        periods: The number of its periods.
        scenarios: The number of scenarios that its plan saw.
        planned: The `Score` of the plan.
        marginal_cost: The `Score` of bidding at cost.
        foresight: The `Score` of perfect foresight.
        fixed_schedule: The `Score` of the best fixed schedule; None if a stored day has none.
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


@dataclass(frozen=True, kw_only=True)
class ReserveBacktestDay(BacktestDay):
    energy_only: Score


@dataclass(frozen=True, kw_only=True)
class FleetReserveBacktestDay(FleetBacktestDay, ReserveBacktestDay):
    pass


def choose_records(names: Collection[str]) -> tuple[type[Strategies], type[BacktestDay]]:
    """Return the classes of the totals and of a day that have just these strategies."""
    return {
        (False, False): (Strategies, BacktestDay),
        (True, False): (FleetStrategies, FleetBacktestDay),
        (False, True): (ReserveStrategies, ReserveBacktestDay),
        (True, True): (FleetReserveStrategies, FleetReserveBacktestDay),
    }["apart" in names, "energy_only" in names]


@dataclass(frozen=True)
class Difference:
    """This is what one strategy earned more than another over all days.

    Attributes:
        strategy: The name of the one.
        against: The name of the other.
        profit: The difference.
        low: The lower end of its 95% confidence interval; None after a single day.
        high: The upper end of that interval.
    """

    strategy: str
    against: str
    profit: float
    low: float | None
    high: float | None


@dataclass(frozen=True)
class ForecastScore:
    """This says how a forecaster's scenarios met one market's real prices, without our unit.

    Attributes:
        forecaster: Its name.
        used: Whether the bids were made with it.
        days: The number of days that it was scored on: those for which it had enough to go on.
        mean_absolute_error: The error of the scenarios' mean, over all periods of those days.
        root_mean_square_error: The root of the mean of those errors' squares.
        bias: The mean of those errors; above 0 if it was too high.
        within_50: The share of prices that lay in the scenarios' middle 50%.
        within_90: The share that lay in their middle 90%.
        market: `energy`, or a reserve product.
    """

    forecaster: str
    used: bool
    days: int
    mean_absolute_error: float
    root_mean_square_error: float
    bias: float
    within_50: float
    within_90: float
    market: str = "energy"


@dataclass(frozen=True)
class Backtest(Result):
    """`backtest` returns what each strategy would have earned.

    Attributes:
        window: The days that each plan saw.
        strategies: Each strategy's total `Score`, under the same names as in a day.
        warnings: Sentences, whose wording may change.
        days: A `BacktestDay` for each day that was traded.
        offers: The kind that was planned: `curves`, `steps` or `blocks`.
        differences: A `Difference` for the plan over each other strategy, and for foresight over
            the plan.
        forecasters: A `ForecastScore` for each forecaster of energy, and then for each product
            that has a history.
        stores: A `StoreUse` for each store, under the plans.
    """

    _TABLES = ("days", "differences", "forecasters", "stores")

    window: int
    strategies: FleetReserveStrategies | FleetStrategies | ReserveStrategies | Strategies
    warnings: tuple[str, ...]
    days: tuple[FleetReserveBacktestDay | FleetBacktestDay | ReserveBacktestDay | BacktestDay, ...]
    offers: OfferKind = "curves"
    differences: tuple[Difference, ...] = ()
    forecasters: tuple[ForecastScore, ...] = ()
    stores: tuple[StoreUse, ...] = ()
