"""What a fleet's bids earn, by unit and together. Planned bids and a user's own go the same way."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from math import fsum, isnan

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.config.run import Config
from spinbid.forecast.forecast import Forecast
from spinbid.market.fleet_settlement import FleetBids, settle_fleet
from spinbid.market.money import Sale
from spinbid.market.rows import CORRIDOR, HIGH, LOW
from spinbid.market.settlement import Settlement
from spinbid.planning import advice
from spinbid.planning.accounts import Account
from spinbid.planning.fleet.day import Fleet
from spinbid.planning.fleet.totals import of_unit, total_periods, unit_plan
from spinbid.planning.outcomes import MeanOutcome
from spinbid.planning.risk import estimate_risk
from spinbid.planning.steps_and_bands import MEAN_MODEL_DRAWS
from spinbid.planning.tidy_bids import tidy_fleet_day
from spinbid.problems.fleet.periods import FleetPeriod
from spinbid.problems.fleet.units import FleetUnit
from spinbid.problems.objective import cvar
from spinbid.problems.proof import meets_bound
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
    is_exact = meets_bound(most, fleet.reference.bound)
    coordination = None
    if len(fleet.members) > 1 and apart and not apart.short:
        coordination = _coordination(fleet, own, apart)
    return Plan(
        total_profit=own.profit,
        startup_cost=fsum(period.startup_cost for period in own.periods),
        shutdown_cost=fsum(period.shutdown_cost for period in own.periods),
        reference_profit=most,
        gap=None if most is None else most - own.profit,
        reference_is_exact=is_exact,
        hourly=None,
        commitment=None,
        risk=_risk(fleet, own) if fleet.config.model == "scenarios" else None,
        warnings=tuple(_warnings(fleet, own, is_exact)),
        periods=own.periods,
        units=tuple(fleet.as_listed(own.units)),
        coordination=coordination,
    )


class FleetOutcome:
    """Of one day of bids, gathered period by period or all at once."""

    def __init__(self, fleet: Fleet, bids: Floats) -> None:
        self._fleet, self.bids = fleet, bids
        self._weights = np.ones(1) if fleet.periods[0].at_mean else fleet.config.forecast.weights
        self.profits, self.holds = np.zeros(len(self._weights)), np.ones(len(self._weights), bool)
        self.short = list[int]()  # periods with no price
        self._means = np.empty((len(fleet.members), len(MeanOutcome._fields), len(bids)))

    def add(self, index: int, settled: Settlement, chances: Floats) -> None:
        """`settled` has this day's bids alone, and `chances` are the units' of dispatch."""
        self.short += [index] * bool(np.isnan(settled.profit).any())
        self.profits += settled.profit.sum(axis=0)
        self.holds &= settled.dispatched[settled.dispatched.any(axis=1)].all(axis=0)
        (energy, price), (reserve, fee), profits, dispatched = settled
        for place, chance in enumerate(np.minimum(chances, 1.0).tolist()):
            sales = Sale(energy[place], price[0]), Sale(reserve[place], fee[0])
            own = Settlement(*sales, profits[place], dispatched[place])
            self._means[place, :, index] = MeanOutcome.of(own, self._weights)._replace(
                chance=chance
            )

    def add_all(self, by_unit: Sequence[Settlement]) -> None:
        """At fixed prices, where each has the periods of this one day."""
        self.profits += sum(own.profit.sum() for own in by_unit)
        self._means[:] = np.array([MeanOutcome.of_sure(own) for own in by_unit])[:, :, 0]

    @cached_property
    def accounts(self) -> list[Account]:
        def account(config: Config, member: FleetUnit, bids: Floats, means: Floats) -> Account:
            columns, commitment = member.periods.columns, member.finder.commitment
            corridors = np.where(_has_corridor(member, bids)[:, None], bids[:, CORRIDOR], np.nan)
            return Account(config, columns, commitment, bids, corridors, MeanOutcome(*means))

        fleet = self._fleet
        return list(
            map(account, fleet.configs, fleet.members, self.bids.swapaxes(0, 1), self._means)
        )

    @cached_property
    def profit(self) -> float:
        return fsum(fsum(account.net_profits.tolist()) for account in self.accounts)

    @cached_property
    def units(self) -> list[UnitPlan]:
        return list(map(unit_plan, self._fleet.names, map(Account.periods, self.accounts)))

    @cached_property
    def periods(self) -> tuple[PeriodPlan, ...]:
        return total_periods(self.units)

    @property
    def prices(self) -> Floats:
        """Of energy; NaN where there is none."""
        return np.array([period.energy.price for period in self.periods], float)

    @property
    def mwh(self) -> float:
        awards = np.ravel([account.outcome.energy_award for account in self.accounts])
        return self._fleet.config.period_hours * fsum(awards.tolist())


def outcomes(fleet: Fleet, days: Sequence[Floats | None]) -> list[FleetOutcome | None]:
    found = [
        None if day is None else FleetOutcome(fleet, tidy_fleet_day(fleet.periods, day))
        for day in days
    ]
    uncleared = []
    for each in filter(None, found):
        if by_unit := fleet.periods.at_known_prices(each.bids[None]):
            each.add_all(by_unit)
        else:
            uncleared.append(each)
    if uncleared:
        _add_by_period(fleet, uncleared)
    return found


def _add_by_period(fleet: Fleet, days: Sequence[FleetOutcome]) -> None:
    """All in one pass over the scenarios, which take long to draw."""
    forecast = fleet.config.forecast
    if fleet.periods[0].at_mean and len(fleet.members) > 1:  # all draws would outlast the plan
        forecast = forecast.thinned(MEAN_MODEL_DRAWS)
    for index, period in enumerate(fleet.periods):
        fleet.day.progress("Settling the fleet", index, len(fleet.periods))
        rows = np.array([each.bids[index] for each in days])
        settled, drawn = _settle(forecast, period, rows)
        for number, each in enumerate(days):
            own, has_bids = settled.of_bid(number), not np.isnan(rows[number, :, LOW]).all()
            if has_bids and not own.dispatched.any():  # it gets the prices of the market without it
                own = _settle(forecast, period, np.full_like(rows[:1], np.nan))[0].of_bid(0)
            each.add(index, own, drawn.dispatched[number] @ forecast.weights)


def _settle(forecast: Forecast, period: FleetPeriod, rows: Floats) -> tuple[Settlement, Settlement]:
    """As the model has figures made, and in the scenarios that give the chances of dispatch."""
    if period.company.has_known_prices:
        return (period.settle(rows),) * 2
    drawn = settle_for_figures(forecast, period, FleetBids.of_rows(rows))
    return period.settle(rows) if period.at_mean else drawn, drawn


def settle_for_figures(forecast: Forecast, period: FleetPeriod, bids: FleetBids) -> Settlement:
    batches = forecast.map_out_of_sample(
        period.company, lambda part: settle_fleet(period.parameters, part, bids)
    )
    return Settlement.joined(batches)


def _has_corridor(member: FleetUnit, bids: Floats) -> Flags:
    parameters, ramp, low = member.periods.columns.parameters, member.unit.ramp, bids[:, LOW]
    gaps = np.abs([low - parameters.min_output, bids[:, HIGH] - parameters.capacity])
    idles = parameters.self_scheduled & (low > 0) & (parameters.min_output == 0)
    is_whole = (gaps <= _WHOLE_RANGE).all(axis=0) & ~idles
    return np.asarray(~np.isnan(low) & (~is_whole | bool(ramp and ramp.binding)))


def _risk(fleet: Fleet, own: FleetOutcome) -> Risk:
    switching = fsum(period.startup_cost + period.shutdown_cost for period in own.periods)
    in_sample = np.full(2, -switching)
    running = np.transpose([account.running for account in own.accounts])
    for period, rows, runs in zip(fleet.periods, own.bids, running, strict=True):
        settled, weights = period.settle(rows[None]), period.scenarios.weights
        by_unit = settled.profit + period.losses_if_kept(rows[None], settled)
        profits = np.nan_to_num(by_unit[:, runs].sum(axis=1))
        in_sample += np.append(
            profits @ weights, cvar(profits, weights, period.objective.cvar_level)
        )
    return estimate_risk(fleet.config, own.profits - switching, own.holds, in_sample)


def _coordination(fleet: Fleet, own: FleetOutcome, apart: FleetOutcome) -> Coordination:
    prices = np.array([own.prices, apart.prices])
    known = prices[:, ~np.isnan(prices).any(axis=0)]
    price, apart_price = known.mean(axis=1).tolist() if known.size else (None, None)
    by_period = tuple(None if isnan(each) else each for each in apart.prices.tolist())
    gain = own.profit - apart.profit
    return Coordination(gain, apart.profit, price, apart_price, own.mwh, apart.mwh, by_period)


def _warnings(fleet: Fleet, own: FleetOutcome, is_exact: bool) -> Iterator[str]:
    for name, account in zip(fleet.names, own.accounts, strict=True):
        yield from of_unit(
            name, [*advice.on_rules(account), *advice.on_ramp_limits(account.config)]
        )
    limits = fleet.periods.max_sales
    if len(over := np.flatnonzero(np.nansum(own.bids[..., HIGH], axis=1) > limits + _WHOLE_RANGE)):
        yield f"the units offer more than max_sales in {name_periods(over)}"
    plans = zip(fleet.members, own.units, strict=True)
    to_hold = [plan for member, plan in plans if not member.unit.is_free_to_stop]
    are_all = len(to_hold) == len(own.units)
    yield from advice.on_dispatch(fleet.config, own.periods if are_all else total_periods(to_hold))
    yield from advice.on_pivots(fleet.day, own.periods)
    yield from advice.on_inputs(fleet.config)
    if fleet.apart is None:
        yield "the units have no feasible plans apart, so the gain of coordination is not known"
    if not is_exact:
        yield NO_PROOF
