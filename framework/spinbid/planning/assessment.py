"""What a day's bids earn, and how safely. Planned bids and a user's own go the same way."""

from dataclasses import replace

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.rows import CORRIDOR, LINES, TOP
from spinbid.market.settlement import Settlement
from spinbid.planning import advice
from spinbid.planning.corridors import completed, has_corridors
from spinbid.planning.day import Day
from spinbid.planning.outcomes import period_plan, settle_rows
from spinbid.planning.ramps import binding_ramps
from spinbid.planning.reference import ExactPlan, exact_plan
from spinbid.planning.risk import DayRisk
from spinbid.problems.hourly import HourlyBid
from spinbid.problems.scenario_model import ScenarioModel
from spinbid.results.plan import Plan


def evaluate_bids(day: Day, bids: Floats) -> Plan:
    day = day.for_corridors() if has_corridors(bids) else day
    return assess(day, completed(day, bids), exact_plan(day))


def assess(day: Day, bids: Floats, reference: ExactPlan | None) -> Plan:
    """`bids` has a row for each period, of NaN where none is made."""
    config, forecast = day.config, day.config.forecast
    day_risk, outcomes = DayRisk(config), []
    best_bids = np.full_like(bids, np.nan) if reference is None else reference.bids
    exact = np.zeros(len(bids))  # the scenario model judges these anew, on the fresh draws
    for problem, bid, best_bid in zip(day.each("Sampling rivals"), bids, best_bids, strict=True):
        if isinstance(problem.model, ScenarioModel):
            own, best = _settled(day, problem, bid, best_bid)
            day_risk.add(problem.model, bid[LINES] if np.isnan(bid[TOP]) else bid, own)
            profits = np.nan_to_num(best.profit)
            exact[problem.period.index] = np.average(profits, weights=forecast.weights)
        else:
            (own,) = _settled(day, problem, bid)
        outcomes.append(
            period_plan(day.within(problem, bid), bid, own, config, problem.period.unit)
        )

    running = np.array([[outcome.running for outcome in outcomes]])
    commitment = day.commitment(np.array([outcome.profit for outcome in outcomes]))
    startups, shutdowns = (
        commitment.startup_costs(running)[0],
        commitment.shutdown_costs(running)[0],
    )
    total = float(commitment.value(running)[0])
    most = None if reference is None else reference.value
    if reference and config.model == "scenarios":
        most = day.commitment(exact).profit(~np.isnan(best_bids[:, 0]))
    binding = binding_ramps(config.case.unit, outcomes, config.period_hours, config.offers.lot)
    periods = tuple(
        replace(outcome, startup_cost=start, shutdown_cost=stop, binding_ramp=ramp)
        for outcome, start, stop, ramp in zip(
            outcomes, startups.tolist(), shutdowns.tolist(), binding, strict=True
        )
    )
    switching = float(startups.sum() + shutdowns.sum())
    return Plan(
        total_profit=total,
        startup_cost=float(startups.sum()),
        shutdown_cost=float(shutdowns.sum()),
        ramp_cost=None if reference is None else reference.ramp_cost,
        reference_profit=most,
        gap=None if most is None else most - total,
        hourly=None,
        commitment=None,
        risk=day_risk.risk(switching) if config.model == "scenarios" else None,
        warnings=(*commitment.breaches(running[0]), *advice.on_plan(day, periods)),
        periods=periods,
    )


def _settled(day: Day, problem: HourlyBid, *bids: Floats) -> list[Settlement]:
    """Together if they share a corridor, since the scenarios take long to draw."""
    if all(np.array_equal(bid[CORRIDOR], bids[0][CORRIDOR], equal_nan=True) for bid in bids[1:]):
        return settle_rows(day.within(problem, bids[0]), np.array(bids), day.config.forecast)
    return [settlement for bid in bids for settlement in _settled(day, problem, bid)]
