"""A fleet's step offers, by unit, and what its figures show."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from spinbid.arrays import Flags, Floats
from spinbid.market.fleet_settlement import FleetBids, settle_fleet
from spinbid.market.money import UnitParameters
from spinbid.market.offers import NO_STEPS
from spinbid.market.residual_demand.curves import Curves
from spinbid.market.rows import CORRIDOR, LOW, RESERVE, ROW_LENGTH, Corridor
from spinbid.market.settlement import Scenarios, Settlement
from spinbid.planning.fleet.at_cost import CostPeriod
from spinbid.planning.fleet.day import Fleet
from spinbid.planning.step_offers import (
    PeriodSteps,
    cost_steps,
    period_steps,
    planned_period,
    reserve_steps,
)
from spinbid.planning.steps_and_bands import MEAN_MODEL_DRAWS, Chances, on_weaker, price_band
from spinbid.problems.fleet.periods import FleetPeriod
from spinbid.results.plan import (
    OfferedLine,
    PeriodPlan,
    PeriodSurvey,
    Plan,
    Step,
    StepOffers,
    Survey,
    UnitPlan,
)

_NO_LINE = OfferedLine(None, None, 0.0, None)


class FleetSteps(NamedTuple):
    """One period's offers, as lines and as steps."""

    by_unit: list[PeriodSteps]
    lines: FleetBids
    steps: FleetBids

    @classmethod
    def of(cls, fleet: Fleet, units: Sequence[UnitPlan], index: int) -> "FleetSteps":
        """`units` are in the fleet's order."""
        plans, company = [unit.periods[index] for unit in units], fleet.day.periods[index]
        by_unit, rows = [], np.full((len(units), ROW_LENGTH), np.nan)
        for member, plan, row in zip(fleet.members, plans, rows, strict=True):
            period, steps = member.periods[index], PeriodSteps(NO_STEPS, NO_STEPS)
            if plan.running:
                steps = period_steps(period, plan, fleet.config, company.unit.capacity)
                limits = planned_period(period, plan).unit
                row[:] = *_coefficients(plan), limits.min_output, limits.max_output, limits.capacity
            by_unit.append(steps)
        lines = FleetBids.of_rows(rows[None])
        return cls(by_unit, lines, FleetBids.of([own.bid for own in by_unit], lines.corridors[0]))

    @classmethod
    def at_cost(cls, fleet: Fleet, day: Floats, index: int) -> "FleetSteps":
        """Offer energy at marginal cost, with the corridors and reserve lines of a day of bids."""
        period, rows, config = CostPeriod.of(fleet, index), day[index], fleet.config
        awards = period.settle(rows[None]).energy.award[0] @ period.scenarios.weights
        by_unit = [PeriodSteps(NO_STEPS, NO_STEPS)] * len(rows)
        for place in np.flatnonzero(~np.isnan(rows[:, LOW])).tolist():
            own = period.members[place].within(Corridor(*rows[place, CORRIDOR].tolist()))
            intercept, slope = rows[place, RESERVE].tolist()
            line = OfferedLine(intercept, slope, 0.0, None) if own.reserve.is_open else _NO_LINE
            by_unit[place] = PeriodSteps(
                cost_steps(own, config, period.company.unit.capacity),
                reserve_steps(own, line, awards[place], config),
            )
        return cls(
            by_unit,
            period.offers(rows[None]),
            FleetBids.of([own.bid for own in by_unit], rows[:, CORRIDOR]),
        )

    def settle(self, parameters: UnitParameters, scenarios: Scenarios[Curves]) -> list[Settlement]:
        """The lines, and then the steps."""
        return [settle_fleet(parameters, scenarios, bids) for bids in (self.lines, self.steps)]

    def missed(self, line: Settlement, stepped: Settlement) -> Flags:
        """Units × scenarios: where a line is dispatched, but its steps do not hold."""
        return np.asarray(line.dispatched[0] & ~self.hold(stepped))

    def hold(self, stepped: Settlement) -> Flags:
        asked = np.array([[steps.asked] for steps in self.by_unit])
        return np.asarray(stepped.dispatched[0] & (stepped.energy.price[0] >= asked))


def with_fleet_steps(fleet: Fleet, plan: Plan) -> Plan:
    assert plan.units
    forecast, by_name = fleet.config.forecast, {unit.name: unit for unit in plan.units}
    forecast = forecast.thinned(MEAN_MODEL_DRAWS) if fleet.periods[0].at_mean else forecast
    units, weights = [by_name[name] for name in fleet.names], forecast.weights
    rows, surveys, profits = list[Step](), [], np.zeros(2)
    chances: dict[int, Chances] = {}  # by running period, of its weakest unit
    for index, period in enumerate(fleet.periods):
        fleet.day.progress("Making step offers", index, len(fleet.periods))
        offers = FleetSteps.of(fleet, units, index)
        batches = forecast.map_out_of_sample(
            period.company, partial(offers.settle, period.parameters)
        )
        line, stepped = map(Settlement.joined, zip(*batches, strict=True))
        profits += [np.nansum(each.profit[0], axis=0) @ weights for each in (line, stepped)]
        if any(runs := [unit.periods[index].running for unit in units]):
            held, dispatched = offers.hold(stepped)[runs], line.dispatched[0, runs]
            misses = bool(offers.missed(line, stepped).any())
            chances[index] = Chances(
                float(min(held @ weights)), float(min(dispatched @ weights)), misses
            )
        for name, steps in fleet.as_listed(list(zip(fleet.names, offers.by_unit, strict=True))):
            rows += (replace(step, unit=name) for step in steps.rows(index + 1))
        surveys.append(_survey(period, line, weights))

    lines, in_steps = (profits - plan.startup_cost - plan.shutdown_cost).tolist()
    least = min((chance.steps for chance in chances.values()), default=1.0)
    rivals = tuple(rival.name for rival in fleet.config.case.rivals)
    largest = fleet.day.periods[0].unit.capacity
    return replace(
        plan,
        warnings=(*plan.warnings, *on_weaker(chances)),
        steps=StepOffers(lines, in_steps, lines - in_steps, least, tuple(rows)),
        survey=Survey(forecast.period_minutes, 0.0, largest, rivals, tuple(surveys)),
    )


def _survey(period: FleetPeriod, line: Settlement, weights: Floats) -> PeriodSurvey:
    markets = (line.energy, period.company.energy), (line.reserve, period.company.reserve)
    energy, reserve = (
        price_band(sale.price.ravel(), weights) if auction.is_open else None
        for sale, auction in markets
    )
    capacity = sum(member.unit.capacity for member in period.members)
    return PeriodSurvey(energy, reserve, (), 0.0, capacity)


def _coefficients(plan: PeriodPlan) -> Floats:
    offers = plan.energy, plan.reserve
    return np.array([(offer.intercept, offer.slope) for offer in offers], float).ravel()
