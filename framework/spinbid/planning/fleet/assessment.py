"""What a fleet's bids earn, by unit and together. Planned bids and a user's own go the same way."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import fsum

import numpy as np

from spinbid.arrays import Floats
from spinbid.forecast.forecast import Forecast
from spinbid.market.fleet_settlement import FleetBids, FleetSettlement, settle_fleet
from spinbid.market.money import Sale
from spinbid.market.rows import CORRIDOR, ENERGY, HIGH, LOW, RESERVE
from spinbid.planning import advice
from spinbid.planning.fleet.day import Fleet
from spinbid.planning.fleet.totals import of_unit, total_periods, unit_plan
from spinbid.planning.outcomes import offered_line, strategy_of
from spinbid.planning.ramps import binding_ramps
from spinbid.planning.risk import estimate_risk
from spinbid.planning.steps_and_bands import MEAN_MODEL_DRAWS
from spinbid.problems.fleet.members import Member
from spinbid.problems.fleet.periods import FleetPeriod
from spinbid.problems.scenario_model import cvar
from spinbid.results.plan import Coordination, Effort, PeriodPlan, Plan, Risk, UnitPlan
from spinbid.results.wording import name_periods

NO_PROOF = (
    "the reference for this fleet is a deterministic search, and no proof that no bids earn more"
)
_WHOLE_RANGE = 1e-3  # MW; a corridor that is this near to the unit's limits is none


def plan_fleet(fleet: Fleet) -> Plan:
    found, solver = fleet.search(), fleet.config.day.solver.name
    plan = assess_fleet(fleet, fleet.problem.rows(found.best.x))
    return replace(
        plan,
        hourly=Effort(solver, 0),
        commitment=Effort(solver, 0),
        day=Effort(solver, found.evaluations),
        warnings=(*plan.warnings, *advice.on_budgets(fleet.config)),
    )


def assess_fleet(fleet: Fleet, bids: Floats) -> Plan:
    problem = fleet.problem
    best = None if problem.best_value is None else problem.rows(problem.optimum)
    own, reference, apart = outcomes(fleet, [bids, best, fleet.apart])
    assert own
    if own.short:
        key = "demand" if own.periods[own.short[0]].energy.price is None else "reserve_requirement"
        cause = f"is not met in {name_periods(own.short)} with these bids"
        remedy = "set price_cap to clear a shortage at that price"
        raise fleet.config.case_document.error((key,), f"{cause}; {remedy}")
    most = reference.profit if reference and not reference.short else None
    return Plan(
        total_profit=own.profit,
        startup_cost=fsum(period.startup_cost for period in own.periods),
        shutdown_cost=fsum(period.shutdown_cost for period in own.periods),
        reference_profit=most,
        gap=None if most is None else most - own.profit,
        reference_is_exact=fleet.reference.is_exact,
        hourly=None,
        commitment=None,
        risk=_risk(fleet, own) if fleet.config.model == "scenarios" else None,
        warnings=tuple(_warnings(fleet, own)),
        periods=own.periods,
        units=tuple(fleet.as_listed(own.units)),
        coordination=_coordination(fleet, own, apart) if apart and not apart.short else None,
    )


class FleetOutcome:
    """Of one day of bids, gathered period by period."""

    def __init__(self, fleet: Fleet, bids: Floats) -> None:
        self._fleet, self.bids, self._by_period = fleet, bids, list[list[PeriodPlan]]()
        self._weights = np.ones(1) if fleet.periods[0].at_mean else fleet.config.forecast.weights
        self.profits, self.holds = np.zeros(len(self._weights)), np.ones(len(self._weights), bool)
        self.short = list[int]()  # periods with no price

    def add(self, settled: FleetSettlement, chances: Floats) -> None:
        """`settled` has this day's bids alone, and `chances` are the units' of dispatch."""
        index, plans = len(self._by_period), []
        self.short += [index] * bool(np.isnan(settled.profit).any())
        self.profits += settled.profit.sum(axis=0)
        self.holds &= settled.dispatched[settled.dispatched.any(axis=1)].all(axis=0)
        for place, member in enumerate(self._fleet.members):
            period, row = member.periods[index], self.bids[index, place]
            energy, reserve = (
                Sale(sale.award[place] @ self._weights, sale.price[0] @ self._weights)
                for sale in (settled.energy, settled.reserve)
            )
            profit = float(settled.profit[place] @ self._weights)
            low, high, top = (
                row[CORRIDOR].tolist() if _is_corridor(member, index, row) else [None] * 3
            )
            plans.append(
                PeriodPlan(
                    period=index + 1,
                    running=bool(energy.award > 0),
                    strategy=strategy_of(period.unit, energy.award, energy.award, profit),
                    profit=profit,
                    startup_cost=0.0,
                    dispatch_probability=min(float(chances[place]), 1.0),
                    energy=offered_line(row[ENERGY], energy, period.energy),
                    reserve=offered_line(row[RESERVE], reserve, period.reserve),
                    energy_min=low,
                    energy_max=high,
                    total_max=top,
                )
            )
        self._by_period.append(plans)

    def finish(self) -> None:
        """Charge the starts and stops."""
        fleet, by_unit = self._fleet, zip(*self._by_period, strict=True)
        self.units = list(map(self._unit, fleet.names, fleet.members, by_unit))
        self.periods = total_periods(self.units)
        self.profit = fsum(unit.total_profit for unit in self.units)

    def _unit(self, name: str, member: Member, periods: Sequence[PeriodPlan]) -> UnitPlan:
        config, commitment = self._fleet.config, member.finder.commitment
        running = np.array([[period.running for period in periods]])
        (starts,), (stops,) = commitment.startup_costs(running), commitment.shutdown_costs(running)
        binding = binding_ramps(member.unit, periods, config.period_hours, config.offers.lot)
        figures = zip(periods, starts.tolist(), stops.tolist(), binding, strict=True)
        charged = [
            replace(period, startup_cost=start, shutdown_cost=stop, binding_ramp=ramp)
            for period, start, stop, ramp in figures
        ]
        return unit_plan(name, charged)


def outcomes(fleet: Fleet, days: Sequence[Floats | None]) -> list[FleetOutcome | None]:
    """All in one pass over the scenarios, which take long to draw."""
    found = [None if day is None else FleetOutcome(fleet, day) for day in days]
    given, forecast = [each for each in found if each], fleet.config.forecast
    forecast = forecast.thinned(MEAN_MODEL_DRAWS) if fleet.periods[0].at_mean else forecast
    for index, period in enumerate(fleet.periods):
        fleet.day.progress("Settling the fleet", index, len(fleet.periods))
        rows = np.array([each.bids[index] for each in given])
        if period.company.energy.fixed_price is not None:
            settled = drawn = period.settle(rows)
        else:
            drawn = settle_for_figures(forecast, period, FleetBids.of_rows(rows))
            settled = period.settle(rows) if period.at_mean else drawn
        for number, each in enumerate(given):
            each.add(settled.of_bid(number), drawn.dispatched[number] @ forecast.weights)
    for each in given:
        each.finish()
    return found


def settle_for_figures(forecast: Forecast, period: FleetPeriod, bids: FleetBids) -> FleetSettlement:
    batches = forecast.for_figures(
        period.company, lambda part: settle_fleet(period.terms, part, bids)
    )
    return FleetSettlement.joined(batches)


def _is_corridor(member: Member, index: int, row: Floats) -> bool:
    unit, ramp = member.periods[index].unit, member.unit.ramp
    is_whole = np.allclose(row[[LOW, HIGH]], (unit.min_output, unit.capacity), 0, _WHOLE_RANGE)
    is_whole &= not (unit.self_schedule_minimum and row[LOW] > unit.min_output == 0)  # it idles
    return not np.isnan(row[LOW]) and (not is_whole or bool(ramp and ramp.binding))


def _risk(fleet: Fleet, own: FleetOutcome) -> Risk:
    switching = fsum(period.startup_cost + period.shutdown_cost for period in own.periods)
    in_sample = np.full(2, -switching)
    for period, rows in zip(fleet.periods, own.bids, strict=True):
        profits, weights = period.settle(rows[None]).profit.sum(axis=1), period.scenarios.weights
        profits = np.nan_to_num(profits)
        in_sample += np.append(
            profits @ weights, cvar(profits, weights, period.appetite.cvar_level)
        )
    return estimate_risk(fleet.config, own.profits - switching, own.holds, in_sample)


def _coordination(fleet: Fleet, own: FleetOutcome, apart: FleetOutcome) -> Coordination:
    prices = np.array([[p.energy.price for p in each.periods] for each in (own, apart)], float)
    known = prices[:, ~np.isnan(prices).any(axis=0)]
    price, apart_price = known.mean(axis=1).tolist() if known.size else (None, None)
    hours = fleet.config.period_hours
    mwh, apart_mwh = (hours * fsum(p.energy.award for p in each.periods) for each in (own, apart))
    by_period = tuple(period.energy.price for period in apart.periods)
    gain = own.profit - apart.profit
    return Coordination(gain, apart.profit, price, apart_price, mwh, apart_mwh, by_period)


def _warnings(fleet: Fleet, own: FleetOutcome) -> Iterator[str]:
    for config, member, unit in zip(fleet.configs, fleet.members, own.units, strict=True):
        breaches = member.finder.commitment.breaches(np.array([p.running for p in unit.periods]))
        of_rules = *advice.on_rules(config, unit.periods), *advice.on_ramp_limits(config)
        yield from of_unit(unit.name, [*breaches, *of_rules])
    limits = np.array([period.max_sales for period in fleet.periods])
    if len(over := np.flatnonzero(np.nansum(own.bids[..., HIGH], axis=1) > limits + _WHOLE_RANGE)):
        yield f"the units offer more than max_sales in {name_periods(over)}"
    yield from advice.on_dispatch(fleet.config, own.periods)
    yield from advice.on_pivots(fleet.day, own.periods)
    yield from advice.on_inputs(fleet.config)
    if fleet.apart is None:
        yield "the units have no feasible plans apart, so the gain of coordination is not known"
    if not fleet.reference.is_exact:
        yield NO_PROOF
