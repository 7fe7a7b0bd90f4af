"""Pose the searches of a plan, each as it would be in that plan."""

from collections.abc import Sequence

import numpy as np

from spinbid.arrays import Floats
from spinbid.config.run import Config
from spinbid.market.blocks import Group
from spinbid.market.rows import LINES, ROW_LENGTH
from spinbid.planning.bid_searches import MAX_BENEFIT
from spinbid.planning.blocks import BlockDay
from spinbid.planning.day import Day
from spinbid.planning.fleet.blocks import FleetBlocks
from spinbid.planning.fleet.day import Fleet
from spinbid.planning.posed import AsPlanned, PosedProblem, Rows
from spinbid.planning.reference import check_reachable
from spinbid.planning.warm_start import starting_bid, starting_day, starting_schedule
from spinbid.problems.fleet.problem import GENES
from spinbid.problems.references.fleet.evolution import PeriodChoice
from spinbid.results.saving import BID_COLUMNS, BLOCK_COLUMNS, CORRIDOR_COLUMNS, UNIT, mw_columns


def pose_hour(config: Config, index: int) -> PosedProblem:
    if config.case.is_fleet:
        return _fleet_hour(Fleet(Day.of(config)), index)
    (problem,) = Day.of(config, periods=[config.forecast.periods(config.case)[index]]).problems
    start = starting_bid(problem, config)
    planned = AsPlanned(config.hourly, config.seed, (MAX_BENEFIT, index), start)
    return PosedProblem(problem, BID_COLUMNS, planned)


def pose_commitment(config: Config) -> PosedProblem:
    if config.case.is_fleet:
        cause = (
            "have no schedule apart from their bids, since each one's profit hangs on the others"
        )
        raise config.case_document.error(("units",), f"{cause}; use day_problem")
    day = Day.of(config)
    variables = [f"running_{index + 1}" for index in range(len(day.problems))]
    planned = AsPlanned(config.commitment, config.seed, (), starting_schedule(day))
    return PosedProblem(day.exact_commitment(), variables, planned)


def pose_day(config: Config) -> PosedProblem:
    day, planned = Day.of(config), AsPlanned(config.day, config.seed, (), None)
    if config.case.is_fleet:
        return (_fleet_blocks if config.bids_blocks else _fleet_day)(Fleet(day), planned)
    if config.bids_blocks:
        choice = BlockDay(day).feasible_problem()
        return PosedProblem(choice, choice.variables, planned, lambda x: _orders(choice.group(x)))
    check_reachable(day := day.for_corridors())
    whole, planned = day.whole, planned._replace(start=starting_day(day))
    return PosedProblem(whole, whole.variables, planned, lambda x: _bids(whole.rows(x)))


def _fleet_hour(fleet: Fleet, index: int) -> PosedProblem:
    """All units that can run do so, and no ramp holds them."""
    config, members = fleet.config, fleet.members
    rows = np.full((len(members), ROW_LENGTH), np.nan)
    for row, member in zip(rows, members, strict=True):
        if not (unit := member.periods[index].unit).is_out:
            row[:] = *member.at_cost[index, LINES], unit.min_output, unit.capacity, unit.capacity
    wanted = [[True] * 4 + [m.may_offer_less or config.case.max_sales is not None] for m in members]
    choice = PeriodChoice(members, fleet.periods[index], index, rows, wanted)
    variables = [f"{name}.{gene}" for name in fleet.names for gene in choice.genes]

    def spell(point: Floats) -> Rows:
        return _by_unit(fleet, [_bids(row[None], index + 1) for row in choice.rows(point[None])[0]])

    planned = AsPlanned(config.hourly, config.seed, (MAX_BENEFIT, index), None)
    return PosedProblem(choice, variables, planned, spell)


def _fleet_day(fleet: Fleet, planned: AsPlanned) -> PosedProblem:
    problem, numbers = fleet.feasible_problem(), range(1, len(fleet.periods) + 1)
    variables = [f"{name}.{gene}_{n}" for n in numbers for name in fleet.names for gene in GENES]

    def spell(point: Floats) -> Rows:
        return _by_unit(fleet, [_bids(own) for own in problem.rows(point).swapaxes(0, 1)])

    return PosedProblem(problem, variables, planned._replace(start=fleet.start), spell)


def _fleet_blocks(fleet: Fleet, planned: AsPlanned) -> PosedProblem:
    problem = FleetBlocks(fleet).feasible_problem()
    by_unit = zip(fleet.names, problem.choices, strict=True)
    variables = [f"{name}.{place}" for name, choice in by_unit for place in choice.variables]

    def spell(point: Floats) -> Rows:
        return _by_unit(fleet, [_orders(group) for group in problem.groups(point)])

    return PosedProblem(problem, variables, planned, spell)


def _bids(rows: Floats, first: int = 1) -> Rows:
    columns, numbered = (*BID_COLUMNS, *CORRIDOR_COLUMNS), enumerate(rows.tolist(), first)
    return [{"period": n, **dict(zip(columns, row, strict=False))} for n, row in numbered]


def _orders(group: Group) -> Rows:
    titles = *BLOCK_COLUMNS, *mw_columns(group.outputs.shape[1])
    orders = enumerate(np.column_stack([group.limit_prices, group.outputs]).tolist(), 1)
    return [dict(zip(titles, [n, *order], strict=True)) for n, order in orders]


def _by_unit(fleet: Fleet, rows: Sequence[Rows]) -> Rows:
    named = fleet.as_listed(list(zip(fleet.names, rows, strict=True)))
    return [{UNIT: name, **row} for name, own in named for row in own]
