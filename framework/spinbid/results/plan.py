"""A day's plan and its kin, as users get them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

from spinbid.io.records import Result, flat

Strategy = Literal["max-benefit", "min-stable", "off"]
RampName = Literal["up", "down", "startup", "shutdown"]


@dataclass(frozen=True)
class OfferedLine:
    """The bid `price = intercept + slope × MW` in one auction, and its mean outcome."""

    intercept: float | None  # None where no bid is made
    slope: float | None
    award: float  # MW
    price: float | None  # None where the auction buys nothing, or cannot without the unit


@dataclass(frozen=True)
class PeriodPlan:
    period: int  # from 1
    running: bool
    strategy: Strategy
    profit: float  # before any start-up cost
    startup_cost: float
    dispatch_probability: float
    energy: OfferedLine
    reserve: OfferedLine
    shutdown_cost: float = 0.0  # in the first period off
    energy_min: float | None = None  # the bid's corridor; None where it has none
    energy_max: float | None = None
    total_max: float | None = None  # the most energy and reserve together
    binding_ramp: RampName | None = None  # the limit that the bid stands at, if any


@dataclass(frozen=True)
class BlockOrder:
    """A day's MW, to be sold whole at a mean price of `limit_price` or more, or not at all."""

    block: int  # from 1
    limit_price: float
    acceptance_probability: float
    cost: float  # of that day, with its starts and stops
    mw: tuple[float, ...]
    unit: str | None = None  # its name, in a case of `units`


@dataclass(frozen=True)
class UnitPlan:
    """One of a company's units."""

    name: str
    total_profit: float  # after its starts and stops
    periods: tuple[PeriodPlan, ...]


@dataclass(frozen=True)
class Coordination:
    """The plan against that of each unit on its own, in the same scenarios. Prices are energy's."""

    gain: float
    apart_profit: float
    price: float | None  # the mean over the periods
    apart_price: float | None
    mwh: float
    apart_mwh: float
    apart_prices: tuple[float | None, ...]  # in each period


@dataclass(frozen=True)
class Effort:
    """Who searched one stage, and the evaluations spent on all its searches."""

    solver: str
    evaluations: int


@dataclass(frozen=True)
class Estimate:
    value: float
    standard_error: float


@dataclass(frozen=True)
class Quantile:
    level: float
    value: float
    standard_error: float


@dataclass(frozen=True)
class Risk:
    """The day's profit, after planned start-ups, over draws that no search has seen."""

    draws: int
    from_history: bool  # the draws are then the past days that the search saw
    expected_profit: Estimate
    quantiles: tuple[Quantile, ...]
    cvar_level: float
    cvar_weight: float
    cvar: Estimate  # the mean of the worst 1 - cvar_level of days
    hold_probability: Estimate  # that the unit is dispatched in all its running periods
    in_sample_mean: float  # these two are what the search weighs: sums over periods, on its draws
    in_sample_cvar: float


@dataclass(frozen=True)
class Step:
    period: int
    market: str
    step: int  # from 1
    price: float
    mw: float
    cumulative_mw: float
    unit: str | None = None  # its name, in a case of `units`


@dataclass(frozen=True)
class StepOffers(Result):
    """A plan under an exchange's rules. Both profits are means over the same draws."""

    _TABLES = ("steps",)

    line_profit: float
    step_profit: float
    profit_lost: float
    least_dispatch_probability: float  # of the steps, over the running periods
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class PriceBand:
    """Prices at 5%, 50% and 95% of the draws."""

    low: float
    median: float
    high: float


@dataclass(frozen=True)
class PeriodSurvey:
    energy_price: PriceBand | None
    reserve_price: PriceBand | None
    residual: tuple[PriceBand | None, ...]  # at even steps from the minimum to capacity, if it runs
    min_output: float | None = None  # its own, if they are not the survey's
    capacity: float | None = None


@dataclass(frozen=True)
class Survey(Result):
    """What a plan's figures show besides the plan."""

    _TABLES = ("periods",)

    period_minutes: float
    min_output: float
    capacity: float
    rivals: tuple[str, ...]  # by name
    periods: tuple[PeriodSurvey, ...]

    def limits(self, index: int) -> tuple[float, float]:
        """A period's minimum and capacity."""
        own = self.periods[index]
        if own.min_output is None or own.capacity is None:
            return self.min_output, self.capacity
        return own.min_output, own.capacity


@dataclass(frozen=True, kw_only=True)
class Plan(Result):
    """A day's bids and what they are expected to earn, from `plan` or `evaluate`.

    Attributes:
        total_profit: The day's, after start-up and shutdown costs: Eq. (20).
        startup_cost: Of all starts together.
        shutdown_cost: Of all stops together.
        ramp_cost: What the reference would gain if the ramps did not bind; None if they do not.
        reference_profit: That of the exact plan; None if the search ranges allow no plan.
        gap: `reference_profit` less `total_profit`.
        hourly: Who searched the bids, with how many evaluations; None from `evaluate`.
        commitment: The same for the schedule.
        day: The same for the whole day, with ramps or blocks. The other two then spend nothing.
        risk: The spread of the day's profit; None under `model=mean`.
        warnings: Sentences, whose wording may change.
        periods: Each one's bids, awards, prices and profit.
        blocks: The exclusive group, under `offers.kind=blocks`; else None. The periods then have
            no lines, and their figures are means over whichever block is taken.
        units: Each one's name, profit and periods, in a case of `units`; else None. With several,
            the plan's own `periods` hold totals, and no lines.
        coordination: What a fleet gains over planning its units apart, and the price both ways.
        reference_is_exact: For a fleet, whether the reference is proved to be the best.
        steps: The bids as an exchange's steps, if the plan is saved or an `offers` key is set.
            They are part of its JSON only if they have no file of their own.
        survey: The price bands and residual demand that the figures show, if the plan is saved.
    """

    _TABLES = ("periods", "blocks", "units")

    total_profit: float
    startup_cost: float
    shutdown_cost: float = 0.0
    ramp_cost: float | None = None
    reference_profit: float | None
    gap: float | None
    hourly: Effort | None
    commitment: Effort | None
    day: Effort | None = None
    risk: Risk | None = None
    warnings: tuple[str, ...]
    periods: tuple[PeriodPlan, ...]
    blocks: tuple[BlockOrder, ...] | None = None
    units: tuple[UnitPlan, ...] | None = None
    coordination: Coordination | None = None
    reference_is_exact: bool | None = None
    steps: StepOffers | None = field(default=None, compare=False, repr=False)
    survey: Survey | None = field(default=None, compare=False, repr=False)

    def _records(self, table: str) -> list[dict[str, Any]]:
        return rows_by_unit(self.units or ()) if table == "units" else super()._records(table)

    def _json_fields(self) -> list[str]:
        return super()._json_fields() + ["steps"] * has_unsaved_steps(self)


def rows_by_unit(units: "Iterable[UnitPlan | UnitRebid]") -> list[dict[str, Any]]:
    """A flat record for each unit and period."""
    return [{"unit": unit.name, **dict(flat(p))} for unit in units for p in unit.periods]


def is_of_fleet(plan: Plan) -> bool:
    """Whether its periods are totals. A list of one unit has that unit's own."""
    return plan.reference_is_exact is not None


def has_unsaved_steps(plan: Plan) -> bool:
    return plan.steps is not None and plan.survey is None


@dataclass(frozen=True)
class RebidPeriod:
    period: int
    energy_award: float
    headroom: float  # the MW to offer as reserve
    profit: float  # of the reserve alone: its revenue, less the cost of the part that is called on
    reserve: OfferedLine


@dataclass(frozen=True)
class UnitRebid:
    name: str
    periods: tuple[RebidPeriod, ...]


@dataclass(frozen=True)
class Rebid(Result):
    _TABLES = ("periods",)

    total_profit: float
    warnings: tuple[str, ...]
    periods: tuple[RebidPeriod, ...]  # of a fleet, its totals
    units: tuple[UnitRebid, ...] | None = None


@dataclass(frozen=True)
class FrontierPoint(Risk):
    running_periods: int


@dataclass(frozen=True)
class Frontier(Result):
    _TABLES = ("points",)

    warnings: tuple[str, ...]
    points: tuple[FrontierPoint, ...]  # by rising weight
