"""What a day's bids earn, and how safely. Planned bids and a user's own go the same way."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Floats
from spinbid.market.kernels.known_prices import settle_at_known_prices
from spinbid.market.rows import CORRIDOR, LINES, TOP, has_corridors
from spinbid.market.settlement import Settlement
from spinbid.planning import advice
from spinbid.planning.accounts import Account
from spinbid.planning.corridors import completed
from spinbid.planning.day import Day
from spinbid.planning.outcomes import MeanOutcome, mean_outcome, settle_rows
from spinbid.planning.reference import UnitReference, find_reference
from spinbid.planning.risk import DayRisk, estimate_risk
from spinbid.planning.tidy_bids import tidy_day
from spinbid.problems.hourly import HourlyBid
from spinbid.problems.models.scenarios import ScenarioModel
from spinbid.problems.proof import meets_bound
from spinbid.results.plan import Plan, Risk


class _Findings(NamedTuple):
    outcome: MeanOutcome
    reference_profits: Floats  # of its bids, settled as the plan's are
    risk: Callable[[float], Risk]  # of the scenario model, given all starts' and stops' cost


def evaluate_bids(day: Day, bids: Floats) -> Plan:
    day = day.for_corridors() if has_corridors(bids) else day
    return assess(day, completed(day, bids), find_reference(day))


def assess(day: Day, bids: Floats, reference: UnitReference | None) -> Plan:
    """`bids` has a row for each period, of NaN where none is made."""
    config = day.config
    best_bids = np.full_like(bids, np.nan) if reference is None else reference.bids
    is_reference = np.array_equal(bids, best_bids, equal_nan=True)
    bids = tidy_day(day, bids)
    best_bids = bids if is_reference else tidy_day(day, best_bids)
    found = _at_once(day, bids, best_bids) or _by_period(day, bids, best_bids)
    commitment, corridors = day.commitment(found.outcome.profit), _corridors(day, bids)
    account = Account(config, day.periods.columns, commitment, bids, corridors, found.outcome)

    total, periods = float(commitment.value(account.running[None])[0]), account.periods()
    startups, shutdowns = float(account.startup_costs.sum()), float(account.shutdown_costs.sum())
    most = None
    if reference:
        most = day.commitment(found.reference_profits).profit(~np.isnan(best_bids[:, 0]))
    return Plan(
        total_profit=total,
        startup_cost=startups,
        shutdown_cost=shutdowns,
        reference_profit=most,
        gap=None if most is None else most - total,
        reference_is_exact=reference is not None and meets_bound(most, reference.bound),
        hourly=None,
        commitment=None,
        risk=found.risk(startups + shutdowns) if config.model == "scenarios" else None,
        warnings=tuple(advice.on_plan(day, account, periods)),
        periods=periods,
    )


def _at_once(day: Day, bids: Floats, best_bids: Floats) -> _Findings | None:
    """At fixed prices, which leave nothing to chance."""
    own, best = (settle_at_known_prices(day.periods.columns, rows) for rows in (bids, best_bids))
    if not (own and best):
        return None

    def risk(switching: float) -> Risk:
        total = own.profit.sum() - switching
        return estimate_risk(day.config, np.full(1, total), np.ones(1, bool), np.full(2, total))

    return _Findings(MeanOutcome.of_sure(own), best.profit, risk)


def _by_period(day: Day, bids: Floats, best_bids: Floats) -> _Findings:
    day_risk, outcomes, exact = DayRisk(day.config), [], np.zeros(len(bids))
    for problem, bid, best_bid in zip(day.each("Sampling rivals"), bids, best_bids, strict=True):
        own, best = _settled(day, problem, bid, best_bid)
        weights = np.ones(1)
        if isinstance(problem.model, ScenarioModel):
            day_risk.add(problem.model, bid[LINES] if np.isnan(bid[TOP]) else bid, own)
            weights = day.config.forecast.weights
        exact[problem.period.index] = np.average(np.nan_to_num(best.profit), weights=weights)
        outcomes.append(mean_outcome(day.within(problem, bid), bid, own, day.config))
    return _Findings(MeanOutcome(*np.transpose(outcomes)), exact, day_risk.risk)


def _corridors(day: Day, bids: Floats) -> Floats:
    """Ramps that are too wide to bind leave the unit's own limits as the corridor."""
    ramp, parameters, corridors = (
        day.config.case.only_unit.ramp,
        day.periods.columns.parameters,
        bids[:, CORRIDOR],
    )
    if ramp and ramp.binding and not day.config.ramps_bind:
        own = np.column_stack([parameters.min_output, parameters.max_output, parameters.capacity])
        corridors = np.where(np.isnan(bids[:, [TOP]]), own, corridors)
    return np.where(np.isnan(bids[:, [0]]), np.nan, corridors)


def _settled(day: Day, problem: HourlyBid, *bids: Floats) -> list[Settlement]:
    """Together if they share a corridor, since the scenarios take long to draw."""
    if all(np.array_equal(bid[CORRIDOR], bids[0][CORRIDOR], equal_nan=True) for bid in bids[1:]):
        return settle_rows(day.within(problem, bids[0]), np.array(bids), day.config.forecast)
    return [settlement for bid in bids for settlement in _settled(day, problem, bid)]
