"""Find the best day of steps at marginal cost, which no line can follow if costs have segments.

With segments at 26 up to 400 MW and at 48 beyond, steps sell 400 MW at any price between the two.
A line sells 400 at one price only. Only the fleet's kernel clears steps in bulk, so here a single
unit is a fleet of one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import Case
from spinbid.case.costs import CostCurve
from spinbid.config.run import Config
from spinbid.forecast.forecast import Forecast
from spinbid.market.fleet_settlement import FleetBids, settle_fleet
from spinbid.market.offers import Line, StepCurve
from spinbid.market.rows import CORRIDOR, LOW, RESERVE, ROW_LENGTH, TOP, Corridor
from spinbid.market.settlement import Settlement
from spinbid.planning.curves.clearing import FleetClearing, Offers
from spinbid.planning.curves.day_market import DayMarket
from spinbid.planning.curves.step_cutting import UnitSteps, cut_costs, cut_reserve_line
from spinbid.planning.curves.step_offers import SteppedOffers, trade_steps
from spinbid.planning.fleet import Fleet
from spinbid.planning.outcome import Trading
from spinbid.planning.portfolio import Portfolio
from spinbid.planning.unit_plans import NO_MARKET
from spinbid.problems.fleet.periods import FleetPeriod
from spinbid.problems.fleet.units import FleetUnit
from spinbid.problems.joint.limits import round_to_lot
from spinbid.problems.references.fleet.best_responses import apply_best_responses
from spinbid.problems.references.ramps.lattice import Lattice
from spinbid.progress import Progress
from spinbid.results.plan import OfferedLine, Plan

_WORTH_A_WARNING = 0.005  # of the plan's profit


class _CostPeriod(FleetPeriod):
    """In this period energy is offered at marginal cost, whatever the rows' energy lines."""

    def settle(self, rows: Floats) -> Settlement:
        costs = [unit.unit.cost for unit in self.unit_periods]
        count = 1 + max(len(cost.kinks) for cost in costs)
        by_unit = [_list_tranches(cost, rows[:, n, LOW], count) for n, cost in enumerate(costs)]
        bids = FleetBids.of_rows(rows)._replace(energy=np.stack(by_unit, axis=1))
        return settle_fleet(self.parameters, self.scenarios, bids)


class CostSteps:
    """The units offer their costs, and choose only when to run and in which corridors."""

    def __init__(self, config: Config) -> None:
        self._config, self.fleet = config, Fleet(Portfolio(config))
        draw, aims = (
            config.forecast.in_sample_scenarios,
            (config.objective, config.chance_constraint),
        )
        self._periods = [
            _CostPeriod(own.company, own.unit_periods, own.max_sales, draw, *aims)
            for own in self.fleet.periods
        ]

    def find_best_day(self, start: Floats | None) -> Floats:
        """Take one turn of best responses, to a day of bids or to all being off."""
        units, periods = self.fleet.units, self._periods
        if start is None:
            start = np.full((len(periods), len(units), ROW_LENGTH), np.nan)
        day = apply_best_responses(units, periods, start, refine=True)
        for place, unit in enumerate(units):
            if unit.has_binding_ramps:
                _move_onto_kinks(unit, place, periods, day)
        return day

    def estimate_profit(self, day: Floats) -> float:
        """Return a day's mean profit out of sample, or NaN if it breaks a rule."""
        forecast, total = self._config.forecast, 0.0
        for place, unit in enumerate(self.fleet.units):  # its starts and stops
            total += unit.repairer.commitment.value(~np.isnan(day[None, :, place, LOW]))[0]
        for period, rows in zip(self._periods, day, strict=True):
            if period.score(rows[None]).violation[0]:
                return np.nan
            (settled,) = FleetClearing(period).settle([_offer_costs(period, rows)], forecast)
            total += settled.profit.sum(axis=0) @ forecast.weights
        return float(total)

    def trade(self, day: Floats, actual: Forecast) -> list[Trading]:
        """Cut the costs into an exchange's steps, and settle those as the day turned out."""
        offers = map(self._cut_steps, self._periods, day)
        return trade_steps(DayMarket.of_fleet(self.fleet), offers, actual)

    def _cut_steps(self, period: _CostPeriod, rows: Floats) -> SteppedOffers:
        awards = period.settle(rows[None]).energy.award[0] @ period.scenarios.weights
        running, by_unit = ~np.isnan(rows[:, LOW]), [UnitSteps()] * len(rows)
        for place in np.flatnonzero(running).tolist():
            own = period.unit_periods[place].within(Corridor(*rows[place, CORRIDOR].tolist()))
            intercept, slope = rows[place, RESERVE].tolist()
            line = OfferedLine(intercept, slope, 0.0, None) if own.reserve.is_open else NO_MARKET
            by_unit[place] = UnitSteps(
                cut_costs(own, self._config, period.company.unit.capacity),
                cut_reserve_line(own, line, awards[place], self._config),
            )
        return SteppedOffers(_offer_costs(period, rows), by_unit, running)


def has_cost_segments(case: Case) -> bool:
    return any(unit.at(0).cost.kinks for unit in case.portfolio)


def warn_of_cost_steps(config: Config, plan: Plan, progress: Progress) -> Iterator[str]:
    """Warn if steps at cost would beat the plan's lines, with no unit ever dropped."""
    case, profit = config.case, plan.total_profit
    is_uncertain = config.model == "scenarios" and config.forecast.in_sample_count > 1
    if not (has_cost_segments(case) and is_uncertain and config.objective.is_separable):
        return
    progress("Trying steps at marginal cost", 0, config.forecast.period_count)
    units = [unit.model_copy(update={"self_schedule_minimum": True}) for unit in case.portfolio]
    steps = CostSteps(replace(config, case=case.with_portfolio(units)))
    # Units that matter to each other start from their day with lines.
    start = steps.fleet.read_bids(plan) if case.is_fleet else None
    earned = steps.estimate_profit(steps.find_best_day(start))
    if earned - profit > max(_WORTH_A_WARNING * abs(profit), 0.5):
        yield (
            f"steps at marginal cost, with the minimum at any price, would earn {earned:,.0f} "
            f"against these lines' {profit:,.0f}: a line cannot follow cost segments; set "
            "offers.kind=steps"
        )


def _offer_costs(period: FleetPeriod, rows: Floats) -> Offers:
    """Offer each unit's marginal costs, with the corridor and the reserve line of its row."""

    def offer_energy(cost: CostCurve, low: Floats) -> Line | StepCurve:
        if not cost.kinks:
            return Line(cost.linear, 2 * cost.quadratic)
        prices, _, ends = _list_tranches(cost, low, 1 + len(cost.kinks))[0].T
        return StepCurve(prices, ends)

    bids = [
        unit.bid(row)._replace(energy=offer_energy(unit.unit.cost, row[[LOW]]))
        for unit, row in zip(period.unit_periods, rows, strict=True)
    ]
    return Offers(bids, rows[:, CORRIDOR])


def _list_tranches(cost: CostCurve, lows: Floats, count: int) -> Floats:
    """Return bids × tranches × (price, slope, end). Each starts with the segment of its minimum."""
    ends = np.array([*(kink.mw for kink in cost.kinks), np.inf])
    prices = np.cumsum([cost.linear, *(kink.rise for kink in cost.kinks)])
    segments = np.column_stack([prices, np.full(len(ends), 2 * cost.quadratic), ends])
    places = np.searchsorted(ends, np.nan_to_num(lows))[:, None] + np.arange(count)
    return np.asarray(segments[np.minimum(places, len(ends) - 1)])  # a repeat has no MW


def _move_onto_kinks(
    unit: FleetUnit, place: int, periods: Sequence[_CostPeriod], day: Floats
) -> None:
    """Move each end of a corridor onto a kink, or a ramp from one, where that gains.

    A best response ends only near those.
    """
    limits = unit.limits

    def list_corridors(index: int) -> Floats:
        kinks = [kink.mw for kink in unit.periods[index].unit.cost.kinks]
        up, down = limits.up[index], limits.down[index]
        ends = [*kinks, limits.floor[index], limits.ceiling[index]]
        marks = round_to_lot(np.add.outer(ends, [0, up, -up, down, -down]).ravel(), limits.lot, 0)
        choices = ((mw, marks[np.abs(marks - mw).argmin()]) for mw in day[index, place, LOW:TOP])
        return np.array([*product(*choices)])

    def find_earnings(index: int, *corridor: Floats) -> Floats:
        rows = np.tile(day[index], (len(corridor[0]) + 1, 1, 1))
        rows[:-1, place, CORRIDOR], rows[-1, place] = np.column_stack(corridor), np.nan
        scores = periods[index].score(rows)  # the last is without the unit
        return np.where(scores.violation[:-1] > 0, -np.inf, scores.value[:-1] - scores.value[-1])

    if best := Lattice(limits, find_earnings).find_best_among(list_corridors):
        day[:, place, CORRIDOR] = best.corridors
        day[np.isnan(best.corridors[:, 0]), place] = np.nan
