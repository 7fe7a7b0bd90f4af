"""The best day of steps at marginal cost, which no line can follow where costs have segments.

With segments at 26 up to 400 MW and at 48 beyond, steps sell 400 MW at any price between the two.
A line sells 400 at one price only. Steps are cleared in bulk by the fleet's settlement alone, so
here a single unit is a fleet of one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import Self

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import Case
from spinbid.case.costs import CostCurve
from spinbid.case.fleet import NamedUnit
from spinbid.config.bid_tables import read_bids
from spinbid.config.run import Config
from spinbid.market.fleet_settlement import FleetBids, settle_fleet
from spinbid.market.rows import CORRIDOR, LOW, ROW_LENGTH, TOP
from spinbid.market.settlement import Settlement
from spinbid.planning.day import Day
from spinbid.planning.fleet.assessment import settle_for_figures
from spinbid.planning.fleet.day import Fleet
from spinbid.problems.fleet.periods import FleetPeriod
from spinbid.problems.fleet.units import FleetUnit
from spinbid.problems.joint.limits import on_lot
from spinbid.problems.references.fleet.best_responses import after_best_responses
from spinbid.problems.references.ramps.lattice import Lattice
from spinbid.results.plan import Plan

_WORTH_A_WARNING = 0.005  # of the plan's profit


class CostPeriod(FleetPeriod):
    """A period in which energy is offered at marginal cost, whatever the rows' energy lines."""

    @classmethod
    def of(cls, fleet: Fleet, index: int) -> Self:
        own, draw = fleet.periods[index], fleet.config.forecast.in_sample_scenarios
        return cls(
            own.company, own.members, own.max_sales, draw, own.objective, own.chance_constraint
        )

    def offers(self, rows: Floats) -> FleetBids:
        costs = [member.unit.cost for member in self.members]
        count = 1 + max(len(cost.kinks) for cost in costs)
        by_unit = [_tranches(cost, rows[:, n, LOW], count) for n, cost in enumerate(costs)]
        return FleetBids.of_rows(rows)._replace(energy=np.stack(by_unit, axis=1))

    def settle(self, rows: Floats) -> Settlement:
        return settle_fleet(self.parameters, self.scenarios, self.offers(rows))


def has_cost_segments(case: Case) -> bool:
    return any(len(unit.cost.segments or ()) > 1 for unit in case.portfolio)


def as_fleet(config: Config) -> Fleet:
    if not (case := config.case).units:
        named = NamedUnit.model_construct(**dict(case.only_unit), name="unit")
        config = replace(config, case=case.model_copy(update={"units": (named,)}))
    return Fleet(Day.of(config))


def best_day_at_cost(fleet: Fleet, start: Floats | None) -> Floats:
    """Choose when each unit runs, and in which corridors, by replies to a day of bids or none."""
    periods = [CostPeriod.of(fleet, index) for index in range(len(fleet.periods))]
    day = (
        np.full((len(periods), len(fleet.members), ROW_LENGTH), np.nan) if start is None else start
    )
    day = after_best_responses(fleet.members, periods, day, refine=True)
    for place, member in enumerate(fleet.members):
        if member.is_ramped:
            _move_onto_kinks(member, place, periods, day)
    return day


def on_cost_steps(day: Day, plan: Plan) -> Iterator[str]:
    """Warn if steps at cost would beat the plan's lines, with no unit ever dropped."""
    config, case = day.config, day.config.case
    is_uncertain = config.model == "scenarios" and config.forecast.in_sample_count > 1
    seeks_mean = not (config.bids_blocks or config.risk.cvar_weight)
    if not (has_cost_segments(case) and is_uncertain and seeks_mean):
        return
    day.progress("Trying steps at marginal cost", 0, len(day.periods))
    firm = [unit.model_copy(update={"self_schedule_minimum": True}) for unit in case.portfolio]
    fleet, start = as_fleet(replace(config, case=case.with_portfolio(firm))), None
    if case.is_fleet:
        start = fleet.completed(read_bids(plan, "plan", case, config.forecast, config.tables))
    earned = _expected_profit(fleet, best_day_at_cost(fleet, start))
    if earned - plan.total_profit > max(_WORTH_A_WARNING * abs(plan.total_profit), 0.5):
        yield (
            f"steps at marginal cost, with the minimum at any price, would earn {earned:,.0f} "
            f"against these lines' {plan.total_profit:,.0f}: a line cannot follow cost segments"
        )


def _tranches(cost: CostCurve, lows: Floats, count: int) -> Floats:
    """Return bids × tranches × (price, slope, end). Each starts with the segment of its minimum."""
    ends = np.array([*(kink.mw for kink in cost.kinks), np.inf])
    prices = np.cumsum([cost.linear, *(kink.rise for kink in cost.kinks)])
    segments = np.column_stack([prices, np.full(len(ends), 2 * cost.quadratic), ends])
    places = np.searchsorted(ends, np.nan_to_num(lows))[:, None] + np.arange(count)
    return np.asarray(segments[np.minimum(places, len(ends) - 1)])  # a repeat has no MW


def _move_onto_kinks(
    member: FleetUnit, place: int, periods: Sequence[CostPeriod], day: Floats
) -> None:
    """A reply's corridor ends only near a kink, or a ramp from one. Move it there if that gains."""
    limits = member.limits

    def corridors(index: int) -> Floats:
        kinks = [kink.mw for kink in member.periods[index].unit.cost.kinks]
        up, down = limits.up[index], limits.down[index]
        ends = [*kinks, limits.floor[index], limits.ceiling[index]]
        marks = on_lot(np.add.outer(ends, [0, up, -up, down, -down]).ravel(), limits.lot, 0)
        choices = ((mw, marks[np.abs(marks - mw).argmin()]) for mw in day[index, place, LOW:TOP])
        return np.array([*product(*choices)])

    def earnings(index: int, *corridor: Floats) -> Floats:
        rows = np.tile(day[index], (len(corridor[0]) + 1, 1, 1))
        rows[:-1, place, CORRIDOR], rows[-1, place] = np.column_stack(corridor), np.nan
        scores = periods[index].score(rows)  # the last is without the unit
        return np.where(scores.violation[:-1] > 0, -np.inf, scores.value[:-1] - scores.value[-1])

    if best := Lattice(limits, earnings).among(corridors):
        day[:, place, CORRIDOR] = best.corridors
        day[np.isnan(best.corridors[:, 0]), place] = np.nan


def _expected_profit(fleet: Fleet, day: Floats) -> float:
    """Return it for the scenarios of a plan's figures, or NaN if the day breaks a rule."""
    forecast, total = fleet.config.forecast, 0.0
    for place, member in enumerate(fleet.members):  # its starts and stops
        total += member.finder.commitment.value(~np.isnan(day[None, :, place, LOW]))[0]
    for index, rows in enumerate(day[:, None]):
        period = CostPeriod.of(fleet, index)
        if period.score(rows).violation[0]:
            return np.nan
        settled = settle_for_figures(forecast, period, period.offers(rows))
        total += settled.profit[0].sum(axis=0) @ forecast.weights
    return float(total)
