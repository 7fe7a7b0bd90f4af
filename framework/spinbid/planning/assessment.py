"""What a day's bids earn, and how safely. Planned bids and a user's own go the same way."""

from dataclasses import replace

import numpy as np

from spinbid.arrays import Floats
from spinbid.planning import advice
from spinbid.planning.day import Day
from spinbid.planning.outcomes import period_plan, settle_rows
from spinbid.planning.risk import DayRisk
from spinbid.problems.commitment import Commitment
from spinbid.problems.scenario_model import ScenarioModel
from spinbid.results.plan import Plan


def assess(day: Day, bids: Floats, reference: Commitment) -> Plan:
    """`bids` has a row for each period, of NaN where none is made."""
    config, forecast, schedule = day.config, day.config.forecast, reference.optimum > 0
    day_risk, outcomes = DayRisk(config), []
    exact = reference.profits.copy()  # the scenario model judges these anew, on the fresh draws
    for problem, bid in zip(day.each("Sampling rivals"), bids, strict=True):
        if isinstance(problem.model, ScenarioModel):
            own, best = settle_rows(problem, np.array([bid, problem.optimum]), forecast)
            day_risk.add(problem.model, bid, own)
            profits = np.nan_to_num(best.profit)
            exact[problem.period.index] = np.average(profits, weights=forecast.weights)
        else:
            (own,) = settle_rows(problem, bid[None], forecast)
        outcomes.append(period_plan(problem, bid, own, config))

    running = np.array([[outcome.running for outcome in outcomes]])
    commitment = day.commitment(np.array([outcome.profit for outcome in outcomes]))
    startups = commitment.startup_costs(running)[0]
    total = float(commitment.value(running)[0])
    most = None if reference.best_value is None else day.commitment(exact).profit(schedule)
    periods = tuple(
        replace(outcome, startup_cost=float(cost))
        for outcome, cost in zip(outcomes, startups, strict=True)
    )
    return Plan(
        total_profit=total,
        startup_cost=float(startups.sum()),
        reference_profit=most,
        gap=None if most is None else most - total,
        hourly=None,
        commitment=None,
        risk=day_risk.risk(float(startups.sum())) if config.model == "scenarios" else None,
        warnings=(*commitment.breaches(running[0]), *advice.on_plan(day, periods)),
        periods=periods,
    )
