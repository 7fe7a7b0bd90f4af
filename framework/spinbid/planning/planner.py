"""Steps (I) to (IV) of the paper's Section 2."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spinbid.errors import SolverError
from spinbid.market.clearing import Flags, Floats
from spinbid.planning import advice
from spinbid.planning.assess import assess
from spinbid.planning.config import Config
from spinbid.planning.day import Day
from spinbid.planning.plan import Effort, Plan
from spinbid.problems.commitment import Commitment
from spinbid.problems.hourly import HourlyBid


class _Found(NamedTuple):
    bid: Floats
    profit: float  # NaN if the bid is not feasible
    evaluations: int


def plan_day(day: Day) -> Plan:
    config = day.config
    reference = day.exact_commitment()
    if reference.best_value is None:
        where, why = _must_run(reference)
        cause = f"no plan is feasible: {why}, but no bid in the bidding ranges keeps it running"
        raise config.case_document.error(("bidding",), f"{cause} in {where}")

    found = [_search_bid(problem, config) for problem in day.each("Searching bids")]
    commitment = day.commitment(np.array([period.profit for period in found]))
    day.progress("Searching the commitment", 0, config.case.periods)
    result = config.commitment.solve(commitment, config.seed)
    if result.best.violation > 0:
        where, why = _must_run(commitment)
        raise SolverError(
            f"solver '{config.hourly.solver.name}' found no feasible bid for {where}, though there "
            f"is one and {why}; raise hourly.budget or choose another solver"
        )

    running: Flags = commitment.repair(result.best.x[None])[0]
    bids = np.where(running[:, None], [period.bid for period in found], np.nan)
    plan = assess(day, bids, reference)
    return replace(
        plan,
        hourly=Effort(config.hourly.solver.name, sum(period.evaluations for period in found)),
        commitment=Effort(config.commitment.solver.name, result.evaluations),
        warnings=(*plan.warnings, *advice.on_search(day, bids, commitment, reference)),
    )


def _search_bid(problem: HourlyBid, config: Config) -> _Found:
    """The maximum-benefit bid, or in a loss hour the better of it and the minimum-output bid."""

    def search(variant: HourlyBid, name: str) -> _Found:
        result = config.hourly.solve(variant, config.seed, name, problem.period.index)
        return _Found(result.best.x, problem.profit(result.best.x), result.evaluations)

    first = search(problem, "max-benefit")
    if first.profit >= 0:
        return first
    second = search(replace(problem, min_stable=True), "min-stable")
    better = first if first.profit > second.profit or np.isnan(second.profit) else second
    return better._replace(evaluations=first.evaluations + second.evaluations)


def _must_run(commitment: Commitment) -> tuple[str, str]:
    """Where and why a unit must run but cannot. Otherwise it can stop, which is always feasible."""
    unit, stuck = commitment.unit, np.flatnonzero(~commitment.can_run)
    if unit.max_switches == 0:
        return advice.periods(stuck), "a max_switches of 0 keeps the unit on all day"
    return (
        advice.periods(stuck[stuck < commitment.rules.locked]),
        f"the unit has run for {unit.start.hours:g} h of its min_up of {unit.min_up:g} h",
    )
