"""The one place that asks how a case is planned: as a unit or a fleet, with curves or blocks."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from spinbid.config.bid_tables import read_awards, read_bids
from spinbid.config.block_tables import read_blocks
from spinbid.config.run import Config
from spinbid.planning.assessment import evaluate_bids
from spinbid.planning.blocks import BlockDay, evaluate_blocks, plan_blocks
from spinbid.planning.dates import with_dates
from spinbid.planning.day import Day
from spinbid.planning.fleet.assessment import assess_fleet, plan_fleet
from spinbid.planning.fleet.at_cost import on_cost_steps
from spinbid.planning.fleet.blocks import FleetBlocks
from spinbid.planning.fleet.day import Fleet
from spinbid.planning.fleet.rebid import rebid_fleet
from spinbid.planning.fleet.steps import with_fleet_steps
from spinbid.planning.fleet.totals import unit_plan
from spinbid.planning.gaps import with_gap_noted
from spinbid.planning.planner import plan_in_stages
from spinbid.planning.rebid import rebid_day
from spinbid.planning.reference import ramp_cost
from spinbid.planning.step_offers import check_rules, on_any_price
from spinbid.planning.steps_and_bands import with_steps_and_bands
from spinbid.planning.whole_day import RampedDay, plan_whole_day
from spinbid.progress import Progress, no_progress
from spinbid.results.plan import Plan
from spinbid.results.rebid import Rebid


def plan_day(day: Day) -> Plan:
    config = day.config
    if config.case.is_fleet:
        return FleetBlocks(Fleet(day)).plan() if config.bids_blocks else plan_fleet(Fleet(day))
    if config.bids_blocks:
        return plan_blocks(day)
    return plan_whole_day(day) if config.ramps_bind else plan_in_stages(day)


def one_search(day: Day) -> BlockDay | Fleet | FleetBlocks | RampedDay:
    """Each has a `feasible_problem` and its `search`."""
    if day.config.case.is_fleet:
        return FleetBlocks(Fleet(day)) if day.config.bids_blocks else Fleet(day)
    return BlockDay(day) if day.config.bids_blocks else RampedDay(day)


def evaluation(given: Any, config: Config) -> Callable[[Day], Plan]:
    """The bids are read at once, so that a fault in them is found before any work."""
    if config.bids_blocks:
        groups = read_blocks(given, config)
        if config.case.is_fleet:
            return lambda day: FleetBlocks(Fleet(day)).evaluate(groups)
        return lambda day: evaluate_blocks(day, groups[0])
    bids = read_bids(given, "bids", config.case, config.forecast, config.tables)
    if config.case.is_fleet:
        return lambda day: assess_fleet(fleet := Fleet(day), fleet.completed(bids))
    return lambda day: evaluate_bids(day, bids)


def rebidding(path: Path, config: Config) -> Callable[[Progress], Rebid]:
    awards = read_awards(path, config.case, config.forecast, config.tables)

    def search(progress: Progress) -> Rebid:
        if config.case.is_fleet:
            return rebid_fleet(Fleet(Day.of(config, progress)), awards)
        return rebid_day(config, awards[:, 0], progress)

    return lambda progress: with_dates(search(progress), config.forecast.starts)


def finished_plan(
    make: Callable[[Day], Plan],
    config: Config,
    progress: Progress = no_progress,
    *,
    saved: bool = False,
) -> Plan:
    """With all that its files need if it is to be `saved`, or else with any steps asked for."""
    has_steps = (saved or config.asks_for_steps) and not config.bids_blocks
    if has_steps or config.bids_blocks:
        check_rules(config)
    plan = with_gap_noted(make(day := Day.of(config, progress)))
    if config.ramps_bind and not config.bids_blocks:
        plan = replace(plan, ramp_cost=ramp_cost(day))
    warnings = [*plan.warnings, *on_cost_steps(day, plan)]
    if has_steps or (config.versions and not config.bids_blocks):  # as did the run that it repeats
        warnings += on_any_price(day, plan)
    plan = replace(plan, warnings=tuple(warnings))
    plan = with_steps(day, plan) if has_steps else plan
    plan = with_dates(plan, config.forecast.starts)
    if config.case.units and not config.case.is_fleet:
        plan = _named(plan, config.case.names[0])
    return plan if saved else replace(plan, survey=None)


def with_steps(day: Day, plan: Plan) -> Plan:
    if day.config.case.is_fleet:
        return with_fleet_steps(Fleet(day), plan)
    return with_steps_and_bands(day, plan)


def _named(plan: Plan, name: str) -> Plan:
    """A list of one unit has that unit's own plan, under its name."""
    blocks = plan.blocks and tuple(replace(order, unit=name) for order in plan.blocks)
    steps = plan.steps and replace(
        plan.steps, steps=tuple(replace(s, unit=name) for s in plan.steps.steps)
    )
    return replace(plan, units=(unit_plan(name, plan.periods),), blocks=blocks, steps=steps)
