"""Find what a plan's lines earn as step offers: in the scenarios, and on the day itself."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.config.run import Config
from spinbid.forecast.forecast import Forecast
from spinbid.market.offers import Bid, StepCurve
from spinbid.market.period import Period
from spinbid.market.rows import LOW, ROW_LENGTH, Corridor
from spinbid.market.settlement import Settlement
from spinbid.market.step_rows import drop_padding, read_curves
from spinbid.market.ticks import LEAST_MW
from spinbid.planning.curves.clearing import MEAN_MODEL_DRAWS, Offers, PeriodClearing
from spinbid.planning.curves.day_market import DayMarket
from spinbid.planning.curves.step_cutting import (
    UnitSteps,
    cut_lines,
    has_self_scheduled_minimum,
)
from spinbid.planning.outcome import Trading
from spinbid.planning.survey import find_price_band, make_survey
from spinbid.results.plan import PeriodPlan, PeriodSurvey, Plan, Step, StepOffers, unit_plans
from spinbid.results.wording import name_periods

NO_FLOOR = (
    "the self-scheduled minimum is offered at 0, or just below the lowest price foreseen, so a "
    "lower price would reject it; set offers.floor to the lowest that the exchange allows"
)


class SteppedOffers(NamedTuple):
    """These are one period's offers, both as lines and as each unit's steps."""

    lines: Offers
    by_unit: Sequence[UnitSteps]
    running: Flags  # whether the plan expects each unit to be dispatched

    @classmethod
    def of(cls, clearing: PeriodClearing, plans: Sequence[PeriodPlan], config: Config) -> Self:
        """Cut each unit's lines. One that no scenario dispatches is offered too, as it may sell."""
        rows, by_unit = np.full((len(plans), ROW_LENGTH), np.nan), [UnitSteps()] * len(plans)
        for place, (period, plan) in enumerate(zip(clearing.units, plans, strict=True)):
            if plan.energy.intercept is not None:
                own, energy, reserve = _within_corridor(period, plan), plan.energy, plan.reserve
                lines = energy.intercept, energy.slope, reserve.intercept, reserve.slope
                corridor = plan.energy_min, plan.energy_max, plan.total_max
                rows[place] = np.array([*lines, *corridor], float)
                by_unit[place] = cut_lines(own, plan, config, clearing.largest_sale(own))
        return cls(clearing.offers_of(rows), by_unit, np.array([plan.running for plan in plans]))

    @classmethod
    def of_steps(cls, clearing: PeriodClearing, rows: Floats) -> Self:
        """Take rows of steps, which stand for their own lines."""
        by_unit = [UnitSteps(*map(drop_padding, read_curves(row))) for row in rows]
        return cls(clearing.offers_of(rows), by_unit, ~np.isnan(rows[:, LOW]))

    @property
    def steps(self) -> Offers:
        return self.lines._replace(bids=[Bid(*own) for own in self.by_unit])

    def settle(
        self, clearing: PeriodClearing, forecast: Forecast, *others: Offers
    ) -> list[Settlement]:
        """Settle the lines, the steps and any other offers, in the same scenarios."""
        if isinstance(self.lines.bids[0].energy, StepCurve):
            settled = clearing.settle([self.steps, *others], forecast)
            return [settled[0], *settled]
        return clearing.settle([self.lines, self.steps, *others], forecast)

    def hold(self, stepped: Settlement) -> Flags:
        """Tell where each unit's steps are dispatched, and at their price.

        An exchange takes not even a self-scheduled minimum below the price that it asks.
        """
        entry_prices = np.array([[own.entry_price] for own in self.by_unit])
        return np.asarray(stepped.dispatched & (stepped.energy.price >= entry_prices))

    def miss(self, line: Settlement, stepped: Settlement) -> Flags:
        """Tell where a running unit's line is dispatched, but its steps do not hold."""
        return np.asarray(self.running[:, None] & line.dispatched & ~self.hold(stepped))


class _Dispatch(NamedTuple):
    """These are the probabilities of dispatch of a period's least sure unit, on the same draws."""

    steps: float
    line: float
    misses: bool  # whether any steps miss a draw that their line holds


def cut_plan(market: DayMarket, by_unit: Sequence[Sequence[PeriodPlan]]) -> Iterator[SteppedOffers]:
    """Cut each period's lines into steps. The units' periods are in the planning order."""
    for clearing, plans in zip(market.clearings, zip(*by_unit, strict=True), strict=True):
        yield SteppedOffers.of(clearing, plans, market.config)


def add_step_offers(
    market: DayMarket, plan: Plan, by_period: Iterable[SteppedOffers] | None = None
) -> Plan:
    """Add the steps and the survey, which both come from one pass over the scenarios.

    The steps are cut from the plan's lines, unless each period's are given.
    """
    config, portfolio, forecast = market.config, market.portfolio, market.config.forecast
    forecast = (
        forecast.limit_out_of_sample(MEAN_MODEL_DRAWS) if config.model == "mean" else forecast
    )
    by_period, weights = (
        by_period or cut_plan(market, list_unit_periods(market, plan)),
        forecast.weights,
    )
    steps, surveys, profits = list[Step](), list[PeriodSurvey](), np.zeros(2)
    dispatch = dict[int, _Dispatch]()  # by running period
    periods = market.each_period("Making step offers")
    for (index, clearing), offers in zip(periods, by_period, strict=True):
        runs = offers.running
        probes = clearing.probe_residual_demand() if runs.any() else []
        line, stepped, *probed = offers.settle(clearing, forecast, *probes)
        pairs = (offers.lines, line), (offers.steps, stepped)
        profits += [_sum_profits(clearing, *pair, forecast) @ weights for pair in pairs]
        if runs.any():
            both = offers.hold(stepped)[runs], line.dispatched[runs]
            held, dispatched = (float(np.average(flags, 1, weights).min()) for flags in both)
            dispatch[index] = _Dispatch(held, dispatched, bool(offers.miss(line, stepped).any()))
        for name, own in portfolio.as_listed([*zip(portfolio.names, offers.by_unit, strict=True)]):
            steps += own.list_steps(index + 1, name or None)
        surveys.append(_survey_period(clearing, plan.periods[index], line, probed, weights))

    of_lines, of_steps = (profits - plan.startup_cost - plan.shutdown_cost).tolist()
    least_dispatch = min((each.steps for each in dispatch.values()), default=1.0)
    return replace(
        plan,
        warnings=tuple(dict.fromkeys([*plan.warnings, *_warn_of_misses(dispatch, plan)])),
        steps=StepOffers(of_lines, of_steps, of_lines - of_steps, least_dispatch, tuple(steps)),
        survey=make_survey(market.units, surveys, omit_if_uniform=len(market.units) == 1),
    )


def _sum_profits(
    clearing: PeriodClearing, offers: Offers, settled: Settlement, forecast: Forecast
) -> Floats:
    """Return the company's profit in each scenario, with its contracts."""
    profits: Floats = np.nansum(clearing.pay_as_bid(offers, settled)[0].profit, axis=0)
    if any(clearing.company.contracts):
        profits += clearing.settle_contracts(settled, partial(clearing.settle_rows, forecast))
    return profits


def trade_steps(
    market: DayMarket, offers: Iterable[SteppedOffers], actual: Forecast
) -> list[Trading]:
    """Settle each period's steps against the day as it turned out, for the units as listed."""
    settled, discounts = list[Settlement](), list[Floats]()
    missed = np.zeros(len(market.units), int)
    for clearing, own in zip(market.clearings_on(actual), offers, strict=True):
        line, stepped = own.settle(clearing, actual)
        paid, discount = clearing.pay_as_bid(own.steps, stepped)
        settled.append(paid)
        discounts += [] if discount is None else [discount]
        missed += own.miss(line, stepped)[:, 0]
    day = Settlement.joined(settled)
    by_unit = [Trading.of(day.of_unit(place), count) for place, count in enumerate(missed.tolist())]
    if discounts:
        pairs = zip(by_unit, np.concatenate(discounts, axis=-1), strict=True)
        by_unit = [trading._replace(discounts=own) for trading, own in pairs]
    return market.portfolio.as_listed(by_unit)


def warn_of_self_schedules(market: DayMarket, plan: Plan) -> Iterator[str]:
    """Warn if the steps cannot sell a self-scheduled minimum at every price."""
    rules = market.config.offers
    if rules.max_steps == 1 and any(mw >= LEAST_MW for mw in _list_flexible_mw(market, plan)):
        yield (
            "the self-scheduled minimum is not offered at any price, since it needs a step of its "
            "own; raise offers.max_steps"
        )
    elif rules.floor is None and next(_list_flexible_mw(market, plan), None) is not None:
        yield NO_FLOOR


def _list_flexible_mw(market: DayMarket, plan: Plan) -> Iterator[float]:
    """Yield the MW that are offered on top of each self-scheduled minimum that the plan has."""
    for day, unit in zip(market.units, market.portfolio.as_planned(unit_plans(plan)), strict=True):
        if day.unit.self_schedule_minimum:
            for period, planned in zip(day.periods, unit.periods, strict=True):
                limits = _within_corridor(period, planned).unit
                if planned.running and has_self_scheduled_minimum(limits):
                    yield limits.max_output - limits.min_output


def list_unit_periods(market: DayMarket, plan: Plan) -> list[tuple[PeriodPlan, ...]]:
    """Return each unit's periods, in the planning order."""
    return [unit.periods for unit in market.portfolio.as_planned(unit_plans(plan))]


def _within_corridor(period: Period, plan: PeriodPlan) -> Period:
    if plan.energy_min is None or plan.energy_max is None or plan.total_max is None:
        return period
    return period.within(Corridor(plan.energy_min, plan.energy_max, plan.total_max))


def _survey_period(
    clearing: PeriodClearing,
    total: PeriodPlan,
    line: Settlement,
    probed: Sequence[Settlement],
    weights: Floats,
) -> PeriodSurvey:
    has_price = clearing.has_market_price(line)
    energy, reserve = (
        find_price_band(np.where(has_price, sale.price[0], np.nan), weights) if is_shown else None
        for sale, is_shown in (
            (line.energy, total.energy.price is not None),
            (line.reserve, clearing.company.reserve.is_open),
        )
    )
    residual_demand = tuple(find_price_band(each.energy.price[0], weights) for each in probed)
    return PeriodSurvey(energy, reserve, residual_demand)


def _warn_of_misses(by_period: dict[int, _Dispatch], plan: Plan) -> Iterator[str]:
    if weaker := {index: dispatch for index, dispatch in by_period.items() if dispatch.misses}:
        worst = max(weaker.values(), key=lambda dispatch: dispatch.line - dispatch.steps)
        planned = "plan" if plan.offers == "steps" else "line"
        yield (
            f"the step offers are dispatched less often than the plan says in "
            f"{name_periods(weaker)}, down to {worst.steps:.1%} of draws against the {planned}'s "
            f"{worst.line:.1%}; see if offers.floor, offers.lot or offers.max_steps keeps them "
            "from following it"
        )
