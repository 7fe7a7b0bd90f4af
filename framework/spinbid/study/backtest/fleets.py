"""How a fleet trades a day under each strategy, and what foresight would have earned it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import repeat

import numpy as np

from spinbid.arrays import Floats
from spinbid.case import Case, Unit
from spinbid.case.bidding import Bidding
from spinbid.config.run import Config
from spinbid.forecast.forecast import Forecast
from spinbid.market.settlement import Settlement
from spinbid.planning.day import Day
from spinbid.planning.fleet.assessment import outcomes
from spinbid.planning.fleet.at_cost import as_fleet, best_day_at_cost
from spinbid.planning.fleet.day import Fleet, fleet_periods, planning_order
from spinbid.planning.fleet.steps import FleetSteps
from spinbid.problems.fleet.periods import FleetPeriod
from spinbid.problems.fleet.units import FleetUnit
from spinbid.problems.objective import ChanceConstraint, Objective
from spinbid.problems.references.fleet.search import best_fixed_outputs
from spinbid.results.backtest import Score
from spinbid.study.backtest.scores import Trading, foresee, free_to_switch, scores
from spinbid.study.backtest.trading import TradedDay, plan_with_fallbacks

_NEUTRAL = Objective(), ChanceConstraint()


def trade_together(config: Config, outcome: Forecast) -> list[TradedDay]:
    return _trade_steps(lambda fleet: fleet.problem.rows(fleet.search().best.x), config, outcome)


def trade_apart(config: Config, outcome: Forecast) -> list[TradedDay]:
    """A day on which the units have no feasible plans apart is planned together."""

    def bids(fleet: Fleet) -> Floats:
        if fleet.apart is not None:
            return fleet.apart
        return fleet.feasible_problem().rows(fleet.problem.optimum)

    return _trade_steps(bids, config, outcome)


def trade_cost_steps(config: Config, outcome: Forecast) -> list[TradedDay]:
    """Trade one unit or several, some with cost segments, by steps at marginal cost."""

    def bids(day: Day) -> tuple[Fleet, Floats]:
        (fleet := as_fleet(day.config)).check_limits()
        # Units that matter to each other start from their best day with lines.
        start = fleet.problem.rows(fleet.search().best.x) if config.case.is_fleet else None
        return fleet, best_day_at_cost(fleet, start)

    _, (fleet, day) = plan_with_fallbacks(bids, config)
    return _traded(fleet, partial(FleetSteps.at_cost, fleet, day), config, outcome)


def trade_fixed_schedules(config: Config, outcome: Forecast) -> list[TradedDay]:
    def outputs(day: Day) -> tuple[Fleet, Floats]:
        (fleet := Fleet(day)).check_limits()
        return fleet, best_fixed_outputs(fleet.members, fleet.periods, None)

    firm = _selling_at_any_price(config.case, {"max_reserve": 0.0})
    _, (fleet, bids) = plan_with_fallbacks(outputs, replace(config, case=firm))
    settled = [
        period.settle(rows[None]) for period, rows in zip(_real(fleet, outcome), bids, strict=True)
    ]
    return fleet.as_listed([TradedDay.of(own) for own in _by_unit(settled)])


def foresee_fleet(case: Case, days: Sequence[Forecast], best: Sequence[Trading]) -> list[Score]:
    """Exact for price-takers with no `max_sales`. Else it improves on the `best` strategy."""
    company = [period for day in days for period in day.periods(case)]
    if company[0].is_price_taker and case.max_sales is None:
        by_unit = [foresee(case.alone(n), days, [own.energy]) for n, own in enumerate(best)]
        return list(map(Score.total, zip(*by_unit, strict=True)))

    case = _selling_at_any_price(case.with_portfolio([*map(free_to_switch, case.portfolio)]), {})
    order, counts = planning_order(case), [day.period_count for day in days]
    members = [FleetUnit(case.alone(index), company, 0.0, 0.0) for index in order]
    draws = [day.in_sample_scenarios for day in days for _ in range(day.period_count)]
    periods = fleet_periods(case, company, members, draws, *_NEUTRAL)
    bids = best_fixed_outputs(
        members, periods, np.transpose([best[index].energy for index in order])
    )
    traded = _by_unit(
        [period.settle(rows[None]) for period, rows in zip(periods, bids, strict=True)]
    )
    by_unit = [
        scores(m.unit, m.periods, own, counts) for m, own in zip(members, traded, strict=True)
    ]
    return list(map(Score.total, zip(*by_unit, strict=True)))


def _trade_steps(
    choose: Callable[[Fleet], Floats], config: Config, outcome: Forecast
) -> list[TradedDay]:
    _, (fleet, bids) = plan_with_fallbacks(lambda day: (own := Fleet(day), choose(own)), config)
    (planned,) = outcomes(fleet, [bids])
    assert planned
    return _traded(fleet, partial(FleetSteps.of, fleet, planned.units), config, outcome)


def _traded(
    fleet: Fleet, offers_in: Callable[[int], FleetSteps], config: Config, outcome: Forecast
) -> list[TradedDay]:
    settled, missed = [], np.zeros(len(fleet.members), int)
    for index, period in enumerate(_real(fleet, outcome)):
        offers = offers_in(index)
        line, stepped = offers.settle(period.parameters, period.scenarios)
        settled.append(stepped)
        missed += offers.missed(line, stepped)[:, 0]
    guaranteed, by_unit = fleet.config.guaranteed == config.guaranteed, _by_unit(settled)
    traded = [
        TradedDay.of(own, guaranteed, n) for own, n in zip(by_unit, missed.tolist(), strict=True)
    ]
    return fleet.as_listed(traded)


def _real(fleet: Fleet, outcome: Forecast) -> Sequence[FleetPeriod]:
    """The day as it turned out."""
    case, draws = fleet.config.case, repeat(outcome.in_sample_scenarios)
    return fleet_periods(case, outcome.periods(case), fleet.members, draws, *_NEUTRAL)


def _by_unit(periods: Sequence[Settlement]) -> list[Trading]:
    """Of one bid in one scenario."""
    figures = np.array([(p.energy.award, p.reserve.award, p.profit) for p in periods])[
        :, :, 0, :, 0
    ]
    return [Trading(*own) for own in figures.T]


def _selling_at_any_price(case: Case, changes: dict[str, float]) -> Case:
    def firm(unit: Unit) -> Unit:
        keys = {"self_schedule_minimum": True, "bidding": Bidding(), **changes}
        return unit.model_copy(update=keys)

    return case.with_portfolio([*map(firm, case.portfolio)])
