"""Users get a day's plan as these records."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

from spinbid.case.products import Direction
from spinbid.io.records import Result, flat
from spinbid.results.accounts import Amounts, Award, StoreUse

Strategy = Literal["max-benefit", "min-stable", "off"]
OfferKind = Literal["curves", "steps", "blocks"]
RampName = Literal["up", "down", "startup", "shutdown"]


@dataclass(frozen=True)
class OfferedLine:
    """A linear supply function offers MW at `intercept + slope × MW`, with this mean outcome.

    Attributes:
        intercept: The price at 0 MW; None where no line is bid, as in a plan of steps.
        slope: What each MW adds to the price; None where no line is bid.
        award: The mean MW sold, which is below 0 where a store buys.
        price: The mean clearing price, even under pay-as-bid; None where the auction buys nothing,
            or has no price without the unit.
    """

    intercept: float | None
    slope: float | None
    award: float
    price: float | None


@dataclass(frozen=True)
class PeriodPlan:
    """This is one period of a plan.

    Attributes:
        period: The period's number, from 1.
        running: Whether the unit runs.
        strategy: `max-benefit`, `min-stable` or `off`.
        profit: The mean profit, before the cost of any start or stop.
        startup_cost: The cost of a start in this period.
        dispatch_probability: The chance of an energy award; 0 with no bid. In a fleet's totals, it
            is the least of any running unit.
        energy: The `OfferedLine` for energy.
        reserve: The `OfferedLine` for reserve. With products it holds the upward ones together, at
            their mean price by MW.
        shutdown_cost: The cost of a stop, which falls in the first period off.
        energy_min: The lower end of the bid's corridor, its offered MW range; None if it has none.
        energy_max: The upper end of that corridor.
        total_max: The most energy and reserve together.
        binding_ramp: The limit that the bid stands at: `up`, `down`, `startup`, `shutdown` or None.
        start: When it begins, in ISO form, with the offset from UTC if that is known; None if the
            input has no dates.
        products: The `Award` of each reserve product, by name. It is empty if the case has none.
        level: The MWh in a store at the period's end, or in all of a fleet's; None with no store.
        contracts: What the company's contracts pay on average, which `profit` leaves out.
        demand: The MW that are served at the mean price, with a `demand_slope`; else None.
    """

    period: int
    running: bool
    strategy: Strategy
    profit: float
    startup_cost: float
    dispatch_probability: float
    energy: OfferedLine
    reserve: OfferedLine
    shutdown_cost: float = 0.0
    energy_min: float | None = None
    energy_max: float | None = None
    total_max: float | None = None
    binding_ramp: RampName | None = None
    start: str | None = None
    products: dict[str, Award] = field(default_factory=dict, hash=False)
    level: float | None = None
    contracts: float = 0.0
    demand: float | None = None


@dataclass(frozen=True)
class BlockOrder:
    """A block order sells a day's MW whole or not at all.

    Attributes:
        block: The block's number, from 1.
        limit_price: The least mean price at which it is sold.
        acceptance_probability: The chance that the exchange takes it.
        cost: The cost of that day, with its starts and stops.
        mw: The output in each period.
        unit: Its unit's name, in a case of `units`.
    """

    block: int
    limit_price: float
    acceptance_probability: float
    cost: float
    mw: tuple[float, ...]
    unit: str | None = None


@dataclass(frozen=True)
class UnitPlan:
    """This is one unit's part of a plan. `to_frame("units")` has a row for each unit and period.

    Attributes:
        name: Its name in the case.
        total_profit: Its profit, after its starts and stops.
        periods: Its own `PeriodPlan` for each period.
    """

    name: str
    total_profit: float
    periods: tuple[PeriodPlan, ...]


@dataclass(frozen=True)
class Coordination:
    """This compares the plan with the units' stand-alone plans, in the same scenarios.

    Attributes:
        gain: What planning together earns more.
        apart_profit: What the stand-alone plans earn.
        price: The mean energy price over the periods.
        apart_price: That price under the stand-alone plans.
        mwh: The energy sold.
        apart_mwh: The energy that the stand-alone plans sell.
        apart_prices: Each period's energy price under the stand-alone plans.
    """

    gain: float
    apart_profit: float
    price: float | None
    apart_price: float | None
    mwh: float
    apart_mwh: float
    apart_prices: tuple[float | None, ...]


@dataclass(frozen=True)
class Effort:
    """This is what one stage spent on its searches.

    Attributes:
        solver: The solver's name.
        evaluations: The points scored in all the stage's searches.
    """

    solver: str
    evaluations: int


@dataclass(frozen=True)
class ObjectiveValue:
    """This is what a user's own objective makes of the plan.

    Attributes:
        name: The objective's name.
        value: Its value, in the scenarios that the search saw.
    """

    name: str
    value: float


@dataclass(frozen=True)
class Estimate:
    """This figure is estimated from draws.

    Attributes:
        value: The estimate.
        standard_error: The standard error of that value.
    """

    value: float
    standard_error: float


@dataclass(frozen=True)
class Quantile:
    """A quantile is the profit that a share of days falls short of.

    Attributes:
        level: That share.
        value: The profit.
        standard_error: The standard error of that value.
    """

    level: float
    value: float
    standard_error: float


@dataclass(frozen=True)
class Risk:
    """This describes the day's profit after planned start-ups, over out-of-sample draws.

    Attributes:
        draws: The number of those draws.
        from_history: Whether they are past days instead, which the search has seen.
        expected_profit: The mean, as an `Estimate`.
        quantiles: A `Quantile` at each of 1%, 5%, 50%, 95% and 99%.
        cvar_level: The config's `risk.cvar_level`.
        cvar_weight: The config's `risk.cvar_weight`.
        cvar: The mean of the worst `1 - cvar_level` of days, as an `Estimate`.
        hold_probability: The chance that the unit is dispatched in all its running periods, as an
            `Estimate`.
        in_sample_mean: What the search weighed: the periods' means on its own draws, summed, less
            start-ups.
        in_sample_cvar: The periods' CVaRs on those draws, summed, less start-ups.
        too_few_draws: Whether under two draws lie in the worst 5%, or in the CVaR's tail. The
            standard errors of the CVaR, the quantiles and `hold_probability` then say nothing, and
            can be 0. With one draw, nor does that of the mean.
    """

    draws: int
    from_history: bool
    expected_profit: Estimate
    quantiles: tuple[Quantile, ...]
    cvar_level: float
    cvar_weight: float
    cvar: Estimate
    hold_probability: Estimate
    in_sample_mean: float
    in_sample_cvar: float
    too_few_draws: bool = field(default=False, kw_only=True)


@dataclass(frozen=True)
class Step:
    """This is one step of an offer, and a row of `step_offers.csv`.

    Attributes:
        period: The period's number, from 1.
        market: `energy`, and `reserve` or a product's name.
        step: The step's number, from 1.
        price: What it asks.
        mw: Its width in MW.
        cumulative_mw: The MW offered up to its end.
        unit: Its unit's name, in a case of `units`.
        start: When its period begins, as in a plan.
        end: When its period ends, in the same form.
        side: `sell`, or `buy` for a store's bid to charge, whose price is the most that it pays.
    """

    period: int
    market: str
    step: int
    price: float
    mw: float
    cumulative_mw: float
    unit: str | None = None
    start: str | None = None
    end: str | None = None
    side: Literal["sell", "buy"] = "sell"


@dataclass(frozen=True)
class StepOffers(Result):
    """This is a plan under an exchange's rules, as in `step_offers.json`.

    Both profits are means over the same draws, at most 512 of them under `model=mean`. A plan
    of steps has no lines, and so both are its own profit.

    Attributes:
        line_profit: What the lines earn.
        step_profit: What the steps earn.
        profit_lost: `line_profit` less `step_profit`.
        least_dispatch_probability: The steps' least chance of an award in any running period.
        steps: Each `Step`.
    """

    _TABLES = ("steps",)

    line_profit: float
    step_profit: float
    profit_lost: float
    least_dispatch_probability: float
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class PriceBand:
    """A band has the prices at 5%, 50% and 95% of the draws."""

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
    """A survey holds what a plan's charts show besides the plan."""

    _TABLES = ("periods",)

    period_minutes: float
    min_output: float
    capacity: float
    rivals: tuple[str, ...]  # by name
    periods: tuple[PeriodSurvey, ...]

    def limits(self, index: int) -> tuple[float, float]:
        """Return a period's minimum output and capacity."""
        own = self.periods[index]
        if own.min_output is None or own.capacity is None:
            return self.min_output, self.capacity
        return own.min_output, own.capacity


@dataclass(frozen=True, kw_only=True)
class Plan(Result):
    """`plan` and `evaluate` return a day's bids, and what they are expected to earn.

    Attributes:
        date: The day that it is for, or its first, as YYYY-MM-DD; None if the input has no dates.
        total_profit: The day's profit with its starts and stops, Eq. (20), and with any contracts.
        startup_cost: The cost of all starts together.
        shutdown_cost: The cost of all stops together.
        revenue: The mean revenue by market: `energy`, and `reserve` or each product; and what any
            `contracts` pay. It is empty only in a stored plan that does not say.
        cost: The mean cost of `fuel` and `carbon` while running, of `starts` with their fuel, and
            all `other`. The revenue less these is `total_profit`.
        ramp_cost: What the reference would gain with no ramps, if it still bid with corridors. It
            is None where no ramp binds, for blocks and for a fleet.
        reference_profit: What `solver=exact` earns; None if the search ranges allow no plan, and
            with an `objective`.
        gap: `reference_profit` less `total_profit`. It can be negative where the reference is no
            proof, or for evaluated bids that leave the search ranges or break a rule.
        hourly: The `Effort` of searching the bids; None from `evaluate`.
        commitment: The `Effort` of searching the schedule; None from `evaluate`.
        day: The `Effort` of searching the whole day, with ramps, blocks or a fleet; else None. The
            other two then spend nothing.
        risk: The `Risk` of the day's profit; None under `model=mean`.
        warnings: Sentences, whose wording may change.
        periods: A `PeriodPlan` for each period, with its bids, awards, prices and profit.
        blocks: Each `BlockOrder` of the group, under `offers.kind=blocks`; else None. The periods
            then have no lines, and their figures are means over all scenarios.
        units: A `UnitPlan` for each unit, in a case of `units`; else None. With several, the plan's
            own `periods` hold totals, and no lines.
        coordination: A fleet's `Coordination`; None for one unit, or if the stand-alone plans give
            no feasible day, as where the demand needs several units.
        reference_is_exact: Whether it is proved that no plan in the search ranges earns more than
            the reference. It is None only in a stored plan that does not say.
        offers: The kind that was planned: `curves`, `steps` or `blocks`. It is None only in a
            stored plan that does not say.
        directions: Whether each reserve product is `up` or `down`, by name.
        stores: A `StoreUse` for each store.
        objective: The `ObjectiveValue`, if the config has an `objective`; else None.
        steps: The bids as `StepOffers`. A plan of curves has them if it is saved or an `offers` key
            is set, and then in its JSON only if they have no file of their own.
        survey: The price bands and residual demand that the figures show, if the plan is saved.
    """

    _TABLES = ("periods", "blocks", "units", "stores")

    date: str | None = None
    total_profit: float
    startup_cost: float
    shutdown_cost: float = 0.0
    revenue: Amounts = field(default_factory=dict, hash=False)
    cost: Amounts = field(default_factory=dict, hash=False)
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
    offers: OfferKind | None = None
    directions: dict[str, Direction] = field(default_factory=dict, hash=False)
    stores: tuple[StoreUse, ...] = ()
    objective: ObjectiveValue | None = None
    steps: StepOffers | None = field(default=None, compare=False, repr=False)
    survey: Survey | None = field(default=None, compare=False, repr=False)

    def _records(self, table: str) -> list[dict[str, Any]]:
        return rows_by_unit(self.units or ()) if table == "units" else super()._records(table)

    def _json_fields(self) -> list[str]:
        return super()._json_fields() + (["steps"] if shows_steps(self) else [])


class _UnitResult(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def periods(self) -> tuple[Any, ...]: ...


def rows_by_unit(units: Iterable[_UnitResult]) -> list[dict[str, Any]]:
    """Make a flat record for each unit and period, of a plan or of a rebid."""
    return [{"unit": unit.name, **dict(flat(p))} for unit in units for p in unit.periods]


def unit_plans(plan: Plan) -> tuple[UnitPlan, ...]:
    """Return the plan of each unit. A case's `unit` makes a list of one, with no name."""
    return plan.units or (UnitPlan("", plan.total_profit, plan.periods),)


def has_several_units(plan: Plan) -> bool:
    return len(unit_plans(plan)) > 1


def has_only_stores(plan: Plan) -> bool:
    return len(plan.stores) == len(unit_plans(plan))


def kind_of(plan: Plan) -> OfferKind:
    return plan.offers or ("curves" if plan.blocks is None else "blocks")


def shows_steps(plan: Plan) -> bool:
    """Tell whether the steps are printed: if they are the bids themselves, or no file has them."""
    return plan.steps is not None and (plan.offers == "steps" or plan.survey is None)
